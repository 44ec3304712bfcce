"""The Ott–Antonsen equations of one population, from its units' Riccati coefficients.

An ensemble obeys the unit's own equation, with the heterogeneous symbol at a pole
center + i·side·width. `side` is the sign of the derivative of the unit's speed by that symbol, and
a lower pole takes the conjugate weight.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._syntax import EquationError, Statement
from ._algebra import ONE, OPAQUE, ZERO, Complex, Expr, as_text, symbol, tidy, times
from ._derived import MAX_DEPTH, speed_changes_sign
from ._equations import Line


class Ensembles:
    """Collects the lines of the population at `index`.

    `varies` tells whether an expression changes in time, and `is_instant` whether it follows a
    population mean with no shared state in between.
    """

    def __init__(
        self,
        index: int,
        x: Statement,
        varies: Callable[[Expr], bool],
        is_instant: Callable[[Expr], bool],
    ) -> None:
        self._index, self._x, self._varies, self._is_instant = index, x, varies, is_instant
        self._roles: dict[str, Expr] = {}

    def _own(self, role: str) -> Expr:
        return symbol(f"{role}__{self._index}")

    def _line(self, role: str, expression: Expr, kind: str = "ensemble") -> Line:
        """The line for a role, which ends in ' for a state. `kind` is ensemble, sum or shared."""
        derivative = role.endswith("'")
        name = self._own(role.removesuffix("'")).name
        group = None if kind == "shared" else self._index
        return Line(name, as_text(expression), derivative, kind == "sum", group)

    def _define(self, **roles: Expr) -> list[Expr]:
        """Record coefficients, and return what stands for each: itself if it is short."""
        self._roles |= {role: tidy(value) for role, value in roles.items()}
        values = ((role, self._roles[role]) for role in roles)
        return [
            self._own(role) if value.has(sp.Add) or (self._varies(value) and value.args) else value
            for role, value in values
        ]

    def _sign(self, role: str) -> Expr:
        value = self._roles[role]
        return sp.sign(value) if value.is_number else OPAQUE["sign"](self._own(role))

    def _result(self, form: str, real: list[Line], complex_: list[Line] | None) -> dict[str, Any]:
        roles = [self._line(role, value, "shared") for role, value in self._roles.items()]
        return {"form": form, "coefficients": roles, "real": real, "complex": complex_}

    def neurons(self, c: dict[str, Expr]) -> dict[str, Any]:
        """An ensemble is W = v + iπr/a. Its steady states come from the normal form

        U' = a·(U² + (slope0 + slope1·η)·U + drive + gain·η), with U = W − origin.

        The origin is chosen to leave either the slope or the gain at zero.
        """
        name = self._x.name
        if c["a"].is_zero or c["a"].is_negative:
            raise EquationError(
                f"a neuron needs a term in {name}**2 with a positive coefficient, which carries "
                f"it to the spike. Write a*({name} - V_r)*({name} - V_t) for the leak.",
                self._x.source,
            )
        if self._varies(c["a"]):
            raise EquationError(
                f"the coefficient of {name}**2 changes in time, and must stay positive. Let it "
                f"hold parameters only; a conductance g*(E - {name}) may vary freely.",
                self._x.source,
            )
        a, b0, _, c0, c1 = self._define(**{k: c[k] for k in ("a", "b0", "b1", "c0", "c1")})
        if not c["b1"].is_zero:
            return self._thresholds(a, c)
        drive = c["c0"] / c["a"] - (c["b0"] / c["a"]) ** 2 / 4
        self._define(origin=-c["b0"] / c["a"] / 2, drive=drive, gain=c["c1"] / c["a"])
        r, v, center, width = map(self._own, ("r", "v", "center", "width"))
        side = self._sign("gain")
        lines = [
            self._line("r'", a * c1 * side * width / sp.pi + 2 * a * r * v + b0 * r),
            self._line("v'", a * v**2 + b0 * v + c0 + c1 * center - sp.pi**2 * r**2 / a),
        ]
        with_side = None if self._is_instant(self._roles["gain"]) else lines + self._means(a, side)
        return self._result("input", lines + self._means(a, ZERO), with_side)

    def _means(self, a: Expr, side: Expr) -> list[Line]:
        """The sums that give the rate and the mean voltage. `side` is zero for real weights."""
        r, v, w, w_im = map(self._own, ("r", "v", "w", "w_im"))
        return [
            self._line("rate", w * r + side * w_im * a * v / sp.pi, "sum"),
            self._line("voltage", w * v - side * w_im * sp.pi * r / a, "sum"),
        ]

    def _thresholds(self, a: Expr, c: dict[str, Expr]) -> dict[str, Any]:
        """The lines of neurons whose heterogeneous symbol η multiplies the voltage.

        The derivative by η changes sign at the origin, so the pole switches sides there.
        """
        at = tidy(-c["c1"] / c["b1"])
        origin, slope0, slope1, drive = self._define(
            origin=at,
            slope0=2 * at + c["b0"] / c["a"],
            slope1=c["b1"] / c["a"],
            drive=at**2 + (c["b0"] * at + c["c0"]) / c["a"],
        )
        sense = self._sign("slope1")
        unit = ONE if self._varies(self._roles["slope1"]) else sense * slope1
        self._define(voltage_unit=unit * self._own("size"))
        r, v, u, sigma, center, width = map(self._own, ("r", "v", "u", "sigma", "center", "width"))
        eps, volt = symbol("eps"), unit * self._own("size")
        real, imaginary = slope0 + slope1 * center, slope1 * sense * sigma * width
        spread = sp.pi * r / a

        def lines(switch: Expr, side: Expr) -> list[Line]:
            return [
                self._line("u", v - origin),
                self._line("sigma", switch),
                self._line("r'", a**2 * imaginary * u / sp.pi + a * r * (2 * u + real)),
                self._line("v'", a * (u * (u + real) - spread * (spread + imaginary) + drive)),
                *self._means(a, side),
            ]

        # Complex weights cancel each other only if all ensembles switch together, so they follow
        # the drive. If their own rate is part of that, they keep the side of a positive drive.
        by_drive = OPAQUE["tanh"](drive / (eps * volt**2))
        together = lines(ONE if self._is_instant(self._roles["drive"]) else by_drive, sense * sigma)
        return self._result(
            "threshold",
            lines(OPAQUE["tanh"](u / (eps * volt)), ZERO),
            None if self._is_instant(self._roles["slope1"]) else together,
        )

    def oscillators(self, c: dict[str, Expr], symbol_name: str, harmonics: int) -> dict[str, Any]:
        """The lines of z' = i·(B·z² + A·z + B̄), with η at the pole after conjugating.

        The means of cos kθ and sin kθ are listed up to k = `harmonics`.
        """
        # The derivative by η is A1·(1 + √depth·cos(θ + …)).
        depth = (
            None if c["A1"].is_zero else tidy(4 * (c["Br1"] ** 2 + c["Bi1"] ** 2) / c["A1"] ** 2)
        )
        if depth is None or self._varies(depth) or (depth.is_number and depth > MAX_DEPTH):
            raise EquationError(speed_changes_sign(symbol_name), self._x.source)
        A0, A1, Br0, Bi0, Br1, Bi1 = self._define(
            **{k: c[k] for k in ("A0", "A1", "Br0", "Bi0", "Br1", "Bi1")}
        )
        self._define(depth=depth)
        side, z = self._sign("A1"), (self._own("zr"), self._own("zi"))
        pole = self._own("center"), side * self._own("width")

        def at_pole(constant: Complex, factor: Complex) -> Complex:
            re, im = times(factor, pole)
            return constant[0] + re, constant[1] + im

        powers, lines = [z], []
        for k in range(2, max(harmonics, 2) + 1):
            re, im = times(powers[-1], z)
            lines += [self._line(f"power{k}_re", re), self._line(f"power{k}_im", im)]
            powers.append((self._own(f"power{k}_re"), self._own(f"power{k}_im")))
        terms = (
            times(at_pole((Br0, Bi0), (Br1, Bi1)), powers[1]),
            times(at_pole((A0, ZERO), (A1, ZERO)), z),
            at_pole((Br0, -Bi0), (Br1, -Bi1)),
        )
        re, im = (sp.Add(*parts) for parts in zip(*terms, strict=True))
        lines += [self._line("zr'", -im), self._line("zi'", re)]

        def with_means(weight: Complex) -> list[Line]:
            sums = (zip(("cos", "sin"), times(weight, x), strict=True) for x in powers[:harmonics])
            return lines + [
                self._line(f"{wave}{k}", term, "sum")
                for k, pair in enumerate(sums, 1)
                for wave, term in pair
            ]

        w, w_im = self._own("w"), self._own("w_im")
        with_side = None if self._is_instant(c["A1"]) else with_means((w, side * w_im))
        return self._result("phase", with_means((w, ZERO)), with_side)
