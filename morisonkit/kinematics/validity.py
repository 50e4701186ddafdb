"""The limits of waves, and the range in which each theory holds."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from morisonkit._core.checks import FloatArray, singles, within
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit.kinematics.harmonics import Harmonics, solve_airy
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream

# At an Ursell number of 8π²/3, the second harmonic of a long Stokes wave is a quarter of the first.
# Above that, a false second crest appears in the trough.
URSELL_LIMIT = 26.0
# A converged theory has a far smaller error in the surface conditions than this share of H.
RESIDUAL_LIMIT = 0.02
LONGEST = 1.2  # The highest wave is about this many times as long as a linear wave of its period.
CLOSE = 0.05  # The error in u up to which a simpler theory counts as accurate enough.


def highest_wave(k: FloatArray, depth: FloatArray) -> FloatArray:
    """Return the height at which a wave breaks, by Fenton's fit to the computed highest waves.

    It is 0.141 times the wavelength in deep water, and 0.833 times the depth in shallow water.
    """
    ratio = 2 * np.pi / (k * depth)
    above = polyval(ratio, (0, 0.141063, 0.0095721, 0.0077829))
    return depth * above / polyval(ratio, (1, 0.0788340, 0.0317567, 0.0093407))


def ursell_number(height: FloatArray, k: FloatArray, depth: FloatArray) -> FloatArray:
    """Return H L²/d³, which grows as a wave's crest sharpens in shallow water."""
    return height / depth * (2 * np.pi / (k * depth)) ** 2


def pressure_head(
    wave: Harmonics, theta: FloatArray, z: FloatArray, speed: FloatArray, gravity: float
) -> FloatArray:
    """Return p/ρg by Bernoulli's equation, for a wave that moves through the water at `speed`.

    The constant is chosen so that the mean pressure on the bed is ρgd.
    """
    u, w = wave.motion(theta, z)
    return (speed * u - (u**2 + w**2 - wave.bed_mean_square) / 2) / gravity - z


def surface_residual(
    wave: Harmonics, height: FloatArray, speed: FloatArray, gravity: float
) -> FloatArray:
    """Return the combined rms of the surface pressure over ρgH and the normal flow over σH."""
    # These points lie between those at which the stream function theory is exact.
    count = 2 * len(wave.speed) + 21
    theta = (np.arange(count) + 0.5).reshape(-1, *[1] * wave.k.ndim) * np.pi / count
    eta = wave.elevation(theta)
    head, (u, w) = pressure_head(wave, theta, eta, speed, gravity), wave.motion(theta, eta)
    through = (w - (u - speed) * wave.steepness(theta)) / (wave.k * speed)
    return np.sqrt(np.mean(head**2 + through**2, axis=0)) / height


def velocity_error(wave: Harmonics, exact: Harmonics) -> FloatArray:
    """Return the largest difference in u, from the bed to the surface, over the largest u."""
    extra = [1] * wave.k.ndim
    # u is symmetric about the crest, so half a wave is enough. Five levels cover the depth.
    theta = np.linspace(0, np.pi, 25).reshape(-1, *extra)
    share = np.linspace(0, 1, 5).reshape(-1, 1, *extra)
    with np.errstate(all="ignore"):  # Far outside its range, a theory may overflow.
        u, true = (
            each.motion(theta, share * (each.elevation(theta) + each.depth) - each.depth)[0]
            for each in (wave, exact)
        )
        return np.abs(u - true).max(axis=(0, 1)) / true.max(axis=(0, 1))


def validity_chart(tolerance: float = CLOSE) -> pd.DataFrame:
    """Return the wave heights up to which each theory is accurate, for waves with no current.

    Parameters
    ----------
    tolerance : float, default 0.05
        The largest allowed difference in u from the stream function theory, at any phase and
        level, as a share of the largest u. It must be from 0.01 to 0.5.

    Returns
    -------
    pandas.DataFrame
        Heights H/gT², indexed by the depth d/gT². The columns `airy` and `stokes5` give the height
        up to which that theory is within `tolerance`. `breaking` is the approximate height of the
        highest wave, and `ursell` is the height at which the Ursell number is 26.

    Examples
    --------
    >>> deep = validity_chart().iloc[-1]
    >>> bool(deep["airy"] < deep["stokes5"] < deep["breaking"])
    True
    """
    singles(tolerance=tolerance)
    within("tolerance", tolerance, 0.01, 0.5)
    depths = np.geomspace(0.002, 0.2, 19)  # From shallow water to deep water, with g = T = 1.
    k = wavenumber_or_nan(np.full(depths.size, 2 * np.pi), depths, 0.0, 1.0)
    breaking = highest_wave(k / LONGEST, depths)
    # The trial heights, as shares of the breaking height. The solver does not reach 100%.
    shares = np.concatenate([np.geomspace(0.001, 0.4, 8), [0.55, 0.7, 0.82, 0.92]])
    height, depth = np.outer(breaking, shares).ravel(), np.repeat(depths, shares.size)
    waves = (height, np.full(depth.size, 2 * np.pi), depth, np.zeros(depth.size), 1.0)
    exact, chart = solve_stream(*waves), {}
    for name, solve in (("airy", solve_airy), ("stokes5", solve_stokes)):
        error = velocity_error(solve(*waves), exact)
        # A wave with no solution counts as a very large error.
        worst = np.maximum.accumulate(np.nan_to_num(error, nan=10).reshape(depths.size, -1), axis=1)
        logs = [np.interp(np.log(tolerance), np.log(row + 1e-16), np.log(shares)) for row in worst]
        chart[name] = breaking * np.exp(logs)
    ursell = URSELL_LIMIT / ursell_number(np.ones(depths.size), k, depths)
    return pd.DataFrame(
        chart | {"breaking": breaking, "ursell": ursell}, pd.Index(depths, name="depth")
    )
