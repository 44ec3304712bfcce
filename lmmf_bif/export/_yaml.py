"""The text of PyRates' operator, node and circuit templates."""

import json
import textwrap
from collections.abc import Mapping, Sequence

Sections = Mapping[str, Sequence[str]]
"""Lines of YAML, by the comment that goes above them."""


def _number(value: float) -> str:
    """YAML 1.1 readers take 1e-05 for text."""
    text = repr(value)
    return text.replace("e", ".0e") if "." not in text else text


def equation(left: str, right: str) -> str:
    return f'- "{left} = {right}"'


def constant(name: str, value: float) -> str:
    return f"{name}: {_number(value)}"


def variable(name: str, role: str, value: float) -> str:
    """`role` is variable, input or output."""
    return f"{name}: {role}({value!r})"


def _commented(sections: Sections) -> list[str]:
    parts = ((f"# {title}", *lines) for title, lines in sections.items() if lines)
    return [f"    {line}" for part in parts for line in part]


def operator(name: str, equations: Sections, variables: Sections) -> list[str]:
    head = [f"{name}:", "  base: OperatorTemplate", "  equations:"]
    return [*head, *_commented(equations), "  variables:", *_commented(variables), ""]


def node(name: str, operator_name: str) -> list[str]:
    return [f"{name}:", "  base: NodeTemplate", "  operators:", f"    - {operator_name}", ""]


def circuit(
    name: str,
    about: Sequence[str],
    templates: Sequence[str],
    nodes: Mapping[str, str],
    edges: Sequence[tuple[str, str]] = (),
) -> str:
    """The comment `about`, the `templates`, and the circuit made of them."""
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in about)
    comment = [f"# {line}" for text in printable for line in textwrap.wrap(text, 96)]
    lines = [f"{name}:", "  base: CircuitTemplate", "  nodes:"]
    # A name of the user's is quoted, since it may be null or no.
    lines += [f"    {x if x == y else json.dumps(x)}: {y}" for x, y in nodes.items()]
    if edges:
        lines.append("  edges:")
    lines += [f"    - [{source}, {target}, null, {{weight: 1.0}}]" for source, target in edges]
    return "\n".join(["", *comment, "", *templates, *lines, ""])


def document(
    about: Sequence[str],
    templates: Sequence[str],
    nodes: Mapping[str, str],
    edges: Sequence[tuple[str, str]] = (),
) -> str:
    """A file that begins with the circuit `network`."""
    return "%YAML 1.2\n---" + circuit("network", about, templates, nodes, edges)
