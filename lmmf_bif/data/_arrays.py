"""NumPy and MATLAB files. Each variable becomes a column, and nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from .._errors import InputError
from .._types import Array
from ._table import Column, Table
from ._text import check_size

# A variable's name, and its content or else why that cannot be used.
Variable: TypeAlias = tuple[str, Array | str]

_PICKLED = "holds Python objects, which are never loaded. Save it with dtype=float."
_OBJECT = "is a MATLAB object, such as a table. Save a plain vector, or use writetable."
_NESTED = "is not a list of numbers or names. Save the values as a plain vector."
_MAX_COLUMNS = 1000


def npy_variables(content: bytes, name: str = "") -> Iterator[Variable]:
    try:
        yield name, np.load(io.BytesIO(content), allow_pickle=False)
    except ValueError as error:
        if "Object arrays" not in str(error):
            raise
        yield name, _PICKLED


def npz_variables(archive: zipfile.ZipFile) -> Iterator[Variable]:
    for member in archive.namelist():
        if member.endswith(".npy"):
            yield from npy_variables(archive.read(member), member.removesuffix(".npy"))


def matlab_variables(content: bytes, source: str) -> Iterator[Variable]:
    """The variables of a MATLAB file up to version 7."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatlabOpaque

    def unpack(name: str, value: Any) -> Iterator[Variable]:
        if isinstance(value, MatlabOpaque):
            first = value[0][0]
            yield (first.decode() if isinstance(first, bytes) else name), _OBJECT
        elif type(value) is not np.ndarray:
            yield name, _NESTED
        elif value.dtype.names:
            for field in value.dtype.names:
                inner = value[field].item() if value.size == 1 else value[field]
                yield from unpack(f"{name}.{field}", inner)
        elif value.dtype != object:
            yield name, value
        elif all(type(item) is np.ndarray for item in value.flat):
            yield name, _from_cells(list(value.flat), value.shape)
        else:
            yield name, _NESTED

    entries = sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content)))
    check_size(8 * entries, f"{source}, unpacked,")
    for name, value in loadmat(io.BytesIO(content)).items():
        if not name.startswith("__"):
            yield from unpack(name, value)


def hdf5_variables(content: bytes, source: str) -> Iterator[Variable]:
    """The variables of a MATLAB file of version 7.3, which is HDF5."""
    import h5py

    unpacked = 0

    def read(node: Any, *, nested: bool = False) -> Array | str:
        nonlocal unpacked
        if "MATLAB_object_decode" in node.attrs:
            return _OBJECT
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            return _NESTED
        if node.attrs.get("MATLAB_empty"):
            return np.empty(0)  # what is stored is the shape
        unpacked += node.nbytes
        check_size(unpacked, f"{source}, unpacked,")
        kind = node.attrs.get("MATLAB_class")
        array = np.asarray(node[()]) if kind is None else np.asarray(node[()]).T
        if h5py.check_ref_dtype(node.dtype):
            if nested:
                return _NESTED
            return _from_cells([read(file[ref], nested=True) for ref in array.flat], array.shape)
        if kind in (b"char", "char"):
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
        if array.dtype.names == ("real", "imag"):
            return array["real"] + 1j * array["imag"]
        return array.astype(bytes) if h5py.check_string_dtype(node.dtype) else array

    with h5py.File(io.BytesIO(content), "r") as file:
        paths: list[str] = []
        file.visit(paths.append)
        sparse: tuple[str, ...] = ()
        for path in paths:
            node = file[path]
            if path.startswith(("#", *sparse)):
                continue
            if "MATLAB_sparse" in node.attrs:
                sparse += (f"{path}/",)
            elif isinstance(node, h5py.Group):
                continue
            yield path.replace("/", "."), read(node)


def _from_cells(items: list[Any], shape: tuple[int, ...]) -> Array | str:
    """A cell array, or one field of a struct array, with one number or name in each place."""
    if any(isinstance(item, str) or item.size > 1 or item.dtype.kind in "OVc" for item in items):
        return _NESTED
    return np.array([str(item.item()) if item.size else "" for item in items]).reshape(shape)


def variables_table(variables: list[Variable], source: str) -> Table:
    """Vectors as columns. Column 2 of a matrix `A` is called "A:2"."""
    columns: dict[str, Column] = {}
    unreadable: dict[str, str] = {}

    def add(name: str, array: Array | str) -> None:
        if isinstance(array, str):
            unreadable[name or "the array"] = array
        elif array.dtype.names:
            for field in array.dtype.names:
                add(f"{name}.{field}" if name else field, array[field])
        elif array.dtype.kind not in "fiubSU":
            add(name, f"holds {array.dtype.name} values. Save real numbers.")
        elif array.size == 0:
            return
        elif (array := np.atleast_1d(array.squeeze())).ndim == 1:
            columns[name] = _column(array)
        elif array.ndim == 2 and array.shape[1] <= _MAX_COLUMNS:
            for index, column in enumerate(array.T, 1):
                columns[f"{name}:{index}" if name else str(index)] = _column(column)
        else:
            add(name, f"has the shape {array.shape}. Save the values as one vector.")

    for name, content in variables:
        add(name, content)
    if not columns and not unreadable:
        raise InputError(f"{source} holds no numbers. Save the values as one vector.")
    return Table(source, list(columns), list(columns.values()), unreadable=unreadable)


def _column(array: Array) -> Column:
    if array.dtype.kind == "S":
        return [item.decode(errors="replace") for item in array.tolist()]
    return array if array.dtype.kind in "fiu" else array.astype(str).tolist()
