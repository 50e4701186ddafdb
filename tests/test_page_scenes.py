"""The scenes, presets and checklists of the pages of data, kinematics, the meter and models."""

import io

import numpy as np
import pandas as pd
import pytest

from morisonkit import flume, pvm, ui
from morisonkit.ui.data.figures import cleaned_csv, waves_csv
from tests.bad_input import GOOD, csv
from tests.driving import choose, press, upload
from tests.test_guidance import marked


def each_preset(panel):
    for preset in panel.presets:
        press(panel, "preset", preset.name)
        assert panel.guide.summary and panel.scene.scene, preset.name
        yield panel.result or panel.waves


def drawn_orbits(panel):
    """Return the width and the height of each path on the screen, from the surface down."""
    chart = panel.figures["wave"].orbits
    data, frame = chart.sources["Airy"].data, chart.figure
    sizes = []
    for name, axis, pixels in (
        ("x", frame.x_range, frame.frame_width),
        ("y", frame.y_range, frame.frame_height),
    ):
        paths = data[name].reshape(3, -1)[:, :-1]
        assert axis.start < paths.min() and paths.max() < axis.end
        sizes.append(np.ptp(paths, axis=1) * pixels / (axis.end - axis.start))
    return sizes


@pytest.mark.parametrize(("period", "depth"), [(4, 40), (3, 2), (10, 4)])
def test_orbits_are_drawn_in_their_true_shape_on_any_screen(period, depth):
    panel = ui.kinematics_panel()
    panel.set_controls({"height": 0.05, "period": period, "wave_depth": depth})
    for scale in (1, 1.4):
        press(panel, "resize", scale)
        width, height = drawn_orbits(panel)
        shape = np.tanh(panel.waves["airy"].wavenumber * depth)
        assert height[0] / width[0] == pytest.approx(shape, rel=0.08)


def test_each_preset_of_kinematics_makes_its_point():
    panel = ui.kinematics_panel()
    deep, shallow, steep, reflected = each_preset(panel)

    def at_bed(waves):
        wave = waves["stream"]
        return wave.velocity(z=-wave.depth)[0] / wave.velocity(z=0)[0]

    assert at_bed(deep) < 0.001 and at_bed(shallow) > 0.85
    assert steep["stream"].crest > -3 * steep["stream"].trough
    airy, stream = (steep[name].velocity(z=steep[name].crest)[0] for name in ("airy", "stream"))
    assert airy < 0.6 * stream
    choose(panel, separate="u")
    assert abs(reflected.slopes["u"] - 1) > 0.2 > 4 * abs(panel.result.slopes["u"] - 1)


def test_each_preset_of_the_meter_makes_its_point():
    panel = ui.pvm_panel()
    first = panel.result
    perfect, offset, tube, guess = each_preset(panel)
    assert perfect.checks["reference"]["all"] < 0.05
    assert tube.motion["u"].std() > 1.05 * first.motion["u"].std()
    assert guess.iterations > first.iterations
    assert guess.motion["u"] == pytest.approx(first.motion["u"], abs=1e-3)
    press(panel, "preset", panel.presets[1].name)
    choose(panel, current="0")
    assert offset.mean_velocity[0] > 0.05 and panel.result.checks["reference"]["all"] < 3


def test_each_preset_of_the_models_makes_its_point():
    inertia, drag, no_lead, lift = each_preset(ui.identification_panel())
    assert inertia.fits["armax"] > 80 > 65 > drag.fits["armax"] and drag.fits["nonlinear"] > 90
    assert no_lead.lead == 0 < inertia.lead and no_lead.fits["armax"] < inertia.fits["armax"] - 10
    assert lift.output == "lift" and not lift.trusted


@pytest.mark.parametrize(
    ("make", "chart", "change"),
    [
        (ui.data_panel, lambda figures: figures.trace, {"crop": (300, 500)}),
        (ui.kinematics_panel, lambda figures: figures["wave"].surface, {"period": 9}),
        (
            lambda: ui.kinematics_panel("record"),
            lambda figures: figures["record"].series,
            {"crop": (300, 500)},
        ),
        (ui.pvm_panel, lambda figures: figures.series, {"crop": (30, 120)}),
        (ui.identification_panel, lambda figures: figures.series, {"crop": (0, 250)}),
    ],
    ids=["data", "wave", "record", "meter", "models"],
)
def test_the_scene_follows_the_controls_within_the_plot_and_is_in_the_report(make, chart, change):
    panel = make()
    before, figure = panel.scene.scene, chart(panel.figures).figure
    choose(panel, **change)
    scene = panel.scene.scene
    assert "scene-cursor" in figure.tags and scene.time[-1] != before.time[-1]
    in_view = (scene.time >= figure.x_range.start) & (scene.time <= figure.x_range.end)
    assert in_view.mean() > 0.7 and "d = 5 m" in scene.description
    assert "Side view" in ui.report_html(panel.result or panel.waves["stream"])


@pytest.mark.parametrize(
    ("make", "needed", "typed", "said"),
    [
        (ui.kinematics_panel, {"depth", "z"}, {"depth": "7"}, "d = 7 m; z = ?"),
        (ui.pvm_panel, {"f1", "f3", "diameter", "cd", "cm"}, {"diameter": "9 cm"}, "D = 0.09 m"),
        (ui.identification_panel, {"force"}, {"diameter": "0.3"}, "D = 0.3 m"),
    ],
)
def test_one_checklist_has_all_that_is_needed_beside_a_sketch(make, needed, typed, said):
    panel = make()
    upload(panel, {"run.csv": csv(GOOD[["time", "eta"]])})
    assert "mk-checklist" in panel.answer.value and marked(panel, "needed") == needed
    choose(panel, **typed)
    assert said in panel.scene.scene.description


def test_the_meters_report_finds_the_waves_without_the_record():
    record = flume.simulate_ball(pvm.Meter(0.08), duration=60, rate=10)
    assert "No gauge" not in ui.report_html(pvm.recover(record, pvm.Meter(0.08), depth=5, z=-1.5))


def test_downloaded_tables_have_units_even_if_the_file_had_none():
    panels = ui.data_panel(), ui.kinematics_panel(), ui.identification_panel()
    for panel in panels:
        upload(panel, {"run.csv": csv(GOOD)})
    check, kinematics, models = panels
    choose(kinematics, depth="5", z="-1.5")
    upload(models, {"new.csv": csv(GOOD)}, into=models.new_record)
    # A force with no unit may be in N or in N/m, and the cleaned record must not guess.
    tables = [waves_csv(check.result), cleaned_csv(check.result), kinematics._velocity()]
    for table in (*tables, models._simulations(), models._predicted()):
        headers = pd.read_csv(io.BytesIO(table)).columns
        assert {header for header in headers if not header.endswith("]")} <= {"source", "force"}
