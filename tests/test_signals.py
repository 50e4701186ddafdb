"""Records, filters and scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import data
from tests import validation_quality as sweep
from tests.messages import refused, the
from tests.reference import noisy

TIME = np.arange(4000) / 40


def test_a_record_owns_its_values():
    values = np.zeros(3)
    record = data.Record([0, 1, 2], {"eta": values})
    values[0] = 9
    assert record["eta"][0] == 0
    with pytest.raises(ValueError, match="read-only"):
        record["eta"][0] = 1


def test_zeroing_uses_the_still_water_alone():
    record = data.Record(np.arange(5), {"eta": [1, 3, 9, 9, 9], "u": [np.nan] * 3 + [1, 2]}).zero(2)
    assert_allclose(record["eta"], [-1, 1, 7, 7, 7])
    assert "'u'" in the("not-zeroed", record.warnings)


@given(st.floats(0.2, 3), st.floats(0, 6))
def test_the_filter_has_the_butterworth_gain_and_no_phase(frequency, phase):
    wave = np.sin(2 * np.pi * frequency * TIME + phase)
    gain = 1 / (1 + (np.tan(np.pi * frequency / 40) / np.tan(np.pi / 40)) ** 8)
    assert_allclose(data.lowpass(wave, 40, 1.0)[400:-400], gain * wave[400:-400], atol=1e-6)


def test_differentiation_at_ten_samples_a_wave():
    omega = 2 * np.pi * 4
    slope = data.differentiate(np.sin(omega * TIME), 40)
    assert_allclose(slope[5:-5], omega * np.cos(omega * TIME[5:-5]), atol=1e-3 * omega)


@pytest.mark.parametrize("frequency", [0.1, 0.5, 2.0])
def test_the_cutoff_follows_the_waves_and_not_noise_hum_or_drift(frequency):
    signal = np.sin(2 * np.pi * frequency * TIME) + 0.2 * np.sin(100 * TIME) + TIME / 20
    signal = noisy(signal, 0.2, np.random.default_rng(0))
    assert data.choose_lowpass(signal, 40) == pytest.approx(5 * frequency, rel=0.03)


def test_scores_by_hand():
    shape = np.array([0.5, 1, -1, -0.5])
    eta = np.concatenate([[-1], 4 * shape, 1 * shape, 4 * shape, [1]])
    estimate = np.concatenate([[0], -3.2 * shape, 9 * shape, 4.4 * shape, [0]])
    scores = data.peak_scores(eta, estimate, data.split_waves(np.arange(14), eta, deadband=0))
    assert (scores.mne, scores.rmse, scores.count) == pytest.approx((5, np.sqrt(250), 2))


SINE = np.sin(TIME)
RECORD = data.Record(TIME, {"eta": SINE})


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: data.Record([0, 2, 1], {}), "time-backwards", "sample 1"),
        (lambda: data.Record([0, 1, 3], {}), "uneven-clock", "1 s to 2 s"),
        (lambda: data.Record([0, 1], {"u": [1]}), "shape-mismatch", "'u'"),
        (lambda: data.Record([0, 1], {"u": ["a", "b"]}), "not-a-number", "'u'"),
        (lambda: RECORD["u"], "unknown-channel", "'u'"),
        (lambda: RECORD.crop(50, 20), "empty-crop", "50 s to 20 s"),
        (lambda: RECORD.zero(500), "zero-too-long", "500 s"),
        (lambda: data.lowpass([0, np.nan, 1], 40, 1), "not-finite", "NaN at sample 1"),
        (lambda: data.lowpass(SINE, 40, 1e-9), "lowpass-too-low", "1e-09 Hz"),
        (lambda: data.lowpass(SINE, 40, "high"), "not-a-number", "'high'"),
        (lambda: data.differentiate([[1, 2]], 40), "not-a-series", "(1, 2)"),
        (lambda: data.choose_lowpass(np.ones(50), 40), "constant-channel", "at 1"),
        (lambda: data.split_waves(TIME[::-1], SINE), "time-backwards", "time"),
        (lambda: data.split_waves(TIME, SINE, deadband=-1), "out-of-range", "-1"),
        (lambda: data.peak_scores(SINE, SINE, data.split_waves(TIME, TIME)), "too-short", "wave"),
        (
            lambda: data.peak_scores(0 * SINE, SINE, data.split_waves(TIME, SINE)),
            "zero-peak",
            "at ",
        ),
    ],
)
def test_refusals(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in caught.value.message


@pytest.mark.parametrize(("size", "period"), [(0.3, 40), (0.8, 25), (4, 5000), (3, 700)])
def test_a_seiche_or_a_tide_is_not_taken_for_the_waves(size, period):
    time, random = np.arange(24_000) / 20, np.random.default_rng(0)
    lines = zip(random.normal(0.6, 0.08, 400), random.uniform(0, 2 * np.pi, 400), strict=True)
    sea = sum(np.cos(2 * np.pi * f * time + phase) for f, phase in lines) / 200**0.5
    level = size * np.cos(2 * np.pi * (time - 600) / period)
    assert data.choose_lowpass(sea + level, 20) == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("waves", [1.5, 3, 30])
def test_loud_noise_is_not_taken_for_the_waves(waves):
    signal = np.sin(2 * np.pi * waves * TIME / 100) + np.random.default_rng(0).normal(size=4000)
    assert data.choose_lowpass(signal, 40) == pytest.approx(5 * waves / 100, rel=0.35)


@pytest.mark.parametrize("samples", [12, 20, 200])
@pytest.mark.parametrize("name", ["Pierson-Moskowitz", "JONSWAP 7", "broad"])
def test_the_automatic_filter_keeps_a_sea_at_any_rate(name, samples):
    eta = sweep.sea(name, samples, 100, seed=0)
    cutoff = data.choose_lowpass(sweep.with_noise(eta, 0.3, seed=0), samples)
    assert 4.5 <= cutoff <= 6.5
    assert data.lowpass(eta, samples, cutoff).var() > 0.98
