"""Run the manual's examples, and write their outputs and figures into it.

The `sh` blocks of a page run in order, and then its `python` blocks as one script. A `text` block
right after an `sh` block holds what that prints. An image's title names the file that it copies.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = r"((?:(?!```).*\n)*)```\n"
OUTPUT = re.compile(rf"^```sh\n{_BLOCK}\n```text\n{_BLOCK}", re.MULTILINE)
FIGURE = re.compile(r'!\[[^]]*\]\((\S+) "([^"]+)"\)')
_WIDEST = 1200


def _run(script: str, folder: Path) -> str:
    """Its warnings and its output, without the progress."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{script}\n{done.stdout}{done.stderr}")
    return "".join(re.findall(r"(?m)^Warning: .*\n", done.stderr)) + done.stdout


def with_outputs(text: str, folder: Path) -> str:
    """Run a page's examples in `folder`, and return it with what they printed."""
    (folder / "examples").symlink_to(ROOT / "examples")
    scripts = re.findall(rf"(?m)^```sh\n{_BLOCK}", text)
    printed = {script: _run(script, folder) for script in scripts}
    if program := "\n".join(re.findall(rf"(?m)^```python\n{_BLOCK}", text)):
        (folder / "page.py").write_text(program, "utf-8")
        _run("python page.py", folder)
    return OUTPUT.sub(lambda x: f"```sh\n{x[1]}```\n\n```text\n{printed[x[1]]}```\n", text)


def refresh(page: Path) -> None:
    text = page.read_text("utf-8")
    if not (OUTPUT.search(text) or FIGURE.search(text)):
        return
    with tempfile.TemporaryDirectory() as folder:
        page.write_text(with_outputs(text, Path(folder)), "utf-8")
        for shown, made in FIGURE.findall(text):
            with Image.open(Path(folder, made)) as image:
                image.thumbnail((_WIDEST, 2 * _WIDEST), Image.Resampling.LANCZOS)
                few = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, kmeans=1)
            few.save(page.parent / shown, optimize=True)
    print(f"Refreshed {page.relative_to(ROOT)}")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        refresh(page)
