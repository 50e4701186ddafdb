"""The assignment in marking/, released and marked by nbgrader itself."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import nbformat
import pytest

from tests.reference import ROOT

NOTEBOOK = "own-record/own-record.ipynb"
# The wrong submission: each slip is a usual one, and replaces a part of the model answer.
SLIPS = {
    "waves.hmax": 'np.ptp(record["eta"])',  # The spike is taken for a wave.
    "data.lowpass(bridged, record.rate, 1)": "bridged",  # The velocity is not filtered.
    " & np.isfinite(force)": "",
}


def nbgrader(course, *words):
    own = {f"{name}_DIR": str(course / name) for name in ("JUPYTER_CONFIG", "JUPYTER_DATA")}
    command = [sys.executable, "-m", "nbgrader", *words, "own-record"]
    done = subprocess.run(command, cwd=course, env=os.environ | own, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def hand_in(course, student, slips):
    """Fill in the released notebook with the model answers, and with these slips in them."""
    model = {cell.id: cell for cell in nbformat.read(course / "source" / NOTEBOOK, 4).cells}
    notebook = nbformat.read(course / "release" / NOTEBOOK, 4)
    for cell in notebook.cells:
        if cell.metadata.nbgrader.solution:
            cell.source = model[cell.id].source
            for right, wrong in slips.items():
                cell.source = cell.source.replace(right, wrong)
        elif slips and cell.metadata.nbgrader.grade:
            cell.source = "pass"  # nbgrader must put the checks back.
    (path := course / "submitted" / student / NOTEBOOK).parent.mkdir(parents=True)
    nbformat.write(notebook, path)


def test_nbgrader_marks_a_right_and_a_wrong_submission(command, tmp_path):
    if not find_spec("nbgrader"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install the extra 'marking'.")
    from nbgrader.api import Gradebook

    course = tmp_path / "week5"
    assert command("assignment", course, "--students", 2, "--seed", 7)[0] == 0
    shutil.copytree(ROOT / "marking" / "source", course / "source")
    nbgrader(course, "generate_assignment")

    assert [path.name for path in (course / "release").rglob("*.*")] == ["own-record.ipynb"]
    released = nbformat.read(course / "release" / NOTEBOOK, 4).cells
    text = "\n".join(cell.source for cell in released)
    assert not re.search(r"SOLUTION|HIDDEN|\bkey\b|students|lstsq|inspect|lowpass|1 mark", text)
    assert text.count("YOUR CODE HERE") == 5 and "YOUR ANSWER HERE" in text
    assert not any(cell.get("outputs") for cell in released)

    hand_in(course, "student-01", {})
    hand_in(course, "student-02", SLIPS)
    # The second student also hands in the first one's record, which must not be used.
    other = course / "students" / "run-student-01.csv"
    shutil.copy(other, course / "submitted" / "student-02" / "own-record")
    nbgrader(course, "autograde")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        right, wrong = (
            book.find_submission_notebook("own-record", "own-record", f"student-0{n}") for n in "12"
        )
        assert (right.code_score, right.max_code_score, right.max_score) == (16, 16, 20)
        assert right.needs_manual_grade
        lost = {g.name for g in wrong.grades if g.auto_score == 0 and g.max_score}
        assert lost == {"mark-hmax", "mark-least-squares", "mark-cm"}
