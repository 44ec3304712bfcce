"""The derived mean field, for people to read."""

import ast
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..reduction import Line, needed, renamed
from ..system import PER_ENSEMBLE, System

_GREEK = {
    letter: (str.capitalize if letter.isupper() else str.lower)(
        unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    )
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
}
"""The name in LaTeX of each Greek letter that has one."""


class _Section(NamedTuple):
    title: str
    lines: list[Line]


class Reduction:
    """A model's Ott–Antonsen equations. `str` gives them as text, and `latex` for a paper."""

    def __init__(self, system: System) -> None:
        self._system, lines = system, system.structure.lines
        _ = system.state_names  # they choose their names first
        self._local = {x.name for x in lines if x.population is not None and not x.is_sum}

    def _name(self, code: str) -> str:
        each = code in self._local or code.partition("__")[0] in PER_ENSEMBLE
        return self._system.names(code, "m" if each else None)

    def _symbol(self, code: str, dotted: bool = False) -> str:
        return _symbol(self._name(code), dotted, self._system.names.is_users(code))

    def _sections(self) -> Iterator[_Section]:
        """The lines in use: those of each population, the shared ones, and the observables."""
        system, lines = self._system, self._system.structure.lines
        states = [line for line in lines if line.is_derivative]
        codes = system.definition.description.codes
        observed = [
            line
            for line in system.structure.derived.observables
            if line.expression != codes.get(self._name(line.name))
        ]
        used = [*needed(lines, [x.expression for x in (*states, *observed)]), *states]
        used.sort(
            key=lambda x: (
                x.is_sum,
                x.is_derivative,
                not x.name.startswith(("center__", "width__")),
            )
        )
        for x in system.populations:
            m = len(x.mixture)
            title = f"Population {x.name}: {x.kind}s, ensemble" + (
                f"s m = 1 to {m}" if m > 1 else " m = 1"
            )
            yield _Section(title, [y for y in used if system.names.population(y.name) == x.index])
        if shared := [line for line in used if system.names.population(line.name) is None]:
            yield _Section("Shared", shared)
        if observed:
            yield _Section("Observed", observed)

    def _notes(self) -> list[str]:
        """Sentences that explain the derived symbols."""
        system = self._system
        weight = "w + i·w_im" if any(x.mixture.is_complex for x in system.populations) else "w"
        notes = [
            f"Component m of a distribution has the weight {weight}, the center center0 and the "
            "width width0.",
            "The knobs h stretch the widths, and the centers about their weighted mean.",
        ]
        kinds = {x.kind for x in system.populations}
        if "neuron" in kinds:
            notes.append("An ensemble of neurons has the rate r and the mean voltage v.")
        if any(x.varies("sigma") for x in system.populations):
            notes.append(
                "sigma is a sign that picks the pole. It is smoothed over eps = 1e-4 of size, the "
                "magnitude of the distribution's values."
            )
        if "oscillator" in kinds:
            notes.append("An ensemble of oscillators has the order parameter zr + i·zi.")
        if system.symmetry.dimension:
            notes.append("Turning all phases together is a symmetry, at these parameters.")
        return notes

    def __str__(self) -> str:
        system = self._system
        out = [f"Mean field of {system.name}: {system.size} equations, M = {system.order}"]
        for title, lines in self._sections():
            out += ["", title]
            for line in lines:
                right = renamed(line.expression, self._name)
                left = self._name(line.name) + ("'" if line.is_derivative else "")
                out.append(f"  {left} = " + (f"sum over m of {right}" if line.is_sum else right))
        return "\n".join([*out, "", *self._notes()])

    __repr__ = __str__

    @property
    def latex(self) -> str:
        """An `aligned` environment, for use in mathematics mode with amsmath."""
        rows = []
        for title, lines in self._sections():
            rows.append(r"&\text{" + title.replace("_", r"\_") + "}")
            for line in lines:
                left = self._symbol(line.name, line.is_derivative)
                tree = ast.parse(line.expression, mode="eval").body
                right = r"\sum_m " + self._typeset(tree, 1) if line.is_sum else self._typeset(tree)
                rows.append(f"{left} &= {right}")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def _typeset(self, node: ast.expr, binding: int = 0) -> str:
        """An expression in LaTeX, in brackets if it binds less tightly than its context.

        `binding` is 0 within a sum, 1 within a product, and 2 under a power.
        """
        own = 2
        if isinstance(node, ast.Name):
            return self._symbol(node.id)
        if isinstance(node, ast.Constant):
            text = re.sub(
                r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{node.value!r}".removesuffix(".0")
            )
            own = 1 if "cdot" in text else 2
        elif isinstance(node, ast.Call):
            name, inner = ast.unparse(node.func), self._typeset(node.args[0])
            function = r"\operatorname{sign}" if name == "sign" else "\\" + name
            text = rf"\sqrt{{{inner}}}" if name == "sqrt" else rf"{function}\left({inner}\right)"
        elif isinstance(node, ast.UnaryOp):
            text, own = "-" + self._typeset(node.operand, 1), 0
        else:
            assert isinstance(node, ast.BinOp)
            text, own = self._binary(node)
        return rf"\left({text}\right)" if own < binding else text

    def _binary(self, node: ast.BinOp) -> tuple[str, int]:
        """A binary operation in LaTeX, and how tightly it binds."""
        if isinstance(node.op, ast.Add | ast.Sub):
            minus = isinstance(node.op, ast.Sub)
            right = self._typeset(node.right, int(minus))
            return f"{self._typeset(node.left)} {'-' if minus else '+'} {right}", 0
        if isinstance(node.op, ast.Pow):
            return f"{self._typeset(node.left, 2)}^{{{self._typeset(node.right)}}}", 1
        left = self._typeset(node.left)
        is_sum = isinstance(node.left, ast.BinOp) and isinstance(node.left.op, ast.Add | ast.Sub)
        sign = "-" if left.startswith("-") and not is_sum else ""
        left = left.removeprefix(sign)
        if isinstance(node.op, ast.Div):
            return rf"{sign}\frac{{{left}}}{{{self._typeset(node.right)}}}", int(not sign)
        right = self._typeset(node.right, 1)
        between = r" \cdot " if right[0].isdigit() else r"\, "
        return sign + (rf"\left({left}\right)" if is_sum else left) + between + right, int(not sign)


def _symbol(name: str, dotted: bool, is_users: bool) -> str:
    """A name in LaTeX, with Greek letters, and with what follows an underscore as a subscript."""

    def word(text: str) -> str:
        if text in _GREEK.values():
            return "\\" + text
        text = unicodedata.normalize("NFKC", text)  # the micro sign is a mu
        spelled = "".join(rf"{{\{_GREEK[c]}}}" if c in _GREEK else c for c in text)
        return spelled if len(text) == 1 else rf"\mathrm{{{spelled}}}"

    head, *indices = [word(part) for part in name.split("_") if part] or [r"\_"]
    if is_users:  # the m of tau_m is no ensemble's index
        indices = [r"\mathrm{m}" if x == "m" else x for x in indices]
    head = rf"\dot{{{head}}}" if dotted else head
    stars = r"\ast" * (len(name) - len(name.rstrip("_")))
    return head + (
        f"_{{{','.join([*indices, stars] if stars else indices)}}}" if indices or stars else ""
    )
