"""Tables from the Allen Institute's public API (RMA), and the cache that keeps them."""

import json
import warnings
from http.client import HTTPException
from typing import Any
from urllib.parse import urlencode, urlsplit
from urllib.request import urlopen

from .._cache import cache_root
from .._errors import ComputationError, InputError, LmmfWarning
from .._files import json_text, read_json, write_files
from .._progress import report

PUBLIC_API = "https://api.brain-map.org"

_PAGE_ROWS = 500
_MAX_ROWS = 200_000
_MAX_PAGE_BYTES = 50_000_000
_TIMEOUT_SECONDS = 60
_CRITERIA = {"EphysFeature": ",rma::criteria,specimen(ephys_result[failed$eqfalse])"}
"""As AllenSDK asks: without the recordings that failed."""
_KIND, _VERSION = "allen table", 1


def cached_rows(model: str, key: str, api: str, *, refresh: bool) -> list[dict[str, Any]]:
    """Every row of the table `model`, in which `key` is unique: from the cache, else from `api`."""
    if urlsplit(api).scheme not in ("http", "https"):
        raise InputError(f"{api!r} is not a web address. Give one such as {PUBLIC_API}.")
    api, path = api.rstrip("/"), cache_root() / "allen" / f"{model}.json"
    if path.is_file() and not refresh:
        try:
            document = read_json(path, _KIND, _VERSION, own=True)
            if not _are_rows(document.get("rows"), key):
                raise InputError(f"{path} has no rows.")
            if document.get("api") == api:
                return document["rows"]
        except InputError:
            message = f"The cached {path} cannot be read, and is downloaded again."
            warnings.warn(message, LmmfWarning, stacklevel=3)
    rows = _download(model, key, api)
    try:
        write_files({path: json_text(_KIND, _VERSION, {"api": api, "rows": rows})})
    except (InputError, ComputationError) as error:
        message = f"The download was not cached; LMMF_BIF_CACHE moves the cache. {error}"
        warnings.warn(message, LmmfWarning, stacklevel=3)
    return rows


def _are_rows(rows: Any, key: str) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, dict) and isinstance(row.get(key), int) for row in rows
    )


def _failure(model: str, api: str, cause: str) -> ComputationError:
    return ComputationError(
        f"Could not download {model} from {api}: {cause}. Try again later, or give a folder that "
        "holds the tables with --tables."
    )


def _download(model: str, key: str, api: str) -> list[dict[str, Any]]:
    rows, total = _page(model, key, api, 0)
    if not 0 < total <= _MAX_ROWS:
        raise _failure(model, api, f"it announces {total} rows, and a few thousand are expected")
    while len(rows) < total:
        report("Downloading the Allen tables", len(rows), total)
        page, announced = _page(model, key, api, len(rows))
        if announced != total:
            raise _failure(model, api, "the table changed during the download")
        if not page:
            break
        rows += page
    distinct = len({row[key] for row in rows})
    if not distinct == len(rows) == total:
        raise _failure(model, api, f"it sent {distinct} distinct rows of {total}")
    return rows


def _page(model: str, key: str, api: str, start: int) -> tuple[list[dict[str, Any]], int]:
    """The rows from `start` on, as many as the server gives at once, and the table's length."""
    # Without an order, pages may overlap.
    options = f"[order$eq'{key}'][start_row$eq{start}][num_rows$eq{_PAGE_ROWS}]"
    criteria = f"model::{model}{_CRITERIA.get(model, '')},rma::options{options}"
    query = urlencode({"criteria": criteria})
    report("Downloading the Allen tables")
    try:
        with urlopen(f"{api}/api/v2/data/query.json?{query}", timeout=_TIMEOUT_SECONDS) as response:
            answer = json.loads(response.read(_MAX_PAGE_BYTES))
    except (OSError, HTTPException) as error:
        raise _failure(model, api, str(error)) from error
    except ValueError as error:
        raise _failure(model, api, "its answer is cut short, or not JSON") from error
    if not isinstance(answer, dict):
        answer = {}
    # A failed query can come with HTTP status 200; `msg` is then the error, not the rows.
    if answer.get("success") is False:
        raise _failure(model, api, f"it answered {answer.get('msg')!r:.200}")
    if not (_are_rows(answer.get("msg"), key) and isinstance(answer.get("total_rows"), int)):
        raise _failure(model, api, "its answer is not a table")
    return answer["msg"], answer["total_rows"]
