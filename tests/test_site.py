"""The offline site of the chapters, the manual and the library's reference."""

import base64
import html
import importlib
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat import v4

from morisonkit.cli import main
from morisonkit.ui.course import course_pages
from morisonkit.ui.markup import cell_html
from morisonkit.ui.reference import TOPICS
from tests.reference import ROOT
from tests.test_chapters import CHAPTERS
from tools import interface

MANUAL = sorted((ROOT / "docs").glob("*.md"))


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["course", str(folder)]) == 0
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_the_site_needs_no_network_and_every_link_arrives(pages):
    anchors = {name: {"", *re.findall(r' id="(.*?)"', page)} for name, page in pages.items()}
    for name, page in pages.items():
        assert "<script" not in page
        assert not re.findall(r'<(?:img|link) [^>]*?(?:href|src)="(?!data:)(.*?)"', page), name
        for link in re.findall(r'<a href="(?!https://)(.*?)"', page):
            target, _, anchor = link.partition("#")
            assert anchor in anchors[target or name], (name, link)


def test_no_link_names_a_file_that_does_not_exist():
    """The site shows a link to any other file as plain text, which would hide a wrong name."""
    texts = {path: path.read_text(encoding="utf-8") for path in MANUAL}
    for path in CHAPTERS:
        cells = nbformat.read(path, 4).cells
        texts[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    links = (
        (path, urlsplit(link))
        for path, text in texts.items()
        for link in re.findall(r"\]\((\S+?)\)", re.sub(r"`+.*?`+|\$+.*?\$+", "", text))
    )
    local = [(path, unquote(url.path)) for path, url in links if not url.scheme]
    assert [(path.name, link) for path, link in local if not (path.parent / link).exists()] == []


def test_the_contents_list_every_page_once(pages):
    listed = re.findall(r'<li><a href="(.*?)"', pages["index.html"])
    assert sorted([*listed, "index.html", "manual.html"]) == sorted(pages), "See docs/README.md."
    assert len(pages) == 1 + len(CHAPTERS) + len(MANUAL) + len(TOPICS)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_its_pictures_and_leaves_no_maths_raw(pages, path):
    page = pages[f"{path.stem}.html"]
    prose = re.sub(r"<(pre|style).*?</\1>|<.*?>", "", page, flags=re.S)
    assert not re.findall(r"\$.{9}|\\[a-zA-Z]+", html.unescape(prose))
    assert page.count("<math") > 20
    assert page.count("<img") >= 4


def test_the_reference_has_every_public_name(pages):
    assert {*TOPICS} == {*interface.TOPICS, "ui.exercises"}
    for topic in TOPICS:
        found = re.findall(r'<h2 id="(.*?)"', pages[f"morisonkit.{topic}.html"])
        assert sorted(found) == sorted(importlib.import_module(f"morisonkit.{topic}").__all__)
    text = " ".join(BeautifulSoup(pages["morisonkit.data.html"], "html.parser").get_text().split())
    assert "data.read_record(*files, columns=None," in text
    assert "rate float, optional" in text and "The sampling rate in Hz" in text
    assert ">>> record.rate 2.0" in text and "-----" not in text


def test_a_small_site(tmp_path):
    (folder := tmp_path / "notebooks" / "drawings").mkdir(parents=True)
    (folder / "pile.svg").write_text("<svg/>")
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/README.md").write_text("# Manual\n\n## How-to\n\n- [Rigs](rigs.md): more.")
    (tmp_path / "docs/rigs.md").write_text("# Rigs\n\n## The `tap` test\n\n[One](../x.py)")
    prose = (
        "![A pile](drawings/pile.svg)\n\n[Tap](../docs/rigs.md#the-tap-test)\n\n"
        "<details><summary>Why $x$?</summary>\n\nIt is **so**.\n\n</details>\n\n"
        "| Term | Size |\n|---|---|\n| drag | $u|u|$ |"
    )
    for stem in ("00_morison", "01_data", "08_cylinder_flow"):
        cells = [v4.new_markdown_cell(f"# {stem}\n\n{prose}")]
        nbformat.write(v4.new_notebook(cells=cells), folder.parent / f"{stem}.ipynb")
    made = course_pages(folder.parent)
    page = BeautifulSoup(made["00_morison.html"](), "html.parser")
    assert base64.b64decode(page.main.img["src"].partition(",")[2]) == b"<svg/>"
    links = [link["href"] for link in page.main("a")]
    assert links == ["rigs.html#the-tap-test", "08_cylinder_flow.html"]
    assert page.main.summary.math and page.main.details.strong
    assert [cell.get_text() for cell in page.main("td")] == ["drag", "u|u|"]
    assert page.find("summary", string="How-to").find_next("a")["href"] == "rigs.html"
    rigs = made["rigs.html"]()
    assert '<h2 id="the-tap-test">' in rigs and "<p>One</p>" in rigs


def test_the_wheel_carries_the_manual_the_drawings_and_the_assignment(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path, "zip")
    assert (tmp_path / "morisonkit/marking/source/own-record/own-record.ipynb").is_file()
    shipped, own = (course_pages(top / "notebooks") for top in (tmp_path / "morisonkit", ROOT))
    assert shipped.keys() == own.keys()
    for name in ("teaching.html", "00_morison.html"):
        assert shipped[name]() == own[name]()
    drawings = ((top / "notebooks").glob("*/*.svg") for top in (tmp_path / "morisonkit", ROOT))
    assert len({frozenset(path.name for path in paths) for paths in drawings}) == 1


def test_a_stored_table_is_shown_as_a_table():
    table = pd.DataFrame({"cd": [0.75]}, index=["a < b"])
    shown = {"text/html": table._repr_html_(), "text/plain": repr(table)}
    cell = v4.new_code_cell("table", outputs=[v4.new_output("display_data", shown)])
    page = BeautifulSoup(cell_html(cell), "html.parser")
    assert [each.get_text() for each in page.tbody.tr(["th", "td"])] == ["a < b", "0.75"]
    assert not page.style


def test_a_formula_keeps_its_punctuation_and_its_prime():
    source = r"At $z'$, and not at $z$ or $x^2$. Then $a \pm b$ follows."
    page = BeautifulSoup(cell_html(v4.new_markdown_cell(source)), "html.parser")
    assert [each.text for each in page.select(".mk-together")] == ["z′,", "x2."]
    assert [each.text for each in page.select("msup")] == ["x2"]
    assert [each.text for each in page.select("mo")] == ["±"]
