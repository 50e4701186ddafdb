"""Spectra from files: a table of frequency and density, or a buoy's."""

from __future__ import annotations

import os
import re
import unicodedata
import zlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from scipy import constants

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data.files import MOST_BYTES, check_bytes, contents, decode, opening, plain, to_text
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.dialect import BLANK, SPACES, has_content, is_value, split_cells
from morisonkit.data.roles import is_clock
from morisonkit.data.table import Column, Table
from morisonkit.seas.spectra import SeaSpectrum, tabulated

File = str | os.PathLike[str]
Buoy = dict[datetime, SeaSpectrum]
NEAREST = timedelta(hours=3)
MOST_UNPACKED = 50_000_000  # Bytes. A year of a buoy's spectra is under 10 MB.
_FREQUENCY = re.compile(r"freq.*|فرکانس|بسامد|omega.*|angular.*|ω")
_DENSITY = re.compile(r"s|e|s_?(f|w|ω|omega|eta|η)|psd|.*(dens|spec|energy|طیف).*")
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": constants.foot}
_DENSITY_UNIT = re.compile(r"(m|cm|mm|ft)2(/hz|hz-1|s|sec|s/rad|srad-1|/rad/s)")
_ARGUMENT = re.compile(r"|f|w|ω|omega|freq.*")  # The brackets of "S(f)" hold no unit.
_OTHER_QUANTITY = re.compile(r"amp|magn|height|phase|rms|fft|asd|sqrt|√|دامنه")
_LOGARITHM = re.compile(r"(?<![a-z])(db|decibels?|log|ln)(?![a-z])", re.IGNORECASE)
MISSING = 999.0
_HEADER = re.compile(r'(?im)^[ "#]*YY(?:YY)?"?([ \t,;|])\W*MM\W+DD\W+hh\b.*$')


def read_spectrum(file: File, *, time: str | datetime | None = None) -> SeaSpectrum:
    """Read a table of frequency and density, or one spectrum of an NDBC buoy's file.

    A table is in any format that `data.read_record` reads, in Hz and m²/Hz unless its header says
    otherwise, as "omega [rad/s]" does. From a buoy, the spectrum is the one nearest to `time`, in
    UTC, or else the highest.
    """
    name, content = load(file)
    if (found := open_spectra(name, content)) is None:
        raise InputError(
            f"{name} is not a spectrum. Give a table with the columns 'frequency' and 'density', "
            "or an NDBC file. For a record of elevation, use seas.from_record."
        )
    return choose(found, time)


def read_ndbc(file: File) -> Buoy:
    """Read every spectrum of an NDBC spectral wave density file, by its time in UTC."""
    name, content = load(file)
    return parse_ndbc(name, decode(name, _unpacked(name, content)))


def load(file: File) -> tuple[str, bytes]:
    """Return the name and the contents of a file."""
    with opening(path := Path(file)):
        check_bytes(path.name, path.stat().st_size)
        return path.name, contents(path, MOST_BYTES + 1)


def open_spectra(name: str, content: bytes) -> SeaSpectrum | Buoy | None:
    """Return the spectrum or the buoy's spectra in a file, or None if it may be a record."""
    unpacked = _unpacked(name, content)
    if is_ndbc(plain(to_text(unpacked[:80000]))):
        return parse_ndbc(name, decode(name, unpacked))
    return next(filter(None, map(_from_table, read_tables(name, content))), None)


def choose(
    found: SeaSpectrum | Mapping[datetime, SeaSpectrum], time: str | datetime | None
) -> SeaSpectrum:
    """Return a buoy's spectrum nearest to `time`, or its highest; or the only one there is."""
    if isinstance(found, SeaSpectrum):
        if time is not None:
            raise InputError(f"{found.name} has one spectrum. Leave out the time (--time).")
        return found
    if time is None:
        highest = max(found.values(), key=lambda sea: sea.hm0)
        note = f"This is the highest of the file's {len(found)} spectra. Choose another by its time"
        return replace(highest, notes=(*highest.notes, f"{note} (--time)."))
    try:
        wanted = time if isinstance(time, datetime) else datetime.fromisoformat(time)
    except (TypeError, ValueError):
        raise InputError(f"The time is {time!r:.40}. Write it as 2018-01-31T14:40.") from None
    wanted = wanted.astimezone(UTC).replace(tzinfo=None) if wanted.tzinfo else wanted
    nearest = min(found, key=lambda each: abs(each - wanted))
    if abs(nearest - wanted) > NEAREST:
        raise InputError(
            f"There is no spectrum within 3 hours of {wanted}. The nearest is at {nearest}, and "
            f"the file runs from {min(found)} to {max(found)}. Give another time (--time)."
        )
    return found[nearest]


def _unpacked(name: str, content: bytes) -> bytes:
    """Undo the gzip in which NDBC serves its archive."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    stream = zlib.decompressobj(wbits=31)
    try:
        unpacked = stream.decompress(content, MOST_UNPACKED)
    except zlib.error:
        unpacked = b""
    if not stream.eof:
        raise InputError(
            f"{name} is a damaged archive, or unpacks to more than {MOST_UNPACKED / 1e6:g} MB. "
            "Download it again, or unpack it first."
        )
    return unpacked


def _from_table(table: Table) -> SeaSpectrum | None:
    columns, warnings = [c for c in table.columns if np.isfinite(c.values).any()], table.warnings
    if table.time is not None or any(c.timestamps or is_clock(c) for c in columns):
        return None
    axis = next(filter(_is_frequency, columns), None)
    if axis is None and any(map(_density_unit, table.columns)):
        raise InputError(
            f"{table.name} has spectral densities, but no column of plain numbers that is headed "
            "as their frequency. Give one, headed 'frequency [Hz]'."
        )
    if guessed := axis is None and _looks_like_a_spectrum(columns):
        axis = columns[0]
        warnings += (
            f"{table.name} does not name its frequencies, so it was taken as a spectrum in Hz and "
            "m²/Hz. To be sure, head its columns 'frequency [Hz]' and 'density [m2/Hz]'.",
        )
    if axis is None:
        return None
    others = [column for column in columns if column is not axis and not _is_frequency(column)]
    named = [c for c in others if _DENSITY.fullmatch(_fold(c.name)) or _density_unit(c)]
    if len(found := named or others) != 1:
        raise InputError(
            f"{table.name} has frequencies, but {len(found)} columns that could be their density. "
            "Keep one, and head it 'density'."
        )
    _check_density(table.name, density := found[0])
    if not (named or guessed):
        warnings += (
            f"The column '{density.header}' of {table.name} was taken as a spectral density, and "
            "not as amplitudes. To be sure, head it 'density'.",
        )
    filled = np.isfinite(axis.values) | np.isfinite(density.values)
    if (bad := np.flatnonzero(filled & ~np.isfinite(axis.values + density.values))).size:
        raise InputError(
            f"Data row {bad[0] + 1} of {table.name} lacks a number for its frequency or its "
            "density. Mend or delete that row."
        )
    to_hz, to_si, notes = _factors(table.name, axis, density)
    sea = tabulated(axis.values[filled] * to_hz, density.values[filled] * to_si, name=table.name)
    return replace(sea, notes=notes, warnings=(*warnings, *sea.warnings))


def _check_density(name: str, column: Column) -> None:
    """Refuse a column whose name or unit says that it is something else."""
    other = _OTHER_QUANTITY.search(_fold(column.name)) or not _ARGUMENT.fullmatch(
        _fold(column.unit)
    )
    if _LOGARITHM.search(f"{column.header} {column.unit}") or (other and not _density_unit(column)):
        raise InputError(
            f"The column '{column.header}' of {name} is not a spectral density, or is in a unit "
            "that is not known. Give m2/Hz or m2 s/rad. Amplitudes a that are Δf apart have the "
            "density a²/(2Δf)."
        )


def _is_frequency(column: Column) -> bool:
    """A bare "f" or "w" is a force or a velocity, unless it is never negative and always rises."""
    name, unit = _fold(column.name), _fold(column.unit)
    if _density_unit(column):
        return False
    if _FREQUENCY.fullmatch(name) or unit == "hz" or (name in ("f", "w") and unit in ("", "rad/s")):
        values = column.values[np.isfinite(column.values)]
        rising = bool(values.min() >= 0 and (np.diff(values) > 0).all())
        return rising or (name not in ("f", "w") and np.unique(values).size > values.size / 2)
    return False


def _looks_like_a_spectrum(columns: list[Column]) -> bool:
    """Unlike an elevation, a density is never negative, and is near zero for much of its range."""
    if len(columns) != 2 or not np.isfinite(density := columns[1].values).all():
        return False
    timed = _fold(columns[0].name) in ("t", "time", "period") or _fold(columns[0].unit) == "s"
    low = density.min() >= 0 and np.quantile(density, 0.1) < 0.05 * density.max()
    return bool(low and not timed and np.nanmax(columns[0].values) <= 100)


def _factors(name: str, axis: Column, density: Column) -> tuple[float, float, tuple[str, ...]]:
    """Return what brings the frequency to Hz and the density to m²/Hz, and a note if anything."""
    unit, stated = _fold(axis.unit), _density_unit(density)
    if unit not in ("", "hz", "1/s", "s-1", "rad/s", "rad/sec", "rads-1"):
        raise InputError(
            f"{name} has the columns '{axis.header}' and '{density.header}', in units that are not "
            "known. Give Hz and m2/Hz, or rad/s and m2 s/rad."
        )
    called = re.fullmatch(r"omega.*|angular.*|[ωw]", _fold(axis.name))
    angular = "rad" in (unit or _fold(axis.header)) or bool(called and unit != "hz")
    per_radian = "rad" in stated[2] or (angular and "hz" not in stated[2]) if stated else angular
    to_hz = 1 / (2 * np.pi) if angular else 1.0
    to_si = (_LENGTHS[stated[1]] ** 2 if stated else 1.0) * (2 * np.pi if per_radian else 1.0)
    note = (
        f"'{axis.header}' was multiplied by {to_hz:.4g} to give Hz, and '{density.header}' by "
        f"{to_si:.4g} to give m²/Hz."
    )
    return to_hz, to_si, (note,) * (to_hz != 1 or to_si != 1)


def _density_unit(column: Column) -> re.Match[str] | None:
    return _DENSITY_UNIT.search(f"{_fold(column.header)} {_fold(column.unit)}")


def _fold(text: str) -> str:
    """Return text in lower case, without the marks in which spellings of a unit differ."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("_per_", "/")
    return re.sub(r"[\s^*·.()]", "", text).replace("_hz", "/hz")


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
