"""MkDocs hooks: the pages outside docs/, the API reference, and mathematics without a network."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import lmmf_bif as lb

ROOT = Path(__file__).resolve().parents[2]
_OUTSIDE = ("README.md", "CONTRIBUTING.md", "CITATION.cff", "model_templates/README.md")
_LINKED = ("examples/*.*", "studies/*.py")
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)# ]+")
_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _api() -> str:
    names = sorted(set(lb.__all__) - {"__version__"}, key=lambda x: (x[0].isupper(), x))
    paths = (f"{getattr(lb, name).__module__}.{name}" for name in names)
    head = "# Python API\n\nEach of these is `lb.NAME`, after `import lmmf_bif as lb`.\n\n"
    return head + "\n".join(f"::: {path}\n" for path in paths)


def on_files(files: Files, config: Any) -> Files:
    linked = (path.relative_to(ROOT).as_posix() for x in _LINKED for path in ROOT.glob(x))
    for name in (*_OUTSIDE, *linked):
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    files.append(File.generated(config, "api.md", content=_api()))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository. On the site, docs/ is the root."""
    own = page.file.src_uri
    folder = posixpath.dirname(own if own in _OUTSIDE else f"docs/{own}")

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[0])).removeprefix("docs/")
        return posixpath.relpath(target, posixpath.dirname(own) or ".")

    return _LINK.sub(moved, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers typeset MathML by themselves."""

    def typeset(math: re.Match[str]) -> str:
        return convert(html.unescape(math[2]), display="block" if math[1] == "div" else "inline")

    return _MATH.sub(typeset, content)
