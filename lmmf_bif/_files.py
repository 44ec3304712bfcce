"""Atomic writes, and the envelope (`format`, `version`) of every JSON file that we write."""

import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._errors import ComputationError, InputError
from ._types import PathLike


def check_destination(path: PathLike, *, folder: bool) -> None:
    """Refuse a path that cannot be written, before any work is spent on it."""
    path = Path(path)
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path} is a {found}, and a {wanted} is to be written. Name another.")
    parent = next(p for p in (path if folder else path.parent, *path.parents) if p.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"Cannot write {path}: {parent} is not a writable folder. Name another.")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write all of the files or none: nothing is replaced until everything is on disk."""
    for path in contents:
        check_destination(path, folder=False)
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{uuid.uuid4().hex}.tmp")
            with staged[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise ComputationError(
            f"Could not write {path}: {error.strerror}. Earlier results are untouched. "
            "Free some space or choose another place."
        ) from error
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def json_text(kind: str, version: int, content: Mapping[str, Any]) -> str:
    """`content` as a JSON document, one top-level key a line."""
    document = {"format": f"lmmf-bif {kind}", "version": version, **content}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False, default=lambda x: x.tolist())}"
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def check_envelope(document: Any, kind: str, version: int, path: PathLike) -> None:
    """Refuse a document of another kind, or one newer than `version`."""
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"lmmf-bif {kind}":
        raise InputError(f"{path} is not an lmmf-bif {kind} file: its format is {found!r}.")
    written = document.get("version")
    if type(written) is not int or written < 1:
        raise InputError(f"{path} is damaged: its version is {written!r}. Compute it again.")
    if written > version:
        raise InputError(
            f"{path} is from a newer version of lmmf-bif (format {written}; this one reads up to "
            f"{version}). Upgrade lmmf-bif."
        )


def read_json(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """Read a file that `json_text` made."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}. Compute it again.") from error
    check_envelope(document, kind, version, path)
    return document


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A CSV table. Text that a spreadsheet would run as a formula is marked as text."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
        return "" if value is None or value != value else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(cell, header))
    writer.writerows(map(cell, row) for row in rows)
    return buffer.getvalue()
