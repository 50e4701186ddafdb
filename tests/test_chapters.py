"""The stored notebooks and their exercises. nbval checks the stored outputs."""

import re

import nbformat
import numpy as np
import pytest

from morisonkit.ui.exercises import EXERCISES, check, hint, solution
from tests.messages import refused
from tests.reference import ROOT

CHAPTERS = sorted((ROOT / "notebooks").glob("*.ipynb"))
CHECK = re.compile(r'^check\("([\w-]+)".*', re.M)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_is_stored_with_outputs_that_github_can_show(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert sum("image/png" in out.get("data", {}) for cell in cells for out in cell.outputs) >= 4
    assert "vnd.jupyter.widget" not in path.read_text(encoding="utf-8")
    assert path.stat().st_size < 1e6


def test_every_solution_passes_in_its_chapter():
    solved = []
    for path in CHAPTERS:
        names = {}
        for cell in code_cells(path):
            exec(cell.source, names)
            asked = CHECK.search(cell.source)
            if asked:
                assert eval(asked[0], names).kind == "unanswered"
                exec(solution(asked[1]).text, names)
                assert eval(asked[0], names).kind == "right", asked[1]
                solved.append(asked[1])
    assert solved == list(EXERCISES)


@pytest.mark.parametrize("exercise", EXERCISES.values(), ids=EXERCISES)
def test_every_common_mistake_gets_its_own_explanation(exercise):
    for why, value in exercise.key()[1].items():
        answer = (lambda *_, value=value: value) if exercise.arguments else value
        feedback = check(exercise.name, answer)
        assert feedback.kind == "wrong"
        assert why in feedback.text


def squared(u, a, diameter, cd, cm):
    return 500 * diameter * cd * u**2 + 250 * np.pi * diameter**2 * cm * a


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("steady-drag", 623, "Right."),
        ("steady-drag", 0.623, "1000 times too small"),
        ("steady-drag", -623, "sign"),
        ("steady-drag", 12, "Not right. For help"),
        ("steady-drag", float("nan"), "Not right."),
        ("steady-drag", "623 N/m", "one number, with no unit"),
        ("steady-drag", [623, [1]], "one number"),
        ("steady-drag", ..., "Not answered"),
        ("morison-function", squared, "never reverses"),
        ("morison-function", lambda u: u, "raised TypeError"),
        ("morison-function", 3.0, "without calling it"),
    ],
)
def test_feedback(name, answer, words):
    assert words in check(name, answer)._repr_html_()


def test_hints_lead_to_the_solution():
    assert 'hint("crossover", 2)' in hint("crossover").text
    assert 'solution("crossover")' in hint("crossover", 2).text
    with refused("out-of-range") as caught:
        hint("crossover", 3)
    assert "hint 3" in str(caught.value)
