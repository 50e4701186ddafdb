"""The stored notebooks and their exercises. nbval checks the stored outputs."""

import ast
import re
from contextlib import chdir

import nbformat
import numpy as np
import pytest

from morisonkit.ui.exercises import EXERCISES, check, hint, solution
from morisonkit.ui.exercises.checker import Exercise
from morisonkit.ui.records import SKIPPED
from tests.messages import refused
from tests.reference import ROOT
from tools import refresh

CHAPTERS = sorted((ROOT / "notebooks").glob("*.ipynb"))
CHECK = re.compile(r'^check\("([\w-]+)".*', re.M)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_is_stored_with_outputs_that_github_can_show(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    shown = [out.get("data", {}) for cell in cells for out in cell.outputs]
    pictures = [each["image/png"] for each in shown if "image/png" in each]
    assert len(pictures) >= 4
    assert min(map(len, pictures)) > 14_000, "A picture is so small that it must be blank."
    assert "vnd.jupyter.widget" not in path.read_text(encoding="utf-8")
    assert path.stat().st_size < 1.5e6
    assert SKIPPED not in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_runs_without_records_and_its_solutions_pass(path, tmp_path):
    names = {"display": repr}
    with chdir(tmp_path):
        for cell in code_cells(path):
            exec(cell.source, names)
            for asked in CHECK.finditer(cell.source):
                assert eval(asked[0], names).kind == "unanswered"
                exec(solution(asked[1]).text, names)
                assert eval(asked[0], names).kind == "right", asked[1]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_cell_that_needs_records_does_nothing_else(path):
    """Such a cell is skipped whole, so no other cell may depend on a part of it."""
    for cell in code_cells(path):
        if "have_records(" in cell.source:
            (statement,) = ast.parse(cell.source).body
            assert isinstance(statement, ast.If) and not statement.orelse, cell.id
            assert statement.test.func.attr == "have_records", cell.id
            named = {argument.value for argument in statement.test.args}
            assert set(re.findall(r'fetch_record\("([\w-]+)"', cell.source)) <= named, cell.id


def test_each_exercise_is_asked_once():
    sources = (cell.source for path in CHAPTERS for cell in code_cells(path))
    assert sorted(name for text in sources for name in CHECK.findall(text)) == sorted(EXERCISES)


def replaying(exercise, values):
    """Return an answer that gives these values: a number, or a function that gives one a call."""
    values = iter(values)
    return (lambda *_: next(values)) if exercise.calls else next(values)


@pytest.mark.parametrize("exercise", EXERCISES.values(), ids=EXERCISES)
def test_every_common_mistake_gets_its_own_explanation(exercise):
    keys = exercise.keys()
    for why in keys[0][1]:
        feedback = check(exercise.name, replaying(exercise, (wrong[why] for _, wrong in keys)))
        assert feedback.kind == "wrong"
        assert why in feedback.text


def test_every_function_is_tried_on_three_inputs_that_no_constant_passes():
    functions = [exercise for exercise in EXERCISES.values() if exercise.calls]
    assert [exercise.name for exercise in functions if len(exercise.inputs) < 3] == []
    for exercise in functions:
        first = exercise.keys()[0][0]
        assert exercise.check(lambda *_, first=first: first).kind == "wrong", exercise.name


def made_up(key, **more):
    return Exercise(name="x", key=key, lesson="", hints=(), solution="", **more)


@pytest.mark.parametrize(
    ("right", "answer", "close"),
    [
        (12.3, 12, True),
        (-0.0347, -0.035, True),
        (1049, 1000, True),
        (12.3, 10, False),
        (12.3, 13, False),
        (12.3, 12.6, False),
        (12.3, -12, False),
    ],
)
def test_a_rounded_answer_is_called_close(right, answer, close):
    feedback = made_up(lambda: (right, {}), tolerance=0.005).check(answer)
    assert (feedback.kind, "close" in feedback.text) == ("wrong", close)


def test_a_rounded_answer_that_is_also_a_common_mistake_is_told_both():
    text = made_up(lambda: (12.3, {"That is for fresh water.": 12.3 / 1.025})).check(12).text
    assert "fresh water" in text and "close" in text


def test_a_function_is_tried_on_every_input():
    exercise = made_up(
        lambda h: (h.max(), {"That is the mean.": h.mean()}),
        inputs=((np.array([1, 2.4]),), (np.array([3.0, 3.0]),), (np.array([5.0, 1.0]),)),
    )
    assert "1 of the 3 inputs" in exercise.check(lambda h: 2.4).text
    assert "the mean" in exercise.check(np.mean).text
    assert "the mean" not in exercise.check(lambda h: 1.7).text
    assert exercise.check(lambda h: h.fill(0) or 0).kind == "wrong"
    assert exercise.check(max).kind == "right"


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


def test_refresh_refuses_to_store_a_skipped_cell(tmp_path):
    cell = nbformat.v4.new_code_cell('from morisonkit import ui\nui.have_records("wavelabx")')
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path := tmp_path / "chapter.ipynb")
    with pytest.raises(SystemExit, match="wavelabx"):
        refresh.execute(path)
