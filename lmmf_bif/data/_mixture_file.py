"""Mixture files: JSON, read as people type it.

`json` cannot do this job: it takes no comments, keeps the last of two equal keys in silence, and
does not say on which line a value stood.
"""

import json
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from .._errors import InputError
from .._types import PathLike
from ._cells import may_be_decimal_commas
from ._text import MINUS_SIGNS, marked_encoding, read_text, source_name

_MAX_BYTES = 5_000_000
_MAX_DEPTH = 50
_LISTS = ("weights", "centers", "widths", "weights_imag")
_SPELLINGS = {key: key for key in (*_LISTS, "format", "version")} | {"centres": "centers"}
_CONSTANTS = {"true": True, "false": False, "null": None, "none": None}

_COMMENT = r"(?:\#|//|%|```)[^\n]*|/\*.*?\*/"
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|{_COMMENT})
    |(?P<string>"(?:[^"\\\n]|\\.)*"|[“”„«][^“”"»\n]*[“”"»]|"[^"”\n]*”|['‘’‚][^'‘’\n]*['‘’])
    |(?P<mark>[{{}}\[\]:,;])
    |(?P<word>[^\s{{}}\[\]:,;\#/"]+|.)""",
    re.VERBOSE | re.DOTALL,
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
# The opening brace, after any title or comment lines.
_OPENING = re.compile(r"^[ \t]*\{", re.MULTILINE)


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def _number(text: str) -> int | float | None:
    text = re.sub(f"[{MINUS_SIGNS}]", "-", text.strip())
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        return None
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 300 else float(text)


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.tokens = [
            _Token(str(match.lastgroup), match.group(), match.start())
            for match in _TOKEN.finditer(text, self._after_title())
            if match.lastgroup != "skip"
        ]
        self.tokens.append(_Token("end", "", len(text.rstrip())))
        self.position = 0

    def _after_title(self) -> int:
        opening = _OPENING.search(self.text)
        # Brackets or a comment block before the brace make it something other than a title.
        if opening is None or re.search(r"^\s*\[|/\*|\{\s*[\"“']", self.text[: opening.start()]):
            return 0
        return opening.start()

    def fail(self, token: _Token, message: str) -> NoReturn:
        line = self.text.count("\n", 0, token.start) + 1
        raise InputError(f"{self.name}, line {line}: {message}")

    def unexpected(self, token: _Token, wanted: str) -> NoReturn:
        found = "the file ends" if token.kind == "end" else f"found {token.text[:40]!r}"
        self.fail(token, f"expected {wanted}, but {found}. Correct the file there.")

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *marks: str) -> bool:
        found = self.next.text in marks
        self.position += found
        return found

    def document(self) -> dict[str, Any]:
        if not self.take("{"):
            self.unexpected(self.next, 'a mixture, which starts with {"weights": [')
        document = self.members(depth=0)
        self.take(",", ";")
        if self.next.kind != "end":
            self.unexpected(self.next, "nothing after the closing }")
        return document

    def members(self, depth: int) -> dict[str, Any]:
        members: dict[str, Any] = {}
        while not self.take("}"):
            token = self.next
            key = self.scalar_text("a key or }")
            if depth == 0:
                key = _SPELLINGS.get(re.sub(r"[\s_-]+", "_", key.strip().lower()), key)
            if key in members:
                self.fail(token, f"the key {key!r} appears twice. Keep one.")
            if not self.take(":"):
                self.unexpected(self.next, f"a colon after {key!r}")
            members[key] = self.numbers(key) if depth == 0 and key in _LISTS else self.value(depth)
            if not self.take(",", ";") and self.next.text != "}":
                self.unexpected(self.next, "a comma or }")
        return members

    def scalar_text(self, wanted: str) -> str:
        token = self.next
        if token.kind not in ("string", "word"):
            self.unexpected(token, wanted)
        self.position += 1
        if token.kind == "word":
            return token.text
        if not token.text[0] == token.text[-1] == '"':
            return token.text[1:-1]
        try:
            return json.loads(token.text, strict=False)
        except ValueError:
            self.fail(token, f"{token.text[:40]} has a lone backslash. Write it twice.")

    def value(self, depth: int) -> Any:
        token = self.next
        if depth > _MAX_DEPTH:
            self.fail(token, "brackets are nested too deeply for a mixture. Check the file.")
        if self.take("{"):
            return self.members(depth + 1)
        if self.take("["):
            items = []
            while not self.take("]"):
                items.append(self.value(depth + 1))
                if not self.take(",", ";") and self.next.text != "]":
                    self.unexpected(self.next, "a comma or ]")
            return items
        text = self.scalar_text("a value")
        if token.kind == "string":
            return text
        if text.lower() in _CONSTANTS:
            return _CONSTANTS[text.lower()]
        if (number := _number(text)) is None:
            self.unexpected(token, "a number, or text in quotes")
        return number

    def numbers(self, key: str) -> list[float]:
        """A list of numbers. Where semicolons separate them, a comma is a decimal comma."""
        opening = self.next
        if not self.take("["):
            self.unexpected(opening, f"a list of {key}, such as [0.5, 0.5]")
        first = self.position
        while self.next.kind in ("string", "word") or self.next.text in (",", ";"):
            self.position += 1
        tokens = self.tokens[first : self.position]
        if not self.take("]"):
            self.unexpected(self.next, f"a number or the ] that closes {key}")
        separator = ";" if any(token.text == ";" for token in tokens) else ","
        inside = self.text[opening.start + 1 : self.tokens[self.position - 1].start]
        if separator == "," and may_be_decimal_commas(inside):
            self.fail(
                opening,
                f"the commas in {key} may be decimal commas. Write decimal points, or a space "
                "after every comma that separates two numbers.",
            )
        groups: list[list[_Token]] = [[]]
        for token in tokens:
            if token.text != separator:
                groups[-1].append(token)
            elif groups[-1]:
                groups.append([])
            else:
                self.fail(token, f"{key} has an empty entry. Fill it or remove the {separator!r}.")
        return [self._entry(group, key) for group in groups if group]

    def _entry(self, group: list[_Token], key: str) -> float:
        text = self.text[group[0].start : group[-1].start + len(group[-1].text)]
        if len(group) == 1 and group[0].kind == "string":
            number = _number(text[1:-1])
        else:
            number = _number(text.replace(",", "."))
        if number is None:
            self.fail(
                group[0],
                f"{text[:40]!r} in {key} is not a finite number. "
                "Write numbers such as -0.25, with commas between them.",
            )
        return float(number)


def read_mixture_document(path: PathLike) -> dict[str, Any]:
    """The content of a mixture file, with the keys that we know in their usual spelling.

    `weights`, `centers`, `widths` and `weights_imag` are lists of floats wherever they appear.
    Whether they are all there and make a mixture is for the caller to say, after it has looked
    at `format` and `version`.
    """
    return _Parser(read_text(path, _MAX_BYTES), source_name(path)).document()


def is_mixture_file(path: PathLike) -> bool:
    """Whether `path` is meant as a mixture file, sound or not, rather than as a table.

    Standard input and pipes never are: looking at them would use them up.
    """
    file = Path(path).expanduser()
    if file.suffix.lower() == ".json":
        return True
    if not (os.path.isfile(file) and os.access(file, os.R_OK)) or os.fspath(path) == "-":
        return False
    with file.open("rb") as stream:
        head = stream.read(65536)
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff")
    opening = _OPENING.search(text.replace("\r", "\n"))
    return opening is not None and bool(re.search(r"(?i)weights\W*:", text[opening.start() :]))
