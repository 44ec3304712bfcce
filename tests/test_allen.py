"""The Allen table. Every row here is made up, and downloads go to a server on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pandas as pd
import pytest
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app

MOUSE = "Mus musculus"
FIELDS = ["specimen__id", "donor__species", "line_name", "tag__dendrite_type", "structure__layer"]
CELLS = [
    dict(zip(FIELDS, row, strict=True))
    for row in [
        (1, MOUSE, "Pvalb-IRES-Cre", "aspiny", "2/3"),
        (2, MOUSE, "Pvalb-IRES-Cre", "spiny", "5"),
        (3, MOUSE, "Sst-IRES-Cre", "spiny", "6a"),
        (4, MOUSE, "Rbp4-Cre", "spiny", "6b"),
        (5, MOUSE, None, "spiny", "4"),
        (6, MOUSE, "Vip-IRES-Cre", "sparsely spiny", "1"),
        (7, "Homo Sapiens", "", "spiny", "5"),
    ]
]
FEATURES = [
    {"id": 100 - n, "specimen_id": n, "threshold_v_long_square": n - 40.5, "vrest": -70.0}
    for n in range(7, 0, -1)
]
EXPECTED = [[1, "pv", "L2/3", 30.5], [2, "pv", "L5/6", 31.5], [4, "pyramidal", "L5/6", 33.5]]

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif._errors.LmmfWarning")


def rows(*args, **options):
    return lb.allen_cells(*args, **options).to_numpy().tolist()


def sdk_cache(folder, cells=CELLS, features=FEATURES):
    folder.mkdir(exist_ok=True)
    (folder / "manifest.json").write_text("{}")
    (folder / "cells.json").write_text(json.dumps(cells))
    pd.DataFrame(features).to_csv(folder / "ephys_features.csv")
    return folder


class Api(BaseHTTPRequestHandler):
    """Answers in the documented envelope, three rows at most at a time."""

    def do_GET(self):
        query = unquote(self.path)
        self.server.queries.append(query)
        model, key, start = re.fullmatch(
            r"/api/v2/data/query.json\?criteria=model::(\w+)"
            r"(?:,rma::criteria,specimen\(ephys_result\[failed\$eqfalse\]\))?,rma::options"
            r"\[order\$eq'(\w+)'\]\[start_row\$eq(\d+)\]\[num_rows\$eq\d+\]",
            query,
        ).groups()
        table = {"ApiCellTypesSpecimenDetail": CELLS, "EphysFeature": FEATURES}[model]
        page = sorted(table, key=lambda row: row[key])[int(start) :][:3]
        answer = {"success": True, "start_row": int(start), "num_rows": len(page)}
        answer |= {"total_rows": len(table), "msg": page}
        fault = self.server.fault if int(start) else {}
        if isinstance(fault, int):
            return self.send_error(fault)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(fault if isinstance(fault, bytes) else json.dumps(answer | fault).encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("LMMF_BIF_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Api) as server:
        server.queries, server.fault = [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_the_real_tables_give_the_published_counts(allen_tables):
    cells = lb.allen_cells(allen_tables)
    assert cells.groupby(["cell_class", "layer"]).size().to_dict() == {
        ("pv", "L2/3"): 46,
        ("pv", "L5/6"): 126,
        ("pyramidal", "L2/3"): 75,
        ("pyramidal", "L5/6"): 487,
    }
    reference = pd.read_csv(allen_tables / "distance_to_threshold.csv")
    pd.testing.assert_frame_equal(cells, reference, rtol=0, atol=1e-8)


def test_an_sdk_cache_by_its_folder_its_parent_or_its_manifest(tmp_path):
    folder = sdk_cache(tmp_path / "cell_types")
    assert rows(folder) == rows(tmp_path) == rows(folder / "manifest.json") == EXPECTED


def test_all_classes_and_layers_from_csv_tables(tmp_path):
    pd.DataFrame(CELLS).to_csv(tmp_path / "cell_types_specimen_details.csv", index=False)
    pd.DataFrame(FEATURES).to_csv(tmp_path / "ephys_features.csv", sep=";", decimal=",")
    cells = lb.allen_cells(tmp_path, all_cells=True)
    assert list(cells.cell_class) == ["pv", "pv", "sst", "pyramidal", "pyramidal", "other"]
    assert list(cells.layer) == ["L2/3", "L5/6", "L5/6", "L5/6", "L4", "L1"]


def test_cells_that_are_lost_are_counted(tmp_path):
    with pytest.warns(lb.LmmfWarning, match="Dropped 1 cells without both potentials, such as 1"):
        assert rows(sdk_cache(tmp_path, features=FEATURES[:-1])) == EXPECTED[1:]
    dated = [CELLS[0] | {"structure__layer": "03-Feb"}, *CELLS[1:]]
    with pytest.warns(lb.LmmfWarning, match="Dropped 1 cells without a known layer"):
        assert rows(sdk_cache(tmp_path, cells=dated)) == EXPECTED[1:]


def test_features_without_a_specimen_or_with_a_repeated_one(tmp_path):
    assert rows(sdk_cache(tmp_path, features=FEATURES * 2)) == EXPECTED
    with pytest.warns(lb.LmmfWarning, match="Dropped 1 rows of features without a specimen"):
        assert rows(sdk_cache(tmp_path, features=[*FEATURES, {"id": 1, "vrest": -70}])) == EXPECTED
    again = FEATURES[-1] | {"id": 1, "vrest": -60}
    with pytest.warns(
        lb.LmmfWarning, match="differing features of 1 cells|without both potentials"
    ):
        assert rows(sdk_cache(tmp_path, features=[*FEATURES, again])) == EXPECTED[1:]


def test_failed_recordings_are_not_asked_for(server):
    assert rows(api=server.url) == EXPECTED
    assert {"failed$eqfalse" in x for x in server.queries if "EphysFeature" in x} == {True}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"cells": [{"id": 1}]}, "no field specimen__id"),
        ({"cells": {"success": False}}, "not a list of cells"),
        ({"cells": CELLS[-1:]}, "No mouse cell"),
        ({"cells": CELLS * 2}, "specimen__id: .* repeated"),
        ({"features": [*FEATURES[:-1], FEATURES[-1] | {"vrest": "low"}]}, "row 8.*'low'"),
    ],
)
def test_bad_tables(tables, message, tmp_path):
    with pytest.raises(lb.InputError, match=message):
        lb.allen_cells(sdk_cache(tmp_path, **tables))


def test_a_folder_without_the_tables(tmp_path):
    with pytest.raises(lb.InputError, match=r"has no cell_types_specimen_details\.csv or cells"):
        lb.allen_cells(tmp_path)
    with pytest.raises(lb.InputError, match="no folder"):
        lb.allen_cells(tmp_path / "absent")


def test_a_download_takes_every_page_and_is_cached(server):
    assert rows(api=server.url) == rows(api=server.url) == EXPECTED
    assert len(server.queries) == 6
    assert rows(api=server.url, refresh=True) == EXPECTED
    assert len(server.queries) == 12


def test_a_damaged_cache_is_downloaded_again(server, tmp_path):
    rows(api=server.url)
    (tmp_path / "cache" / "allen" / "EphysFeature.json").write_text('{"format": ')
    with pytest.warns(lb.LmmfWarning, match="downloaded again"):
        assert rows(api=server.url) == EXPECTED
    assert len(server.queries) == 9


def test_the_command_replaces_a_damaged_cache_that_it_read(server, tmp_path):
    rows(api=server.url)
    cached = tmp_path / "cache" / "allen" / "EphysFeature.json"
    sound = cached.read_text()
    cached.write_text('{"format": ')
    arguments = ["allen", "--api", server.url, "-o", str(tmp_path / "cells.csv")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert cached.read_text() == sound


def test_a_cache_that_cannot_be_written_costs_only_a_warning(server, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.warns(lb.LmmfWarning, match="not cached"):
        assert rows(api=server.url) == EXPECTED


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"success": False, "msg": "Data Access error"}, "it answered 'Data Access error'"),
        (503, "HTTP Error 503"),
        (b'{"success": true, "msg": [{', "cut short, or not JSON"),
        (b"[]", "not a table"),
        ({"msg": []}, "3 distinct rows of 7"),
        ({"msg": CELLS[:2]}, "3 distinct rows of 7"),
        ({"total_rows": 8}, "changed during the download"),
    ],
)
def test_a_failed_download_says_why_and_caches_nothing(fault, message, server, tmp_path):
    server.fault = fault
    with pytest.raises(lb.ComputationError, match=f"{message}.*--tables"):
        lb.allen_cells(api=server.url)
    assert not (tmp_path / "cache").exists()


def test_a_failed_refresh_keeps_the_cache(server):
    rows(api=server.url)
    server.fault = 500
    with pytest.raises(lb.ComputationError):
        rows(api=server.url, refresh=True)
    assert rows(api=server.url) == EXPECTED
