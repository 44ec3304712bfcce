"""Validation passes correct diagrams, and objects to each way in which one can be wrong."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT, reference_mixture

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.results._storage import diagram_json
from lmmf_bif.validation._behaviour import NoiseFloor, _period
from lmmf_bif.validation._scatter import scatter

N = 2500
KURAMOTO = lb.Kuramoto(lb.Mixture([1.0], [0.0], [0.5]))


def validate(diagram, n=N, **options):
    return lb.validate(diagram, n, jobs=1, **options)


def objections(result):
    assert not result.agrees
    assert "DISAGREES" in str(result).splitlines()[-1]
    return [check for check in result.checks if not check.agrees]


def with_branch(diagram, kind, change):
    branches = (replace(b, **change(b)) if b.kind == kind else b for b in diagram.branches)
    return replace(diagram, branches=tuple(branches))


@pytest.fixture(scope="module")
def onset():
    return lb.diagram(KURAMOTO, K=(0.4, 2.0), engine="builtin", cycles=False)


@pytest.fixture(scope="module")
def validated(onset):
    return validate(onset)


@pytest.fixture(scope="module")
def bistable():
    model = lb.QIFInput(lb.Mixture([1.0], [0.0], [1.0]), J=15)
    return lb.diagram(model, I=(-5.2, -3.8), engine="builtin", cycles=False)


@pytest.fixture(scope="module")
def standing_wave():
    """The reference cycle of two_lorentzians at K = 4, as a diagram of one sample."""
    model = lb.Kuramoto(reference_mixture("two_lorentzians"), K=4)
    steady = lb.diagram(model, K=(3.999, 4.001), engine="builtin", cycles=False)
    trace = lb.simulate(model, 60, start=0.5, every=0.01)
    last = trace.mean_field[-round(4 * 253.802) :]
    one = np.ones(1)
    cycle = lb.Branch(
        kind="cycle",
        parameters={"K": 4 * one},
        value=last.mean() * one,
        stable=np.array([True]),
        min=0 * one,
        max=0.687667 * one,
        period=2.53802 * one,
        nodes=np.tile(trace.final_state, (1, 8, 1)),
        simulated=True,
        span=(3.999, 4.001),
        ends=("range", "range"),
        source="simulation",
    )
    return replace(steady, cycles=True, branches=(*steady.branches, cycle))


@pytest.fixture(scope="module")
def plane():
    return lb.diagram(KURAMOTO, K=(0.4, 2), h=(0.7, 1.5), engine="builtin", cycles=False)


def test_a_correct_diagram_agrees_and_the_network_gives_the_closed_form(validated):
    assert validated.agrees
    assert {check.verdict for check in validated.checks} == {"agrees"}
    assert {check.observed["regime"] for check in validated.checks} == {"incoherent", "steady"}
    for check in validated.checks:
        exact = np.sqrt(max(0, 1 - 1 / check.parameters["K"]))
        assert check.observed["value"] == pytest.approx(exact, abs=0.005 if exact else 0.03)


def test_both_coexisting_states_are_held(bistable):
    result = validate(bistable, 1000)
    held = [c.observed["value"] for c in result.checks if c.test == "state"]
    assert result.agrees
    assert min(held) < 0.15
    assert max(held) > 0.9


def test_values_that_are_five_percent_off_in_the_file_are_refuted(onset, tmp_path):
    document = json.loads(diagram_json(onset))
    for branch in document["branches"]:
        branch["value"] = [1.05 * value for value in branch["value"]]
    (tmp_path / "diagram.json").write_text(json.dumps(document))
    for check in objections(validate(lb.load(tmp_path))):
        assert check.predicted["value"] == pytest.approx(1.05 * check.observed["value"], rel=0.01)


def test_unstable_incoherence_marked_stable_is_refuted(onset):
    wrong = with_branch(onset, "incoherent", lambda b: {"stable": np.ones_like(b.stable)})
    for check in objections(validate(wrong)):
        assert check.parameters["K"] > 1
        assert (check.predicted["regime"], check.observed["regime"]) == ("incoherent", "steady")


def test_a_saddle_marked_stable_is_refuted(bistable):
    wrong = with_branch(bistable, "steady", lambda b: {"stable": np.ones_like(b.stable)})
    assert all(0.15 < c.predicted["value"] < 0.7 for c in objections(validate(wrong, 1000)))


def test_a_stable_state_marked_unstable_is_found(bistable):
    wrong = with_branch(bistable, "steady", lambda b: {"stable": b.stable & (b.value < 0.5)})
    assert all(check.observed["value"] > 0.8 for check in objections(validate(wrong, 1000)))


def test_a_cycle_agrees_with_its_reference(standing_wave):
    result = validate(standing_wave)
    (check,) = (c for c in result.checks if c.test == "state")
    assert result.agrees
    assert check.verdict == "agrees"
    assert check.observed["period"] == pytest.approx(2.53802, rel=0.005)


@pytest.mark.parametrize(("name", "factor"), [("period", 1.06), ("period", 2), ("max", 0.85)])
def test_a_wrong_period_or_amplitude_is_refuted(standing_wave, name, factor):
    wrong = with_branch(standing_wave, "cycle", lambda b: {name: factor * getattr(b, name)})
    assert objections(validate(wrong))[0].test == "state"


def test_a_missing_cycle_is_found_unless_cycles_were_skipped(standing_wave):
    wrong = replace(standing_wave, branches=standing_wave.branches[:-1])
    assert {c.observed["regime"] for c in objections(validate(wrong, 500))} == {"oscillating"}
    assert validate(replace(wrong, cycles=False), 500).agrees


def test_a_regime_map_is_tested_by_its_labels(plane):
    result = validate(plane, 1000)
    assert result.agrees
    counted = {c.observed["regime"] for c in result.checks if c.test == "regime"}
    assert counted == {"incoherent", "steady"}
    assert any("agrees" in t.get_text() for t in result.plot().get_legend().get_texts())

    swapped = replace(plane.regimes, legend=plane.regimes.legend[::-1])
    wrong = objections(validate(replace(plane, regimes=swapped), 1000))
    assert {(c.predicted["regime"], c.observed["regime"]) for c in wrong} == {
        ("incoherent", "steady"),
        ("steady", "incoherent"),
    }


def test_coherence_below_the_noise_is_undecided():
    faint = lb.diagram(KURAMOTO, K=(1.0005, 1.002), engine="builtin", cycles=False)
    result = validate(faint, 400)
    assert {check.verdict for check in result.checks} == {"undecided"}
    assert all(check.note for check in result.checks)
    assert "Nothing could be decided" in str(result)


def test_values_of_another_distribution_blame_the_fit_alone():
    locked = lb.diagram(KURAMOTO, K=(1.9, 2.0), engine="builtin", cycles=False)
    result = validate(locked, 500, values=np.linspace(-0.5, 0.5, 500))
    assert {check.network for check in result.checks} == {"mixture", "values"}
    assert {check.network for check in objections(result)} == {"values"}


def test_measured_cells_are_bistable_where_their_mixture_is_not(allen_tables):
    cells = lb.allen_cells(allen_tables).query("cell_class == 'pyramidal' and layer == 'L2/3'")
    model = lb.QIF(reference_mixture("pyramidal_l23"), J=100)
    line = lb.diagram(model, I=(133, 137), engine="builtin", cycles=False)
    result = validate(line, 750, values=cells.distance_mV)
    different = [check for check in result.checks if check.verdict == "differs"]
    assert result.agrees
    assert different
    assert all(c.network == "values" and c.observed["value"] > 5 for c in different)
    assert "differs" in str(result).splitlines()[-1]


def test_workers_do_not_change_the_result(onset, validated):
    assert lb.validate(onset, N, jobs=2).checks == validated.checks


def test_files_and_table(onset, validated, tmp_path):
    validated.save(tmp_path)
    checks = json.loads((tmp_path / "validation.json").read_text())["checks"]
    assert all(
        c["agrees"] is True and {"parameters", "predicted", "observed"} < set(c) for c in checks
    )
    assert (tmp_path / "validation.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(lb.InputError, match=r"no diagram\.json"):
        lb.Validation.load(tmp_path)
    (tmp_path / "diagram.json").write_text(diagram_json(onset))
    assert lb.Validation.load(tmp_path).checks == validated.checks
    with pytest.raises(lb.InputError, match="another model"):
        lb.Validation.load(tmp_path, replace(onset, model=KURAMOTO.at(h=2)))
    assert list(validated.to_frame().observed_value) == [c["observed"]["value"] for c in checks]


def test_version_1_opens_and_damage_is_named(onset, tmp_path):
    path = shutil.copy(ROOT / "tests" / "formats" / "validation-v1.json", tmp_path / "v.json")
    assert lb.Validation.load(path, onset).n == N
    path.write_text(path.read_text().replace('"verdict": "agrees"', '"verdict": "fine"'))
    with pytest.raises(lb.InputError, match="damaged"):
        lb.Validation.load(path, onset)


@pytest.mark.parametrize("options", [{"n": 5}, {"rng": -1}, {"jobs": 0}, {"values": ["a"]}])
def test_bad_arguments(onset, options):
    with pytest.raises(lb.InputError):
        lb.validate(onset, **options)


def test_a_model_is_no_diagram():
    with pytest.raises(lb.InputError, match="takes a diagram"):
        lb.validate(KURAMOTO)


def test_period_and_range_of_a_noisy_wave_with_two_peaks():
    t = np.arange(0, 200, 0.05)
    phase = 2 * np.pi * t / 3.21
    wave = 0.5 + 0.1 * np.cos(phase) + 0.2 * np.cos(2 * phase)
    noise = 1e-3 * np.random.default_rng(0).standard_normal(len(t))
    seen = NoiseFloor(system_of(KURAMOTO), 10_000, True).measure(t, (wave + noise)[:, None])
    assert seen.period == pytest.approx(3.21, rel=1e-3)
    assert (seen.value, seen.min, seen.max) == pytest.approx((0.5, 0.29375, 0.8), abs=3e-3)


def test_the_mean_field_behind_the_tolerances_gives_the_reference_cycle():
    model = lb.QIF(reference_mixture("pv_l56"), J=-100, I=430, h=0.05)
    start = lb.simulate(model, 40, start=1.2).final_state
    exact = scatter(
        NoiseFloor(system_of(model), 10_000, True), start, 16, np.random.default_rng(0)
    ).exact
    assert (exact.period, exact.min, exact.max) == pytest.approx(
        (1.01166, 1.11684, 1.2904), rel=2e-3
    )


@pytest.mark.parametrize("sharpness", [0.1, 1, 10])
@pytest.mark.parametrize("noise", [0, 0.2, 0.4])
def test_counting_noise_does_not_shorten_a_period(sharpness, noise):
    x = np.exp(sharpness * np.cos(2 * np.pi * np.arange(6000) / 923.4))
    x += noise * x.std() * np.random.default_rng(0).normal(size=len(x))
    assert _period(x) == pytest.approx(923.4, rel=2e-3)


def test_noise_alone_has_no_period():
    assert _period(np.random.default_rng(0).normal(size=6000)) is None
