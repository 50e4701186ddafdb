"""Faults of sensors and loggers, planted in a record so that a student can look for them."""

from dataclasses import replace

import numpy as np

from morisonkit.data import Record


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
