"""The chapters' exercises: check an answer, ask for a hint, or see a solution.

>>> check("steady-drag", None)
Not answered yet. For help, run hint("steady-drag").
"""

from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.ui.exercises import (
    coefficients,
    data,
    kinematics,
    morison,
    pile_loads,
    pvm,
    synthetic_seas,
    system_id,
)
from morisonkit.ui.exercises.checker import Exercise, Feedback

__all__ = ["check", "hint", "solution"]

_CHAPTERS = (morison, data, kinematics, coefficients, pvm, system_id, synthetic_seas, pile_loads)
EXERCISES: dict[str, Exercise] = {
    exercise.name: exercise for chapter in _CHAPTERS for exercise in chapter.EXERCISES
}


def check(name: str, answer: object) -> Feedback:
    """Say whether `answer` is right, and name the slip if it is a usual one. None is no answer."""
    return _find(name).check(answer)


def hint(name: str, number: int = 1) -> Feedback:
    """Give a hint. Each higher `number` gives more away."""
    hints = _find(name).hints
    if number not in range(1, len(hints) + 1):
        raise InputError(f"There is no hint {number} for '{name}'. Ask for 1 to {len(hints)}.")
    then = f'hint("{name}", {number + 1})' if number < len(hints) else f'solution("{name}")'
    return Feedback("hint", f"Hint {number}: {hints[number - 1]} For more, run {then}.")


def solution(name: str) -> Feedback:
    """Show code that answers an exercise."""
    return Feedback("solution", _find(name).solution)


def _find(name: str) -> Exercise:
    one_of("exercise", name, EXERCISES)
    return EXERCISES[name]
