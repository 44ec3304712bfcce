"""Distances to threshold of mouse cortical cells, from the Allen Cell Types Database."""

import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array, PathLike
from ._allen_api import PUBLIC_API, cached_rows
from ._cells import fold
from ._formats import read_table
from ._numbers import column_numbers
from ._table import Table
from ._text import read_text

if TYPE_CHECKING:
    import pandas as pd

_FEATURE_FILE = "ephys_features.csv"
_CELL_FILES = ("cell_types_specimen_details.csv", "cells.json")
_FEATURES = ("specimen_id", "threshold_v_long_square", "vrest")
_LABELS = ("donor__species", "line_name", "tag__dendrite_type", "structure__layer")
_LAYERS = {"1": "L1", "2/3": "L2/3", "4": "L4", "5": "L5/6", "6a": "L5/6", "6b": "L5/6"}


def allen_cells(
    tables: PathLike | None = None,
    *,
    all_cells: bool = False,
    refresh: bool = False,
    api: str = PUBLIC_API,
) -> "pd.DataFrame":
    """One row a mouse cell: `specimen_id`, `cell_class`, `layer` and `distance_mV`.

    The distance is the spike threshold under a long square pulse minus the resting potential. A
    cell is `pv` if it is from a Pvalb line, else `sst` if from an Sst line, else `pyramidal` if
    its dendrites are spiny, else `other`.

    Parameters
    ----------
    tables
        A folder with `ephys_features.csv`, and either `cell_types_specimen_details.csv` or
        AllenSDK's `cells.json`. Without it, the tables are downloaded once and cached.
    all_cells
        Keep every class and layer. The default keeps `pv` and `pyramidal` in L2/3 and L5/6.
    refresh
        Download again, even if the tables are cached.
    api
        The server to download from.

    References
    ----------
    Allen Institute for Brain Science, Allen Cell Types Database, celltypes.brain-map.org; Gouwens
    et al. (2019). The data are for research and other noncommercial use, with citation.

    Examples
    --------
    >>> cells = lb.allen_cells()  # doctest: +SKIP
    >>> fit = lb.fit(cells.query("cell_class == 'pv'").distance_mV)  # doctest: +SKIP
    """
    import pandas as pd

    cells, features = _download(api, refresh) if tables is None else _read_folder(Path(tables))
    threshold, rest = (_numbers(features, name) for name in _FEATURES[1:])
    distances = _by_specimen(_numbers(features, "specimen_id"), threshold - rest)
    labels = [map(fold, cells.columns[cells.find(name)]) for name in _LABELS]
    rows = []
    for specimen, species, line, dendrites, layer in zip(
        _identifiers(cells, "specimen__id"), *labels, strict=True
    ):
        if species == "mus musculus":
            distance = distances.get(specimen, np.nan)
            rows.append((specimen, _cell_class(line, dendrites), _LAYERS.get(layer), distance))
    frame = pd.DataFrame(rows, columns=["specimen_id", "cell_class", "layer", "distance_mV"])
    if not all_cells:
        frame = frame[frame.cell_class.isin(["pv", "pyramidal"]) & ~frame.layer.isin(["L1", "L4"])]
    # Spreadsheets turn the layer 2/3 into a date.
    for column, cause in ("layer", "a known layer"), ("distance_mV", "both potentials"):
        if lacking := frame.specimen_id[frame[column].isna()].tolist():
            message = f"Dropped {len(lacking)} cells without {cause}, such as {lacking[0]}."
            warnings.warn(message, LmmfWarning, stacklevel=2)
            frame = frame.dropna(subset=column)
    if frame.empty:
        raise InputError(
            f"No mouse cell of {cells.source} has its potentials in {features.source}. "
            "Use the two complete tables."
        )
    return frame.reset_index(drop=True)


def _by_specimen(specimens: Array, distances: Array) -> dict[int, float]:
    """Rows without a specimen are left out, and so are specimens whose rows disagree."""
    found: dict[int, set[float]] = {}
    for specimen, distance in zip(specimens.tolist(), distances.tolist(), strict=True):
        if specimen.is_integer() and not np.isnan(distance):
            found.setdefault(int(specimen), set()).add(distance)
    if unnamed := int((specimens % 1 != 0).sum()):
        message = f"Dropped {unnamed} rows of features without a specimen number."
        warnings.warn(message, LmmfWarning, stacklevel=3)
    if unclear := [specimen for specimen, values in found.items() if len(values) > 1]:
        message = f"Dropped the differing features of {len(unclear)} cells, such as {unclear[0]}."
        warnings.warn(message, LmmfWarning, stacklevel=3)
    return {specimen: min(values) for specimen, values in found.items() if len(values) == 1}


def _cell_class(line: str, dendrites: str) -> str:
    if "pvalb" in line:
        return "pv"
    if "sst" in line:
        return "sst"
    return "pyramidal" if dendrites == "spiny" else "other"


def _numbers(table: Table, name: str) -> Array:
    column = table.find(name)
    return column_numbers(table, column, np.arange(len(table.columns[column])), None)


def _identifiers(table: Table, name: str) -> list[int]:
    seen: dict[int, None] = {}
    for index, number in enumerate(_numbers(table, name).tolist()):
        if not number.is_integer() or number in seen:
            raise InputError(
                f"{table.place(table.find(name), index)}: the specimen number is missing or "
                "repeated. Use the table as the Allen Institute gives it."
            )
        seen[int(number)] = None
    return list(seen)


def _from_records(records: Any, names: tuple[str, ...], source: str) -> Table:
    if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
        raise InputError(f"{source} is not a list of cells. Download it again.")
    for name in names:
        if not any(name in row for row in records):
            raise InputError(
                f"{source} has no field {name}. It may be from an old AllenSDK: delete it, and "
                "download it again."
            )
    columns = [["" if row.get(n) is None else str(row[n]) for row in records] for n in names]
    return Table(source, names, columns)


def _download(api: str, refresh: bool) -> tuple[Table, Table]:
    cells = cached_rows("ApiCellTypesSpecimenDetail", "specimen__id", api, refresh=refresh)
    features = cached_rows("EphysFeature", "id", api, refresh=refresh)
    return (
        _from_records(cells, ("specimen__id", *_LABELS), "the downloaded cell table"),
        _from_records(features, _FEATURES, "the downloaded feature table"),
    )


def _read_folder(given: Path) -> tuple[Table, Table]:
    folder = given.expanduser()
    # AllenSDK's users know their cache by its manifest file, or by the folder above it.
    if folder.is_file():
        folder = folder.parent
    elif not (folder / _FEATURE_FILE).is_file() and (folder / "cell_types").is_dir():
        folder /= "cell_types"
    if not folder.is_dir():
        raise InputError(f"There is no folder {given}. Check it, or leave it out to download.")
    path = next((folder / name for name in _CELL_FILES if (folder / name).is_file()), None)
    if path is None or not (folder / _FEATURE_FILE).is_file():
        raise InputError(
            f"{folder} has no {' or '.join(_CELL_FILES) if path is None else _FEATURE_FILE}. "
            "AllenSDK's CellTypesCache writes both tables on get_cells() and "
            "get_ephys_features(). Or leave out --tables to download them."
        )
    features = read_table(folder / _FEATURE_FILE, "specimen_id", None, None)
    if path.suffix == ".csv":
        return read_table(path, "specimen__id", None, None), features
    text = read_text(path)
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}. Download it again.") from error
    return _from_records(records, ("specimen__id", *_LABELS), str(path)), features
