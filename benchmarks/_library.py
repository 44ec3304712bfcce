"""A line through each model of the library."""

import lmmf_bif as lb

CIRCUITS = {
    "instantaneous": {"I": (-10, 0)},
    "ping": {"I_E": (0, 20)},
    "conductance": {"I": (-3, 40)},
    "gap_junctions": {"I": (-1, 3)},
    "izhikevich": {"I": (0, 0.3)},
    "working_memory": {"I": (0.5, 6)},
    "forced": {"F": (0.5, 8)},
    "chimera": {"K": (4, 20)},
    "cortex": {"I_E": (50, 900)},
}
RANGES = CIRCUITS | {
    "kuramoto": {"K": (0.5, 8)},
    "winfree": {"K": (0, 1.5)},
    "phase": {"K": (0.1, 4)},
    "qif": {"I": (0, 400)},
    "qif-input": {"I": (-3, 20)},
}
_COUPLED = {"qif": {"J": 100}, "qif-input": {"J": -20}}
"""These models' files leave their neurons uncoupled."""


def line_of(name: str, seed: int = 0) -> lb.Diagram:
    model = lb.Circuit.load(name).at(**_COUPLED.get(name, {}))
    return lb.diagram(model, engine="builtin", seed=seed, **RANGES[name])
