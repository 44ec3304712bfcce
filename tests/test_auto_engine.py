"""The Auto engine's isolation, its cache, and what it does when things break."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from conftest import REFERENCE, reference_mixture, where

import lmmf_bif as lb
from lmmf_bif.continuation.engines.auto07p import _install, _output
from lmmf_bif.continuation.engines.auto07p._session import Session
from lmmf_bif.continuation.steady._curves import Curve
from lmmf_bif.dynamics import Space

MODEL = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430)
HOPF = 0.07888652326
COMMAND = [sys.executable, "-m", "lmmf_bif", "diagram", str(REFERENCE / "mixtures/pv_l23.json")]
COMMAND += ["--model", "qif", "--set", "J=-100", "--set", "I=430", "--vary", "h=0.02:1.5"]
auto = pytest.mark.auto


def line(**options):
    return lb.diagram(MODEL, h=(0.02, 1.5), engine="auto07p", **options)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, with a space and an accent. No file or process may stay in it."""
    folder = tmp_path / "scratch é"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", None)
    yield folder

    def left():
        processes = psutil.process_iter(["cwd", "status"])
        inside = [p for p in processes if str(folder) in (p.info["cwd"] or "")]
        return [*folder.iterdir(), *(p for p in inside if p.info["status"] != "zombie")]

    deadline = time.monotonic() + 10
    while left() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not left()


@pytest.fixture
def sabotage(tmp_path, monkeypatch, scratch):
    """Make Auto do something else once it is asked for cycles, through its own command prefix."""
    line(cycles=False)

    def arrange(action):
        script = tmp_path / "prefix"
        script.write_text(
            "#!/bin/sh\ncat > input\n"
            f"if grep -q 'IPS = *2' input; then touch '{tmp_path}/reached'; {action}; fi\n"
            'exec "$@" < input\n'
        )
        script.chmod(0o755)
        monkeypatch.setenv("AUTO_COMMAND_PREFIX", str(script))

    return arrange


@auto
def test_autos_own_label_has_full_precision():
    space = Space.of(MODEL, {"h": (0.02, 1.5)})
    session = Session(space, _install.find_auto(), {})
    try:
        (form,) = space.system.families
        (start,) = space.steady_states(form, np.zeros((1, 1))).y
        constants = session.steady_start(Curve(space, form), start) | {"ICP": [session.slot("h")]}
        run = session.run(constants | session.limits(space, space.system.base))
    finally:
        session.close()
    assert [session.parameters(s)["h"] for s in run if s.kind == "HB"] == pytest.approx(
        [HOPF], 1e-7
    )


@auto
def test_models_do_not_collide_print_or_litter(tmp_path, scratch, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert where(line(cycles=False), "hopf") == pytest.approx([HOPF])
        other = lb.diagram(lb.Kuramoto(lb.Mixture([1], [0], [1])), K=(1, 3), cycles=False)
        assert (other.engine, other.branches[1].source) == ("auto07p", "auto07p")
    assert os.getcwd() == str(tmp_path)
    assert list(tmp_path.iterdir()) == [scratch]
    assert capfd.readouterr() == ("", "")
    assert not {"auto", "pycobi"} & set(sys.modules)


@auto
def test_two_runs_share_a_cache_and_damage_is_rebuilt(tmp_path, scratch, monkeypatch):
    cache, linked = tmp_path / "my cache ü", tmp_path / "auto dir ñ"
    linked.symlink_to(_install.find_auto().directory)
    monkeypatch.setenv("LMMF_BIF_CACHE", str(cache))
    monkeypatch.setenv("AUTO_DIR", str(linked))
    folders = [tmp_path / f"résultat {i}" for i in (1, 2)]
    runs = [subprocess.Popen([*COMMAND, "--no-cycles", "-o", folder]) for folder in folders]
    assert [run.wait() for run in runs] == [0, 0]
    assert all(where(lb.load(folder), "hopf") == pytest.approx([HOPF]) for folder in folders)
    (build,) = (path for path in (cache / "builds").iterdir() if not path.suffix)
    built = build.stat().st_mtime_ns
    lb.diagram(lb.QIF(lb.Mixture([0.5, 0.5], [30, 40], [1, 1])), I=(0, 500), cycles=False)
    assert build.stat().st_mtime_ns == built
    build.write_bytes(build.read_bytes()[:5000])
    assert where(line(cycles=False), "hopf") == pytest.approx([HOPF])
    assert build.stat().st_size > 5000


@auto
def test_a_compiler_error_is_named(tmp_path, scratch, monkeypatch):
    compiler = tmp_path / _install.find_auto().compiler[0]
    compiler.write_text("#!/bin/sh\necho 'internal compiler error' >&2\nexit 1\n")
    compiler.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("LMMF_BIF_CACHE", str(tmp_path / "cache"))
    with pytest.raises(lb.ComputationError, match=r"could not compile.*internal compiler.*builtin"):
        line()


@auto
@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("kill -SEGV $$", "Segmentation fault"),
        ("kill -KILL $PPID; sleep 60", "ended by SIGKILL"),
        ("sleep 60", "no answer in 4 s"),
    ],
    ids=["crash", "killed worker", "hang"],
)
def test_a_failure_keeps_the_finished_branches(sabotage, monkeypatch, action, message):
    sabotage(action)
    if "no answer" in message:
        monkeypatch.setenv("LMMF_BIF_TIMEOUT", "4")
    with pytest.raises(lb.ComputationError, match=message) as failure:
        line()
    partial = failure.value.diagram
    assert partial.partial
    assert message in partial.warnings[-1]
    assert where(partial, "hopf") == pytest.approx([HOPF])


@auto
def test_where_auto_fails_to_converge_the_closed_form_and_shooting_take_over(scratch):
    result = line(auto_constants={"EPSU": 1e-30, "EPSL": 1e-30, "DSMIN": 1e-3})
    assert where(result, "hopf") == pytest.approx([HOPF])
    assert [branch.source for branch in result.branches] == ["closed form", "shooting"]
    assert result.branches[1].ends == ("hopf", "range")


@auto
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_an_interrupted_command_leaves_earlier_results(tmp_path, sabotage, how):
    line(cycles=False).save(tmp_path / "out")
    earlier = (tmp_path / "out/diagram.json").read_bytes()
    sabotage("sleep 60")
    run = subprocess.Popen([*COMMAND, "-o", tmp_path / "out"], stderr=subprocess.PIPE, text=True)
    while not (tmp_path / "reached").exists() and run.poll() is None:
        time.sleep(0.05)
    run.send_signal(how)
    _, said = run.communicate(timeout=60)
    assert (tmp_path / "out/diagram.json").read_bytes() == earlier
    if how == signal.SIGINT:
        assert run.returncode == 130
        assert "Interrupted" in said
        assert "Traceback" not in said
        assert json.loads((tmp_path / "out/partial/diagram.json").read_text())["partial"]


def test_a_full_disk_leaves_earlier_results(tmp_path, scratch, engine):
    lb.diagram(MODEL, h=(0.5, 1), engine=engine, cycles=False).save(tmp_path / "out")
    earlier = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    run = subprocess.run(
        [*COMMAND, "--no-cycles", "--engine", engine, "-o", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 1
    assert "Error: Could not write" in run.stderr
    assert "Traceback" not in run.stderr
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == earlier


def test_without_auto_the_default_is_builtin(monkeypatch, tmp_path):
    monkeypatch.delenv("AUTO_DIR", raising=False)
    monkeypatch.setattr(_install, "_USUAL", ())
    assert lb.diagram(MODEL, h=(0.5, 1), cycles=False).engine == "builtin"
    with pytest.raises(lb.InputError, match=r"not found.*--engine builtin"):
        line()
    monkeypatch.setenv("AUTO_DIR", str(tmp_path))
    with pytest.warns(lb.LmmfWarning, match="holds no built Auto"):
        assert lb.diagram(MODEL, h=(0.5, 1), cycles=False).engine == "builtin"


def test_autos_output_is_read_with_bare_exponents_and_refused_when_cut(tmp_path):
    text = "1 1 3 7 1 1 1 3 2 0 0 2\n 0.0E+00 1.5-120 -2.0E+00\n 4.0E+00 5.0E+00\n"
    (tmp_path / "d.x").write_text("")
    (tmp_path / "s.x").write_text(text)
    (solution,) = _output.read_run(tmp_path, "x")
    assert (solution.kind, solution.u.tolist(), solution.par.tolist()) == (
        "HB",
        [[1.5e-120, -2]],
        [4, 5],
    )
    (tmp_path / "s.x").write_text(text[: text.index(" 4.0")])
    with pytest.raises(lb.ComputationError, match="cut short"):
        _output.read_run(tmp_path, "x")
