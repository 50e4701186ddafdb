"""The static course, and the students' records with their key."""

import html
import re

import pandas as pd
import pytest

from morisonkit.cli import teaching
from tests.messages import codes
from tests.test_chapters import CHAPTERS


def test_the_course_needs_no_network_and_leaves_no_maths_raw(command, tmp_path):
    assert command("course", tmp_path / "site")[0] == 0
    pages = {path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "site").iterdir()}
    assert pages.keys() == {"index.html", *(f"{path.stem}.html" for path in CHAPTERS)}
    for name, page in pages.items():
        assert set(re.findall(r'(?:href|src)="(?!data:)(.*?)"', page)) <= pages.keys()
        assert "<script" not in page
        if name != "index.html":
            prose = re.sub(r"<(pre|style).*?</\1>|<.*?>", "", page, flags=re.S)
            assert not re.findall(r"\$.{9}|\\[a-zA-Z]+", html.unescape(prose)), name
            assert page.count("<math") > 20
            assert page.count("<img") >= 4


def test_a_student_who_does_it_right_gets_the_key(command, fit_json, inspect_json, tmp_path):
    assert command("assignment", tmp_path / "a", "--students", 3, "--seed", 7)[0] == 0
    key = pd.read_csv(tmp_path / "a" / "answer-key.csv")
    assert key.true_cd.nunique() == 3
    for row in key.itertuples():
        file = tmp_path / "a" / "students" / row.file
        assert not re.search("true|seed|Cd", file.read_text(encoding="utf-8"))
        found, waves = fit_json(file, "--diameter", row.diameter), inspect_json(file)
        assert (found["simulated"], found["determines"]) == (True, ["cd", "cm"])
        for name in ("cd", "cm"):
            assert found["methods"]["ls-ts"][name] == pytest.approx(getattr(row, name), rel=1e-4)
            assert getattr(row, name) == pytest.approx(getattr(row, f"true_{name}"), rel=0.06)
        faults = sorted((each["kind"], each["spans"][0][0]) for each in waves["findings"])
        gap, spike = pytest.approx(row.gap_in_u_at), pytest.approx(row.spike_in_eta_at)
        assert faults == [("gap", gap), ("spike", spike)]
    assert "folder-not-empty" in codes(command("assignment", tmp_path / "a", "--students", 1)[2])


def test_a_record_depends_only_on_the_name_and_the_seed(command, tmp_path):
    def records(folder, text, encoding, *more):
        names = tmp_path / "names.txt"
        names.write_text(text, encoding=encoding)
        assert command("assignment", tmp_path / folder, "--names", names, *more)[0] == 0
        return {p.name: p.read_bytes() for p in (tmp_path / folder / "students").iterdir()}

    both = records("a", "=1+1\r\n\r\n ../Gruppe Ä \r\n", "utf-16", "--seed", 1)
    assert both.keys() == {"run-1-1.csv", "run-gruppe-ä.csv"}
    assert "'=1+1" in (tmp_path / "a" / "answer-key.csv").read_text(encoding="utf-8")
    assert records("b", "../Gruppe Ä", "utf-8", "--seed", 1).items() <= both.items()
    assert not records("c", "../Gruppe Ä", "utf-8").items() <= both.items()


def test_a_name_keeps_its_vowel_signs(command, tmp_path):
    names = tmp_path / "names.txt"
    names.write_text("अनिल कुमार\nरीना\nरानी", encoding="utf-8")
    assert command("assignment", tmp_path / "a", "--names", names)[0] == 0
    files = {path.stem for path in (tmp_path / "a" / "students").iterdir()}
    assert files == {"run-अनिल-कुमार", "run-रीना", "run-रानी"}


@pytest.mark.parametrize(("text", "code"), [("a\nA", "name-not-unique"), (" \n", "no-students")])
def test_a_bad_list_of_names_is_refused(command, tmp_path, text, code):
    names = tmp_path / "names.txt"
    names.write_text(text)
    assert code in codes(command("assignment", tmp_path / "a", "--names", names)[2])


@pytest.mark.parametrize("killed", [False, True])
def test_an_interrupted_assignment_can_be_run_again(command, tmp_path, monkeypatch, killed):
    made = teaching.student_record("student 01", 1)

    def student_record(name, seed):
        if name == "student 02":
            raise KeyboardInterrupt
        return made

    monkeypatch.setattr(teaching, "student_record", student_record)
    with monkeypatch.context() as patch:
        if killed:  # A process that is killed cannot tidy up.
            patch.setattr(teaching, "_discard_draft", lambda folder: None)
        assert command("assignment", tmp_path, "--students", 2)[0] == 130
    assert [path.name for path in tmp_path.iterdir()] == ([teaching.DRAFT] if killed else [])
    assert command("assignment", tmp_path, "--students", 1)[0] == 0
    names = sorted(path.name for path in tmp_path.rglob("*"))
    assert names == ["answer-key.csv", "run-student-01.csv", "students"]
