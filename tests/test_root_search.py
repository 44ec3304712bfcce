"""The steady states of a plane do not depend on which starts of Newton's method were lucky."""

import numpy as np
import pytest

import lmmf_bif as lb
from lmmf_bif.continuation import _assemble
from lmmf_bif.continuation.planes import _regimes
from lmmf_bif.continuation.planes._plane import Loci
from lmmf_bif.problems import Space, steady_states_at
from lmmf_bif.system import _roots


def two_groups():
    """The nearly identical oscillators of Abrams, Mirollo, Strogatz and Wiley (2008)."""
    pull = "(1 {} D)/2*mean(sin({}.theta - theta - pi/2 + beta))".format
    groups = {
        own: {
            "oscillator": f"theta' = omega + {pull('+', own)} + {pull('-', other)}",
            "heterogeneous": "omega",
            "distribution": lb.Mixture([1], [0], [1e-5]),
        }
        for own, other in ("AB", "BA")
    }
    return lb.Circuit(groups, parameters={"beta": 0.1, "D": 0.2})


def plane_from_one_slice(monkeypatch, model, **ranges):
    monkeypatch.setattr(_assemble, "first_slices", lambda space: [(0, 0.5)])
    return lb.diagram(model, engine="builtin", cycles=False, **ranges)


def test_both_chimeras_are_counted_everywhere(monkeypatch):
    """Their fold is at D = 2·beta to first order, and their Hopf point beyond D = 0.27. Between
    them, synchrony and a chimera in either group are stable."""
    plane = plane_from_one_slice(monkeypatch, two_groups(), beta=(0.02, 0.036), D=(0.08, 0.14))
    assert [str(regime) for regime in plane.regimes.legend] == ["3 steady"]
    assert not plane.warnings


def test_the_rotation_makes_no_second_zero_eigenvalue(monkeypatch):
    """Where synchrony loses its stability, the other eigenvalues are near -beta and -2·beta."""
    plane = plane_from_one_slice(monkeypatch, two_groups(), beta=(0.01, 0.012), D=(0.1, 0.14))
    (locus,) = plane.loci
    assert locus.kind == "branch_point"
    assert locus.stable.all()
    assert not plane.points


def test_only_the_region_that_lacks_a_locus_is_probed_further(monkeypatch):
    """Of two folds, one is withheld. Beyond the other, there is one stable state."""
    record, probes = Loci._record, []

    def record_the_first(self, *arguments):
        if not self.rows:
            record(self, *arguments)

    def counted(space, positions):
        found = steady_states_at(space, positions)
        probes.append(found.stable_counts(len(positions))[:, 1])
        return found

    model = lb.QIFInput(lb.Mixture([1], [0], [1]))
    ranges = {"I": (-8, -1), "J": (14, 16)}
    whole = plane_from_one_slice(monkeypatch, model, **ranges)
    monkeypatch.setattr(Loci, "_record", record_the_first)
    monkeypatch.setattr(_regimes, "steady_states_at", counted)
    with pytest.warns(lb.LmmfWarning, match="no locus to explain it"):
        partial = plane_from_one_slice(monkeypatch, model, **ranges)
    assert set(probes[-1]) == {1, 2}
    assert len(probes[-1]) < 0.8 * _regimes._COARSE_LATTICE**2
    assert (partial.regimes.index == whole.regimes.index).mean() > 0.98


def test_a_residual_that_only_grows_gets_no_starts():
    """The one steady state has x = y = 0, and z is the real root of z³ - z = f."""
    idle = {
        "neuron": "V' = V**2 + eta",
        "heterogeneous": "eta",
        "distribution": lb.Mixture([1], [0], [1]),
    }
    equations = """
        x' = x*(z - 1 - (x**2 + y**2)/2) - 3*y
        y' = y*(z - 1 - (x**2 + y**2)/2) + 3*x
        z' = f + z - z**3 - x**2 - y**2
    """
    model = lb.Circuit({"P": idle}, equations=equations, parameters={"f": 6}, observe={"Z": "z"})
    space = Space.of(model, {"f": (6, 7)})
    assert steady_states_at(space, np.zeros((1, 1))).observed[:, 0] == pytest.approx([2])

    (form,), p = space.system.families, space.system.base
    axes = form.grid(p, form.enclosure(p), 0)
    middles, _ = _roots._cells(form, axes, p)
    assert 0 < len(middles) < 0.01 * np.prod([len(axis) for axis in axes])
