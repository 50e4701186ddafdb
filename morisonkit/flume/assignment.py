"""A different record for each student, and the results of a correct analysis of it."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from morisonkit.coefficients import fit
from morisonkit.data import Record, inspect
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import Run
from morisonkit.flume.simulation import simulate

# With these diameters (m) and these seas, a record determines both coefficients.
DIAMETERS = (0.15, 0.2, 0.25, 0.3)
RANGES = {"cd": (0.7, 1.5), "cm": (1.3, 2.0), "hs": (1.0, 1.6), "tp": (4.5, 6.5)}
IMPERFECTIONS = Imperfections(noise=0.02, force_noise=0.03, scatter=0.05)
RATE = 20  # Hz
# The spike is in the first half of the 600 s, and the gap in the second, away from the ends.
SPIKE_TIMES, GAP_TIMES = (30, 280), (320, 560)
SPIKE_HEIGHT = 8  # Standard deviations, which is far above any crest.
GAP_LENGTH = 6  # s, which is about one wave.


def student_record(name: str, seed: int) -> tuple[Record, dict[str, Any]]:
    """Return a record that does not state its true coefficients, and its row of the answer key.

    Both depend only on the `name` and the `seed`, so a student can be added to a class later.
    """
    digest = hashlib.sha256(f"{seed}:{name}".encode()).digest()
    random = np.random.default_rng(int.from_bytes(digest))
    drawn: dict[str, Any] = {key: round(random.uniform(*ends), 2) for key, ends in RANGES.items()}
    run = Run(diameter=float(random.choice(DIAMETERS)), **drawn)
    clean = simulate(run, IMPERFECTIONS, seed=int(random.integers(2**32)), rate=RATE)
    spike, gap = int(random.integers(*SPIKE_TIMES)), int(random.integers(*GAP_TIMES))
    eta, u = clean["eta"].copy(), clean["u"].copy()
    eta[spike * RATE] += SPIKE_HEIGHT * eta.std()
    u[gap * RATE : (gap + GAP_LENGTH) * RATE] = np.nan
    rig = f"Diameter {run.diameter:g} m; depth {run.depth:g} m; u and force at z = {run.z:g} m."
    record = replace(
        clean,
        channels={"eta": eta, "u": u, "force": clean["force"]},
        source="virtual flume",
        notes=(f"Simulated in fresh water. {rig}",),
    )
    waves, result = inspect(record), fit(record, diameter=run.diameter, methods="ls-ts")
    found = result.to_frame().loc["ls-ts"]
    return record, {
        "diameter": run.diameter,
        **{f"true_{key}": value for key, value in drawn.items()},
        "spike_in_eta_at": spike,
        "gap_in_u_at": gap,
        **{key: getattr(waves, key) for key in ("count", "hm0", "h13", "hmax", "tz")},
        "kc": result.kc,
        "dean_ratio": result.dean_ratio,
        **found[["cd", "cd_low", "cd_high", "cm", "cm_low", "cm_high", "rmse"]],
    }
