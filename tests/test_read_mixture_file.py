"""Mixture files, as people type them."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmmf_bif as lb
from lmmf_bif.data._mixture_file import is_mixture_file, read_mixture_document

DOCUMENT = {"weights": [0.25, 0.75], "centers": [-2.0, 3.0], "widths": [0.5, 1.0]}
CLEAN = json.dumps(DOCUMENT, indent=1)
LINE = json.dumps(DOCUMENT)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("mixtures") / "mixture.txt"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        CLEAN.replace("\n", "\r\n\r\n").replace("-", "−").replace(" ", "\u00a0"),
        CLEAN.replace('"weights"', "“ Weights ”").replace('"centers"', "'CENTRES'"),
        CLEAN.replace('"', ""),
        CLEAN.replace("\n ]", ",\n ]").replace("\n}", ",\n}"),
        "My mixture, May 2024\n" + CLEAN,
        '# {"weights": [1]}\n' + CLEAN.replace("0.25,", "0.25, // most\n /* [3] */") + "\n% end",
        '{"weights": [0,25; 0,75], "centers": [-2; 3], "widths": ["0.5", 1.]}',
        json.dumps(DOCUMENT, separators=(",", ":")),
    ],
)
def test_each_way_of_typing_gives_the_same_mixture(content, path):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert is_mixture_file(path)
    assert read_mixture_document(path) == DOCUMENT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("widths", " Weights"), "line 10: the key 'weights' appears twice"),
        (CLEAN.replace("0.25,", "0.25"), "line 3: .* in weights is not a finite number"),
        (CLEAN.replace("3.0", "NaN"), "line 8: 'NaN' in centers"),
        (CLEAN.replace("0.25,", "0.25,,"), "line 3: weights has an empty entry"),
        (LINE.replace("-2.0, 3.0", "-2,5, 3,5"), "line 1: .* may be decimal commas"),
        (CLEAN.replace("0.25", "0,25").replace("0.75", "0,75"), "may be decimal commas"),
        (CLEAN[:-4], "the file ends"),
        (LINE + "\n" + LINE, "line 2: expected nothing after"),
        (f"[\n{LINE}\n]", "line 1: expected a mixture"),
        ('{"weights": 1}', "expected a list of weights"),
        ('{"a": ' + "[" * 5000, "nested too deeply"),
        ('{"a": ' + "9" * 5000 + "}", "expected a number"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_line_and_cause(text, message, path):
    path.write_text(text)
    with pytest.raises(lb.InputError, match=f"mixture.txt.*{message}"):
        read_mixture_document(path)


FLOATS = st.floats(allow_nan=False, allow_infinity=False)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | FLOATS | st.text('a "\\#/%{[,\n“é', max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("aA"), inner),
    max_leaves=5,
)


@given(weights=st.lists(FLOATS, max_size=4), extra=JSON, indent=st.sampled_from([None, 0, 2]))
def test_valid_json_reads_as_json_does(path, weights, extra, indent):
    document = {"version": 1, "weights": weights, "Source": extra}
    path.write_text(json.dumps(document, indent=indent, ensure_ascii=bool(indent)), "utf-8")
    assert read_mixture_document(path) == document


def test_tables_are_not_mixture_files(path):
    path.write_text("weights,centers,widths\n1,0,1\n")
    assert not is_mixture_file(path)
    assert not is_mixture_file("-")
    assert not is_mixture_file(path.parent)
    assert is_mixture_file(path.with_name("absent.JSON"))
