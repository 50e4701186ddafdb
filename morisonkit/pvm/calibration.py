"""A ball's Cd and Cm against KC: the table, its files, and its fit to a reference meter."""

from __future__ import annotations

import os
import re
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, FloatArray, finite, one_of, singles, within
from morisonkit._core.messages import InputError, Remedy
from morisonkit._core.summary import aligned
from morisonkit.data import Record, differentiate, lowpass
from morisonkit.data.files import contents, opening, plain, to_text
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.dialect import has_content, is_value, split_cells
from morisonkit.data.formats.excel import is_workbook, read_cells
from morisonkit.data.formats.layout import find_layout
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import column
from morisonkit.data.setups import MOST_TOML_BYTES, parse_versioned, toml_value
from morisonkit.data.signal import bridged, cutoff_for, widened
from morisonkit.data.units import split_header
from morisonkit.pvm.checks import VELOCITIES, reference_velocity
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.gauges import read_forces
from morisonkit.pvm.meter import TINY, Balance, Meter, check_density, check_meter, turned

FORMAT_VERSION = 1
COLUMNS = ("kc", "cd", "cm")
# The other keys of a saved calibration, with the types that each may have.
_ABOUT: dict[str, tuple[type, ...]] = {
    "source": (str,),
    "simulated": (bool,),
    "diameter": (float, int),
    "tube_diameter": (float, int),
}
# Saved files hold this text, and the paper's calibration is recognised by it. Do not change it.
OUR_READING = (
    "the quadratics of Tajziehchi, Ebrahimi Marzouni and Naghipour, read by us as holding from "
    "KC 5 to 50"
)
# The paper's polynomials for Cd and for Cm, from the highest power of KC down.
_QUADRATICS = ((0.0004, -0.0263, 1.5421), (0.0037, -0.1816, 4.8839))
_CUBICS = ((-0.0011, 0.0247, -0.3263, 3.0864), (0.0003, -0.0083, 0.1271, 0.4438))
_LARGEST_KC = 1e9  # Far above any real flow. It keeps the polynomials finite.
# With the true velocity, the equation explains nearly all the force. A lower R² suggests a wrong
# column, sign or angle.
LEAST_R_SQUARED = 0.8
# The reference need not measure a direction that has less than this fraction of the rms force,
# which is 1% of its variance.
NEGLIGIBLE = 0.1
MOST_POINTS = 12  # Each point adds two unknowns, and one run covers only a limited range of KC.


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A ball's drag and inertia coefficients: two constants, or a table against KC.

    A table is interpolated linearly, and keeps its end values outside its range.

    Parameters
    ----------
    cd, cm : float or array_like
        The drag and inertia coefficients. They must be above zero.
    kc : float or array_like, default 0
        The Keulegan-Carpenter number of each pair of coefficients. Constants do not need it.
    source : str, default "given"
        Where the coefficients came from.
    simulated : bool, default False
        Whether they were fitted to a simulated record.
    diameter, tube_diameter : float, optional
        The diameters of the ball and the tube for which they were fitted, in m.

    Examples
    --------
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
            raise InputError(
                f"The calibration's numbers of values are {counts}. Give one Cd and one Cm for "
                "each KC.",
                code="shape-mismatch",
            )
        table = np.array(columns)[:, np.argsort(columns[0])]
        kc = within("calibration's KC", table[0], 0, _LARGEST_KC)
        repeated = kc[1:][np.diff(kc) == 0]
        if repeated.size:
            raise InputError(
                f"The calibration lists KC {repeated[0]:g} twice. Keep one.", code="repeated-kc"
            )
        for name, values in (("Cd", table[1]), ("Cm", table[2])):
            _check_positive(name, kc, values)
            within(f"calibration's {name}", values, 1e-6, 1e6)  # So that no product overflows.
        table.flags.writeable = False
        for name, values in zip(COLUMNS, table, strict=True):
            object.__setattr__(self, name, values)

    @classmethod
    def published(cls, *, as_printed: bool = False) -> Calibration:
        """Return the paper's quadratics from KC 5 to 50. This range is our reading of the paper.

        Parameters
        ----------
        as_printed : bool, default False
            Use the curves as the paper prints them. This raises an `InputError` that gives the KC
            at which their Cd falls below zero.

        Returns
        -------
        Calibration

        Examples
        --------
        >>> [round(float(value), 2) for value in Calibration.published().at(20)]
        [1.18, 2.73]
        """
        kc = np.arange(5, 50.1, 0.25)
        if as_printed:
            return cls(*published_curves(kc), kc)
        cd, cm = (np.polyval(quadratic, kc) for quadratic in _QUADRATICS)
        return cls(cd, cm, kc, source=OUR_READING)

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Calibration:
        """Read a calibration from a file.

        Parameters
        ----------
        file : str or path
            A saved calibration, or a text table or a workbook with the columns KC, Cd and Cm.

        Returns
        -------
        Calibration

        Examples
        --------
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     _ = Path(folder, "ball.toml").write_text(Calibration(1.2, 3.0).to_toml())
        ...     Calibration.load(Path(folder, "ball.toml"))
        Calibration: Cd 1.2, Cm 3; given
        """
        if not isinstance(file, str | os.PathLike):
            raise InputError(
                f"The file is of type {type(file).__name__}, but must be a path. If you already "
                "have the values, use Calibration(cd, cm, kc).",
                code="wrong-type",
            )
        path = Path(file)
        with opening(path):
            return parse_calibration(path.name, contents(path, MOST_TOML_BYTES))

    @property
    def constant(self) -> bool:
        """Whether the coefficients are the same at every KC."""
        return not (np.ptp(self.cd) or np.ptp(self.cm))

    def at(self, kc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return the coefficients at some values of KC.

        Parameters
        ----------
        kc : array_like
            The Keulegan-Carpenter number.

        Returns
        -------
        cd, cm : ndarray

        Examples
        --------
        >>> Calibration(cd=1.2, cm=3.0).at([10, 40])
        (array([1.2, 1.2]), array([3., 3.]))
        """
        x = finite("Keulegan-Carpenter number", kc)
        return np.interp(x, self.kc, self.cd), np.interp(x, self.kc, self.cm)

    def to_frame(self) -> pd.DataFrame:
        """Return a table with the columns kc, cd and cm."""
        return pd.DataFrame({name: getattr(self, name) for name in COLUMNS})

    def to_toml(self) -> str:
        """Return the text of a file that `load` reads."""
        known = [key for key in _ABOUT if getattr(self, key) is not None]
        lines = [
            "# A morisonkit calibration of a perforated ball. Lengths are in metres.",
            f"format_version = {FORMAT_VERSION}",
            *(f"{key} = {toml_value(_ABOUT[key][0](getattr(self, key)))}" for key in known),
            *(f"{name} = {getattr(self, name).tolist()}" for name in COLUMNS),
        ]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        head = f"Calibration: {describe(self)}"
        if not 1 < self.kc.size <= MOST_POINTS:
            return head
        rows = [[f"{value:.3g}" for value in row] for row in self.to_frame().to_numpy()]
        return f"{head}\n{aligned([['KC', 'Cd', 'Cm'], *rows])}"


def describe(calibration: Calibration) -> str:
    """Describe a calibration in one line."""
    c = calibration
    values = f"Cd {c.cd[0]:.4g}, Cm {c.cm[0]:.4g}" if c.constant else "Cd and Cm against KC"
    return f"{values}; {describe_source(c.source, c.simulated)}"


def published_curves(kc: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return Cd and Cm as the paper prints them: cubics below KC 50, and quadratics from there.

    Use them only for plotting, because this Cd is negative from KC 15.1 to 50.

    Parameters
    ----------
    kc : array_like
        The Keulegan-Carpenter number.

    Returns
    -------
    cd, cm : ndarray

    Examples
    --------
    >>> [round(float(value), 2) for value in published_curves(20)]
    [-2.36, 2.07]
    """
    x = within("Keulegan-Carpenter number", kc, 0, _LARGEST_KC)
    cd, cm = (
        np.where(x < 50, np.polyval(cubic, x), np.polyval(quadratic, x))
        for cubic, quadratic in zip(_CUBICS, _QUADRATICS, strict=True)
    )
    return cd, cm


def calibrate(
    record: Record,
    meter: Meter,
    *,
    points: int = 1,
    density: float = DENSITY,
    keep_spikes: bool = False,
) -> Calibration:
    """Fit a ball's Cd and Cm by least squares, from its forces and a reference meter.

    The fit allows for a constant offset in each gauge.

    Parameters
    ----------
    record : Record
        The forces (`f1` to `f4`, or `fx`, `fy` and `fz`), and the reference meter's `u`, `v` and
        `w`. The reference meter must be beside the ball, at the same x and the same z. It need not
        measure `v` or `w` if there is almost no force in that direction.
    meter : Meter
        The size of the ball and its tube, and the angle of the arms.
    points : int, default 1
        The number of values of KC, from 1 to 12. One gives constants, and more give a table.
    density : float, default 1000
        The density of the water, in kg/m³.
    keep_spikes : bool, default False
        Treat spikes as real, and do not leave them out.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> from morisonkit import flume
    >>> run = flume.simulate_ball(Meter(0.08), Calibration(cd=1.2, cm=3.0), duration=60)
    >>> round(float(calibrate(run, Meter(0.08)).cd[0]), 2)
    1.2
    """
    check_record(record)
    check_meter(meter)
    singles(points=points, density=density)
    if points not in range(1, MOST_POINTS + 1):
        raise InputError(
            f"The number of points is {points!r}. Give a whole number from 1 to {MOST_POINTS}",
            o.POINTS,
            ".",
            code="out-of-range",
        )
    check_density(density)
    forces = read_forces(record, meter.angle, keep_spikes=keep_spikes)
    flow = _reference(record, turned(forces.rows, meter.angle), keep_spikes)
    flow = flow[:, forces.selection.span]
    holes = forces.holes | np.isnan(flow).any(axis=0)
    u = turned(np.array([bridged(row, np.isnan(row)) for row in flow]), meter.angle)
    series = Series(u, record.rate, holes)
    cutoff = cutoff_for(1 / series.period, record.rate)
    edge = int(record.rate / cutoff) + 1  # An end or a gap disturbs the filter over this length.
    keep = ~widened(np.pad(holes, 1, constant_values=True), edge)[1:-1]
    if keep.sum() < series.period * record.rate * points:
        raise InputError(
            f"The valid samples hold {keep.sum() / record.rate / series.period:.1f} waves, but "
            "each point of KC needs at least one. Give a record with more waves, or fewer points",
            o.POINTS,
            ".",
            code="too-short",
        )

    def prepared(rows: FloatArray) -> FloatArray:
        # The same filter on both sides of the equation removes noise, and the equation still holds.
        rows = np.array([lowpass(row, record.rate, cutoff)[keep] for row in rows])
        return (rows - rows.mean(axis=1, keepdims=True)).ravel()

    a = np.array([differentiate(row, record.rate) for row in u])
    no_ball = Balance(meter, density, 0.0, 0.0, forces.share)
    tube = no_ball.force(u, a)
    terms = [
        unit.force(u, a) - tube for unit in (replace(no_ball, cd=1.0), replace(no_ball, cm=1.0))
    ]
    kc = series.keulegan_carpenter(u, meter.diameter)
    # The points stop short of the extremes of KC, where there are too few samples for a fit.
    quantiles = np.linspace(0.05, 0.95, points) if points > 1 else np.array([0.5])
    knots = np.unique(np.quantile(kc[keep], quantiles))
    weights = [np.interp(kc, knots, peak) for peak in np.eye(knots.size)]
    matrix = np.array([prepared(weight * term) for term in terms for weight in weights]).T
    target = prepared(forces.rows - tube)
    found = np.linalg.lstsq(matrix, target)[0]
    r_squared = 1 - np.sum((target - matrix @ found) ** 2) / (np.sum(target**2) + TINY)
    if r_squared < LEAST_R_SQUARED or found.min() <= 0:
        raise InputError(
            f"The forces do not match the reference meter. R² is {r_squared:.2f} and must be at "
            f"least {LEAST_R_SQUARED}. The lowest coefficient is {found.min():.2g} and must be "
            "above zero. Check the columns, their signs",
            o.SCALE,
            " and the angle of the arms",
            o.ANGLE,
            ", or fit fewer points",
            o.POINTS,
            ".",
            code="poor-calibration-fit",
        )
    cd, cm = found.reshape(2, -1)
    about = {"diameter": meter.diameter, "tube_diameter": meter.tube_diameter}
    source = f"fitted with R² {r_squared:.3f} to {record.source or 'a run'}"
    return Calibration(cd, cm, knots, source=source, simulated=record.simulated, **about)


def parse_calibration(name: str, content: bytes) -> Calibration:
    """Read a calibration from the bytes of the file called `name`."""
    if name.lower().endswith(".toml") or "format_version" in _first_text(content):
        values = parse_versioned(name, content, "calibration", FORMAT_VERSION)
    else:
        values = _read_table(name, content)
    try:
        for key, value in values.items():
            one_of("key", key, (*COLUMNS, *_ABOUT))
            if key in _ABOUT and type(value) not in _ABOUT[key]:
                raise InputError(
                    f"{key} cannot be {value!r:.40}. Correct that line, or remove it.",
                    code="wrong-type",
                )
        for key in ("cd", "cm"):
            if key not in values:
                raise InputError(f"There is no {key}. Give both cd and cm.", code="missing-setting")
        values.setdefault("source", name)
        return Calibration(**values)
    except InputError as error:
        raise InputError(f"In the calibration {name}: ", error) from None


def is_saved_calibration(path: Path) -> bool:
    """Return whether a file is in the format of `Calibration.to_toml`. A table is not."""
    try:
        with opening(path):
            parse_calibration("saved.toml", contents(path, MOST_TOML_BYTES))
    except InputError:
        return False
    return True


def _check_positive(name: str, kc: FloatArray, values: FloatArray) -> None:
    """Refuse a coefficient that is not above zero, and give the KC at which it fails."""
    if (values > 0).all():
        return
    at = np.argmax(values <= 0)
    if at:
        where = f"falls to zero at KC {np.interp(0, values[[at, at - 1]], kc[[at, at - 1]]):.3g}"
    elif kc.size > 1:
        where = f"is {values[0]:.3g} at KC {kc[0]:.3g}"
    else:
        where = f"is {values[0]:.3g}"
    raise InputError(
        f"The calibration's {name} {where}, but must be above zero at every KC. Give positive "
        "values, or use our reading of the paper's curves",
        Remedy(o.CALIBRATION.but(call="Calibration.published()"), "paper"),
        ".",
        code="not-positive",
    )


def _reference(record: Record, force: FloatArray, keep_spikes: bool) -> FloatArray:
    """Return the rows u, v and w. An absent v or w is zero, if its force is negligible."""
    measured, warnings = reference_velocity(record, keep_spikes)
    shares = force.std(axis=1) / (np.linalg.norm(force.std(axis=1)) + TINY)
    for role, share in zip(VELOCITIES, shares, strict=True):
        if role not in measured and (share > NEGLIGIBLE or role == "u"):
            raise InputError(
                f"The calibration needs the reference meter's {role}, because {share:.0%} of the "
                "force is in that direction. Choose its column",
                column(role),
                ".",
                *(part for warning in warnings for part in (" ", warning)),
                code="missing-column",
            )
    return np.array([measured.get(role, np.zeros(record.time.size)) for role in VELOCITIES])


def _first_text(content: bytes) -> str:
    """Return enough of a file to hold its opening comments and first key, if it is text."""
    try:
        return to_text(content[:2000])
    except InputError:
        return ""


def _read_table(name: str, content: bytes) -> dict[str, Any]:
    """Return the columns kc, cd and cm, from the bytes of the file called `name`."""
    headers = []
    for table in read_tables(name, content):
        names = [_key(each.name) for each in table.columns]
        if all(names.count(key) == 1 for key in COLUMNS):
            rows = np.array([table.columns[names.index(key)].values for key in COLUMNS]).T
            incomplete = np.isnan(rows).any(axis=1) & ~np.isnan(rows).all(axis=1)
            if incomplete.any():
                raise InputError(
                    f"Row {np.argmax(incomplete) + 1} of the numbers in {name} has no value for "
                    "one of KC, Cd and Cm. Fill it in, or remove the row.",
                    code="incomplete-row",
                )
            _check_no_row_is_lost(name, content)
            return dict(zip(COLUMNS, rows[~np.isnan(rows[:, 0])].T, strict=True))
        headers += [each.header for each in table.columns if each.header]
    raise InputError(
        f"{name} is not a calibration: its columns are {', '.join(headers[:20]) or 'unnamed'}. "
        "Give a table that has one column with each of the headers KC, Cd and Cm.",
        code="not-a-calibration",
    )


def _check_no_row_is_lost(name: str, content: bytes) -> None:
    """Refuse a first or last row such as "50+, 2, 3", which the reader would skip as a comment."""
    for sheet in _cells(name, content):
        places, complete = list[int](), 0
        for row in sheet:
            keys = [_key(split_header(cell)[0]) for cell in row]
            numbers = sum(at < len(row) and bool(row[at]) and is_value(row[at]) for at in places)
            if set(COLUMNS) <= set(keys):
                places = [keys.index(key) for key in COLUMNS]
            elif numbers == len(COLUMNS):
                complete += 1
            elif numbers == len(COLUMNS) - 1:
                quoted = ", ".join(_shortened(cell) for cell in row if cell)
                raise InputError(
                    f"In {name}, the row '{quoted[:60]}' has no plain number for one of KC, Cd and "
                    "Cm. Write a number, or remove the row. A table keeps its end values outside "
                    "its range of KC.",
                    code="incomplete-row",
                )
        if complete > 1:  # This is the table that was read, so later sheets do not matter.
            return


def _cells(name: str, content: bytes) -> list[list[list[str]]]:
    """Return every row of each sheet as text, including the titles and the footers."""
    if is_workbook(content):
        return read_cells(name, content)
    try:
        layout = find_layout(name, plain(to_text(content)))
    except InputError:  # A binary format holds only numbers.
        return []
    separator = layout.dialect.separator
    return [[split_cells(line, separator) for line in layout.lines if has_content(line)]]


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", header).lower()


def _shortened(cell: str) -> str:
    """Return a cell for a message. The numbers from a workbook come with all 17 digits."""
    try:
        return f"{float(cell):g}"
    except ValueError:
        return cell
