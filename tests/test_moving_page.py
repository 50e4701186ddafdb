"""A cylinder that moves, on the coefficients dashboard and on the others."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import flume, ui
from morisonkit.ui.coefficients.panel import laboratory_panel
from tests.bad_input import GOOD, csv
from tests.driving import choose, extremes, press, upload
from tests.messages import codes
from tests.test_guidance import marked


def driven_file(*roles, run="smooth-210-driven"):
    record = flume.simulate(run, rate=10, duration=120)
    return pd.DataFrame({"time": record.time} | {role: record[role] for role in roles})


def values(panel):
    estimate = panel.result.methods["ls-ts"]
    return [estimate.cd, estimate.cm]


@pytest.mark.parametrize("load", ["force", "total_force"])
@pytest.mark.parametrize("run", ["smooth-210-driven", "smooth-210-driven-in-waves"])
def test_a_driven_run_gives_its_true_values_with_ca(run, load):
    panel = ui.coefficients_panel()
    panel.set_controls({"reflection": 0.1 * run.endswith("driven"), "run": run, "load": load})
    assert_allclose(values(panel), [0.75, 1.7], rtol=0.02)
    assert 'data-value="ca"' in panel.answer.value and "true value 0.7<" in panel.answer.value
    assert panel.form.label("mass").endswith("(kg/m)" if load == "force" else "(kg)")
    choose(panel, run="smooth-210-fixed")
    assert not panel.result.moving and "mass" not in panel.guide.shown()
    assert "mass-not-used" not in codes(panel.result.warnings)


def test_the_preset_the_scene_the_hand_fit_and_the_hand_over():
    panel = laboratory_panel()
    press(panel, "preset", "A driven one")
    assert_allclose(values(panel), [0.75, 1.7], rtol=0.1)
    scene = panel.scene.scene
    pile, drag = (next(t for t in scene.tracks if t.name == name) for name in ("pile", "drag"))
    assert "magnified" not in scene.description
    assert_allclose(pile.x[:, 0] / scene.scale, 0.4 * np.sin(np.pi * scene.time / 2), atol=0.06)
    assert_allclose(drag.x[:, 0], pile.x[:, 1])
    assert np.corrcoef(drag.dx[:, 0], np.gradient(pile.x[:, 0]))[0, 1] < -0.9
    assert b"position " in panel._report() and "moves along x" in ui.report_html(panel.result)
    assert float(panel.hand_overs()[0].values()["cm"]) == pytest.approx(1.7, abs=0.1)
    cd, cm = values(panel)
    choose(panel, by_hand=True, hand_cd=cd, hand_cm=cm)
    assert f"<b>{cm - 1:.2f}</b>" in panel.hand.equation.value
    choose(panel, reveal=True)
    headings, yours, best = panel.guide.summary.tables[0].rows
    assert headings[3] == "Ca" and len(yours) == len(best) == 5 and yours[-1] == best[-1]


def test_no_control_breaks_the_run_in_still_water():
    panel = ui.coefficients_panel("rough-210-driven")
    assert not panel.guide.shown() & {"reflection", "seiche", "budget", "offset", "separate"}
    for name in ("kinematics", "mass", "correct", "current", "rig_ringing"):
        for value in extremes(panel.form[name]):
            choose(panel, **{name: value})
            assert "fault of its own" not in panel.answer.value, (name, value)
    assert panel.result.moving


def test_cuibms_file_needs_only_a_diameter_and_a_mass(shared):
    panel = ui.coefficients_panel()
    upload(panel, {"run.csv": (shared / "cuibm-oscillating/with_position.csv").read_bytes()})
    assert marked(panel, "needed") == {"diameter", "mass"}
    panel.set_controls({"diameter": 0.2, "mass": 0, "density": 1, "viscosity": 0.002})
    assert_allclose(values(panel), [1.87, 2.30], rtol=0.02)


def test_hydrodyns_position_is_checked_and_then_confirmed(shared):
    files = {"run.csv": (shared / "hydrodyn/moving_pile.csv").read_bytes()}
    panel = ui.coefficients_panel()
    upload(panel, files)
    assert marked(panel, "needed") == {"diameter", "depth"}
    panel.set_controls({"diameter": 0.6, "depth": 10, "density": 1025, "kinematics": "linear"})
    assert {"taken-as-moving", "mass-assumed"} <= set(codes(panel.result.warnings))
    press(panel, "advice", "position=position")
    assert marked(panel, "needed") == {"mass"}
    choose(panel, mass="0")
    assert_allclose(values(panel), [1.1, 1.7], rtol=0.01)
    assert panel.result.grades == {"cd": "good", "cm": "good"}


def test_a_paddles_position_does_not_move_a_fixed_cylinder():
    panel = ui.coefficients_panel()
    upload(panel, {"run.csv": csv(GOOD.assign(position=np.roll(GOOD.eta, 17)))})
    choose(panel, diameter="0.21")
    assert not panel.result.moving and "position-not-used" in codes(panel.result.notes)


def test_a_column_with_another_name_can_be_chosen_and_scaled():
    table = driven_file("position", "force").rename(columns={"position": "LVDT [m]"})
    panel = ui.coefficients_panel()
    upload(panel, {"run.csv": csv(table.assign(**{"LVDT [m]": -table["LVDT [m]"]}))})
    files = panel.picker.upload.files
    label = next(value for words, value in panel.form["position"].options if "LVDT" in words)
    choose(panel, position=label, scale_position="-1", diameter="0.21", mass="30")
    assert_allclose(values(panel), [0.75, 1.7], rtol=0.01)
    again = ui.coefficients_panel()
    upload(again, files | {"set-up.toml": panel.setup().to_toml().encode()})
    assert_allclose(values(again), values(panel))


@pytest.mark.parametrize(("mass", "cm"), [("30", 1.7), ("0", 1.7 + 30 / (250 * np.pi * 0.21**2))])
def test_a_campaign_of_driven_runs_with_an_idle_gauge(mass, cm):
    table = driven_file("position", "force")
    table["eta"] = 1e-4 * np.random.default_rng(0).normal(size=len(table))
    panel = ui.coefficients_panel()
    other = table[110:900].assign(time=lambda part: part.time - 11)
    upload(panel, {"a.csv": csv(table), "b.csv": csv(other)})
    panel.set_controls({"diameter": 0.21, "mass": mass})
    runs = panel.campaign[panel.campaign["method"] == "ls-ts"]
    assert_allclose(runs[["cm", "ca"]], [[cm, cm - 1]] * 2, rtol=0.01)
    assert "No moving mass" not in " ".join(runs["warnings"])


@pytest.mark.parametrize("run", ["smooth-210-driven", "smooth-210-driven-in-waves"])
def test_the_other_dashboards_take_a_file_with_a_position(run):
    roles = ("position", "force", *(["eta", "u"] if run.endswith("waves") else []))
    files = {"run.csv": csv(driven_file(*roles, run=run))}
    for make in (ui.data_panel, ui.kinematics_panel, ui.pvm_panel, ui.identification_panel):
        panel = make()
        panel.open_link(f"run={run}")
        assert "mk-problem" in panel.answer.value and "of its own" not in panel.answer.value
        upload(panel, files)
        assert "fault of its own" not in panel.answer.value
        assert panel.result or make is not ui.data_panel
