"""Individual waves, their statistics, and the spectrum."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

from morisonkit import data
from tests import validation_quality as sweep
from tests.messages import refused
from tests.reference import SumOfWaves, noisy

TIME = np.arange(4000) / 40


def test_crossings_are_interpolated():
    waves = data.split_waves(TIME, 7 + 0.5 * np.sin(np.pi * (TIME - 0.31)))
    assert_allclose(waves.time, 0.31 + 2 * np.arange(49), atol=1e-4)
    assert_allclose(waves.to_frame()[["period", "height"]], [[2, 1]] * 49, atol=1e-3)
    assert waves.large.all()


@given(st.integers(0, 1000), st.floats(0, 0.15))
def test_ripple_does_not_multiply_waves(seed, noise):
    eta = noisy(-np.cos(np.pi * TIME), noise, np.random.default_rng(seed))
    assert len(data.split_waves(TIME, eta)) == 49


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=60))
def test_plain_waves_agree_with_a_loop(values):
    x = np.array(values) - np.mean(values)
    ups = [i for i in range(1, len(x)) if x[i - 1] < 0 <= x[i]]
    heights = [np.ptp(x[ups[i] : ups[i + 1]]) for i in range(len(ups) - 1)]
    assert_allclose(data.split_waves(np.arange(len(x)), values, deadband=0).height, heights)


@given(
    st.integers(0, 1000),
    st.floats(0, 0.3),
    st.sampled_from([40, 200, 1000]),
    st.one_of(st.just(0), st.floats(0, 2 * np.pi)),
)
def test_a_noisy_sine_of_fifty_periods(seed, noise, samples, phase):
    time = np.arange(50 * samples + (phase > 0)) / samples  # From zero, it may stop a sample short.
    eta = noisy(np.sin(2 * np.pi * time + phase), noise, np.random.default_rng(seed))
    waves = data.split_waves(time, eta)
    assert len(waves) in (49, 50)
    assert_allclose(waves.period, 1, atol=0.12)


@pytest.mark.parametrize("samples", [5, 6.5, 8, 10, 14, 20, 32, 64, 200])
def test_a_sea_with_no_noise_has_the_waves_of_plain_up_crossing(samples):
    assert sweep.miscounted_seas(samples, seeds=1) == 0


@given(st.integers(0, 10_000), st.sampled_from(list(sweep.SPECTRA)), st.floats(5, 40))
def test_and_so_has_one_that_is_rounded_as_in_a_file(seed, name, samples):
    eta = sweep.sea(name, samples, 200, seed, filtered=seed % 2).round(3)
    assert sweep.count(eta) == pytest.approx(sweep.plain_count(eta), rel=0.01)


@pytest.mark.parametrize(("name", "rate", "samples"), [("JONSWAP 3.3", 1, 10), ("broad", 2, 6)])
def test_a_buoys_statistics_are_those_of_plain_up_crossing(name, rate, samples):
    eta = sweep.sea(name, samples, 180, seed=0)
    ups = np.flatnonzero((eta[:-1] < 0) & (eta[1:] >= 0)) + 1
    heights = np.sort([np.ptp(wave) for wave in np.split(eta, ups)[1:-1]])
    result = data.inspect(data.Record(np.arange(eta.size) / rate, {"eta": eta}))
    assert result.count == heights.size
    assert result.h13 == pytest.approx(heights[-(heights.size // 3) :].mean())
    assert result.tz == pytest.approx(np.diff(ups).mean() / rate, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "figures"), [("sea-1hz", (231, 3.77, 7.73)), ("sea-2hz", (198, 0.541, 2.57))]
)
def test_the_coarse_seas_that_once_lost_a_quarter_of_their_waves(shared, name, figures):
    result = data.inspect(data.read_record(shared.parent / f"cases/coarse/{name}.csv"))
    assert (result.count, result.h13, result.tz) == pytest.approx(figures, rel=2e-3)


@pytest.mark.parametrize("samples", sweep.RATES)
def test_noise_changes_the_count_little_at_any_rate(samples):
    for noise, most in ((0.02, 6), (0.1, 6), (0.3, 15)):
        assert abs(sweep.count_error("Pierson-Moskowitz", samples, noise)) <= most
    assert sweep.miscounted_sines(samples, noise=0.15, seeds=20) == 0


@pytest.mark.parametrize("samples", [5, 10, 100])
def test_still_water_after_a_sea_adds_no_waves(samples):
    eta = sweep.sea("JONSWAP 3.3", samples, 100, seed=1)
    longer = np.concatenate([eta, sweep.with_noise(np.zeros(eta.size), 0.01, seed=1)])
    assert sweep.count(longer) == pytest.approx(sweep.plain_count(eta), rel=0.04)


def test_vibration_on_a_sea_adds_no_waves():
    eta = sweep.sea("JONSWAP 3.3", 200, 100, seed=2)
    shaken = eta + 0.3 * np.sin(np.arange(eta.size))
    assert sweep.count(shaken) == pytest.approx(sweep.plain_count(eta), rel=0.1)


@pytest.mark.parametrize("period", [37.3, 50_000.5, 300_000.5])
def test_a_long_record_loses_nothing_between_its_blocks(period):
    index = np.arange(1_000_000)
    eta = np.sin(2 * np.pi * index / period + 1) * (1 + index / 1e6)
    eta -= eta.mean()
    ups = np.flatnonzero((eta[:-1] < 0) & (eta[1:] >= 0)) + 1
    waves = data.split_waves(index, eta)
    assert_allclose(waves.start, ups[:-1])
    assert_allclose(waves.crest, np.maximum.reduceat(eta, ups)[:-1])
    assert_allclose(waves.trough, np.minimum.reduceat(eta, ups)[:-1])


@pytest.mark.parametrize("ripple", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("frequency", [7.3, 23.1, 50.2])
def test_smooth_ripple_makes_no_waves_either(ripple, frequency):
    time = np.arange(50_000) / 500
    eta = -np.cos(np.pi * time) + ripple * np.sin(2 * np.pi * frequency * time)
    assert len(data.split_waves(time, eta)) == 49


@given(st.integers(0, 1000), st.sampled_from([None, 0, 0.1]))
def test_down_crossings_are_the_up_crossings_of_the_mirror_image(seed, deadband):
    eta = noisy(np.sin(TIME) + np.sin(1.7 * TIME), 0.05, np.random.default_rng(seed))
    down = data.split_waves(TIME, eta, crossing="down", deadband=deadband)
    mirror = data.split_waves(TIME, -eta, deadband=deadband)
    assert_allclose([down.time, down.crest], [mirror.time, -mirror.trough])
    assert_allclose(
        down.height, [np.ptp(eta[a:b]) for a, b in zip(down.start, down.stop, strict=True)]
    )


@given(st.integers(0, 3900), st.integers(6, 400), st.booleans())
@example(first=100, length=79, as_nan=False)
@example(first=101, length=79, as_nan=True)
def test_no_wave_spans_a_gap(first, length, as_nan):
    eta, lost = -np.cos(np.pi * TIME), np.arange(first, min(first + length, 3990))
    gappy = np.where(np.isin(np.arange(4000), lost), np.nan, eta)
    record = (TIME, gappy) if as_nan else (np.delete(TIME, lost), np.delete(eta, lost))
    waves = data.split_waves(*record)
    assert_allclose(waves.period, 2, atol=1e-3)
    assert ((waves.time > TIME[lost[-1]]) | (waves.time + 2 < TIME[lost[0]])).all()
    # The crossings lie on samples, so a wave may also need the next sample on each side. Every wave
    # that has those must be found.
    start = np.arange(20, 3900, 80)
    whole = start[(start - 1 > lost[-1]) | (start + 81 < lost[0])]
    assert np.abs(TIME[whole, None] - waves.time).min(axis=1).max() < 0.01


def test_the_spectrum_is_scipys_on_a_record_with_no_gap():
    eta = SumOfWaves(duration=600).eta()
    spectrum = data.welch_spectrum(eta, 20, segment=64)
    frequency, density = signal.welch(eta, 20, nperseg=1280, detrend="linear")
    assert_allclose(spectrum.to_frame().index, frequency)
    assert_allclose(spectrum.density, density, atol=1e-12)


def test_the_band_holds_the_true_density_95_times_in_100():
    noise = np.random.default_rng(0).standard_normal(60_000)
    noise[25_000:26_000] = np.nan
    spectrum = data.welch_spectrum(noise, 2, segment=4000)  # The true density is 1.
    assert np.mean((spectrum.low < 1) & (spectrum.high > 1)) == pytest.approx(0.95, abs=0.012)
    assert spectrum.moment(0) == pytest.approx(1, rel=0.02)


def test_the_bandwidth_of_two_equal_lines_has_a_closed_form():
    time = np.arange(8000) / 4
    eta = np.sin(2 * np.pi * 0.1 * time) + np.sin(2 * np.pi * 0.2 * time)
    assert data.welch_spectrum(eta, 4, segment=500).bandwidth == pytest.approx(1 / 3, rel=1e-3)


def test_statistics_of_waves_of_known_heights():
    heights = np.arange(1, 13) / 4
    shape = np.sin(2 * np.pi * (np.arange(40) + 0.5) / 40) / np.cos(np.pi / 40) / 2
    eta = np.concatenate([shape[20:] / 4, np.outer(heights, shape).ravel(), shape[:20] / 4])
    result = data.inspect(data.Record(np.arange(eta.size) / 20, {"eta": eta}))
    assert (result.count, result.hmax, result.crest_max) == pytest.approx((12, 3, 1.5))
    assert (result.h13, result.hrms) == pytest.approx((2.625, np.sqrt(np.mean(heights**2))))
    assert (result.tz, result.tp) == pytest.approx((2, 2), rel=0.01)


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: data.split_waves(TIME, TIME, crossing="across"), "unknown-choice", "'across'"),
        (lambda: data.split_waves(["a", "b"], [1, 2]), "not-a-number", "time"),
        (lambda: data.split_waves([0, 1, 2], [1, 2]), "shape-mismatch", "(3,)"),
        (lambda: data.welch_spectrum(np.sin(TIME), 40, segment=200), "out-of-range", "to 100 s"),
        (lambda: data.welch_spectrum([1, np.nan] * 50, 40), "too-short", "8 samples"),
        (lambda: data.welch_spectrum([np.nan] * 50, 40), "too-short", "8 samples"),
        (lambda: data.welch_spectrum(np.ones(50), 40), "constant-channel", "at 1"),
        (lambda: data.welch_spectrum(["a"], 40), "not-a-number", "signal"),
    ],
)
def test_refusals(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in caught.value.message
