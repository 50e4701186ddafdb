"""The whole identification, on seas that the package did not make and on others' records."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from morisonkit import flume
from morisonkit._core import options as o
from morisonkit.data import Record
from morisonkit.sysid import compare_peaks, identify
from morisonkit.sysid.transfer import fit_gaussians, inside
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves, morison, noisy
from tests.validation_sysid import NOISE, ORDERS, ceiling, known_record, misses, reference_records

QUICK = {"orders": (2, 4, 2, 0), "lead": 1.0, "model_rate": 2.0}
SEA = SumOfWaves(duration=600, rate=10, count=150)
TABLE = SEA.table(cd=1.2, cm=1.5)
ETA, FORCE = TABLE.eta.to_numpy(), noisy(TABLE.force.to_numpy(), 0.02, np.random.default_rng(0))


def record_of(eta=ETA, force=FORCE, rate=10, **more):
    return Record(np.arange(len(eta)) / rate, {"eta": eta, "force": force, **more})


def fit(measured, modelled):
    return 100 * (
        1 - np.linalg.norm(measured - modelled) / np.linalg.norm(measured - measured.mean())
    )


@pytest.fixture(scope="module")
def result():
    return identify(record_of(u=TABLE.u), diameter=0.21)


def test_the_linear_models_reach_their_ceiling_and_the_nonlinear_one_passes_it():
    clean, record = (flume.simulate("rough-210-fixed", f, duration=2250) for f in (None, NOISE))
    found, best = identify(record), ceiling(clean, record["force"])
    assert best == pytest.approx(67, abs=2.5)
    assert found.fits["transfer_function"] == pytest.approx(best, abs=2)
    assert found.fits["armax"] == pytest.approx(best, abs=2)
    assert found.fits["nonlinear"] > 90
    assert (found.trusted, found.automatic, found.armax.stable) == (True, True, True)
    assert found.warnings == ()
    raw = identify(record, orders=ORDERS)
    assert (raw.lead, raw.armax.rate) == (0, pytest.approx(40))
    assert raw.fit_one_step > 95 > 50 > raw.fits["armax"]
    assert "The ARMAX model" in the("poor-model", raw.warnings[0])


def test_the_fits_are_those_of_the_series(result):
    second = slice(3000, -100)
    for name, score in result.fits.items():
        assert fit(FORCE[second], result.series[name][second]) == pytest.approx(score, abs=0.5)
    assert result.split == pytest.approx(300)
    assert result.fits["nonlinear"] > 95
    assert "use-nonlinear" in codes(result.verdict)


def test_neither_a_model_nor_a_simulation_reads_the_second_half_of_the_output(result):
    other = identify(record_of(force=np.concatenate([FORCE[:3000], FORCE[:2999:-1]])))
    assert (other.armax.orders, other.lead) == (result.armax.orders, result.lead)
    for name in result.fits:
        assert other.series[name] == pytest.approx(result.series[name], rel=1e-9, abs=1e-9)
    assert not other.trusted


def test_no_call_changes_its_arrays():
    eta, force, band = ETA.copy(), FORCE.copy(), np.array([0.1, 0.5])
    record = record_of(eta, force)
    found = identify(record, band=band, lowpass=2, length=0.5, **QUICK)
    found.predict(record), found.armax.simulate(eta), found.armax.predict_one_step(eta, force)
    found.transfer_function.output_spectrum(band, band), compare_peaks([found])
    for kept in (eta, record["eta"]):
        assert np.array_equal(kept, ETA)
    for kept in (force, record["force"]):
        assert np.array_equal(kept, FORCE)
    assert list(band) == [0.1, 0.5]


@pytest.mark.parametrize(("place", "current"), [(30, 0), (-12, 0), (0, 0.5)])
def test_a_distant_gauge_or_a_current_is_learned(place, current):
    sea = SumOfWaves(1, duration=600, rate=10, current=current)
    u, _, a = sea.motion(-1.5)
    found = identify(record_of(sea.eta(-place), morison(u, a, 0.21, 1.2, 1.5)))
    assert found.fits["nonlinear"] > 90
    assert min(found.fits.values()) > 55


def test_the_transfer_function_is_linear_theorys():
    found = identify(record_of(u=TABLE.u), output="u", **QUICK)
    h, peak = found.transfer_function, (SEA.omega > 0.9) & (SEA.omega < 2)
    theory = SEA.omega * np.cosh(SEA.k * 3.5) / np.sinh(SEA.k * 5)
    frequency = SEA.omega[peak] / (2 * np.pi)
    assert h.frequency_response(frequency) == pytest.approx(theory[peak], rel=0.02)
    assert h.output_spectrum(frequency, 2.0) == pytest.approx(2 * theory[peak] ** 2, rel=0.04)
    assert len(h.gaussians.terms) == 4
    assert 0.99 < h.gaussians.adjusted_r_squared < h.gaussians.r_squared < 1
    assert "use-linear" in codes(found.verdict)


def test_spectra_are_scipys_and_the_limits_cover_the_truth():
    u, e = np.random.default_rng(0).standard_normal((2, 30_000))
    y = signal.lfilter([1, 0.3], [1, -0.4], u) + e
    h = identify(record_of(u, y), orders=(1, 2, 1, 0)).transfer_function
    options = {"fs": 10, "nperseg": round(10 * h.segment), "detrend": "linear"}
    first = u[:15_000], y[:15_000]
    assert h.coherence == pytest.approx(signal.coherence(*first, **options)[1])
    assert h.response * h.input_density == pytest.approx(
        signal.csd(*first, **options)[1] * np.r_[2, np.ones(h.frequency.size - 2), 2]
    )
    truth, table = signal.freqz([1, 0.3], [1, -0.4], h.frequency, fs=10)[1], h.to_frame()
    assert np.mean(abs(h.response - truth) < h.radius) == pytest.approx(0.95, abs=0.025)
    assert np.mean((table.gain_low < abs(truth)) & (abs(truth) < table.gain_high)) > 0.95
    phase = np.angle(truth, deg=True)
    assert np.mean((table.phase_low < phase) & (phase < table.phase_high)) > 0.95


def test_the_gaussians_do_as_well_as_a_fit_that_starts_from_the_truth():
    def curve(f, *terms):
        return sum(a * np.exp(-(((f - b) / c) ** 2)) for a, b, c in np.reshape(terms, (4, 3)))

    f, truth = (
        np.linspace(0.1, 0.5, 60),
        [90, 0.14, 0.04, 60, 0.25, 0.05, 80, 0.36, 0.04, 40, 0.46, 0.05],
    )
    gain = curve(f, *truth) + np.random.default_rng(0).standard_normal(60)
    left = gain - curve(f, *optimize.curve_fit(curve, f, gain, truth)[0])
    found = fit_gaussians(f, gain)
    assert found.terms.ravel() == pytest.approx(truth, rel=0.1)
    assert found.r_squared == pytest.approx(1 - left.var() / gain.var(), abs=1e-4)
    assert 1 - found.adjusted_r_squared == pytest.approx((1 - found.r_squared) * 59 / 48)
    assert len(fit_gaussians(f[:8], gain[:8]).terms) == 2
    assert fit_gaussians(f[:4], gain[:4]) is None


def test_bands(result):
    h = result.transfer_function
    assert h.band[0] < h.linear_band[0] < 1 / 5.9 < h.linear_band[1] < h.band[1]
    assert h.coherence[inside(h.frequency, h.linear_band)].min() >= 0.9
    linear = identify(record_of(), band="linear", **QUICK)
    assert linear.transfer_function.band == pytest.approx(h.linear_band)
    assert linear.transfer_function.frequency_response(h.band[1]) == 0


def test_the_choice_finds_a_broadband_model():
    found = identify(record_of(*known_record(6000)))
    assert (found.armax.orders, found.armax.rate, found.lead) == (ORDERS, pytest.approx(10), 0)
    assert abs(misses(found.armax)).max() < 3


def test_lift_is_not_to_be_trusted():
    run = flume.simulate("rough-210-fixed", replace(NOISE, shedding=1), rate=10)
    force, lift = identify(run, **QUICK), identify(run, output="lift")
    assert "all-fits-poor" in codes(lift.warnings[0])
    assert lift.transfer_function.linear_band is None
    assert "unpredictable" in codes(lift.predict(run).warnings[0])
    table = compare_peaks([force, lift])
    assert list(table["trusted"]) == [True, False]
    assert table.loc[1, ["transfer_function", "armax", "nonlinear"]].min() > 90
    with refused("no-linear-band"):
        identify(run, output="lift", band="linear")


def test_the_peak_errors_are_scipys(result):
    size = round(10 * result.transfer_function.segment)
    measured, armax = (
        signal.welch(result.series[name][3000:], 10, nperseg=size, detrend="linear")[1]
        for name in ("measured", "armax")
    )
    row, at = compare_peaks([result]).iloc[0], measured.argmax()
    assert row["measured"] == pytest.approx(measured[at])
    assert row["armax"] == pytest.approx(100 * (1 - armax[at] / measured[at]))
    with refused("no-results"):
        compare_peaks([])


@settings(max_examples=8)
@given(seed=st.integers(1, 10**6), duration=st.integers(120, 400))
def test_unrelated_seas_are_not_to_be_trusted(seed, duration):
    other = SumOfWaves(seed, duration=duration, rate=10).table().force
    found = identify(record_of(ETA[: other.size], other), **QUICK)
    assert not found.trusted
    assert "all-fits-poor" in codes(found.warnings[0])


@pytest.mark.parametrize(("noise", "waves"), [(0, 60), (0.1, 12)])
def test_a_regular_wave_cannot_identify_a_broad_model(noise, waves):
    phase, random = 2 * np.pi * np.arange(50 * waves) / 50, np.random.default_rng(0)
    force = morison(np.cos(phase), -1.26 * np.sin(phase), 0.21, 1.2, 1.5)
    found = identify(record_of(noisy(np.cos(phase), noise, random), force))
    assert "regular-input" in codes(found.warnings[0])
    assert not found.trusted
    assert ("few-waves" in codes(found.warnings)) == (waves == 12)


def test_faults_stay_out():
    eta, force = np.r_[np.zeros(300), ETA], np.r_[np.zeros(300), FORCE]
    eta[1000:1150], force[4000:4100] = np.nan, np.nan
    force[[700, 2500, 5000]] += 5000
    found, clean = identify(record_of(eta, force), **QUICK), identify(record_of(), **QUICK)
    assert found.fits == pytest.approx(clean.fits, abs=2)
    assert "3 spikes" in the("spike", found.warnings)
    assert "cropped" in codes(found.notes)
    assert np.isnan(found.series["armax"][1000:1150]).all()


def test_an_overflowing_simulation_is_reported():
    u = np.random.default_rng(0).standard_normal(6000)
    # Feedback keeps this unstable plant bounded, but its simulation has no feedback.
    y = signal.lfilter([0, 1], [1, -0.3], u)
    found = identify(record_of(u - 1.2 * y, y), orders=(1, 1, 0, 1))
    assert found.armax.a == pytest.approx([1, -1.5])
    assert found.fits["armax"] is None
    assert found.to_dict()["armax"]["peak_error"] is None
    assert "unstable-model" in codes(repr(found))
    assert "unstable-model" in [warning.code for warning in found.to_dict()["warnings"]]
    assert np.isnan(found.predict(record_of(u - 1.2 * y, y))["armax"]).all()


@pytest.mark.parametrize("rate", [4, 25])
def test_a_new_sea_is_predicted_at_any_rate(result, rate):
    new = SumOfWaves(5, duration=300, rate=rate).table(cd=1.2, cm=1.5)
    predicted = result.predict(Record(new.time, {"eta": new.eta + 0.3}))
    inner = slice(10 * rate, -10 * rate)
    fits = {name: fit(new.force[inner], predicted[name][inner]) for name in result.fits}
    assert min(fits.values()) > 58
    assert fits["nonlinear"] > 94
    assert predicted.warnings == ()


def test_a_prediction_knows_its_limits(result):
    again = result.predict(record_of())
    for name in result.fits:
        assert again[name] == pytest.approx(result.series[name])
    assert "different-size" in codes(result.predict(record_of(2 * ETA)).warnings)
    assert "outside-the-band" in codes(result.predict(record_of(rate=40)).warnings)
    with refused("too-short"):
        result.predict(record_of(ETA[:50], FORCE[:50]))


def test_a_prediction_from_a_velocity_warns_of_another_current():
    found = identify(record_of(u=TABLE.u), "u", **QUICK)
    assert found.predict(record_of(u=TABLE.u + 0.01)).warnings == ()
    assert "0.5 m/s" in the("different-mean", found.predict(record_of(u=TABLE.u + 0.5)).warnings)


@pytest.mark.parametrize(("drift", "band"), [(1, None), (0, (1, 4))])
def test_a_nonlinear_model_that_fails_says_nothing_of_drag(drift, band):
    run = flume.simulate("rough-210-fixed", rate=10)
    found = identify(record_of(run["eta"], run["force"] + drift * run.time), band=band)
    assert found.fits["nonlinear"] < 50 < found.fits["armax"]
    assert "ARMAX" in the("nonlinear-failed", found.verdict)


def test_a_low_pass_below_the_waves_is_named_as_the_cause():
    run = flume.simulate("rough-210-fixed", rate=10)
    warnings = identify(run, lowpass=0.05, **QUICK).warnings
    assert "0.05 Hz" in the("lowpass-too-low", warnings)
    ((option, cutoff),) = the("lowpass-too-low", warnings).remedies
    assert option is o.LOWPASS
    assert "few-waves" not in codes(warnings)
    assert identify(run, lowpass=cutoff, **QUICK).trusted


def test_arguments_of_the_wrong_type_are_named(result):
    for call, fact in [
        (lambda: identify(TABLE), "DataFrame"),
        (lambda: identify("run.csv"), "data.read_record"),
        (lambda: identify(ETA, FORCE), "ndarray"),
        (lambda: result.predict(ETA), "ndarray"),
        (lambda: compare_peaks(result), "[result]"),
        (lambda: compare_peaks([record_of()]), "sysid.identify"),
    ]:
        with refused("wrong-type") as caught:
            call()
        assert fact in str(caught.value)


def test_the_regime_is_that_of_the_large_waves(result):
    typical = 2 * TABLE.u.std() * 5.5 / 0.21  # The significant speed, at about the peak period.
    assert result.kc == pytest.approx(typical, rel=0.2)
    assert result.regime.kc_low <= result.kc < result.regime.kc_high
    assert result.lift_frequency == pytest.approx(result.regime.lift_harmonic / 5.5, rel=0.15)
    assert "no-regime" in codes(identify(record_of(), diameter=0.21, **QUICK).notes)


@pytest.mark.parametrize(
    ("record", "options", "code", "fact"),
    [
        (record_of(0 * ETA), {}, "constant-channel", "'eta'"),
        (record_of(ETA[:40], FORCE[:40]), {}, "too-short", "40 valid samples"),
        (record_of(ETA[:300], FORCE[:300]), {}, "too-short", "waves"),
        (record_of(np.where(np.arange(6000) % 90 < 20, np.nan, ETA)), {}, "too-short", "fill="),
        (record_of(), {"output": "lift"}, "missing-column", "lift for the output"),
        (record_of(), {"output": "eta"}, "same-channel", "eta"),
        (record_of(), {"orders": (1, 0, 0, 0)}, "impossible-orders", "(1, 0, 0, 0)"),
        (record_of(), {"lowpass": 0.005}, "lowpass-too-low", "0.005 Hz"),
        (record_of(), {"lowpass": [1, 2]}, "several-numbers", "'lowpass'"),
        (record_of(), {"lead": [1, 2]}, "several-numbers", "'lead'"),
        (record_of(), {"lead": -1}, "out-of-range", "lead is -1 s"),
        (record_of(), {"model_rate": 50}, "out-of-range", "rate is 50 Hz"),
        (record_of(), {"band": (0.4, 0.2)}, "malformed-band", "(0.4, 0.2)"),
        (record_of(), {"band": (7, 8)}, "narrow-band", "7 to 8 Hz"),
    ],
)
def test_refusals(record, options, code, fact):
    with refused(code) as caught:
        identify(record, **options)
    assert fact in str(caught.value)


def test_other_peoples_records(shared):
    least = {
        "HydroDyn irregular, total": (80, 97),
        "HydroDyn current, per metre": (78, 97),
        "NTNU": (85, 85),
        "OSU": (65, 65),
    }
    records = {name: (record, options) for name, record, options in reference_records()}
    for name, (linear, nonlinear) in least.items():
        record, options = records[name]
        found = identify(record, **options)
        assert min(found.fits.values()) > linear, name
        assert found.fits["nonlinear"] > nonlinear, name
        assert found.trusted == (name != "NTNU"), name
