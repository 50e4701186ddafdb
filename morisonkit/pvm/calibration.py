"""A ball's Cd and Cm against KC, and the files that hold them."""

import os
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._base import FloatArray, InputError, finite, one_of, singles, within
from morisonkit._text import aligned
from morisonkit.data.formats.decoding import contents, to_text
from morisonkit.data.reading import opening
from morisonkit.data.record import describe_source
from morisonkit.data.versioned import MOST_BYTES, parse_versioned, toml_value
from morisonkit.pvm.tables import COLUMNS, read_table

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
    def published(cls, *, as_printed: bool = False) -> "Calibration":
        """Return the paper's quadratics from KC 5 to 50, which is our reading of its curves.

        `as_printed`, they are refused, because Cd falls below zero.
        """
        kc = np.arange(5, 50.1, 0.25)
        if as_printed:
            return cls(*published_curves(kc), kc)
        cd, cm = (np.polyval(quadratic, kc) for quadratic in _QUADRATICS)
        return cls(cd, cm, kc, source=OUR_READING)

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> "Calibration":
        """Read a saved calibration; or a table, as text or a workbook, of KC, Cd and Cm."""
        if not isinstance(file, str | os.PathLike):
            raise InputError(
                f"The file is of type {type(file).__name__}, but must be a path. For values in "
                "hand, use Calibration(cd, cm, kc)."
            )
        with opening(path := Path(file)):
            return parse_calibration(path.name, contents(path, MOST_BYTES))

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
            parse_calibration("saved.toml", contents(path, MOST_BYTES))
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
