"""The quick paths of the dashboard give exactly what the full ones give."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from scipy.interpolate import CubicSpline

from morisonkit import flume
from morisonkit.coefficients import fit, methods
from morisonkit.coefficients.fit import fit_with, preview_with
from morisonkit.data import Setup, differentiate, lowpass
from morisonkit.data.quality.scales import _median_of_five
from morisonkit.data.signal import median, quantile
from morisonkit.flume.imperfections import plant_faults, through_rig
from morisonkit.flume.simulation import Simulator

FLAWS = flume.Imperfections(noise=0.05, force_noise=0.05, lag=0.1, ringing=1.2, zero_drift=0.3)
GAUGE = {"depth": 5.0, "z": -1.5, "kinematics": "linear"}


@pytest.mark.parametrize(
    "settings", [{}, {"correct": True}, {"lag": 0.05, "ringing": 1.2}, GAUGE], ids=str
)
def test_a_preview_is_a_part_of_the_full_fit(settings):
    record = flume.simulate("rough-210-fixed", FLAWS, duration=200, rate=10)
    setup = Setup(diameter=0.21, **settings)
    full = fit_with(setup, record)
    for method, wanted in full.methods.items():
        quick = preview_with(setup, record, method)
        assert list(quick.methods) == [method]
        for name in ("cd", "cm", "mne", "rmse", "r_squared", "band", "reason"):
            assert getattr(quick.methods[method], name) == getattr(wanted, name)
        for name in ("kc", "lowpass", "fitted", "scored", "determines", "corrections"):
            assert getattr(quick, name) == getattr(full, name)
        assert quick.uncertainty is None
        assert "good" not in quick.grades.values()
        pd.testing.assert_frame_equal(quick.waves, full.waves, check_exact=True)
        if wanted.reason is None:
            pd.testing.assert_frame_equal(quick.forces(), full.forces(method), check_exact=True)


def test_a_simulator_that_keeps_its_sea_gives_the_records_of_simulate():
    simulator, options = Simulator(), {"duration": 60, "rate": 10, "gauges": {"WG2": -1.5}}
    flaws, run = FLAWS, "rough-210-fixed"
    for change in ({}, {"lag": -0.33}, {"noise": 0.2}, {"ringing": 0}, {"shedding": 1}, {"lag": 0}):
        flaws = replace(flaws, **change)
        kept, fresh = simulator(run, flaws, **options), flume.simulate(run, flaws, **options)
        pd.testing.assert_frame_equal(kept.to_frame(), fresh.to_frame(), check_exact=True)
        assert kept.notes == fresh.notes
    assert "force" in simulator(run, flaws, **options | {"gauges": None})
    assert "WG2" not in simulator(run, flaws, **options | {"gauges": None})


@pytest.mark.parametrize("size", [2, 3, 4, 5, 16, 101, 1000])
def test_the_quick_numerics_are_those_of_numpy_and_scipy(size):
    x, time = np.random.default_rng(size).normal(size=size), np.arange(size) / 20
    assert median(x) == np.median(x)
    for share in (0, 0.01, 0.25, 0.75, 0.99, 1):
        assert quantile(np.sort(x), share) == pytest.approx(np.quantile(x, share), abs=1e-14)
    assert_allclose(differentiate(x, 20), CubicSpline(time, x)(time, 1), atol=1e-9)
    sections = signal.butter(4, 2, fs=20, output="sos")
    wanted = signal.sosfiltfilt(sections, x, padlen=min(size - 1, 40))
    assert_allclose(lowpass(x, 20, 2), wanted, atol=1e-12)
    if size > 4:
        assert_array_equal(_median_of_five(x), ndimage.median_filter(x, 5, mode="mirror"))
        for lag in (-0.33, 0.1, 1.27):
            late = through_rig(x, flume.Imperfections(lag=lag), 20)
            assert_allclose(late, ndimage.shift(x, 20 * lag, mode="grid-wrap"), atol=1e-12)


@pytest.mark.parametrize("duration", [180, 240])
def test_sums_by_block_give_the_jackknife_of_whole_copies(monkeypatch, duration):
    record = flume.simulate("rough-210-fixed", FLAWS, duration=duration, rate=10)
    record = plant_faults(record, spikes=3, gap=5, flat=0, clip=0, drift=0, probe=1)
    by_block = fit(record, diameter=0.21).to_frame()
    monkeypatch.setattr(methods, "_ALL_AT_ONCE", set())
    assert by_block["cd_low"].count() >= 7
    assert_allclose(by_block, fit(record, diameter=0.21).to_frame(), rtol=1e-9)
