"""Links, presets, advice, the checklist and carried values, driven with no browser."""

import html
import re
from functools import cache

import ipywidgets as widgets
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morisonkit import ui
from morisonkit._core import options as o
from morisonkit._core.messages import Message, Remedy
from morisonkit.data import Setup
from morisonkit.ui.widgets.advice import actions
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.links import HandOver, Link
from morisonkit.ui.widgets.typed_values import read_number
from tests.bad_input import GOOD, csv
from tests.driving import choose, press, upload
from tests.messages import codes, refused, the

RUN, OTHER = {"run.csv": csv(GOOD)}, {"other.csv": csv(GOOD.assign(force=2 * GOOD.force))}


def page(panel):
    return panel.answer.value + panel.details.value


def marked(panel, kind):
    return {name for name, row in panel.form._rows.items() if f"mk-{kind}" in row._dom_classes}


def take_over(panel, other):
    """Do what the browser does for a hand-over with files."""
    shared = panel.bridge.state["shared"]
    upload(other, panel.picker.upload.files | {"set-up.toml": shared["setup"].encode()})
    other.open_link(shared["query"])
    return other


@cache
def sliders():
    form = Form(lambda name: None)
    form.sliders(
        {
            "noise": ("Noise", "", (0, 0.3, 0.01, 0.02), ".0%"),
            "height": ("Height H (m)", "", (0, 25, 0.05, 7.5), ".2f"),
            "poles": ("Poles", "", (0, 12, 1, 4), ".0f"),
        }
    )
    form.add("crop", widgets.FloatRangeSlider(description="Crop (s)", min=-50), "", wide=True)
    return form


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *[("noise", text, 0.1) for text in ("10%", "10 %", "10", "0.1", "0,1")],
        ("noise", "0.2%", 0.002),
        ("height", "12,5 cm", 0.125),
        ("height", "2 m", 2),
        ("crop", "10.0 – 1 min", (10, 60)),
        ("crop", "-20--5", (-20, -5)),
    ],
)
def test_a_readout_takes_what_people_type(name, text, value):
    form = sliders()
    form.enter(name, text)
    assert form[name].value == pytest.approx(value)
    steps = (np.array(value) - form[name].min) / form[name].step
    assert steps == pytest.approx(steps.round())  # Or else the browser would round it.


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("noise", "40%", "out-of-range"),
        ("height", "10%", "not-a-number"),
        ("height", "3 s", "not-a-number"),
        ("height", "nan", "out-of-range"),
        ("height", "1,250", "ambiguous-comma"),
        ("poles", "2.5", "out-of-range"),
        ("crop", "60 to 10", "out-of-range"),
    ],
)
def test_a_readout_says_why_it_refuses(name, text, code):
    form = sliders()
    before = form[name].value
    form.enter(name, text)
    assert form[name].value == before and code in codes(form._rows[name].children[1].value)


@given(st.floats(-1e6, 1e6), st.sampled_from([("", 1), (" m", 1), ("mm", 1e-3), (" ft", 0.3048)]))
def test_a_typed_length_is_converted(number, unit):
    read = read_number("Depth (m)", f"{number!r}{unit[0]}")
    assert read == pytest.approx(number * unit[1], rel=1e-11, abs=1e-300)


def test_a_unit_is_refused_where_there_is_none():
    with refused("not-a-number"):
        read_number("Cd", "1 m")


@pytest.mark.parametrize(
    ("make", "steps"),
    [
        (ui.coefficients_panel, {"run": "rough-500-fixed", "diameter": "0.21", "crop": (9, 200)}),
        (ui.identification_panel, {"na": 2, "noise": 0.1, "band_high": "0.4"}),
        (ui.kinematics_panel, {"mode": "record", "lowpass": 0.5, "automatic": True}),
        (ui.loads_panel, {"mode": "sea", "records": 1, "spectrum": "jonswap", "cd": ""}),
    ],
)
def test_a_link_gives_the_same_page_and_a_reset_the_first(make, steps):
    panel, other = make(), make()
    first = page(panel)
    choose(panel, **steps)
    assert panel.result is not None and page(panel) != first
    other.open_link(panel.bridge.state["query"])
    assert page(other) == page(panel)
    press(other, "reset")
    assert page(other) == first and other.bridge.state["query"] == ""


def test_a_link_is_checked_and_stays_text():
    panel = ui.pvm_panel()
    for query, code in {
        "ball=7": "out-of-range",
        "method=<img src=x>": "unknown-choice",
        "cd=<img src=x>": "not-a-number",
    }.items():
        panel.open_link(query)
        assert code in codes(page(panel)) and panel.result is None and "<img" not in page(panel)
    panel.open_link("cd=1&token=abc&<img>=1")
    assert panel.result and "&lt;img&gt;" in panel._tools.value
    assert "token" not in panel._tools.value + panel.bridge.state["query"]


def test_each_preset_of_the_data_page_makes_its_point_and_can_be_pinned():
    panel, results = ui.data_panel(), []
    for preset in panel.presets:
        press(panel, "preset", preset.name)
        assert preset.point in html.unescape(panel._tools.value)
        results.append(panel.result)
        if len(results) == 1:
            press(panel, "pin")
    sound, clipped, filtered, probe = results
    assert [[each.kind for each in r.findings] for r in (sound, clipped, probe)] == [
        [],
        ["clipping"],
        ["probe"],
    ]
    assert filtered.hm0 < 0.9 * sound.hm0 and filtered.lowpass and not probe.lowpass
    press(panel, "preset", panel.presets[2].name)
    pinned = panel.answer.value.partition("mk-pinned")[2]
    assert all(f"<td>{result.hm0:.2f}</td>" in pinned for result in (sound, filtered))


def test_the_checklist_has_all_that_is_needed_and_every_channel_is_drawn():
    panel = ui.coefficients_panel()
    panel.needs = lambda: ["force", "diameter", "depth"]
    upload(panel, {"run.csv": csv(GOOD.drop(columns="time"))})
    assert "mk-checklist" in page(panel) and "mk-problem" not in page(panel)
    assert marked(panel, "needed") == {"rate", "time", "diameter", "depth"}
    assert list(panel.overview.channels.curves) == ["eta", "u", "force"]
    choose(panel, rate="20", diameter="0.21")
    assert marked(panel, "needed") == {"depth"} and panel.stage.layout.display is None
    assert np.nanmax(panel.overview.lines.data["value"]) == pytest.approx(GOOD.force.max())
    press(panel, "crop", [10.04, 1e9])
    choose(panel, depth="5")
    assert panel.form["crop"].value == (10, panel.form["crop"].max)
    assert panel.result and not marked(panel, "needed")
    choose(panel, depth="")
    upload(panel, {"empty.csv": b""})
    assert "mk-problem" in page(panel) and panel.stage.layout.display == "none"


def test_carried_values_are_marked_until_confirmed_even_after_a_reload():
    panel, elsewhere = ui.coefficients_panel(), ui.coefficients_panel()
    panel.hand_overs = lambda: [HandOver("Use on a pile", "pile_loads", lambda: {"cd": 0.83})]
    upload(panel, RUN)
    choose(panel, diameter="0.21", force_lag="0.001")
    assert not marked(panel, "carried") and "pile_loads.ipynb?cd=0.83" in page(panel)
    upload(panel, OTHER)
    assert marked(panel, "carried") == {"diameter", "force_lag"}
    assert "0.21" in the("carried-values", page(panel)) and "mk-doubt" in page(panel)
    assert "pile_loads" not in page(panel)

    query = panel.bridge.state["query"]
    assert "other" not in query
    elsewhere.open_link(query)
    assert "no-files" in codes(page(elsewhere))
    upload(elsewhere, OTHER)
    assert page(elsewhere) == page(panel)
    press(elsewhere, "confirm")
    elsewhere.open_link(query)  # As after a reload, the files are now there.
    assert page(elsewhere) == page(panel)

    choose(panel, diameter="0.3")
    assert marked(panel, "carried") == {"force_lag"}
    press(panel, "confirm")
    assert not marked(panel, "carried") and "carried-values" not in codes(page(panel))
    upload(panel, RUN | {"rig.toml": Setup(diameter=0.3).to_toml().encode()})
    assert marked(panel, "carried") == {"force_lag"}


def test_a_value_that_passes_unseen_through_another_page_is_marked():
    check = ui.data_panel()
    upload(check, RUN | {"rig.toml": Setup(diameter=0.21).to_toml().encode()})
    upload(check, OTHER)
    assert marked(take_over(check, ui.coefficients_panel()), "carried") == {"diameter"}


def test_still_water_is_zeroed_with_one_click_and_the_work_goes_to_the_fit():
    table = GOOD.copy()
    table.loc[table.time < 30, ["eta", "u", "force"]] = 0
    noise = 1e-4 * np.random.default_rng(0).standard_normal((len(table), 3))
    table[["eta", "u", "force"]] += noise + np.array([0.1, 0.2, 5])
    check = ui.data_panel()
    upload(check, {"run.csv": csv(table)})
    key = re.search(r'data-with="([^"]*)">Zero and crop', page(check))[1]
    still = next(each for each in check.result.findings if each.kind == "still water")
    press(check, "advice", html.unescape(key))
    assert check.form["crop"].value[0] >= still.spans[0][1] and "still-water" not in codes(
        page(check)
    )
    assert 20 < check.form.number("zero") < 30
    choose(check, despike=True, crop=(32, 110))
    fit = take_over(check, ui.coefficients_panel())
    choose(fit, diameter="0.21")
    assert fit.form["despike"].value and fit.form["crop"].value == (32, 110)
    assert fit.result.methods["ls-ts"].cd == pytest.approx(0.83, rel=0.01)


def test_advice_sets_the_option_and_never_the_simulation():
    panel = ui.coefficients_panel()
    choose(panel, lag=0.1, scale_force="4")
    key = re.search(r'data-with="([^"]*)">Allow for this lag', page(panel))[1]
    press(panel, "advice", key)
    assert panel.form["lag"].value == 0.1 and Link.parse(key).typed.keys() == {"force_lag"}
    assert panel.result.methods["ls-ts"].cd == pytest.approx(0.75, abs=0.03)

    def offered(*remedies):
        found = actions(Message("Try", *remedies, code="trial"), panel.form, set(panel.form))
        return [action.values or action.field for action in found]

    assert offered(Remedy(o.SCALE, {"total_force": -1})) == [{"scale_force": -4}]
    assert offered(o.DESPIKE, " or ", o.DEPTH) == [{"despike": True}, "depth"]
    assert offered(Remedy(o.SEA_RATE, 40), " or ", Remedy(o.RECORDS, 59)) == []
