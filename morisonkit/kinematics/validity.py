"""How high a wave each theory can take, found by comparing it with the stream function."""

import numpy as np
import pandas as pd

from morisonkit._base import singles, within
from morisonkit._linear_theory import wavenumber_or_nan
from morisonkit.kinematics import limits
from morisonkit.kinematics.airy import solve_airy
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream


def validity_chart(tolerance: float = 0.05) -> pd.DataFrame:
    """Return heights H/gT² against the depth d/gT², for waves with no current.

    Up to `airy` and `stokes5`, that theory's u is everywhere within `tolerance` of the stream
    function's, as a share of the largest u. `breaking` is about the highest wave, and `ursell`
    the height at which the Ursell number is 26.

    >>> deep = validity_chart().iloc[-1]
    >>> bool(deep["airy"] < deep["stokes5"] < deep["breaking"])
    True
    """
    singles(tolerance=tolerance)
    within("tolerance", tolerance, 0.01, 0.5)
    depths = np.geomspace(0.002, 0.2, 19)
    k = wavenumber_or_nan(np.full(depths.size, 2 * np.pi), depths, 0.0, 1.0)
    breaking = limits.highest_wave(k / limits.LONGEST, depths)
    shares = np.concatenate([np.geomspace(0.001, 0.4, 8), [0.55, 0.7, 0.82, 0.92]])
    height, depth = np.outer(breaking, shares).ravel(), np.repeat(depths, shares.size)
    waves = (height, np.full(depth.size, 2 * np.pi), depth, np.zeros(depth.size), 1.0)
    exact, chart = solve_stream(*waves), {}
    for name, solve in (("airy", solve_airy), ("stokes5", solve_stokes)):
        error = limits.velocity_error(solve(*waves), exact)
        worst = np.maximum.accumulate(np.nan_to_num(error, nan=10).reshape(depths.size, -1), axis=1)
        logs = [np.interp(np.log(tolerance), np.log(row + 1e-16), np.log(shares)) for row in worst]
        chart[name] = breaking * np.exp(logs)
    ursell = limits.URSELL_LIMIT / limits.ursell_number(np.ones(depths.size), k, depths)
    return pd.DataFrame(
        chart | {"breaking": breaking, "ursell": ursell}, pd.Index(depths, name="depth")
    )
