"""The numerical core, on problems with closed forms."""

from dataclasses import dataclass

import numpy as np
import pytest

from lmmf_bif.numerics import Bordered, follow, multipliers, newton, solve, zeros


def square_roots(squares):
    return lambda y, index: (y**2 - squares[index, None]) / (2 * y)


def test_newton_solves_each_row_and_owns_up_to_the_others():
    squares, starts = np.array([2, 9, -1, 4]), np.array([[1], [-1], [0.7], [np.nan]])
    y, converged, error = newton(square_roots(squares), starts, 1e-12, iterations=20)
    assert converged.tolist() == [True, True, False, False]
    assert y[:2, 0] == pytest.approx([2**0.5, -3], rel=1e-15)
    assert error[:2].max() < 1e-12 < error[2:].min()
    assert starts[:2, 0].tolist() == [1, -1]


def test_damping_brings_newton_back_from_where_it_diverges():
    def correction(y, _):
        return np.arctan(y) * (1 + y**2)

    start = np.array([[3.0]])
    assert not newton(correction, start, 1e-12, iterations=6).converged[0]
    y, converged, _ = newton(correction, start, 1e-12, reach=1.0)
    assert converged[0]
    assert y[0, 0] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("limit", [{"largest": 10}, {"contraction": 0.4}])
def test_newton_gives_up_a_start_that_is_far_off(limit):
    problem = square_roots(np.array([4, 4])), np.array([[2.1], [100]]), 1e-12
    assert newton(*problem, iterations=20).converged.all()
    assert newton(*problem, iterations=20, **limit).converged.tolist() == [True, False]


def test_a_singular_system_spoils_no_other_of_its_batch():
    x = solve(np.array([[[2.0, 0], [0, 4]], [[1, 1], [1, 1]]]), np.ones((2, 2)))
    assert x[0].tolist() == [0.5, 0.25]
    assert np.isnan(x[1]).all()


def with_least_singular_value(least):
    """The matrix, and its left and right singular vectors for that value."""
    left, right = np.linalg.qr(np.random.default_rng(0).standard_normal((2, 5, 5))).Q
    return left * [4, 3, 2, 1, least] @ right.T, left[:, -1], right[:, -1]


@pytest.mark.parametrize("least", [0.3, 1e-9, 0])
def test_a_bordered_solve_is_that_of_the_bordered_matrix(least):
    matrix, right = with_least_singular_value(least)[0], np.arange(5.0)
    bordered = Bordered(matrix)
    whole = np.block([[matrix, bordered.column[:, None]], [bordered.row, 0]])
    inverse = np.linalg.inv(whole)
    assert np.linalg.cond(whole) < 10
    assert np.append(bordered.right, bordered.value) == pytest.approx(inverse[:, -1], abs=1e-12)
    assert np.append(bordered.left, bordered.value) == pytest.approx(inverse[-1], abs=1e-12)
    assert np.append(*bordered.solution(right)) == pytest.approx(inverse[:, :-1] @ right, abs=1e-10)


def test_borders_give_the_null_vectors():
    matrix, left, right = with_least_singular_value(1e-9)
    bordered = Bordered(matrix)
    assert abs(bordered.value) == pytest.approx(1e-9, rel=1e-5)
    assert np.abs([bordered.left @ left, bordered.right @ right]) == pytest.approx(1)
    exact = Bordered(np.array([[1.0, 2], [2, 4]]))
    assert exact.value == pytest.approx(0, abs=1e-15)
    assert exact.right[0] / exact.right[1] == pytest.approx(-2)


@dataclass
class Circles:
    """Concentric circles. The second coordinate is a parameter, which reaches up to `top`."""

    radii: tuple[float, ...] = (1,)
    top: float = 2
    dimension, stride, turn, crossing, noise, is_oriented = 1, 1.0, 0.2, (1e-4, 0.2), 0.0, True

    @property
    def bounds(self):
        return np.array([-np.inf, -2]), np.array([np.inf, self.top])

    def linearise(self, y):
        product = np.poly(np.square(self.radii))
        square = (y**2).sum(-1, keepdims=True)
        slopes = 2 * y * np.polyval(np.polyder(product), square)
        return np.polyval(product, square), slopes[..., None, :], None

    def error_ratio(self, before, after, is_tiny_step):
        return 0.0


START = np.array([1.0, 0]), np.array([0, 1.0])


@pytest.mark.parametrize("radii", [(1,), (1, 1.003)])
def test_a_circle_is_followed_once_round_and_not_left_for_its_neighbour(radii):
    path, end = follow(Circles(radii), *START)
    angle = np.unwrap(np.arctan2(path[:, 1], path[:, 0]))
    assert end == "closed"
    assert np.hypot(*path.T) == pytest.approx(1, abs=1e-6)
    assert angle[-1] == pytest.approx(2 * np.pi)
    assert 0 < np.diff(angle).min() < np.diff(angle).max() < Circles.turn


def test_a_curve_ends_right_on_the_edge():
    path, end = follow(Circles(top=0.8), *START)
    assert end == "edge"
    assert path[-1] == pytest.approx([0.6, 0.8], abs=1e-8)


def test_a_curve_stops_where_it_is_told_to():
    path, end = follow(Circles(), *START, until=lambda y: y[0] < 0)
    assert end == "stopped"
    assert path[-1, 0] < 0 <= path[-2, 0]


def test_a_zero_between_samples_lies_on_the_curve():
    a, b = np.array([[0.8, 0.6]]), np.array([[0.6, 0.8]])
    points, _ = zeros(Circles(), (a, b), (a[:, 0] - 0.7, b[:, 0] - 0.7), lambda y, _: y[:, 0] - 0.7)
    assert points[0] == pytest.approx([0.7, 0.51**0.5], abs=1e-10)


@pytest.mark.parametrize("huge", [10, 1e8, 1e20])
def test_multipliers_near_the_unit_circle_hold_beside_a_huge_one(huge):
    # Each factor is block triangular between its own two orthogonal bases.
    count, rng = 20, np.random.default_rng(0)
    sizes, angle = np.array([huge, 1.0001, 1.0001, 0.9999, 0.999, 1e-3]), 0.7
    factors = np.diag(sizes ** (1 / count)) + np.triu(rng.normal(0, 0.1, (count, 6, 6)), 1)
    cosine, sine = np.cos(angle / count), np.sin(angle / count)
    factors[:, 1:3, 1:3] = sizes[1] ** (1 / count) * np.array([[cosine, -sine], [sine, cosine]])
    factors[0, 3] *= -1
    bases = np.linalg.qr(rng.standard_normal((count, 6, 6))).Q
    found = multipliers(np.roll(bases, -1, axis=0) @ factors @ bases.swapaxes(1, 2))
    expected = sizes * [1, np.exp(1j * angle), np.exp(-1j * angle), -1, 1, 1]
    assert np.abs(found) == pytest.approx(sizes, rel=1e-9)
    assert np.sort(found) == pytest.approx(np.sort(expected), rel=1e-9)
