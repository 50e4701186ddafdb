"""Fitting a cylinder that moves, against closed forms and the records of two other programs."""

import html
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import flume
from morisonkit.coefficients import fit, run_campaign
from morisonkit.data import Record, Setup, read_record
from tests.messages import codes, refused, the

D, CD, CA, MASS, OMEGA = 0.21, 1.2, 0.7, 30.0, np.pi / 2
DISPLACED = 1000 * np.pi * D**2 / 4
NAMED = {"position": "position"}


def driven(amplitude=0.4, current=0.0, wave=0.0, mass=MASS, samples=50, cycles=20):
    """Return a sine motion, under a regular `wave` of another period, and what the cell reads."""
    t = np.arange(samples * cycles) * 4 / samples
    x, speed = amplitude * np.sin(OMEGA * t + 1), amplitude * OMEGA * np.cos(OMEGA * t + 1)
    u, a = current + wave * np.sin(1.1 * t), 1.1 * wave * np.cos(1.1 * t)
    drag = 500 * D * CD * (u - speed) * np.abs(u - speed)
    water = drag + DISPLACED * a + DISPLACED * CA * (a + OMEGA**2 * x)
    force = water + mass * OMEGA**2 * x
    return pd.DataFrame(
        {"time": t, "position": x, "speed": speed, "u": u, "water": water, "force": force}
    )


def record(table, *names, **more):
    channels = {name: table[name] for name in names or ("position", "force")}
    return Record(table.time, channels | more)


def quick(subject, **options):
    return fit(subject, **{"diameter": D, "methods": "ls-ts"} | options)


def pair(result):
    return np.array([result.methods["ls-ts"].cd, result.methods["ls-ts"].ca])


STILL, WAVES = driven(), driven(wave=0.5)


@settings(max_examples=15)
@given(st.floats(0.1, 1), st.floats(-0.4, 0.4), st.floats(0, 200))
def test_a_driven_cylinder_gives_cd_and_ca(amplitude, current, mass):
    result = quick(record(driven(amplitude, current, mass=mass)), mass=mass, current=current)
    assert_allclose(pair(result), [CD, CA], rtol=2e-3)
    speed = amplitude * OMEGA + abs(current)
    assert_allclose([result.kc, result.reynolds], [speed * 4 / D, speed * D / 1e-6], rtol=5e-3)


@pytest.mark.parametrize("table", [STILL, WAVES], ids=["still", "waves"])
def test_each_method_gives_the_truth_or_says_why_not(table):
    names = ("position", "force", *(["u"] if table is WAVES else []))
    result = fit(record(table, *names), diameter=D, mass=MASS)
    for name, estimate in result.methods.items():
        if name in ("cs", "ls-fs", "moments"):
            assert "moving-cylinder" in codes(estimate.reason)
        else:
            assert_allclose(
                [estimate.cd, estimate.cm], [CD, 1 + CA], rtol=0.1 if "si" in name else 0.01
            )
    assert result.grades == {"cd": "good", "cm": "good"}
    forces = result.forces("ls-ts")
    water = np.interp(forces.index, table.time, table.water)
    assert_allclose(forces.predicted, forces.measured, atol=2e-3 * water.std())
    assert np.std(forces.measured - water) < 0.03 * water.std()  # The filter cuts the harmonics.
    assert_allclose(result.waves["ca"], CA, rtol=0.01)


def test_the_mass_is_in_the_units_of_the_force():
    x = {"position": STILL.position}
    whole = quick(Record(STILL.time, x | {"total_force": 5 * STILL.force}), mass=150, depth=5)
    sleeve = quick(Record(STILL.time, x | {"force": STILL.force / 2}), mass=15, length=0.5)
    assert_allclose([pair(whole), pair(sleeve)], [[CD, CA]] * 2, rtol=1e-3)
    assert "mass 15 kg\n" in repr(sleeve)
    assert "mass 30 kg/m\n" in repr(quick(record(STILL), mass=30))


def test_a_missing_mass_is_said():
    result = quick(record(STILL))
    assert_allclose(pair(result), [CD, CA + MASS / DISPLACED], rtol=1e-3)
    assert "mass-assumed" in codes(result.warnings)
    assert result.grades["cm"] == "rough"
    assert quick(record(STILL, "position", force=STILL.water), mass=0).grades["cm"] == "good"


@pytest.mark.parametrize("samples", [10, 20, 50, 200])
def test_noise_of_one_per_cent_on_the_position(samples):
    table = driven(samples=samples, cycles=30)
    for seed in range(3):
        noise = 0.01 * 0.4 * np.random.default_rng(seed).normal(size=len(table))
        result = quick(record(table, "force", position=table.position + noise), mass=MASS)
        assert_allclose(pair(result), [CD, CA], rtol=0.02)


def test_hydrodyns_moving_pile(shared, fit_json):
    path = shared / "hydrodyn/moving_pile.csv"
    rig = {"diameter": 0.6, "depth": 10, "density": 1025}
    flags = [part for name, value in rig.items() for part in (f"--{name}", value)]
    printed = fit_json(path, *flags, "--column", "position=position", "--mass", 0)
    for name in ("ls-ts", "ww-ls", "wls", "si-cubic"):
        found = [printed["methods"][name][key] for key in ("cd", "cm", "ca")]
        assert_allclose(found, [1.1, 1.7, 0.7], rtol=0.01)
    assert (printed["moving"], printed["grades"]) == (True, {"cd": "good", "cm": "good"})
    assert printed["kinematics"] == "linear"
    total = printed["uncertainty"]
    assert_allclose(total["ca_interval"], np.subtract(total["cm_interval"], 1))
    assert "taken-as-moving" in codes(quick(read_record(path), **rig).warnings)
    table, rig = pd.read_csv(path), rig | {"kinematics": "linear"}
    hidden = quick(read_record(table.rename(columns={"position": "x"})), **rig)
    assert "seems-to-move" in codes(hidden.warnings)
    for result in (hidden, quick(read_record(table.drop(columns="position")), **rig)):
        assert (result.moving, result.grades["cm"]) == (False, "unusable")


def test_a_short_record_of_a_driven_cylinder_is_counted_in_cycles():
    warning = quick(record(driven(cycles=6)), mass=MASS).warnings[0]
    assert "short-record" in codes(warning)
    assert "whole cycles" in warning and "wave" not in warning


def test_cuibms_cylinder(shared):
    run = read_record(shared / "cuibm-oscillating/with_position.csv")
    result = quick(run, diameter=0.2, density=1, viscosity=0.002)
    assert_allclose(pair(result), [1.87, 1.30], rtol=0.02)
    assert_allclose([result.kc, result.reynolds], [5, 100], rtol=0.01)


@pytest.mark.parametrize("name", ["force", "position", "mass", "diameter", "density", "probe"])
def test_the_budget_has_the_effect_of_each_error(name):
    """A fit with one input 0.1% too large must move as the budget says."""
    exact = {"mass": MASS, "diameter": D, "density": 1000.0}
    channel = {"probe": "u"}.get(name, name)
    names = ("position", "force", "u")
    result = quick(record(WAVES, *names), uncertainty={name: "0.1%"}, **exact)
    if name in exact:
        wrong = quick(record(WAVES, *names), **exact | {name: 1.001 * exact[name]})
    else:
        wrong = quick(record(WAVES, *names, **{channel: 1.001 * WAVES[channel]}), **exact)
    source = result.uncertainty.sources[name]
    stated = [source["cd_uncertainty"], source["cm_uncertainty"]]
    assert_allclose(stated, np.abs(pair(wrong) - pair(result)), rtol=0.1, atol=1e-4)


def test_a_position_in_millimetres_is_converted_or_is_unusable():
    table = STILL[["time", "force"]]
    stated = read_record(
        table.assign(**{"LVDT [mm]": 1000 * STILL.position}), columns={"position": "LVDT"}
    )
    assert_allclose(pair(quick(stated, mass=MASS)), [CD, CA], rtol=1e-3)
    bare = quick(read_record(table.assign(position=1000 * STILL.position)), mass=MASS)
    assert set(bare.grades.values()) == {"unusable"}
    assert "units for the position" in the("implausible", bare.warnings)


def test_a_wrong_sign_or_unit_of_the_force_is_unusable():
    backwards = quick(record(STILL, "position", force=-STILL.force), mass=MASS)
    assert "the sign of the force" in the("implausible", backwards.warnings)
    small = driven(amplitude=0.03)  # Cm would be 1.00, which is plausible for a fixed cylinder.
    in_kn = quick(record(small, "position", force=small.water / 1000), mass=0)
    assert "low-added-mass" in codes(in_kn.warnings)
    assert backwards.grades["cm"] == in_kn.grades["cm"] == "unusable"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "more", [{}, {"eta": 1e-3 * STILL.position}, {"x": STILL.position}], ids=list
)
def test_the_cylinders_velocity_as_u_gives_no_confident_cm(sign, more):
    result = quick(record(STILL, "force", u=sign * STILL.speed, **more))
    assert result.grades["cm"] == ("unusable" if sign > 0 else "rough")
    assert "may-be-driven" in codes(result.notes)
    if sign > 0:
        assert "driven cylinder" in the("implausible", result.warnings)


def irregular(amplitude, mass, lag=0.0):
    """Return a random motion in still water, and what a cell that is `lag` late reads."""
    t, rng = np.arange(2000) / 5, np.random.default_rng(1)
    omega = OMEGA * rng.uniform(0.6, 1.6, 80)
    sizes = np.exp(-8 * (omega / OMEGA - 1) ** 2 + 2j * np.pi * rng.random(80))
    parts = np.exp(1j * np.outer(t, omega)) * amplitude * sizes / np.linalg.norm(sizes)
    speed, rate = ((parts @ ((1j * omega) ** n * np.exp(-1j * omega * lag))).real for n in (1, 2))
    force = -500 * D * CD * speed * np.abs(speed) - (DISPLACED * CA + mass) * rate
    return pd.DataFrame(
        {"time": t, "position": parts.sum(axis=1).real, "speed": speed, "force": force}
    )


@pytest.mark.parametrize(("amplitude", "is_warned"), [(0.1, True), (0.4, False)])
def test_a_random_motion_as_u_gives_no_confident_cm(amplitude, is_warned):
    table = irregular(amplitude, mass=0)
    result = quick(record(table, "force", u=-table.speed))
    assert_allclose(result.methods["ls-ts"].cm, CA, rtol=0.01)
    assert result.grades["cm"] == "rough"
    assert "may-be-driven" in codes(result.warnings if is_warned else result.notes)
    table = irregular(amplitude, mass=DISPLACED)  # This is the force on a fixed cylinder.
    fixed = quick(record(table, "force", u=-table.speed))
    assert (fixed.grades["cm"], "may-be-driven" in codes(fixed.warnings)) == ("good", False)


def test_the_lag_of_a_heavy_cylinder_is_found_through_noise():
    table = irregular(0.13, mass=450, lag=0.08)
    noisy = table.position + 0.0013 * np.random.default_rng(0).normal(size=len(table))
    result = quick(record(table, "force", position=noisy), mass=450, correct=True)
    assert_allclose([*pair(result), result.rig.lag], [CD, CA, 0.08], rtol=0.05)
    assert np.ptp(result.uncertainty.cd_interval) < CD


def test_the_interval_covers_noise_on_a_heavy_cylinder_at_low_kc():
    table, errors, halves = driven(amplitude=0.1, mass=200, samples=10, cycles=30), [], []
    for seed in range(10):
        noisy = table.position + 0.001 * np.random.default_rng(seed).normal(size=len(table))
        exact = replace(record(table, "force", position=noisy), simulated=True)  # No calibration.
        result = quick(exact, mass=200, uncertainty={"lag": 0})
        total = result.uncertainty
        errors.append(np.abs(pair(result) - [CD, CA]))
        halves.append(np.ptp([total.cd_interval, total.ca_interval], axis=1) / 2)
    assert np.max(errors) > 0.02 * CD
    assert (np.less(errors, halves).sum(axis=0) >= 9).all()


@pytest.mark.parametrize("mass", [None, 20, 40])
def test_waves_show_a_wrong_mass(mass):
    subject = record(WAVES, "position", "force", "u")
    result = quick(subject, mass=mass)
    assert "mass of 30 kg/m" in the("other-mass", result.warnings)
    assert_allclose(result.uncertainty.sources["mass"]["cm_bias"], pair(result)[1] - CA, rtol=0.05)
    assert result.uncertainty.ca_interval[0] < CA < result.uncertainty.ca_interval[1]
    assert "other-mass" not in codes(quick(subject, mass=MASS).warnings)


def test_a_negative_ca_is_not_good():
    result = quick(record(STILL), mass=2 * MASS)
    assert_allclose(pair(result), [CD, CA - MASS / DISPLACED], rtol=0.01)
    assert "negative-added-mass" in codes(result.warnings)
    assert result.grades["cm"] == "rough"


def test_a_tow_is_not_counted_twice_in_silence():
    table = driven(current=-0.3)
    towed = record(table, "force", position=table.position + 0.3 * table.time)
    assert_allclose(pair(quick(towed, mass=MASS)), [CD, CA], rtol=0.005)
    assert "tow-and-current" in codes(quick(towed, mass=MASS, current=-0.3).warnings)
    assert "tow-and-current" not in codes(quick(record(table), mass=MASS, current=-0.3).warnings)


@pytest.mark.parametrize("theory", ["linear", "wheeler"])
def test_the_force_on_a_moving_cylinder_chooses_the_theory(theory):
    t, k, height = STILL.time.to_numpy(), 0.3, 0.5
    omega = np.sqrt(9.81 * k * np.tanh(5 * k))
    eta = height * np.cos(omega * t)
    above_bed = 3.5 / (1 + eta / 5) if theory == "wheeler" else 3.5
    size = height * omega * np.cosh(k * above_bed) / np.sinh(5 * k)
    v, a = size * np.cos(omega * t) - STILL.speed, -size * omega * np.sin(omega * t)
    force = 500 * D * CD * v * abs(v) + DISPLACED * (a + CA * (a + OMEGA**2 * STILL.position))
    result = quick(record(STILL, "position", eta=eta, force=force), mass=0, depth=5, z=-1.5)
    assert result.kinematics == theory
    assert f"computed by {theory}" in the("theory-chosen", result.notes).lower()
    assert_allclose(pair(result), [CD, CA], rtol=0.01)


def test_a_u_tube_can_be_confirmed():
    tube = record(driven(amplitude=0, wave=0.5), "u", "force")
    assert quick(tube, kinematics="measured").grades["cm"] == "good"


SEA = flume.simulate("rough-210-fixed", duration=200, rate=10).to_frame().reset_index()


@pytest.mark.parametrize("name", ["position", "x"])
@pytest.mark.parametrize(
    "values", [np.roll(SEA.eta, 77), 1.5, 0.5 * SEA.time], ids=["paddle", "constant", "carriage"]
)
def test_another_position_leaves_a_fixed_fit_as_it_was(name, values):
    plain, result = (quick(read_record(table)) for table in (SEA, SEA.assign(**{name: values})))
    assert (result.methods, result.grades) == (plain.methods, plain.grades)
    assert (result.moving, result.warnings) == (False, plain.warnings)
    assert ("was not used" in repr(result)) == (name == "position")


def test_a_chosen_position_that_does_not_fit_is_unusable():
    result = quick(read_record(SEA.assign(position=np.roll(SEA.eta, 77)), columns=NAMED), mass=0)
    assert "seems-fixed" in codes(result.warnings)
    assert "mass-not-used" in codes(quick(read_record(SEA), mass=3).warnings)


@pytest.mark.parametrize(
    ("more", "options", "code"),
    [
        ({"u": STILL.speed}, {}, "own-velocity"),
        ({"position": 0.5 * STILL.time}, {}, "no-oscillation"),
        ({"position": 0 * STILL.time}, {}, "constant-channel"),
        ({}, {"mass": -1}, "out-of-range"),
        ({}, {"mass": np.nan}, "not-finite"),
    ],
)
def test_refusals(more, options, code):
    with refused(code):
        quick(record(STILL, **more), **options)


def test_a_gauge_in_still_water_is_not_taken_for_waves():
    noise = 1e-4 * np.random.default_rng(0).normal(size=len(STILL))
    result = quick(record(STILL, eta=noise), mass=MASS)
    assert_allclose(pair(result), [CD, CA], rtol=1e-3)
    assert "no-waves" in codes(result.notes)


def test_the_flumes_driven_run_is_the_closed_form():
    run = flume.simulate("rough-210-driven", duration=20, rate=10)
    x, speed = 0.4 * np.sin(OMEGA * run.time), 0.4 * OMEGA * np.cos(OMEGA * run.time)
    force = -500 * D * 1.2 * speed * np.abs(speed) + (0.5 * DISPLACED + 30) * OMEGA**2 * x
    assert_allclose(run.to_frame().T, [x, force, 5 * force], atol=1e-6)
    with refused("no-waves"):
        flume.simulate("rough-210-driven", flume.Imperfections(reflection=0.1))
    with refused("not-positive"):
        replace(flume.RUNS["rough-210-fixed"], hs=0)


@pytest.mark.parametrize(
    "rig", [{"mass": 30}, {"mass": 150, "load": "total_force", "depth": 5}], ids=["probe", "pile"]
)
def test_the_lag_and_the_mode_of_a_driven_rig_are_found(rig):
    flaws = flume.Imperfections(lag=0.05, ringing=1.2, zero_drift=0.5, noise=0.005)
    run = flume.simulate("rough-210-driven-in-waves", flaws, duration=400, rate=20)
    result = quick(run, correct=True, **rig)
    assert_allclose(pair(result), [1.2, 0.5], rtol=0.02)
    assert_allclose([result.rig.lag, result.rig.ringing], [0.05, 1.2], rtol=0.03)


def test_a_known_lag_and_mode_are_allowed_for_in_still_water():
    flaws = {"lag": 0.05, "ringing": 1.2}
    run = flume.simulate("rough-210-driven", flume.Imperfections(**flaws), duration=100, rate=20)
    assert_allclose(pair(quick(run, mass=30, **flaws)), [1.2, 0.5], rtol=0.005)


def test_the_command_the_report_and_a_campaign_show_ca(tmp_path, command):
    path, report, setup = (tmp_path / name for name in ("run.csv", "fit.html", "rig.toml"))
    command("flume", "--run", "smooth-210-driven", "--duration", 80, "--rate", 10, "--out", path)
    saving = ("--report", report, "--save-setup", setup)
    command("fit", path, "--diameter", D, "--column", "position=position", "--mass", 30, *saving)
    assert "Added mass, Ca" in html.unescape(report.read_text(encoding="utf-8"))
    assert (Setup.load(setup).mass, Setup.load(setup).columns) == (30, NAMED)
    SEA.to_csv(tmp_path / "fixed.csv", index=False)
    runs = pd.DataFrame(
        {"file": [path, tmp_path / "fixed.csv"], "position": ["position", ""], "mass": [30, None]}
    )
    table = run_campaign(runs, setup=Setup(diameter=D), methods="ls-ts")
    assert_allclose(table["ca"], [0.7, 0.5], rtol=0.01)
    assert table["moving"].tolist() == [True, False]
