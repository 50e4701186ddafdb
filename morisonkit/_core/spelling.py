"""Text for a file or a console that cannot hold all of its characters."""

from __future__ import annotations

import re
import unicodedata

_SIGNS = {
    **{"−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "⁄": "/", "±": "+/-", "°": "deg"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "‖": "||", "⟨": "<", "⟩": ">"},
    **{"√": "sqrt", "∂": "d", "∫": "integral", "∞": "infinity", "ø": "o", "Ø": "O", "ß": "ss"},
    **{"‘": "'", "’": "'", "′": "'", "“": '"', "”": '"', "λ": "lambda", "Λ": "Lambda"},
}


def legible(text: str) -> str:
    r"""Show as \xNN each byte of a file's name that is not UTF-8, so that the text can be saved.

    >>> print(legible("caf\udce9.csv"))
    caf\xe9.csv
    """
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:  # A name on Windows may hold half of a UTF-16 pair.
        return text.encode(errors="backslashreplace").decode()


def spelled(text: str, encoding: str) -> str:
    """Spell out the characters that an `encoding` does not have.

    >>> spelled("γ 3.3, ν 10⁻⁶ m²/s, ½ρD", "ascii")
    'gamma 3.3, nu 10^-6 m^2/s, 1/2 rho D'
    """

    def replacement(found: re.Match[str]) -> str:
        character, whole = found[0], found.string
        if character.encode(encoding, errors="ignore"):
            return character
        before, after = whole[found.start() - 1 : found.start()], whole[found.end() :][:1]
        words = _in_ascii(character)
        if _is_raised(character):
            return words if _is_raised(before) else f"^{words}"
        if len(words) > 1 and words.isalpha() and character != "ß":
            # A word needs a space where it touches a letter or a digit.
            words = f" {words}" if before.isalnum() else words
            words = f"{words} " if after.isascii() and after.isalpha() else words
        return words

    return re.sub(r"[^\x00-\x7f]", replacement, legible(text))


def _is_raised(character: str) -> bool:
    return bool(character) and unicodedata.decomposition(character).startswith("<super>")


def _in_ascii(character: str) -> str:
    """Return a sign's usual spelling, a Greek letter's name, or a letter without its accent."""
    words = ""
    for part in unicodedata.normalize("NFKD", character):
        name = unicodedata.name(part, "")
        if part.isascii() or part in _SIGNS:
            words += _SIGNS.get(part, part)
        elif name.startswith("GREEK") and "LETTER" in name:
            word = name.split()[-1]
            words += word.title() if part.isupper() else word.lower()
        elif not unicodedata.combining(part):
            return character.encode("ascii", errors="backslashreplace").decode()
    return words
