"""Making records of a spectrum by the inverse FFT, one at a time or in batches."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import (
    ComplexArray,
    FloatArray,
    IntArray,
    Progress,
    one_of,
    positive,
    singles,
)
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data import Record
from morisonkit.seas.spectra import SeaSpectrum, check_spectrum, frequency_holding, variance_below

Job = Callable[[range], FloatArray]  # It takes the indices of records, and gives a row for each.

# The accuracy of a record
MOST_LOST = 0.01  # The share of the variance that may lie above the Nyquist frequency.
MOST_MISSED = 0.01  # The share of a crest's height that the samples may miss without a warning.
SAMPLES_A_PERIOD = 25  # In Tz, at the default rate. The samples then miss a crest by under 0.3%.
DEFAULT_HELD = 0.999  # The least share of the variance below the default rate's Nyquist frequency.
# A shorter transform has too few components near the peak, so a shorter record is cut from one
# of this many peak periods.
LEAST_PERIODS = 5

# Limits on memory and time
MOST_SAMPLES = 10_000_000  # In one record, which then takes 80 MB.
MOST_RECORDS = 1_000_000
MOST_WORK = 100_000_000_000  # Samples transformed for one ensemble: about a quarter of an hour.
BATCH_WORK = 4_320_000  # Samples in a batch: 100 three-hour records at 4 Hz.
LARGEST_BATCH = 1000  # Records. Short records then still report their progress often.
MOST_WAITING = 256  # Batches that an executor is given at one time.
IN_CACHE = 180_000  # Samples transformed at one time, so that they stay in the processor's cache.
LEAST_SCREENED = 15_000  # Samples. For a shorter transform, single precision saves no time.
# Single precision errs by less than a millionth of Hm0. If the two highest samples differ by less
# than this share of Hm0, it may have chosen the wrong one.
NEAR_TIE = 1e-5
SEEDED_TOGETHER = 100  # Seeding is much faster in a run, because each transform clears the cache.
# A table of phases is many times as fast as the exponential. With 4,096 even steps, the phases
# have the same moments as continuous ones, up to order 4,095.
_PHASES = np.exp(2j * np.pi * np.arange(4096) / 4096)


@dataclass(frozen=True, eq=False)
class Synthesis:
    """All that is needed to make the numbered records of one sea. A worker can be sent a copy."""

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
        """The warnings about the spectrum, the duration and the rate."""
        warnings = list(self.spectrum.warnings)
        if self.samples < self.size:
            warnings.append(
                Message(
                    f"A record of {self.duration:g} s holds fewer than {LEAST_PERIODS} peak "
                    "periods, so its variance differs from that of the spectrum. Use a longer "
                    "duration",
                    o.DURATION,
                    ".",
                    code="few-periods",
                )
            )
        # On average, the highest sample of a parabolic crest is too low by this share.
        missed = (2 * np.pi / (self.spectrum.tz * self.rate)) ** 2 / 24
        if missed > MOST_MISSED:
            better = default_rate(self.spectrum)
            warnings.append(
                Message(
                    f"At {self.rate:g} Hz, the samples are about {missed:.1%} lower than the tops "
                    f"of the crests, which is more than {MOST_MISSED:.0%}. Use {better:g} Hz",
                    Remedy(o.SEA_RATE, better),
                    ".",
                    code="crests-missed",
                )
            )
        return tuple(warnings)

    def components(self, index: int) -> ComplexArray:
        """Return half of each complex amplitude of record number `index`, for `in_time`."""
        return self._draw(index, self._stream(index, 0))

    def in_time(self, components: ComplexArray) -> FloatArray:
        """Return the signal of each row of components. A short row is padded with zeros."""
        return np.fft.irfft(components, self.size, norm="forward")[..., : self.samples]

    def crests(self, indices: range) -> FloatArray:
        """Return the highest sample of each record."""
        step = max(1, min(IN_CACHE // self.size, len(indices)))
        if self.size >= LEAST_SCREENED:
            return np.concatenate(list(self._screened_crests(indices, step)))
        eta, found = np.empty((step, self.size)), []
        for rows in self._drawn(indices, step):
            part = np.fft.irfft(rows, self.size, norm="forward", out=eta[: len(rows)])
            found.append(part[:, : self.samples].max(axis=1))
        return np.concatenate(found)

    def record(self, index: int) -> Record:
        """Return one record, labelled as simulated."""
        index = whole_number("record's index", index, 0)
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

    def _screened_crests(self, indices: range, step: int) -> Iterator[FloatArray]:
        """Find the highest samples by a transform in single precision, which is twice as fast.

        Only those samples are then summed in double precision, so no accuracy is lost.
        """
        single = np.empty((step, self._scale.size), dtype=np.complex64)
        margin = NEAR_TIE * self.spectrum.hm0
        for rows in self._drawn(indices, step):
            count = len(rows)
            single[:count] = rows
            # SciPy keeps its tables of sines between calls, and NumPy does not.
            rough = fft.irfft(single[:count], self.size, norm="forward")[:, : self.samples]
            highest = rough.argmax(axis=1)
            found = _at_samples(rows, highest, self.size)
            rough[np.arange(count), highest] = -np.inf
            for tie in np.flatnonzero(rough.max(axis=1) > found - margin):
                found[tie] = self.in_time(rows[tie]).max()
            yield found

    def _drawn(self, indices: range, step: int) -> Iterator[ComplexArray]:
        """Give the components of `step` records at a time, always in the same array."""
        # Arrays are reused here and above, because new ones can cost more than the transform.
        rows, streams = np.empty((step, self._scale.size), dtype=complex), self._streams(indices)
        for at in range(0, len(indices), step):
            part = indices[at : at + step]
            for index, row in zip(part, rows, strict=False):
                self._draw(index, next(streams), out=row)
            yield rows[: len(part)]

    def _draw(
        self, index: int, phases: np.random.PCG64, out: ComplexArray | None = None
    ) -> ComplexArray:
        count = self._scale.size
        # Each 64-bit number is cut into four, and the top 12 bits of each part choose a phase.
        bits = phases.random_raw(count // 4 + 1).astype("<u8", copy=False)
        row = _PHASES.take(bits.view("<u2")[:count] >> 4, out=out, mode="wrap")
        row *= self._scale
        if self.amplitudes == "rayleigh":
            row *= np.sqrt(np.random.Generator(self._stream(index, 1)).standard_exponential(count))
        return row

    def _streams(self, indices: range) -> Iterator[np.random.PCG64]:
        for at in range(0, len(indices), SEEDED_TOGETHER):
            yield from [self._stream(index, 0) for index in indices[at : at + SEEDED_TOGETHER]]

    def _stream(self, index: int, use: int) -> np.random.PCG64:
        """Return the random numbers of a record: `use` 0 for its phases, and 1 for amplitudes."""
        return np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(index, use)))


def _at_samples(rows: ComplexArray, samples: IntArray, size: int) -> FloatArray:
    """Return one sample n of each row's signal, as 2 Re Σ cₖ exp(2πi kn/size).

    With k = j + m, where j is a multiple of `width`, the exponential is a product of two. So a few
    hundred powers serve for all of the components.
    """
    width = math.isqrt(rows.shape[1])
    count, rest = divmod(rows.shape[1], width)
    # The sign is negative because `vecdot` takes the conjugate of its first argument.
    turn, long_turn = np.exp(-2j * np.pi / size * np.array([samples, samples * width % size]))
    fine = np.vander(turn, width, increasing=True)
    coarse = np.vander(long_turn, count + 1, increasing=True)
    blocks = np.vecdot(fine[:, None], rows[:, : count * width].reshape(-1, count, width))
    last = np.vecdot(fine[:, :rest], rows[:, count * width :])
    return 2 * np.vecdot(coarse, np.column_stack([blocks, last])).real


def synthesise(
    spectrum: SeaSpectrum,
    *,
    duration: float = o.DURATION.default,
    rate: float | None = None,
    seed: int = 0,
    index: int = 0,
    amplitudes: str = "fixed",
) -> Record:
    """Return a simulated record of η = Σ aₙ cos(2π fₙ t + δₙ), with random phases δₙ.

    The frequencies fₙ are 1/`duration` apart, so the record never repeats.

    Parameters
    ----------
    spectrum : SeaSpectrum
        The sea state.
    duration : float, default 10800
        The length of the record, in s.
    rate : float, optional
        The sampling rate, in Hz. The default gives about 40 samples in a peak period.
    seed : int, default 0
        Chooses the random numbers.
    index : int, default 0
        The number of this record in the ensemble that `crest_maxima` makes with the same seed.
    amplitudes : {"fixed", "rayleigh"}, default "fixed"
        Fixed amplitudes are √(2 S Δf), so every record has the variance of the spectrum. Rayleigh
        amplitudes are random, as in a real sea, and have that value as their root mean square.

    Returns
    -------
    Record
        It has the elevation `eta`, in m.

    Examples
    --------
    >>> from morisonkit.seas import pierson_moskowitz
    >>> round(float(synthesise(pierson_moskowitz(hs=4.2), duration=600)["eta"].std()), 3)
    1.05
    """
    return plan(spectrum, duration, rate, seed, amplitudes).record(index)


def crest_maxima(
    spectrum: SeaSpectrum,
    *,
    duration: float = o.DURATION.default,
    rate: float | None = None,
    records: int = 100,
    seed: int = 0,
    amplitudes: str = "fixed",
    executor: Executor | None = None,
    batch: int | None = None,
    progress: Progress | None = None,
) -> FloatArray:
    """Return the largest crest of each of many records, without keeping the records in memory.

    Parameters
    ----------
    spectrum : SeaSpectrum
        The sea state.
    duration : float, default 10800
        The length of each record, in s.
    rate : float, optional
        The sampling rate, in Hz. The default gives about 40 samples in a peak period.
    records : int, default 100
        The number of records.
    seed : int, default 0
        Chooses the random numbers.
    amplitudes : {"fixed", "rayleigh"}, default "fixed"
        As in `synthesise`.
    executor : concurrent.futures.Executor, optional
        Runs the batches. For a Dask cluster, give `client.get_executor()`.
    batch : int, optional
        The number of records in a batch. The default depends on their length.
    progress : callable, optional
        After each batch, it is called with the number of finished records and the total number.

    Returns
    -------
    ndarray
        The crests, in m. Value i is the highest sample of `synthesise(..., index=i)`. It does not
        depend on `executor` or `batch`.

    Examples
    --------
    >>> from morisonkit.seas import pierson_moskowitz
    >>> crests = crest_maxima(pierson_moskowitz(hs=4.2), duration=10800, rate=4, records=200)
    >>> crests.shape, bool(4.0 < np.median(crests) < 4.2)
    ((200,), True)
    """
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    return over_records(synthesis.crests, synthesis, records, executor, batch, progress)


def plan(
    spectrum: SeaSpectrum, duration: float, rate: float | None, seed: int, amplitudes: str
) -> Synthesis:
    """Check the settings of an ensemble, and return its `Synthesis`."""
    check_spectrum(spectrum)
    singles(duration=duration, rate=rate)
    one_of("kind of amplitude", amplitudes, o.AMPLITUDES.choices)
    duration = float(positive("duration", duration, "s"))
    rate = default_rate(spectrum) if rate is None else float(positive("sampling rate", rate, "Hz"))
    size = max(duration, LEAST_PERIODS * spectrum.tp) * rate
    if size > MOST_SAMPLES:
        raise InputError(
            f"A record of {duration:g} s at {rate:g} Hz needs {size:.3g} samples, which is above "
            f"the limit of {MOST_SAMPLES:,}. Lower the duration",
            o.DURATION,
            " or the rate",
            o.SEA_RATE,
            ", and make more records instead",
            o.RECORDS,
            ".",
            code="too-many-samples",
        )
    lost = 1 - variance_below(spectrum, rate / 2) / (spectrum.hm0 / 4) ** 2
    if lost > MOST_LOST:
        # This is twice the frequency, plus 1% so that it is still enough after rounding.
        least, better = 2.02 * frequency_holding(spectrum, 1 - MOST_LOST), default_rate(spectrum)
        raise InputError(
            f"A rate of {rate:g} Hz is too low for this spectrum: {lost:.1%} of its variance lies "
            f"above half that rate, and the limit is {MOST_LOST:.0%}. Give at least {least:.3g} "
            f"Hz, or preferably {better:g} Hz",
            Remedy(o.SEA_RATE, better),
            ".",
            code="rate-too-low",
        )
    if round(duration * rate) < 2:
        raise InputError(
            f"A duration of {duration:g} s holds fewer than two samples at {rate:g} Hz. Give a "
            "longer duration",
            o.DURATION,
            ".",
            code="too-short",
        )
    return Synthesis(spectrum, duration, rate, whole_number("seed", seed, 0), amplitudes)


def over_records(
    job: Job,
    synthesis: Synthesis,
    records: int,
    executor: Executor | None,
    batch: int | None,
    progress: Progress | None,
    transforms: int = 1,
) -> FloatArray:
    """Run `job` in batches, and return its rows in order. A record costs `transforms` FFTs."""
    records, work = whole_number("number of records", records, 1), transforms * synthesis.size
    most = min(MOST_RECORDS, MOST_WORK // work)
    if records > most:
        raise InputError(
            f"{records:,} records are above the limit of {most:,} for records of this length. Ask "
            "for fewer",
            o.RECORDS,
            ". To get more, run again with another seed",
            o.SEED,
            ".",
            code="too-many-records",
        )
    usual = min(max(1, BATCH_WORK // work), LARGEST_BATCH)
    step = usual if batch is None else whole_number("batch", batch, 1)
    batches = (range(at, min(at + step, records)) for at in range(0, records, step))
    parts, done = [], 0
    for part in map(job, batches) if executor is None else _map_on(executor, job, batches):
        parts.append(part)
        done += len(part)
        if progress:
            progress(done, records)
    return np.concatenate(parts)


def bin_variances(spectrum: SeaSpectrum, size: int, rate: float) -> FloatArray:
    """Divide the variance among the components of a real FFT of `size` samples.

    Each component takes the integral over its own band, so a narrow peak is never missed. The
    components at 0 Hz and at half the rate have no phase, so their neighbours take their bands.
    """
    count = (size - 1) // 2
    edges = (np.arange(count + 1) + 0.5) * rate / size
    edges[[0, -1]] = 0, rate / 2
    variances = np.zeros(size // 2 + 1)
    variances[1 : count + 1] = np.diff(variance_below(spectrum, edges)).clip(0)
    return variances


def default_rate(spectrum: SeaSpectrum) -> float:
    """Return a round sampling rate that resolves the crests and the tail of the spectrum."""
    least = max(SAMPLES_A_PERIOD / spectrum.tz, 2 * frequency_holding(spectrum, DEFAULT_HELD))
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 4, 5, 10) if step * decade >= least)


def whole_number(name: str, value: object, least: int) -> int:
    """Return `value` as an integer, refusing a fraction or a value below `least`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(
            f"The {name} is {value!r:.40}. Give a whole number, {least} or more.",
            code="not-a-whole-number",
        )
    return int(value)


def _map_on(executor: Executor, job: Job, batches: Iterator[range]) -> Iterator[FloatArray]:
    """Do what `executor.map` does, but without putting every batch in the queue at once."""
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
