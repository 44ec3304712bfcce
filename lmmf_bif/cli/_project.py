"""`export` of a saved diagram's states."""

from collections.abc import Mapping
from pathlib import Path

import lmmf_bif as lb

from .._errors import InputError
from .._text_table import text_table


def project(saved: Path, at: Mapping[str, str], output: Path, overwrite: bool) -> str:
    from ..results import export_states

    diagram = lb.load(saved)
    if at.keys() != diagram.ranges.keys():
        wanted = " ".join(f"--at {name}=VALUE" for name in diagram.ranges)
        raise InputError(f"Say where to take the states of this diagram: {wanted}.")
    try:
        values = {name: float(text) for name, text in at.items()}
    except ValueError as error:
        raise InputError(f"Cannot read --at: {error}.") from None
    found = diagram.states(**values)
    states = [state for state in found if state.kind in ("steady", "incoherent", "cycle")]
    if not states:
        raise InputError(
            "The diagram has no steady state and no cycle there. Choose another place."
        )
    script = export_states(states, output, overwrite=overwrite)
    rows = [
        [f"start_{k}_{x.kind}", "stable" if x.stable else "unstable", f"{x.value:.5g}"]
        for k, x in enumerate(states, 1)
    ]
    lines = [text_table(["start", "", diagram.model.observable], rows)]
    lines += [f"Auto cannot continue the {x.kind} state." for x in found if x not in states]
    return "\n".join([*lines, f"Wrote {output}. To continue the starts: python {script}"])
