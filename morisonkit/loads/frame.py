"""A frame of straight members, and the tables of a jacket and a tripod."""

from __future__ import annotations

import os
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray, check_option
from morisonkit._core.messages import InputError, Message
from morisonkit.loads.members import ENDS, REQUIRED, from_table, read_members
from morisonkit.loads.pile import Pile
from morisonkit.seas import readers
from morisonkit.seas.synthesis import whole_number

SHORTEST = 1e-6  # m. The ends of a shorter member differ only by rounding.
FARTHEST = 1e7  # m. Map coordinates are within this, and no product of them overflows.
_SHARED = ("cd", "cm", "growth", "growth_depth", "roughness")


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """Fixed straight cylinders that point in any direction.

    x and y are horizontal, and z is up from still water, so the bed is at minus the depth.

    Parameters
    ----------
    members : DataFrame, dict or path
        A table, or a text or Excel file, with the ends `x1 y1 z1 x2 y2 z2` and the `diameter` of
        each member, in m. It may add `cd`, `cm` and `name`. It is kept as a DataFrame.
    cd, cm : float, optional
        For the members that have none of their own. By default each comes from `guidance`, at the
        KC of that member.
    growth : float, default 0
        The thickness of marine growth, in m. It reaches from above the waves to `growth_depth`.
    growth_depth : float, optional
        How far the growth reaches below still water, in m. The default is to the bed.
    roughness : float, optional
        k/D, for `guidance`. The default is 0, or 0.01 if there is growth.
    name : str, optional
        What to call the frame. The default is the name of its file.
    notes, warnings : tuple of str, default ()
        They are added to those of every load on this frame.

    Examples
    --------
    >>> brace = {"x1": 0, "y1": 0, "z1": -20, "x2": 15, "y2": 0, "z2": 0, "diameter": [0.6]}
    >>> Frame(brace, cd=1.05, cm=1.6)
    <Frame of 1 member, from z = -20 to 0 m>
    """

    members: Any
    _: KW_ONLY
    cd: float | None = None
    cm: float | None = None
    growth: float = 0.0
    growth_depth: float | None = None
    roughness: float | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        alike = Pile(1.0, **{name: getattr(self, name) for name in _SHARED})  # It checks them.
        name = self.name
        if isinstance(self.members, str | os.PathLike):
            file, content = readers.load(self.members)
            name, (table, remarks) = name or file, read_members(file, content)
        else:
            table, remarks = from_table(name or "the table", _as_table(self.members))
        remarks += _check(table)
        remarks += [
            Message(
                f"Every member has its own {option.label}, so the {option.label} that was given "
                "for the frame is not used. To use it, delete that column of the table.",
                code="overruled-by-table",
            )
            for option in (o.CD, o.CM)
            if getattr(alike, option.name) is not None and table[option.name].notna().all()
        ]
        guided = needs_guidance(table, alike.cd, alike.cm)
        if alike.roughness is not None and not guided and None in (alike.cd, alike.cm):
            text = "The roughness is not used, because every member has a Cd and a Cm. It changes"
            remarks.append(Message(f"{text} only the guidance.", code="overruled-by-table"))
        notes = [text for text in remarks if text.severity == "note"]
        warnings = [text for text in remarks if text not in notes]
        vars(self).update(
            {each: getattr(alike, each) for each in _SHARED}, members=table, name=name
        )
        # A copy that `dataclasses.replace` makes must not repeat the remarks.
        vars(self)["notes"] = tuple(dict.fromkeys([*self.notes, *notes]))
        vars(self)["warnings"] = tuple(dict.fromkeys([*self.warnings, *warnings]))

    def __repr__(self) -> str:
        z = ends_of(self.members)[..., 2]
        return f"<Frame of {counted(len(z))}, from z = {z.min():g} to {z.max():g} m>"


def jacket(
    depth: float,
    *,
    base_width: float | None = None,
    top_width: float | None = None,
    freeboard: float | None = None,
    bays: int = 3,
    leg_diameter: float | None = None,
    brace_diameter: float | None = None,
) -> pd.DataFrame:
    """Return the members of a square jacket with four legs, for `Frame`.

    Each side has a cross of braces in every bay, and one horizontal member at the lowest joints.
    Its sides face x and y. The defaults give usual proportions, and are not a design.

    Parameters
    ----------
    depth : float
        Of still water, in m.
    base_width, top_width : float, optional
        From one leg to the next, at the bed and at the top, in m. The defaults are 0.4 times the
        depth, and 0.625 times the width at the bed.
    freeboard : float, optional
        The height of the top above still water, in m. The default is a quarter of the depth.
    bays : int, default 3
        The number of storeys of braces.
    leg_diameter, brace_diameter : float, optional
        In m. The defaults are 0.03 times the depth, and half of the legs' diameter.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> Frame(jacket(40, bays=4))
    <Frame of 40 members, from z = -40 to 10 m>
    """
    bays = whole_number("number of bays", bays, 1)
    given = base_width, top_width, freeboard, bays, leg_diameter, brace_diameter
    for option, value in zip((o.DEPTH, *o.JACKET), (depth, *given), strict=True):
        check_option(option, value)
    base, leg = base_width or 0.4 * depth, leg_diameter or 0.03 * depth
    top, brace = top_width or 0.625 * base, brace_diameter or leg / 2
    height = depth + (depth / 4 if freeboard is None else freeboard)

    def joint(corner: int, share: float) -> list[float]:
        x, y = ((1, 1), (-1, 1), (-1, -1), (1, -1))[corner % 4]
        half = (base + share * (top - base)) / 2
        return [x * half, y * half, share * height - depth]

    # The bays shorten as the jacket narrows, so that all braces have about the same slope.
    heights = np.append(0, np.cumsum((top / base) ** (np.arange(bays) / bays)))
    shares = 0.04 + 0.92 * heights / heights[-1]  # The legs reach a little beyond the braces.
    rows = [[*joint(n, 0), *joint(n, 1), leg, f"leg {n + 1}"] for n in range(4)]
    for n in range(4):
        rows.append([*joint(n, shares[0]), *joint(n + 1, shares[0]), brace, f"horizontal {n + 1}"])
    for bay, (low, high) in enumerate(pairwise(shares), 1):
        for n in range(4):
            rows.append([*joint(n, low), *joint(n + 1, high), brace, f"brace {bay}-{n + 1}a"])
            rows.append([*joint(n + 1, low), *joint(n, high), brace, f"brace {bay}-{n + 1}b"])
    return pd.DataFrame(rows, columns=[*REQUIRED, "name"])


def tripod(
    depth: float,
    *,
    base_width: float | None = None,
    joint_depth: float | None = None,
    freeboard: float | None = None,
    leg_diameter: float | None = None,
    brace_diameter: float | None = None,
) -> pd.DataFrame:
    """Return the members of a tripod, for `Frame`.

    A central column stands on three feet, of which the first is on the x axis. Each foot has a
    brace up to the joint, one to the foot of the column, and one to the next foot. The defaults
    give usual proportions, and are not a design.

    Parameters
    ----------
    depth : float
        Of still water, in m.
    base_width : float, optional
        From one foot to the next, in m. The default is 0.6 times the depth.
    joint_depth : float, optional
        Where the upper braces meet the column, in m below still water. The default is 0.3 times
        the depth.
    freeboard : float, optional
        The height of the top above still water, in m. The default is a quarter of the depth.
    leg_diameter, brace_diameter : float, optional
        Of the column, and of the other members, in m. The defaults are 0.1 times the depth, and
        half of the column's diameter.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> Frame(tripod(40))
    <Frame of 10 members, from z = -40 to 10 m>
    """
    given = base_width, joint_depth, freeboard, leg_diameter, brace_diameter
    for option, value in zip((o.DEPTH, *o.TRIPOD), (depth, *given), strict=True):
        check_option(option, value)
    joint = 0.3 * depth if joint_depth is None else joint_depth
    if joint >= depth:
        text = f"The joint is {joint:g} m deep, but the water only {depth:g} m. Raise the joint"
        raise InputError(text, o.JOINT_DEPTH, ".", code="outside-the-water")
    radius, column = (base_width or 0.6 * depth) / np.sqrt(3), leg_diameter or 0.1 * depth
    brace, top = brace_diameter or column / 2, depth / 4 if freeboard is None else freeboard
    feet = [[radius * np.cos(a), radius * np.sin(a), -depth] for a in np.radians([0, 120, 240, 0])]
    hub = [0.0, 0.0, -depth + (depth - joint) / 5]  # The column ends a little above the bed.
    rows = [[*hub, 0.0, 0.0, top, column, "column"]]
    for n, (foot, following) in enumerate(pairwise(feet), 1):
        rows.append([*foot, 0.0, 0.0, -joint, brace, f"upper brace {n}"])
        rows.append([*foot, *hub, brace, f"lower brace {n}"])
        rows.append([*foot, *following, brace, f"horizontal {n}"])
    return pd.DataFrame(rows, columns=[*REQUIRED, "name"])


def ends_of(members: pd.DataFrame) -> FloatArray:
    """Return the ends of members, with the axes member, (lower end, upper end) and (x, y, z)."""
    ends = np.transpose([members[key].to_numpy() for key in ENDS]).reshape(-1, 2, 3)
    return np.where((ends[:, 0, 2] > ends[:, 1, 2])[:, None, None], ends[:, ::-1], ends)


def needs_guidance(members: pd.DataFrame, cd: float | None, cm: float | None) -> bool:
    """Return whether a member has no Cd or no Cm, either of its own or of the frame."""
    return any(v is None and members[name].isna().any() for name, v in (("cd", cd), ("cm", cm)))


def counted(count: int) -> str:
    """Return a number of members in words."""
    return f"{count:,} member{'' if count == 1 else 's'}"


def named(members: pd.DataFrame, which: BoolArray) -> str:
    """Return the names of the first few of some members."""
    names = [f"'{name}'" for name in members["name"][which]]
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return f"member{'' if len(names) == 1 else 's'} {', '.join(names[:3])}{more}"


def _as_table(members: Any) -> pd.DataFrame:
    try:
        return pd.DataFrame(members)
    except (TypeError, ValueError):
        raise InputError(
            f"The members are {members!r:.40}, which is not a table. Give a file, a DataFrame, or "
            "a dict of columns of one length.",
            code="wrong-type",
        ) from None


def _check(table: pd.DataFrame) -> list[Message]:
    """Refuse members that cannot exist, and warn of those that are probably a mistake."""
    ends, diameter = ends_of(table), table["diameter"].to_numpy()
    far = np.abs(ends).max(axis=(1, 2)) > FARTHEST
    if far.any():
        text = f"An end of {named(table, far)} is over {FARTHEST:g} m from the origin."
        raise InputError(f"{text} Give it in metres.", code="out-of-range")
    length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if (length < SHORTEST).any():
        raise InputError(
            f"The two ends of {named(table, length < SHORTEST)} are the same point, but a member "
            "must have a length. Correct an end, or delete the row.",
            code="no-length",
        )
    for key, low, high in (("diameter", 1e-6, 1000), ("cd", 0, 100), ("cm", 0, 100)):
        values = table[key].to_numpy()
        if (bad := (values < low) | (values > high)).any():
            rule = f"above zero, and at most {high} m" if low else f"from 0 to {high}"
            unit = ", or give its unit in the heading, as in 'diameter [mm]'"
            raise InputError(
                f"The {key} of {named(table, bad)} is {values[bad][0]:g}, but must be {rule}. "
                f"Correct it{unit if low and values[bad][0] > high else ''}.",
                code="out-of-range",
            )
    warnings, seen = [], dict[frozenset[bytes], int]()
    lines = (frozenset(end.tobytes() for end in pair) for pair in ends.round(6) + 0.0)
    twice = np.array([seen.setdefault(line, at) != at for at, line in enumerate(lines)])
    if twice.any():
        text = f"The table lists {named(table, twice)} twice, and both are loaded. Delete one."
        warnings.append(Message(text, code="member-twice"))
    # A short stub may be wider than it is long, but the whole frame is not.
    if diameter.max() > np.linalg.norm(np.ptp(ends, axis=(0, 1))):
        warnings.append(
            Message(
                f"A diameter of {diameter.max():g} m is larger than the whole frame. If it is in "
                "millimetres, say so in the heading, as in 'diameter [mm]'.",
                code="wider-than-long",
                severity="serious",
            )
        )
    return warnings
