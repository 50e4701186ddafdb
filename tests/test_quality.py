"""Faults that are added to simulated and measured records must be found where they are."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import data
from morisonkit._core import options as o
from morisonkit.coefficients import fit
from morisonkit.data.inspection import summarise
from morisonkit.kinematics import StreamWave
from tests import validation_quality as sweep
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves, noisy

SEA = SumOfWaves(duration=300)
TABLE = SEA.table()
TIME, ETA, SIZE = SEA.time, SEA.eta(), SEA.time.size
EXACT = ["ls-ts", "ww-ls", "wls"]
CLEAN = data.inspect(data.Record(TIME, {"eta": ETA}))


def look(eta, time=TIME, **options):
    return data.inspect(data.Record(time, {"eta": eta}), **options)


def found(result):
    assert all(f.message.code == f.kind.replace(" ", "-") for f in result.findings)
    return {finding.kind: finding.spans for finding in result.findings}


def changed(values, where, to):
    values = np.array(values)
    values[where] = to
    return values


@given(
    st.integers(0, 30),
    st.sampled_from([2.5, 10, 40]),
    st.sampled_from([0, 0.01, 0.2]),
    st.sampled_from([1e-12, 1e-3, 0.02]),
)
def test_a_sea_with_no_faults_has_no_findings(seed, rate, noise, resolution):
    sea = SumOfWaves(seed, rate=rate, count=30)
    eta = noisy(sea.eta(), noise, np.random.default_rng(seed))
    assert look((eta / resolution).round() * resolution, sea.time).warnings == ()


@given(st.integers(24, 400), st.floats(0, 6), st.sampled_from([2, 3, 12]), st.floats(0, 0.3))
def test_nor_has_a_regular_wave(samples, phase, digits, harmonic):
    angle = 2 * np.pi * np.arange(20 * samples) / samples + phase
    eta = (np.cos(angle) + harmonic * np.cos(2 * angle)).round(digits)
    assert look(eta, angle).findings == ()


@pytest.mark.parametrize("period", [8, 12, 20])
@pytest.mark.parametrize("digits", [3, 12])
def test_nor_have_the_long_flat_troughs_of_shallow_water(period, digits):
    assert look(StreamWave(1.5, period, 5).elevation(t=TIME).round(digits)).findings == ()


@given(
    st.one_of(st.sampled_from([0, 1, SIZE - 2, SIZE - 1]), st.integers(0, SIZE - 1)),
    st.integers(1, 3),
    st.sampled_from([0.5, -2, 999, -1e20]),
)
@example(first=1, width=2, height=-1e20)
@example(first=SIZE - 3, width=2, height=-1e20)
def test_a_spike_is_found_left_out_and_repaired(first, width, height):
    where = np.arange(first, min(first + width, SIZE))
    eta = changed(ETA, where, ETA[where] + height)
    result = look(eta)
    assert found(result) == {"spike": ((TIME[where[0]], TIME[where[-1]]),)}
    assert (result.count, result.channels.left_out["eta"]) == (CLEAN.count, where.size)
    assert (result.hm0, result.hmax) == pytest.approx((CLEAN.hm0, CLEAN.hmax), rel=3e-3)
    assert_allclose(result.record["eta"], eta)
    repaired = look(eta, despike=True)
    at_an_end = where[0] < 2 or where[-1] > SIZE - 3
    assert_allclose(repaired.cleaned["eta"], ETA, atol=0.05 if at_an_end else 1e-3)
    assert "1 spike " in repaired.notes[0]


@pytest.mark.parametrize("height", [2, -999, 1e18, -1e20, 9e29])
@pytest.mark.parametrize(
    "shape", [[1], [1, 1], [1, -1], [1, 0.5], [1, 1, 1], [1, -1, 1], [1, 0.5, 0.25]], ids=str
)
def test_the_valid_samples_between_a_spike_and_an_end_are_kept(shape, height):
    """Each record has four spikes: near both of its ends, and near both edges of a gap."""
    width, size = len(shape), 1500
    for distance in range(5):
        eta = changed(ETA[:size], slice(700, 750), np.nan)
        inwards = distance + np.arange(width)
        for where in (inwards, 699 - inwards, 750 + inwards, size - 1 - inwards):
            eta[where] += height * np.array(shape)
        left_out = np.isnan(look(eta, TIME[:size]).cleaned["eta"])
        assert np.flatnonzero(left_out).tolist() == np.flatnonzero(eta != ETA[:size]).tolist()


@pytest.mark.parametrize("first", [0, 400, SIZE - 3])
def test_an_enormous_sample_does_not_hide_a_small_one_in_the_same_spike(first):
    eta = changed(ETA, slice(first, first + 3), [1e20, 3, -1e20])
    assert found(look(eta)) == {"spike": ((TIME[first], TIME[first + 2]),)}


def test_spikes_in_a_cluster_beside_a_gap_and_by_the_hundred():
    where = [500, 502, 505, 899, *range(1000, 5000, 37)]
    eta = changed(changed(ETA, where, 4.0), slice(900, 950), np.nan)
    assert [start for start, _ in found(look(eta))["spike"]] == TIME[where].tolist()


@pytest.mark.parametrize("width", [4, 10, 60])
def test_a_wide_glitch_is_a_spike_too(width):
    result = look(changed(ETA, slice(2000, 2000 + width), ETA[2000 : 2000 + width] + 2))
    assert found(result) == {"spike": ((100, TIME[1999 + width]),)}
    assert result.crest_max == pytest.approx(CLEAN.crest_max, abs=0.01)


def test_a_marker_is_left_out_however_often_it_comes():
    lost = np.random.default_rng(0).random(SIZE) < 0.2
    assert (np.isnan(look(changed(ETA, lost, -999)).cleaned["eta"]) == lost).all()


def test_a_sensor_that_dies_and_leaves_noise():
    eta = noisy(changed(ETA, slice(2000, 3000), 0), 0.01, np.random.default_rng(0))
    assert found(look(eta)) == {"flat line": (pytest.approx((100, 150), abs=0.2),)}


def test_a_force_that_is_dead_at_the_start_stays_out_of_the_fit():
    table = TABLE.assign(force=changed(TABLE.force, slice(150), 0))
    result = fit(data.read_record(table), diameter=0.21)
    assert_allclose(result.to_frame().loc[EXACT, ["cd", "cm"]], [[0.83, 1.61]] * 3, rtol=3e-3)
    warning = the("still-water", result.warnings[0])
    zero, start = warning.remedies
    assert (zero.option, start.option) == (o.ZERO, o.START)
    assert TIME[149] <= start.value < 12  # The first waves after it are very small.
    assert all(fact in warning for fact in ("'force'", f"from 0 s to {start.value:g} s"))


def test_clipping_is_found_under_noise_and_is_still_reported_after_detrending():
    eta = noisy(ETA.clip(-0.45, 0.45), 0.003, np.random.default_rng(0))
    assert list(found(look(eta))) == ["clipping"]
    assert "clipping" in codes(look((ETA + TIME / 300).clip(max=1), detrend=True).warnings[0])


def test_a_tide_is_a_drift_though_it_has_no_slope():
    warning = the("drift", look(ETA + 1.5 * np.sin(np.pi * TIME / 300)).warnings[0])
    assert "by 1.2 " in warning
    assert [remedy.option for remedy in warning.remedies] == [o.START, o.END]


def test_a_spike_does_not_move_the_zero():
    eta = changed(noisy(ETA * (TIME > 30), 0.01, np.random.default_rng(0)) + 2, 100, -99)
    assert data.Record(TIME, {"eta": eta}).zero(20)["eta"][200:600].mean() == pytest.approx(
        0, abs=1e-3
    )


def test_times_are_given_in_full_on_a_clock_from_1970():
    assert "1715950035.05 s" in the("spike", look(changed(ETA, 701, 9), TIME + 1715950000).warnings)


@pytest.mark.parametrize(("metres", "seconds"), [(1000, 1), (1, 1000), (1, 1 / 86400)])
def test_waves_in_the_wrong_units_are_not_plausible(metres, seconds):
    assert "implausible-waves" in codes(look(metres * ETA, seconds * TIME).warnings[0])


def test_a_step_is_a_jump_and_a_spike_can_be_kept():
    assert found(look(ETA + 0.8 * (TIME >= 100)))["jump"] == ((100, 100),)
    assert look(changed(ETA, 700, 9), keep_spikes=True).crest_max == pytest.approx(9, abs=0.01)


def test_draupner_keeps_its_crest_and_loses_added_spikes(shared):
    record = data.read_record(shared / "field/NewYearWave.mat")
    result = data.inspect(record, despike=True)
    assert (result.crest_max, result.hm0) == pytest.approx((18.5, 11.92), abs=0.005)
    assert (result.cleaned["eta"] == record["eta"]).all()
    crest = int(record["eta"].argmax())
    for first in range(0, 40, 3):
        where = [at for at in [*range(first, 2550, 40), 2559] if abs(at - crest) > 8]
        for added in (18.5, record["eta"][where] + 18.5, record["eta"][where] - 18.5):
            spiky = look(changed(record["eta"], where, added), record.time)
            assert [start for start, _ in found(spiky)["spike"]] == record.time[where].tolist()
            assert spiky.crest_max == pytest.approx(18.5, abs=0.05)


@pytest.mark.parametrize(
    ("value", "length", "kind"),
    [
        (np.nan, 1, "gap"),
        (np.inf, 100, "gap"),
        (9.9e37, 100, "gap"),
        (ETA[2000], 30, "flat line"),
        (0.0, 400, "flat line"),
        (-999.0, 5, "flat line"),
        (-999.0, 1500, "flat line"),
        (ETA[2000], SIZE - 2000, "flat line"),
    ],
)
def test_a_hole_is_found_and_no_wave_spans_it(value, length, kind):
    result = look(changed(ETA, slice(2000, 2000 + length), value))
    ((start, end),) = found(result)[kind]
    assert (len(result.findings), start, end) == (1, 100, TIME[1999 + length])
    waves = result.waves
    assert ((waves.time > end) | (waves.time + waves.period < start)).all()
    assert result.hm0 == pytest.approx(4 * np.delete(ETA, range(2000, 2000 + length)).std())
    assert result.hmax <= CLEAN.hmax + 1e-9


def test_only_short_gaps_are_filled():
    eta = changed(ETA, [*range(10), *range(1000, 1010), *range(3000, 3011)], np.nan)
    result = look(eta, fill=0.5)
    assert found(result) == {"gap": ((0, 0.45), (150, 150.5))}
    assert_allclose(result.cleaned["eta"][1000:1010], ETA[1000:1010], atol=5e-3)
    assert "1 gap " in result.notes[0]


@pytest.mark.parametrize("step", [1, 5])
def test_clipping_is_found_at_either_limit(step):
    for low, high in ((-9, 0.6), (-0.5, 9)):
        eta, time = ETA.clip(low, high)[::step], TIME[::step]
        spans = found(look(eta, time))
        assert list(spans) == ["clipping"]
        assert spans["clipping"][0][0] == time[np.argmax(np.isin(eta, (low, high)))]


def test_drift_is_measured_and_removed_but_the_mean_is_kept():
    eta = ETA + 3 + 0.4 * TIME / 300
    warning = the("drift", look(eta).warnings[0])
    assert "by 0.4 from 0 s" in warning
    assert warning.remedies == ((o.DETREND, ...),)
    repaired = look(eta, detrend=True)
    assert_allclose(repaired.cleaned["eta"], ETA + 3.2, atol=5e-3)
    assert repaired.findings == ()
    assert "drift" in found(look(ETA + 30 * (1 - np.exp(-TIME / 200))))


def test_a_flat_line_is_still_left_out_after_detrending():
    eta = changed(ETA + TIME / 300, slice(2000, 2400), 0.3)
    assert list(found(look(eta, detrend=True))) == ["flat line"]


@pytest.mark.parametrize("noise", [0, 0.02])
def test_still_water_is_found_and_makes_no_waves(noise):
    result = look(noisy(ETA * (TIME > 60), noise, np.random.default_rng(0)))
    assert found(result) == {"still water": ((0, pytest.approx(57, abs=3)),)}
    assert result.waves.time.min() > 54


def test_too_low_a_rate():
    assert list(found(look(ETA[::20], TIME[::20]))) == ["low rate"]


@pytest.mark.parametrize("samples", [4, 5, 7, 9.8, 10, 12])
def test_the_rate_is_low_under_ten_samples_a_wave(samples):
    assert ("low rate" in sweep.kinds(np.sin(2 * np.pi * np.arange(500) / samples))) == (
        samples < 10
    )


@pytest.mark.parametrize("samples", [4, 7, 14, 40])
def test_valid_records_raise_no_false_alarm_at_any_rate(samples):
    assert sweep.false_alarms(samples, seeds=24) == 0


@pytest.mark.parametrize("samples", [10, 14])
def test_the_sharp_peaks_of_drag_are_not_spikes(samples):
    assert sweep.false_drag_spikes(samples, seeds=12) == 0


@pytest.mark.parametrize("fault", sweep.FAULTS)
def test_each_fault_is_found_at_every_rate_that_can_show_it(fault):
    lowest = {"spike of 2σ": 40, "spike of 5σ": 20, "dead for 6 periods": 14}.get(fault, 7)
    for samples in (lowest, 40):
        assert sweep.found(fault, samples, seeds=8) == 8


@pytest.mark.parametrize("samples", [5, 10, 100])
@pytest.mark.parametrize("height", [3, -10])
def test_a_step_is_not_called_a_drift_nor_a_quick_drift_a_step(samples, height):
    eta = sweep.sea("JONSWAP 3.3", samples, 100, seed=0)
    periods = np.arange(eta.size) / samples
    spans = found(look(eta + height * (periods >= 40), periods))
    assert spans.keys() - {"low rate"} == {"jump"}
    assert spans["jump"][0][0] == pytest.approx(40, abs=0.5)
    assert sweep.kinds(eta + height * np.tanh(periods / 8 - 5)) - {"low rate"} == {"drift"}


@pytest.mark.parametrize("samples", [5, 10])
def test_long_still_water_does_not_make_the_waves_look_like_faults(samples):
    for seed in range(8):
        eta = sweep.mixed(samples, 60, seed)
        kinds = sweep.kinds(sweep.with_fault("still for 300 periods", eta, samples, seed))
        assert kinds - {"low rate"} == {"still water"}


def test_a_channel_with_no_role_raises_no_alarm_but_its_fault_can_be_found():
    channels = {"eta": ETA, "Mz": np.sin(np.arange(SIZE)), "WG2": changed(ETA, 700, 9)}
    result = data.inspect(data.Record(TIME, channels))
    assert result.warnings == ()
    assert [(f.channel, f.kind) for f in result.findings] == [("WG2", "spike")]
    note = the("spike", result.notes)
    assert (note.severity, "'WG2'" in note, "at 35 s" in note) == ("note", True, True)
    assert "spike" not in summarise(result).verdict
    with_role = data.inspect(data.Record(TIME, {"eta": ETA, "u": channels["WG2"]}))
    assert "spike" in codes(with_role.warnings)
    assert "spike" in summarise(with_role).verdict


def test_nor_does_its_clipping_when_it_is_detrended():
    result = data.inspect(data.Record(TIME, {"eta": ETA, "WG2": ETA.clip(max=0.5)}), detrend=True)
    assert result.warnings == ()
    assert "clipping" in codes(result.notes)


def test_every_channel_matters_if_none_has_a_role():
    result = data.inspect(data.Record(TIME, {"p": ETA, "q": changed(ETA, 700, 9)}))
    assert "spike" in codes(result.warnings)


def test_the_notes_on_many_idle_channels_are_cut_short():
    idle = {f"spare {number}": np.zeros(SIZE) for number in range(25)}
    result = data.inspect(data.Record(TIME, {"eta": ETA, **idle}))
    assert (len(result.findings), result.warnings) == (25, ())
    assert "15 more" in the("more-findings", result.notes)


def test_the_vibration_of_an_unused_moment_is_not_a_low_rate(shared):
    result = data.inspect(data.read_record(shared / "ntnu-section/2012.csv"))
    assert {finding.kind for finding in result.findings} == {"still water"}
    assert not any("Mz" in text for text in result.warnings)


@pytest.mark.parametrize("current", [0, -0.5])
@pytest.mark.parametrize("gain", [0.01, 0.6, 1, 2.5, 100])
def test_the_probe_ratio_is_its_gain_wherever_the_gauge_stands(gain, current):
    sea = SumOfWaves(duration=600, rate=5, current=current)
    u = current + gain * (sea.motion(-3.0)[0] - current)
    result = data.inspect(data.Record(sea.time, {"eta": sea.eta(-11), "u": u}), depth=5, z=-3)
    assert result.probe_ratio == pytest.approx(gain, rel=0.03)
    assert ("probe" in found(result)) == (gain != 1)


@pytest.mark.parametrize(
    ("folder", "gauge", "probe", "z", "ratio"),
    [
        ("regular", "wg7", "u1", -1.455, 1),
        ("random", "wg7", "u1", -1.455, 1),
        ("random", "uswg3", "u3", -1.15, 1),
        ("random", "wg7", "u3", -1.15, 1),
        ("bad-probe", "wg7", "u3", -1.15, 2.5),
    ],
)
def test_the_failed_probe_alone_is_flagged(shared, inspect_json, folder, gauge, probe, z, ratio):
    files = [shared / "osu-flume" / folder / f"{name}.txt" for name in (gauge, probe)]
    result = inspect_json(*files, "--depth", 1.85, "--z", z)
    assert result["probe_ratio"] == pytest.approx(ratio, rel=0.08)
    assert ("probe" in codes(result["warnings"])) == (ratio != 1)


@pytest.mark.parametrize(
    ("role", "kinematics"),
    [("force", "measured"), ("u", "measured"), ("eta", "measured"), ("eta", "linear")],
)
@pytest.mark.parametrize(
    ("where", "value", "code"),
    [
        ([700, 701, 1500, 4000], 3000.0, "spike"),
        (range(1000, 1300), np.nan, "gap"),
        ([1234], 9.9e37, "gap"),
        (range(1000, 1300), 0.25, "flat-line"),
    ],
)
def test_faults_stay_out_of_a_fit(role, kinematics, where, value, code):
    table = TABLE.assign(**{role: changed(TABLE[role], list(where), value)})
    result = fit(data.read_record(table), diameter=0.21, depth=5, z=-1.5, kinematics=kinematics)
    assert_allclose(result.to_frame().loc[EXACT, ["cd", "cm"]], [[0.83, 1.61]] * 3, rtol=3e-3)
    assert_allclose(result.to_frame().loc["si-cubic", ["cd", "cm"]], [0.83, 1.61], rtol=0.05)
    assert result.methods["ls-ts"].r_squared > 0.999
    (warning,) = result.doubts
    assert all(fact in the(code, warning) for fact in (f"'{role}'", f"{TIME[where[0]]:g} s"))
    assert result.forces().iloc[:, 0].loc[TIME[where[0]] - 1e-6 :].isna().iloc[0]


def test_a_fit_warns_of_clipping_and_of_a_bad_probe():
    table = TABLE.assign(force=TABLE.force.clip(upper=80), u=2 * TABLE.u)
    warnings = fit(data.read_record(table), diameter=0.21, depth=5, z=-1.5).warnings
    assert all(fact in the("clipping", warnings) for fact in ("'force'", "at 80"))
    assert " 2 times" in the("probe", warnings)


@given(
    st.lists(
        st.one_of(st.floats(-1e6, 1e6), st.sampled_from([0.0, 1.0, np.nan, np.inf, 1e29])),
        min_size=2,
        max_size=80,
    ),
    st.integers(1, 6),
    st.booleans(),
)
def test_any_signal_is_inspected_without_a_crash_or_a_nan(values, repeats, repair):
    x = np.repeat(values, repeats)
    record = data.Record(np.arange(x.size), {"eta": x, "u": x[::-1]})
    options = {"despike": True, "fill": 3, "detrend": True, "lowpass": 0.2} if repair else {}
    result = data.inspect(record, depth=5, z=-1, **options)
    numbers = [value for value in result.to_dict().values() if isinstance(value, float)]
    assert np.isfinite(numbers).all()
    assert "samples at 1 Hz" in repr(result)


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        ({"fill": -1}, "out-of-range", "-1 s"),
        ({"depth": 0}, "not-positive", "depth is 0"),
        ({"depth": 2, "z": -3}, "outside-the-water", "-3 m"),
        ({"lowpass": 0}, "not-positive", "cutoff is 0"),
    ],
)
def test_refusals(options, code, fact):
    with refused(code) as caught:
        look(ETA, **options)
    assert fact in caught.value.message


def test_a_channel_that_dies_part_of_the_way_is_not_said_to_drift():
    t = np.arange(5400) / 40
    group = (1 + 3 * np.exp(-(((t - 50) / 6) ** 2))) * np.sin(1.2 * t)
    for end in range(44, 54):
        assert "drift" not in codes(look(np.where(t < end, group, 0), t).warnings)
