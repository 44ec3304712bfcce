"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import io
import os
import sys
import warnings
from pathlib import Path

from .._errors import InputError, LmmfWarning
from .._files import register_input
from .._types import PathLike

MAX_BYTES = 250_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What word processors and web pages leave in text without showing it.
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_SPACES = "\u00a0\u2007\u2009\u202f"
MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"


def source_name(path: PathLike) -> str:
    """What a message calls `path`."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def check_size(size: int, name: str, limit: int = MAX_BYTES) -> None:
    """Refuse more than `limit` bytes, before they are read or unpacked."""
    if size > limit:
        raise InputError(
            f"{name} is larger than the limit of {limit / 1e6:g} MB. "
            "Save only the values that you need, or a random sample of them."
        )


def _register_standard_input() -> None:
    """A shell may have connected it to a file."""
    try:
        descriptor = sys.stdin.fileno()
    except io.UnsupportedOperation:  # a stream in memory, with no file behind it
        return
    register_input(descriptor)


def read_bytes(path: PathLike, limit: int = MAX_BYTES) -> bytes:
    """The content of a file, or of standard input for "-"."""
    name = source_name(path)
    try:
        if os.fspath(path) != "-":
            register_input(Path(path).expanduser())
            with Path(path).expanduser().open("rb") as file:
                check_size(os.fstat(file.fileno()).st_size, name, limit)
                content = file.read(limit + 1)  # a pipe does not know its size
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe values in, or name a file.")
        elif hasattr(sys.stdin, "buffer"):
            _register_standard_input()
            content = sys.stdin.buffer.read(limit + 1)
        else:
            content = sys.stdin.read(limit + 1).encode()
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    check_size(len(content), name, limit)
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the pattern of zero bytes, shows."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, name: str) -> str:
    """`content` as text, with plain spaces, no invisible marks and "\\n" ending each line."""
    encoding = marked_encoding(content)
    binary = InputError(f"{name} is not a text file in a known encoding. Save it as UTF-8 text.")
    if encoding is None and b"\0" in content:
        raise binary
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} is damaged: byte {error.start} is not {encoding.upper()}. Save it again."
            ) from error
        text = content.decode("cp1252", errors="replace")
        line = content.count(b"\n", 0, error.start) + 1
        warnings.warn(
            f"{name} is not UTF-8 (see line {line}), so it was read as Windows-1252. Digits are "
            "the same in every code page; if names look wrong, save it as UTF-8.",
            LmmfWarning,
            stacklevel=2,
        )
    if "\0" in text:
        raise binary
    if not text.isascii():
        for character in _INVISIBLE + _SPACES:
            text = text.replace(character, " " if character in _SPACES else "")
    # DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_text(path: PathLike, limit: int = MAX_BYTES) -> str:
    """The text of a file, or of standard input for "-", however it was encoded."""
    return decode(read_bytes(path, limit), source_name(path))
