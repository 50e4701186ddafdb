"""What the page shows in place of a wave or a sea that breaks: the highest one that does not."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from morisonkit import seas
from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit._core.summary import Summary
from morisonkit.kinematics import RegularWave, validity, wavenumber
from morisonkit.kinematics.regular import WAVES

HALVINGS = 7  # They find the highest wave to about 1% of the limit.
_TOO_HIGH = ("breaking-wave", "no-wave-solution")


class Limit(NamedTuple):
    """The `height` that is shown instead, in m, its `symbol`, and the `warning` that says so."""

    symbol: str
    height: float
    warning: Message

    @property
    def words(self) -> str:
        """A few words that mark a plot or a value."""
        return f"at the limit, {self.symbol} = {self.height:g} m"

    def applied_to(self, summary: Summary) -> Summary:
        """Return the summary with no load as its answer. The load at the limit is a detail."""
        headlines = [
            each._replace(value="none", detail=f"{each.value} {self.words}".replace(", ", ",\n"))
            for each in summary.headlines
        ]
        return replace(
            summary,
            headlines=headlines,
            verdict=self.warning,
            grade="unusable",
            warnings=[self.warning, *summary.warnings],
        )


def wave_or_limit(
    theory: str, height: float, period: float, depth: float, current: float
) -> tuple[RegularWave, Limit | None]:
    """Return the wave. If it is too high, return the highest wave and its mark instead."""
    try:
        return WAVES[theory](height, period, depth, current=current), None
    except InputError as error:
        wave = _highest(theory, period, depth, current) if error.code in _TOO_HIGH else None
        if wave is None or wave.height >= height:
            raise
        breaks = f"A wave {height:g} m high breaks at this period and depth."
        warning = Message(
            breaks if error.code == "breaking-wave" else error,
            f" The page shows the highest wave that this theory gives, of {wave.height:g} m. "
            "A breaking wave can give a much larger load. Lower the height",
            Remedy(o.HEIGHT, wave.height),
            ".",
            code=error.code,
            severity="serious",
        )
        return wave, Limit("H", float(wave.height), warning)


def sea_or_limit(
    sea: seas.SeaSpectrum, depth: float, current: float
) -> tuple[seas.SeaSpectrum, Limit | None]:
    """Return the sea. If it is a standard one whose Hs breaks, lower it and return its mark."""
    limit = _breaking_height(sea.tp, depth, current)
    if sea.gamma is None or sea.hm0 <= limit:  # For a measured sea, the depth is what is wrong.
        return sea, None
    hs = _rounded_down(limit)
    warning = Message(
        f"A sea of Hs {sea.hm0:.3g} m breaks at this peak period and depth. The page shows the sea "
        f"at the limit, of Hs {hs:g} m, in which the larger waves still break. Lower the sea",
        o.HS,
        ".",
        code="breaking-wave",
        severity="serious",
    )
    return replace(seas.jonswap(hs, sea.tp, sea.gamma), name=sea.name), Limit("Hs", hs, warning)


@lru_cache(maxsize=1)  # The limit stays the same while the height's slider moves beyond it.
def _highest(theory: str, period: float, depth: float, current: float) -> RegularWave | None:
    low, high, found = 0.0, _breaking_height(period, depth, current, validity.LONGEST), None
    for _ in range(HALVINGS):
        middle = _rounded_down((low + high) / 2)
        try:
            found, low = WAVES[theory](middle, period, depth, current=current), middle
        except InputError:
            high = middle
    return found


def _breaking_height(period: float, depth: float, current: float, longer: float = 1.0) -> float:
    """Return the limit for a wave that is `longer` times as long as a linear one."""
    k = wavenumber(2 * np.pi / period, depth, current=current) / longer
    return float(validity.highest_wave(np.array(k), np.array(depth)))


def _rounded_down(value: float) -> float:
    """Keep three digits, so that the height that is shown can be typed."""
    places = 2 - math.floor(math.log10(value))
    return float(math.floor(value * 10**places) / 10**places)
