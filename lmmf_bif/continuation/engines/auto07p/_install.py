"""Find Auto-07p and its compiler."""

import gzip
import os
import re
import shlex
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...._errors import InputError

_USUAL = ("/usr/lib/auto-07p", "/usr/local/lib/auto-07p", "/usr/local/auto/07p", "~/auto/07p")
_DEBIAN_CHANGELOG = "../../share/doc/auto-07p/changelog.gz"


@dataclass(frozen=True)
class Installation:
    """A built Auto-07p, whose object files are linked with each model."""

    directory: Path
    compiler: list[str]
    """The command that Auto was built with, and its flags."""

    @property
    def objects(self) -> list[Path]:
        return sorted((self.directory / "lib").glob("*.o"))

    @property
    def version(self) -> str:
        """Auto states it only at the head of its changelog, which Debian packs among the docs."""
        own, packed = self.directory / "CHANGELOG", self.directory.resolve() / _DEBIAN_CHANGELOG
        with suppress(OSError, EOFError):  # then it is unknown
            text = own.read_bytes() if own.exists() else gzip.decompress(packed.read_bytes())
            if found := re.search(rb"^\d+(\.\d+)+", text, re.MULTILINE):
                return found[0].decode()
        return "unknown"


def _is_auto(directory: Path) -> bool:
    parts = (directory / "cmds" / "cmds.make", directory / "python" / "auto")
    return all(part.exists() for part in parts) and any((directory / "lib").glob("*.o"))


def find_auto() -> Installation:
    """The Auto in AUTO_DIR, or else in a usual place. An InputError says what is missing."""
    way_out = "or use --engine builtin."
    if named := os.environ.get("AUTO_DIR"):
        directory = Path(named).expanduser().absolute()
        if not _is_auto(directory):
            raise InputError(
                f"AUTO_DIR is {named}, which holds no built Auto-07p. "
                f"Correct or unset it, {way_out}"
            )
    else:
        found = [path for name in _USUAL if _is_auto(path := Path(name).expanduser())]
        if not found:
            raise InputError(
                "Auto-07p was not found. Install it (apt-get install auto-07p gfortran) or set "
                f"AUTO_DIR, {way_out}"
            )
        directory = found[0]
    makefile = (directory / "cmds" / "cmds.make").read_text(errors="replace")
    variables = dict(re.findall(r"^(FC|FFLAGS)[ \t]*=[ \t]*(.*)$", makefile, re.MULTILINE))
    command = shlex.split(variables.get("FC") or "gfortran")
    if not shutil.which(command[0]):
        raise InputError(
            f"Auto-07p needs {command[0]}, which is not on PATH. Install it, {way_out}"
        )
    flags = [
        x.replace("$(AUTO_DIR)", str(directory)) for x in shlex.split(variables.get("FFLAGS", ""))
    ]
    return Installation(directory, command + flags)
