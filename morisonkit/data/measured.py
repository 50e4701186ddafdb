"""Other people's published records, which are downloaded on request and made ready to use."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.data.downloads import DOWNLOADS, cache_folder
from morisonkit.data.export import record_csv
from morisonkit.data.reading import read_record
from morisonkit.data.record import Record


@dataclass(frozen=True)
class Measured:
    """A record: who made it, and how to `read` its files. downloads.toml lists those files.

    `about` gives the geometry, and all that `read` does to the data. It takes the place of the
    reader's own notes.
    """

    title: str
    credit: str
    read: Callable[..., Record] = read_record
    about: str = ""


def _keep(record: Record, channels: Mapping[str, tuple[str, str]]) -> Record:
    """Return only some channels. `channels` maps each new name to its old name and its unit."""
    return replace(
        record,
        channels={new: record[old] for new, (old, _) in channels.items()},
        units={new: unit for new, (_, unit) in channels.items()},
        origins={new: record.origins[old] for new, (old, _) in channels.items()},
    )


def _read_osu(*files: Path) -> Record:
    roles = {"eta": "wg7", "u": "u1", "w": "w1"}
    stems = {file.stem for file in files}
    return read_record(*files, columns={role: s for role, s in roles.items() if s in stems})


def _read_loggers(*files: Path, rate: float) -> Record:
    record = read_record(
        *files, rate=rate, columns={"eta": 3, "total_force": 12}, scale={"total_force": 3.45e-5}
    )
    gauges = {"gauge1": ("Gauge (column 2)", "m"), "gauge3": ("Gauge (column 4)", "m")}
    kept = _keep(record, {"eta": ("eta", "m"), "total_force": ("total_force", "N"), **gauges})
    return kept.zero(10)


def _read_balance(file: Path) -> Record:
    return _keep(read_record(file, rate=200), {"force": ("fx", "N"), "lift": ("fy", "N")})


def _read_tap(file: Path) -> Record:
    return _keep(read_record(file, rate=200), {"force": ("Dati 1", "")})


def _read_wavelabx(file: Path) -> Record:
    names = {"eta": ("Probe 1", "m"), "gauge2": ("Probe 2", "m"), "gauge3": ("Probe 3", "m")}
    record = _keep(read_record(file, rate=100), names)
    return replace(record, channels={name: v - v.mean() for name, v in record.channels.items()})


def _read_cuibm(file: Path) -> Record:
    record = read_record(file, columns={"time": "timestep", "force": "Fx", "lift": "Fy"})
    position = -np.sin(2 * np.pi * record.time) / (2 * np.pi)
    return replace(
        record,
        channels={**record.channels, "position": position},
        units={"force": "N/m", "lift": "N/m", "position": "m"},
        simulated=True,
    )


_NTNU = (
    "Measured by Sundsdal, Greco, Hanssen and Lugni, NTNU "
    "(KRSundsdal1/2D-ship-cross-section-in-regular-waves; CC0)."
)
_OSU = (
    "Measured by Kelty, Tomiczek, Cox, Lomonaco and Mitchell, Oregon State University "
    "(doi:10.17603/ds2-znjw-1f81; the copy in dangerbaby/cshorex, which states no licence)."
)
_OPEN = "The depth is 1.85 m. The velocity probe is at z = −1.455 m, 0.201 m downwave of eta."
_WALL = (
    "A wall stands beyond a model mangrove forest. We take the depth as 1.82 m, and the velocity "
    "probe at z = −1.425 m, 0.201 m downwave of eta."
)
_ARRAY = "The gauges wg3, wg4, wg5 and wg6 are 3.357, 2.440, 1.523 and 0.604 m upwave of eta."
_POLIMI = (
    "Measured in Negri and Messa's Fluid Labs course, Politecnico di Milano "
    "(FrancescoDerme/Fluids-Labs, which states no licence)."
)
_BALANCE = (
    "force and lift act on 0.185 m of a cylinder of diameter 0.06 m. The density is 998 kg/m³. "
    "The channels are not zeroed."
)


def _two_loggers(run: int, rate: float) -> Measured:
    return Measured(
        f"waves and load on a monopile, from two loggers (run {run})",
        "From arewyin/Computational-Fluid-Dynamics-Study-of-Perforated-Monopiles, which states no "
        "licence.",
        partial(_read_loggers, rate=rate),
        "The diameter is 0.125 m, the depth 0.4375 m and the density 998 kg/m³. The places of the "
        "three gauges are not stated; we take the second, eta, to be abreast of the pile. "
        f"total_force is from another logger, which has no clock. We fitted its rate, {rate} Hz, "
        "and its factor of 3.45e-5 N a count is approximate. Each logger's time starts at its own "
        "first sample, so the two are not aligned. All channels are zeroed on the first 10 s.",
    )


MEASURED = {
    "wafo-sea": Measured(
        "40 minutes of a real sea", "From the WAFO project's pywafo (wafo-project/pywafo; GPL-3)."
    ),
    "ntnu-1012": Measured(
        "regular waves in an empty flume", _NTNU, partial(read_record, columns={"eta": "WP_3"})
    ),
    "ntnu-2012": Measured(
        "regular waves on a ship section", _NTNU, partial(read_record, columns={"eta": "WP_3"})
    ),
    "osu-regular": Measured("elevation and velocity in regular waves", _OSU, _read_osu, _OPEN),
    "osu-random": Measured(
        "elevation and velocity in random waves", _OSU, _read_osu, f"{_OPEN} {_ARRAY}"
    ),
    "osu-wall-regular": Measured(
        "regular waves in front of a wall", _OSU, _read_osu, f"{_WALL} {_ARRAY}"
    ),
    "osu-wall-random": Measured(
        "random waves in front of a wall", _OSU, _read_osu, f"{_WALL} {_ARRAY}"
    ),
    "two-loggers-2": _two_loggers(2, 11.157),
    "two-loggers-3": _two_loggers(3, 11.147),
    "polimi-flow": Measured(
        "drag and lift in a steady current",
        _POLIMI,
        _read_balance,
        f"The current is 0.333 m/s. {_BALANCE} polimi-still has their values at rest.",
    ),
    "polimi-still": Measured(
        "the same rig at rest", _POLIMI, _read_balance, f"The water is still. {_BALANCE}"
    ),
    "polimi-tap": Measured(
        "a tap test of that rig",
        _POLIMI,
        _read_tap,
        "The rig of polimi-flow is tapped. force is the first of the two rows of the file, which "
        "states neither its unit nor its direction.",
    ),
    "wavelabx": Measured(
        "three gauges in a small flume",
        "An example data set of Lamsal and Rhode-Barbarigos, University of Miami "
        "(sandslamsal/WaveLabX; MIT).",
        _read_wavelabx,
        "The depth is 0.25 m. gauge2 and gauge3 are 0.6 m and 0.9 m downwave of eta. Each "
        "channel's mean was subtracted.",
    ),
    "cuibm-oscillating": Measured(
        "a cylinder driven in still water (simulated)",
        "Simulated with the flow solver cuIBM (Niemeyer-Research-Group/cuIBM; MIT).",
        _read_cuibm,
        "The diameter is 0.2 and the density 1, which we read as SI. KC is 5 and Re is 100. "
        "position was added from the prescribed velocity, −cos 2πt. The first cycle holds the "
        "start from rest.",
    ),
}


def fetch_record(name: str) -> Record:
    """Return a published record by its name, ready to use.

    The first call downloads the files and checks their SHA-256 sums. Later calls work offline.
    The environment variable MORISONKIT_DATA_DIR moves the cache. MORISONKIT_DATA_URL names a
    mirror, which is a web folder that is laid out like the cache.

    Parameters
    ----------
    name : str
        - "wafo-sea": 40 minutes of a real sea.
        - "ntnu-1012", "ntnu-2012": regular waves in an empty flume, and on a ship section.
        - "osu-regular", "osu-random": elevation and velocity in a large flume.
        - "osu-wall-regular", "osu-wall-random": the same, in front of a wall.
        - "two-loggers-2", "two-loggers-3": waves and load on a monopile, not yet aligned.
        - "polimi-flow", "polimi-still", "polimi-tap": a cylinder in a current, at rest, and tapped.
        - "wavelabx": three gauges in a small flume.
        - "cuibm-oscillating": a cylinder driven in still water, simulated by a flow solver.

    Returns
    -------
    Record
        Its first note gives the credit, and the licence or the lack of one. The second gives the
        geometry, except for the first three records.

    Examples
    --------
    This needs a network the first time::

        sea = fetch_record("wafo-sea")
    """
    files = _files(name)
    entry = MEASURED[name]
    record = entry.read(*files)
    if entry.about:
        return replace(record, source=name, notes=(entry.credit, entry.about))
    return replace(record, notes=(entry.credit, *record.notes))


def fetch_file(name: str) -> Path:
    """Return one file that holds a record. Download the record if it is not on this computer.

    If the originals need preparing, the file is a table of the prepared record, in the cache.
    """
    files = _files(name)
    if not MEASURED[name].about:
        return files[0]
    table, path = record_csv(fetch_record(name)), cache_folder() / f"{name}.csv"
    draft = path.with_suffix(f".{os.getpid()}.part")  # A whole class may share the cache.
    try:
        if not path.is_file() or path.read_bytes() != table:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(table)
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Set MORISONKIT_DATA_DIR to a folder that you "
            "can write to.",
            code="download-failed",
        ) from None
    return path


def is_at_hand(name: str) -> bool:
    """Return whether `fetch_record` can give a record without a download."""
    one_of("measured record", name, MEASURED)
    try:
        return all(map(DOWNLOADS[name].find, DOWNLOADS[name].sha256))
    except InputError:  # Without pooch there is no cache.
        return False


def _files(name: str) -> list[Path]:
    one_of("measured record", name, MEASURED)
    return [DOWNLOADS[name].get(file, name) for file in DOWNLOADS[name].sha256]
