"""A ball's Cd and Cm against KC: the table, its files, and fitting it to a reference meter."""

from __future__ import annotations

import io
import os
import re
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core.checks import DENSITY, FloatArray, finite, one_of, singles, within
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned
from morisonkit.data import Record, differentiate, signal
from morisonkit.data.files import contents, need, opening, plain, to_text
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.dialect import has_content, is_value, split_cells
from morisonkit.data.formats.excel import is_workbook
from morisonkit.data.formats.layout import find_layout
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.setups import MOST_TOML_BYTES, parse_versioned, toml_value
from morisonkit.data.signal import bridged, widened
from morisonkit.data.units import split_header
from morisonkit.pvm.checks import VELOCITIES, reference_velocity
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.gauges import read_forces
from morisonkit.pvm.meter import Balance, Meter, check_meter, turned

FORMAT_VERSION = 1
PUBLISHED_BY = "Tajziehchi, Ebrahimi Marzouni and Naghipour"
OUR_READING = f"the quadratics of {PUBLISHED_BY}, read by us as holding from KC 5 to 50"
# Cd and Cm, from the highest power of KC down.
_QUADRATICS = ((0.0004, -0.0263, 1.5421), (0.0037, -0.1816, 4.8839))
_CUBICS = ((-0.0011, 0.0247, -0.3263, 3.0864), (0.0003, -0.0083, 0.1271, 0.4438))
_ABOUT: dict[str, tuple[type, ...]] = {
    "source": (str,),
    "simulated": (bool,),
    "diameter": (float, int),
    "tube_diameter": (float, int),
}
LEAST_R_SQUARED = 0.8
NEGLIGIBLE = 0.1  # The share of the rms force in a direction that the reference need not measure.
MOST_POINTS = 12
COLUMNS = ("kc", "cd", "cm")


def published_curves(kc: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return the paper's Cd and Cm as it prints them: cubics below KC 50, and quadratics above.

    They are for showing only, since this Cd is negative from KC 15.1 to 50.

    >>> [round(float(value), 2) for value in published_curves(20)]
    [-2.36, 2.07]
    """
    x = within("Keulegan-Carpenter number", kc, 0, 1e9)
    cd, cm = (
        np.where(x < 50, np.polyval(cubic, x), np.polyval(quadratic, x))
        for cubic, quadratic in zip(_CUBICS, _QUADRATICS, strict=True)
    )
    return cd, cm


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A ball's `cd` and `cm`: two constants, or a table against `kc`.

    A table is joined by straight lines, and held level beyond its ends. `source` says where it
    came from. A fitted one keeps the `diameter` and the `tube_diameter` that it was fitted with.

    >>> Calibration(cd=[1.4, 1.0], cm=[2.0, 3.0], kc=[10, 30]).at([20, 90])
    (array([1.2, 1. ]), array([2.5, 3. ]))
    """

    cd: Any
    cm: Any
    kc: Any = 0.0
    _: KW_ONLY
    source: str = "given"
    simulated: bool = False
    diameter: float | None = None
    tube_diameter: float | None = None

    def __post_init__(self) -> None:
        singles(diameter=self.diameter, tube_diameter=self.tube_diameter)
        finite("calibration's diameter", [self.diameter or 0, self.tube_diameter or 0])
        columns = [np.atleast_1d(finite(f"calibration's {n}", getattr(self, n))) for n in COLUMNS]
        if any(c.shape != (columns[0].size,) or not c.size for c in columns):
            counts = ", ".join(f"{c.size} of {n}" for n, c in zip(COLUMNS, columns, strict=True))
            raise InputError(f"The calibration has {counts}. Give one Cd and Cm for each KC.")
        table = np.array(columns)[:, np.argsort(columns[0])]
        within("calibration's KC", table[0], 0, 1e9)
        if (twice := np.flatnonzero(np.diff(table[0]) == 0)).size:
            raise InputError(f"The calibration lists KC {table[0, twice[0]]:g} twice. Keep one.")
        for name, values in (("Cd", table[1]), ("Cm", table[2])):
            _check_positive(name, table[0], values)
            within(f"calibration's {name}", values, 1e-6, 1e6)
        table.flags.writeable = False
        for name, values in zip(COLUMNS, table, strict=True):
            object.__setattr__(self, name, values)

    @classmethod
    def published(cls, *, as_printed: bool = False) -> Calibration:
        """Return the paper's quadratics from KC 5 to 50, which is our reading of its curves.

        `as_printed`, they are refused, because Cd falls below zero.
        """
        kc = np.arange(5, 50.1, 0.25)
        if as_printed:
            return cls(*published_curves(kc), kc)
        cd, cm = (np.polyval(quadratic, kc) for quadratic in _QUADRATICS)
        return cls(cd, cm, kc, source=OUR_READING)

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Calibration:
        """Read a saved calibration; or a table, as text or a workbook, of KC, Cd and Cm."""
        if not isinstance(file, str | os.PathLike):
            raise InputError(
                f"The file is of type {type(file).__name__}, but must be a path. For values in "
                "hand, use Calibration(cd, cm, kc)."
            )
        with opening(path := Path(file)):
            return parse_calibration(path.name, contents(path, MOST_TOML_BYTES))

    @property
    def constant(self) -> bool:
        """Whether the coefficients are the same at every KC."""
        return not (np.ptp(self.cd) or np.ptp(self.cm))

    def at(self, kc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return Cd and Cm."""
        x = finite("Keulegan-Carpenter number", kc)
        return np.interp(x, self.kc, self.cd), np.interp(x, self.kc, self.cm)

    def to_frame(self) -> pd.DataFrame:
        """Return the columns kc, cd and cm."""
        return pd.DataFrame({name: getattr(self, name) for name in COLUMNS})

    def to_toml(self) -> str:
        """Return the text of a file that `load` reads."""
        known = {key: value for key in _ABOUT if (value := getattr(self, key)) is not None}
        lines = [
            "# A morisonkit calibration of a perforated ball. Lengths are in metres.",
            f"format_version = {FORMAT_VERSION}",
            *(f"{key} = {toml_value(_ABOUT[key][0](value))}" for key, value in known.items()),
            *(f"{name} = {getattr(self, name).tolist()}" for name in COLUMNS),
        ]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        head = f"Calibration: {describe(self)}"
        if not 1 < self.kc.size <= 12:
            return head
        rows = [[f"{value:.3g}" for value in row] for row in self.to_frame().to_numpy()]
        return f"{head}\n{aligned([['KC', 'Cd', 'Cm'], *rows])}"


def describe(calibration: Calibration) -> str:
    """Say in a line what a calibration is."""
    c = calibration
    values = f"Cd {c.cd[0]:.4g}, Cm {c.cm[0]:.4g}" if c.constant else "Cd and Cm against KC"
    return f"{values}; {describe_source(c.source, c.simulated)}"


def parse_calibration(name: str, content: bytes) -> Calibration:
    """Read a calibration from the bytes of the file called `name`."""
    if name.lower().endswith(".toml") or "format_version" in _start(content):
        values = parse_versioned(name, content, "calibration", FORMAT_VERSION)
    else:
        values = read_table(name, content)
    try:
        for key, value in values.items():
            one_of("key", key, (*COLUMNS, *_ABOUT))
            if key in _ABOUT and type(value) not in _ABOUT[key]:
                raise InputError(f"{key} cannot be {value!r:.40}. Mend that line, or remove it.")
        if absent := {"cd", "cm"} - values.keys():
            raise InputError(f"There is no {min(absent)}. Give both cd and cm.")
        values.setdefault("source", name)
        return Calibration(**values)
    except InputError as error:
        raise InputError(f"In the calibration {name}: {error}") from None


def is_saved_calibration(path: Path) -> bool:
    """Say whether a file is one that `Calibration.to_toml` might have written, and no table."""
    try:
        with opening(path):
            parse_calibration("saved.toml", contents(path, MOST_TOML_BYTES))
    except InputError:
        return False
    return True


def _start(content: bytes) -> str:
    try:
        return to_text(content[:2000])
    except InputError:  # A workbook.
        return ""


def _check_positive(name: str, kc: FloatArray, values: FloatArray) -> None:
    if not (bad := np.flatnonzero(values <= 0)).size:
        return
    at = bad[0]
    if at:
        where = f"falls to zero at KC {np.interp(0, values[[at, at - 1]], kc[[at, at - 1]]):.3g}"
    else:
        where = f"is {values[0]:.3g}" + f" at KC {kc[0]:.3g}" * (kc.size > 1)
    raise InputError(
        f"The calibration's {name} {where}, but must be above zero at every KC. Give positive "
        "values, or use our reading of the paper's curves (--calibration paper)."
    )


def calibrate(
    record: Record,
    meter: Meter,
    *,
    points: int = 1,
    density: float = DENSITY,
    keep_spikes: bool = False,
) -> Calibration:
    """Fit Cd and Cm by least squares, from the ball's forces and a reference `u`, `v` and `w`.

    One of `points` gives constants, and more give a table against KC. Each gauge is allowed an
    offset. The reference must stand level with the ball, and abreast of it.

    >>> from morisonkit import flume
    >>> run = flume.simulate_ball(Meter(0.08), Calibration(cd=1.2, cm=3.0))
    >>> round(float(calibrate(run, Meter(0.08)).cd[0]), 3)
    1.2
    """
    check_record(record)
    check_meter(meter)
    singles(points=points, density=density)
    if points not in range(1, MOST_POINTS + 1):
        raise InputError(
            f"There are {points!r} points. Give a whole number from 1 to {MOST_POINTS}."
        )
    within("density", density, 1e-3, 1e6, "kg/m³")
    forces = read_forces(record, meter.angle, keep_spikes=keep_spikes)
    flow = _reference(record, turned(forces.rows, meter.angle), keep_spikes)[:, forces.span]
    holes = forces.holes | np.isnan(flow).any(axis=0)
    u = turned(np.array([bridged(row, np.isnan(row)) for row in flow]), meter.angle)
    series = Series(u, record.rate, holes)
    cutoff = signal.cutoff_for(1 / series.period, record.rate)
    edge = int(record.rate / cutoff) + 1  # As far as the filter spreads an end or a gap.
    keep = ~widened(np.pad(holes, 1, constant_values=True), edge)[1:-1]
    if keep.sum() < series.period * record.rate * points:
        raise InputError(
            f"The run holds {keep.sum() / record.rate / series.period:.1f} sound waves, but each "
            "point needs at least one. Give a longer run, in waves, or fewer points."
        )

    def prepared(rows: FloatArray) -> FloatArray:
        # One filter on both sides of the equation takes out noise and leaves it true.
        rows = np.array([signal.lowpass(row, record.rate, cutoff)[keep] for row in rows])
        return (rows - rows.mean(axis=1, keepdims=True)).ravel()

    a = np.array([differentiate(row, record.rate) for row in u])
    bare = Balance(meter, density, 0.0, 0.0, forces.share)
    tube = bare.force(u, a)
    terms = [unit.force(u, a) - tube for unit in (replace(bare, cd=1.0), replace(bare, cm=1.0))]
    kc = series.keulegan_carpenter(u, meter.diameter)
    knots = np.unique(
        np.quantile(kc[keep], np.linspace(0.05, 0.95, points) if points > 1 else [0.5])
    )
    tents = [np.interp(kc, knots, peak) for peak in np.eye(knots.size)]
    matrix = np.array([prepared(tent * term) for term in terms for tent in tents]).T
    target = prepared(forces.rows - tube)
    found = np.linalg.lstsq(matrix, target)[0]
    r_squared = 1 - np.sum((target - matrix @ found) ** 2) / (np.sum(target**2) + 1e-300)
    if r_squared < LEAST_R_SQUARED or found.min() <= 0:
        raise InputError(
            f"The forces do not follow the reference meter: R² is {r_squared:.2f} (the least is "
            f"{LEAST_R_SQUARED}), and the lowest coefficient {found.min():.2g}. Check the columns, "
            "their signs (--scale) and the arms' angle (--angle), or fit fewer points."
        )
    cd, cm = found.reshape(2, -1)
    about = {"diameter": meter.diameter, "tube_diameter": meter.tube_diameter}
    source = f"fitted with R² {r_squared:.3f} to {record.source or 'a run'}"
    return Calibration(cd, cm, knots, source=source, simulated=record.simulated, **about)


def _reference(record: Record, force: FloatArray, keep_spikes: bool) -> FloatArray:
    """Return the rows u, v and w. One in which the ball feels next to no force may be absent."""
    measured, doubts = reference_velocity(record, keep_spikes)
    shares = force.std(axis=1) / (np.linalg.norm(force.std(axis=1)) + 1e-300)
    for role, share in zip(VELOCITIES, shares, strict=True):
        if role not in measured and (share > NEGLIGIBLE or role == "u"):
            raise InputError(
                f"To calibrate, the reference meter's {role} is needed, as {share:.0%} of the "
                f"force lies that way. Choose its column (--column {role}=NAME). {' '.join(doubts)}"
            )
    return np.array([measured.get(role, np.zeros(record.time.size)) for role in VELOCITIES])


def read_table(name: str, content: bytes) -> dict[str, Any]:
    """Return the columns kc, cd and cm, from the bytes of the file called `name`."""
    headers = []
    for table in read_tables(name, content):
        names = [_key(column.name) for column in table.columns]
        if all(names.count(key) == 1 for key in COLUMNS):
            rows = np.array([table.columns[names.index(key)].values for key in COLUMNS]).T
            if (holes := np.isnan(rows).any(axis=1) & ~np.isnan(rows).all(axis=1)).any():
                raise InputError(
                    f"Row {np.argmax(holes) + 1} of the numbers in {name} lacks one of KC, Cd and "
                    "Cm. Fill it in, or remove the row."
                )
            _check_none_lost(name, _cells(name, content, table.sheet))
            return dict(zip(COLUMNS, rows[~np.isnan(rows[:, 0])].T, strict=True))
        headers += [column.header for column in table.columns if column.header]
    raise InputError(
        f"{name} is not a calibration: its columns are {', '.join(headers[:20]) or 'unnamed'}. "
        "Give a table with one column each headed KC, Cd and Cm."
    )


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", header).lower()


def _cells(name: str, content: bytes, sheet: str) -> list[list[str]]:
    """Return every row as text, with those that the reader takes for titles and footers."""
    if is_workbook(content):
        calamine = need("python_calamine", f"Reading the workbook {name}")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [[str(c).strip() for c in row] for row in book.get_sheet_by_name(sheet).to_python()]
    try:
        layout = find_layout(name, plain(to_text(content)))
    except InputError:  # A binary format, which holds only numbers.
        return []
    return [
        split_cells(line, layout.dialect.separator) for line in layout.lines if has_content(line)
    ]


def _check_none_lost(name: str, rows: list[list[str]]) -> None:
    """Refuse a row such as "50+, 2, 3", which at either end of a table passes for a remark."""
    places: list[int] = []
    for row in rows:
        keys = [_key(split_header(cell)[0]) for cell in row]
        if set(COLUMNS) <= set(keys):
            places = [keys.index(key) for key in COLUMNS]
        elif sum(at < len(row) and bool(row[at]) and is_value(row[at]) for at in places) == 2:
            raise InputError(
                f"The row '{', '.join(filter(None, row))[:60]}' of {name} lacks a plain number for "
                "one of KC, Cd and Cm. Write one, or remove the row: a table is held level beyond "
                "its ends."
            )
