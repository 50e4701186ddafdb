"""The students' copies of the chapters, and their records with the key."""

import re

import nbformat
import pandas as pd
import pytest

from morisonkit.cli import teaching
from tests.messages import codes
from tests.reference import ROOT
from tests.test_chapters import CHAPTERS


def test_lab_adds_what_is_missing_and_keeps_every_edit(tmp_path):
    first = teaching.copy_chapters(tmp_path)
    drawings = sorted((tmp_path / "drawings").iterdir())
    for path in (first[0], drawings[0]):
        path.write_text("Mine")
    for path in (first[1], drawings[1]):
        path.unlink()
    assert teaching.copy_chapters(tmp_path) == first
    assert first[0].read_text() == drawings[0].read_text() == "Mine"
    assert drawings[1].read_bytes() == (ROOT / "notebooks/drawings" / drawings[1].name).read_bytes()
    assert {path.name for path in first} == {path.name for path in CHAPTERS}


def test_the_links_in_a_students_chapters_stay_within_their_folder(tmp_path):
    for chapter in teaching.copy_chapters(tmp_path):
        for cell in nbformat.read(chapter, 4).cells:
            prose = cell.source if cell.cell_type == "markdown" else ""
            for target in re.findall(r"\]\(([\w./-]+\.(?:md|svg|ipynb))[#)]", prose):
                assert ".." not in target and (tmp_path / target).is_file(), (chapter, target)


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
