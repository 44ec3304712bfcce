"""Which format a file has, by its content: names mislead, and standard input has none."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import InputError
from .._types import PathLike
from . import _arrays
from ._delimited import read_delimited
from ._table import Table
from ._text import check_size, decode, read_bytes, source_name
from ._workbook import read_sheets, sheet_table

_HDF5 = b"\x89HDF\r\n\x1a\n"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as plain .xlsx",
    b"\x1f\x8b": "compressed. Unpack it",
    b"\x80\x03": "a pickle, which could run code. Save the values as .npy or CSV",
    b"\x80\x04": "a pickle, which could run code. Save the values as .npy or CSV",
    b"\x80\x05": "a pickle, which could run code. Save the values as .npy or CSV",
    b"PAR1\x15": "a Parquet file. Save it as CSV",
    b"{\\rtf": "rich text. Save it as plain text",
    b"%PDF-": "a PDF file. Save the values as CSV",
}


@contextmanager
def _unpacking(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ImportError):
        raise
    # The libraries raise almost anything on a damaged file, from KeyError to zlib.error.
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or not {kind} ({str(error)[:100]}). Save it again."
        ) from error


def read_table(
    path: PathLike,
    wanted: str | None,
    sheet: str | None,
    decimal: str | None,
    *,
    keyed: bool = False,
) -> Table:
    """The table in a file. `wanted` is the name of a column that the user expects in it.

    A `keyed` table may hold only labels, so that name is what marks its header.
    """
    content, name = read_bytes(path), source_name(path)
    for start, refusal in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"{name} is {refusal}.")
    variables = None
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _unpacking(name, "an xlsx or npz file"), zipfile.ZipFile(io.BytesIO(content)) as file:
            check_size(sum(member.file_size for member in file.infolist()), f"{name}, unpacked,")
            is_workbook = "xl/workbook.xml" in file.namelist()
            sheets = read_sheets(content, sheet) if is_workbook else None
            variables = list(_arrays.npz_variables(file))
        if sheets is not None:
            return sheet_table(sheets, name, wanted, sheet, keyed)
        if not variables:
            raise InputError(f"{name} is an archive, but not xlsx or npz. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    if content.startswith(b"\x93NUMPY"):
        with _unpacking(name, "a NumPy file"):
            variables = list(_arrays.npy_variables(content))
    elif _HDF5 in (content[:8], content[512:520]):
        with _unpacking(name, "a MATLAB file"):
            variables = list(_arrays.hdf5_variables(content, name))
    # Version 4 has no signature, and `save -ascii` writes text under the same suffix.
    elif b"\0" in content[:128] and (content[126:128] in (b"IM", b"MI") or name.endswith(".mat")):
        with _unpacking(name, "a MATLAB file"):
            variables = list(_arrays.matlab_variables(content, name))
    if variables is not None:
        return _arrays.variables_table(variables, name)
    return read_delimited(decode(content, name), name, wanted, decimal, keyed)
