"""The command line: it parses, calls the API and prints."""

from ._commands import app


def main() -> None:
    app(prog_name="lmmf-bif")
