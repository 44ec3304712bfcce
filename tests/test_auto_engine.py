"""The Auto engine's isolation, its cache, and what it does when things break."""

import io
import json
import os
import re
import resource
import signal
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from conftest import REFERENCE, reference_mixture, where

import lmmf_bif as lb
from lmmf_bif.continuation.cycles._walk import Walk
from lmmf_bif.continuation.engines.auto07p import _install, _launch
from lmmf_bif.continuation.engines.auto07p._engine import Auto
from lmmf_bif.continuation.engines.auto07p._session import Session
from lmmf_bif.continuation.engines.auto07p._solution import Solution, read_solution
from lmmf_bif.continuation.engines.auto07p._workers import borrowed, give_back
from lmmf_bif.problems import CycleFoldCurve, Heading, Mesh, PeriodDoublingCurve, Space, TorusCurve
from lmmf_bif.problems._steady import Curve

MODEL = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430)
HOPF = 0.07888652326
COMMAND = [sys.executable, "-m", "lmmf_bif", "diagram", str(REFERENCE / "mixtures/pv_l23.json")]
COMMAND += ["--model", "qif", "--set", "J=-100", "--set", "I=430", "--vary", "h=0.02:1.5"]
auto = pytest.mark.auto
# With the one patch, Auto reads its solutions on current NumPy, and exponents without an E.
LOOK = """
import sys, types

def look():
    files = [sys.modules[name].__file__ for name in ("pycobi", "pyrates", "pandas", "matplotlib")]
    file = types.SimpleNamespace(readstr=lambda i: b" 1.5-120 -2.0E+00", solutions=[{}])
    numbers = sys.modules["auto.parseS"].fileS.readfloats(file, 0, 2)
    return {"real": all("site-packages" in x for x in files), "numbers": numbers.tolist()}
"""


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
    space = Space.of(MODEL, {"h": (0.02, 1.5)}).mapped
    session = Session(space, _install.find_auto(), {})
    try:
        (form,) = space.system.families
        (start,) = space.steady_states(form, np.zeros((1, 1))).y
        constants = session.limits(space, space.at(start)) | {
            "ICP": [session.slot("h")],
            "NMX": 100,
        }
        run = session.run(constants, session.steady_start(Curve(space, form), start))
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
def test_an_auto_that_was_not_asked_for_gives_way_to_builtin(sabotage):
    sabotage("kill -SEGV $$")
    with pytest.warns(lb.LmmfWarning, match=r"builtin engine made this.*Segmentation fault"):
        result = lb.diagram(MODEL, h=(0.05, 0.5))
    assert (result.engine, result.partial, result.branches[1].source) == (
        "builtin",
        False,
        "shooting",
    )
    assert where(result, "hopf") == pytest.approx([HOPF])


@auto
def test_the_worker_is_kept_and_is_the_real_pycobi(tmp_path):
    installation = _install.find_auto()
    assert re.fullmatch(r"0\.9\.\d+", line(cycles=False).versions["auto-07p"])
    worker = borrowed(installation)
    give_back(installation, worker)
    line(cycles=False)
    assert borrowed(installation) is worker
    (tmp_path / "look.py").write_text(LOOK)
    seen = worker.call("in_child", 60, script=str(tmp_path / "look.py"), name="look", request={})
    give_back(installation, worker)
    assert seen == {"real": True, "numbers": [1.5e-120, -2.0]}


@auto
@pytest.mark.parametrize("count", [14, 24])
def test_auto_takes_many_components(count):
    rng = np.random.default_rng(0)
    mixture = lb.Mixture(
        np.ones(count) / count, rng.normal(size=count), rng.uniform(0.3, 0.6, count)
    )
    if count == 14:
        mixture = lb.fit(lb.Density.parse("logistic:0,0.7"), 14, reduction="rational").mixture
    result = lb.diagram(lb.Kuramoto(mixture), K=(0.5, 4), engine="auto07p", cycles=False)
    (locked,) = (b for b in result.branches if b.kind == "steady" and b.stable.any())
    assert (locked.source, result.warnings) == ("auto07p", ())
    if count == 14:
        assert where(result, "onset") == pytest.approx([5.6 / np.pi], rel=1e-5)


def in_shared_states(equations, **parameters):
    """A circuit whose one population is idle, so that the equations given are all that moves."""
    idle = {"neuron": "V' = V**2 + eta", "heterogeneous": "eta"}
    idle["distribution"] = lb.Mixture([1], [0], [1])
    return lb.Circuit({"P": idle}, equations=equations, parameters=parameters)


CIRCLE = """
x' = x*(a - x**2 - y**2) - y
y' = y*(a - x**2 - y**2) + x
"""
# The cycle is the circle x² + y² = a. Each case has its last two states at rest, with b = a² on
# the locus; in the doubling they turn by half a turn in each period.
LOCI = {
    "period_doubling": """
u' = (b - 1.5 + x/sqrt(a)*(1.5 - a**2))*u + y/sqrt(a)*(1.5 - a**2)*w - w/2
w' = (b - 1.5 - x/sqrt(a)*(1.5 - a**2))*w + y/sqrt(a)*(1.5 - a**2)*u + u/2
""",
    "torus": """
u' = (b - a*(x**2 + y**2))*u - 0.3*w
w' = (b - a*(x**2 + y**2))*w + 0.3*u
""",
}


def guided(model, curve_of, heading):
    """The samples of a walk from the unit circle in x and y to the edge of the box."""
    space = Space.of(model, {"a": (0.9, 1.1), "b": (0.5, 1.5)})
    position = space.scaled({"a": 1.0, "b": 1.0})
    names, angles = model.state_names, np.linspace(0, 2 * np.pi, 6, endpoint=False)
    nodes = np.zeros((len(angles), len(names)))
    nodes[:, :2] = np.array([1 / np.pi, -1]) / np.sqrt(2)
    nodes[:, names.index("x")], nodes[:, names.index("y")] = np.cos(angles), np.sin(angles)
    curve = curve_of(space, Mesh(nodes, np.full(len(nodes), 2 * np.pi / len(nodes))), position)
    with closing(Auto(space, _install.find_auto(), {})) as engine:
        walk = Walk.start(curve, Heading(position=np.array([heading, heading])), engine.guide())
        while walk.advance():
            walk.follower.step = min(walk.follower.step, 0.02)
    return [(space.at(x.position), x.source) for x in walk.samples]


@auto
@pytest.mark.parametrize("heading", [1.0, -1.0])
@pytest.mark.parametrize("kind", ["cycle_fold", "period_doubling", "torus"])
def test_auto_follows_a_locus_of_cycles(kind, heading):
    if kind == "cycle_fold":  # the growth rate peaks on the circle x² + y² = a
        rate = "(b - a**2 - (x**2 + y**2 - a)**2)"
        equations = f"x' = x*{rate} - y\ny' = y*{rate} + x"
    else:
        equations = CIRCLE + LOCI[kind]
    curve_of = {
        "cycle_fold": CycleFoldCurve,
        "period_doubling": PeriodDoublingCurve,
        "torus": lambda *start: TorusCurve(*start, TorusCurve.unknown_for(np.exp(0.6j * np.pi))),
    }[kind]
    samples = guided(in_shared_states(equations, a=1, b=1), curve_of, heading)
    assert [at["b"] for at, _ in samples] == pytest.approx(
        [at["a"] ** 2 for at, _ in samples], 1e-5
    )
    assert samples[-1][0]["a"] == pytest.approx(1 + 0.1 * heading)
    assert sum(source == "auto07p" for _, source in samples) >= 3


@auto
def test_auto_gets_the_numbers_that_are_written_in_the_equations():
    equations = "x' = x*(a - 0.3 - x**2 - y**2) - 1.7*y\ny' = y*(a - 0.3 - x**2 - y**2) + 1.7*x"
    result = lb.diagram(in_shared_states(equations, a=0), a=(0, 1), engine="auto07p")
    (cycles,) = (branch for branch in result.branches if branch.kind == "cycle")
    assert (cycles.source, result.warnings) == ("auto07p", ())
    assert cycles.period == pytest.approx(2 * np.pi / 1.7)


@auto
def test_a_slow_auto_gives_the_same_cycles(sabotage):
    quick = lb.diagram(MODEL, h=(0.06, 0.08), engine="auto07p").branches[1]
    sabotage("sleep 0.3")
    slow = lb.diagram(MODEL, h=(0.06, 0.08), engine="auto07p").branches[1]
    assert (slow.source, slow.period.tolist()) == ("auto07p", quick.period.tolist())


@auto
def test_shooting_follows_what_is_too_large_for_auto(monkeypatch):
    monkeypatch.setattr(_launch, "MOST_WORK", 100)
    result = lb.diagram(MODEL, h=(0.07, 0.08), engine="auto07p")
    assert [branch.source for branch in result.branches] == ["auto07p", "shooting"]


@auto
@pytest.mark.parametrize(("users", "steps"), [(2000, 5), (3, 3)])
def test_a_users_nmx_only_shortens_a_run(users, steps):
    space = Space.of(MODEL, {"h": (0.02, 1.5)})
    (form,) = space.system.families
    (start,) = space.steady_states(form, np.zeros((1, 1))).y
    with closing(Session(space, _install.find_auto(), {"NMX": users})) as session:
        constants = session.limits(space, space.at(start)) | {"ICP": [session.slot("h")], "NMX": 5}
        run = session.run(constants, session.steady_start(Curve(space, form), start))
    assert len(run) == steps


def test_a_solution_is_read_only_once_it_is_whole():
    u, par = np.arange(45.0).reshape(5, 9), np.array([1.5e-120, *range(35)])
    text = Solution("", np.linspace(0, 1, 5), u, par).as_file().replace(b"E-120", b"-120")
    for length in (0, 30, text.index(b"\n") + 1, len(text) - 1):
        file = io.BytesIO(text[:length])
        assert (read_solution(file), file.tell()) == (None, 0)
    read = read_solution(io.BytesIO(text))
    assert (read.kind, read.u.tolist(), read.par.tolist()) == ("EP", u.tolist(), par.tolist())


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
