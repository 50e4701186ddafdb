"""Checking an answer. A wrong answer, or a missing one, never stops the notebook."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Key = tuple[ArrayLike, Mapping[str, ArrayLike]]
_BORDERS = {"right": "#009e73", "wrong": "#d55e00"}  # Green and vermilion.
_GREY = "#7d93a8"
_MOST_ROUNDING = 0.05  # Rounding to two digits never changes a number by more than this share.


@dataclass(frozen=True, repr=False)
class Feedback:
    """What the student is told. `kind` is right, wrong, unanswered, hint or solution."""

    kind: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        tag = "pre" if self.kind == "solution" else "div"
        colour = _BORDERS.get(self.kind, _GREY)
        style = f"border-left: 5px solid {colour}; padding: 4px 10px"
        return f'<{tag} style="{style}">{html.escape(self.text, quote=False)}</{tag}>'


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """A question whose answer is a number, or a function that is tried on each of `inputs`.

    `key` returns the right value, and the common mistakes as a map from explanation to value. It
    is a function so that nothing is computed on import. Each of `inputs` is a tuple of arguments,
    which go to the student's function and to `key` alike. `arguments` is a single such tuple, for
    a `key` that takes none. `lesson` follows a right answer. `solution` is code for the exercise's
    cell. `tolerance` is relative, and by default accepts an answer rounded to three digits.
    """

    name: str
    key: Callable[..., Key]
    lesson: str
    hints: tuple[str, ...]
    solution: str
    inputs: tuple[tuple[Any, ...], ...] = ()
    arguments: tuple[Any, ...] | None = None
    tolerance: float = 0.01

    @property
    def calls(self) -> tuple[tuple[Any, ...], ...]:
        """The arguments of each call of the student's function. A number's exercise has none."""
        return self.inputs or (() if self.arguments is None else (self.arguments,))

    def keys(self) -> list[Key]:
        """Return the key of each call, or the one key of a number."""
        return [self.key(*_copies(call)) for call in self.inputs or [()]]

    def check(self, answer: Any) -> Feedback:
        """Compare `answer` with the right value, and with the common mistakes."""
        answers = [answer]
        if self.calls and not _is_blank(answer):
            if not callable(answer):
                return self._wrong("Pass the function itself, without calling it.")
            try:
                answers = [answer(*_copies(call)) for call in self.calls]
            except Exception as error:  # The student's code may raise anything.
                return self._wrong(f"Your function raised {type(error).__name__}: {error}")
        if all(map(_is_blank, answers)):
            return Feedback("unanswered", f"Not answered yet. {self._offer}")
        keys, values = self.keys(), []
        for each, (right, _) in zip(answers, keys, strict=True):
            value = np.asarray(each, dtype=object)
            if value.shape != np.shape(right) or not all(map(_is_real, value.flat)):
                wanted = "one number" if np.ndim(right) == 0 else "one number for each input"
                return self._wrong(f"The answer should be {wanted}, with no unit.")
            values.append(value.astype(float))
        return self._judge(list(zip(values, keys, strict=True)))

    def _judge(self, trials: list[tuple[Any, Key]]) -> Feedback:
        passed = [self._matches(value, right) for value, (right, _) in trials]
        if all(passed):
            return Feedback("right", f"Right. {self.lesson}")
        # A mistake is named only if it explains every call.
        first, *others = (self._mistakes(value, key) for value, key in trials)
        why = next((why for why in first if all(why in other for other in others)), "")
        if all(_is_rounded(value, right) for value, (right, _) in trials):
            close = "close, but rounded too much. Give more digits."
            if why:
                return self._wrong(f"{why} If you only rounded the right value, it is {close}")
            return Feedback("wrong", f"That is {close}")
        if any(passed) and not why:
            why = (
                f"Your function is right for {sum(passed)} of the {len(passed)} inputs that were "
                "tried. Compute the result from its arguments, and allow for every case."
            )
        return self._wrong(why)

    def _mistakes(self, value: Any, key: Key) -> list[str]:
        """Return the explanation of each common mistake that gives `value`."""
        right, mistakes = key
        common = {
            "The magnitude is right, but the sign is wrong.": np.negative(right),
            "That is 1000 times too small: check the units.": np.divide(right, 1000),
            "That is 1000 times too large: check the units.": np.multiply(right, 1000),
        }
        return [why for why, wrong in {**mistakes, **common}.items() if self._matches(value, wrong)]

    @property
    def _offer(self) -> str:
        return f'For help, run hint("{self.name}").'

    def _wrong(self, why: str) -> Feedback:
        return Feedback("wrong", " ".join(filter(None, ["Not right.", why, self._offer])))

    def _matches(self, value: Any, target: ArrayLike) -> bool:
        # Where one of several values should be zero, rounding error is allowed for.
        noise = 1e-12 * np.max(np.abs(target), initial=0, where=np.isfinite(target))
        return bool(np.allclose(value, target, rtol=self.tolerance, atol=noise))


def _copies(arguments: tuple[Any, ...]) -> list[Any]:
    """Return arguments that a function may change without harm to the next call."""
    return [np.copy(argument)[()] for argument in arguments]


def _is_rounded(value: Any, right: ArrayLike) -> bool:
    """Return whether each value is the right one, rounded to a few significant digits."""
    return all(
        abs(given - true) <= _MOST_ROUNDING * abs(true)
        and any(np.isclose(given, float(f"{true:.{n}g}"), 1e-9, 0) for n in range(1, 7))
        for given, true in zip(np.ravel(value), np.ravel(right), strict=True)
    )


def _is_blank(answer: object) -> bool:
    return answer is None or answer is Ellipsis


def _is_real(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating)
