"""Stray times, a computer's stamps, serial days and midnight."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit._core import options as o
from morisonkit._core.messages import Remedy
from morisonkit.data import read_record
from morisonkit.data.reading import assemble
from morisonkit.data.table import Table, array_column
from tests.messages import codes, refused, the

COUNT = np.arange(600)
TIME, WAVE = COUNT / 20, np.sin(COUNT / 6)


def read(time, header="time", **options):
    return read_record(pd.DataFrame({header: time, "eta": WAVE[: len(time)]}), **options)


@given(
    row=st.one_of(st.sampled_from([0, 1, 598, 599]), st.integers(0, 599)),
    value=st.sampled_from([-999, 0, 1100, 3600, 86400, 1e6, 9.9e37, -1e308]),
    jitter=st.sampled_from([0, 0.002]),
)
def test_a_stray_time_is_named_by_its_row(row, value, jitter):
    time = 1000 + TIME + jitter * np.sin(COUNT**2)
    time[row] = value
    with refused("stray-time") as caught:
        read(time)
    assert f"data row {row + 1}," in str(caught.value)


def test_a_mistyped_time_is_not_to_be_sorted():
    with refused("stray-time") as caught:
        read(np.where(COUNT == 300, 16, TIME))
    assert "data row 301," in str(caught.value)


def test_a_jump_is_refused_but_a_pause_is_a_gap():
    with refused("time-jumps") as caught:
        read(TIME + 1e6 * (COUNT >= 300))
    assert "data row 301" in str(caught.value)
    assert "data row 301" in the("uneven-clock", read(TIME + 60 * (COUNT >= 300)).warnings)


def test_two_clocks_of_very_different_steps_take_no_memory():
    fast, slow = pd.DataFrame({"t": TIME, "u": WAVE}), pd.DataFrame({"t": TIME * 5e4, "a": WAVE})
    with refused("too-many-samples"):
        read_record(fast, slow)


def stamps(seed, lost=0):
    """Samples at 100 Hz that arrive late, and are stamped by a clock that ticks at 64 Hz."""
    arrival = (COUNT + lost * (COUNT >= 300)) / 100 + np.random.default_rng(seed).random(600) / 30
    return 1.7e9 + np.ceil(np.maximum.accumulate(arrival) * 64) / 64


@given(st.integers(0, 10_000))
def test_the_hosts_clock_gives_way_to_the_rate(seed):
    record = read(stamps(seed), rate=100)
    assert_allclose(record["eta"], WAVE)
    assert (record.rate, record.warnings) == (pytest.approx(100), ())


def test_the_hosts_clock_asks_for_the_rate_and_shows_lost_samples():
    for options in ({}, {"rate": 25}):
        with refused("time-repeats") as caught:
            read(stamps(0), **options)
        assert caught.value.message.remedies == (Remedy(o.RATE),)
    assert "host-clock-drifts" in codes(read(stamps(0, lost=15), rate=100).warnings)


def test_a_vectrino_export(shared):
    path = shared / "formats/vectrino/VectrinoProfiler.00001.csv"
    record = read_record(path, rate=100)
    assert_allclose(record["u"], pd.read_csv(path)["u (m/s)"])
    assert "Velocity Beam 4" in record.notes[-1] and record.warnings == ()


@pytest.mark.parametrize("day", [739252.5, 45292.99999, 0.54])
@pytest.mark.parametrize("rate", [1, 20, 128, 1000])
def test_serial_days(day, rate):
    days = day + COUNT / rate / 86400
    stored = Table("a.mat", (array_column("eta", WAVE),), time=days)
    for record in (read(days), assemble([stored])):
        assert_allclose(record.time, COUNT / rate, atol=2e-5)
        assert "in days" in record.notes[0]


@pytest.mark.parametrize("rate", [1.28, 0.2])
def test_serial_days_at_a_buoys_rate(rate):
    assert read(739252 + COUNT / rate / 86400).rate == pytest.approx(rate)


def test_days_that_the_user_or_the_header_states():
    assert read(739252 + COUNT / 144, "time [days]").time[1] == pytest.approx(600)
    assert read(739252 + TIME / 86400, scale={"time": 86400}).rate == pytest.approx(20, rel=1e-4)


@pytest.mark.parametrize("start", [0, 45000, 739252])
@pytest.mark.parametrize("rate", [20, 2000, 20_000, 51_200])
def test_seconds_are_not_taken_for_days(start, rate):
    assert read(start + COUNT / rate).rate == pytest.approx(rate)


MOMENTS = pd.Timestamp("1899-12-31 23:59:55") + pd.to_timedelta(TIME, unit="s")


@pytest.mark.parametrize(
    "cells",
    [
        (86395 + TIME) % 86400,
        (86395 + TIME) / 86400 % 1,
        MOMENTS.strftime("%M:%S.%f"),
        (MOMENTS + pd.Timedelta(hours=1)).strftime("%I:%M:%S.%f"),
        [str(moment if moment.year == 1900 else moment.time()) for moment in MOMENTS],  # Excel's
    ],
    ids=range(5),
)
def test_a_time_of_day_runs_on(cells):
    record = read(cells)
    assert_allclose(record.time - record.time[0], TIME, atol=1e-5)
