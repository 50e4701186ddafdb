"""Fits on rigs with faults: what is found, what is corrected, and how sure the answer is."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from morisonkit import flume, loads, ui
from morisonkit.coefficients import fit, run_campaign
from morisonkit.coefficients.result import summarise
from morisonkit.data import Record, Setup, read_record
from morisonkit.ui.report import answer_html, details_html
from tests import validation_rigs
from tests.bad_input import csv
from tests.driving import choose, upload
from tests.messages import codes, refused, the
from tests.rigs import GAUGES, FlumeRig, wavenumbers


def fitted(rig, *, simulated=False, **options):
    record = Record(*rig.channels(), simulated=simulated)
    return fit(record, **{"kinematics": "linear", "methods": "ls-ts", **rig.arguments(), **options})


def pair(result, method="ls-ts"):
    return result.methods[method].cd, result.methods[method].cm


def holds(result, rig):
    ends = (result.uncertainty.cd_interval, result.uncertainty.cm_interval)
    return [low < true < high for (low, high), true in zip(ends, (rig.cd, rig.cm), strict=True)]


def test_rigs_with_every_kind_of_fault():
    table = validation_rigs.run(range(8), cases=((4, True), (1, False)))
    corrected = table[table.correct]
    assert corrected.cd_error.abs().max() < 3 and corrected.cm_error.abs().max() < 1.5
    assert (corrected[["cd_grade", "cm_grade"]] == "good").all(axis=None)
    assert table[["cd_holds", "cm_holds"]].all(axis=None)
    assert table[~table.correct].cd_error.abs().max() > 20  # So there was much to correct.


@pytest.mark.parametrize(
    ("fault", "code", "step"),
    [
        ({"lag": 0.03}, "lag", "lag"),
        ({"lag": -0.15}, "lag", "lag"),  # These two lie between a short lag and a long one.
        ({"lag": 0.37}, "lag", "lag"),
        ({"lag": -7.3}, "lag", "lag"),
        ({"ringing": 4.0, "damping": 0.02}, "ringing", "ringing"),
        ({"zero": 0.6, "drift": -0.5}, "force-offset", "zero_drift"),
        ({"seiche": 0.15}, "seiche", "seiche"),
    ],
)
def test_a_fault_is_named_and_then_corrected(fault, code, step):
    rig = FlumeRig.with_only(3, **fault)
    before, after = fitted(rig, simulated=True), fitted(rig, simulated=True, correct=True)
    assert code in codes(before.warnings) and code not in codes(after.warnings)
    assert holds(before, rig) == [True, True] and before.corrections == ()
    assert pair(after) == pytest.approx((rig.cd, rig.cm), rel=0.02)
    assert after.rig.lag == pytest.approx(rig.lag, abs=5e-4)
    assert after.rig.ringing == (pytest.approx(rig.ringing, rel=0.003) if rig.ringing else None)
    changes = {each["name"]: (each["cd_change"], each["cm_change"]) for each in after.corrections}
    assert step in changes
    assert np.sum(list(changes.values()), axis=0) == pytest.approx(
        np.subtract(pair(after), pair(before)), abs=1e-9
    )


def test_a_rig_with_no_fault_is_left_alone():
    rig = FlumeRig.with_only(5)
    result = fitted(rig, correct=True)
    assert pair(result) == pair(fitted(rig)) and "nothing-corrected" in codes(result.notes)
    assert result.grades == {"cd": "good", "cm": "good"} and result.warnings == ()


def test_every_method_is_corrected():
    clean = fitted(
        FlumeRig.with_only(9, reflection=0.2), methods=None, intervals=False, gauges=GAUGES
    )
    rig = FlumeRig.with_only(9, lag=0.03, ringing=3.3, zero=0.3, reflection=0.2)
    result = fitted(rig, methods=None, intervals=False, gauges=GAUGES, correct=True)
    solved = [name for name, estimate in clean.methods.items() if estimate.cd]
    assert len(solved) == 8 and result.rig.reflection == pytest.approx(0.2, abs=0.01)
    for name in solved:
        assert pair(result, name) == pytest.approx(pair(clean, name), rel=0.02), name


def test_ringing_from_an_equation_of_motion():
    """SciPy integrates the oscillator in time, where the package and the rigs use its response."""
    rig, omega = FlumeRig.with_only(2, noise=0.002), 2 * np.pi * 4.2
    time, channels = rig.channels(duration=120, rate=200)
    oscillator = signal.lti([omega**2], [1, 2 * 0.025 * omega, omega**2])
    channels["total_force"] = signal.lsim(oscillator, channels["total_force"], time)[1]
    record = Record(time, channels).crop(15)
    options = {"kinematics": "linear", "methods": "ls-ts", **rig.arguments()}
    found = fit(record, correct=True, **options)
    assert (found.rig.ringing, found.rig.damping) == pytest.approx((4.2, 0.025), rel=0.05)
    for result in (found, fit(record, ringing=4.2, damping=0.025, **options)):
        assert pair(result) == pytest.approx((rig.cd, rig.cm), rel=0.005)
    assert pair(fit(record, **options))[1] > 1.02 * rig.cm


def test_coefficients_that_change_with_kc_are_not_taken_for_a_lag():
    record = flume.simulate("smooth-210-fixed", flume.Imperfections(kc_variation=0.3), rate=20)
    result = fit(record, diameter=0.21, methods="ls-ts")
    assert abs(result.rig.lag) < 0.01 and result.timing.lag > 0.03


def regular(ramp=False, lag=0.0):
    """Return a deep-water wave of 1 s, and its force at z = −0.1 m for Cd 1.2 and Cm 1.8."""
    time, omega = np.arange(3000) / 50, 2 * np.pi
    k = float(wavenumbers(np.array([omega]), 2.0)[0])

    def wave(t):
        size = 0.06 * (
            np.clip((t - 20) / 8, 0, 1) ** 2 * (3 - 2 * np.clip((t - 20) / 8, 0, 1)) if ramp else 1
        )
        return size * np.exp(1j * omega * t)

    u = omega * np.exp(-0.1 * k) * wave(time - lag)
    force = 1000 * (
        0.6 * 0.03 * u.real * abs(u.real) + 1.8 * np.pi * 0.03**2 / 4 * (1j * omega * u).real
    )
    return Record(time, {"eta": wave(time).real, "force": force})


WAVE = {"diameter": 0.03, "depth": 2, "z": -0.1, "kinematics": "linear", "methods": "ls-ts"}


def test_a_steady_regular_wave_cannot_show_a_lag_or_a_reflection():
    result = fit(regular(lag=0.03), correct=True, **WAVE)
    assert (
        result.rig.lag is None and result.corrections == () and "good" not in result.grades.values()
    )
    assert "cannot-correct" in codes(result.notes)
    known = fit(regular(), uncertainty={"reflection": 0.01, "lag": 0.002}, **WAVE)
    assert known.grades == {"cd": "good", "cm": "good"}


@pytest.mark.parametrize("simulated", [False, True])
def test_a_lag_in_a_regular_wave_is_within_the_interval(simulated):
    record = replace(regular(lag=0.02), simulated=simulated)
    result = fit(record, uncertainty={"reflection": 0}, **WAVE)
    low, high = result.uncertainty.cd_interval
    assert pair(result)[0] > 1.15 * 1.2 and low < 1.2 < high and result.grades["cd"] == "rough"


@pytest.mark.parametrize("period", [1.31, 1.62, 1.96])
def test_a_steady_regular_wave_is_not_late_by_whole_periods(period):
    time, omega = np.arange(3000) / 50, 2 * np.pi / period
    for lag in (0.02, 0.05):
        u = 0.3 * np.exp(1j * omega * (time - lag))
        force = 18 * u.real * abs(u.real) - 1.3 * omega * u.imag
        record = Record(time, {"u": 0.3 * np.cos(omega * time), "force": force})
        assert fit(record, diameter=0.03, methods="ls-ts", correct=True).rig.lag is None


def test_a_reversed_force_is_not_corrected_by_half_a_period():
    rig = FlumeRig.with_only(3, lag=0.1)
    time, channels = rig.channels(duration=100)
    record = Record(time, channels | {"total_force": -channels["total_force"]})
    result = fit(record, kinematics="linear", methods="ls-ts", correct=True, **rig.arguments())
    assert result.rig.lag == pytest.approx(0.1, abs=0.005)
    assert set(result.grades.values()) == {"unusable"} and "To narrow" not in repr(result)


def test_a_gap_is_no_seiche_and_a_reflection_is_no_zero_error():
    rig = FlumeRig.with_only(3, reflection=0.25)
    time, channels = rig.channels()
    channels["eta"][3000:3100] = np.nan
    options = {"kinematics": "linear", "methods": "ls-ts", **rig.arguments()}
    assert fit(Record(time, channels), correct=True, **options).corrections == ()


def test_the_drag_of_a_seiche_is_not_left_as_a_lag():
    result = fitted(FlumeRig.with_only(3, seiche=0.15), simulated=True, correct=True)
    assert abs(result.rig.lag) < 5e-4 and np.ptp(result.uncertainty.cd_interval) < 0.1


def test_a_poor_fit_advises_what_would_mend_it():
    def remedies(message):
        return [remedy.option.name for remedy in message.remedies]

    zero = fitted(FlumeRig.with_only(3, zero=3))
    assert remedies(the("poor-fit", zero.warnings)) == remedies(summarise(zero).verdict)
    assert remedies(summarise(zero).verdict) == ["correct"]
    late = fitted(FlumeRig.with_only(3, lag=0.7))
    assert all("correct" in remedies(warning) for warning in late.warnings)
    reflected = fitted(FlumeRig.with_only(3, reflection=0.4))
    assert "gauges" in remedies(the("poor-fit", reflected.warnings))
    assert "add wave gauges" in summarise(reflected).verdict


def test_a_steady_current_cannot_be_corrected():
    steady = Record(CLEAN.time, {"force": 30 + 0 * CLEAN.time})
    notes = fit(steady, diameter=0.21, current=0.5, correct=True).notes
    assert the("cannot-correct", notes).remedies[0].option.name == "zero"


def test_a_long_lag_that_is_given_takes_both_ends_as_it_was_released():
    result = fit(regular(lag=4.37), lag=4.37, **WAVE)
    assert (result.fitted[0], result.scored[1]) == pytest.approx((4.38, 55.6))
    assert pair(result) == pytest.approx((1.2, 1.8), rel=0.005)


def test_the_start_of_a_wave_train_gives_the_lag_but_not_cd():
    result = fit(regular(ramp=True, lag=4.37), correct=True, uncertainty={"reflection": 0}, **WAVE)
    assert result.rig.lag == pytest.approx(4.37, abs=0.03)
    assert pair(result)[1] == pytest.approx(1.8, rel=0.1) and result.grades["cd"] != "good"


def test_a_long_lag_is_applied_before_the_overlap_is_found():
    rig = FlumeRig.with_only(3, lag=130)
    time, channels = rig.channels()
    record = Record(
        time,
        {
            "eta": np.where(time < 100, channels["eta"], np.nan),
            "total_force": np.where(time > 135, channels["total_force"], np.nan),
        },
    )
    options = {"kinematics": "linear", "methods": "ls-ts", **rig.arguments()}
    for more in ({"lag": 130}, {"correct": True}):
        result = fit(record, **options, **more)
        assert pair(result) == pytest.approx((rig.cd, rig.cm), rel=0.01) and result.fitted[0] < 10
        json.dumps(result.to_dict(), allow_nan=False)
    with refused("no-overlap") as caught:
        fit(record, **options)
    assert caught.value.message.remedies[-1].value == pytest.approx(130, abs=0.05)


def test_correct_takes_linear_theory_only_if_none_was_chosen():
    rig = FlumeRig.with_only(3)
    assert fitted(rig, kinematics=None, correct=True).kinematics == "linear"
    chosen = fitted(rig, kinematics="wheeler", correct=True, simulated=True)
    assert chosen.kinematics == "wheeler" and holds(chosen, rig) == [True, True]


CLEAN = flume.simulate("rough-210-fixed", rate=10, duration=300)
PLACE = {"diameter": 0.21, "depth": 5, "z": -1.5, "kinematics": "linear", "methods": "ls-ts"}


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("diameter", 0.002),
        ("depth", 0.05),
        ("z", 0.02),
        ("offset", 0.03),
        ("lag", 0.01),
        ("density", 10),
    ],
)
def test_a_sensitivity_is_what_a_second_fit_shows(name, size):
    result = fit(CLEAN, uncertainty={name: size}, **PLACE)
    moved = fit(CLEAN, **PLACE | {name: getattr(result, name) + size})
    source = result.uncertainty.sources[name]
    found, shown = (
        (source["cd_uncertainty"], source["cm_uncertainty"]),
        np.abs(np.subtract(pair(moved), pair(result))),
    )
    # The budget takes the depth, the level and the position at the peak frequency only.
    assert np.hypot(*found) == pytest.approx(
        np.hypot(*shown), rel=0.4 if name in ("depth", "z", "offset") else 0.05
    )


@settings(max_examples=8)
@given(st.floats(0.005, 0.2), st.floats(0.005, 0.2))
def test_calibrations_add_in_squares(force, gauge):
    result = fit(CLEAN, uncertainty={"force": force, "gauge": f"{100 * gauge}%"}, **PLACE)
    total = result.uncertainty
    for key, value, power in zip(("cd", "cm"), pair(result), (2, 1), strict=True):
        half = np.ptp(getattr(total, f"{key}_interval")) / 2 / value
        assert half == pytest.approx(2 * np.hypot(force, power * gauge), rel=0.05)
        assert sum(source[f"{key}_share"] for source in total.sources.values()) == pytest.approx(1)
        assert result.grades[key] == ("good" if half <= (0.15 if key == "cd" else 0.1) else "rough")


def test_the_defaults_are_zero_only_for_a_simulated_record():
    measured = Record(CLEAN.time, CLEAN.channels)
    simulated, real = (
        fit(each, **PLACE).uncertainty.sources["force"] for each in (CLEAN, measured)
    )
    assert (simulated["cd_uncertainty"], real["cd_uncertainty"]) == pytest.approx(
        (0, 0.012), abs=1e-4
    )


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"uncertainty": {"forse": 0.01}}, "unknown-choice"),
        ({"uncertainty": {"force": "-1%"}}, "bad-uncertainty"),
        ({"uncertainty": {"force": 2}}, "bad-uncertainty"),
        ({"uncertainty": {"depth": "nan"}}, "bad-uncertainty"),
        ({"uncertainty": 0.01}, "wrong-type"),
        ({"ringing": -3}, "not-positive"),
        ({"ringing": 3, "damping": 2}, "out-of-range"),
        ({"damping": 0.02}, "missing-setting"),
        ({"correct": "no"}, "wrong-type"),
        ({"lag": 1000}, "no-overlap"),
        ({"tap": CLEAN}, "no-free-decay"),
        ({"tap": CLEAN, "ringing": 3}, "given-twice"),
        ({"gauges": {"u": 1}, "kinematics": "airy"}, "needs-fourier-theory"),
    ],
)
def test_refusals(options, code):
    with refused(code):
        fit(CLEAN, **PLACE | options)


def test_the_colour_and_the_digits_follow_the_grade():
    reversed_force = Record(CLEAN.time, {"u": CLEAN["u"], "force": -CLEAN["force"]})
    for result, grade, shown in (
        (fit(CLEAN, diameter=0.21), "good", "1.200"),
        (fit(CLEAN, diameter=0.21, uncertainty={"force": "9%"}), "rough", "1.20"),
        (fit(reversed_force, diameter=0.21), "unusable", "-1.2"),
    ):
        summary = summarise(result)
        assert result.grades == {"cd": grade, "cm": grade} and summary.headlines[0].value == shown
        assert f"mk-{grade}" in answer_html(summary) and f"{shown}  {grade}" in repr(result)
    assert "calibrate the load cell" in repr(fit(CLEAN, diameter=0.21, uncertainty={"force": "9%"}))
    assert 'class="mk-share"' in details_html(summary)
    assert "fit-not-good" in codes(loads.Pile(1).with_fit(fit(CLEAN, diameter=0.05)).warnings)
    assert "low-ringing" in codes(fit(CLEAN, diameter=0.21, ringing=0.25).warnings)


def test_one_gauge_with_reflection_is_not_good():
    record = flume.simulate("smooth-210-fixed", flume.Imperfections(reflection=0.15), rate=10)
    result = fit(record, **PLACE | {"kinematics": "wheeler"})
    assert "good" not in result.grades.values() and "add wave gauges" in " ".join(
        repr(result).split()
    )
    assert holds(result, flume.RUNS["smooth-210-fixed"]) == [True, True]


def tap_test(frequency, damping, rate=200, taps=(2.0,), seed=0):
    time, omega = np.arange(10 * rate) / rate, 2 * np.pi * frequency
    blows = sum(np.exp(-(((time - at) / 0.01) ** 2)) * 0.8**n for n, at in enumerate(taps))
    force = signal.lsim(signal.lti([omega**2], [1, 2 * damping * omega, omega**2]), blows, time)[1]
    noise = 0.01 * np.ptp(force) * np.random.default_rng(seed).standard_normal(time.size)
    return pd.DataFrame({"time": time, "force": force + noise + 3})


@settings(max_examples=15)
@given(
    st.floats(3, 20),
    st.floats(0.012, 0.08),
    st.sampled_from([(2.0,), (1.0, 6.0)]),
    st.integers(0, 99),
)
def test_a_tap_test_gives_the_mode(frequency, damping, taps, seed):
    tap = read_record(tap_test(frequency, damping, taps=taps, seed=seed))
    steady = Record(CLEAN.time, {"force": 30 + 0 * CLEAN.time})
    result = fit(steady, diameter=0.21, current=0.5, tap=tap)
    assert result.rig.ringing == pytest.approx(frequency, rel=0.01) and "tap-test" in codes(
        result.notes
    )
    assert result.rig.damping == pytest.approx(damping, rel=0.15)


@pytest.mark.parametrize(
    "disturbance",
    [
        lambda time, size: 2 * (tap_test(17, 0.015, seed=1).force - 3),  # A second mode
        lambda time, size: 0.3 * size * np.sin(5 * time),  # Sloshing
        lambda time, size: 0.2 * size * np.sin(2 * np.pi * 50 * time),  # Mains hum
    ],
)
def test_a_tap_test_gives_the_lowest_mode_among_other_vibrations(disturbance):
    table = tap_test(5, 0.03)
    table["force"] += disturbance(table.time, table.force.max() - 3)
    steady = Record(CLEAN.time, {"force": 30 + 0 * CLEAN.time})
    result = fit(steady, diameter=0.21, current=0.5, tap=read_record(table))
    assert result.rig.ringing == pytest.approx(5, rel=0.01)
    assert result.rig.damping == pytest.approx(0.03, rel=0.15)


def test_the_command_a_campaign_and_the_page_agree(tmp_path, fit_json, command):
    rig = FlumeRig.with_only(4, reflection=0.2, ringing=4.5, damping=0.03, lag=0.02)
    time, channels = rig.channels(duration=120, rate=25)
    files = {
        "run.csv": csv(pd.DataFrame({"time": time, **channels})),
        "tap.csv": csv(tap_test(4.5, 0.03)),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    flags = [f"--{name}={value}" for name, value in rig.arguments().items()]
    flags += [f"--gauge={name}={place}" for name, place in GAUGES.items()]
    flags += ["--correct", "--method=ls-ts", "--uncertainty=force=2%", "--uncertainty=depth=0.001"]
    saved = tmp_path / "rig.toml"
    result = fit_json(
        tmp_path / "run.csv", *flags, "--tap", tmp_path / "tap.csv", "--save-setup", saved
    )
    values = [result["methods"]["ls-ts"][key] for key in ("cd", "cm")]
    assert values == pytest.approx([rig.cd, rig.cm], rel=0.02) and result["grades"]["cd"] == "good"
    assert result["rig"] == pytest.approx(
        {"reflection": 0.2, "ringing": 4.5, "damping": 0.03, "lag": 0.02}, rel=0.07
    )
    assert [step["name"] for step in result["corrections"]][:3] == [
        "reflection",
        "known_ringing",
        "lag",
    ]

    runs = pd.DataFrame({"file": [tmp_path / "run.csv"], "uncertainty": ["force=2% | depth=0.001"]})
    row = run_campaign(runs, setup=Setup.load(saved), methods="ls-ts").iloc[0]
    assert [row.cd_total_low, row.cd_total_high] == pytest.approx(
        result["uncertainty"]["cd_interval"]
    )
    assert row.cd_grade == "good"

    panel = ui.coefficients_panel()
    upload(panel, {"run.csv": files["run.csv"], "rig.toml": saved.read_bytes()})
    assert pair(panel.result) == pytest.approx(values) and panel.setup().gauges == GAUGES
    choose(panel, damping="", ringing="")
    upload(panel, {"tap.csv": files["tap.csv"]}, into=panel.tap)
    assert pair(panel.result) == pytest.approx(values)
    assert panel.setup().ringing == pytest.approx(4.5, rel=0.01)

    advice = the("lag", command("fit", tmp_path / "run.csv", *flags[:6], "--method=ls-ts")[1])
    assert [remedy.option.name for remedy in advice.remedies][:2] == ["correct", "lag"]


def test_the_page_fits_a_virtual_run_by_its_own_kinematics():
    panel = ui.coefficients_panel()
    choose(panel, reflection=0.15, separate=True)
    assert panel.result.kinematics == "linear" and panel.result.rig.reflection == pytest.approx(
        0.15, abs=0.02
    )
    assert pair(panel.result) == pytest.approx((0.75, 1.7), rel=0.05)


def test_the_measured_tap_test(shared, fit_json):
    folder = shared / "polimi-cylinder"
    rig = (
        "--column=force=Fx",
        "--diameter=0.06",
        "--length=0.185",
        "--current=0.333",
        "--rate=200",
    )
    found = fit_json(folder / "FORCEdata_flow.mat", *rig, "--tap", folder / "FORCEdata_NatOsc.mat")[
        "rig"
    ]
    assert found["ringing"] == pytest.approx(7.55, rel=0.01) and 0.018 < found["damping"] < 0.023


@pytest.mark.parametrize(("run", "rate", "lag"), [("Run3", 11.147, 1.664), ("Run2", 11.157, 3.911)])
def test_two_loggers_that_were_started_by_hand(shared, run, rate, lag):
    files = sorted((shared / "two-loggers").glob(f"*{run}*"), key=lambda path: len(path.name))
    setup = Setup(
        columns={"eta": 3, "total_force": 12}, scale={"total_force": 3.45e-5}, rate=rate, zero=10
    )
    for more in ({"lag": lag}, {"correct": True}):
        result = fit(
            setup.read(*files), diameter=0.125, depth=0.4375, density=998, methods="ls-ts", **more
        )
        assert 1.65 < pair(result)[1] < 1.8 and result.rig.lag == pytest.approx(lag, abs=0.02)
        assert result.grades["cd"] == "unusable"


@pytest.mark.parametrize(
    ("name", "published"), [("random", (12, 5)), ("wall-random", (19, 4)), ("wall-regular", (2, 8))]
)
def test_measured_flumes(shared, name, published):
    one, five = validation_rigs.measured_flume(shared, name)
    errors = 100 * np.abs(np.divide(pair(five), validation_rigs.TRUE) - 1)
    assert (errors < np.add(published, 3)).all()
    assert name == "random" or "good" not in one.grades.values()


def test_the_grades_of_the_reference_records(shared, fit_json):
    isope = [shared / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    pile = ("--column=eta=wp6", "--column=total_force=force", "--diameter=0.22", "--depth=0.7")
    assert fit_json(*isope, *pile, "--method=ls-ts")["grades"]["cd"] == "rough"
    section = (
        "--column=eta=WP_4",
        "--column=total_force=Fy",
        "--diameter=0.4",
        "--depth=1",
        "--offset=1.5",
    )
    assert (
        fit_json(shared / "ntnu-section" / "2012.csv", *section, "--method=ls-ts")["grades"]["cd"]
        == "unusable"
    )


@pytest.mark.parametrize(("name", "current"), [("pile_irregular", 0), ("pile_current", 0.5)])
def test_hydrodyn_is_good_and_needs_no_correction(shared, name, current):
    columns = {"u": "M1N1Vxi", "force": "M1N1FDxi+M1N1FIxi"}
    record = read_record(shared / "hydrodyn" / f"{name}.HD.out", columns=columns)
    linear = {"kinematics": "linear", "current": current}
    for more in ({}, linear, linear | {"load": "total_force"}):
        options = {"diameter": 0.5, "depth": 5, "z": -1.5, "methods": "ls-ts", **more}
        result = fit(record, **options)
        assert result.grades == {"cd": "good", "cm": "good"}
        assert pair(fit(record, correct=True, **options)) == pytest.approx(pair(result), rel=0.005)
