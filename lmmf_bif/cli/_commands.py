"""The commands. Each imports what it needs when it runs, so that --help is instant."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import lmmf_bif as lb

from .._errors import ComputationError, InputError
from .._files import check_destination, csv_text, write_files
from ._options import (
    Look,
    ModelChoice,
    Seed,
    Source,
    Texts,
    Workers,
    assignments,
    option,
    ranges,
    start_values,
    with_groups,
)
from ._project import project
from ._running import Command, reporting, say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
Folder = Annotated[Path, option("The folder to write.", "-o", "--output", metavar="DIR")]
File = Annotated[Path, option("The file to write.", "-o", "--output", metavar="FILE")]
Figure = Annotated[Path | None, option("A figure to write: .png, .pdf or .svg.", metavar="FILE")]
Saved = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `diagram` wrote.")]


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    return app.command(cls=Command)(reporting(with_groups(function)))


def _version(wanted: bool) -> None:
    if wanted:
        print(f"lmmf-bif {lb.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """Bifurcation diagrams of large networks, from the values measured in their units."""


def _check_outputs(*paths: Path | None, source: Source) -> None:
    named = [path.resolve() for path in paths if path]
    if len(set(named)) < len(named) or any(
        Path(x).resolve() in named for x in (source.input, source.join) if x
    ):
        raise InputError("An output would overwrite the input or another output. Name another.")
    for path in filter(None, paths):
        check_destination(path, folder=False)


def _written(contents: dict[Path, str | bytes]) -> str:
    write_files(contents)
    return f"Wrote {', '.join(map(str, contents))}"


@command
def fit(
    source: Source,
    output: Annotated[
        Path | None, option("The mixture file.", "-o", "--output", metavar="FILE")
    ] = None,
    figure: Figure = None,
    seed: Seed = 0,
) -> str:
    """Fit a mixture to values or to a density."""
    from ..mixture import mixture_json

    _check_outputs(output, figure, source=source)
    mixture, result = source.load(seed)
    if result is None:
        raise InputError(f"{source.input} is a mixture already. Give a table of values.")
    contents: dict[Path, str | bytes] = {output: mixture_json(mixture)} if output else {}
    if figure:
        from ..plot import figure_format, render

        contents[figure] = render(result.plot()[0].figure, figure_format(figure))
    return f"{result}\n{_written(contents)}" if contents else str(result)


def _keep_partial(error: BaseException, output: Path) -> None:
    if partial := getattr(error, "diagram", None):
        place = output / "partial" if (output / "diagram.json").exists() else output
        try:
            partial.save(place)
        except ComputationError as failure:
            say(f"Warning: the finished branches could not be kept. {failure}")
        else:
            say(f"The finished branches are in {place}, marked as partial.")


@command
def diagram(
    source: Source,
    choice: ModelChoice,
    vary: Annotated[
        list[str],
        option(
            "A range to vary, with :log for a logarithmic axis. Give one or two.",
            metavar="NAME=LOW:HIGH",
        ),
    ],
    output: Folder,
    workers: Workers,
    engine: Annotated[str | None, option("auto07p or builtin. [default: Auto if found]")] = None,
    no_cycles: Annotated[bool, option("Skip oscillations.", "--no-cycles")] = False,
    start: Annotated[
        Texts,
        option(
            "A further start for the runs, as in r=1e-5,v=0. Repeats.", metavar="STATE=VALUE,..."
        ),
    ] = None,
    bootstrap: Annotated[int | None, option("Resamples, for error bars.", metavar="N")] = None,
    order_check: Annotated[bool, option("Show how points move with M.", "--order-check")] = False,
    no_smooth_check: Annotated[
        bool, option("Do not check the points against the data.", "--no-smooth-check")
    ] = False,
    auto: Annotated[Texts, option("Override an Auto constant.", metavar="NAME=VALUE")] = None,
    seed: Seed = 0,
) -> str:
    """Compute and draw a bifurcation diagram in one or two parameters."""
    from ..continuation import start_auto

    if engine != "builtin":
        start_auto()  # its imports take as long as all of ours, so the figure's come first too
    from .._arguments import whole_number
    from ..models import check_free
    from ..plot import render  # noqa: F401
    from ..results import summary
    from ..uncertainty import MAX_RESAMPLES

    varied = ranges(vary)
    if both := varied.keys() & choice.settings.keys():
        raise InputError(f"{min(both)} is both set and varied. Leave out one of the two.")
    if start and "starts" in varied:
        raise InputError("--start cannot be given while `starts` is varied. Rename that parameter.")
    starts: dict[str, Any] = {"starts": [start_values(text) for text in start]} if start else {}
    try:
        constants = {k: float(v) for k, v in assignments("--auto", auto, "NTST=200").items()}
    except ValueError as error:
        raise InputError(f"Cannot read --auto: {error}") from None
    check_destination(output, folder=True)
    for name in ("diagram.json", "diagram.png", "points.csv", "branches.csv"):
        check_destination(output / name, folder=False)
    model, fitted = choice.build(source, seed)
    for name in varied:
        check_free(model, name)
    if bootstrap is not None:
        whole_number("The number of resamples", bootstrap, 2, MAX_RESAMPLES)
        if all(fit.values is None for fit in fitted.values()):
            raise InputError(
                "--bootstrap resamples measured values. Give their table as INPUT, or in the "
                "model file."
            )
    if order_check and not fitted:
        raise InputError("--order-check fits again. Give a table of values or --density.")
    with workers.open() as executor:
        try:
            result = lb.diagram(
                model,
                engine=engine,
                cycles=not no_cycles,
                seed=seed,
                fit=fitted,
                auto_constants=constants,
                executor=executor,
                smooth_check=not no_smooth_check,
                **(varied | starts),
            )
        except (ComputationError, KeyboardInterrupt) as error:
            _keep_partial(error, output)
            raise
        if bootstrap is not None:
            result = lb.bootstrap(result, bootstrap, fit=fitted, seed=seed, executor=executor)
    orders = lb.order_check(result, fit=fitted) if order_check else None
    result = orders.diagram if orders else result
    result.save(output)
    if (output / "validation.json").exists():
        say(f"Warning: {output / 'validation.json'} is of an earlier diagram. Validate again.")
    several = len(model.mixtures) > 1
    lines = [f"{name}: {fit}\n" if several else f"{fit}\n" for name, fit in fitted.items()]
    lines.append(summary(result, warnings=False))
    if orders:
        lines.append(f"\n{orders}\n")
    return "\n".join([*lines, f"Wrote {output}"])


@command
def export(
    source: Source,
    choice: ModelChoice,
    output: Folder,
    fortran: Annotated[bool, option("Add the files for Auto-07p.", "--fortran")] = False,
    at: Annotated[
        Texts, option("For a diagram as INPUT: where to take its states.", metavar="NAME=VALUE")
    ] = None,
    overwrite: Annotated[bool, option("Replace files that you edited.", "--overwrite")] = False,
    seed: Seed = 0,
) -> str:
    """Write the reduced model as PyRates YAML, or a diagram's states as a PyCoBi project."""
    check_destination(output, folder=True)
    given = Path(source.input or "-")
    if at or (given / "diagram.json").is_file() or given.name == "diagram.json":
        source.refuse_options("a saved diagram")
        if choice.model or choice.set or not source.input:
            raise InputError("--at takes a saved diagram as INPUT, without --model or --set.")
        return project(given, assignments("--at", at, "h=0.05"), output, overwrite)
    path = lb.export(choice.build(source, seed)[0], output, fortran=fortran, overwrite=overwrite)
    return f"Wrote {path}, with model.f90, c.model and c.ivp" if fortran else f"Wrote {path}"


@command
def simulate(
    source: Source,
    choice: ModelChoice,
    time: Annotated[float, option("How long to run.", metavar="T")],
    output: File,
    network: Annotated[
        int | None, option("Also run a network of N units a population.", metavar="N")
    ] = None,
    draw: Annotated[str, option("Its units: quantiles (default), random or values.")] = "quantiles",
    schedule: Annotated[
        Texts,
        option(
            "A parameter's course: I=steps:150@0,175@100, I=pulse:300@50:60 or I=ramp:0,400,0.",
            metavar="NAME=COURSE",
        ),
    ] = None,
    start: Annotated[float | None, option("The first observable at t = 0.")] = None,
    dt: Annotated[float | None, option("The network's step.")] = None,
    every: Annotated[float | None, option("The time between samples.")] = None,
    peak: Annotated[float | None, option("A finite spike peak.")] = None,
    reset: Annotated[float | None, option("The reset after a finite peak.")] = None,
    record: Annotated[
        int, option("Draw a raster of this many units a population.", metavar="N")
    ] = 0,
    figure: Figure = None,
    seed: Seed = 0,
) -> str:
    """Run the mean field, and a network beside it. The figure goes next to the trace."""
    from ..plot import figure_format, render
    from ..simulation import trace_csv

    figure = figure or output.with_suffix(".png")
    _check_outputs(output, figure, source=source)
    file_format = figure_format(figure)
    (model, fitted), units = choice.build(source, seed), None
    if draw not in ("quantiles", "random", "values"):
        raise InputError(f"Cannot draw units by {draw!r}. Choose quantiles, random or values.")
    if network is not None:
        drawn: dict[str, Any] = {"draw": draw}
        if draw == "values":
            drawn = {"values": {k: x.values for k, x in fitted.items() if x.values is not None}}
            if not drawn["values"]:
                raise InputError(
                    "--draw values needs a table of values, as INPUT or in the model file."
                )
        units = lb.Network(model, network, rng=seed, peak=peak, reset=reset, **drawn)
    elif (draw, peak, reset) != ("quantiles", None, None):
        raise InputError("--draw, --peak and --reset describe a network. Add --network N.")
    courses = assignments("--schedule", schedule, "I=steps:150@0,175@100")
    trace = lb.simulate(
        model, time, schedule=courses, network=units, start=start, dt=dt, every=every, record=record
    )
    drawing = render(trace.plot().figure, file_format)
    return f"{trace}\n{_written({output: trace_csv(trace), figure: drawing})}"


@command
def validate(
    directory: Saved,
    workers: Workers,
    network: Annotated[
        int, option("Units in each population. [default: 10000]", metavar="N")
    ] = 10_000,
    seed: Seed = 0,
) -> tuple[str, int]:
    """Check a diagram against the network. Exits with 1 if they disagree."""
    saved = lb.load(directory)
    folder = directory if directory.is_dir() else directory.parent
    check_destination(folder, folder=True)
    with workers.open() as executor:
        result = lb.validate(saved, network, rng=seed, executor=executor)
    result.save(folder)
    return f"{result}\nWrote {folder / 'validation.json'} and validation.png", int(
        not result.agrees
    )


@command
def compare(first: Saved, second: Saved) -> str:
    """Do the points of two bootstrapped diagrams differ by more than chance?"""
    return str(lb.compare(lb.load(first), lb.load(second)))


@command
def plot(
    directory: Saved,
    output: File,
    look: Look,
    others: Annotated[
        list[Path] | None, option("Another diagram, to overlay. Repeats.", "--with", metavar="DIR")
    ] = None,
    no_inset: Annotated[bool, option("Draw no close-up.", "--no-inset")] = False,
) -> str:
    """Draw a saved diagram as PNG, PDF or SVG, or as an HTML page to explore."""
    from ._figure import figure, page

    check_destination(output, folder=False)
    if output.suffix.lower() not in (".html", ".htm"):
        return _written({output: figure([directory, *(others or ())], output, look, not no_inset)})
    if others:
        raise InputError("A page shows one diagram. Leave out --with, or write a .png or .pdf.")
    return _written({output: page(directory, look)})


@command
def models(
    name: Annotated[str | None, typer.Argument(help="The model whose file to print.")] = None,
) -> str:
    """List the library of models, or print one as a file to start from."""
    from .._text_table import text_table
    from ..models import library_names, library_path, library_summary

    if name is not None:
        return library_path(name).read_text("utf-8").rstrip()
    listing = text_table(["model", ""], [[x, library_summary(x)] for x in library_names()])
    return f"{listing}\n\nTo start from one: lmmf-bif models NAME > my_model.toml"


@command
def equations(
    source: Source,
    choice: ModelChoice,
    latex: Annotated[bool, option("Print LaTeX.", "--latex")] = False,
    seed: Seed = 0,
) -> str:
    """Print the mean field that is derived from a model."""
    if choice.model and not (source.input or source.density):  # the library has an example
        source, choice = replace(source, input=choice.model), replace(choice, model=None)
    reduction = choice.build(source, seed)[0].reduction
    return reduction.latex if latex else str(reduction)


@command
def allen(
    output: File,
    tables: Annotated[
        Path | None,
        option("The Allen tables, or an AllenSDK cache. [default: download]", metavar="DIR"),
    ] = None,
    all_cells: Annotated[bool, option("Keep every class and layer.", "--all-cells")] = False,
    refresh: Annotated[bool, option("Download again.", "--refresh")] = False,
    api: Annotated[str | None, option("A mirror of the Allen API.", metavar="URL")] = None,
) -> str:
    """Write each cell's distance to threshold, from the Allen Cell Types Database."""
    check_destination(output, folder=False)
    mirror = {"api": api} if api else {}
    cells = lb.allen_cells(tables, all_cells=all_cells, refresh=refresh, **mirror)
    counts = cells.groupby(["cell_class", "layer"]).size()
    lines = [f"{kind} {layer}: {count} cells" for (kind, layer), count in counts.items()]
    credit = "Data: Allen Institute for Brain Science (Gouwens et al. 2019). Please cite them."
    text = csv_text(list(cells.columns), cells.itertuples(index=False))
    return "\n".join([*lines, credit, _written({output: text})])


@command
def doctor() -> tuple[str, int]:
    """Check the installation, by computing a known result on each engine."""
    from ._doctor import examine

    return examine()
