from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import lmmf_bif as lb
from lmmf_bif._parallel import dask_executor
from lmmf_bif._progress import listening
from lmmf_bif.mixture._fit import refit
from lmmf_bif.uncertainty import _bootstrap

pytestmark = pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning")
CAUCHY = stats.cauchy(0, 0.5).ppf((np.arange(200) + 0.5) / 200)
NORMAL = stats.norm(35, 6).ppf((np.arange(126) + 0.5) / 126)


def diagram_of(fit, model, **ranges):
    return lb.diagram(model, engine="builtin", cycles=False, fit=fit, **ranges)


def resampled(fit, count):
    for index in range(count):
        rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(index,)))
        yield refit(rng.choice(fit.values, len(fit.values)), fit, rng)


def folds(values):
    fit = lb.fit(values, reduction="rational")
    return lb.bootstrap(diagram_of(fit, lb.QIF(fit.mixture, J=100), I=(0, 400)), 20, jobs=1)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LMMF_BIF_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def fit():
    return lb.fit(CAUCHY, 1)


@pytest.fixture(scope="module")
def onset(fit):
    # Far narrower than the interval, which must not be cut by it.
    return diagram_of(fit, lb.Kuramoto(fit.mixture), K=(0.98, 1.02))


@pytest.fixture(scope="module")
def six(onset):
    return lb.bootstrap(onset, 6, jobs=1, checkpoint=False)


def test_the_interval_of_an_onset_is_that_of_twice_the_width(fit, onset):
    (point,) = lb.bootstrap(onset, 39, jobs=1).points
    exact = np.sort([2 * mixture.widths[0] for mixture in resampled(fit, 39)])
    assert point.support == 1
    assert point.interval == point.intervals["K"] == pytest.approx(exact[[1, -2]], rel=1e-6)
    assert point.interval[0] < 0.98 < 1.02 < point.interval[1]


def test_the_band_of_an_onset_locus_lies_between_the_exact_rays(fit):
    plane = diagram_of(fit, lb.Kuramoto(fit.mixture), K=(0.1, 3), h=(0.5, 1.5))
    (locus,) = lb.bootstrap(plane, 4, jobs=1).loci
    slopes = [2 * mixture.widths[0] for mixture in resampled(fit, 4)]
    assert (locus.support == 1).all()
    edges = np.sort(locus.band[..., 0] / locus.band[..., 1])
    assert np.abs(edges / [min(slopes), max(slopes)] - 1).max() < 3e-3


def test_a_fold_made_by_three_cells_has_low_support_and_the_main_folds_have_full():
    values = np.append(stats.norm(38, 3).ppf((np.arange(43) + 0.5) / 43), [24, 24.02, 24.04])
    fit = lb.fit(values, 5, min_width=0.001)
    diagram = diagram_of(fit, lb.QIF(fit.mixture, J=100), I=(0, 400))
    lower, *ripple, upper = lb.bootstrap(diagram, 20, jobs=1).points
    # The three cells start to fire where the input reaches 24²/4.
    assert [p.parameters["I"] + 100 * p.value for p in ripple] == pytest.approx([144] * 2, abs=1)
    assert all(0.1 < p.support < 0.8 for p in ripple)
    assert lower.support == upper.support == 1


def test_compare_tells_a_shift_from_chance(tmp_path):
    a, same, shifted = folds(NORMAL), folds(NORMAL[::-1] + 0.05), folds(NORMAL + 5)
    for point, truth in zip(a.points, (75.2295131, 188.686053), strict=True):
        assert point.support == 1
        assert point.interval[0] < truth < point.interval[1]
    assert [row.verdict for row in lb.compare(a, same).rows] == ["within chance"] * 2
    comparison = lb.compare(lb.load(a.save(tmp_path / "a")), shifted)
    assert [row.verdict for row in comparison.rows] == ["differs"] * 2
    for row, mirror in zip(comparison.rows, lb.compare(shifted, a).rows, strict=True):
        assert 0 < row.low < row.b - row.a < row.high
        assert row.p_value < 0.1
        assert (row.low, row.high) == pytest.approx((-mirror.high, -mirror.low))
    assert "differs" in repr(comparison)
    assert comparison.to_frame()["difference"].gt(0).all()


def test_compare_refuses_what_cannot_be_compared(onset, six):
    with pytest.raises(lb.InputError, match="second diagram has no bootstrap"):
        lb.compare(six, onset)
    with pytest.raises(lb.InputError, match="one model"):
        lb.compare(six, replace(six, ranges={"h": (0.5, 2)}))
    with pytest.warns(lb.LmmfWarning, match="differ in alpha"):
        lb.compare(six, replace(six, model=six.model.at(alpha=0.1)))


def test_a_seed_gives_one_result_on_threads_and_processes(onset, six):
    @dataclass(frozen=True, kw_only=True)
    class Own(lb.Kuramoto):
        pass

    own = replace(onset, model=Own(onset.model.mixture))
    assert lb.bootstrap(own, 6, jobs=2).uncertainty == six.uncertainty
    with ThreadPoolExecutor(3) as threads:
        assert lb.bootstrap(onset, 6, executor=threads).uncertainty == six.uncertainty
    assert lb.bootstrap(onset, 6, jobs=1, seed=1).points != six.points


def test_a_dask_cluster_gives_the_same_result(onset, six):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
        dask_executor(cluster.scheduler_address) as executor,
    ):
        assert lb.bootstrap(onset, 6, executor=executor).uncertainty == six.uncertainty


def test_an_interrupted_run_resumes_past_a_torn_line(onset, six, cache):
    def interrupt(stage, done, total):
        if done == 4:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        lb.bootstrap(onset, 6, jobs=1)
    (journal,) = cache.glob("bootstrap/*")
    journal.write_bytes(journal.read_bytes()[:-9])
    seen = []
    with listening(lambda *report: seen.append(report)):
        assert lb.bootstrap(onset, 6, jobs=1).uncertainty == six.uncertainty
    assert seen[-1] == ("Resampling (3 resumed)", 3, 3)
    assert not journal.exists()


def test_a_foreign_file_is_not_taken_for_a_checkpoint(onset, six, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(lb.InputError, match="not a checkpoint"):
        lb.bootstrap(onset, 6, jobs=1, checkpoint=notes)
    assert notes.read_text() == "mine"
    with pytest.warns(lb.LmmfWarning, match="Cannot write the checkpoint"):
        assert lb.bootstrap(onset, 6, jobs=1, checkpoint=notes / "x").points == six.points


def test_failures_are_counted_and_a_new_run_clears_them(onset, monkeypatch):
    calls = iter(range(100))

    def failing(*arguments):
        if next(calls) not in (0, 2, 3):
            raise lb.ComputationError("No fit.")
        return refit(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(_bootstrap, "refit", failing)
        with pytest.warns(lb.LmmfWarning, match="2 of 5 resamples failed.*No fit"):
            result = lb.bootstrap(onset, 5, jobs=1)
        with pytest.raises(lb.ComputationError, match="All 2 resamples failed"):
            lb.bootstrap(onset, 2, jobs=1)
    assert [f["resample"] for f in result.uncertainty["bootstrap"]["failures"]] == [1, 4]
    assert result.points[0].support == 1
    assert any("failed" in text for text in result.warnings)
    assert not any("failed" in text for text in lb.bootstrap(result, 2, jobs=1).warnings)


def test_an_interval_cut_by_the_search_is_said_to_be():
    # The lower fold lies just above I = 0, and the search does not change the sign of I.
    fit = lb.fit(NORMAL, reduction="rational")
    diagram = diagram_of(fit, lb.QIF(fit.mixture, J=113), I=(0, 400))
    with pytest.warns(lb.LmmfWarning, match="is cut at I = 0"):
        assert lb.bootstrap(diagram, 20, jobs=1).points[0].support < 1


def test_points_on_cycles_are_left_alone(onset):
    cycle = lb.Point(kind="torus", on="cycle", parameters={"K": 1.01}, value=0.5)
    result = lb.bootstrap(replace(onset, points=(*onset.points, cycle)), 2, jobs=1)
    assert result.points[1] == cycle
    assert result.uncertainty["bootstrap"]["not_resampled"] == [1]


def test_bad_input_is_refused(onset):
    for count in (1, 10_001, 2.5):
        with pytest.raises(lb.InputError, match="from 2 to 10,000"):
            lb.bootstrap(onset, count)
    with pytest.raises(lb.InputError, match="this diagram has none"):
        lb.bootstrap(replace(onset, fit=None))
    with pytest.raises(lb.InputError, match="density, which has no sampling error"):
        lb.bootstrap(replace(onset, fit=onset.fit | {"values": None, "density": ["norm:0,1"]}))
