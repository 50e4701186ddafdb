"""Spectra from files: a table of frequency and density, or the spectra of a buoy or a model."""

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

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import MOST_BYTES, check_bytes, contents, decode, opening, plain, to_text
from morisonkit.data.formats import read_tables
from morisonkit.data.roles import is_clock
from morisonkit.data.table import Column, Table
from morisonkit.seas import formats, ndbc
from morisonkit.seas.spectra import SeaSpectrum, tabulated

File = str | os.PathLike[str]
Buoy = dict[datetime, SeaSpectrum]
NEAREST_HOURS = 3  # A sea state is usually taken to last this long.
MOST_UNPACKED = 50_000_000  # Bytes. A year of a buoy's spectra is under 10 MB.
# A buoy's header is near the start, so a long record is not searched to its end.
HEADER_CHARACTERS = 20_000
_GZIP = b"\x1f\x8b"  # The first two bytes of a gzip file.
# The names and units of columns, in English and Persian, as `_fold` writes them.
_FREQUENCY = re.compile(r"freq.*|فرکانس|بسامد|omega.*|angular.*|ω")
_DENSITY = re.compile(r"s|e|s_?(f|w|ω|omega|eta|η)|psd|.*(dens|spec|energy|طیف).*")
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": constants.foot}
_DENSITY_UNIT = re.compile(r"(m|cm|mm|ft)2(/hz|hz-1|s|sec|s/rad|srad-1|/rad/s)")
_ARGUMENT = re.compile(r"|f|w|ω|omega|freq.*")  # The brackets of "S(f)" hold no unit.
_OTHER_QUANTITY = re.compile(r"amp|magn|height|phase|rms|fft|asd|sqrt|√|دامنه")
_LOGARITHM = re.compile(r"(?<![a-z])(db|decibels?|log|ln)(?![a-z])", re.IGNORECASE)


def read_spectrum(file: File, *, time: str | datetime | None = None) -> SeaSpectrum:
    """Read a table of frequency and density, or one spectrum from a buoy or a wave model.

    Parameters
    ----------
    file : str or path
        A table may be in any format that `data.read_record` reads. Its units are Hz and m²/Hz,
        unless its header gives others, such as "omega [rad/s]". NDBC's text files are read
        too. Datawell, SWAN and the other formats in docs/seas.md need the extra `spectra`.
    time : str or datetime, optional
        For a file of several spectra. The one nearest to this time, in UTC, is read. The default
        is the spectrum with the largest Hm0.

    Returns
    -------
    SeaSpectrum

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "spectrum.csv")
    ...     _ = file.write_text("frequency,density\\n0.05,0\\n0.1,10\\n0.25,0\\n")
    ...     round(read_spectrum(file).hm0, 3)
    4.0
    """
    name, content = load(file)
    found = open_spectra(name, content)
    if found is None:
        raise InputError(
            f"{name} is not a spectrum. Give a table with the columns 'frequency' and 'density', "
            "or the spectra of a buoy or a wave model. For a record of elevation, use "
            "seas.from_record.",
            code="not-a-spectrum",
        )
    return choose(found, time)


def read_ndbc(file: File) -> Buoy:
    """Read every spectrum in an NDBC file of spectral wave density.

    Parameters
    ----------
    file : str or path
        An archived or a real-time file. It may be compressed with gzip.

    Returns
    -------
    dict of datetime to SeaSpectrum
        The spectra by their times, in UTC. Missing spectra and calm seas are left out.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "buoy.txt")
    ...     _ = file.write_text("#YY MM DD hh mm .05 .10 .25\\n2018 01 02 03 40 0.00 10.00 0.00")
    ...     [(str(time), round(sea.hm0, 3)) for time, sea in read_ndbc(file).items()]
    [('2018-01-02 03:40:00', 4.0)]
    """
    name, content = load(file)
    return ndbc.parse(name, decode(name, _unpacked(name, content)))


def load(file: File) -> tuple[str, bytes]:
    """Return the name and the contents of a file."""
    path = Path(file)
    with opening(path):
        check_bytes(path.name, path.stat().st_size)
        return path.name, contents(path, MOST_BYTES + 1)


def open_spectra(name: str, content: bytes) -> SeaSpectrum | Buoy | None:
    """Return the spectrum or the buoy's spectra in a file, or None if it may be a record."""
    unpacked = _unpacked(name, content)
    start = plain(to_text(unpacked[: 4 * HEADER_CHARACTERS]))  # A character has up to four bytes.
    found = formats.read(name, unpacked, start)
    if found is not None:
        return found
    if ndbc.HEADER.search(start[:HEADER_CHARACTERS]):
        return ndbc.parse(name, decode(name, unpacked))
    return next(filter(None, map(_from_table, read_tables(name, content))), None)


def choose(
    found: SeaSpectrum | Mapping[datetime, SeaSpectrum], time: str | datetime | None
) -> SeaSpectrum:
    """Return a file's only spectrum, or a buoy's spectrum nearest to `time`, or its highest."""
    if isinstance(found, SeaSpectrum):
        if time is not None:
            text = f"{found.name} has only one spectrum. Leave out the time"
            raise InputError(text, o.TIME, ".", code="one-spectrum")
        return found
    if time is None:
        highest = max(found.values(), key=lambda sea: sea.hm0)
        note = Message(
            f"This is the highest of the file's {len(found)} spectra. To choose another, give its "
            "time",
            o.TIME,
            ".",
            code="highest-spectrum",
            severity="note",
        )
        return replace(highest, notes=(*highest.notes, note)) if len(found) > 1 else highest
    try:
        wanted = time if isinstance(time, datetime) else datetime.fromisoformat(time)
    except (TypeError, ValueError):
        raise InputError(
            f"The time is {time!r:.40}. Write it in the form 2018-01-31T14:40.", code="not-a-time"
        ) from None
    wanted = wanted.astimezone(UTC).replace(tzinfo=None) if wanted.tzinfo else wanted
    nearest = min(found, key=lambda each: abs(each - wanted))
    if abs(nearest - wanted) > timedelta(hours=NEAREST_HOURS):
        raise InputError(
            f"There is no spectrum within {NEAREST_HOURS} hours of {wanted}. The nearest is at "
            f"{nearest}, and the file runs from {min(found)} to {max(found)}. Give another time",
            o.TIME,
            ".",
            code="no-spectrum-at-time",
        )
    return found[nearest]


def _from_table(table: Table) -> SeaSpectrum | None:
    """Return the spectrum in a table, or None if the table may be a record."""
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    if table.time is not None or any(c.timestamps or is_clock(c) for c in columns):
        return None
    axis, warnings = next(filter(_is_frequency, columns), None), list(table.warnings)
    guessed = axis is None
    if axis is None:
        if any(map(_density_unit, table.columns)):
            raise InputError(
                f"{table.name} has spectral densities, but no column of numbers that is named as "
                "their frequency. Add one, with the header 'frequency [Hz]'.",
                code="no-frequency-column",
            )
        if not _looks_like_a_spectrum(columns):
            return None
        axis = columns[0]
        warnings.append(
            Message(
                f"No column of {table.name} is named as the frequency, so the file was taken as a "
                "spectrum in Hz and m²/Hz. To confirm this, give its columns the headers "
                "'frequency [Hz]' and 'density [m2/Hz]'.",
                code="assumed-spectrum",
            )
        )
    others = [column for column in columns if column is not axis and not _is_frequency(column)]
    named = [c for c in others if _DENSITY.fullmatch(_fold(c.name)) or _density_unit(c)]
    candidates = named or others
    if len(candidates) != 1:
        raise InputError(
            f"{table.name} has frequencies, but {len(candidates)} columns that could be their "
            "density. Keep one, and give it the header 'density'.",
            code="unclear-density-column",
        )
    density = candidates[0]
    _check_density(table.name, density)
    if not (named or guessed):
        warnings.append(
            Message(
                f"The column '{density.header}' of {table.name} was taken as a spectral density, "
                "and not as amplitudes. To confirm this, give it the header 'density'.",
                code="assumed-density",
            )
        )
    filled = np.isfinite(axis.values) | np.isfinite(density.values)
    incomplete = np.flatnonzero(filled & ~np.isfinite(axis.values + density.values))
    if incomplete.size:
        raise InputError(
            f"Data row {incomplete[0] + 1} of {table.name} has no number for its frequency or for "
            "its density. Correct or delete that row.",
            code="bad-spectrum-row",
        )
    to_hz, to_si = _factors(table.name, axis, density)
    sea = tabulated(axis.values[filled] * to_hz, density.values[filled] * to_si, name=table.name)
    note = (
        f"'{axis.header}' was multiplied by {to_hz:.4g} to give Hz, and '{density.header}' by "
        f"{to_si:.4g} to give m²/Hz."
    )
    notes = () if to_hz == to_si == 1 else (note,)
    return replace(sea, notes=notes, warnings=(*warnings, *sea.warnings))


def _check_density(name: str, column: Column) -> None:
    """Refuse a column whose name or unit shows that it is another quantity."""
    has_unit = not _ARGUMENT.fullmatch(_fold(column.unit))
    other = has_unit or _OTHER_QUANTITY.search(_fold(column.name))
    if _LOGARITHM.search(f"{column.header} {column.unit}") or (other and not _density_unit(column)):
        raise InputError(
            f"The column '{column.header}' of {name} is not a spectral density, or its unit is "
            "not known. Give m2/Hz or m2 s/rad. To convert amplitudes a that are Δf apart into "
            "densities, use a²/(2Δf).",
            code="not-a-density",
        )


def _is_frequency(column: Column) -> bool:
    """Say whether a column holds the frequencies of a spectrum.

    The name "f" or "w" may also mean a force or a velocity, so such a column must rise from zero
    or above. With another name the order is free, but most of the values must be different.
    """
    name, unit = _fold(column.name), _fold(column.unit)
    if _density_unit(column):
        return False
    if _FREQUENCY.fullmatch(name) or unit == "hz" or (name in ("f", "w") and unit in ("", "rad/s")):
        values = column.values[np.isfinite(column.values)]
        rising = bool(values.min() >= 0 and (np.diff(values) > 0).all())
        return rising or (name not in ("f", "w") and np.unique(values).size > values.size / 2)
    return False


def _looks_like_a_spectrum(columns: list[Column]) -> bool:
    """Say whether two columns with no useful names are frequency and density."""
    if len(columns) != 2 or not np.isfinite(columns[1].values).all():
        return False
    axis, density = columns[0], columns[1].values
    timed = _fold(axis.name) in ("t", "time", "period") or _fold(axis.unit) == "s"
    # Unlike an elevation, a density is never negative, and it is near zero in its tails.
    has_tails = density.min() >= 0 and np.quantile(density, 0.1) < 0.05 * density.max()
    # Values above 100 are too high for wave frequencies in Hz, and are more probably times.
    return bool(has_tails and not timed and np.nanmax(axis.values) <= 100)


def _factors(name: str, axis: Column, density: Column) -> tuple[float, float]:
    """Return the factors that convert the frequency to Hz, and the density to m²/Hz."""
    unit, stated = _fold(axis.unit), _density_unit(density)
    if unit not in ("", "hz", "1/s", "s-1", "rad/s", "rad/sec", "rads-1"):
        raise InputError(
            f"{name} has the columns '{axis.header}' and '{density.header}', in units that are not "
            "known. Give Hz and m2/Hz, or rad/s and m2 s/rad.",
            code="unknown-unit",
        )
    named_omega = re.fullmatch(r"omega.*|angular.*|[ωw]", _fold(axis.name))
    angular = "rad" in (unit or _fold(axis.header)) or bool(named_omega and unit != "hz")
    per_radian = "rad" in stated[2] or (angular and "hz" not in stated[2]) if stated else angular
    to_hz = 1 / (2 * np.pi) if angular else 1.0
    return to_hz, (_LENGTHS[stated[1]] ** 2 if stated else 1.0) * (2 * np.pi if per_radian else 1.0)


def _density_unit(column: Column) -> re.Match[str] | None:
    return _DENSITY_UNIT.search(f"{_fold(column.header)} {_fold(column.unit)}")


def _fold(text: str) -> str:
    """Return text in lower case, without the marks in which spellings of a unit differ."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("_per_", "/")
    return re.sub(r"[\s^*·.()]", "", text).replace("_hz", "/hz")


def _unpacked(name: str, content: bytes) -> bytes:
    """Decompress a gzip file, which is how NDBC serves its archive. Other files are unchanged."""
    if not content.startswith(_GZIP):
        return content
    stream = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)  # The 16 selects the gzip format.
    try:
        unpacked = stream.decompress(content, MOST_UNPACKED)
    except zlib.error:
        unpacked = b""
    if not stream.eof:
        raise InputError(
            f"{name} is a damaged archive, or unpacks to more than {MOST_UNPACKED / 1e6:g} MB. "
            "Download it again, or unpack it first.",
            code="damaged-file",
        )
    return unpacked
