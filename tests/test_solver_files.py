"""The text that OpenFOAM, waves2Foam and Fluent write, and a solver's input files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from morisonkit.data import read_record
from tests.messages import codes, refused, the

TIME = np.arange(1, 151) * 0.04
X = 0.06 * np.cos(2 * np.pi * TIME / 1.5)
FORCE_HEAD = "# Force\n# CofR : (0 0 0)\n#\n# Time \ttotal_x total_y total_z\n"


def lines(row, part=slice(None), values=X):
    rows = zip(range(1, 151), TIME, values, strict=True)
    return "".join([row.format(n=2 * n, t=f"{t:g}", x=x) + "\n" for n, t, x in rows][part])


@pytest.fixture
def read(tmp_path):
    def run(*texts, name="result.dat", **options):
        paths = [tmp_path / str(at) / name for at in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return read_record(*paths, **options)

    return run


@pytest.mark.parametrize(
    ("head", "row", "expected"),
    [
        (
            "# Time\tforces(pressure,viscous,porous) moment(pressure,viscous,porous)",
            "{t}\t(({x} 0 0),(1 0 0),(2 0 0)) ((0 {x} 0),(0 4 0),(0 0 0))",
            {"fx": X + 3, "My": X + 4, "Fx porous": 2},
        ),
        (
            "# Forces\n# Time CofR\tforces(pressure viscous)\tmoments(pressure viscous)",
            "{t} (0.3 0 0)\t(({x} 0 0) (1 0 0)) ((0 {x} 0) (0 0 0))",
            {"fx": X + 1, "My": X, "CofR x": 0.3},
        ),
        (
            "# Time\tforces(pressure, viscous) moment(pressure, viscous) "
            "local forces(pressure, viscous) local moment(pressure, viscous)",
            "{t} ((({x} 0 0) (1 0 0)) ((0 0 0) (0 0 0))) (((0 {x} 0) (0 5 0)) ((0 0 0) (0 0 7)))",
            {"fx": X + 1, "Fy local": X + 5, "Mz local viscous": 7},
        ),
        (
            "# Moment\n# Time \t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)",
            "{t}\t({x} 1 2)\t(3 4 5)",
            {"Mx": X, "Mz": 2, "My pressure": 4},
        ),
        (
            "# Probe 0 (4 0.4 0.5)\n# Probe 1 (5 0 0)\n#  Probe 0 1\n#  Time",
            "  {t}   ({x} 1 2)   (3 4 -1e+300)",
            {"Ux probe 0": X, "Uy probe 1": 4, "Uz probe 1": np.nan},
        ),
        ("#  x 4 5\n#  y 0 0\n#  z 1 1\n#  Time", "{t} 1 {x}", {"U probe 1": X}),
        ("# Force coefficients\n# Time Cd Cd(f)", "{t}\t{x}\t2", {"Cd": X, "Cd f": 2}),
        ("# Motion\n# Time\tcentre\tmass", "{t}\t(1 {x} 2)\t3", {"centre y": X, "mass": 3}),
        ("Time\tgauge_0\n-1\t4\n-2\t0.5\n-3\t-0.3", "{t}\t{x}", {"eta": X}),
        (
            '"a"\n"Time Step" "eta etc.."\n("Time Step" "eta" "flow-time")',
            "{n} {x} {t}",
            {"eta": X},
        ),
        ('"a"\n"Time Step" "etc.."\n("Time Step" "flow-time" "eta")', "{n} {t} {x}", {"eta": X}),
        ('"Convergence history of Height"\n"Flow Time" "Mean of z"', "{t} {x}", {"Mean of z": X}),
    ],
    ids=range(12),
)
@pytest.mark.parametrize("restarted", [False, True])
def test_layouts(read, head, row, expected, restarted):
    text = f"{head}\n{lines(row)}"
    if restarted:  # The first part went wrong before it stopped.
        wrong = np.where(TIME > 3.21, 9, X)
        text = f"{head}\n{lines(row, slice(100), wrong)}{head}\n{lines(row, slice(80, None))}"
    record = read(text, name="probes-U")
    assert_allclose(record.time, TIME)
    for name, values in expected.items():
        assert_allclose(record[name], values)
    assert record.simulated and record.warnings == ()
    assert any("20 rows" in note for note in record.notes) == restarted


def test_a_probes_components_are_numbered_and_its_position_is_named(read):
    text = "# Probe 0 (4 0.4 0.5)\n# Time 0\n" + lines("{t} ({x} 1 0)")
    record = read(text, name="U", columns={"u": 2})
    assert_allclose(record["u"], X)
    assert (record.units["u"], "eta" in record) == ("m/s", False)
    assert "(4 0.4 0.5)" in the("left-out", record.notes)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("restart", [20, 90, 100])
def test_a_restart_in_another_folder(read, order, restart):
    parts = slice(100), slice(restart, None)
    record = read(*[FORCE_HEAD + lines("{t} {x} 0 0", part) for part in parts][::order])
    assert_allclose([record.time, record["fx"]], [TIME, X])
    assert "pieces-joined" in codes(record.notes)


def test_a_solver_that_was_stopped_in_the_middle_of_a_row(read):
    row = "{t} {x} 0 0"
    record = read(
        f"{FORCE_HEAD}{lines(row, slice(90))}3.64 0.0{FORCE_HEAD}{lines(row, slice(80, None))}"
    )
    assert_allclose(record["fx"], X)
    assert "95" in the("incomplete-line", record.warnings)


def test_two_runs_or_a_stray_time_are_not_taken_for_a_restart(read):
    rows = lines("{t} {x} 0 0")
    assert "separate-runs" in codes(read(FORCE_HEAD + 2 * rows).warnings)
    with refused("same-columns"):
        read(FORCE_HEAD + rows, FORCE_HEAD + rows.replace(" 0 0", " 1 0"))
    with refused("stray-time"):
        read(FORCE_HEAD + rows.replace("\n4 ", "\n0 "))


def test_a_heading_that_omits_a_part_is_refused(read):
    head = "# Time forces(pressure viscous) moment(pressure viscous)\n"
    with refused("header-mismatch"):
        read(head + lines("{t} (({x} 0 0) (1 0 0) (2 0 0)) ((0 0 0) (0 0 0) (0 0 0))"))


@pytest.mark.parametrize(
    "head", ['"a"\n"Time Step" "eta"\n("Time Step" "eta")', "TimeStep eta", "Sample eta"]
)
def test_a_step_number_is_never_seconds(read, head):
    text = f"{head}\n" + lines("{n} {x}")
    with refused("no-time-column"):
        read(text)
    assert "step-as-time" in codes(read(text, columns={"time": 1}).warnings)
    assert_allclose(read(text, columns={"time": 1}, scale={"time": 0.02}).time, TIME)
    record = read(text, rate=25)
    assert (list(record.channels), record.warnings) == (["eta"], ())


def test_a_comment_for_a_header_does_not_make_a_file_simulated(read):
    assert not read("# Time eta\n" + lines("{t} {x}")).simulated


def test_a_programs_settings_are_not_a_record(read):
    settings = "".join(f"{n}.5 Setting{n} - What it does\n" for n in range(9))
    with refused("no-time-series"):
        read(f"Title\n---- Waves ----\n{settings}0 0 0\n")
    assert_allclose(read(f"{settings}time,eta\n" + lines("{t},{x}"))["eta"], X)


@pytest.mark.parametrize(
    "name",
    [
        *(f"hydrodyn/driver/{name}" for name in ("d.inp", "hd.dat", "ss.dat")),
        *("formats/spectra/swan.spec", "formats/spectra/datawell.spt", "formats/ndbc/data.txt"),
    ],
)
def test_settings_and_spectra_are_refused_as_what_they_are(shared, name):
    with refused("no-time-series"):
        read_record(shared / name, rate=10)
