"""A search that fails is a failure, and never a resample that lacks a point."""

from dataclasses import replace

import pytest

import lmmf_bif as lb
from lmmf_bif.continuation.steady import _line
from lmmf_bif.uncertainty import _signatures, _smooth
from lmmf_bif.uncertainty._reference import Reference


@pytest.fixture(scope="module")
def line():
    fit = lb.fit(lb.Mixture([1], [0], [1]).sample(200, rng=0), 1)
    quick = {"engine": "builtin", "cycles": False, "smooth_check": False}
    return lb.diagram(lb.Kuramoto(fit.mixture), K=(1, 4), fit=fit, **quick), fit


def test_a_point_that_cannot_be_located_is_not_absent(line, monkeypatch):
    reference, scan = Reference.of(line[0], coarse=True), _line.scan

    def unlocated(*arguments):
        found = scan(*arguments)
        return replace(found, crossings=[replace(x, confirmed=False) for x in found.crossings])

    assert list(reference.measure({}).positions) == [0]
    monkeypatch.setattr(_line, "scan", unlocated)
    with pytest.raises(lb.ComputationError, match="could be located"):
        reference.measure({})


def test_an_onset_without_its_branch_gets_no_made_up_frequency(line, monkeypatch):
    reference = Reference.of(line[0], coarse=True)
    monkeypatch.setattr(_signatures, "leaving", lambda _: [])
    with pytest.raises(lb.ComputationError, match="leaves an onset"):
        reference.measure({})


def test_failed_resamples_do_not_make_a_shift_significant(line, monkeypatch):
    def failing(*_):
        raise lb.ComputationError("The fit failed.")

    diagram, fit = line
    reference = Reference.of(diagram, coarse=True)
    found = reference.measure({})._replace(positions={0: (3.0,)})
    monkeypatch.setattr(_smooth, "resampled", failing)
    with pytest.raises(lb.ComputationError, match="The fit failed"):
        _smooth._beyond_chance(diagram, reference, found, {"P": fit})
