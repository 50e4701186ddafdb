"""The function `fit`: its results, its warnings, its refusals, and the routes of its options."""

import html
import inspect
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError, ui
from morisonkit._core import options as o
from morisonkit._core.messages import Remedy
from morisonkit._core.summary import settings_text
from morisonkit.coefficients import campaign, fit, run_campaign
from morisonkit.coefficients.fit import fit_with
from morisonkit.data import Record, Setup
from tests.bad_input import GOOD, csv
from tests.driving import choose, upload
from tests.messages import codes, refused, the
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
    advice = the("noisy-acceleration", unfiltered.warnings[:1])
    assert advice.remedies == (Remedy(o.LOWPASS, pytest.approx(result.lowpass)),)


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


def test_the_distorted_ends_are_not_fitted():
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
    assert "short-record" in codes(result.warnings[0])
    assert_allclose(pair(result), TRUTH, rtol=0.005)


@pytest.mark.parametrize(("diameter", "determines"), [(0.03, ("cd",)), (3, ("cm",))])
def test_the_verdict_ignores_the_fitted_values(diameter, determines):
    result = fit(record(SEA.table(diameter, cd=30 / diameter, cm=0.01)), diameter=diameter)
    assert result.determines == determines
    assert result.warnings[0] == result.verdict
    assert result.verdict.code == ("cm-undetermined" if "cd" in determines else "cd-undetermined")


@given(st.floats(0.1, 10), st.floats(0.05, 2))
def test_froude_scaling_leaves_the_coefficients_alone(scale, diameter):
    def fitted(s):
        channels = {"eta": s * TABLE.eta, "total_force": s**3 * TABLE.force}
        model = Record(s**0.5 * TABLE.time, channels)
        return pair(fit(model, diameter=s * diameter, depth=5 * s, lowpass=1 / s**0.5))

    assert_allclose(fitted(scale), fitted(1), rtol=2e-3)


def as_json(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


@given(st.integers(0, 999), st.integers(2, 600), st.floats(1e-3, 30), st.booleans(), st.booleans())
@example(seed=1, size=600, cutoff=1.0, gauge=True, waves=True)
@example(seed=1, size=600, cutoff=1.0, gauge=False, waves=True)
def test_any_signal_gives_finite_numbers_or_a_message(seed, size, cutoff, gauge, waves):
    """A random walk may be refused. With enough waves added to it, it must give numbers."""
    random, time = np.random.default_rng(seed), np.arange(size) / 10
    flow, force = random.standard_normal((2, size)).cumsum(axis=1).round(seed % 3) / 20
    if waves:
        flow, force = 0.3 * np.sin(3 * time) + flow / 100, np.cos(3 * time) + force / 10
    strange = Record(time, {"eta" if gauge else "u": flow, "force": force})
    must_fit = waves and size >= 300 and cutoff >= 0.5
    try:
        result = fit(strange, diameter=0.2, depth=9, z=-0.1, lowpass=cutoff)
    except InputError as error:
        assert not must_fit, error
        assert error.code in ("too-short", "constant-channel", "outside-the-water"), error
        return
    printed = as_json(result)
    assert printed["warnings"]  # The force does not come from this flow.
    if must_fit:
        assert np.isfinite([printed["methods"]["ls-ts"][key] for key in ("cd", "cm")]).all()


GAUGE = {"kinematics": "wheeler", "depth": 5, "z": -1.5}


@pytest.mark.parametrize(
    ("subject", "options", "code"),
    [
        (record(force=-TABLE.force), {}, "implausible"),
        (record(force=TABLE.force.to_numpy()[::-1]), {}, "poor-fit"),
        (record(force=TABLE.force + 40), {}, "force-offset"),
        (record(force=TABLE.force.mask(TABLE.time > 150)), {}, "partial-overlap"),
        (record(units={"force": "N"}), {}, "length-assumed"),
        (record(a=TABLE.eta), {}, "acceleration-disagrees"),
        (record(TABLE[::16]), {}, "low-rate"),
        (record(), {"lowpass": 0.2}, "lowpass-cuts-waves"),
        (record(), {"current": 0.5}, "unused-option"),
        (record(), {"diameter": 10, "depth": 5}, "not-slender"),
        (record(), GAUGE | {"z": -0.2}, "dry-level"),
    ],
)
def test_warnings(subject, options, code):
    result = fit(subject, **{"diameter": 0.21} | options)
    assert code in codes(result.warnings)
    assert code in codes(repr(result))


def test_a_method_with_no_solution_says_so():
    result = fit(record(a=TABLE.u * TABLE.u.abs()), diameter=0.21, lowpass=10)
    assert pair(result) == (None, None)
    assert result.methods["ls-ts"].reason.code == "terms-not-distinct"
    assert the("no-solution", result.warnings).startswith("ls-ts, ww-ls")
    assert "no-solution" in codes(repr(result))
    assert "no-solution" not in codes(result.doubts)
    with refused("no-solution"):
        result.forces()


PILE = record(force=None, total_force=TABLE.force)


@pytest.mark.parametrize(
    ("subject", "options", "code", "named"),
    [
        (record(), {"methods": "magic"}, "unknown-choice", "method 'magic'"),
        (record(), {"load": "lift"}, "unknown-choice", "load 'lift'"),
        (record(), {"linearisation": "cubic"}, "unknown-choice", "linearisation 'cubic'"),
        (record(), {"density": float("nan")}, "not-finite", "density"),
        (record(), {"density": None}, "missing-setting", "density=..."),
        (record(), {"viscosity": 0}, "not-positive", "viscosity"),
        (record(), {"current": np.ones(2)}, "several-numbers", "current"),
        (record(), {"kinematics": "linear"}, "missing-setting", "depth=..."),
        (record(), {"kinematics": "linear", "depth": 5}, "missing-setting", "z=..."),
        (record(u=None), {"kinematics": "measured"}, "missing-column", '"u"'),
        (record(units={"force": "N/m"}), {"length": 0.5}, "length-not-needed", "N/m"),
        (record().crop(end=8), GAUGE, "too-short", "0 s"),
        (PILE, {"kinematics": "measured"}, "probe-for-total-force", 'kinematics="wheeler"'),
        (PILE, {"depth": 5, "length": 1}, "length-not-needed", "length=..."),
    ],
)
def test_refusals(subject, options, code, named):
    with refused(code) as caught:
        fit(subject, diameter=0.21, **options)
    assert named in str(caught.value)


# With kinematics from the gauge, the fit uses every one of its options.
RIG = {"diameter": 0.21, "depth": 5.0, "z": -1.5, "kinematics": "wheeler", "ringing": 9.0}
SLEEVE = csv(GOOD.rename(columns={"force": "force [N]"}).assign(B=GOOD.eta.shift(20).bfill()))


def another_value(option):
    """Return a usable value that is neither the default nor the one in `RIG`."""
    usual = RIG.get(option.name, option.default)
    if option.is_mapping:
        return {"B": 3.5}
    if option.choices:
        return next(choice for choice in option.choices if choice != usual)
    return True if option.kind is bool else 1.25 * (usual or 0.1)


@pytest.mark.parametrize("option", [*o.FIT_RIG, *o.FIT_ANALYSIS], ids=lambda option: option.name)
def test_an_option_reaches_the_fit_by_every_route(option, tmp_path, fit_json, monkeypatch):
    name, value = option.name, another_value(option)
    values, quick = RIG | {name: value}, ("--method", "ls-ts")
    (path := tmp_path / "run.csv").write_bytes(SLEEVE)
    (tmp_path / "rig.toml").write_text(Setup(**RIG).to_toml())
    (tmp_path / "all.toml").write_text(Setup(**values).to_toml())
    assert name in inspect.signature(fit).parameters

    text = "B=3.5" if option.is_mapping else value
    flag = [option.flag] if value is True else [option.flag, text]
    assert fit_json(path, "--setup", tmp_path / "rig.toml", *flag, *quick)[name] == value
    assert fit_json(path, "--setup", tmp_path / "all.toml", *quick)[name] == value

    fits = []

    def recorded(*arguments, **options):
        fits.append(fit_with(*arguments, **options))
        return fits[-1]

    monkeypatch.setattr(campaign, "fit_with", recorded)
    heading = f"{name} ({option.unit})" if option.unit else name
    runs = pd.DataFrame({"file": [str(path)], heading: [text]})
    run_campaign(runs, setup=Setup(**RIG), methods="ls-ts")
    assert getattr(fits[0], name) == value
    assert settings_text(fits[0], option) in repr(fits[0])

    panel = ui.coefficients_panel()
    upload(panel, {"run.csv": SLEEVE, "rig.toml": Setup(**RIG).to_toml().encode()})
    choose(panel, load="force")
    typed = repr(value) if isinstance(value, float) else text
    choose(panel, **{"force_lag" if name == "lag" else name: typed})
    assert getattr(panel.result, name) == getattr(panel.setup(), name) == value
    assert settings_text(panel.result, option) in html.unescape(panel.details.value)


@pytest.mark.parametrize("route", ["flags", "set-up", "campaign", "dashboard", "dropped set-up"])
def test_the_viscosity_sets_re_and_the_linearisation_sets_cd(route, tmp_path, fit_json):
    towed = SumOfWaves(rate=10, current=0.5).table()
    values = {"diameter": 0.21, "viscosity": 2e-6, "linearisation": "papers"}
    files = {"run.csv": csv(towed), "rig.toml": Setup(**values).to_toml().encode()}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    if route == "campaign":
        runs = pd.DataFrame([{"file": tmp_path / "run.csv", **values}])
        reynolds, cd = run_campaign(runs, methods="si").loc[0, ["reynolds", "cd"]]
    elif route in ("flags", "set-up"):
        flags = [f"--{name}={value}" for name, value in values.items()]
        words = flags if route == "flags" else ["--setup", tmp_path / "rig.toml"]
        printed = fit_json(tmp_path / "run.csv", *words, "--method", "si")
        reynolds, cd = printed["reynolds"], printed["methods"]["si"]["cd"]
    else:
        panel = ui.coefficients_panel()
        if route == "dashboard":
            upload(panel, {"run.csv": files["run.csv"]})
            choose(panel, **{name: str(value) for name, value in values.items()})
        else:
            upload(panel, files)
        reynolds, cd = panel.result.reynolds, panel.result.methods["si"].cd
    usual = fit(record(towed), diameter=0.21, methods="si")
    assert reynolds == pytest.approx(usual.reynolds / 2)
    assert cd > 1.3 * usual.methods["si"].cd
