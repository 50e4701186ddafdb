"""The ways in which a real test departs from Morison's equation, one switch for each."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import FloatArray, finite
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Waves

STROUHAL = 0.2
SHEDDING_ONSET = (4.0, 7.0)  # The KC at which the wake turns asymmetric, and at which it sheds.
IN_LINE_SHARE = 0.2  # Of the lift.


def _switch(meaning: str, most: float, least: float = 0.0) -> Any:
    return field(default=0.0, metadata={"meaning": meaning, "range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """How far a simulated test is from perfect. Each is off at zero.

    - `noise`, `force_noise`: white noise on elevation and velocity, and on the forces, as a
      fraction of each channel's standard deviation.
    - `lag`: seconds by which the forces are recorded late.
    - `reflection`: the height of the waves that return from the beach, over the incident height.
    - `kc_variation`: n, where each wave's Cd goes as KC⁻ⁿ and its Cm as the root of that. The
      run's own values hold at the mean KC of the large waves.
    - `scatter`: the relative standard deviation of each wave's Cd and Cm.
    - `shedding`: the lift coefficient of shed vortices, which also ripple the in-line force.

    The last three are illustrations of a kind of behaviour, not fits to any experiment.
    """

    noise: float = _switch("noise on elevation and velocity, as a fraction of their spread", 1.0)
    force_noise: float = _switch("noise on the forces, as a fraction of their spread", 1.0)
    lag: float = _switch("seconds by which the forces are recorded late", 2.0, -2.0)
    reflection: float = _switch("reflected over incident wave height", 1.0)
    kc_variation: float = _switch("exponent by which Cd falls with KC", 1.0)
    scatter: float = _switch("relative scatter of Cd and Cm from wave to wave", 1.0)
    shedding: float = _switch("lift coefficient of the shed vortices", 3.0)

    def __post_init__(self) -> None:
        for item in fields(self):
            value, (least, most) = getattr(self, item.name), item.metadata["range"]
            if not least <= finite(item.name, value) <= most:
                raise InputError(
                    f"The {item.name} is {value:g}, but must be from {least:g} to {most:g}: "
                    f"it is the {item.metadata['meaning']}."
                )


def coefficient_factors(
    kc: FloatArray, waves: Waves, flaws: Imperfections, random: np.random.Generator
) -> FloatArray:
    """Return what multiplies Cd and Cm in each wave, as two rows."""
    relative = np.clip(kc / kc[waves.large].mean(), 1 / 3, 3)
    trend = relative ** -(flaws.kc_variation * np.array([[1.0], [0.5]]))
    width = np.sqrt(np.log1p(flaws.scatter**2))  # A log-normal factor of mean 1.
    return trend * np.exp(width * random.standard_normal((kc.size, 2)).T - width**2 / 2)


def over_time(values: FloatArray, waves: Waves, size: int) -> FloatArray:
    """Hold each wave's value through that wave, blending over a tenth of a wave between them."""
    which = (np.searchsorted(waves.start, np.arange(size), side="right") - 1).clip(0)
    blend = 2 * int(np.mean(waves.stop - waves.start) / 20) + 1
    return np.asarray(ndimage.uniform_filter1d(values[which], blend, mode="nearest"), dtype=float)


def vortex_coefficients(
    u: FloatArray, kc: FloatArray, diameter: float, rate: float
) -> tuple[FloatArray, FloatArray]:
    """Return the lift and in-line coefficients of shedding, for a lift amplitude of 1.

    Lift swings once for every D/St of water that passes. Each vortex pulls downstream whichever
    side it leaves from, so the in-line force swings twice as fast.
    """
    phase = 2 * np.pi * STROUHAL * np.cumsum(np.abs(u)) / (rate * diameter)
    strength = np.interp(kc, SHEDDING_ONSET, (0.0, 1.0))
    return strength * np.sin(phase), IN_LINE_SHARE * strength * np.sin(2 * phase)


def plant_faults(
    record: Record, *, spikes: int, gap: float, flat: float, clip: float, drift: float, probe: float
) -> Record:
    """Return `record` with faults in its gauge, and its velocity multiplied by `probe`.

    There are so many `spikes`, a `gap` and a `flat` line of so many seconds, a share `clip` cut
    off the highest crest, and a `drift` in metres from end to end.
    """
    random, size = np.random.default_rng(0), record.time.size
    eta = record["eta"] + drift * np.linspace(-0.5, 0.5, size)
    eta = np.minimum(eta, (1 - clip) * eta.max())
    for number in range(int(spikes)):
        at, reach = random.integers(size - 1), random.uniform(4, 8) * record["eta"].std()
        eta[at : at + 1 + number % 2] += reach * (-1) ** (number % 3)
    stuck, lost = int(0.75 * size), int(0.4 * size)
    eta[stuck : stuck + round(flat * record.rate)] = eta[stuck]
    eta[lost : lost + round(gap * record.rate)] = np.nan
    sizes = {"spikes": spikes, "gap": gap, "flat line": flat, "clipping": clip, "drift": drift}
    planted = [f"{name} {value:g}" for name, value in sizes.items() if value]
    planted += [f"probe gain {probe:g}"] * (probe != 1)
    return replace(
        record,
        channels={**record.channels, "eta": eta, "u": probe * record["u"]},
        notes=(*record.notes, f"Planted faults: {', '.join(planted) or 'none'}."),
    )
