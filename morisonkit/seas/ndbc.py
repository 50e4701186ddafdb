"""The text files of spectral wave density from NDBC's buoys."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.data.formats.dialect import BLANK, SPACES, has_content, is_value, split_cells
from morisonkit.seas.spectra import SeaSpectrum, tabulated

MISSING = 999.0  # NDBC writes this for a density that was not measured.
HEADER = re.compile(r'(?im)^[ "#]*YY(?:YY)?"?([ \t,;|])\W*MM\W+DD\W+hh\b.*$')
FEWEST_BANDS = 8  # With fewer frequencies, the shape does not show what the values are.
# Breaking limits S f⁵ to about Phillips' 0.0081 g²/(2π)⁴, in m² Hz⁴. A young sea may reach three
# times that. A file is refused only if its tail is far higher, and is also not far below its peak.
SATURATED, MOST_SATURATION, FLAT = 5e-4, 5, 0.1
_DIRECTIONS, _COEFFICIENTS = "wave directions", "the coefficients r1 or r2 of directional spreading"
_STATION = r"^(\d{5}|[a-z]{4}\d)"
# What else NDBC gives for each frequency, with the patterns of its headers and of its files' names.
_OTHER_FILES = {
    _DIRECTIONS: (r"\balpha[12]", rf"{_STATION}[di](19|20)\d\d|\.swdir2?\b"),
    _COEFFICIENTS: (r"\br[12]_", rf"{_STATION}[jk](19|20)\d\d|\.swr[12]\b"),
}


def parse(name: str, text: str) -> dict[datetime, SeaSpectrum]:
    """Return a spectrum for each time in the text of an NDBC file.

    An archived file has the frequencies in its header. A real-time file has each frequency in
    brackets after its density.
    """
    header = HEADER.search(text)
    if not header:
        raise InputError(
            f"{name} has no header '#YY MM DD hh'. Choose an NDBC spectral file.",
            code="not-a-buoy-file",
        )
    _check_labels(name, header[0])
    separator = SPACES if header[1] == "\t" else header[1]
    heads = _cells(header[0].lstrip(" #"), separator)
    time_cells = 5 if heads[4:5] == ["mm"] else 4  # Old files have no minutes.
    real_time = "sep_freq" in header[0].lower()
    frequency = np.empty(0) if real_time else _frequencies(name, heads[time_cells:])
    first = text.count("\n", 0, header.start()) + 1
    spectra, skipped, rows = {}, 0, []
    for number, line in enumerate(text[header.end() :].split("\n"), first):
        if not has_content(line) or HEADER.match(line) or not re.match(r'[\s"]*\d', line):
            continue
        cells = _cells(line, separator)
        try:
            time = _time(cells[:time_cells])
            values = np.array([_number(cell) for cell in cells[time_cells:]])
            f, density = (values[2::2], values[1::2]) if real_time else (frequency, values)
            if f.size != density.size:
                raise ValueError(f"it has {density.size} densities for {f.size} frequencies")
            rows.append(density)
            if np.isnan(density).any() or (density == MISSING).any() or not density.any():
                skipped += 1
            else:
                spectra[time] = tabulated(f, density, name=f"{name} at {time:%Y-%m-%d %H:%M} UTC")
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"Line {number} of {name} is not a buoy's spectrum: ",
                error if isinstance(error, InputError) else f"{str(error).rstrip('.')}.",
                " Correct or delete that line.",
                code="bad-spectrum-row",
            ) from None
    if rows and not real_time:
        _check_values(name, frequency, np.array(rows))
    if not spectra:
        raise InputError(
            f"{name} holds no complete spectrum with waves. Choose another file.", code="no-waves"
        )
    note = f"{skipped} of the spectra in {name} are missing or calm, and were left out."
    notes = (Message(note, code="spectra-left-out", severity="note"),) if skipped else ()
    return {time: replace(spectra[time], notes=notes) for time in sorted(spectra)}


def _check_labels(name: str, header: str) -> None:
    """Refuse a file whose header, or whose name as NDBC gives it, shows another quantity."""
    for quantity, (in_header, in_name) in _OTHER_FILES.items():
        if re.search(in_header, header.lower()):
            raise _not_density(name, quantity, "header shows")
        if re.search(in_name, name.lower()):
            raise _not_density(name, quantity, "name shows")


def _check_values(name: str, frequency: FloatArray, rows: FloatArray) -> None:
    """Refuse directions and coefficients, whose archived files have the header of a density.

    Unlike a density, they do not fall towards zero at the highest frequencies.
    """
    values = np.ma.masked_where(np.isnan(rows) | (rows == MISSING), rows)
    high = frequency >= np.quantile(frequency, 0.75)
    if frequency.size < FEWEST_BANDS or not values[:, high].count():
        return
    tail = np.ma.median(values[:, high])
    saturation = np.ma.median(values[:, high] * frequency[high] ** 5) / SATURATED
    whole_numbers = tail >= 1 and (values == values.round()).all()
    if whole_numbers or (saturation > MOST_SATURATION and tail > FLAT * values.mean(axis=0).max()):
        # The coefficients run from 0 to 1, and the archive gives them in hundredths.
        quantity = _DIRECTIONS if values.max() > 100 else f"{_COEFFICIENTS}, or directions"
        raise _not_density(name, quantity, "values at the highest frequencies show")


def _not_density(name: str, quantity: str, evidence: str) -> InputError:
    return InputError(
        f"{name} holds {quantity}, and not spectral densities, as its {evidence}. Choose the "
        "buoy's file of spectral wave density. NDBC names it like 41010w2019.txt or "
        "41010.data_spec.",
        code="not-a-density",
    )


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip("#") for cell in split_cells(line.rstrip(BLANK.replace('"', "")), separator)]


def _time(cells: list[str]) -> datetime:
    year, month, day, hour, minute = [*(int(float(cell)) for cell in cells), 0][:5]
    # Old files give only the last two digits of the year.
    return datetime(year + 1900 if year < 100 else year, month, day, hour, minute)


def _number(cell: str) -> float:
    return np.nan if cell in ("MM", "") else float(cell.strip("()").replace(",", "."))


def _frequencies(name: str, cells: list[str]) -> FloatArray:
    words = [cell for cell in cells if not is_value(cell)]
    if words:
        raise InputError(
            f"The header of {name} has '{words[0][:40]}' where a frequency should be. Choose the "
            "buoy's file of spectral wave density, as NDBC gives it.",
            code="not-a-buoy-file",
        )
    return np.array([_number(cell) for cell in cells])
