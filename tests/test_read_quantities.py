"""Arithmetic on columns, a second file, comparisons, and columns that mislead."""

import logging
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif._errors.LmmfWarning")
TABLES = REFERENCE / "tables"
CELLS = """cell id,AP threshold (mV),rest,type,depth
a1,-40,-70,IT,0
a2,-42,-73,ET,150
a3,-38,-70,"IT,ET",300
a4,-45,-78,CT,450
"""
DISTANCE = "{AP threshold} - {rest}"


@pytest.fixture(autouse=True)
def _cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cells.csv").write_text(CELLS)


def read(**options):
    return lb.read_values("cells.csv", **{"value": DISTANCE} | options).tolist()


def test_arithmetic_on_columns():
    assert read() == [30, 31, 32, 33]
    assert read(value="2*pi/sqrt({rest}^2)") == pytest.approx(
        2 * np.pi / np.array([70, 73, 70, 78])
    )


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("rest", "rest is no column.*braces"),
        ("{rest} {depth}", r"a sign is missing before \{depth\}"),
        ("{rset}", "Did you mean 'rest'"),
        ("3", "names no column"),
        ("open({rest})", "no function"),
        ("{rest}.real", "no column and no function"),
        ("__import__('os')", "Cannot read --value"),
        ("1/{depth}", "row 2, column depth: 1/{depth} has no finite value"),
        ("{type}", "row 2, column type: 'IT' is not a number"),
    ],
)
def test_a_value_that_cannot_be_computed(value, message):
    with pytest.raises(lb.InputError, match=message):
        read(value=value)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("depth>0", [31, 32, 33]),
        (["depth >= 150", "depth<450"], [31, 32]),
        (["depth<=150", "type!=et"], [30]),
        ({"depth": [">0", "<400"]}, [31, 32]),
        ({"depth": "!=0.0"}, [31, 32, 33]),
        (["type=IT,CT"], [30, 33]),
        (["type!=IT, CT"], [31, 32]),
        (["type=IT,ET"], [32]),
        (["type=IT", "type==ET"], [30, 31]),
    ],
)
def test_conditions(where, expected):
    assert read(where=where) == expected


@pytest.mark.parametrize(
    ("where", "message"),
    [("depth>deep", "one number"), ("depth>999", "No row"), ("depth", "as in layer=L5/6")],
)
def test_conditions_that_fail(where, message):
    with pytest.raises(lb.InputError, match=message):
        read(where=where)


@pytest.mark.parametrize(
    "types",
    [
        "Cell family\na4 Pvalb\na1 Pvalb\na2 Sst\n",
        "Cell,family\na4,Pvalb\nA1,Pvalb\na2,Sst\n",
        "Types of 2024\n\nfamily;Cell;n\nPvalb;a4;1,5\nPvalb;a1;2\nSst;a2;3\n",
        "Cell\tfamily\trest\na4\tPvalb\t1\na1\tPvalb\t1\na2\tSst\t1\n",
    ],
)
def test_a_second_file_is_paired_by_its_key(types, caplog):
    Path("types.csv").write_text(types)
    value = DISTANCE.replace("rest", "cells.rest") if "rest" in types else DISTANCE
    caplog.set_level(logging.INFO, "lmmf_bif")
    with pytest.warns(lb.LmmfWarning, match="1 of 4 rows have no partner in types.csv.* row 4"):
        found = read(value=value, join="types.csv", on="cell id=Cell", where=["family=Pvalb"])
    assert found == [30, 33]
    assert "2 rows kept, 2 dropped (1 without a partner, 1 by --where)" in caplog.text


@pytest.mark.parametrize(
    ("types", "on", "message"),
    [
        ("Cell,family\na1,x\na2,y\na1,z\n", "cell id=Cell", "row 4.* the key 'a1' is repeated"),
        ("Cell,family\nb1,x\n", "cell id=Cell", r"\(a1, a2, a3, …\) is a Cell .*\(b1"),
        ("Cell,family\na1,x\n", "cell id=Zelle", "no column 'Zelle'.* Cell, family"),
        ("Cell,family\na1,x\n", None, "go together"),
    ],
)
def test_files_that_cannot_be_joined(types, on, message):
    Path("types.csv").write_text(types)
    with pytest.raises(lb.InputError, match=message):
        read(join="types.csv", on=on)


@pytest.mark.parametrize("name", ["b.csv", "b.txt", "a.xlsx:b", "other/a.csv"])
def test_rows_in_another_order_are_paired_as_pandas_pairs_them(name):
    rng = np.random.default_rng(0)
    ids = [f"1.{k}" for k in range(1, 21)]
    a, b = (pd.DataFrame({"id": rng.permutation(ids), x: rng.normal(size=20)}) for x in "xy")
    with pd.ExcelWriter("a.xlsx") as book:
        a.to_excel(book, sheet_name="a", index=False)
        b.to_excel(book, sheet_name="b", index=False)
    a.to_csv("a.csv", index=False)
    Path("other").mkdir()
    for path, separator in ("b.csv", ","), ("b.txt", " "), ("other/a.csv", ";"):
        b.to_csv(path, sep=separator, index=False)
    both, options = a.merge(b, on="id"), {"join": name, "on": "id"}
    assert lb.read_values("a.csv", value="{x}-{y}", **options) == pytest.approx(both.x - both.y)
    assert lb.read_values("a.csv", column="x", where="y>0", **options) == pytest.approx(
        list(both.x[both.y > 0])
    )


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("g=1,0", [2, 3]),
        ("g!=-1,0", [3, 4]),
        ("g=>1", [3, 4]),
        ("g>0,5", [3, 4]),
        ("g!=0", [1, 3, 4]),
        ("t!=pv", [2, 3]),
    ],
)
def test_commas_signs_and_empty_cells_in_conditions(where, expected):
    Path("g.csv").write_text("g,t,x\n-1,pv,1\n-0.0,,2\n1,NA,3\n5,pv,4\n")
    assert lb.read_values("g.csv", column="x", where=where).tolist() == expected
    with pytest.raises(lb.InputError, match="without a comma"):
        lb.read_values("g.csv", column="x", where="g>1,000")


def test_the_allen_tables_need_no_script(allen_tables):
    with warnings.catch_warnings(action="ignore"):
        values = lb.read_values(
            allen_tables / "ephys_features.csv",
            value="{threshold_v_long_square} - {vrest}",
            join=allen_tables / "cell_types_specimen_details.csv",
            on="specimen_id=specimen__id",
            where=["line_name=Pvalb-IRES-Cre", "structure__layer=5,6a,6b"],
        )
    features, cells = (
        pd.read_csv(allen_tables / f"{x}.csv")
        for x in ("ephys_features", "cell_types_specimen_details")
    )
    cells = cells.query("line_name == 'Pvalb-IRES-Cre' and structure__layer in ['5', '6a', '6b']")
    features = features[features.specimen_id.isin(cells.specimen__id)]
    assert values == pytest.approx(list(features.threshold_v_long_square - features.vrest))


def test_a_model_file_takes_the_same_options_and_hints_at_periods():
    periods = np.random.default_rng(0).normal(24, 1, 40)
    Path("lab").mkdir()
    pd.DataFrame({"id": range(40), "Period (h)": periods}).to_csv("lab/p.csv", index=False)
    pd.DataFrame({"id": range(40), "age": range(40)}).to_csv("lab/ages.csv", index=False)

    def load(quantity, unit='oscillator = "x\' = w + mean(sin(P.x - x))"'):
        Path("lab/m.toml").write_text(
            f'[populations.P]\n{unit}\nheterogeneous = "w"\ndistribution = {{ table = "p.csv", '
            f'{quantity}, join = "ages.csv", on = "id", where = ["age>=10"], components = 1 }}'
        )
        return lb.Circuit.load("lab/m.toml").fits["P"]

    fit = load('value = "2*pi/{period}"')
    assert fit.values == pytest.approx(2 * np.pi / periods[10:])
    assert "2*pi/{period}" in str(fit)
    assert "30 rows kept, 10 dropped" in str(fit)
    with pytest.warns(lb.LmmfWarning, match=r'named as a period.*"2\*pi/\{Period \(h\)\}"'):
        load('column = "period"')
    load('column = "period"', 'neuron = "V\' = V**2 + w"')


@pytest.mark.parametrize("name", ["1", "3", "4"])
def test_columns_that_pandas_numbered_are_found_by_name(name):
    path = TABLES / "numbered_columns.csv"
    assert lb.read_values(path, column=name).tolist() == list(pd.read_csv(path)[name])


def test_a_first_row_of_whole_numbers_is_names_or_is_asked_about():
    Path("a.csv").write_text("2019,2020\n1.5,2.5\n3.5,4.5\n")
    assert lb.read_values("a.csv", column="2020").tolist() == [2.5, 4.5]
    Path("a.csv").write_text("1,3,4\n1.5,2.5,0.1\n3.5,4.5,0.2\n")
    with pytest.raises(lb.InputError, match="may mean column 2 or column 3"):
        lb.read_values("a.csv", column="3")
    with pytest.warns(lb.LmmfWarning, match="was read as data"):
        lb.read_values("a.csv", column="1")


@pytest.mark.parametrize("count", [30, 500])
def test_a_wrong_name_gets_all_columns_or_the_nearest(count):
    names = [f"feature_{k}" for k in range(count - 1)] + ["Resting potential (mV)"]
    pd.DataFrame(np.ones((3, count)) / 2, columns=names).to_csv("wide.csv", index=False)
    with pytest.raises(lb.InputError, match="Did you mean 'Resting potential") as caught:
        lb.read_values("wide.csv", column="rest")
    assert all(name in str(caught.value) for name in names[-1 if count > 100 else 0 :])


@pytest.mark.parametrize("reduction", ["lorentzian", "rational"])
@pytest.mark.parametrize("unit", [1, 1e-12])
def test_no_component_resolves_steps_on_which_most_values_lie(reduction, unit):
    values = unit * lb.read_values(TABLES / "stepped.csv")
    with pytest.warns(lb.LmmfWarning, match=f"7.% of the values lie on steps of {20 * unit:g}"):
        mixture = lb.fit(values, reduction=reduction).mixture
    assert mixture.widths.min() >= 9.99 * unit
    on, beside = (mixture.pdf(unit * (np.arange(40, 141, 20) + x)) for x in (0, 10))
    assert (on[1:] < 1.3 * np.maximum(beside[1:], beside[:-1])).all()


def test_one_value_in_many_rows_may_mean_missing():
    with pytest.warns(lb.LmmfWarning, match="One value, 0, holds 36% of the rows.*missing"):
        lb.fit(lb.read_values(TABLES / "zeros.csv"), 2)
    assert len(lb.fit(lb.read_values(TABLES / "zeros.csv", where="depth_um!=0"), 2).values) == 270
    values = np.append(np.random.default_rng(0).normal(30, 5, 200), [-999] * 10 + [0] * 12)
    with pytest.warns(lb.LmmfWarning) as caught:
        lb.fit(values, 1)
    assert [str(x.message).split(",")[1] for x in caught] == [" 0", " -999"]


def test_arithmetic_does_not_hide_such_a_value():
    table = pd.read_csv(TABLES / "zeros.csv").assign(rest=np.linspace(-70, -60, 420))
    table.to_csv("z.csv", index=False)
    Path("m.toml").write_text(
        "[populations.P]\nneuron = \"V' = V**2 + w\"\nheterogeneous = 'w'\n"
        "distribution = { table = 'z.csv', value = '{depth_um} - {rest}', components = 1 }"
    )
    with pytest.warns(lb.LmmfWarning, match='36% of the rows.*--where "depth_um!=0"'):
        lb.Circuit.load("m.toml")


def test_finely_rounded_values_and_resamples_get_no_such_warning():
    rng = np.random.default_rng(0)
    for size in (20, 50, 400, 5000):
        for _ in range(10):
            values = rng.normal(35, 6, size)
            for ordinary in (values.round(1), rng.choice(values, size)):
                assert len(lb.fit(ordinary, 1).values) == size


@pytest.mark.parametrize(
    ("where", "hint"),
    [
        ("100 < depth <= 300", '--where "depth>100" --where "depth<=300"'),
        ("3e2>=depth>-1", '--where "depth<=3e2" --where "depth>-1"'),
        ("type!=", "A value must follow"),
        ("depth >= ", "A value must follow"),
    ],
)
def test_a_condition_that_cannot_be_read_says_how_to_write_it(where, hint):
    with pytest.raises(lb.InputError, match=hint):
        read(where=where)


def test_keys_in_the_wrong_order_are_told_the_right_one():
    Path("layers.csv").write_text("name,layer\na1,L5\na2,L6\n")
    with pytest.raises(lb.InputError, match=r"column of cells\.csv comes before the ="):
        read(join="layers.csv", on="name=cell id")


def test_a_column_of_both_files_is_offered_under_each_name():
    Path("sites.csv").write_text("cell id,depth\na1,1\na2,2\na3,3\na4,4\n")
    with pytest.raises(lb.InputError, match=r"cells\.depth, sites\.depth"):
        read(join="sites.csv", on="cell id", where="depth>1")
