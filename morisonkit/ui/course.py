"""The chapters as HTML pages that need no script, no other file and no network."""

import html
import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from morisonkit.ui.assets import render

TITLE = "Wave loads on slender cylinders: the course"
# In MathML: the bars | and ‖, and the name of a function.
_BAR = re.compile(r"<mo([^>]*>&#x0(?:007C|2016);)")
_FUNCTION = re.compile(r"<mi>((?:sin|cos|tan)h?|ln|exp)</mi>")


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with its maths as MathML, which browsers draw by themselves."""

    def inline_math(self, body: str) -> str:
        return _spaced(convert(body))

    def block_math(self, body: str) -> str:
        return _spaced(convert(body, display="block"))


def _spaced(maths: str) -> str:
    """Space as TeX does: no space around a bar, and a thin one around a function's name."""
    maths = _BAR.sub(r'<mo lspace="0" rspace="0"\1', maths)
    return _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', maths)


def course_pages(folder: Path, home: str = "index.html") -> dict[str, Callable[[], str]]:
    """Return the name of each page, and a function that makes it. The logo links to `home`."""
    cells = {
        f"{path.stem}.html": json.loads(path.read_text(encoding="utf-8"))["cells"]
        for path in sorted(folder.glob("*.ipynb"))
    }
    titles = {
        name: _text(own[0]["source"]).split("\n")[0].lstrip("# ") for name, own in cells.items()
    }
    following = dict(zip(titles, list(titles)[1:], strict=False))

    def page(name: str) -> str:
        return render(
            "chapter.html",
            title=titles.get(name, TITLE),
            cells=[_cell(cell) for cell in cells.get(name, [])],
            chapters=titles,
            following=following.get(name),
            colours="\n".join(HtmlFormatter().get_token_style_defs(".highlight")),
            home=home,
        )

    return {name: partial(page, name) for name in ("index.html", *titles)}


def _cell(cell: dict[str, Any]) -> str:
    renderer = _Renderer(escape=False, exclude_anchor_links=True)
    if cell["cell_type"] == "markdown":
        return MarkdownWithMath(renderer=renderer).render(_text(cell["source"]))
    code = renderer.block_code(_text(cell["source"]), "python")
    return code + "".join(map(_output, cell["outputs"]))


def _output(output: dict[str, Any]) -> str:
    shown = output.get("data", {})
    words = html.escape(_text(output.get("text") or shown.get("text/plain", "")))
    if "image/png" in shown:
        about = words.removeprefix("&lt;").removesuffix("&gt;")
        return (
            f'<img alt="{about}" src="data:image/png;base64,{_text(shown["image/png"]).strip()}">'
        )
    if words.startswith("Not answered yet"):  # An exercise cannot be answered on a static page.
        return ""
    return f'<pre class="mk-output">{words}</pre>'


def _text(lines: str | list[str]) -> str:
    return "".join(lines)
