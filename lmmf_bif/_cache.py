"""Where builds, downloads and unfinished runs are kept."""

import os
from pathlib import Path


def cache_root() -> Path:
    from platformdirs import user_cache_path

    named = os.environ.get("LMMF_BIF_CACHE")
    return Path(named).expanduser().absolute() if named else user_cache_path("lmmf-bif")
