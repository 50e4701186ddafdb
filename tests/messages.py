"""Finding messages by their codes, so that no test depends on their wording."""

import html
import re
from contextlib import contextmanager

import pytest

from morisonkit import InputError
from morisonkit._core.messages import Message
from tests.reference import ROOT

KNOWN = {
    code
    for path in (ROOT / "morisonkit").rglob("*.py")
    for code in re.findall(r'code="([^"]+)"', path.read_text(encoding="utf-8"))
}
# Every message that a front end has worded, by its text. `conftest.py` fills it.
WORDED: dict[str, Message] = {}


class Codes(set):
    """Asking for a misspelt code is an error, because `not in` would otherwise always pass."""

    def __contains__(self, code):
        assert code in KNOWN, f"No message has the code {code!r}."
        return super().__contains__(code)


def messages(source):
    """Return the messages in warnings, in an error, or in the text of a command or a page."""
    if isinstance(source, InputError):
        return [source.message]
    if isinstance(source, Message):
        return [source]
    if isinstance(source, str):
        text = _squeezed(source) + _squeezed(html.unescape(source))
        return [message for words, message in list(WORDED.items()) if _squeezed(words) in text]
    return [message for each in source for message in messages(each)]


def codes(source):
    """Return the codes of `messages(source)`."""
    return Codes(message.code for message in messages(source))


def the(code, source):
    """Return the message that has a code, in order to check a number or a remedy in it."""
    assert code in codes(source), source
    return next(message for message in messages(source) if message.code == code)


@contextmanager
def refused(code):
    """Expect an InputError with this code. Like `pytest.raises`, it gives what was caught."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert code in codes(caught.value), caught.value


def _squeezed(text):
    return "".join(text.split())
