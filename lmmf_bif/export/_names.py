"""Names that PyRates, SymPy and Fortran all take for plain variables."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache

# π is a parameter because the generated module's own is single precision.
_USUAL = {"I": "I_ext", "pi": "pi_const"}
_GENERATED = (
    # The arguments and constants of the generated routines.
    "t y dy i e pi args par ndim icp ijac dfdu dfdp func stpnt bcnd icnd fopt pvls model "
    "vector_field source_idx target_idx weight inputs "
    # The functions that they call.
    "sqrt exp log sin cos tanh sinh cosh sign fsign identity no_op real dble cmplx atan abs sum "
    "beta gamma "
    # What a YAML reader takes for something else than text.
    "null true false yes no on off"
)
_MANGLED = re.compile(r"_(buffer|delays|maxdelay|idx|hist|v\d+$|in\d+$)")
"""PyRates makes names with these parts itself."""
_LONGEST_STEM = 50
"""The characters kept of a name, which leaves room for a suffix within Fortran's 63."""


@cache
def is_taken(name: str) -> bool:
    """Whether SymPy's parser, which PyRates uses, would read this as something of its own."""
    import sympy

    return hasattr(sympy, name) or hasattr(builtins, name) or keyword.iskeyword(name)


def _ascii(name: str) -> str:
    """A name in ASCII that starts with a letter, with Greek and other letters spelled out."""

    def spelled(letter: str) -> str:
        words = unicodedata.name(letter, "u").lower().replace("lamda", "lambda").split()
        return f"_{words[-1].capitalize() if letter.isupper() else words[-1]}_"

    # Accents go, and a subscript becomes a plain digit.
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = "".join(c if c.isascii() else spelled(c) for c in letters)
    text = re.sub(r"_+", "_", re.sub(r"\W", "", text))[:_LONGEST_STEM].strip("_")
    return _MANGLED.sub(r"\1", text if text[:1].isalpha() else f"x{text}")


def legal_names(
    wanted: Iterable[str], reserved: Callable[[str], bool] = is_taken, besides: Iterable[str] = ()
) -> list[str]:
    """Each name as it is if that is safe, and otherwise with `_par` and perhaps a number.

    Fortran ignores case, so of `J` and `j` the second gives way. `besides` are in use already.
    """
    used, names = {*_GENERATED.split(), *map(str.lower, besides)}, []
    for name in wanted:
        stem = name = _USUAL.get(name) or _ascii(name)
        for k in range(1, len(used) + 2):
            if name.lower() not in used and not reserved(name):
                break
            name = f"{stem}_par{k if k > 1 else ''}"
        used.add(name.lower())
        names.append(name)
    return names


def node_names(wanted: Iterable[str]) -> list[str]:
    """Distinct names for nodes: never `all`, which PyRates takes for every node, or `observed`."""
    names = ["all", "observed"]
    for name in wanted:
        name = name if name.isascii() else _ascii(name)
        while name in names:
            name += "_"
        names.append(name)
    return names[2:]
