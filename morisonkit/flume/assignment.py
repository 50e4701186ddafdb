"""A different record for each student, and what a sound analysis of it gives."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from morisonkit.coefficients import fit
from morisonkit.data import Record, inspect
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import Run
from morisonkit.flume.simulation import simulate

DIAMETERS = (0.15, 0.2, 0.25, 0.3)  # m. In these seas, each lets both coefficients be found.
FLAWS = Imperfections(noise=0.02, force_noise=0.03, scatter=0.05)


def student_record(name: str, seed: int) -> tuple[Record, dict[str, Any]]:
    """Return a record that gives nothing away, and its row of the answer key.

    They depend on the `name` and the `seed` alone, so a class can gain a student.
    """
    digest = hashlib.sha256(f"{seed}:{name}".encode()).digest()
    random = np.random.default_rng(int.from_bytes(digest))
    ranges = {"cd": (0.7, 1.5), "cm": (1.3, 2.0), "hs": (1.0, 1.6), "tp": (4.5, 6.5)}
    drawn: dict[str, Any] = {key: round(random.uniform(*ends), 2) for key, ends in ranges.items()}
    run = Run(diameter=float(random.choice(DIAMETERS)), **drawn)
    clean = simulate(run, FLAWS, seed=int(random.integers(2**32)), rate=20)
    spike, gap = int(random.integers(30, 280)), int(random.integers(320, 560))
    eta, u = clean["eta"].copy(), clean["u"].copy()
    eta[clean.time == spike] += 8 * eta.std()
    u[(clean.time >= gap) & (clean.time < gap + 6)] = np.nan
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
