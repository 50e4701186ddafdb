"""What the lines above a text table say about it, as in "% SampleRate: 100 Hz"."""

import re

# How the virtual flume and OpenFAST's programs sign their output.
_SIMULATED = re.compile(r"^\W*simulated\b|predictions were generated", re.I | re.M)
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|scan[ _]?rate|fs"
_NAME = r"channel[ _]?name"
_UNIT = r"(?:calibration[ _]?)?units?"


def is_simulated(lines: list[str]) -> bool:
    """Say whether a simulation has signed the file."""
    return bool(_SIMULATED.search("\n".join(lines)))


def stated_rate(lines: list[str]) -> float | None:
    """Return the sampling rate in Hz, if the lines give exactly one and give it in Hz.

    >>> stated_rate(["% LowpassCutoffFrequency: 25 Hz", "% SampleRate: 100.000000 Hz"])
    100.0
    """
    rates = set()
    for value in _values(rf"(?:{_RATE})(?: *[(\[]Hz[)\]])?", lines):
        found = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) *(k?)(?:Hz|S/s)?", value, re.I)
        if found and not re.fullmatch(r"\d+,\d{3}", found[1]):  # 1,000 may be one or a thousand.
            rates.add(float(found[1].replace(",", ".")) * (1000 if found[2] else 1))
    return (rates.pop() or None) if len(rates) == 1 else None


def stated_channel(lines: list[str]) -> tuple[str, str]:
    """Return the name and the unit of a file's only channel; either may be empty."""
    name, unit = (["", *_values(key, lines)][-1] for key in (_NAME, _UNIT))
    return name, unit


def unit_line(lines: list[str]) -> str:
    """Return a line that names a unit other than SI's, as a header or a units row would."""
    unit = r"(?:mm|cm|ft|kN|ms|m?V)(?:/s)?"
    pattern = re.compile(rf"[\[(]{unit}[\])]|_{unit}\b|(?i:units?)\W.*\b{unit}\b")
    return next(filter(pattern.search, reversed(lines[-5:])), "")


def is_statement(line: str) -> bool:
    """Say whether a line gives a rate, a name or a unit, and so is no header."""
    return bool(_values(f"{_RATE}|{_NAME}|{_UNIT}", [line], marks=":="))


def _values(key: str, lines: list[str], marks: str = ":=\t,;") -> list[str]:
    pattern = re.compile(rf'[#%!/" ]*(?:{key}) *[{marks}](.*)', re.I)
    return [found[1].strip(' \t,;"') for line in lines if (found := pattern.fullmatch(line))]
