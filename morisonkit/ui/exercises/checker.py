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
    """A question whose answer is a number, or a function that is called with `arguments`.

    `key` returns the right value, and the common mistakes as a map from explanation to value. It
    is a function so that nothing is computed on import. `lesson` follows a right answer.
    `solution` is code for the exercise's cell. `tolerance` is relative, and by default accepts an
    answer that was rounded to three digits.
    """

    name: str
    key: Callable[[], Key]
    lesson: str
    hints: tuple[str, ...]
    solution: str
    arguments: tuple[Any, ...] | None = None
    tolerance: float = 0.01

    def check(self, answer: Any) -> Feedback:
        """Compare `answer` with the right value, and with the common mistakes."""
        if self.arguments is not None and not _is_blank(answer):
            if not callable(answer):
                return self._wrong("Pass the function itself, without calling it.")
            try:
                answer = answer(*(np.copy(argument)[()] for argument in self.arguments))
            except Exception as error:  # The student's code may raise anything.
                return self._wrong(f"Your function raised {type(error).__name__}: {error}")
        if _is_blank(answer):
            return Feedback("unanswered", f"Not answered yet. {self._offer}")
        right, mistakes = self.key()
        value = np.asarray(answer, dtype=object)
        if value.shape != np.shape(right) or not all(map(_is_real, value.flat)):
            wanted = "one number" if np.ndim(right) == 0 else "one number for each input"
            return self._wrong(f"The answer should be {wanted}, with no unit.")
        if self._matches(value, right):
            return Feedback("right", f"Right. {self.lesson}")
        common = {
            "The magnitude is right, but the sign is wrong.": np.negative(right),
            "That is 1000 times too small: check the units.": np.divide(right, 1000),
            "That is 1000 times too large: check the units.": np.multiply(right, 1000),
        }
        known = (
            why for why, wrong in {**mistakes, **common}.items() if self._matches(value, wrong)
        )
        return self._wrong(next(known, ""))

    @property
    def _offer(self) -> str:
        return f'For help, run hint("{self.name}").'

    def _wrong(self, why: str) -> Feedback:
        return Feedback("wrong", " ".join(filter(None, ["Not right.", why, self._offer])))

    def _matches(self, value: Any, target: ArrayLike) -> bool:
        return bool(np.allclose(value.astype(float), target, rtol=self.tolerance, atol=0))


def _is_blank(answer: object) -> bool:
    return answer is None or answer is Ellipsis


def _is_real(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating)
