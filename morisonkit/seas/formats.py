"""The spectral formats of buoys and wave models, which the library wavespectra reads."""

from __future__ import annotations

import re
import tempfile
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import check_shape, need, plain, to_text
from morisonkit.seas.spectra import LEAST_HS, SeaSpectrum, tabulated


class _Format(NamedTuple):
    """A text format: its name, a pattern in its start, and the function of wavespectra for it.

    The library reads from a path, and some of its functions take facts from the name, `file`.
    """

    kind: str
    pattern: str
    reader: str
    options: tuple[tuple[str, Any], ...] = ()
    file: str = "spectra.txt"


_NO_DIRECTIONS = (("dd", None),)  # Otherwise the library would invent a spread for each frequency.
_NUMBER = r" *[-+.\d][-+.\dEe]* *"
_FORMATS = (
    _Format("SWAN", r"\ASWAN +\d", "read_swan", (("as_site", True),)),
    # Twelve lines of one number are followed by six numbers for each frequency.
    _Format(
        "Datawell",
        rf"\A({_NUMBER}\n){{12}}({_NUMBER},){{5}}{_NUMBER}\n",
        "read_datawell",
        _NO_DIRECTIONS,
        "buoy}2000-01-01T00h00Z.spt",
    ),
    _Format("Spotter", r"\A.*\bvarianceDensity_0\b", "read_spotter", _NO_DIRECTIONS, "buoy.csv"),
    _Format(
        "Spotter",
        r'(?s)\A\{.*"(spotterId|frequencyData)"',
        "read_spotter",
        _NO_DIRECTIONS,
        "buoy.json",
    ),
    _Format("TRIAXYS", r"(?s)TRIAXYS BUOY.*DIRECTIONAL SPECTRUM", "read_triaxys"),
    _Format("Obscape", r"(?m)^# *Rows \[Hz\] *=", "read_obscape"),
    _Format("WAVEWATCH III", r"\A'WAVEWATCH III SPECTRA'", "read_ww3_station"),
    _Format("Octopus", r"(?i)\A.*\nnfreqs,.*\nndirs?,", "read_octopus"),
    _Format("FUNWAVE", r"\A\d+ +\d+ .*NumFreq", "read_funwave"),
    _Format("wavespectra", r'(?s)\A\{(?=.*"coords").*"(freq|efth)"', "read_json"),
)
_NETCDF = _Format("NetCDF", "", "", file="spectra.nc")
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
# A NetCDF file holds spectra if it has all the names of one of these. The first is the density.
_NETCDF_NAMES = (
    ("efth", "freq"),  # wavespectra and WAVEWATCH III
    ("density", "frequency", "direction", "points"),  # SWAN
    ("d2fd", "frequency"),  # ERA5
    ("AC", "nfreq", "nbstation"),  # WWM
    ("spectral_wave_density", "frequency"),  # NDBC
    ("waveEnergyDensity", "waveFrequency"),  # CDIP
)
_AS_A_TABLE = "save the spectrum as a table with the columns 'frequency [Hz]' and 'density [m2/Hz]'"


def read(name: str, content: bytes, start: str) -> SeaSpectrum | dict[datetime, SeaSpectrum] | None:
    """Return a file's only spectrum, or its spectra by time, or None if it has another format.

    `start` is the start of its `content` as plain text.
    """
    if content.startswith(_NETCDF_SIGNATURES):
        # The names are stored as plain text, so a record is recognised without the library.
        named = any(all(word.encode() in content for word in names) for names in _NETCDF_NAMES)
        form = _NETCDF if named else None
    else:
        _check_readable(name, start)
        form = next((each for each in _FORMATS if re.search(each.pattern, start.lstrip())), None)
        if form:  # The library reads in the machine's own encoding, and only the numbers matter.
            lines = plain(to_text(content)).strip().splitlines()
            content = "\n".join([*lines, ""]).encode("ascii", errors="replace")
    density = _load(name, content, form) if form else None
    if form is None or density is None:
        return None
    # The library invents a time for a file that holds none.
    if form.kind == "Datawell" or (form.kind == "SWAN" and not re.search(r"(?m)^TIME", start)):
        density = density.isel(time=0, drop=True)
    return _spectra(name, density)


def _check_readable(name: str, start: str) -> None:
    """Refuse by name the spectral files that the library cannot read, or would read wrongly."""
    is_swan = re.match(r"\s*SWAN +\d", start)
    if is_swan and re.search(r"(?m)^AcDens", start):
        kind, remedy = "SWAN's action density", "Let SWAN write the variance density"
    elif is_swan and re.search(r"(?m)^QUANT", start) and not re.search(r"(?m)^[NC]DIR", start):
        kind, remedy = "one-dimensional SWAN spectra", "Let SWAN write SPEC2D"
    elif re.search(r"(?m)^\$PNORE,", start):
        kind, remedy = "Nortek's NMEA messages", "Use the instrument's record of elevation"
    else:
        return
    raise InputError(
        f"{name} holds {kind}, which morisonkit cannot read. {remedy}, or {_AS_A_TABLE}.",
        code="unreadable-spectra",
    )


def _load(name: str, content: bytes, form: _Format) -> Any:
    """Return the density as an array of xarray, in m²/Hz, or m²/Hz/degree if it has directions."""
    purpose = f"Reading the {form.kind} spectra in {name}"
    library = need("wavespectra", purpose, "spectra")
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, form.file)
            path.write_bytes(content)
            return _from_path(name, path, form, library)
    except OSError as error:
        raise InputError(
            f"{purpose} needs a temporary copy, which could not be written: {error.strerror}. "
            "Free some space on the disk, or set TMPDIR to another folder.",
            code="cannot-write",
        ) from None


def _from_path(name: str, path: Path, form: _Format, library: Any) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # A bad row becomes NaN, which is reported.
            if form is _NETCDF:
                return _from_netcdf(name, path, library)
            return getattr(library, form.reader)(str(path), **dict(form.options))["efth"].load()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A file that is cut short can raise anything.
        reason = str(error).replace(str(path), name)[:100] or type(error).__name__
        raise InputError(
            f"{name} seems to hold {form.kind} spectra, but it is incomplete, or has a layout that "
            f"wavespectra cannot read ({reason}). Copy it again, or {_AS_A_TABLE}.",
            code="unreadable-spectra",
        ) from error


def _from_netcdf(name: str, path: Path, library: Any) -> Any:
    xarray = need("xarray", f"Reading {name}", "spectra")
    with need("netCDF4", f"Reading {name}", "spectra").Dataset(path) as file:
        key = next((names[0] for names in _NETCDF_NAMES if names[0] in file.variables), None)
        if key is None:
            return None
        check_shape(name, values=sum(each.size for each in file.variables.values()))
    with xarray.open_dataset(path, engine="netcdf4") as data:
        if key == "efth" and "freq" in data.dims:
            per_radian = "dir" in data.dims and "rad" in data[key].attrs.get("units", "")
            return data[key].load() * (np.pi / 180 if per_radian else 1)
        if key in ("spectral_wave_density", "waveEnergyDensity"):
            return library.input.ndbc.from_ndbc(data, directional=False)["efth"].load()
        convert = library.input.era5.from_era5 if key == "d2fd" else library.read_dataset
        return convert(data)["efth"].load()


def _spectra(name: str, density: Any) -> SeaSpectrum | dict[datetime, SeaSpectrum]:
    """Sum the density over its directions, choose a site, and return that site's spectra."""
    notes: list[str] = []
    density = density.where(density >= 0)  # A negative value marks a missing one.
    if "dir" in density.dims:
        # Some files give north twice, as 0° and 360°. Some cover only a sector.
        angles, once = np.unique(np.round(density["dir"].values % 360, 3), return_index=True)
        step = np.median(np.diff(angles)) if angles.size > 1 else 1.0
        density = step * density.isel(dir=once).sum("dir", skipna=False)
        text = f"The spectrum was summed over its {angles.size} directions, as a long-crested sea."
        notes.append(Message(text, code="directions-summed", severity="note"))
    timed = "time" in density.dims and density["time"].dtype.kind == "M"
    sites = [each for each in density.dims if each != "freq" and not (timed and each == "time")]
    density = density.sortby("freq").transpose(*sites, ..., "freq")
    frequency = density["freq"].values.astype(float)
    times = density["time"].values.astype("datetime64[s]").tolist() if timed else [None]
    values = density.values.astype(float).reshape(-1, len(times), frequency.size)
    heights = np.nan_to_num(4 * np.sqrt(np.trapezoid(values, frequency)))
    if not heights.size or heights.max() < LEAST_HS:
        raise InputError(
            f"{name} holds no complete spectrum with waves. Choose another file.", code="no-waves"
        )
    site, label, doubts = int(heights.max(axis=1).argmax()), name, []
    if len(values) > 1:
        label = f"site {site + 1} of {name}"
        at = np.unravel_index(site, density.shape[: len(sites)])
        chosen = density.isel(dict(zip(sites, at, strict=True)))
        place = "".join(f", {k} {float(chosen[k]):g}" for k in ("lat", "lon") if k in sites)
        doubts.append(
            Message(
                f"{name} holds {len(values)} sites. The one with the highest sea was used: number "
                f"{site + 1}{place}. To use another site, save it in a file of its own.",
                code="highest-site",
            )
        )
    found: dict[Any, SeaSpectrum] = {}  # A file with no times has the one key None.
    for time, row, height in zip(times, values[site], heights[site], strict=True):
        if height >= LEAST_HS and (time or not timed):
            title = f"{label} at {time:%Y-%m-%d %H:%M} UTC" if time else label
            found[time] = tabulated(frequency, row, name=title)
    if len(found) < len(times):
        text = f"{len(times) - len(found)} of the spectra in {name} are missing, calm or repeated"
        notes.append(
            Message(text, ", and were left out.", code="spectra-left-out", severity="note")
        )
    found = {
        time: replace(found[time], notes=tuple(notes), warnings=(*doubts, *found[time].warnings))
        for time in sorted(found)
    }
    return found if timed else found[None]
