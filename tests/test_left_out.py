"""No number is dropped, and no column is chosen among several, without a word."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit.data import read_record
from morisonkit.data.reading import assemble
from morisonkit.data.sheets import choose_sheet
from morisonkit.data.table import Table, array_column
from morisonkit.ui.widgets.column_picker import ColumnPicker
from morisonkit.ui.widgets.form import Form
from tests.messages import codes, the

TIME = np.arange(80) / 8
WAVE, OTHER = np.sin(TIME), np.cos(1.7 * TIME)
EXTRAS = {
    "t_logger": TIME,
    "stamp": pd.Timestamp("2024-03-05") + pd.to_timedelta(TIME, unit="s"),
    "beams [m/s]": [f"[{value:.3f} {value:.2f}]" for value in WAVE],
    "temperature": 20 + OTHER,
    "P3 [V]": 3 * OTHER,
}


@given(
    extras=st.lists(st.sampled_from(sorted(EXTRAS)), unique=True),
    counter=st.sampled_from(["", "No", "Iteration"]),
    title=st.sampled_from(["", "Gain 731.5\n"]),
    footer=st.sampled_from(["", "Mean,0.4321\n"]),
    by_rate=st.booleans(),
)
def test_every_number_is_in_the_record_or_in_a_note(
    tmp_path, extras, counter, title, footer, by_rate
):
    frame = pd.DataFrame({"time": TIME, "eta": WAVE, **{name: EXTRAS[name] for name in extras}})
    if counter:
        frame.insert(0, counter, np.arange(80) * (1 if counter == "No" else 5))
    (path := tmp_path / "a.csv").write_text(title + frame.to_csv(index=False) + footer)
    record = read_record(path, **({"rate": 8, "columns": {"time": ""}} if by_rate else {}))
    notes = " ".join(record.notes)
    for header, cells in frame.items():
        kept = cells.dtype.kind in "fi" and any(
            np.allclose(cells, values) for values in record.channels.values()
        )
        assert kept or f"'{header}'" in notes or (header == "time" and not by_rate)
    assert title.strip() in notes and footer.strip() in notes
    assert_allclose(record.time, TIME, atol=1e-9)


def table(sheet, length=80, **columns):
    own = tuple(array_column(name, values[:length]) for name, values in columns.items())
    return Table("a.xlsx", own, sheet=sheet)


def test_what_a_reader_says_reaches_the_record():
    columns = table("", time=TIME, eta=WAVE).columns
    record = assemble([Table("a.mat", columns, left_out=("the variable 'gain'",), notes=("So.",))])
    assert "'gain'" in the("left-out", record.notes[1]) and record.notes[0] == "So."


@pytest.mark.parametrize("sheet", [None, "run"])
def test_other_sheets_are_named(sheet):
    tables = [table("run", time=TIME, eta=WAVE), table("summary", 5, height=WAVE)]
    assert "'summary'" in the("left-out", assemble(choose_sheet(tables, sheet)).notes)


def test_values_beyond_the_end_of_their_clock_are_named():
    short = np.where(TIME < 5, TIME, np.nan)
    record = read_record(pd.DataFrame({"t": TIME, "eta": WAVE, "t2": short, "u": OTHER}))
    assert "'u' after data row 40" in the("left-out", record.notes)


def test_a_plain_file_needs_no_note(tmp_path):
    text = pd.DataFrame({"time": TIME, "1": WAVE, "2": OTHER}).to_csv(index=False)
    (path := tmp_path / "a.csv").write_text(f"# Rig 2\nSample rate: 8 Hz\n{text}End\n")
    assert read_record(path).notes == ()


@pytest.mark.parametrize(("unit", "severity"), [("kN/m", "serious"), ("N/m", "caution")])
def test_adding_a_unit_and_none_is_not_silent(unit, severity):
    frame = pd.DataFrame({"t": TIME, f"upper [{unit}]": WAVE, "lower": WAVE})
    record = read_record(frame, columns={"force": "upper+lower"})
    assert the("sum-without-unit", record.warnings).severity == severity


def vector(names, x, y):
    values = (np.hypot(x, y), x, y)
    return pd.DataFrame({"t": TIME} | {n: v for n, v in zip(names, values, strict=True) if n})


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("force", ("force [N]", "forcex [N]", "forcey [N]")),
        ("force", ("F", "Fx", "Fy")),
        ("force", ("Force [kN]", "force_x [kN]", "")),
        ("u", ("U", "Ux", "Uy")),
        ("u", ("velocity", "x-velocity", "y-velocity")),
    ],
)
def test_a_magnitude_gives_way_to_its_component(role, names):
    record = read_record(vector(names, WAVE, OTHER / 10))
    assert record.origins[role] == names[1]
    assert "component-chosen" in codes(n for n in record.notes if hasattr(n, "code"))
    assert ("fx" in record, record.warnings) == (names[1] == "Fx", ())


def test_the_user_is_asked_where_the_direction_is_not_clear():
    frame = vector(("force", "forcex", "forcey"), WAVE, OTHER)
    record = read_record(frame)
    assert "force" not in record and the("magnitude", record.warnings).severity == "caution"
    chosen = read_record(frame, columns={"force": "force"})
    assert the("magnitude", chosen.warnings).severity == "serious"
    assert read_record(frame, columns={"force": "forcey"}).warnings == ()


def test_a_signed_force_keeps_its_role():
    frame = pd.DataFrame({"t": TIME, "force": 2 * WAVE, "Fx": WAVE, "Fy": OTHER})
    assert_allclose(read_record(frame)["force"], 2 * WAVE)


def test_choosing_the_quiet_component_is_questioned():
    frame = vector(("", "Fx", "Fy"), OTHER / 30, WAVE)
    warning = the("other-component", read_record(frame, columns={"total_force": "Fx"}).warnings)
    assert warning.remedies[0].value == {"total_force": "Fy"}
    steady = vector(("", "Fx", "Fy"), 2 + OTHER / 30, WAVE)  # Drag and lift in a current
    assert read_record(steady, columns={"force": "Fx"}).warnings == ()


@pytest.mark.parametrize(
    ("names", "across", "expected"),
    [
        (("", "Fx [N]", "Fy [N]"), 0.1, "Fx [N]"),
        (("", "Fx [N]", "Fy [N]"), 30, ""),
        (("force [N]", "forcex [N]", "forcey [N]"), 0, "forcex [N]"),
        (("force [N]", "forcex [N]", "forcey [N]"), 1, ""),
        (("|F| [N]", "Fx [N]", "Fy [N]"), 0, "Fx [N]"),
    ],
)
def test_the_dashboard_guesses_by_the_same_evidence(names, across, expected):
    form = Form(lambda *_: None)
    picker = ColumnPicker(form, {})
    picker.open({"a.csv": vector(names, WAVE, across * OTHER).to_csv(index=False).encode()})
    assert form["force"].value == expected
    if expected:
        notes = picker.record("total_force").notes
        assert "component-chosen" in codes(n for n in notes if hasattr(n, "code"))
