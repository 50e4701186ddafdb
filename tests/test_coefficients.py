import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError
from morisonkit.coefficients import fit
from morisonkit.data import Record
from tests.reference import SumOfWaves, morison, noisy
from tests.validation import TRUTH, noisy_sea

SEA = SumOfWaves()
TABLE = SEA.table()


def record(table=TABLE, units=None, **changes):
    channels = {name: table[name] for name in table if name != "time"} | changes
    kept = {name: values for name, values in channels.items() if values is not None}
    return Record(table.time, kept, units=units or {})


def pair(result, method="ls-ts"):
    return result.methods[method].cd, result.methods[method].cm


@pytest.mark.parametrize("seed", range(5))
def test_noise_needs_no_option_but_the_diameter(seed):
    rough = noisy_sea(seed)
    result = fit(rough, diameter=0.21)
    assert_allclose([pair(result), pair(result, "ww-ls")], [TRUTH] * 2, rtol=0.02)
    assert not result.doubts
    unfiltered = fit(rough, diameter=0.21, lowpass=20)
    assert pair(unfiltered)[1] < 0.9 * TRUTH[1]
    assert "Cm is low" in unfiltered.warnings[0]


@pytest.mark.parametrize("cutoff", [0.25, 0.5, 2, 100])
def test_the_cutoff_does_not_unbalance_the_equation(cutoff):
    assert_allclose(pair(fit(record(), diameter=0.21, lowpass=cutoff)), TRUTH, rtol=0.005)


def test_a_regular_flow_has_its_closed_forms():
    time = np.arange(2000) / 50
    u, a = 0.9 * np.sin(np.pi * time / 2), 0.45 * np.pi * np.cos(np.pi * time / 2)
    force = morison(u, a, 0.2, 1.1, 1.9, density=1025)
    result = fit(Record(time, {"u": u, "force": force}), diameter=0.2, density=1025)
    assert_allclose(pair(result, "ww-ls"), (1.1, 1.9), rtol=1e-4)
    assert (result.kc, result.reynolds) == pytest.approx((18, 180_000), rel=1e-3)
    assert_allclose(result.waves.dean_ratio, np.sqrt(3) / 2 * 18 / np.pi**2, rtol=0.005)
    assert_allclose(result.forces().predicted, result.forces().measured, atol=0.05)


def test_the_second_half_is_scored_and_not_fitted():
    split = fit(record(), diameter=0.21).scored[0]
    result = fit(
        record(force=TABLE.force * np.where(TABLE.time > split + 1, 1.25, 1)), diameter=0.21
    )
    assert_allclose(pair(result), TRUTH, rtol=0.005)
    assert (result.methods["ls-ts"].mne, result.methods["ls-ts"].rmse) == pytest.approx(
        (20, 20), abs=0.7
    )
    assert result.fitted[1] < result.scored[0]


def test_each_wave_agrees_with_numpy_and_only_large_ones_are_averaged():
    result = fit(record(force=noisy(TABLE.force, 0.3, np.random.default_rng(1))), diameter=0.21)
    forces, waves = result.forces(), result.waves
    terms = forces[["drag", "inertia"]] / list(pair(result))
    for wave in waves.itertuples():
        span = slice(wave.time, wave.time + wave.period)
        expected = np.linalg.lstsq(terms.loc[span], forces.measured.loc[span])[0]
        assert_allclose((wave.cd, wave.cm), expected, rtol=1e-8)
    used = waves[waves.large & waves.fitted]
    assert 2 < len(used) < waves.fitted.sum()
    assert_allclose(pair(result, "ww-ls"), used[["cd", "cm"]].mean())


@pytest.mark.parametrize("theory", ["linear", "wheeler"])
def test_total_force_agrees_with_a_sum_over_thin_slices(theory):
    sea = SumOfWaves(duration=100, rate=10, current=0.3)
    top = sea.eta() if theory == "wheeler" else 0
    total = 0
    for share in (np.arange(100) + 0.5) / 100:
        z = share * (top + 5) - 5
        u, _, a = sea.wheeler(z) if theory == "wheeler" else sea.motion(z)
        total = total + morison(u, a, 0.3, *TRUTH) * (top + 5) / 100
    pile = Record(sea.time, {"eta": sea.eta(-4), "total_force": total})
    result = fit(pile, diameter=0.3, depth=5, kinematics=theory, current=0.3, offset=4)
    assert_allclose(pair(result), TRUTH, rtol=0.005)


def test_what_the_ends_spoil_is_not_fitted():
    wrong = TABLE.force.mask((TABLE.time < 4) | (TABLE.time > 196), 1e6)
    result = fit(record(force=wrong), diameter=0.21, depth=5, z=-1.5, kinematics="linear")
    assert_allclose(pair(result), TRUTH, rtol=0.005)


def test_a_sleeve_and_a_recorded_acceleration():
    sleeve = record(force=0.25 * TABLE.force, a=SEA.motion(-1.5)[2], units={"force": "N"})
    result = fit(sleeve, diameter=0.21, length=0.25)
    assert_allclose(pair(result), TRUTH, rtol=1e-4)
    assert not result.doubts


def test_a_short_record_is_fitted_whole():
    result = fit(record().crop(end=25), diameter=0.21)
    assert result.fitted == result.scored
    assert "record is short" in result.warnings[0]
    assert_allclose(pair(result), TRUTH, rtol=0.005)


@pytest.mark.parametrize(("diameter", "determines"), [(0.03, ("cd",)), (3, ("cm",))])
def test_the_verdict_ignores_the_fitted_values(diameter, determines):
    result = fit(record(SEA.table(diameter, cd=30 / diameter, cm=0.01)), diameter=diameter)
    assert result.determines == determines
    assert result.warnings[0] == result.verdict


@given(st.floats(0.1, 10), st.floats(0.05, 2))
def test_froude_scaling_leaves_the_coefficients_alone(scale, diameter):
    def fitted(s):
        channels = {"eta": s * TABLE.eta, "total_force": s**3 * TABLE.force}
        model = Record(s**0.5 * TABLE.time, channels)
        return pair(fit(model, diameter=s * diameter, depth=5 * s, lowpass=1 / s**0.5))

    assert_allclose(fitted(scale), fitted(1), rtol=2e-3)


@given(st.integers(0, 999), st.integers(2, 600), st.floats(1e-3, 30), st.booleans())
def test_any_signal_gives_finite_numbers_or_a_message(seed, size, cutoff, gauge):
    random = np.random.default_rng(seed)
    flow, force = random.standard_normal((2, size)).cumsum(axis=1).round(seed % 3) / 20
    strange = Record(np.arange(size) / 10, {"eta" if gauge else "u": flow, "force": force})
    try:
        result = fit(strange, diameter=0.2, depth=9, z=-0.1, lowpass=cutoff)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["warnings"]


GAUGE = {"kinematics": "wheeler", "depth": 5, "z": -1.5}


@pytest.mark.parametrize(
    ("subject", "options", "words"),
    [
        (record(force=-TABLE.force), {}, "outside the plausible"),
        (record(force=TABLE.force.to_numpy()[::-1]), {}, "fit is poor"),
        (record(force=TABLE.force + 40), {}, "steady offset"),
        (record(force=TABLE.force.mask(TABLE.time > 150)), {}, "compared there only"),
        (record(units={"force": "N"}), {}, "taken as the force on one metre"),
        (record(a=TABLE.eta), {}, "acceleration column"),
        (record(TABLE[::16]), {}, "samples in a typical wave"),
        (record(), {"lowpass": 0.2}, "cuts into the waves"),
        (record(), {"current": 0.5}, "were not used"),
        (record(), {"diameter": 10, "depth": 5}, "not slender"),
        (record(), GAUGE | {"z": -0.2}, "out of the water"),
    ],
)
def test_warnings(subject, options, words):
    result = fit(subject, **{"diameter": 0.21} | options)
    assert words in " ".join(result.warnings)
    assert words in " ".join(repr(result).split())


def test_a_method_with_no_solution_says_so():
    result = fit(record(a=TABLE.u * TABLE.u.abs()), diameter=0.21, lowpass=10)
    assert pair(result) == (None, None)
    assert "cannot be told apart" in result.methods["ls-ts"].reason
    assert any(w.startswith("ls-ts, ww-ls") and "no solution" in w for w in result.warnings)
    with pytest.raises(InputError, match="no solution"):
        result.forces()


PILE = record(force=None, total_force=TABLE.force)


@pytest.mark.parametrize(
    ("subject", "options", "words"),
    [
        (record(), {"methods": "magic"}, "no method 'magic'"),
        (record(), {"load": "lift"}, "no load 'lift'"),
        (record(), {"density": float("nan")}, "density holds NaN"),
        (record(), {"kinematics": "linear"}, "need the water depth"),
        (record(), {"kinematics": "linear", "depth": 5}, "need the level"),
        (record(u=None), {"kinematics": "measured"}, "Choose the velocity"),
        (record(units={"force": "N/m"}), {"length": 0.5}, "in N/m already"),
        (record().crop(end=8), GAUGE, "less than one wave"),
        (PILE, {"kinematics": "measured"}, "cannot explain the total force"),
        (PILE, {"depth": 5, "length": 1}, "Leave the length out"),
    ],
)
def test_refusals(subject, options, words):
    with pytest.raises(InputError, match=words):
        fit(subject, diameter=0.21, **options)
