"""The options that several commands take, and what they turn into."""

import inspect
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError

if TYPE_CHECKING:
    from ..mixture import Fit, Mixture
    from ..models import Model


def option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


Seed = Annotated[int, option("Seeds everything random. [default: 0]", metavar="S")]
Texts = list[str] | None


def assignments(flag: str, entries: Texts, example: str) -> dict[str, str]:
    """NAME=VALUE entries, each name once."""
    given = [tuple(part.strip() for part in entry.partition("=")) for entry in entries or []]
    for name, sign, value in given:
        if not (name and sign and value):
            raise InputError(f"Cannot read {flag} {name}{sign}{value}. Write it as in {example}.")
    names = [name for name, _, _ in given]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{flag} names {twice} twice. Give it once.")
    return {name: value.replace("−", "-") for name, _, value in given}


def ranges(entries: Texts) -> dict[str, Any]:
    parsed = {}
    for name, text in assignments("--vary", entries, "h=0.02:1.5").items():
        try:
            low, high = map(float, text.removesuffix(":log").split(":"))
        except ValueError:
            raise InputError(
                f"Cannot read --vary {name}={text}. Write {name}=LOW:HIGH, or {name}=LOW:HIGH:log."
            ) from None
        parsed[name] = (low, high, "log") if text.endswith(":log") else (low, high)
    return parsed


def start_values(text: str) -> dict[str, float]:
    values = {}
    for name, value in assignments("--start", text.split(","), "r=1e-5,v=0").items():
        try:
            values[name] = float(value)
        except ValueError:
            raise InputError(
                f"Cannot read --start {name}={value}. Give numbers, as in r=1e-5,v=0."
            ) from None
    return values


@dataclass(frozen=True)
class Source:
    """Where the mixture comes from."""

    input: Annotated[
        str | None,
        typer.Argument(
            help="A table of values, a mixture file, a model file, or - for standard input."
        ),
    ] = None
    column: Annotated[str | None, option("The column with the values.", metavar="NAME")] = None
    value: Annotated[
        str | None, option('Arithmetic on columns, as in "{threshold} - {rest}".', metavar="TEXT")
    ] = None
    where: Annotated[
        Texts, option('Keep these rows, as in type=pv,sst or "depth>0". Repeats.', metavar="TEST")
    ] = None
    join: Annotated[str | None, option("A second table, with more columns.", metavar="FILE")] = None
    on: Annotated[str | None, option("The columns that pair their rows.", metavar="A=B")] = None
    sheet: Annotated[str | None, option("The sheet of a workbook.", metavar="NAME")] = None
    decimal: Annotated[str | None, option("The decimal mark, . or ,", metavar="MARK")] = None
    density: Annotated[
        Texts, option("A density in place of INPUT, as in norm:2,0.6@0.5. Repeats.", metavar="SPEC")
    ] = None
    components: Annotated[int | None, option("M. By default it is chosen.", metavar="M")] = None
    reduction: Annotated[str | None, option("lorentzian (default) or rational.")] = None
    max_components: Annotated[int | None, option("The largest M to try.", metavar="M")] = None
    penalty: Annotated[float | None, option("The cost of one more component.")] = None
    alpha: Annotated[float | None, option("Accept a fit once p > 1 - alpha.")] = None
    patience: Annotated[int | None, option("Steps of M to try without a gain.")] = None
    min_width: Annotated[float | None, option("The least width, in SDs.")] = None
    max_width: Annotated[float | None, option("The greatest width, in SDs.")] = None
    method: Annotated[str | None, option("lm (default), or the paper's slsqp.")] = None
    tolerance: Annotated[float | None, option("The rational fit's density error.")] = None
    bandwidth: Annotated[float | None, option("The rational fit's kernel width.")] = None

    def _given(self, names: list[str]) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) not in (None, [])}

    def _options(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Those given for the reader, and for the fit."""
        names = [field.name for field in fields(self)]
        return self._given(names[1 : names.index("density")]), self._given(
            names[names.index("components") :]
        )

    def refuse_options(self, source: str) -> None:
        table, settings = self._options()
        _refuse(table | settings | self._given(["density"]), source)

    def load(self, seed: int, frequencies: bool = True) -> "tuple[Mixture, Fit | None]":
        """The mixture and its fit. The values may be oscillators' `frequencies`."""
        import lmmf_bif as lb

        from ..data import is_mixture_file, read_measurements

        table, settings = self._options()
        if self.input and self.input.lower().endswith(".toml"):
            raise InputError(f"{self.input} is a model file. Give a table of values.")
        if (self.input is None) == (not self.density):
            raise InputError("Give either a file as INPUT, or --density.")
        if self.input is None:
            _refuse(table, "--density")
            data: Any = lb.Density.parse(self.density or [])
        elif is_mixture_file(self.input):
            _refuse(table | settings, f"the mixture file {self.input}")
            return lb.Mixture.load(self.input), None
        else:
            data = read_measurements(self.input, frequencies=frequencies, **table)
        fit = lb.fit(data, rng=seed, **settings)
        return fit.mixture, fit


def _refuse(options: dict[str, Any], source: str) -> None:
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} has no effect on {source}. Leave it out.")


@dataclass(frozen=True)
class ModelChoice:
    model: Annotated[
        str | None,
        option(
            "A name from `lmmf-bif models`, such as qif or kuramoto, or a model file.",
            metavar="NAME",
        ),
    ] = None
    set: Annotated[
        Texts,
        option("A parameter's value, or a tie such as h_width=1/h. Repeats.", metavar="NAME=VALUE"),
    ] = None

    @property
    def settings(self) -> dict[str, str]:
        return assignments("--set", self.set, "J=-100")

    def build(self, source: Source, seed: int) -> "tuple[Model, dict[str, Fit]]":
        """The model, and the fits behind its distributions."""
        from ..models import (
            QIF,
            QIFInput,
            is_model_file,
            library_names,
            model_classes,
            model_from_text,
            read_circuit,
        )

        name, given = self.model, source.input or ""
        is_model = is_model_file(given) or (
            given in library_names() and not (name or Path(given).is_file())
        )
        if is_model and name:
            raise InputError(f"{given} is a model already. Leave out --model.")
        if not (is_model or name):
            raise InputError(
                "Name a model with --model, or give a model file as INPUT. `lmmf-bif models` "
                "lists the library."
            )
        if name in model_classes():
            spikes = issubclass(model_classes()[name], QIF | QIFInput)
            mixture, fit = source.load(seed, frequencies=not spikes)
            model = model_from_text(name, mixture, self.settings)
            return model, dict.fromkeys(model.mixtures, fit) if fit else {}

        def load(frequencies: bool) -> "Mixture | Fit":
            mixture, fit = source.load(seed, frequencies)
            return fit or mixture

        has_values = not is_model and bool(given or source.density)
        if not has_values:
            source.refuse_options(
                f"the model {name or given}, whose file has such keys in each distribution"
            )
        circuit = read_circuit(name or given, {}, seed, load if has_values else None).at(
            **self.settings
        )
        return circuit, circuit.fits


@dataclass(frozen=True)
class Look:
    """What a figure shows."""

    observable: Annotated[
        str | None, option("What to draw. [default: the first]", metavar="NAME")
    ] = None
    frequency: Annotated[
        bool, option("Draw the cycles' frequency; in a plane, as its colour.", "--frequency")
    ] = False
    unstable_cycles: Annotated[
        bool, option("Also draw cycles that are nowhere stable.", "--unstable-cycles")
    ] = False
    xlim: Annotated[str | None, option("The horizontal limits.", metavar="LOW:HIGH")] = None
    ylim: Annotated[str | None, option("The vertical limits.", metavar="LOW:HIGH")] = None
    log: Annotated[str | None, option("Logarithmic axes: x, y, xy or none.", metavar="AXES")] = None

    @property
    def view(self) -> dict[str, Any]:
        """As the keywords of `Diagram.plot`."""
        view = dict(vars(self))
        for name, text in ("xlim", self.xlim), ("ylim", self.ylim):
            try:
                if text is not None:
                    low, high = map(float, text.replace("−", "-").split(":"))
                    view[name] = low, high
            except ValueError:
                raise InputError(f"Cannot read --{name} {text}. Write LOW:HIGH.") from None
        return view


@dataclass(frozen=True)
class Workers:
    jobs: Annotated[int | None, option("Processes to use. [default: all cores]", metavar="N")] = (
        None
    )
    scheduler: Annotated[str | None, option("A Dask scheduler.", metavar="ADDRESS")] = None

    @contextmanager
    def open(self) -> Iterator[Executor]:
        from .._parallel import dask_executor, pool

        if self.scheduler and self.jobs is not None:
            raise InputError("Give --jobs or --scheduler, not both.")
        with dask_executor(self.scheduler) if self.scheduler else pool(jobs=self.jobs) as executor:
            yield executor


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Offer the fields of each dataclass among a command's parameters as options of their own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]]
        )
    ]

    @wraps(command)
    def run(**options: Any) -> Any:
        for name, group in groups.items():
            options[name] = group(
                **{field.name: options.pop(field.name) for field in fields(group)}
            )
        return command(**options)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
