"""Warnings and errors, with codes, and with remedies that each front end words its own way."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from morisonkit._core.options import Option

# A note reports what was done. A caution may affect the result. A serious one probably does.
Severity: TypeAlias = Literal["note", "caution", "serious"]


class Remedy(NamedTuple):
    """An option to set, and the value to give it. `...` stands for a value that the user knows.

    The value of an option such as `columns` is a mapping, as in ``{"eta": ...}``.
    """

    option: Option
    value: Any = ...


Part: TypeAlias = "str | Option | Remedy | InputError"
Wording: TypeAlias = Callable[[Sequence[Remedy]], str]


class Message(str):
    """A sentence for the user. As a string, it gives its remedies as Python keywords.

    Never put a message into an f-string or join it to another string, because its remedies would
    then keep that wording in every front end. Give it as a part of a new message instead.

    Parameters
    ----------
    *parts
        Text, other messages or errors, and remedies. An option alone is a remedy with no value.
        Remedies that follow each other share one pair of brackets.
    code : str
        A short name for this kind of message, which stays the same when its words change. The
        default is the code of the first message among the parts.
    severity : {"note", "caution", "serious"}
        The default is that of the first message among the parts, or else "caution".

    Examples
    --------
    >>> from morisonkit._core.options import LAG
    >>> message = Message("Allow for the lag", Remedy(LAG, 0.02), ".", code="lag")
    >>> message, message.code
    ('Allow for the lag (lag=0.02).', 'lag')
    >>> worded(Message("Run 3: ", message), None)
    'Run 3: Allow for the lag.'
    """

    code: str
    severity: Severity
    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: Part, code: str = "", severity: Severity | None = None) -> Self:
        given = [part.message if isinstance(part, InputError) else part for part in parts]
        inner = next((part for part in given if isinstance(part, Message)), None)
        flat: list[str | Remedy] = []
        for part in given:
            if isinstance(part, Message):
                flat += part.parts
            else:
                flat.append(Remedy(part) if isinstance(part, Option) else part)
        self = super().__new__(cls, _join(flat, as_keywords))
        self.parts = tuple(flat)
        self.code = code or (inner.code if inner else "")
        self.severity = severity or (inner.severity if inner else "caution")
        return self

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """The options that the message advises."""
        return tuple(part for part in self.parts if isinstance(part, Remedy))

    def worded(self, wording: Wording | None) -> str:
        """Return the text with the remedies in this `wording`, or with None, without them."""
        return _join(self.parts, wording)

    def __deepcopy__(self, memo: object) -> Self:
        return self


class InputError(ValueError):
    """Input that cannot be used. The text gives the value, the rule and the remedy.

    Parameters
    ----------
    *parts : str
        The text, in one or more parts.
    code : str, optional
        A short name for this kind of error.
    """

    __module__ = "morisonkit"

    def __init__(self, *parts: object, code: str = "") -> None:
        known = (p if isinstance(p, str | Option | Remedy | InputError) else str(p) for p in parts)
        self.message: Message = Message(*known, code=code, severity="serious")
        super().__init__(self.message)

    @property
    def code(self) -> str:
        """The short name of this kind of error."""
        return self.message.code


def worded(text: str, wording: Wording | None) -> str:
    """Return any text with its remedies in this `wording`. Plain text has no remedies."""
    return text.worded(wording) if isinstance(text, Message) else text


def code_of(text: str) -> str:
    """Return the code of a message. Plain text, such as a user's own warning, has none."""
    return text.code if isinstance(text, Message) else ""


def severity_of(text: str) -> Severity:
    """Return the severity of a message. Plain text counts as a caution."""
    return text.severity if isinstance(text, Message) else "caution"


def by_severity(texts: Sequence[str]) -> list[str]:
    """Return warnings with the most serious first, and otherwise in their own order."""
    return sorted(texts, key=lambda text: ("serious", "caution", "note").index(severity_of(text)))


def joined(texts: Sequence[str]) -> Message:
    """Return several messages as one, with a space between them."""
    return Message(*[part for text in texts for part in (" ", text)][1:])


def as_keywords(remedies: Sequence[Remedy]) -> str:
    """Word remedies as a program would apply them."""
    return ", ".join(
        option.call.format("True" if option.kind is bool and value is ... else _literal(value))
        for option, value in remedies
    )


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f'"{key}": {_literal(each)}' for key, each in value.items()) + "}"
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, float):
        return f"{value:.15g}"
    return "..." if value is ... else str(value)


def _join(parts: Sequence[str | Remedy], wording: Wording | None) -> str:
    text = ""
    for is_text, run in groupby(parts, key=lambda part: isinstance(part, str)):
        alike: list[Any] = list(run)
        if is_text:
            text += "".join(alike)
        elif wording:
            text += f" ({wording(alike)})"
    return text
