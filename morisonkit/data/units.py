"""Units as they are written in headers, and the factors that convert them to SI."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from scipy import constants

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": constants.foot, "in": constants.inch}
_FORCES = {"N": 1.0, "kN": 1e3, "mN": 1e-3, "MN": 1e6, "lbf": constants.lbf, "kgf": constants.kgf}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0, "day": 86400.0}
_PRODUCT_SIGNS = ("", " ", "·", "-", ".", "*")
_TO_SI: dict[str, tuple[str, float]] = {
    **{unit: ("s", factor) for unit, factor in _TIMES.items()},
    **{unit: ("m", factor) for unit, factor in _LENGTHS.items()},
    **{f"{unit}/s": ("m/s", factor) for unit, factor in _LENGTHS.items()},
    **{f"{unit}/s2": ("m/s²", factor) for unit, factor in _LENGTHS.items()},
    **{unit: ("N", factor) for unit, factor in _FORCES.items()},
    **{
        f"{force}/{length}": ("N/m", _FORCES[force] / _LENGTHS[length])
        for force in _FORCES
        for length in _LENGTHS
    },
    # No role has these units, but they are often recorded beside forces and need no warning.
    **{
        f"{force}{sign}m": ("N m", _FORCES[force])
        for force in ("N", "kN")
        for sign in _PRODUCT_SIGNS
    },
    "Pa": ("Pa", 1.0),
    "kPa": ("Pa", 1e3),
}
# mN and MN differ only by case, so they must be written exactly.
_ANY_CASE = {unit.lower(): si for unit, si in _TO_SI.items() if not unit.lower().startswith("mn")}
_WORDS = {
    r"sec(ond)?s?": "s",
    r"m(illi)?sec(ond)?s?": "ms",
    r"days": "day",
    r"met(er|re)s?": "m",
    r"millimet(er|re)s?": "mm",
    r"centimet(er|re)s?": "cm",
    r"f(ee|oo)t": "ft",
    r"inch(es)?": "in",
    r"newtons?": "N",
    r"kilonewtons?": "kN",
    # The same words in Persian
    "میلی.?متر": "mm",
    "سانتی.?متر": "cm",
    "متر": "m",
    "ثانیه": "s",
    "نیوتو?ن": "N",
}
# These are recognised as units in a header, but are not converted.
_OTHER_UNITS = {"v", "mv", "vdc", "volt", "volts", "ma", "counts", "deg", "rad", "hz", "kg"}
_BRACKETED = re.compile(r"(.*?)[\s_]*[\[({]([^\[({]*)[\])}]")


@lru_cache(maxsize=256)  # Each step of reading asks again for the unit of each column.
def to_si(unit: str) -> tuple[str, float] | None:
    """Return the SI unit and the factor that converts to it, or None for an unknown unit.

    >>> to_si("cm s-1"), to_si("V")
    (('m/s', 0.01), None)
    """
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").replace("^", "").strip()
    # Write "m s-1", "m per s" and "m_s" as "m/s".
    text = re.sub(r"[\s.·*]?s-([12])$", r"/s\1", text).replace("/s1", "/s")
    text = re.sub(r"[\s_]per[\s_]|\s*[/_]\s*", "/", text, flags=re.I).replace("/s/s", "/s2")
    for word, symbol in _WORDS.items():
        text = re.sub(rf"\b{word}\b", symbol, text, flags=re.I)
    return _TO_SI.get(text) or _ANY_CASE.get(text.lower())


def is_unit(cell: str) -> bool:
    """Say whether a cell of a header row looks like a unit."""
    bracketed = _BRACKETED.fullmatch(cell)
    if bracketed and not bracketed[1]:
        return True
    # Campbell's loggers write TS as the unit of a timestamp.
    return cell in ("", "-", "%", "TS") or "hh:mm" in cell.lower() or _is_known(cell)


def split_header(header: str) -> tuple[str, str]:
    """Return the name and the unit in a header.

    >>> [split_header(text) for text in ("Time [s]", "u_cm_s", "WP_3", "gauge_in")]
    [('Time', 's'), ('u', 'cm_s'), ('WP_3', ''), ('gauge_in', '')]
    """
    if bracketed := _BRACKETED.fullmatch(header):
        return bracketed[1], bracketed[2].strip()
    if clock := re.fullmatch(r"(?i)(?:time|elapsed)-?(ms|us)|millis", header):
        return "time", clock[1] or "ms"
    if re.fullmatch(r"(?i)volt(s|age)[ _]?\d*", header):
        return header, "V"
    for mark in re.finditer(r"\sin\s|[\s_/,]+", header):
        name, unit = header[: mark.start()], header[mark.end() :]
        # These are more often ordinary parts of a name, as in "gauge_in" or "eta_min".
        if name and unit.lower() not in ("in", "min", "h", "day", "days") and _is_known(unit):
            return name, unit
    return header, ""


def _is_known(unit: str) -> bool:
    return to_si(unit) is not None or unit.lower() in _OTHER_UNITS
