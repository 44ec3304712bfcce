"""Workbooks, NumPy and MATLAB files, and values in memory."""

import pickle
import zipfile
from fractions import Fraction

import h5py
import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from scipy.io import savemat

import lmmf_bif as lb
from lmmf_bif.data import as_values

VALUES = [1.5, -2.25, 30.0]
KINDS = ["pv", "sst", "pv"]

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif._errors.LmmfWarning")


def read(path, **options):
    return lb.read_values(path, **options).tolist()


def refused(path, message, **options):
    with pytest.raises(lb.InputError, match=message):
        lb.read_values(path, **options)


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_with_a_title_a_margin_and_numbers_typed_as_text(tmp_path):
    rows = [["Cells"], [], ["kind", "x"], [None, "mV"], ["pv", 1.125], ["pv", "−2,25"], ["sst", 3]]
    path = workbook(tmp_path / "a.xlsx", notes=[["see data"]], data=[[None, *row] for row in rows])
    assert read(path) == [1.125, -2.25, 3]
    assert read(path, column="X", where={"kind": "sst"}) == [3]


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", one=[VALUES], two=[["x"], [1], ["oops"], [2]])
    refused(path, r"2 sheets \(one, two\). Choose one with --sheet")
    refused(path, "no sheet 'three'", sheet="three")
    refused(path, r"\(sheet two\), row 3: 'oops'", sheet="two")
    assert read(path, sheet=" ONE") == VALUES


def test_formulas_count_by_their_stored_results(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["x"], [1.5], [-2.25], ["=A2*20"]])
    refused(path, "row 4: the formula .* has no stored result")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for member in old.namelist():
            content = old.read(member).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(member, content.replace(b"<v></v>", b"<v>30</v>"))
    assert read(tmp_path / "b.xlsx") == VALUES


def test_npy(tmp_path):
    path = tmp_path / "a.npy"
    for array in np.array(VALUES, ">f4"), np.array([VALUES]), np.array([VALUES]).T:
        np.save(path, array)
        assert read(path) == VALUES
    np.save(path, np.column_stack([[7, 8, 7], VALUES]))
    refused(path, r"2 numeric columns \(1, 2\)")
    assert read(path, where={"1": 7}) == [1.5, 30]
    np.save(path, np.rec.fromarrays([KINDS, VALUES], names="kind,x"))
    assert read(path, where={"kind": "sst"}) == [-2.25]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (np.array([1j, 2]), "complex128"),
        (np.array([True, False]), "'True' is not a number"),
        (np.array([1, np.inf]), "entry 2: 'inf' is not a finite"),
        (np.array([]), "holds no numbers"),
    ],
)
def test_arrays_that_are_not_values(array, message, tmp_path):
    np.save(tmp_path / "a.npy", array)
    refused(tmp_path / "a.npy", message)


def test_npz(tmp_path):
    path = tmp_path / "a.npz"
    np.savez_compressed(path, x=VALUES, kind=KINDS, dt=0.1, area=["V1", "V2"])
    assert read(path) == VALUES
    assert read(path, where={"kind": "PV"}) == [1.5, 30]
    refused(path, "x has 3 entries and area has 2", where={"area": "V1"})


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Fraction(1, 2), Fraction(3, 2)])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", x=VALUES, objects=objects)
    (tmp_path / "b.npy").write_bytes(pickle.dumps(VALUES))
    refused(tmp_path / "a.npy", "Python objects")
    refused(tmp_path / "a.npz", "Python objects.* choose x with --column")
    refused(tmp_path / "b.npy", "is a pickle")
    assert read(tmp_path / "a.npz", column="x") == VALUES


def test_matlab(tmp_path):
    path = tmp_path / "a.mat"
    for version in "45":
        savemat(path, {"x": VALUES, "dt": 0.1}, format=version)
        assert read(path) == VALUES
    savemat(path, {"s": {"x": VALUES, "kind": np.array(KINDS, object)}}, do_compression=True)
    assert read(path, where={"s.kind": "pv"}) == [1.5, 30]
    cells = np.array(list(zip(KINDS, VALUES, strict=True)), [("kind", "O"), ("x", "O")])
    savemat(path, {"cells": cells, "A": np.column_stack([VALUES, [1, 2, 4]])})
    refused(path, r"3 numeric columns \(cells.x, A:1, A:2\)")
    assert read(path, column="cells.x", where={"cells.kind": "sst"}) == [-2.25]
    assert read(path, column="A:1") == VALUES
    path.write_text("  1.5e+00  -2.25e+00  3.0e+01\n")
    assert read(path) == VALUES


def test_matlab_v73(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:

        def store(name, array, kind):
            file[name] = np.atleast_2d(array).T  # MATLAB stores columns first
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name]

        store("A", np.column_stack([[1.0, 2, 4], VALUES]), "double")
        store("s/x", VALUES, "double")
        codes = [np.array(list(kind.encode()), "u2") for kind in KINDS]
        refs = [store(f"#refs#/{i}", code, "char").ref for i, code in enumerate(codes)]
        store("s/kind", np.array(refs, h5py.ref_dtype), "cell")
        store("T", np.arange(6, dtype="u4"), "table").attrs["MATLAB_object_decode"] = 3
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert read(path, column="A:2") == VALUES
    assert read(path, column="s.x", where={"s.kind": "pv"}) == [1.5, 30]
    refused(path, "T is a MATLAB object", column="T")


def test_a_small_file_that_unpacks_past_the_limit(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", shape=(10**9,), dtype=float, chunks=True)
    refused(tmp_path / "a.h5", "unpacked, is larger than the limit")


@pytest.mark.parametrize("suffix", ["xlsx", "npy", "npz", "mat"])
def test_a_file_cut_short_is_named_as_damaged(suffix, tmp_path):
    path, values = tmp_path / f"a.{suffix}", np.arange(100.0)
    {
        "xlsx": lambda: workbook(path, data=[list(values)]),
        "npy": lambda: np.save(path, values),
        "npz": lambda: np.savez(path, values),
        "mat": lambda: savemat(path, {"x": values}),
    }[suffix]()
    path.write_bytes(path.read_bytes()[:-200])
    refused(path, "is damaged")


@pytest.mark.parametrize(
    "values",
    [
        VALUES,
        iter(VALUES),
        [Fraction(3, 2), np.float32(-2.25), 30],
        np.array([VALUES]),
        pd.Series(VALUES, index=[5, 3, 4]),
        pd.DataFrame({"x": VALUES}),
    ],
)
def test_values_in_memory(values):
    result = as_values(values)
    assert (result.dtype, result.tolist()) == (float, VALUES)


@pytest.mark.parametrize(
    "values",
    [
        [1, None, 3],
        np.array([1, np.nan, 3]),
        np.ma.array([1, np.inf, 3], mask=[0, 1, 0]),
        pd.Series([1, None, 3], dtype="Int64"),
        pd.Series([1, pd.NA, 3], dtype=object),
    ],
)
def test_missing_values_in_memory_are_counted(values):
    with pytest.warns(lb.LmmfWarning, match="Dropped 1 missing of 3"):
        assert as_values(values).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("cells.csv", "read_values"),
        (3.0, "not a float"),
        ({"a": 1}, "not a dict"),
        ([], "no values"),
        ([None, np.nan], "All 2 values are missing"),
        ([1.0, "2"], "index 1, '2', is text"),
        ([1.0, True], "index 1, True, is a bool"),
        ([1.0, 2j], "is a complex"),
        ([1.0, np.inf], "index 1 is infinite"),
        ([[1, 2], [3]], "is a list"),
        (np.array([True, False]), "true or false"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        (pd.Series(pd.to_datetime(["2024-01-01"])), "dates"),
        (pd.DataFrame({"a": [1], "b": [2]}), r"2 columns \(a, b\)"),
    ],
)
def test_objects_that_are_not_values(values, message):
    with pytest.raises(lb.InputError, match=message):
        as_values(values)
