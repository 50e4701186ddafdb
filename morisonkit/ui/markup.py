"""Markdown and stored notebook cells as HTML that needs no script."""

from __future__ import annotations

import html
import re
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

# In MathML: the signs | ‖ / ∂, a minus that has nothing to subtract from, and a function's name.
_BAR = re.compile(r"<mo([^>]*>&#x0(?:007C|2016|002F|2202);)")
_SIGN = re.compile(r"(&#x0(?:003D|0028|002C|2248);</mo><mo)(>&#x02212;)")
_FUNCTION = re.compile(r"<mi>((?:sin|cos|tan)h?|ln|exp)</mi>")
# A font draws a prime above the line already. As a superscript it would be too high and too small.
_PRIME = re.compile(r"<msup>(<mi>[^<]+</mi><mi>&#x0203[23];</mi>)</msup>")
# A browser may break a line between a formula and the punctuation that follows it.
_PUNCTUATED = re.compile(r'<math [^>]*"inline">(?:(?!</math>).)*</math>[.,:;?)]+')
_MATHS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_ROW, _ROW_MATHS = re.compile(r"^\|.*", re.MULTILINE), re.compile(r"\$[^$`]+\$")
_TABLE = re.compile(r"<table.*</table>", re.DOTALL)


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with its maths as MathML, which browsers draw by themselves."""

    def inline_math(self, body: str) -> str:
        return _spaced(convert(body))

    def block_math(self, body: str) -> str:
        return _spaced(convert(body, display="block"))

    def block_html(self, html: str) -> str:
        """Draw the maths inside HTML too, as Jupyter does in a <summary>."""
        return _MATHS.sub(lambda m: self.block_math(m[1]) if m[1] else self.inline_math(m[2]), html)

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return f"<h{level}>{text}</h{level}>\n"


def _spaced(maths: str) -> str:
    """Space as TeX does: none around a bar or a sign, and a little around a function's name."""
    maths = _BAR.sub(r'<mo lspace="0" rspace="0"\1', maths)
    maths = _SIGN.sub(r'\1 form="prefix"\2', maths)
    maths = _PRIME.sub(r"<mrow>\1</mrow>", maths)
    maths = maths.replace("<mi>&#x000B1;</mi>", "<mo>&#x000B1;</mo>")  # ± is an operator.
    return _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', maths)


def markdown_html(text: str, *, allow_html: bool = True) -> str:
    """Return Markdown as HTML. Unless `allow_html` is set, a tag is shown as text."""
    text = _ROW.sub(lambda row: _ROW_MATHS.sub(_named_bars, row[0]), text)
    page = MarkdownWithMath(renderer=_Renderer(escape=not allow_html)).render(text)
    return _scrolling(_PUNCTUATED.sub(r'<span class="mk-together">\g<0></span>', page))


def _named_bars(maths: re.Match[str]) -> str:
    """Spell out the bars in a table's maths, so that they do not end its cell."""
    return maths[0].replace(r"\|", r"\Vert ").replace("|", r"\vert ")


def code_html(code: str) -> str:
    """Return Python code as coloured HTML."""
    return _Renderer().block_code(code, "python")


def cell_html(cell: dict[str, Any]) -> str:
    """Return a notebook's cell, with its stored outputs."""
    source = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        return markdown_html(source)
    return code_html(source) + "".join(map(_output_html, cell.get("outputs", [])))


def _output_html(output: dict[str, Any]) -> str:
    shown = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
    words = html.escape("".join(output.get("text", "")) or shown.get("text/plain", ""))
    if "image/png" in shown:
        about = words.removeprefix("&lt;").removesuffix("&gt;")
        return f'<img alt="{about}" src="data:image/png;base64,{shown["image/png"].strip()}">'
    if "text/markdown" in shown:
        return markdown_html(shown["text/markdown"])
    rich = shown.get("text/html", "")
    if 'class="dataframe"' in rich:
        return _scrolling(_TABLE.findall(rich)[0].replace(' border="1"', ""))
    if words.startswith("Not answered yet"):  # An exercise cannot be answered on a static page.
        return ""
    return f'<pre class="mk-output">{words}</pre>'


def _scrolling(page: str) -> str:
    """Let a wide table scroll by itself, and not widen the page."""
    opened = page.replace("<table", '<div class="mk-table"><table')
    return opened.replace("</table>", "</table></div>")
