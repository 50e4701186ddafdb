"""The spectral wave density files of the US National Data Buoy Center."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from morisonkit._base import FloatArray, InputError
from morisonkit.data.formats.dialect import BLANK, SPACES, has_content, is_value, split_cells
from morisonkit.seas.spectra import SeaSpectrum, tabulated

MISSING = 999.0
_HEADER = re.compile(r'(?im)^[ "#]*YY(?:YY)?"?([ \t,;|])\W*MM\W+DD\W+hh\b.*$')


def is_ndbc(text: str) -> bool:
    """Say whether text has the header of a buoy's file."""
    return bool(_HEADER.search(text[:20000]))


def parse_ndbc(name: str, text: str) -> dict[datetime, SeaSpectrum]:
    """Return a spectrum for each time, in UTC. Those that are missing or calm are left out.

    An archived file has the frequencies in its header. A real-time one has each in brackets
    after its density.

    >>> text = "#YY MM DD hh mm .05 .10 .25\\n2018 01 02 03 40 0.00 10.00 0.00"
    >>> [(str(time), round(sea.hm0, 3)) for time, sea in parse_ndbc("a.txt", text).items()]
    [('2018-01-02 03:40:00', 4.0)]
    """
    if not (header := _HEADER.search(text)):
        raise InputError(f"{name} has no header '#YY MM DD hh'. Choose an NDBC spectral file.")
    separator = SPACES if header[1] == "\t" else header[1]
    heads = _cells(header[0].lstrip(" #"), separator)
    stamp = 5 if heads[4:5] == ["mm"] else 4
    live = "sep_freq" in header[0].lower()
    first = text.count("\n", 0, header.start()) + 1
    frequency = np.empty(0) if live else _frequencies(name, heads[stamp:])
    spectra, skipped = {}, 0
    for number, line in enumerate(text[header.end() :].split("\n"), first):
        if not has_content(line) or _HEADER.match(line) or not re.match(r'[\s"]*\d', line):
            continue
        cells = _cells(line, separator)
        try:
            year, month, day, hour, minute = [*(int(float(c)) for c in cells[:stamp]), 0][:5]
            time = datetime(year + 1900 * (year < 100), month, day, hour, minute)
            values = np.array([_number(cell) for cell in cells[stamp:]])
            f, density = (values[2::2], values[1::2]) if live else (frequency, values)
            if f.size != density.size:
                raise ValueError(f"it has {density.size} densities for {f.size} frequencies")
            if np.isnan(density).any() or (density == MISSING).any() or not density.any():
                skipped += 1
            else:
                spectra[time] = tabulated(f, density, name=f"{name} at {time:%Y-%m-%d %H:%M} UTC")
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"Line {number} of {name} is not a buoy's spectrum: {str(error).rstrip('.')}. "
                "Mend or delete that line."
            ) from None
    if not spectra:
        raise InputError(f"{name} holds no complete spectrum with waves. Choose another file.")
    note = f"{skipped} of the spectra in {name} are missing or calm, and were left out."
    return {time: replace(spectra[time], notes=(note,) * bool(skipped)) for time in sorted(spectra)}


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip("#") for cell in split_cells(line.rstrip(BLANK.replace('"', "")), separator)]


def _number(cell: str) -> float:
    return np.nan if cell in ("MM", "") else float(cell.strip("()").replace(",", "."))


def _frequencies(name: str, cells: list[str]) -> FloatArray:
    if words := [cell for cell in cells if not is_value(cell)]:
        raise InputError(
            f"The header of {name} has '{words[0][:40]}' where frequencies belong. "
            "Choose the buoy's file of spectral wave density, as NDBC gives it."
        )
    return np.array([_number(cell) for cell in cells])
