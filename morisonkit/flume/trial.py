"""What every simulated test shares: its sea, and the sensors that record it."""

from dataclasses import asdict

import numpy as np
from scipy import fft, ndimage

from morisonkit._base import FloatArray, InputError, one_of, positive
from morisonkit.data import Record
from morisonkit.data.roles import ROLES
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import RUNS, Run
from morisonkit.flume.sea import Sea

MARGIN = 10  # Peak periods simulated before and after the record, so that it is not periodic.
MOST_SAMPLES = 10_000_000


class Trial:
    """One `run` and its `sea`. `random` is for whatever the body in it does by chance."""

    def __init__(
        self, run: str | Run, flaws: Imperfections | None, seed: int, duration: float, rate: float
    ) -> None:
        if isinstance(run, str):
            one_of("run", run, RUNS)
            run = RUNS[run]
        self.run, self.flaws, self._seed, self._rate = run, flaws or Imperfections(), seed, rate
        count, margin = _count_samples(run, seed, duration, rate), int(MARGIN * run.tp * rate)
        self._kept = slice(margin, margin + count)
        waves, self.random, self._sensors = np.random.default_rng(seed).spawn(3)
        size = fft.next_fast_len(count + 2 * margin, real=True)
        self.sea = Sea(run, self.flaws.reflection, size, rate, waves)

    def record(
        self, flow: dict[str, FloatArray], forces: dict[str, FloatArray], body: str, truth: str
    ) -> Record:
        """Return what the sensors make of `flow`, and of the `forces` on a `body`."""
        flaws, channels = self.flaws, {}
        for name, values in (flow | forces).items():
            if flaws.lag and name in forces:
                values = np.asarray(ndimage.shift(values, flaws.lag * self._rate, mode="grid-wrap"))
            clean, noise = values[self._kept], flaws.noise if name in flow else flaws.force_noise
            channels[name] = clean + noise * clean.std() * self._sensors.standard_normal(clean.size)
        on = ", ".join(f"{name} {value:g}" for name, value in asdict(flaws).items() if value)
        return Record(
            np.arange(self._kept.stop - self._kept.start) / self._rate,
            channels,
            units={name: ROLES[name][0] for name in channels},
            source=f"virtual flume, {body}, seed {self._seed}",
            simulated=True,
            notes=(f"Simulated with true {truth}. Imperfections: {on or 'none'}.",),
        )


def _count_samples(run: Run, seed: int, duration: float, rate: float) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed is {seed!r}, but must be a whole number, zero or more.")
    if positive("sampling rate", rate, "Hz") < 16 / run.tp:
        raise InputError(
            f"A rate of {rate:g} Hz misses the short waves. Use {16 / run.tp:.3g} Hz or more."
        )
    count = round(float(positive("duration", duration, "s")) * rate)
    if not 2 <= count <= MOST_SAMPLES - 2 * MARGIN * run.tp * rate:
        raise InputError(
            f"{duration:g} s at {rate:g} Hz is {count:,} samples, but the flume makes from 2 to "
            f"about {MOST_SAMPLES:,}. Change the duration or the rate."
        )
    return count
