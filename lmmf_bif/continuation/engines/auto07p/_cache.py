"""Compiled models, kept between runs. One build serves every mixture with the same M."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...._cache import cache_root
from ...._errors import ComputationError, LmmfWarning
from ...._files import write_files
from ...._progress import report
from ...._workers import Worker, WorkerError, scratch_errors
from ....export import Fortran, Template, translate, translation_source
from ._install import Installation


def _key(yaml: str, auto: Installation) -> str:
    """Everything that a build depends on, this package's own translation included."""
    objects = [(str(path), path.stat().st_mtime_ns) for path in auto.objects]
    parts = [yaml, auto.compiler, objects, version("pyrates"), translation_source()]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def _read(entry: Path) -> tuple[Fortran, bytes] | None:
    """A cached build, or None if it is missing or damaged."""
    try:
        checksum, _, content = entry.read_bytes().partition(b"\n")
    except FileNotFoundError:
        return None
    if checksum.decode(errors="replace") != hashlib.sha256(content).hexdigest():
        return None
    layout, _, program = content.partition(b"\n")
    return Fortran(**json.loads(layout)), program


def _build(yaml: str, auto: Installation, worker: Worker) -> tuple[Fortran, bytes]:
    """Translate the model to Fortran and link it with Auto. Returns both results."""
    report("Compiling the model for Auto (once for each model and M)")
    fortran = translate(yaml, worker=worker)
    with scratch_errors():
        (worker.directory / "model.f90").write_text(fortran.source, "utf-8")
    worker.call("link", 1800, compiler=auto.compiler, objects=list(map(str, auto.objects)))
    return fortran, (worker.directory / "model.exe").read_bytes()


def _write(entry: Path, fortran: Fortran, program: bytes) -> None:
    content = json.dumps(vars(fortran)).encode() + b"\n" + program
    write_files({entry: hashlib.sha256(content).hexdigest().encode() + b"\n" + content})


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Wait for another run that is making the same build, if the file system has locks.

    Without them both build it, which is safe, since an entry appears whole or not at all.
    """
    import fcntl  # which Windows lacks, as it does Auto

    with path.open("a") as file:
        with suppress(OSError):  # ENOSYS or ENOLCK, as on Lustre and some NFS mounts
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def built(template: Template, auto: Installation, worker: Worker) -> tuple[Fortran, bytes]:
    """The template's Fortran, and the program that it makes with Auto."""
    # Every number is set when Auto runs, so the build's own are placeholders.
    placeholders = dict.fromkeys(template.listing.constants({}), 0.5)
    yaml = template.one_node(placeholders, np.zeros(len(template.listing.states)))
    entry = cache_root() / "builds" / _key(yaml, auto)
    build = None
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with _alone(entry.with_suffix(".lock")):
            if not (build := _read(entry)):
                build = _build(yaml, auto, worker)
                _write(entry, *build)
    except (OSError, ComputationError) as error:
        if isinstance(error, WorkerError):
            raise
        warnings.warn(
            f"The build cache in {entry.parent} cannot be used ({error}), so every run compiles "
            "anew. Set LMMF_BIF_CACHE to a writable folder.",
            LmmfWarning,
            stacklevel=2,
        )
    return build or _build(yaml, auto, worker)


def place(fortran: Fortran, program: bytes, auto: Installation, directory: Path) -> None:
    """Put a build where Auto runs, dated so that Auto finds it up to date and compiles nothing."""
    files = {"model.f90": fortran.source.encode(), "model.o": b"", "model.exe": program}
    with scratch_errors():
        latest = max(path.stat().st_mtime for path in auto.objects) + 1
        for name, content in files.items():
            (directory / name).write_bytes(content)
            os.utime(directory / name, (latest, latest))
        (directory / "model.exe").chmod(0o700)
