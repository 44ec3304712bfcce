"""The mean field near a steady state: its Jacobian, and the normal form of a Hopf point."""

import numpy as np

from .._types import Array
from ..models._model import Model, Setting, spread


def quarter_turn(state: Array) -> Array:
    """i·z: the direction in which rotation moves a state."""
    m = state.shape[-1] // 2
    turned = np.empty_like(state)
    turned[..., :m], turned[..., m:] = -state[..., m:], state[..., :m]
    return turned


def rotated(state: Array, angle: Array | float) -> Array:
    """The state with all phases advanced by `angle`."""
    return np.cos(angle) * state + np.sin(angle) * quarter_turn(state)


def jacobian(
    model: Model, state: Array, frequency: Array | float, p: Setting, shift: Array | float = 0.0
) -> Array:
    """The Jacobian at `state + shift`.

    A rotating state is seen from a frame that turns with it and holds its phase. That moves the
    symmetry's zero eigenvalue to the left, and leaves the other eigenvalues where they are.
    """
    at = state + shift
    matrix = model._field.jacobian(at, p)
    if model._rotates:
        size = np.maximum((state * state).sum(-1, keepdims=True), 1e-200)
        grip = spread(p) * quarter_turn(state) / size
        frame = frequency + (grip * at).sum(-1, keepdims=True)
        matrix -= quarter_turn(at)[..., :, None] * grip[..., None, :]
        matrix -= frame[..., None] * quarter_turn(np.eye(at.shape[-1])).T
    return matrix


def lyapunov_coefficient(
    model: Model, state: Array, frequency: Array | float, p: Setting, omega: Array
) -> Array:
    """The first Lyapunov coefficient of Hopf points (one a row) with the eigenvalue i·`omega`.

    It is negative where the bifurcation is supercritical. The eigenvector has unit length.

    References
    ----------
    Kuznetsov, Elements of Applied Bifurcation Theory, the projection method of chapter 5.
    """
    A = jacobian(model, state, frequency, p)
    identity = np.eye(A.shape[-1])
    i_omega = 1j * omega[:, None, None]
    # One step of inverse iteration, from any vector, gives an eigenvector to rounding.
    nearly_singular = A - i_omega * (1 + 1e-11) * identity
    anything = np.cos(np.arange(len(identity)) ** 2)[:, None]
    q = np.linalg.solve(nearly_singular, anything)
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    adjoint = np.linalg.solve(nearly_singular.swapaxes(1, 2), q.conj()).swapaxes(1, 2)
    adjoint = adjoint / (adjoint @ q)

    # The fields are polynomials of low degree, so a large step costs no accuracy.
    size = np.linalg.norm(state, axis=-1, keepdims=True)
    step = 1e-3 * size if model._rotates else np.full_like(size, 1e-3)
    a, b = q[..., 0].real, q[..., 0].imag
    shifts = np.array([a, b, a + b]) * step
    plus, minus = jacobian(model, state, frequency, p, np.array([shifts, -shifts]))
    first = (plus - minus) / (2 * step[..., None])
    second = (plus + minus - 2 * A) / step[..., None] ** 2
    B = first[0] + 1j * first[1]  # B(q, ·)
    C = second[0] - second[1] + 1j * (second[2] - second[0] - second[1])  # C(q, q, ·)
    cubic = (
        C @ q.conj()
        - 2 * B @ np.linalg.solve(A, B @ q.conj())
        + B.conj() @ np.linalg.solve(2 * i_omega * identity - A, B @ q)
    )
    return (adjoint @ cubic)[:, 0, 0].real / (2 * omega)
