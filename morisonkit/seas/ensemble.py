"""Many records, a batch at a time, here or on any executor."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from itertools import islice

import numpy as np

from morisonkit._base import FloatArray, InputError, Progress
from morisonkit.seas.spectra import SeaSpectrum
from morisonkit.seas.synthesis import DURATION, Synthesis, plan, whole

Job = Callable[[range], FloatArray]  # From the indices of records to a row for each.

MOST_RECORDS = 1_000_000
MOST_WORK = 100_000_000_000  # Samples transformed for one ensemble: a quarter of an hour or so.
BATCH_WORK = 4_320_000  # 100 three-hour records at 4 Hz.
MOST_WAITING = 256  # Batches that an executor is given at one time.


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
