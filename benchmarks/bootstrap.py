"""200 resamples of the 487 pyramidal cells of L5/6, against the first run of a plain PyCoBi
script."""

import os
import time
from pathlib import Path

import numpy as np
from _figure import Figure
from _pycobi_baseline import REFERENCE, measured

import lmmf_bif as lb


def _values() -> tuple[np.ndarray, str]:
    outside = os.environ.get("LMMF_BIF_TEST_DATA", Path(__file__).resolve().parents[2] / "shared")
    if (tables := Path(outside) / "allen").is_dir():
        cells = lb.allen_cells(tables).query("cell_class == 'pyramidal' and layer == 'L5/6'")
        return cells["distance_mV"].to_numpy(), "Allen cells"
    mixture = lb.Mixture.load(REFERENCE / "mixtures" / "pyramidal_l56.json")
    return mixture.sample(487, rng=0), "draws from the reference mixture"


def run() -> list[Figure]:
    values, source = _values()
    fit = lb.fit(values, 7, min_width=0.05, max_width=1)
    model = lb.QIF(fit.mixture, J=100)
    diagram = lb.diagram(model, I=(0, 400), engine="builtin", cycles=False, fit=fit)
    baseline, _ = measured()
    rows = []
    for jobs, cores in ((1, "one core"), (None, "every core")):
        start = time.perf_counter()
        result = lb.bootstrap(diagram, 200, jobs=jobs, checkpoint=False)
        elapsed = time.perf_counter() - start
        failed = len(result.uncertainty["bootstrap"]["failures"])
        rows.append(
            Figure(
                f"200 resamples of {len(values)} {source} on {cores}, against plain PyCoBi",
                f"{elapsed / baseline:.2f}× ({elapsed:.1f} s with {failed} failed; "
                f"{baseline:.1f} s)",
            )
        )
    return rows
