"""The stream-function method of Rienecker and Fenton: exact surface conditions at N + 1 points.

Define ψ by u = ∂ψ/∂z and w = −∂ψ/∂x. Seen from the moving crest, the flow is steady, and

    ψ = −cz + Σ Bⱼ/(jk) sinh jk(z + d)/cosh jkd · cos jθ,

where c is the speed of the wave relative to the water. Along the surface, ψ and ½(u² + w²) + gz
are constant. With a mean level of zero and the given height, these are 2N + 4 equations in 2N + 4
unknowns. Newton's method solves them. The unit of length is 1/k of linear theory, and g is 1.

A row of unknowns holds η at the N + 1 points, then the N of B, then k and the two constants.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import fft

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit.kinematics.harmonics import Harmonics
from morisonkit.kinematics.stokes import stokes_harmonics

# Each number of terms, and the highest Ursell number that it is used for. Long waves have narrow
# crests, and so need more terms.
TERMS = {20: 100.0, 40: 600.0, 80: np.inf}
BATCH = 100_000  # Entries of the Jacobians that are held at a time. This limits the memory used.
# The first guess is a Stokes wave, so the first step in height must stay where that theory holds:
# well below its Ursell limit of 26, and well below the breaking limit, kH = 0.88 tanh kd.
FIRST_URSELL, FIRST_STEEPNESS = 15, 0.55
# The step in height grows slowly after a success, and shrinks quickly after a failure.
STEP_GROWTH, STEP_CUT = 1.3, 0.4
# These two end the search for a wave that has no solution. The first is a share of the first step.
SMALLEST_STEP, MOST_STEPS = 0.002, 80
TOLERANCE = 1e-11  # The largest residual, as a share of the height. It is just above rounding.
# A rise between the crest and the trough of this share of the height is a second crest. Smaller
# ripples come from truncating the series, in the flat trough of a long wave.
SECOND_CREST = 2e-3
LEAST_WAVENUMBER = 0.2  # A root that is five times as long as the linear wave is not physical.


def solve_stream(
    height: FloatArray,
    omega: FloatArray,
    depth: FloatArray,
    current: FloatArray,
    gravity: float,
    terms: int | None = None,
) -> Harmonics:
    """Solve a row of waves, each with as many terms as it needs unless `terms` is given."""
    k0 = wavenumber_or_nan(omega, depth, current, gravity)
    unit = np.sqrt(gravity / k0)  # The unit of speed.
    waves = np.column_stack([k0 * height, omega / (k0 * unit), k0 * depth, current / unit])
    needed = np.array(list(TERMS))[np.searchsorted(list(TERMS.values())[:-1], _ursell(waves))]
    counts = np.where(np.isnan(k0), 0, terms or needed)
    k = np.full(k0.shape, np.nan)
    surface, speed = np.zeros((2, max(counts.max(initial=0), 1), k0.size))
    for n in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == n)
        for rows in np.array_split(alike, min(alike.size * 4 * n**2 // BATCH + 1, alike.size)):
            x = _solve_in_steps(waves[rows], n)
            k[rows], speed[:n, rows] = x[:, -3], x[:, n + 1 : -3].T
            surface[:n, rows] = fft.dct(x[:, : n + 1], type=1)[:, 1:].T / n
            surface[n - 1, rows] /= 2
    return Harmonics(k * k0, depth, surface / k0, speed * unit)


def _ursell(waves: FloatArray) -> FloatArray:
    return waves[:, 0] * (2 * np.pi) ** 2 / waves[:, 2] ** 3


def _solve_in_steps(waves: FloatArray, n: int) -> FloatArray:
    """Raise each wave to its height in steps, so that Newton's method finds the right root."""
    by_steepness = FIRST_STEEPNESS * np.tanh(waves[:, 2]) / waves[:, 0]
    step = np.minimum(1, np.minimum(FIRST_URSELL / _ursell(waves), by_steepness))
    reached, least = np.zeros(len(waves)), SMALLEST_STEP * step
    x = np.zeros((len(waves), 2 * n + 4))
    x[:, -3] = 1  # A wave with no height has the linear wavenumber.
    trend = (_first_guess(waves[:, 0] * step, waves[:, 2], n) - x) / step[:, None]
    for _ in range(MOST_STEPS):
        at = np.flatnonzero((reached < 1) & (step > least))
        if not at.size:
            break
        goal = np.minimum(reached[at] + step[at], 1)
        rise, lower = (goal - reached[at])[:, None], waves[at]
        lower[:, 0] *= goal
        solved, good = _newton(x[at] + rise * trend[at], lower, n)
        up = at[good]
        trend[up], x[up], reached[up] = ((solved - x[at]) / rise)[good], solved[good], goal[good]
        step[at] = rise[:, 0] * np.where(good, STEP_GROWTH, STEP_CUT)
    return np.where(reached[:, None] == 1, x, np.nan)


def _first_guess(height: FloatArray, depth: FloatArray, n: int) -> FloatArray:
    wave = stokes_harmonics(np.ones(height.size), height, depth, 1.0)
    x = np.zeros((height.size, 2 * n + 4))
    x[:, : n + 1] = wave.elevation(np.linspace(0, np.pi, n + 1)[:, None]).T
    x[:, n + 1 : n + 1 + min(n, 5)] = wave.speed[:n].T
    x[:, -3] = 1
    return x


def _newton(x: FloatArray, waves: FloatArray, n: int) -> tuple[FloatArray, BoolArray]:
    """Return the solutions, and which of them have converged to a wave with one crest."""
    done, at = np.zeros(len(x), dtype=bool), np.arange(len(x))
    with np.errstate(all="ignore"):  # Too large a step may overflow. A smaller one is then tried.
        for _ in range(10):  # From a good guess, the method converges in fewer iterations.
            residual, jacobian = _equations(x[at], waves[at], n)
            error = np.abs(residual).max(axis=1) / waves[at, 0]
            done[at] = error < TOLERANCE
            # A residual of ten wave heights means that the iteration diverges.
            going = ~done[at] & (error < 10) & np.isfinite(jacobian).all(axis=(1, 2))
            at = at[going]
            if not at.size:
                break
            try:
                x[at] -= np.linalg.solve(jacobian[going], residual[going, :, None])[..., 0]
            except np.linalg.LinAlgError:
                x[at] -= (np.linalg.pinv(jacobian[going]) @ residual[going, :, None])[..., 0]
        eta = x[:, : n + 1]
        bump = (eta - np.minimum.accumulate(eta, axis=1)).max(axis=1)
    return x, done & (bump < SECOND_CREST * waves[:, 0]) & (x[:, -3] > LEAST_WAVENUMBER)


@lru_cache(maxsize=len(TERMS))
def _cos_and_sin(n: int) -> tuple[FloatArray, FloatArray]:
    """Return cos jθ and sin jθ, by surface point and harmonic."""
    angles = np.outer(np.arange(n + 1), np.arange(1, n + 1)) * np.pi / n
    return np.cos(angles), np.sin(angles)


def _equations(x: FloatArray, waves: FloatArray, n: int) -> tuple[FloatArray, FloatArray]:
    """Return the residuals and their Jacobian. The axes are wave, surface point, harmonic."""
    height, omega, depth, current = waves.T[:, :, None]
    eta, b, (k, psi, energy) = x[:, : n + 1], x[:, None, n + 1 : -3], x.T[-3:, :, None]
    j, points, (cos, sin) = np.arange(1, n + 1), np.arange(n + 1), _cos_and_sin(n)
    c, c_k, jk = omega / k - current, -omega / k**2, (j * k)[:, None]
    z, d = eta[..., None], np.minimum(depth, 100)[..., None]  # Beyond kd = 100 nothing changes.
    up, down, bed = np.exp(jk * z), np.exp(-jk * (z + 2 * d)), np.exp(-2 * jk * d)
    C, S = (up + down) / (1 + bed), (up - down) / (1 + bed)  # cosh and sinh, over cosh jkd.
    # Their derivatives with respect to k.
    shared = 2 * d * bed / (1 + bed)
    C_k = j * (z * S + shared * C - 2 * d * down / (1 + bed))
    S_k = j * (z * C + shared * S + 2 * d * down / (1 + bed))
    u, w = np.vecdot(b, C * cos), np.vecdot(b, S * sin)
    relative, mean = u - c, np.where((points == 0) | (points == n), 0.5, 1) / n
    residual = np.column_stack(
        [
            np.vecdot(b / jk, S * cos) - c * eta - psi,
            (u**2 + w**2) / 2 - c * u + eta - energy,
            eta @ mean,
            eta[:, 0] - eta[:, -1] - height[:, 0],
        ]
    )
    jacobian = np.zeros((len(x), 2 * n + 4, 2 * n + 4))
    kinematic, dynamic = jacobian[:, : n + 1], jacobian[:, n + 1 : -2]
    kinematic[:, points, points] = relative
    kinematic[..., n + 1 : -3] = S * cos / jk
    kinematic[..., -3] = np.vecdot(b / jk, (S_k - S / k[..., None]) * cos) - c_k * eta
    kinematic[..., -2] = dynamic[..., -1] = -1
    by_cosh, by_sinh = relative[..., None] * cos, w[..., None] * sin
    dynamic[:, points, points] = 1 + np.vecdot(b * jk, by_cosh * S + by_sinh * C)
    dynamic[..., n + 1 : -3] = by_cosh * C + by_sinh * S
    dynamic[..., -3] = np.vecdot(b, by_cosh * C_k + by_sinh * S_k) - c_k * u
    jacobian[:, -2, : n + 1] = mean
    jacobian[:, -1, [0, n]] = 1, -1
    return residual, jacobian
