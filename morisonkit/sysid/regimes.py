"""The regimes of a cylinder's wake in oscillating flow, by KC."""

from dataclasses import dataclass
from math import inf

from morisonkit._core.checks import finite
from morisonkit._core.messages import InputError


@dataclass(frozen=True)
class Regime:
    """A kind of wake, and the range of KC in which it occurs.

    Attributes
    ----------
    name : str
        A description of the wake.
    kc_low, kc_high : float
        The range of KC, which includes `kc_low` but not `kc_high`.
    lift_harmonic : int or None
        The main frequency of the lift over that of the waves, or None if there is no fixed one.

    Examples
    --------
    >>> flow_regime(1)
    Regime(name='no separation', kc_low=0, kc_high=1.6, lift_harmonic=None)
    """

    name: str
    kc_low: float
    kc_high: float
    lift_harmonic: int | None


REGIMES = (
    Regime("no separation", 0, 1.6, None),
    Regime("a symmetric pair of attached vortices", 1.6, 4, None),
    Regime("an asymmetric pair of attached vortices", 4, 7, None),
    Regime("shedding, one pair of vortices a cycle", 7, 15, 2),
    Regime("shedding, two pairs of vortices a cycle", 15, 24, 3),
    Regime("shedding, three pairs of vortices a cycle", 24, 32, 4),
    Regime("shedding, four pairs of vortices a cycle", 32, 40, 5),
    Regime("shedding, more than four pairs of vortices a cycle", 40, inf, None),
)


def flow_regime(kc: float) -> Regime:
    """Return the regime of a smooth cylinder in regular oscillating flow.

    The limits are the customary ones near a Reynolds number of 1000, and are not checked against
    an original source. They change with roughness and with the Reynolds number, and a random sea
    passes through several regimes.

    Parameters
    ----------
    kc : float
        The Keulegan-Carpenter number, zero or more.

    Returns
    -------
    Regime

    Examples
    --------
    >>> flow_regime(20).lift_harmonic
    3
    """
    value = finite("KC", kc)
    if value.ndim or value < 0:
        raise InputError(
            f"KC is {kc!r:.40}. Give one number, of zero or more.", code="out-of-range"
        )
    return next(regime for regime in REGIMES if value < regime.kc_high)
