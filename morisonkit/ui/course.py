"""One site for the chapters, the manual and the library's reference.

Each page needs no script, no other file and no network. docs/README.md gives the manual's groups.
"""

from __future__ import annotations

import base64
import html
import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pygments.formatters import HtmlFormatter

from morisonkit.ui.assets import render
from morisonkit.ui.chapters import chapter_paths
from morisonkit.ui.markup import cell_html, markdown_html
from morisonkit.ui.reference import TOPICS, topic_html

TITLE = "Wave loads on slender cylinders"
COURSE, LIBRARY = "The course", "Functions and classes"
_PICTURES = {".svg": "image/svg+xml", ".png": "image/png", ".gif": "image/gif"}
_HEADING = re.compile(r'<h([1-4])(?: id="(.*?)")?>(.*?)</h\1>')
_LINK = re.compile(r'<a href="(.*?)"[^>]*>(.*?)</a>', re.DOTALL)
_IMAGE = re.compile(r'(<img [^>]*?src=")(?!data:)(.*?)"')
_ENTRY = re.compile(r"^(?:[-*]|\||\d+\.) *\[(.+?)\]\(([\w-]+)\.md\)", re.MULTILINE)


@dataclass(frozen=True)
class _Page:
    title: str
    body: Callable[[], str]
    source: Path | None = None  # Its links and pictures are relative to this file.


def course_pages(folder: Path, home: str = "index.html") -> dict[str, Callable[[], str]]:
    """Return the name of each page, and a function that makes it. The logo links to `home`.

    `folder` holds the chapters, and the manual is in the folder `docs` beside it.
    """
    chapters = {f"{path.stem}.html": _chapter(path) for path in chapter_paths(folder)}
    manual = {_name(path): _manual(path) for path in sorted(folder.parent.glob("docs/*.md"))}
    library = {
        f"morisonkit.{topic}.html": _Page(f"morisonkit.{topic}", partial(topic_html, topic))
        for topic in TOPICS
    }
    pages = {"index.html": _Page(TITLE, str), **chapters, **manual, **library}
    groups = {COURSE: _titles(chapters), **_groups(manual), LIBRARY: _titles(library)}
    names = {page.source.resolve(): name for name, page in pages.items() if page.source}

    def make(name: str) -> str:
        page = pages[name]
        body, sections = _anchored(page.body())
        if page.source:
            body = _LINK.sub(partial(_link, page.source, names), body)
            body = _IMAGE.sub(partial(_picture, page.source), body)
        group = next((each for each in groups.values() if name in each), {})
        following = dict(zip(group, list(group.items())[1:], strict=False))
        return render(
            "chapter.html",
            name=name,
            title=page.title,
            body=body,
            sections=sections,
            groups=groups,
            following=following.get(name),
            colours="\n".join(HtmlFormatter().get_token_style_defs(".highlight")),
            home=home,
        )

    return {name: partial(make, name) for name in pages}


def _chapter(path: Path) -> _Page:
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return _Page(_title("".join(cells[0]["source"])), lambda: "".join(map(cell_html, cells)), path)


def _manual(path: Path) -> _Page:
    text = path.read_text(encoding="utf-8")
    return _Page(_title(text), partial(markdown_html, text), path)


def _name(path: Path) -> str:
    return "manual.html" if path.stem == "README" else f"{path.stem}.html"


def _title(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")


def _titles(pages: dict[str, _Page]) -> dict[str, str]:
    return {name: page.title for name, page in pages.items()}


def _groups(manual: dict[str, _Page]) -> dict[str, dict[str, str]]:
    """Return the pages under each heading of docs/README.md: those that begin an item or a row."""
    source = manual["manual.html"].source
    assert source is not None
    groups = {}
    for part in source.read_text(encoding="utf-8").split("\n## ")[1:]:
        listed = {f"{stem}.html": title for title, stem in _ENTRY.findall(part)}
        if listed:
            groups[_title(part)] = listed
    return groups


def _anchored(body: str) -> tuple[str, dict[str, str]]:
    """Give each heading the anchor that GitHub gives it. Also return the sections, by anchor."""
    sections: dict[str, str] = {}
    seen: Counter[str] = Counter()

    def anchor(match: re.Match[str]) -> str:
        level, own, content = match.groups()
        text = html.unescape(re.sub("<.*?>", "", content))
        slug = own or _slug(text)
        name = f"{slug}-{seen[slug]}" if seen[slug] else slug
        seen[slug] += 1
        if level == "2":
            sections[name] = text
        return f'<h{level} id="{name}">{content}</h{level}>'

    return _HEADING.sub(anchor, body), sections


def _slug(text: str) -> str:
    return re.sub(r"[^\w -]", "", text.strip().lower()).replace(" ", "-")


def _link(source: Path, names: dict[Path, str], match: re.Match[str]) -> str:
    """Point a link at its page. A link to a file that is not in the site becomes plain text."""
    url = urlsplit(html.unescape(match[1]))
    if url.scheme:
        return match[0]
    page = names.get((source.parent / unquote(url.path)).resolve()) if url.path else ""
    if page is None:
        return match[2]
    fragment = f"#{_slug(unquote(url.fragment))}" if url.fragment else ""
    return f'<a href="{page}{fragment}">{match[2]}</a>'


def _picture(source: Path, match: re.Match[str]) -> str:
    """Put a picture into the page. As an image, an SVG keeps its ids and styles to itself."""
    path = source.parent / unquote(html.unescape(match[2]))
    if path.suffix not in _PICTURES or not path.is_file():
        return match[0]
    content = base64.b64encode(path.read_bytes()).decode()
    return f'{match[1]}data:{_PICTURES[path.suffix]};base64,{content}"'
