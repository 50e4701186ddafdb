"""From a spectrum to records by the inverse FFT, one at a time or in batches."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from morisonkit._core.checks import ComplexArray, FloatArray, Progress, one_of, positive, singles
from morisonkit._core.messages import InputError
from morisonkit.data import Record
from morisonkit.seas.spectra import SeaSpectrum, check_spectrum, frequency_holding, variance_below

AMPLITUDES = ("fixed", "rayleigh")
DURATION = 10800.0  # s: the three hours for which a sea state is taken to last.
MOST_SAMPLES = 10_000_000
MOST_LOST = 0.01  # Of the variance, above half the rate.
LEAST_PERIODS = 5  # A shorter record is cut from one of this many peak periods.
IN_CACHE = 180_000  # Samples transformed at a time.
# Phases are looked up, which is many times as fast as the exponential. Those of 4,096 even steps
# have the same moments as continuous ones, up to order 4,095.
_PHASES = np.exp(2j * np.pi * np.arange(4096) / 4096)
Job = Callable[[range], FloatArray]  # From the indices of records to a row for each.
MOST_RECORDS = 1_000_000
MOST_WORK = 100_000_000_000  # Samples transformed for one ensemble: a quarter of an hour or so.
BATCH_WORK = 4_320_000  # 100 three-hour records at 4 Hz.
MOST_WAITING = 256  # Batches that an executor is given at one time.


@dataclass(frozen=True, eq=False)
class Synthesis:
    """The recipe for numbered records of one sea. It is small, so it can be sent to a worker."""

    spectrum: SeaSpectrum
    duration: float
    rate: float
    seed: int
    amplitudes: str

    @property
    def samples(self) -> int:
        """The length of a record."""
        return round(self.duration * self.rate)

    @property
    def size(self) -> int:
        """The length of the transform, after which the sea would repeat."""
        return max(self.samples, math.ceil(LEAST_PERIODS * self.spectrum.tp * self.rate))

    @cached_property
    def variances(self) -> FloatArray:
        """The variance of each component of the transform, from 0 Hz up."""
        return bin_variances(self.spectrum, self.size, self.rate)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt these records."""
        warnings = self.spectrum.warnings
        if self.samples < self.size:
            warnings += (
                f"A record of {self.duration:g} s holds fewer than {LEAST_PERIODS} peak periods, "
                "so its variance is not the spectrum's. Use a longer one (--duration).",
            )
        # A parabolic crest, sampled at random, is missed by this share on average.
        if (missed := (2 * np.pi / (self.spectrum.tz * self.rate)) ** 2 / 24) > 0.01:
            warnings += (
                f"At {self.rate:g} Hz the samples miss the tops of the crests by about "
                f"{missed:.1%}, above 1%. Use {usual_rate(self.spectrum):g} Hz (--rate).",
            )
        return warnings

    def components(self, index: int) -> ComplexArray:
        """Return half of each complex amplitude of record number `index`, for `in_time`."""
        return self._draw(index, self._stream(index, 0))

    def in_time(self, components: ComplexArray) -> FloatArray:
        """Return the signal of each row of components. Missing high ones are zero."""
        return np.fft.irfft(components, self.size, norm="forward")[..., : self.samples]

    def crests(self, indices: range) -> FloatArray:
        """Return the highest sample of each record."""
        step, found = max(1, min(IN_CACHE // self.size, len(indices))), np.empty(len(indices))
        # The arrays are used again: fresh ones of this size cost more than the transform.
        rows, eta = np.empty((step, self._scale.size), dtype=complex), np.empty((step, self.size))
        streams = self._streams(indices)
        for at in range(0, len(indices), step):
            count = len(part := indices[at : at + step])
            for index, row in zip(part, rows, strict=False):
                self._draw(index, next(streams), out=row)
            np.fft.irfft(rows[:count], self.size, norm="forward", out=eta[:count])
            found[at : at + count] = eta[:count, : self.samples].max(axis=1)
        return found

    def record(self, index: int) -> Record:
        """Return one record, labelled as simulated."""
        index = whole("record's index", index, 0)
        return Record(
            np.arange(self.samples) / self.rate,
            {"eta": self.in_time(self.components(index))},
            units={"eta": "m"},
            source=f"{self.spectrum.name}, seed {self.seed}, record {index}",
            simulated=True,
            notes=self.spectrum.notes,
            warnings=self.warnings,
        )

    @cached_property
    def _scale(self) -> ComplexArray:
        return np.sqrt(self.variances / 2).astype(complex)

    def _draw(
        self, index: int, phases: np.random.PCG64, out: ComplexArray | None = None
    ) -> ComplexArray:
        count = self._scale.size
        bits = phases.random_raw(count // 4 + 1).astype("<u8", copy=False)
        row = _PHASES.take(bits.view("<u2")[:count] >> 4, out=out, mode="clip")
        row *= self._scale
        if self.amplitudes == "rayleigh":
            row *= np.sqrt(np.random.Generator(self._stream(index, 1)).standard_exponential(count))
        return row

    def _streams(self, indices: range) -> Iterator[np.random.PCG64]:
        # Seeding is much quicker in a run than between transforms, which flush the cache.
        for at in range(0, len(indices), 100):
            yield from [self._stream(index, 0) for index in indices[at : at + 100]]

    def _stream(self, index: int, use: int) -> np.random.PCG64:
        return np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(index, use)))


def synthesise(
    spectrum: SeaSpectrum,
    *,
    duration: float = DURATION,
    rate: float | None = None,
    seed: int = 0,
    index: int = 0,
    amplitudes: str = "fixed",
) -> Record:
    """Return a record of η = Σ aₙ cos(2π fₙ t + δₙ), with random phases δₙ.

    The frequencies are 1/`duration` apart, so the record never repeats. "fixed" `amplitudes` are
    √(2 S Δf), which gives every record the spectrum's variance; "rayleigh" ones scatter about
    that, as a real sea's do. The default `rate` gives about 40 samples in a peak period.
    The record is number `index` of the ensemble that `crest_maxima` makes with the same `seed`.

    >>> from morisonkit.seas import pierson_moskowitz
    >>> round(float(synthesise(pierson_moskowitz(hs=4.2), duration=600)["eta"].std()), 3)
    1.05
    """
    return plan(spectrum, duration, rate, seed, amplitudes).record(index)


def plan(
    spectrum: SeaSpectrum, duration: float, rate: float | None, seed: int, amplitudes: str
) -> Synthesis:
    """Return the recipe for records, or say why they cannot be made."""
    check_spectrum(spectrum)
    singles(duration=duration, rate=rate)
    one_of("kind of amplitude", amplitudes, AMPLITUDES)
    duration = float(positive("duration", duration, "s"))
    rate = usual_rate(spectrum) if rate is None else float(positive("sampling rate", rate, "Hz"))
    if (size := max(duration, LEAST_PERIODS * spectrum.tp) * rate) > MOST_SAMPLES:
        raise InputError(
            f"A record of {duration:g} s at {rate:g} Hz takes {size:.3g} samples, above the limit "
            f"of {MOST_SAMPLES:,}. Lower the duration (--duration) or the rate (--rate), and make "
            "more records instead (--records)."
        )
    if (lost := 1 - variance_below(spectrum, rate / 2) / (spectrum.hm0 / 4) ** 2) > MOST_LOST:
        raise InputError(
            f"A rate of {rate:g} Hz is too low for this spectrum: {lost:.1%} of its variance lies "
            f"above half that rate, and the limit is {MOST_LOST:.0%}. Give at least "
            f"{2.02 * frequency_holding(spectrum, 1 - MOST_LOST):.3g} Hz, or better "
            f"{usual_rate(spectrum):g} Hz (--rate)."
        )
    if round(duration * rate) < 2:
        raise InputError(
            f"A duration of {duration:g} s holds under two samples at {rate:g} Hz. "
            "Give a longer one (--duration)."
        )
    return Synthesis(spectrum, duration, rate, whole("seed", seed, 0), amplitudes)


def bin_variances(spectrum: SeaSpectrum, size: int, rate: float) -> FloatArray:
    """Share the variance among the components of a real FFT of `size` samples.

    Each takes the integral over its own band, which a sharp peak cannot slip through. Those at
    0 Hz and at half the rate have no phase, so their neighbours take their bands.
    """
    count = (size - 1) // 2
    edges = (np.arange(count + 1) + 0.5) * rate / size
    edges[[0, -1]] = 0, rate / 2
    variances = np.zeros(size // 2 + 1)
    variances[1 : count + 1] = np.diff(variance_below(spectrum, edges)).clip(0)
    return variances


def usual_rate(spectrum: SeaSpectrum) -> float:
    """Return a round rate that has 25 samples or more in a mean period, and holds the tail."""
    least = max(25 / spectrum.tz, 2 * frequency_holding(spectrum, 0.999))
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 4, 5, 10) if step * decade >= least)


def whole(name: str, value: object, least: int) -> int:
    """Return a whole number, refusing any other and any below `least`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"The {name} is {value!r:.40}. Give a whole number, {least} or more.")
    return int(value)


def crest_maxima(
    spectrum: SeaSpectrum,
    *,
    duration: float = DURATION,
    rate: float | None = None,
    records: int = 100,
    seed: int = 0,
    amplitudes: str = "fixed",
    executor: Executor | None = None,
    batch: int | None = None,
    progress: Progress | None = None,
) -> FloatArray:
    """Return the largest crest, in m, of each of many records, keeping none of them in memory.

    Value i is the highest sample of `synthesise(..., index=i)`, whatever the number of records
    in a `batch`, and whichever `concurrent.futures.Executor` does the work. For a Dask cluster,
    pass `client.get_executor()`. `progress` is told how many records are done, and of how many.

    >>> from morisonkit.seas import pierson_moskowitz
    >>> crests = crest_maxima(pierson_moskowitz(hs=4.2), duration=10800, rate=4, records=200)
    >>> crests.shape, bool(4.0 < np.median(crests) < 4.2)
    ((200,), True)
    """
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    return over_records(synthesis.crests, synthesis, records, executor, batch, progress)


def over_records(
    job: Job,
    synthesis: Synthesis,
    records: int,
    executor: Executor | None,
    batch: int | None,
    progress: Progress | None,
    transforms: int = 1,
) -> FloatArray:
    """Return the rows that `job` gives, in order. It makes that many `transforms` a record."""
    records, work = whole("number of records", records, 1), transforms * synthesis.size
    if records > (most := min(MOST_RECORDS, MOST_WORK // work)):
        raise InputError(
            f"{records:,} records are above the limit of {most:,} for records of this length. "
            "Ask for fewer (--records), and run again with another seed (--seed) for more."
        )
    step = min(max(1, BATCH_WORK // work), 1000) if batch is None else whole("batch", batch, 1)
    batches = (range(at, min(at + step, records)) for at in range(0, records, step))
    parts, done = [], 0
    for part in map(job, batches) if executor is None else _on(executor, job, batches):
        parts.append(part)
        done += len(part)
        if progress:
            progress(done, records)
    return np.concatenate(parts)


def _on(executor: Executor, job: Job, batches: Iterator[range]) -> Iterator[FloatArray]:
    """Like `executor.map`, which would queue every batch at once."""
    waiting: deque[Future[FloatArray]] = deque()
    try:
        while True:
            room = MOST_WAITING - len(waiting)
            waiting.extend(executor.submit(job, batch) for batch in islice(batches, room))
            if not waiting:
                return
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
