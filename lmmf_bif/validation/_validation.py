"""The result of a validation: as text, as a table and as a file."""

import hashlib
import json
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .._errors import InputError
from .._files import check_destination, json_text, read_json, write_folder
from .._text_table import Printed, text_table
from .._types import PathLike
from ..models import model_identity
from ..results import Diagram, load

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

VERSION = 1
_VERDICTS = {
    "agrees": "agree",
    "undecided": "undecided",
    "differs": "differ within sampling error",
    "disagrees": "disagree",
}
_QUANTITIES = ("value", "amplitude", "min", "max", "period")


@dataclass(frozen=True, kw_only=True)
class Check:
    """One comparison of a `network` ("mixture" or "values") with the diagram.

    `test` is "state" for a start on the predicted state, "search" for a start elsewhere, and
    "regime" for the count of stable states in a plane. `verdict` is "agrees", "disagrees",
    "undecided", or "differs" where the values' network is in another state and the size of their
    sample accounts for that. `note` gives the reason.
    """

    test: str
    network: str
    parameters: dict[str, float]
    predicted: dict[str, Any]
    observed: dict[str, Any]
    tolerance: dict[str, float]
    verdict: str
    note: str = ""

    def __post_init__(self) -> None:
        if self.verdict not in _VERDICTS or self.network not in ("mixture", "values"):
            raise ValueError(f"a check has the verdict {self.verdict!r} on {self.network!r}")
        if "regime" not in self.predicted or "regime" not in self.observed:
            raise ValueError("a check lacks its regime")

    @property
    def agrees(self) -> bool:
        """False only if the check refutes the diagram."""
        return self.verdict != "disagrees"


def _described(check: Check, observable: str) -> list[str]:
    """What was predicted, with its tolerance, and what was observed."""
    labels = {"value": observable}
    if "oscillating" in (check.predicted["regime"], check.observed["regime"]):
        labels |= {"amplitude": "A"} | ({"period": "T"} if "period" in check.tolerance else {})

    labels |= {x: x.removeprefix("value_") for x in check.tolerance if x.startswith("value_")}

    def text(state: dict[str, Any], limits: dict[str, float]) -> str:
        parts = (
            f"{label} {state[name]:.4g}" + (f" ±{limits[name]:.2g}" if name in limits else "")
            for name, label in labels.items()
            if state.get(name) is not None
        )
        return ", ".join([state["regime"], *parts])

    return [text(check.predicted, check.tolerance), text(check.observed, {})]


def _subject(diagram: Diagram) -> str:
    """A digest of the model and its ranges, which ties a validation to its diagram."""
    text = json.dumps([model_identity(diagram.model), diagram.ranges], default=lambda x: x.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Validation(Printed):
    """How networks of `n` units compare with a `diagram`.

    `sample_size` is the number of measured values, if their network was run too; with several
    populations, the least such number.
    """

    diagram: Diagram
    n: int
    sample_size: int | None
    checks: tuple[Check, ...]

    @property
    def agrees(self) -> bool:
        """Whether no check refutes the diagram. Undecided checks do not."""
        return all(check.agrees for check in self.checks)

    def to_frame(self) -> "pd.DataFrame":
        """One row a check."""
        import pandas as pd

        def row(check: Check) -> dict[str, Any]:
            cells: dict[str, Any] = {
                "network": check.network,
                "test": check.test,
            }
            reserved = ("network", "test", "verdict", "agrees", "note")
            cells |= {k + "_" * (k in reserved): x for k, x in check.parameters.items()}
            cells |= {"verdict": check.verdict, "agrees": check.agrees}
            others = (f"value_{name}" for name in self.diagram.model.observables[1:])
            for name in ("regime", *_QUANTITIES, *others):
                sides = ("predicted", "observed", "tolerance")[: 2 if name == "regime" else 3]
                cells |= {f"{side}_{name}": getattr(check, side).get(name) for side in sides}
            return cells | {"note": check.note}

        return pd.DataFrame(map(row, self.checks))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the diagram with the networks' results on it."""
        from ..plot import plot_validation

        return plot_validation(self, ax)

    def save(self, directory: PathLike) -> Path:
        """Write validation.json and validation.png; both or neither."""
        from ..plot import render

        directory = Path(directory)
        check_destination(directory, folder=True)
        content = {"subject": _subject(self.diagram), "n": self.n, "sample_size": self.sample_size}
        checks = [asdict(check) | {"agrees": check.agrees} for check in self.checks]
        text = json_text("validation", VERSION, content | {"agrees": self.agrees, "checks": checks})
        png = render(self.plot().figure, "png")
        write_folder(directory, {"validation.png": png, "validation.json": text})
        return directory

    @classmethod
    def load(cls, path: PathLike, diagram: Diagram | None = None) -> Self:
        """Open a saved validation: its folder or its file. By default `diagram` is beside it."""
        path = Path(path) / "validation.json" if Path(path).is_dir() else Path(path)
        document = read_json(path, "validation", VERSION)
        if diagram is None and not (path.parent / "diagram.json").exists():
            raise InputError(f"There is no diagram.json beside {path}. Pass its diagram too.")
        diagram = diagram or load(path.parent)
        if document.get("subject") != _subject(diagram):
            raise InputError(f"{path} is about another model or range. Validate the diagram again.")
        try:
            entries = ({k: v for k, v in c.items() if k != "agrees"} for c in document["checks"])
            checks = tuple(Check(**entry) for entry in entries)
            if not checks or any(set(c.parameters) != set(diagram.ranges) for c in checks):
                raise ValueError("its checks do not fit the diagram")
            size = document["sample_size"]
            return cls(
                diagram=diagram, n=int(document["n"]), sample_size=size and int(size), checks=checks
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is damaged: {cause}. Compute it again.") from error

    def _table(self, checks: list[Check], notes: list[str]) -> str:
        names, observable = list(self.diagram.ranges), self.diagram.model.observable
        rows = [
            [
                *(f"{c.parameters[name]:.5g}" for name in names),
                c.test,
                *_described(c, observable),
                (c.verdict if c.agrees else c.verdict.upper())
                + (f" [{notes.index(c.note) + 1}]" if c.note else ""),
            ]
            for c in checks
        ]
        return text_table([*names, "test", "predicted ± tolerance", "observed", "verdict"], rows)

    def _conclusion(self) -> str:
        """The report's last line: the overall verdict, and the count of each kind."""
        counts = Counter(check.verdict for check in self.checks)
        tally = ", ".join(f"{counts[v]} {words}" for v, words in _VERDICTS.items() if counts[v])
        refuting = {check.network for check in self.checks if not check.agrees}
        if refuting == {"values"}:
            head = "The values' network DISAGREES with the diagram, and the mixture's does not"
        elif refuting:
            head = "The network DISAGREES with the diagram"
        elif not counts["agrees"]:
            head = "Nothing could be decided; take more units"
        elif counts["differs"]:
            head = "The diagram holds for the mixture; the values' network differs in places"
        else:
            head = "The network agrees with the diagram"
        return f"{head}. Of {len(self.checks)} checks, {tally}."

    def __repr__(self) -> str:
        notes = list(dict.fromkeys(check.note for check in self.checks if check.note))
        titles = {"mixture": f"Network of the mixture, {self.n:,} units (tests the reduction)"}
        if self.sample_size:
            titles["values"] = (
                f"Network of the {self.sample_size:,} values, as {self.n:,} units "
                "(tests the fit too)"
            )
        lines = []
        for network, title in titles.items():
            checks = [check for check in self.checks if check.network == network]
            lines += [title, self._table(checks, notes), ""]
        if any(", A " in line for line in lines):
            lines.append("A is the amplitude, half of max − min, and T the period.")
        lines += [f"[{i}] {note}" for i, note in enumerate(notes, 1)]
        return "\n".join([*lines, self._conclusion()])
