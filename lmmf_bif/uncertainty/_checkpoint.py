"""Finished resamples on disk, one a line, so that an interrupted bootstrap resumes."""

import json
import warnings
import zlib
from pathlib import Path
from typing import Any

from .._errors import InputError, LmmfWarning


class Checkpoint:
    """A journal for the run that `key` identifies. Without a `path` it keeps nothing.

    Lines are appended, each with a checksum, so a torn or damaged one only costs its resample.
    Two equal runs may share a journal, since they write equal lines.
    """

    def __init__(self, path: Path | None, key: str, *, named: bool) -> None:
        self._path, self._named = path, named
        header = {"format": "lmmf-bif bootstrap checkpoint", "version": 1, "key": key}
        self._header = json.dumps(header).encode()

    def read(self) -> dict[int, Any]:
        if self._path is None:
            return {}
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a+b") as file:
                file.seek(0)
                first = file.readline(len(self._header) + 1)
                if not self._header.startswith(first.rstrip(b"\n")) or first == b"\n":
                    if self._named:
                        raise InputError(
                            f"{self._path} is not a checkpoint of this bootstrap. "
                            "Remove it, or name another file."
                        )
                    first = b""
                if first.rstrip(b"\n") != self._header:
                    file.truncate(0)
                    file.write(self._header)
                    return {}
                lines = [line.rstrip(b"\n").partition(b" ") for line in file]
        except OSError as error:
            self._give_up(error)
            return {}
        return dict(json.loads(text) for crc, _, text in lines if crc == self._checksum(text))

    def add(self, index: int, outcome: Any) -> None:
        if self._path is None:
            return
        text = json.dumps([index, outcome]).encode()
        try:
            with self._path.open("ab", buffering=0) as file:
                # The line break comes first, to close a line that an earlier run left torn.
                file.write(b"\n" + self._checksum(text) + b" " + text)
        except OSError as error:
            self._give_up(error)

    def remove(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)

    @staticmethod
    def _checksum(text: bytes) -> bytes:
        return b"%08x" % zlib.crc32(text, 1)

    def _give_up(self, error: OSError) -> None:
        warnings.warn(
            f"Cannot write the checkpoint {self._path}: {error.strerror}. The bootstrap goes on, "
            "but could not resume from here if it were interrupted.",
            LmmfWarning,
            stacklevel=4,
        )
        self._path = None
