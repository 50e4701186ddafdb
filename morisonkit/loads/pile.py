"""A vertical pile: its coefficients, its marine growth, and its sections of constant diameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import (
    ComplexArray,
    FloatArray,
    check_option,
    instance,
    one_of,
    singles,
    within,
)
from morisonkit._core.messages import InputError, Message
from morisonkit.data.record import describe_source
from morisonkit.loads.morison import (
    LARGEST_KC,
    LEAST_REYNOLDS,
    ROUGH,
    guidance,
    maccamy_fuchs,
    reynolds,
)
from morisonkit.loads.strips import Strips, strips

SLENDER = 0.2  # D/L. A wider pile diffracts the waves, and Morison's equation does not hold.
# The words, limits and unit of each number. The limits are wide enough for any real pile.
_RANGES = {
    "diameter": ("diameter", 1e-6, 1000, "m"),
    "cd": ("drag coefficient", 0, 100, ""),
    "cm": ("inertia coefficient", 0, 100, ""),
    "growth": ("thickness of the growth", 0, 10, "m"),
    "growth_depth": ("depth of the growth", 1e-6, 1e6, "m"),
    "roughness": ("roughness k/D", 0, 1, ""),
}


class Fitted(Protocol):
    """What is needed of a `coefficients.Fit`, which belongs to a higher layer."""

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Pile:
    """A fixed vertical cylinder, from the bed to above the waves.

    Parameters
    ----------
    diameter : float
        Without any marine growth, in m.
    cd, cm : float, optional
        The drag and inertia coefficients. By default each comes from `guidance`, at the KC of the
        flow.
    growth : float, default 0
        The thickness of marine growth, in m. It reaches from above the waves to `growth_depth`.
    growth_depth : float, optional
        How far the growth reaches below still water, in m. The default is to the bed.
    roughness : float, optional
        k/D, for `guidance`. The default is 0, or 0.01 if there is growth.
    diffraction : bool, default False
        Whether to multiply the inertia force by half of `maccamy_fuchs`.
    notes, warnings : tuple of str, default ()
        They are added to those of every load on this pile.

    Examples
    --------
    >>> round(Pile(1.0, cd=1.05, cm=1.8, growth=0.1).outer_diameter, 3)
    1.2
    """

    diameter: float
    _: KW_ONLY
    cd: float | None = None
    cm: float | None = None
    growth: float = 0.0
    growth_depth: float | None = None
    roughness: float | None = None
    diffraction: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, (words, low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            singles(**{name: value})
            if value is not None or name in ("diameter", "growth"):
                object.__setattr__(self, name, float(within(words, value, low, high, unit)))

    @property
    def outer_diameter(self) -> float:
        """The diameter at still water, with the growth, in m."""
        return self.diameter + 2 * self.growth

    def with_fit(self, fit: Fitted | Mapping[str, Any], method: str | None = None) -> Pile:
        """Return this pile with the Cd and Cm that were fitted to a record.

        A coefficient that the pile already has is kept. One that the record did not determine
        will come from `guidance`, with a warning.

        Parameters
        ----------
        fit : coefficients.Fit or dict
            The fit, or the contents of its JSON.
        method : str, optional
            The method whose values to take. The default is "ls-ts", or else the first in
            alphabetical order.

        Returns
        -------
        Pile

        Examples
        --------
        >>> from morisonkit import coefficients, flume
        >>> fit = coefficients.fit(flume.simulate(duration=200), diameter=0.21, methods=["ls-ts"])
        >>> Pile(0.5).with_fit(fit).cd == fit.methods["ls-ts"].cd
        True
        """
        try:
            about = fit if isinstance(fit, Mapping) else fit.to_dict()
            # The order of the keys is not used, because tools that rewrite JSON may sort them.
            method = method or ("ls-ts" if "ls-ts" in about["methods"] else min(about["methods"]))
            one_of("method in the fit", method, about["methods"])
            found = {name: about["methods"][method][name] for name in ("cd", "cm")}
            source = f"{describe_source(about['source'], about['simulated'])} by {method}"
            flow = f"Re {about['reynolds']:.2g}"
            if about["kc"]:
                flow += f", KC {about['kc']:.3g}"
            usable = [name for name in about["determines"] if found[name] is not None]
            # A fit from an earlier release has no grades, and they belong to one method only.
            graded = (about.get("uncertainty") or {}).get("method") == method
            grades = {name: about["grades"][name] for name in usable if graded}
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(
                "That is not a fit of Cd and Cm. Give what coefficients.fit returns, or what "
                "'morisonkit fit --json' prints.",
                code="not-a-fit",
            ) from None
        wanted = [option for option in (o.CD, o.CM) if getattr(self, option.name) is None]
        taken = {option.name: found[option.name] for option in wanted if option.name in usable}
        notes = list(self.notes)
        if taken:
            notes.append(
                f"The fit of {source} gave {' and '.join(map(str.title, taken))}, at {flow}. "
                "Coefficients are valid only near the Re and KC at which they were measured."
            )
        warnings = [
            Message(
                f"The fit of {source} does not determine {option.label}, so it comes from the "
                "guidance. If you have a value, give it",
                option,
                ".",
                code="not-in-fit",
            )
            for option in wanted
            if option.name not in usable
        ]
        warnings += [
            Message(
                f"The fit of {source} grades its {name.title()} as {grade}. Read the verdict of "
                "that fit before you rely on this load.",
                code="fit-not-good",
                severity="serious" if grade == "unusable" else "caution",
            )
            for name, grade in grades.items()
            if name in taken and grade != "good"
        ]
        return replace(self, **taken, notes=tuple(notes), warnings=(*self.warnings, *warnings))


@dataclass(frozen=True, eq=False)
class Section:
    """A part of a pile with one diameter, from level `low` to `high`. `metre` is 1 m of it."""

    low: float
    high: float
    diameter: float
    diffraction: bool
    metre: Strips

    def strips(self, length: ArrayLike) -> Strips:
        """Return strips of this section, with the given wetted lengths."""
        return replace(self.metre, length=np.asarray(length, dtype=float))

    def profile_levels(self, surface: float, count: int) -> FloatArray:
        """Return rising levels over the part below `surface`, which are closest at the top."""
        top = min(self.high, surface)
        z = top + (self.low - top) * np.linspace(1, 0, count) ** 2
        z[0] = self.low  # The sum above may miss this end by a rounding error.
        return z

    def diffraction_factor(self, k: FloatArray | float) -> ComplexArray | complex:
        """Return the factor on the acceleration, for a time dependence of exp(iωt)."""
        return maccamy_fuchs(k, self.diameter) / 2 if self.diffraction else 1 + 0j


def sections(pile: Pile, depth: float, density: float) -> list[Section]:
    """Return the sections of a pile that has Cd and Cm. The first is the top, and has no end."""
    check_option(o.DENSITY, density)
    grown = min(pile.growth_depth or depth, depth) if pile.growth else depth
    parts = [(-grown, np.inf, pile.outer_diameter), (-depth, -grown, pile.diameter)]
    cd, cm = pile.cd or 0.0, pile.cm or 0.0
    return [
        Section(low, high, diameter, pile.diffraction, strips(1.0, diameter, cd, cm, density))
        for low, high, diameter in parts
        if high > low
    ]


def with_coefficients(pile: Pile, speed: float, kc: float | None, wavelength: float | None) -> Pile:
    """Return the pile with both Cd and Cm, and its warnings for a flow of this `speed`, in m/s.

    A current has no KC.
    """
    roughness = roughness_of(pile.roughness, pile.growth)
    taken: dict[str, Any] = {}
    if None in (pile.cd, pile.cm):
        cd, cm = guidance(LARGEST_KC if kc is None else min(kc, LARGEST_KC), roughness=roughness)
        advised = {"cd": float(cd), "cm": float(cm)}
        taken = {name: value for name, value in advised.items() if getattr(pile, name) is None}
    used = [name.title() for name in taken if kc is not None or name == "cd"]
    notes, warnings = guidance_remarks(used, roughness, float(reynolds(speed, pile.outer_diameter)))
    if wavelength and not pile.diffraction and pile.outer_diameter > SLENDER * wavelength:
        warnings.append(
            Message(
                f"The diameter is {pile.outer_diameter / wavelength:.2g} wavelengths, which is "
                f"above {SLENDER:g}. The pile diffracts the waves, so Morison's equation does not "
                "hold. Use MacCamy and Fuchs' correction",
                o.DIFFRACTION,
                ".",
                code="not-slender",
                severity="serious",
            )
        )
    notes, warnings = [*pile.notes, *notes], [*pile.warnings, *warnings]
    return replace(pile, **taken, notes=tuple(notes), warnings=tuple(warnings))


def roughness_of(given: float | None, growth: float) -> float:
    """Return k/D for the guidance. Unless it is `given`, only marine growth is rough."""
    return (ROUGH if growth else 0.0) if given is None else given


def guidance_remarks(
    used: list[str], roughness: float, number: float
) -> tuple[list[str], list[str]]:
    """Return the notes and the warnings, if the guidance gave `used` at this Reynolds `number`."""
    if not used:
        return [], []
    note = Message(
        f"The guidance of DNV-RP-C205 gave {' and '.join(used)}, for k/D {roughness:g}. "
        "Its curves come from a secondary source, so check the standard before you use "
        "them in a design.",
        code="from-guidance",
        severity="note",
    )
    warning = Message(
        f"The Reynolds number is {number:.2g}, but the guidance holds only above about "
        f"{LEAST_REYNOLDS:.0e}. In a flume, the true Cd can be twice that of the guidance, "
        f"and Cm differs too. Give {' and '.join(used)} from a test at a similar Re and KC",
        *(option for option in (o.CD, o.CM) if option.name.title() in used),
        ".",
        code="below-guidance",
    )
    return [note], [warning] if 0 < number < LEAST_REYNOLDS else []


def check_pile(value: object) -> None:
    """Refuse a value that is not a `Pile`, such as a diameter."""
    instance("pile", value, Pile, "loads.Pile(diameter)")
