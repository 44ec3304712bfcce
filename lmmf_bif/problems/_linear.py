"""The mean field near a steady state: its Jacobian, and the normal form of a Hopf point."""

from collections.abc import Callable

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import ClosedForm, System


def jacobian(
    system: System, state: Array, frequency: Array | float, p: Setting, shift: Array | float = 0.0
) -> Array:
    """The Jacobian at `state + shift`, in a frame that follows the symmetry at `frequency`."""
    at = state + shift
    return system.symmetry.comoving(system.jacobian(at, p), state, at, frequency, p)


def spectrum(
    system: System, form: ClosedForm, u: Array, setting: Callable[[slice], Setting]
) -> Array:
    """The eigenvalues of the full equations at each row of unknowns, by falling real part.

    `setting` gives that of some rows, as large models go in chunks.
    """
    rows = max(1, 60_000 // system.size**2)
    values: list[Array] = [np.zeros((0, system.size))]
    for chunk in (slice(start, start + rows) for start in range(0, len(u), rows)):
        p = setting(chunk)
        values.append(np.linalg.eigvals(jacobian(system, *form.state(u[chunk], p), p)))
    return np.sort(np.concatenate(values).astype(complex))[:, ::-1]


def lyapunov_coefficient(
    system: System, state: Array, frequency: Array | float, p: Setting, omega: Array
) -> Array:
    """The first Lyapunov coefficient of Hopf points (one a row) with the eigenvalue i·`omega`.

    It is negative where the bifurcation is supercritical. The eigenvector has unit length.

    References
    ----------
    Kuznetsov, Elements of Applied Bifurcation Theory, the projection method of chapter 5.
    """
    A = jacobian(system, state, frequency, p)
    identity = np.eye(A.shape[-1])
    i_omega = 1j * omega[:, None, None]
    # One step of inverse iteration, from any vector, gives an eigenvector to rounding.
    aside = 1e-11 * omega[:, None, None] + 1e-14 * np.abs(A).max((1, 2), keepdims=True)
    nearly_singular = A - (i_omega + aside) * identity
    anything = np.cos(np.arange(len(identity)) ** 2)[:, None]
    q = np.linalg.solve(nearly_singular, anything)
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    adjoint = np.linalg.solve(nearly_singular.swapaxes(1, 2), q.conj()).swapaxes(1, 2)
    adjoint = adjoint / (adjoint @ q)

    # The Jacobian is exact, so its second differences bear a step that is small on every scale.
    largest = np.abs(q[..., 0] / system.scales.states(p)).max(-1, keepdims=True)
    amplitude = system.symmetry.amplitude(state)[..., None]
    step = 1e-4 * np.where(amplitude > 0, amplitude, 1) / largest
    a, b = q[..., 0].real, q[..., 0].imag
    shifts = np.array([a, b, a + b]) * step
    plus, minus = jacobian(system, state, frequency, p, np.array([shifts, -shifts]))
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
