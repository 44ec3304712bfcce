"""Text tables, as people save them."""

import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmmf_bif as lb
from lmmf_bif.data._text import MAX_BYTES

VALUES = [1.5, -2.25, 30.0]
X = {"column": "x"}
COMMA = {"decimal": ","}

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif._errors.LmmfWarning")


def read(content, **options):
    """Through standard input, which takes the same path as a file and needs no folder."""
    content = content.encode() if isinstance(content, str) else content
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
        return lb.read_values("-", **options).tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1.5\n-2.25\n30", {}),
        ("1.5\r-2.25\r30\r\x1a", {}),
        ("  +1.5\t\n\n\t−2.25\n3.0D+01\n\n", {}),
        ("distance to threshold\n1.5\n–2.25\n３０\n", {"column": " Distance_to  threshold"}),
        ("Recorded on 3 May, rig 2\n\nx\nmV\n1.5\n-2.25\n30\n", {}),
        ("Experiment 12\nx (mV)\n1.5\n-2.25\n30\n", X),
        ("# made by hand\n% twice\n1.5  # first\n// more\n-2.25\n30\n", {}),
        ("```\nx\n1.5\n-2.25\n30\n```\n", {}),
        ("information\n1.5\n-2.25\n30\n", {}),
        ("x\n1.5,\n-2.25,\n30,\n", X),
        ("1.5,-2.25,30", {}),
        ("1.5, -2.25, 30,\n", {}),
        ("1.5 -2.25 30\n", {}),
        ("1,5;-2,25;30\n", {}),
        ("1,5 -2,25 30\n", COMMA),
        ("x,1.5,-2.25,30\n", X),
        ("Cells of 2024\n1.5,-2.25,30.0,,\n", {}),
        ("Our cells\n1.5 -2.25 30\n", {}),
        ("x\n1,5\n-2,25\n30\n", {}),
        ("1,5\n-2,25\n30,00\n", {}),
        ("1,5\n-2,25\n30,0\n", COMMA),
        ('x\n"1,5"\n"-2,25"\n"30"\n', {}),
        ("id;x\na;1,5\nb;-2,25\nc;30\n", {}),
        ("sep=;\nid;x\na;1,5\nb;-2,25\nc;30\n", {}),
        ('id,x\na,"1,5"\nb,"-2,25"\nc,30\n', {}),
        ("id\tx\n1\t1,5\n2\t-2,25\n3\t30\n", X),
        ("Table 1: cells\nid x\na 1,5\nb -2,25\nc 30,00\n", {}),
        ("Cells; May 2024\nid;x\na;1,5\nb;-2,25\nc;30\n", {}),
        ("Cells, May 2024\n\nx\n1,5\n-2,25\n30\n", {}),
        ("id x\n1 1,5\n2 -2,25\n3 30,00\n", X),
        ("Title,,\n,,\nid,n,x\n,,[mV]\na,1,1.5\n,,\nb,2,-2.25\nc,3,30\n", X),
        ("id,x\nunit,mV\na,1.5\nb,-2.25\nc,30\n", {}),
        ("Cells, March\nid,x\na,1.5\nb,-2.25\nc,30\n", X),
        ('note,x\n"a, ""b""\n# c",1.5\nb,-2.25\n"d" ,30\n', {}),
        ('note,x\n5" dish,1.5\nb,-2.25\nc,30\n', {}),
        ("mouse 123456 left,1.5\nmouse 7 right,-2.25\nmouse 8 left,30\n", {}),
        ("day,x\n2024-03-01,1.5\n2024-03-02,-2.25\n2024-03-04,30\n", {}),
        (",x\n0,1.5\n4,-2.25\n7,30\n", {}),
        (",0\n0,1.5\n1,-2.25\n2,30\n", {}),
        ('"x"\n"1" 1.5\n"2" -2.25\n"3" 30\n', X),
        ('"id" "x"\n"1" "a b" 1.5\n"2" "c" -2.25\n"3" "d" 30\n', {}),
        ("# t x\n0 1.5\n1 -2.25\n2 30\n", X),
        ("#,x\n1,1.5\n2,-2.25\n3,30\n", X),
        ("t (s) x (mV)\n0 1.5\n1 -2.25\n2 30\n", X),
        ("cell class   x\npv   1.5\npv   -2.25\nsst   30\n", X),
        ("7 1.5\n8 -2.25\n9 30\n", {"column": "2"}),
        ("| id | x |\n|---|---|\n| a | 1.5 |\n| b | -2.25 |\n| c | 30 |\n", {}),
        ("x,X\n1.5,1\n-2.25,2\n30,4\n", X),
    ],
)
def test_each_way_of_saving_gives_the_same_values(text, options):
    assert read(text, **options) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(encoding, tmp_path):
    path = tmp_path / "mes données.csv"
    path.write_text("Größe µV;n\r\n1,5;1\r\n−2,25;2\r\n30;4\r\n", encoding=encoding)
    assert lb.read_values(path, column="GRÖSSE μv").tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("Größe\n1.5\n–2.25\n30".encode("cp1252"), {"column": "Größe"}, "line 1.*Windows-1252"),
        ('x\nNA\n1.5\n#N/A\n-2.25\n""\n30\nnan', {}, "Dropped 4 missing of 7 .* row 2"),
        ("NaN\n1.5\n-2.25\n30\n", {}, "Dropped 1 missing of 4"),
        ("a,\nb,1.5\nc,-2.25\nd,30\n", {}, "Dropped 1 missing of 4"),
        ("id,x\na,\nb,1.5\nc,-2.25\nd,30\n", {}, "Dropped 1 missing of 4 .* row 2, column x"),
        ("x,y\n1.5,1\n-2.25\n30,2\n", X, "row 3: too few cells"),
        ("id,x\na,1.5\nb,-2.25\nc,30\nMean,9.75\n", {}, "row 5: 'Mean' was skipped"),
        ("id,x\na,1.5\n#7,4\nb,-2.25\nc,30\n", {}, "row 3: skipped as a comment"),
        ("id,x\n#7,4\na,1.5\nb,-2.25\nc,30\n", {}, "row 2: skipped as a comment"),
        ("temp,34\nid,x\na,1.5\nb,-2.25\nc,30\n", {}, "row 2: .* is the header"),
        ("id,x\n,furlongs\na,1.5\nb,-2.25\nc,30\n", {}, "row 2: .* units"),
        ("Our cells\nx\n1.5\n-2.25\n30\n", {}, "row 2: 'x' was read as the header"),
        ("about 2.5\n1.5\n-2.25\n30\n", {}, "row 1: .* header, despite its number"),
        ("x\n1,5\n-2,25\n30,0\n", {}, "row 2: .* comma as part of a number"),
        ("id;x\na;1,500\nb;-2,250\nc;30\n", {}, "row 2, column x: '1,500' may mean"),
        ("c,x\na,1.5\na,-2.25\na,30\n,4\n", {"where": {"c": "a"}}, "Left out 1 rows.*row 5"),
    ],
)
def test_what_is_dropped_or_assumed_is_said(text, options, warning):
    with pytest.warns(lb.LmmfWarning, match=warning):
        assert read(text, **options) == VALUES


def test_a_leading_zero_that_may_be_a_pandas_header_is_pointed_out():
    with pytest.warns(lb.LmmfWarning, match="row 1: '0' was read as data"):
        assert read("0\n1.5\n2.5\n") == [0, 1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no numbers"),
        ("id,x\n", {}, "holds no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not a text file"),
        ("x\n1.5\n".encode("utf-16")[:-1], {}, "is damaged"),
        ("x\n1.5\n\nfailed\n2.5\n", {}, "standard input, row 4: 'failed' is not a number"),
        ("x\nfailed\n1.5\n2.5\n", {}, "row 2: 'failed' is not"),
        ("id,x\n1,failed\n2,1.5\n3,2.5\n", X, "row 2, column x: 'failed' is not"),
        ("id,x\na,failed\nb,1.5\nc,2.5\n", {}, "row 2, column x: 'failed' is not"),
        ("1..5\n2.5\n3.5\n", {}, r"row 1: '1\.\.5' is not"),
        ("x\n#DIV/0!\n2.5\n3.5\n", {}, "row 2: '#DIV/0!' is not"),
        ("1.5\n1_000\n", {}, "row 2: '1_000' is not"),
        ("1.5\n10²\n", {}, "row 2: '10²' is not"),
        ("1.5\n2.5 3.5\n4.5\n", {}, "row 2: '2.5 3.5' is not"),
        ("1.5,2.5,oops,3.5\n", {}, "row 1, entry 3: 'oops' is not"),
        ("x\n1.5\n-inf\n", {}, "row 3: '-inf' is not a finite"),
        ("x\n1.5\n1e999\n", {}, "row 3: '1e999' is not a finite"),
        ("id;x\na;1,5\nb;2.5\n", {}, "row 3, column x: '2.5' is not a number with a decimal comma"),
        ("1,5\n2,25\n3,75\n", {}, "row 1: '1,5' may be one number or two columns"),
        ("x, mV\n31,05\n28,25\n", X, "row 2: '31,05' may be one number or two columns"),
        ("1,5, 2,25, 3,75\n", {}, "both in and between numbers"),
        ("id\tx\na\t1,500\nb\t2,250\n", {}, "row 2, column x: '1,500' may mean 1.500 or 1500"),
        ("x;y\n1.500;0,5\n2.250;1,5\n", X, "may mean 1.500 or 1500"),
        ("id,x\na,1,5\nb,2,25\n", X, "row 2: .* has 3 cells"),
        ("id,x\na,1.5\nb,2,25\nc,3.5\n", X, "row 3: .* has 3 cells"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", {"column": "b"}, "row 3: .* has 2 cells"),
        ("a b c\n4 5\n1 2 3\n6 7 8\n", {"column": "b"}, "row 2: .* has 2 cells"),
        ('id,x\na,1.5\n"b,2.5\nc,3.5\n', {}, "row 3: a quotation mark is not closed"),
        ("id,v,x\n7,1.5,2\n9,2.5,3\n", {}, r"3 numeric columns \(id, v, x\). Choose .* --column"),
        ("id,x\n7,1.5 mV\n9,2.5 mV\n", {}, "2 numeric columns"),
        ("id,x\n1,\n2,\n3,\n", {}, "just counts the rows"),
        ("id,x\n1,\n2,\n3,\n", X, "no values in column x"),
        ("id,dist\n1,2.5\n3,4.5\n", {"column": "dsit"}, "no column 'dsit'.*Did you mean 'dist'"),
        ("1 2.5\n3 4.5\n", X, "no header; its columns are 1, 2"),
        ("x (mV),y\n1,2.5\n3,4.5\n", {"column": "x (V)"}, "no column"),
        ("x,x\n1,2.5\n3,4.5\n", X, "2 columns that match"),
        ("1.5\n2.5\n", {"sheet": "a"}, "not a workbook"),
        ("1.5\n2.5\n", {"decimal": ";"}, "decimal mark cannot be"),
        ("1.5\n2.5\n", {"where": 5}, "Give a mapping"),
        ("# Created by Octave\n# name: a\n1\n# name: b\n2\n", {}, "several Octave variables"),
    ],
)
def test_refusals_name_the_place_and_cause(text, options, message):
    with pytest.raises(lb.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id\tx\na\t1,500\nb\t2,250\n", COMMA, [1.5, 2.25]),
        ("id\tx\na\t1,500\nb\t2,250\n", {"decimal": "."}, [1500, 2250]),
        ("1,5\n2,25\n", {"decimal": ".", "column": "2"}, [5, 25]),
        ("id,x\n1,5\n2,25\n", X, [5, 25]),
        ("id;x\na;1.234,5\nb;1.500\n", {}, [1234.5, 1500]),
        ('id,x\na,"1,234.5"\nb,2.500\n', {}, [1234.5, 2.5]),
        ("id;x\na;1\u202f234,5\nb;2,5\n", {}, [1234.5, 2.5]),
        ("1.500\n2.250\n", {}, [1.5, 2.25]),
        ("x;y\n1,500;0,5\n2,250;1,5\n", X, [1.5, 2.25]),
    ],
)
def test_decimal_marks_and_thousands(text, options, expected):
    assert read(text, **options) == expected


CELLS = "Class ,layer,x\npv,5,1\n PV ,5.0,2\nsst,5,3\npv,6a,4\nvip,4,oops\n"


def test_filters_ignore_case_spaces_and_the_spelling_of_numbers():
    assert read(CELLS, column="x", where={" class": "Pv"}) == [1, 2, 4]
    assert read(CELLS, where={"class": ["pv", "sst"], "LAYER": 5}) == [1, 2, 3]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"class": "pvv"}, "No row .* Class = 'pvv'. The values of Class are PV, pv, sst, vip"),
        ({"class": ["pv", "pvv"]}, "Class = 'pvv'"),
        ({"class": "sst", "layer": "6a"}, "'sst' and layer = '6a'.* other filters are 5\\."),
        ({"area": "V1"}, "no column 'area'. Its columns are Class, layer, x"),
        ({"class": []}, "accepts nothing"),
    ],
)
def test_a_filter_that_matches_nothing_lists_what_is_there(where, message):
    with pytest.raises(lb.InputError, match=message):
        read(CELLS, column="x", where=where)


def test_paths_that_cannot_be_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, message in {"huge.csv": "limit of 250 MB", "no": "No such", ".": "Cannot"}.items():
        with pytest.raises(lb.InputError, match=message):
            lb.read_values(tmp_path / name)


def test_an_error_far_down_has_its_row():
    with pytest.raises(lb.InputError, match="row 5003, column x"):
        read("# note\nid,x\n" + "a,1.5\n" * 5000 + "a,oops\n")


FLOATS = st.lists(st.floats(-1e12, 1e12), min_size=3, max_size=12)


@settings(max_examples=80)
@given(
    values=FLOATS,
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    order=st.permutations(range(3)),
    above=st.lists(st.sampled_from(["# a, b; c", "", "Cells of May 2024", "% 1 2 3"]), max_size=3),
    between=st.sampled_from([[], [""], ["# note"]]),
    units=st.booleans(),
    minus=st.sampled_from("-−"),
    newline=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_table_gives_back_its_values_exactly(
    values, marks, order, above, between, units, minus, newline, encoding
):
    delimiter, decimal = marks
    rows = [["id", "kind", "x"]] + [["-", "-", "mV"]] * units
    for index, value in enumerate(values):
        cell = repr(value).replace(".", decimal).replace("-", minus)
        rows.append([str(100 + index), ["pv", "sst"][index % 2], cell])
    lines = [delimiter.join(row[index] for index in order) for row in rows]
    content = newline.join(above + lines[:-1] + between + lines[-1:]).encode(encoding)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LmmfWarning)
        assert read(content, column="X", decimal=decimal) == values
        assert read(content, column="x", where={"kind": "PV"}, decimal=decimal) == values[::2]
        try:
            unaided = read(content, column="x")
        except lb.InputError as error:
            unaided = values if "--decimal" in str(error) else error
        assert unaided == values


@given(values=FLOATS, word=st.sampled_from(["oops", "1.2.3", "<5", "4 mV"]), data=st.data())
def test_text_among_the_values_is_never_passed_over(values, word, data):
    cells = [repr(value) for value in values]
    position = data.draw(st.integers(0, len(cells)))
    cells.insert(position, word)
    with pytest.raises(lb.InputError, match=f"row {position + 2}"):
        read("\n".join(["x", *cells]), column="x")


PIECES = [*'0123456789.,,;\t \n\n\n-"#|', "x", "NA", "mV", "1.5", "2,5", "e3", "mean", "−"]


@settings(max_examples=200)
@given(
    pieces=st.lists(st.sampled_from(PIECES), max_size=30),
    options=st.sampled_from([{}, X, COMMA, {"column": "2"}, {"where": {"1": "x"}}]),
)
def test_any_text_gives_finite_values_or_a_message(pieces, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LmmfWarning)
        try:
            values = read("".join(pieces), **options)
        except lb.InputError:
            return
    assert values
    assert np.isfinite(values).all()
