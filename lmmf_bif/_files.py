"""The one place that writes files, and the envelope (`format`, `version`) of our JSON files.

Writes are atomic. They never replace what the running command reads, and in a folder whose files
we name, they never lose a file that has changed since we wrote it.
"""

import csv
import hashlib
import io
import itertools
import json
import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ._errors import ComputationError, InputError, LmmfWarning
from ._types import PathLike

CHECKSUMS = ".lmmf-bif-checksums"
"""The file in which a folder records what we wrote there."""
_CHECKSUMS_KIND, _CHECKSUMS_VERSION = "checksums", 1


@dataclass(frozen=True)
class _Command:
    """What a running command has read, as paths or file descriptors, and what it will write."""

    inputs: list[Path | int] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)


_command: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Refuse to replace any file that the enclosed work reads."""
    token = _command.set(_Command())
    try:
        yield
    finally:
        _command.reset(token)


def register_input(source: Path | int) -> None:
    """Every reader of users' files calls this, with a path or the descriptor of standard input."""
    if command := _command.get():
        command.inputs.append(source)
        for output in command.outputs:
            _check_distinct(output, source)


def _check_distinct(output: Path, source: Path | int) -> None:
    # `new/../cells.csv` names no file yet, but will once its folder has been made.
    target = os.path.realpath(output)
    if os.path.exists(target) and os.path.exists(source) and os.path.samefile(target, source):
        name = "the file on standard input" if isinstance(source, int) else source
        raise InputError(
            f"Writing {output} would overwrite {name}, which this command reads. "
            "Name another output."
        )


def check_destination(path: PathLike, *, folder: bool) -> None:
    """Refuse a path that cannot be written, before any work is spent on it.

    If the command goes on to read this file, it is refused then.
    """
    _check_writable(Path(path), folder=folder)
    if not folder and (command := _command.get()):
        command.outputs.append(Path(path))


def _check_writable(path: Path, *, folder: bool) -> None:
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path} is a {found}, and a {wanted} is to be written. Name another.")
    parent = next(p for p in (path if folder else path.parent, *path.parents) if p.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"Cannot write {path}: {parent} is not a writable folder. Name another.")
    if command := _command.get():
        for source in command.inputs:
            _check_distinct(path, source)


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write all of the files or none: nothing is replaced until everything is on disk.

    This is for files that the user named, and for caches. Others go through `write_folder`.
    """
    for path in contents:
        _check_writable(path, folder=False)
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{uuid.uuid4().hex}.tmp")
            with staged[path].open("wb") as file:
                file.write(_encoded(content))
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


def write_folder(
    directory: PathLike,
    contents: Mapping[str, str | bytes],
    *,
    edited: Literal["back up", "keep", "overwrite"] = "back up",
) -> None:
    """Write files whose names we chose, all or none, and record their checksums in the folder.

    A file that is as we left it is replaced. One that we have no record of is first copied to
    `earlier.NAME`, with a warning. `edited` says what becomes of one that has changed since:

    - "back up" copies it too. This is for results, which may have taken hours.
    - "keep" leaves it in place, and refuses to write at all if it needs other content.
    - "overwrite" replaces every file, and copies none.
    """
    directory = Path(directory)
    _check_writable(directory, folder=True)
    files = {directory / name: _encoded(content) for name, content in contents.items()}
    for path in files:
        _check_writable(path, folder=False)
    recorded = _recorded_checksums(directory)
    checksums = {path.name: _checksum(content) for path, content in files.items()}
    backups: dict[Path, bytes] = {}
    notices = []
    for path in list(files):
        if edited == "overwrite" or not path.is_file():
            continue
        present = _read(path)
        if _checksum(present) in (recorded.get(path.name), checksums[path.name]):
            continue
        if edited == "back up" or path.name not in recorded:
            backup = _backup_path(path, present)
            backups[backup] = present
            cause = "was edited" if path.name in recorded else "may have been edited"
            notices.append(f"{path} {cause}, so it is kept as {backup.name}.")
        elif recorded[path.name] == checksums[path.name]:
            del files[path]
            notices.append(f"{path} was edited, and is left as it is. Delete it to get a new one.")
        else:
            raise InputError(
                f"{path} was edited, and would be overwritten. Move it away, name another folder, "
                "or give --overwrite (in Python, overwrite=True)."
            )
    record = json_text(_CHECKSUMS_KIND, _CHECKSUMS_VERSION, {"sha256": recorded | checksums})
    write_files({**backups, **files, directory / CHECKSUMS: record})
    for notice in notices:
        warnings.warn(notice, LmmfWarning, stacklevel=3)


def set_aside(path: Path) -> None:
    """Rename a file to `earlier.NAME`, without replacing another."""
    _check_writable(path, folder=False)
    path.replace(_backup_path(path, _read(path)))


def _backup_path(path: Path, content: bytes) -> Path:
    """The first of `earlier.NAME`, `earlier2.NAME`, … that is free or has this content already."""
    prefixes = itertools.chain(["earlier"], (f"earlier{n}" for n in itertools.count(2)))
    candidates = (path.with_name(f"{prefix}.{path.name}") for prefix in prefixes)
    return next(
        x for x in candidates if not os.path.lexists(x) or (x.is_file() and _read(x) == content)
    )


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _recorded_checksums(directory: Path) -> dict[str, str]:
    """By file name. Without a sound record, no file in the folder is known to be ours."""
    path = directory / CHECKSUMS
    if not path.is_file():
        return {}
    try:
        checksums = read_json(path, _CHECKSUMS_KIND, _CHECKSUMS_VERSION, own=True).get("sha256")
        if not isinstance(checksums, dict):
            raise InputError(f"{path} has no checksums.")
    except InputError:
        warnings.warn(f"{path} cannot be read, and is written anew.", LmmfWarning, stacklevel=4)
        return {}
    return checksums


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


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


def read_json(path: PathLike, kind: str, version: int, *, own: bool = False) -> dict[str, Any]:
    """Read a file that `json_text` made. Our `own` caches and records may be written again."""
    if not own:
        register_input(Path(path))
    content = _read(Path(path))
    try:
        document = json.loads(content)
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
