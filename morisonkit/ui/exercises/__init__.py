"""The chapters' exercises: check an answer, ask for a hint, or see a solution."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.ui.exercises.checker import Exercise, Feedback

__all__ = ["check", "hint", "solution"]

# Each chapter has a module in this folder, with a tuple EXERCISES.
EXERCISES: dict[str, Exercise] = {
    exercise.name: exercise
    for module in iter_modules(__path__)
    for exercise in getattr(import_module(f"{__name__}.{module.name}"), "EXERCISES", ())
}


def check(name: str, answer: object) -> Feedback:
    """Check an answer. If it is wrong because of a common mistake, name that mistake.

    A number that is only rounded too much is called close. A function is tried on several inputs.

    Parameters
    ----------
    name : str
        The name of the exercise, as in its cell of the chapter.
    answer : float, callable or None
        A number or a function, as the exercise asks. None means that there is no answer yet.

    Returns
    -------
    Feedback
        A notebook shows its `text`. Its `kind` is "right", "wrong" or "unanswered".

    Examples
    --------
    >>> check("steady-drag", None)
    Not answered yet. For help, run hint("steady-drag").
    """
    return _find(name).check(answer)


def hint(name: str, number: int = 1) -> Feedback:
    """Give a hint for an exercise.

    Parameters
    ----------
    name : str
        The name of the exercise, as in its cell of the chapter.
    number : int, default 1
        Which hint to give. A later hint shows more of the solution.

    Returns
    -------
    Feedback
        A notebook shows its `text`.

    Examples
    --------
    >>> hint("crossover", 2)
    Hint 2: Set (Cd / Cm) KC / π² equal to 1. For more, run solution("crossover").
    """
    hints = _find(name).hints
    if number not in range(1, len(hints) + 1):
        raise InputError(
            f"There is no hint {number} for '{name}'. Ask for 1 to {len(hints)}.",
            code="out-of-range",
        )
    then = f'hint("{name}", {number + 1})' if number < len(hints) else f'solution("{name}")'
    return Feedback("hint", f"Hint {number}: {hints[number - 1]} For more, run {then}.")


def solution(name: str) -> Feedback:
    """Show code that answers an exercise.

    Parameters
    ----------
    name : str
        The name of the exercise, as in its cell of the chapter.

    Returns
    -------
    Feedback
        Its `text` is code for the exercise's cell.

    Examples
    --------
    >>> solution("crossover")
    kc_equal = np.pi**2 * 1.5 / 1.2
    """
    return Feedback("solution", _find(name).solution)


def _find(name: str) -> Exercise:
    one_of("exercise", name, EXERCISES)
    return EXERCISES[name]
