"""Spectra, records and extremes, against closed forms and direct sums."""

import math
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, stats

from morisonkit import data, seas
from morisonkit._core import options as o
from morisonkit.seas.synthesis import plan
from tests.messages import codes, refused, the

PAPER = seas.pierson_moskowitz(hs=4.2)
SHORT = {"duration": 300, "rate": 2, "records": 23, "seed": 5}


def integral(sea, order=0):
    parts = ((0, 1 / sea.tp), (1 / sea.tp, 2 / sea.tp), (2 / sea.tp, np.inf))
    return sum(integrate.quad(lambda f: f**order * sea.density(f), *part)[0] for part in parts)


def test_jonswap_has_the_known_densities():
    found = seas.jonswap(hs=4, tp=10, gamma=3.3).density([0.09, 0.10, 0.11])
    assert found == pytest.approx([12.705, 31.000, 16.507], abs=5e-4)


@pytest.mark.parametrize("gamma", [1, 2, 3.3, 5, 7])
def test_jonswap_has_the_height_that_was_asked_for(gamma):
    sea = seas.jonswap(4, 10, gamma)
    assert 4 * math.sqrt(integral(sea)) == pytest.approx(4, rel=1e-5)
    assert sea.moment(0) == pytest.approx(1, rel=1e-5)


def test_pierson_moskowitz_peaks_as_the_square_of_its_height():
    low, high = (seas.pierson_moskowitz(hs, 10).density(0.1) for hs in (4, 8))
    assert low == pytest.approx(14.325, abs=5e-4)
    assert high == pytest.approx(4 * low)


def test_the_wind_gives_the_papers_formula():
    f, g, wind = np.linspace(0.04, 1, 50), 9.81, 14.03
    printed = 8.1e-3 * g**2 / (2 * np.pi) ** 4 / f**5
    printed *= np.exp(-0.74 * (g / (2 * np.pi * wind * f)) ** 4)
    sea = seas.pierson_moskowitz(wind=wind)
    assert sea.density(f) == pytest.approx(printed, rel=1e-5)
    assert seas.pierson_moskowitz(hs=sea.hm0).tp == pytest.approx(sea.tp)


def test_the_periods_match_their_closed_forms():
    sea = seas.pierson_moskowitz(4, 10)
    moments = [(1.25**0.25 / 10) ** n * math.gamma(1 - n / 4) for n in (-1, 1, 2)]
    expected = moments[0], 1 / moments[1], moments[2] ** -0.5
    assert (sea.te, sea.tm01, sea.tz) == pytest.approx(expected, rel=1e-5)
    assert sea.moment(0, up_to=0.15) == pytest.approx(math.exp(-1.25 / 1.5**4), rel=1e-5)


@pytest.mark.filterwarnings("error")
def test_the_density_at_zero_is_zero():
    for sea in (PAPER, seas.jonswap(4, 10), seas.tabulated([0, 0.1, 0.2], [1, 5, 0])):
        assert sea.density(0) == 0
    assert not PAPER.density([1e-300, 1e-9]).any()


@given(st.integers(0, 2**32), st.floats(1, 7))
@settings(max_examples=20)
def test_an_uneven_grid_in_any_order_gives_the_same_height(seed, gamma):
    f = np.exp(np.random.default_rng(seed).uniform(np.log(0.03), np.log(2), 2000))
    sea = seas.jonswap(4, 10, gamma)
    assert seas.tabulated(f, sea.density(f)).hm0 == pytest.approx(4, rel=2e-3)


@given(st.floats(55, 3000), st.floats(0.7, 30), st.floats(1, 7), st.integers(0, 2**64))
def test_fixed_amplitudes_give_the_variance_at_any_rate_and_duration(duration, rate, gamma, seed):
    sea = seas.jonswap(4.2, 10.25, gamma)
    record = seas.synthesise(sea, duration=duration, rate=rate, seed=seed)
    assert record.simulated
    assert record.time.size == round(duration * rate)
    assert record["eta"].std() == pytest.approx(1.05, rel=0.005)


def test_a_day_at_20_hz_works_and_never_repeats():
    eta = seas.synthesise(PAPER, duration=86400, rate=20)["eta"]
    assert eta.size == 1_728_000
    assert eta.std() == pytest.approx(1.05, rel=1e-4)
    coarse = eta[::10]
    opening = coarse[:2000] / np.linalg.norm(coarse[:2000])
    correlation = signal.correlate(coarse[100:], opening, "valid") / (1.05 * math.sqrt(2000))
    assert np.abs(correlation).max() < 0.5


def test_a_record_has_its_spectrum_by_scipy_and_uniform_phases():
    sea = seas.jonswap(4, 10)
    eta = seas.synthesise(sea, rate=2)["eta"]
    f, density = signal.periodogram(eta, 2)
    band = (f > 0.06) & (f < 0.9)
    assert density[band] == pytest.approx(sea.density(f[band]), rel=2e-3)
    records = [seas.synthesise(sea, rate=2, index=i)["eta"] for i in range(40)]
    phases = np.angle(np.fft.rfft(records))[:, band]
    p_values = stats.kstest(phases, "uniform", (-np.pi, 2 * np.pi), axis=1).pvalue
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_rayleigh_amplitudes_scatter_the_variance_as_theory_says():
    options = {"duration": 600, "rate": 1, "amplitudes": "rayleigh"}
    found = [seas.synthesise(PAPER, index=i, **options)["eta"].var() for i in range(300)]
    squared = integrate.quad(lambda f: PAPER.density(f) ** 2, 0.02, 1)[0]
    assert np.mean(found) == pytest.approx(1.05**2, rel=0.03)
    assert np.std(found) == pytest.approx(math.sqrt(squared / 600), rel=0.15)


@pytest.mark.parametrize("amplitudes", ["fixed", "rayleigh"])
def test_a_higher_rate_samples_the_same_sea(amplitudes):
    slow, fast = (
        seas.synthesise(PAPER, duration=600, rate=rate, amplitudes=amplitudes)["eta"]
        for rate in (4, 12)
    )
    assert fast[::3] == pytest.approx(slow, abs=0.02)


def test_a_record_of_a_few_waves_is_made_with_a_warning():
    record = seas.synthesise(PAPER, duration=8, rate=4)
    assert record.time.size == 32
    assert "5 peak periods" in the("few-periods", record.warnings)
    assert the("crests-missed", seas.synthesise(PAPER, rate=1).warnings).remedies == (
        (o.SEA_RATE, 4),
    )
    assert "steep-sea" in codes(seas.jonswap(8, 6).warnings)
    assert "truncated-spectrum" in codes(seas.tabulated([0.1, 0.2], [1, 0]).warnings)


@given(st.integers(1, 30), st.sampled_from(["fixed", "rayleigh"]), st.sampled_from([20, 300.5]))
@settings(max_examples=12)
def test_a_record_depends_only_on_the_seed_and_its_index(batch, amplitudes, duration):
    options = {"duration": duration, "rate": 2, "seed": 5, "amplitudes": amplitudes}
    crests = seas.crest_maxima(PAPER, records=11, batch=batch, **options)
    alone = [seas.synthesise(PAPER, index=i, **options)["eta"].max() for i in range(11)]
    # The FFT of several rows may round differently from that of one row.
    assert crests == pytest.approx(alone, rel=1e-12)
    assert len({*crests, *seas.crest_maxima(PAPER, records=11, **options | {"seed": 6})}) == 22


@pytest.mark.parametrize("amplitudes", ["fixed", "rayleigh"])
@pytest.mark.parametrize(
    ("sea", "duration", "rate"),
    [
        (PAPER, 10800, 4),
        (PAPER, 4000.25, 4),  # An odd length.
        (seas.jonswap(1e-6, 8), 4000, 4),
        (PAPER, 20, 400),  # It is cut from a longer record.
        (PAPER, 60, 4000),  # Single precision cannot tell the samples of a crest apart.
    ],
)
def test_the_crests_of_long_records_have_double_precision(sea, duration, rate, amplitudes):
    options = {"duration": duration, "rate": rate, "amplitudes": amplitudes}
    crests = seas.crest_maxima(sea, records=7, **options)
    alone = [seas.synthesise(sea, index=i, **options)["eta"].max() for i in range(7)]
    assert crests == pytest.approx(alone, rel=1e-13, abs=0)
    assert np.array_equal(crests, seas.crest_maxima(sea, records=7, batch=3, **options))


@pytest.mark.parametrize(
    "pool",
    [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(1, get_context("spawn"))],
    ids=["threads", "process"],
)
def test_any_executor_gives_the_same_crests_and_reports_progress(pool):
    seen = []
    with pool() as executor:
        crests = seas.crest_maxima(
            PAPER, **SHORT, executor=executor, batch=10, progress=lambda *now: seen.append(now)
        )
    assert np.array_equal(crests, seas.crest_maxima(PAPER, **SHORT))
    assert seen == [(10, 23), (20, 23), (23, 23)]


def test_a_dask_cluster_gives_the_same_crests():
    distributed = pytest.importorskip("distributed")
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    # With no dashboard the scheduler still serves a health page, by default on port 8787.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=False, scheduler_kwargs=scheduler, **place
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        crests = seas.crest_maxima(PAPER, **SHORT, batch=4, executor=client.get_executor())
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 6
    assert np.array_equal(crests, seas.crest_maxima(PAPER, **SHORT))


def test_memory_does_not_grow_with_the_number_of_records():
    peaks = []
    for records in (100, 1000):
        tracemalloc.start()
        seas.crest_maxima(PAPER, rate=4, records=records)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.05 * peaks[0]


def test_the_papers_study_follows_theory_and_keeps_rising():
    study = seas.study(PAPER, duration=10800, rate=4, records=1000, repeats=3)
    first = study.crests.maxima[:1000]
    assert np.median(first) == pytest.approx(4.11, rel=0.02)
    assert study.theory(0.5, [1, 50, 1000]) == pytest.approx([4.11, 5.05, 5.67], abs=0.005)
    assert study.crests.estimate == pytest.approx(study.theory(0.95), rel=0.02)
    running = study.running()
    assert running["repeat 1"].tolist() == np.maximum.accumulate(first).tolist()
    mean = running.filter(like="repeat").mean(axis=1)
    assert mean[1000] > mean[50] + 0.2
    assert running["fitted"].mean() == pytest.approx(mean.mean())
    assert np.gradient(running["fitted"])[49] == pytest.approx(running["slope"][50], rel=1e-3)


@given(st.floats(0.01, 0.999), st.floats(0.01, 0.999))
def test_the_records_needed_are_just_enough(quantile, confidence):
    n = seas.records_needed(quantile, confidence)
    assert 1 - quantile ** (n - 1) < confidence <= 1 - quantile**n + 1e-9


def test_the_95_95_rule_gives_59_records():
    assert seas.records_needed(0.95, 0.95) == 59
    assert seas.fit_extremes(np.arange(58)).bound is None
    # Wilks' rule: the largest of 59, the second of 93 and the third of 124.
    for count, from_top in ((59, 1), (92, 1), (93, 2), (123, 2), (124, 3)):
        assert seas.fit_extremes(np.arange(count)).bound == count - from_top


def test_the_interval_by_rank_is_scipys():
    sample = np.random.default_rng(0).lognormal(size=300)
    expected = stats.quantile_test(sample, p=0.95).confidence_interval(0.9)
    assert seas.fit_extremes(sample, confidence=0.9).rank_interval == tuple(expected)
    assert seas.fit_extremes(sample[:59]).rank_interval is None


def test_gumbel_intervals_cover_the_truth_even_with_few_records():
    random, true = np.random.default_rng(0), stats.gumbel_r(4, 0.25)
    sides = []
    for _ in range(400):
        fit = seas.fit_extremes(true.rvs(6, random_state=random), confidence=0.8)
        ends = fit.interval, fit.gumbel.scale_interval(0.8)
        sides.append(np.greater(ends, [[true.ppf(0.95)], [0.25]]))
    assert np.mean(sides, axis=0) == pytest.approx(np.array([[0.1, 0.9]] * 2), abs=0.045)


def test_with_many_records_the_interval_is_that_of_fishers_information():
    fit = seas.fit_extremes(np.random.default_rng(1).gumbel(4e6, 2e5, 20000))
    y = -math.log(-math.log(0.95))
    variance = (1 + 6 * (1 - np.euler_gamma + y) ** 2 / np.pi**2) * 2e5**2 / 20000
    assert np.ptp(fit.interval) == pytest.approx(2 * 1.96 * math.sqrt(variance), rel=0.03)
    assert fit.interval[0] < 4e6 + 2e5 * y < fit.interval[1]


def test_about_one_valid_record_in_a_thousand_fails_its_checks():
    """A statistical test has false alarms, so only their share can be bounded."""
    results = []
    cases = product((1, 2, 3.3, 5, 7), (210, 600), ("fixed", "rayleigh"))
    for seed, (gamma, duration, amplitudes) in enumerate(cases):
        sea = seas.jonswap(4, 10, gamma)
        synthesis = plan(sea, duration, 2, seed, amplitudes)
        results += [seas.verify(synthesis.record(index), sea) for index in range(100)]
    # At the documented rate, any other 2,000 records would exceed this once in 10,000 runs.
    most = stats.binom.isf(1e-4, len(results), 0.0012)
    assert sum(not result.passed for result in results) <= most
    # Limits that are too wide would pass that too. They must be five standard deviations.
    value, limit = np.transpose([result.checks.loc["skewness"] for result in results])
    assert np.std(value / limit) == pytest.approx(1 / 5, rel=0.1)


def test_a_false_alarm_says_that_it_may_be_one():
    sea = seas.jonswap(4, 10, 7)
    result = seas.verify(seas.synthesise(sea, duration=210, seed=64, amplitudes="rayleigh"), sea)
    assert "1,000" in the("failed-check", result.warnings)


@pytest.mark.parametrize(
    ("distort", "check"),
    [
        (lambda eta: 1.15 * eta, "hm0"),
        (lambda eta: eta[::2], "spectrum"),
        (lambda eta: np.tile(eta[:400], 108), "autocorrelation"),
        (lambda eta: eta + 0.05 * eta**2, "skewness"),
        (lambda eta: eta.clip(-2, 2), "kurtosis"),
    ],
)
def test_each_check_catches_its_fault(distort, check):
    eta = distort(seas.synthesise(PAPER, rate=4)["eta"])
    result = seas.verify(data.Record(np.arange(eta.size) / 4, {"eta": eta}), PAPER)
    value, limit = result.checks.loc[check]
    assert abs(value) > limit
    assert not result.passed
    assert "failed-check" in codes(result.warnings)


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: seas.jonswap(-4, 10), "not-positive", "Hs is -4 m"),
        (lambda: seas.jonswap(4, 10, 0.9), "out-of-range", "0.9"),
        (lambda: seas.pierson_moskowitz(4, wind=10), "wind-or-height", "wind="),
        (lambda: PAPER.moment(4), "infinite-moment", "up_to"),
        (lambda: PAPER.density(-1), "out-of-range", "frequency is -1"),
        (lambda: seas.tabulated([0.1, 0.2], [1, -1]), "out-of-range", "density is -1"),
        (lambda: seas.tabulated([0.1, 0.1], [1, 1]), "repeated-frequency", "0.1 Hz"),
        (lambda: seas.tabulated([0.1, 0.2], [0, 0]), "no-waves", "a table"),
        (lambda: seas.tabulated([0.1, 0.2], [1, 2, 3]), "shape-mismatch", "3 densities for 2"),
        (lambda: seas.synthesise(PAPER, rate=0.3), "rate-too-low", "rate=4"),
        (lambda: seas.synthesise(PAPER, duration=1e8), "too-many-samples", "10,000,000"),
        (lambda: seas.synthesise(PAPER, duration=0.1), "too-short", "0.1 s"),
        (lambda: seas.synthesise(PAPER, seed=-1), "not-a-whole-number", "seed is -1"),
        (lambda: seas.synthesise([1, 2]), "wrong-type", "SeaSpectrum"),
        (lambda: seas.synthesise(PAPER, duration=[60, 90]), "several-numbers", "'duration'"),
        (lambda: seas.jonswap([4, 5], 10), "several-numbers", "'hs'"),
        (lambda: seas.pierson_moskowitz(wind=[10, 15]), "several-numbers", "'wind'"),
        (lambda: seas.fit_extremes([1, 2], quantile=[0.5, 0.95]), "several-numbers", "'quantile'"),
        (lambda: seas.from_record(np.ones(99)), "wrong-type", "Record"),
        (lambda: seas.verify(np.ones(99), PAPER), "wrong-type", "Record"),
        (lambda: seas.verify(seas.synthesise(PAPER, duration=60), 4), "wrong-type", "SeaSpectrum"),
        (lambda: seas.crest_maxima(PAPER, records=10**7), "too-many-records", "1,000,000"),
        (lambda: seas.crest_maxima(PAPER, records=2.5), "not-a-whole-number", "2.5"),
        (lambda: seas.records_needed(95), "not-a-probability", "0.95"),
        (lambda: seas.verify(seas.synthesise(PAPER, duration=60), PAPER), "too-short", "205 s"),
    ],
)
def test_bad_input_is_named(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in str(caught.value)
