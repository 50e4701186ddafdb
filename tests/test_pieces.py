"""A run in several pieces is one record. Separate runs and separate instruments are not."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit.data import read_record
from tests.messages import codes, refused, the

TIME = np.arange(1200) / 20


def sea(seed, noise=0.0):
    random = np.random.default_rng(seed)
    phases = 2 * np.pi * (np.outer(TIME, random.uniform(0.3, 0.9, 30)) + random.random(30))
    eta, force = (wave(phases).sum(axis=1) / 4 for wave in (np.cos, np.sin))
    eta, force = [eta, force] + noise * random.normal(size=(2, TIME.size))
    return pd.DataFrame({"time": TIME, "eta": eta, "force": force})


RUN = sea(0, noise=0.01)


@pytest.fixture
def read(tmp_path):
    def run(*frames, order=None, header=True, **options):
        paths = [tmp_path / f"log_{9 + at}.csv" for at in range(len(frames))]
        for path, frame in zip(paths, frames, strict=True):
            frame.to_csv(path, index=False, header=header)
        return read_record(*(paths[at] for at in order or range(len(paths))), **options)

    return run


def assert_is_the_run(record):
    assert_allclose(record.to_frame().reset_index(), RUN, atol=1e-5)
    assert "pieces-joined" in codes(note for note in record.notes if hasattr(note, "code"))


@given(
    cuts=st.tuples(st.integers(200, 500), st.integers(700, 1000)),
    overlap=st.integers(0, 40),
    order=st.permutations(range(3)),
)
def test_pieces_join_in_any_order_and_later_rows_win(cuts, overlap, order):
    pieces = [RUN[: cuts[0] + overlap].copy(), RUN[cuts[0] : cuts[1]], RUN[cuts[1] :]]
    pieces[0].loc[cuts[0] :, "eta"] += 0.01
    record = read_record(*(pieces[at] for at in order))
    assert_is_the_run(record)
    assert record.warnings == ()
    assert (f"the last {overlap} of" in record.notes[0]) == (overlap > 0)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f"])
def test_pieces_with_timestamps_across_midnight(read, form):
    stamps = pd.Timestamp("2024-03-05 23:59:30") + pd.to_timedelta(TIME, unit="s")
    frame = RUN.assign(time=stamps.strftime(form))
    assert_is_the_run(read(frame[:400], frame[400:800], frame[800:], order=[2, 0, 1]))


@pytest.mark.parametrize("clock", ["restarts", "absent"])
@pytest.mark.parametrize("counter", [False, True])
def test_pieces_with_no_shared_clock(read, clock, counter):
    frame = RUN.reset_index(names="No") if counter else RUN
    pieces = [frame[at : at + 400].assign(time=TIME[:400]) for at in (0, 400, 800)]
    if clock == "absent":
        pieces = [piece.drop(columns="time") for piece in pieces]
    record = read(*pieces, order=[1, 2, 0], rate=20)
    assert_is_the_run(record)
    assert ("separate-runs" in codes(record.warnings)) != counter


def test_pieces_with_no_header(read):
    record = read(RUN[["eta"]][:700], RUN[["eta"]][700:], order=[1, 0], header=False, rate=20)
    assert_allclose(record["eta"], RUN.eta)


@given(st.integers(1, 10_000), st.sampled_from([0, 0.02]))
def test_separate_runs_are_never_joined_in_silence(seed, noise):
    record = read_record(sea(seed, noise), sea(seed + 1, noise), columns={"eta": 2})
    assert codes(record.warnings) & {"same-columns", "separate-runs"}


def test_separate_runs_bring_a_question(read):
    with refused("same-columns"):
        read(RUN, sea(1))
    from_rest = RUN.assign(**{c: RUN[c] * (abs(TIME - 30) < 20) for c in ("eta", "force")})
    with refused("same-columns"):  # Still water at a joint is no evidence.
        read(from_rest, from_rest)
    with refused("no-overlap"):
        read(RUN, sea(1).assign(time=TIME + 3600))


@pytest.mark.parametrize("start", [55, 70])
def test_a_pause_or_a_disagreement_is_a_warning(read, start):
    record = read(RUN, sea(1).assign(time=TIME + start))
    assert "log_10.csv" in the("separate-runs", record.warnings)
    assert np.isnan(record["eta"]).any() == (start > 60)


def test_instruments_with_the_same_headers_stay_side_by_side(read):
    first, second = (RUN[["time", c]].set_axis(["t", "value"], axis=1) for c in ("eta", "force"))
    record = read(first, second[40:], columns={"eta": "log_9", "force": "log_10"})
    assert_allclose(record["force"][40:], RUN.force[40:], atol=1e-9)
    assert record.warnings == ()
