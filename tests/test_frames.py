"""The load on a frame, against HydroDyn, a pile, symmetry and a direct sum."""

import io
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from morisonkit import data, flume, loads, seas
from morisonkit.kinematics import AiryWave, StokesWave, StreamWave
from morisonkit.loads import Frame, Pile, frame_load
from morisonkit.loads.members import MOST_MEMBERS, REQUIRED
from tests.conftest import as_json
from tests.messages import codes, refused, the

LOADS = ["fx", "fy", "fz", "moment_x", "moment_y"]
WAVE = AiryWave(6, 9, 30)
LEG = [0, 0, -30, 0, 0, 12, 1.0]
JACKET = Frame(loads.jacket(30, bays=1), cd=1, cm=2)
FLAGS = ("--depth", 30, "--height", 6, "--period", 9, "--theory", "airy")


def frame(*rows, **more):
    return Frame(pd.DataFrame(rows, columns=REQUIRED), **{"cd": 1, "cm": 2} | more)


def rms_error(found, expected):
    found, expected = np.asarray(found), np.asarray(expected)
    return np.sqrt(np.nanmean((found - expected) ** 2, axis=0) / np.mean(expected**2, axis=0)).max()


def direct_sum(rows, heading, depth, flow):
    """Sum f = ½ρD Cd |uₙ|uₙ + ¼ρπD² Cm aₙ at many points. `flow` gives u, w and their rates."""
    along, up = (
        np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading)), 0]),
        np.eye(3)[2],
    )
    total = 0
    for *ends, diameter in rows:
        a, b = np.reshape(ends, (2, 3))
        axis, length = (b - a) / np.linalg.norm(b - a), np.linalg.norm(b - a)
        points = a + (np.arange(1500)[:, None] + 0.5) / 1500 * (b - a)
        points = points[points[:, 2] >= -depth]
        u, w, du, dw = (v[..., None] for v in flow(points @ along, points[:, 2]))
        v, rate = (
            q - (q @ axis)[..., None] * axis for q in (u * along + w * up, du * along + dw * up)
        )
        force = 500 * diameter * np.linalg.norm(v, axis=-1, keepdims=True) * v
        force = (force + 500 * np.pi * diameter**2 * rate) * length / 1500
        total += np.hstack([force.sum(1), np.cross(points + depth * up, force).sum(1)[:, :2]])
    return total


@pytest.fixture
def loads_json(command):
    return partial(as_json, command, "loads")


@pytest.fixture(scope="module")
def record():
    return seas.synthesise(seas.jonswap(4, 9), duration=200, rate=4)


@pytest.fixture
def hydrodyn(shared, loads_json, tmp_path):
    """Run the command on HydroDyn's jacket, and give its JSON and its histories."""

    def run(*words):
        members, out = shared / "hydrodyn" / "jacket_members.csv", tmp_path / "out.csv"
        flags = [
            "--depth",
            "40",
            "--density",
            "1025",
            "--cd",
            "1.05",
            "--cm",
            "1.6",
            "--heading",
            "30",
        ]
        result = loads_json(*words, "--members", members, *flags, "--out", out)
        return result, pd.read_csv(out, index_col="time")

    return run


def test_hydrodyns_jacket_in_a_regular_wave(shared, hydrodyn):
    result, found = hydrodyn("--theory", "airy", "--height", 8, "--period", 10)
    expected = pd.read_csv(shared / "hydrodyn" / "jacket_regular.csv", index_col="time")
    assert list(found) == ["eta", *LOADS]
    same_times = [np.interp(expected.index, found.index, found[n], period=10) for n in LOADS]
    assert rms_error(np.transpose(same_times), expected[LOADS]) < 0.005
    assert (result["base_shear_max"], result["moment_max"]) == pytest.approx(
        (567.3e3, 14.58e6), 0.005
    )


def test_hydrodyns_jacket_in_a_random_sea(shared, hydrodyn, tmp_path):
    expected = pd.read_csv(shared / "hydrodyn" / "jacket_irregular.csv", index_col="time")
    expected[["eta"]].to_csv(tmp_path / "eta.csv")
    _, found = hydrodyn(tmp_path / "eta.csv", "--surface", "still")
    assert found["fx"].notna().mean() > 0.9
    assert rms_error(found[LOADS], expected[LOADS]) < 0.01


@pytest.mark.parametrize("surface", ["still", "moving"])
def test_one_vertical_member_is_a_pile(surface, record):
    grown = {"cd": None, "cm": None, "growth": 0.1, "growth_depth": 3}
    pile, member = Pile(1, **grown), frame([0, 0, 12, 0, 0, -35, 1], **grown)
    water = {"depth": 30, "current": 0.5, "surface": surface}
    waves = AiryWave(6, 9, 30, current=-1), StokesWave(1, 3, 30), StreamWave(9, 14, 30, current=1)
    pairs = [
        (frame_load(member, w, surface=surface), loads.wave_load(pile, w, surface=surface))
        for w in waves
    ]
    pairs.append((frame_load(member, record, **water), loads.record_load(pile, record, **water)))
    pairs.append((frame_load(member, depth=30, current=-1), loads.current_load(pile, -1, depth=30)))
    sea = {"duration": 200, "records": 3, "seed": 5} | water
    ours, theirs = (
        frame_load(member, seas.jonswap(4, 9), **sea),
        loads.sea_load(pile, seas.jonswap(4, 9), **sea),
    )
    assert ours.moment.maxima == pytest.approx(theirs.moment.maxima, rel=0.002)
    assert ours.base_shear_max == pytest.approx(theirs.base_shear_max, rel=0.002)
    for found, expected in [*pairs, (ours, theirs.worst)]:
        known = expected.series[["base_shear", "moment"]].dropna()
        assert rms_error(found.series[["fx", "moment_y"]].dropna(), known) < 0.001
        assert found.members["cd"][0] == pytest.approx(expected.pile.cd)
        assert found.series["fz"].abs().max() < 1e-9 * found.base_shear_max


def test_two_legs_half_a_wavelength_apart_cancel_in_inertia():
    half = WAVE.wavelength / 2
    one, two = frame(LEG, cd=0), frame(LEG, [half, 0, -30, half, 0, 12, 1], cd=0)
    alone = frame_load(one, WAVE).base_shear_max
    assert frame_load(two, WAVE).base_shear_max < 1e-9 * alone
    assert frame_load(two, WAVE, heading=90).base_shear_max == pytest.approx(2 * alone)
    curve = frame_load(two, AiryWave(6, 12, 30)).against_period([9, 2])
    assert curve["base_shear_max"][9] < 1e-9 * alone and curve.loc[2].isna().all()


@given(st.floats(-360, 360), st.floats(-180, 180), st.sampled_from(["wave", "record", "current"]))
@settings(max_examples=12)
def test_turning_the_frame_and_the_heading_together_changes_nothing(record, turn, heading, kind):
    table, spin = loads.tripod(30).iloc[:3].copy(), np.exp(1j * np.radians(turn))
    water = {"depth": 30, "current": 0.8}
    waves = {"wave": StokesWave(6, 9, 30, current=0.8), "record": record, "current": None}[kind]
    before = frame_load(Frame(table), waves, heading=heading, **water)
    for x, y in (("x1", "y1"), ("x2", "y2")):
        turned = (table[x] + 1j * table[y]).to_numpy() * spin
        table[x], table[y] = turned.real, turned.imag
    after = frame_load(Frame(table), waves, heading=heading + turn, **water)
    for x, y in (("fx", "fy"), ("moment_x", "moment_y")):
        old, new = ((each.series[x] + 1j * each.series[y]).to_numpy() for each in (before, after))
        assert np.nanmax(np.abs(new - old * spin)) < 1e-9 * np.nanmax(np.abs(old))
    assert after.members["shear_share"].to_numpy() == pytest.approx(before.members["shear_share"])


LEANING = [[-9, 2, -34, 6, -3, 9, 0.8], [12, 5, 3, -14, -6, -4, 0.5], [-15, 0, 1, 15, 4, 1, 0.6]]


@pytest.mark.parametrize("row", LEANING)
def test_a_member_that_pierces_a_steep_wave_is_loaded_where_it_is_wet(row):
    wave = StreamWave(9, 9, 30, current=0.6)
    found = frame_load(frame(row, LEG), wave, heading=25).series[LOADS].iloc[::12]
    found -= frame_load(frame(LEG), wave, heading=25).series[LOADS].iloc[::12]

    def flow(x, z):
        where = {"x": x, "z": z, "t": found.index.to_numpy()[:, None]}
        return *wave.velocity(**where), *wave.acceleration(**where)

    assert rms_error(found, direct_sum([row], 25, 30, flow)) < 0.01


def test_a_record_is_stretched_to_the_surface_at_each_point():
    omega, size = 2 * np.pi / np.array([10, 8, 5]), np.array([1.5, 1, 0.4]) * np.exp([1j, 2j, 4j])
    k = np.array(
        [optimize.brentq(lambda k, w=w: 9.81 * k * np.tanh(30 * k) - w * w, 1e-6, 9) for w in omega]
    )
    time = np.arange(1200) / 5
    waves = data.Record(
        time + 1000, {"eta": (size * np.exp(1j * np.outer(time, omega))).real.sum(1)}
    )
    load = frame_load(frame(*LEANING), waves, depth=30, heading=25)

    def flow(x, z):
        each = size * np.exp(1j * (omega * time[500:700:5, None, None] - k * x[:, None]))
        eta = each.real.sum(axis=2)
        level = k * ((z + 30) / (1 + eta / 30))[..., None]
        u, w = (f * omega * each / np.sinh(30 * k) for f in (np.cosh(level), 1j * np.sinh(level)))
        return [v.real.sum(axis=2) * (z <= eta) for v in (u, w, 1j * omega * u, 1j * omega * w)]

    assert rms_error(load.series[LOADS].iloc[500:700:5], direct_sum(LEANING, 25, 30, flow)) < 0.01
    assert {"flat-in-splash-zone", "partly-buried"} <= codes([*load.warnings, *load.notes])


@pytest.mark.parametrize("kind", ["wave", "record", "sea"])
def test_a_members_share_is_its_own_load_along_the_resultant(kind, record):
    waves = {"wave": StreamWave(6, 9, 30), "record": record.crop(20), "sea": seas.jonswap(4, 9)}[
        kind
    ]
    more = {"depth": 30, "heading": 40} | ({"duration": 150, "records": 1} if kind == "sea" else {})
    load, alone = (frame_load(frame(*rows), waves, **more) for rows in (LEANING, LEANING[:1]))
    for share, pair in (("shear_share", LOADS[:2]), ("moment_share", LOADS[3:])):
        at = (load.series[pair] ** 2).sum(axis=1).idxmax()
        whole, own = load.series.loc[at, pair], alone.series.loc[at, pair]
        assert load.members[share][0] == pytest.approx(own @ whole / (whole @ whole), abs=0.003)
    assert load.members["wetted_length"][0] == pytest.approx(30 / 43 * np.linalg.norm([15, 5, 43]))
    assert pickle.loads(pickle.dumps(load)).base_shear_max == load.base_shear_max


def test_a_current_loads_a_leaning_member_by_the_flow_across_it():
    load = frame_load(frame([0, 0, -30, 0, 30, 0, 1]), depth=30, current=2, heading=90)
    normal = 500 * (2 / np.sqrt(2)) ** 2 * 30 * np.sqrt(2)
    assert load.series[LOADS[:3]].iloc[0].tolist() == pytest.approx(
        [0, normal / np.sqrt(2), -normal / np.sqrt(2)], abs=1e-6
    )
    assert load.against_heading([0])["base_shear_max"][0] == pytest.approx(2000 * 30 * np.sqrt(2))


def test_reflected_waves_reach_each_member_from_the_other_side():
    time, wave = np.arange(1500) / 5, AiryWave(2, 8, 30)
    places = {"eta": 0, "b": 11, "c": 27}
    standing = {
        n: 2 * np.cos(wave.wavenumber * x) * np.cos(wave.omega * time) for n, x in places.items()
    }
    row, gauges = [5, 0, -25, 20, 3, -5, 1], {"b": 11, "c": 27}
    load = frame_load(
        frame(row), data.Record(time, standing), depth=30, gauges=gauges, surface="still"
    )

    def flow(x, z):
        t, k = time[700:740, None], wave.wavenumber
        u, w = (
            np.array(
                [np.cosh(k * (z + 30)) * np.sin(k * x), -np.sinh(k * (z + 30)) * np.cos(k * x)]
            )
            * 2
            * wave.omega
            / np.sinh(30 * k)
        )
        now, rate = np.sin(wave.omega * t), wave.omega * np.cos(wave.omega * t)
        return u * now, w * now, u * rate, w * rate

    assert rms_error(load.series[LOADS].iloc[700:740], direct_sum([row], 0, 30, flow)) < 0.01


def test_each_point_of_a_curve_is_the_load_of_that_case(record):
    guided = replace(JACKET, cd=None, growth=0.05)
    load = frame_load(guided, StreamWave(6, 9, 30, current=0.5), heading=10)
    short = record.crop(0, 90)
    for found, expected in (
        (
            load.against_heading([50]),
            frame_load(guided, StreamWave(6, 9, 30, current=0.5), heading=50),
        ),
        (
            load.against_period([7]),
            frame_load(guided, StreamWave(6, 7, 30, current=0.5), heading=10),
        ),
        (
            frame_load(JACKET, short, depth=30).against_heading([50]),
            frame_load(JACKET, short, depth=30, heading=50),
        ),
    ):
        assert found.iloc[0].tolist() == pytest.approx(
            [expected.base_shear_max, expected.moment_max], rel=0.001
        )


@pytest.mark.parametrize(("make", "turn"), [(loads.jacket, 90), (loads.tripod, 120)])
def test_a_standard_frame_has_its_dimensions_and_its_symmetry(make, turn):
    table = make(30, base_width=20, freeboard=9, leg_diameter=2, brace_diameter=0.7)
    feet = np.unique(table.query("z1 == -30")[["x1", "y1"]].to_numpy() @ [1, 1j])
    assert np.sort(np.abs(feet - feet[0]))[1] == pytest.approx(20)
    assert (table["z2"].max(), set(table["diameter"])) == (9, {2, 0.7})
    load = frame_load(Frame(table, cd=1, cm=2), WAVE)
    curve = load.against_heading([17, 17 + turn, -17])["moment_max"]
    assert np.ptp(curve) < 1e-9 * curve.max() and load.warnings == ()


def test_a_members_own_coefficients_come_first_and_the_guidance_last():
    table = pd.DataFrame([LEG, [5, 0, -30, 5, 0, -15, 1]], columns=REQUIRED).assign(cd=[0.7, None])
    members = frame_load(Frame(table, cd=1.2), WAVE).members
    kc = [WAVE.velocity(z=z)[0] * 9 for z in (0, -15)]
    assert members["cd"].tolist() == [0.7, 1.2]
    assert members["cm"].to_numpy() == pytest.approx(loads.guidance(kc)[1])
    assert "overruled-by-table" in codes(Frame(table.fillna(1), cd=1.2).warnings)


@pytest.mark.parametrize(
    ("rows", "code", "fact"),
    [
        ([LEG, [1, 2, -3, 1, 2, -3, 1]], "no-length", "'2'"),
        ([[*LEG[:6], 0]], "out-of-range", "is 0"),
        ([[*LEG[:6], -1]], "out-of-range", "is -1"),
        ([[*LEG[:6], np.nan]], "not-a-number", "empty"),
        ([[*LEG[:6], np.inf]], "not-a-number", "inf"),
        ([[0, 0, 5, 0, 0, 9, 1]], "out-of-the-water", "5 to 9"),
        ([[0, 0, 0, 0, 0, 42, 1]], "out-of-the-water", "subtract 30"),
        ([[0, 0, -50, 0, 0, -30, 1]], "below-the-bed", "-50 to -30"),
        ([LEG] * (MOST_MEMBERS + 1), "too-many-members", "2,000"),
        ([[0, 0, -1, 9e6, 0, -1, 1]], "too-many-members", "metres"),
        ([], "no-members", "no members"),
    ],
)
def test_a_frame_that_cannot_be_loaded_is_refused(rows, code, fact):
    with refused(code) as caught:
        frame_load(frame(*rows), WAVE, surface="moving")
    assert fact in str(caught.value)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([[0, 0, -4, 0, 0, 42, 1]], "z-from-the-bed"),
        ([[0, 0, -30000, 0, 0, 9000, 1]], "far-below-the-bed"),
        ([[*LEG[:6], 25]], "not-slender"),
        ([[*LEG[:6], 600]], "wider-than-long"),
        ([LEG, [0, 0, 12, 0, 0, -30, 1]], "member-twice"),
        ([[500, 0, -30, 500, 0, 12, 1]], "far-from-origin"),
        ([LEG, [0, 0, -2, 9, 0, -2, 1]], "flat-in-splash-zone"),
    ],
)
def test_a_doubtful_frame_gets_a_warning(rows, code):
    assert code in codes(frame_load(frame(*rows), WAVE).warnings)
    assert frame_load(frame(LEG), WAVE).warnings == ()


def test_a_frame_that_ends_below_the_crest_gets_a_warning():
    for top, surface, expected in ((0, "moving", 1), (0, "still", 0), (12, "moving", 0)):
        load = frame_load(frame([0, 0, -30, 0, 0, top, 1]), WAVE, surface=surface)
        assert ("crest-over-the-top" in codes(load.warnings)) == expected


def test_a_roughness_that_the_table_overrules_gets_a_warning():
    table = frame(LEG).members.assign(cd=1.0)
    assert "overruled-by-table" in codes(Frame(table, cm=2, roughness=0.01).warnings)
    assert Frame(table, roughness=0.01).warnings == ()


def test_a_frame_too_far_from_the_gauge_for_its_record_is_refused(record):
    with refused("far-from-gauge"):
        frame_load(frame([5e5, 6e6, -30, 5e5, 6e6, 12, 1]), record, depth=30)


def test_a_setting_that_would_be_ignored_is_refused(record):
    for waves, more in (
        (WAVE, {"depth": 20}),
        (WAVE, {"lowpass": 1}),
        (record, {"depth": 30, "seed": 1}),
    ):
        with refused("stray-setting"):
            frame_load(JACKET, waves, **more)


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Only a title"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


TABLES = {
    "plain": b"x1,y1,z1,x2,y2,z2,diameter,cm,name\n1.5,0,-30,1.125,0,9,0.8,1.7,007\n",
    "semicolons": b"Jacket A\r\n\r\nName;D [mm];Z1;Z2;X1;X2;Y1;Y2;C_m\r\n"
    b"007;800;-30;9;1,5;1,125;0;0;1,7\r\n;;;\r\n",
    "units row": "x1\ty1\tz1\tx2\ty2\tz2\tØ\tCm\tid\ncm\tcm\tm\tm\tm\tm\tm\t-\t\n"
    "150\t0\t−30\t1.125\t0\t9\t0.8\t1.7\t007".encode("utf-16"),
    "spaces": b"# a comment\n# x1 [m] y1 z1 x2 y2 z2 diameter cm name\n"
    b" 1.5 0 -30 1.125 0 9 .8 1.7 007\n",
    "workbook": workbook(
        [
            "Member",
            "Start X (m)",
            "Start Y",
            "Start Z",
            "End X",
            "End Y",
            "End Z",
            "Diameter",
            "CM",
        ],
        ["007", 1.5, 0, -30, 1.125, 0, 9, "0,8", 1.7],
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_as_people_save_it(name, tmp_path):
    (path := tmp_path / "members.csv").write_bytes(TABLES[name])
    found = Frame(path)
    assert found.members[[*REQUIRED, "cm"]].to_numpy() == pytest.approx(
        np.array([[1.5, 0, -30, 1.125, 0, 9, 0.8, 1.7]])
    )
    assert (found.members["name"].tolist(), found.warnings) == (["007"], ())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("0,0,-30,0,0,9,1", "missing-column"),
        ("x1,y1,z1,x2,y2,z2,radius\n0,0,-30,0,0,9,1", "missing-column"),
        ("x1,y1,z1,x2,y2,z2,diameter,D\n0,0,-30,0,0,9,1,2", "given-twice"),
        ("x1,y1,z1,x2,y2,z2,diameter\n0,0,-30,0,0,9,1,5", "too-many-cells"),
        ("x1,y1,z1,x2,y2,z2,diameter [kg]\n0,0,-30,0,0,9,1", "unknown-unit"),
        ("x1 [mm],y1,z1,x2,y2,z2,diameter\n0,0,-30,0,0,9,1", "unknown-unit"),
        ("x1;y1;z1;x2;y2;z2;diameter [mm]\n0,5;0;-30;0;0;9;1.200", "ambiguous-comma"),
        ("x1;y1;z1;x2;y2;z2;diameter\n0;0;-30;0;0;9;1,200", "ambiguous-comma"),
        ("x1,y1,z1,x2,y2,z2,diameter\n0,0,-30,0,0,9,1 m", "not-a-number"),
        ("x1,y1,z1,x2,y2,z2,diameter\n#DIV/0!,0,-30,0,0,9,1\n0,0,-30,0,0,9,1", "not-a-number"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, code, tmp_path):
    (path := tmp_path / "members.csv").write_text(text)
    with refused(code):
        Frame(path)


@pytest.mark.parametrize("row", ["Total,5,0,-60,5,0,18,2", "# old,9,0,-30,9,0,9,1", "End of list"])
def test_a_row_that_is_not_a_member_is_named(row, tmp_path):
    (path := tmp_path / "m.csv").write_text(f"id,{','.join(REQUIRED)}\n#1,5,0,-30,5,0,9,1\n{row}")
    found = Frame(path)
    assert found.members["name"].tolist() == ["#1"]
    assert "Row 3" in the("row-left-out", found.warnings)


def test_a_row_that_is_left_out_is_quoted_as_it_was_typed():
    table = frame(LEG, [1.1, 0, -30, 0, 0, 12, 1]).members.assign(name=["leg", "Total"])
    assert "'1.1 0 -30" in Frame(table).warnings[0]


def test_a_curve_ends_where_stokes_theory_does():
    curve = frame_load(JACKET, StokesWave(6, 9, 30)).against_period([9, 30])["moment_max"]
    assert curve.isna().tolist() == [False, True]


def test_the_command_gives_the_curves_and_a_report_in_which_names_stay_text(loads_json, tmp_path):
    table = loads.tripod(30).assign(name="<img src=x>", ca=1.0)
    table.to_csv(tmp_path / "m.csv", index=False)
    result = loads_json("--members", tmp_path / "m.csv", *FLAGS, "--report", tmp_path / "r.html")
    assert result["by_heading"]["base_shear_max"][0] == pytest.approx(
        result["base_shear_max"], 1e-3
    )
    at = result["by_period"]["period"].index(pytest.approx(9))
    assert result["by_period"]["moment_max"][at] == pytest.approx(result["moment_max"], 1e-3)
    assert result["members"][0]["name"] == "<img src=x>"
    assert "ca" in the("unused-columns", result["warnings"])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in page and "<img src=x>" not in page and "From above" in page
    assert loads_json("--frame", "tripod", *FLAGS)["moment_max"] == pytest.approx(
        result["moment_max"]
    )


def test_the_command_labels_a_simulated_sea(loads_json, tmp_path):
    out, maxima, page = (tmp_path / name for name in ("out.csv", "maxima.csv", "r.html"))
    sea = [
        "--frame",
        "tripod",
        "--depth",
        "30",
        "--hs",
        "4",
        "--duration",
        "100",
        "--records",
        "3",
        "--headings",
        "2",
    ]
    result = loads_json(*sea, "--out", out, "--maxima", maxima, "--report", page)
    assert pd.read_csv(maxima)["base_shear"].median() == pytest.approx(result["base_shear_max"])
    assert result["simulated"] and pd.read_csv(out)["simulated"].all()
    assert result["by_heading"]["heading"] == [0, 180] and result["by_period"] is None


@pytest.mark.parametrize(
    "flags",
    [
        "--frame jacket --diameter 1",
        "--frame jacket --diffraction",
        "--frame jacket --natural-period 3 --damping 0.02",
        "--frame jacket --members m.csv",
        "--frame tripod --bays 2",
        "--members m.csv --base-width 9",
        "--diameter 1 --heading 30",
        "--diameter 1 --freeboard 3",
    ],
)
def test_flags_that_make_no_sense_together(command, flags):
    status, _, err = command("loads", *FLAGS, *flags.split())
    assert status == 2 and "stray-flag" in codes(err)


@pytest.mark.parametrize("seed", range(3))
def test_the_waves_at_a_few_times_are_those_of_the_whole_record(seed):
    """The members' shares and the scene use them. A record's ends give it a mean component."""
    record = flume.simulate("smooth-210-fixed", duration=40, rate=10, seed=seed)
    load = loads.frame_load(loads.Frame(loads.tripod(5)), record, depth=5)
    time, origin = load.series.index.to_numpy(), np.zeros(1)
    whole = load._exposure.waves.elevation(origin)[0]
    few = load._exposure.waves_at(time[::20]).elevation(origin)[0]
    assert few == pytest.approx(whole[::20], abs=1e-6)
