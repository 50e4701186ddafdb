"""The exercises of chapter 01, on records and their waves."""

import numpy as np

from morisonkit import data, flume
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_HEIGHTS = (
    (np.array([0.9, 2.4, 0.3, 1.1, 1.7, 0.6, 3.1, 1.3, 0.8]),),
    (np.array([5.2, 1.9, 3.3, 7.4, 2.6, 4.1]),),
    (np.array([0.11, 0.04, 0.19, 0.08, 0.13, 0.22, 0.06, 0.15, 0.09, 0.27, 0.12, 0.05]),),
)


def _highest_third(heights: FloatArray) -> Key:
    third, ordered = heights.size // 3, np.sort(heights)
    return ordered[-third:].mean(), {
        "That is the lowest third: np.sort puts the smallest first.": ordered[:third].mean(),
        "That is the mean of all the waves.": heights.mean(),
        "That is the mean of the last third. Sort the heights first.": heights[-third:].mean(),
        "That is the mean of the first third. Sort the heights first.": heights[:third].mean(),
        "That is the mean of the highest three. Keep a third of them.": ordered[-3:].mean(),
    }


def _highest_wave() -> Key:
    count = 3 * 3600 / 9
    right = 6 / np.sqrt(2) * np.sqrt(np.log(count))
    return right, {
        "That is the mean of the highest wave. The most probable value is its mode.": (
            right * (1 + np.euler_gamma / (2 * np.log(count)))
        ),
        "The formula takes Hrms, which is Hm0/√2.": right * np.sqrt(2),
        "The logarithm is the natural one.": right / np.sqrt(np.log(10)),
        "That is the highest crest. A height is measured from crest to trough.": right / 2,
        "N counts the waves, not the seconds.": 6 / np.sqrt(2) * np.sqrt(np.log(3 * 3600)),
    }


def _still_water() -> Key:
    return 0.3 / np.sqrt(0.6), {
        "The variance falls to 60%, and Hm0 varies as its square root.": 0.3 / 0.6,
        "Still water lowers Hm0, so the answer must be above 0.30 m.": 0.3 * np.sqrt(0.6),
        "The waves fill 60% of the record, not 40%.": 0.3 / np.sqrt(0.4),
    }


def _gauge_volts() -> Key:
    return 0.1 / 2.5 * (4.2 - 1.2), {
        "Subtract the reading in still water first.": 0.1 / 2.5 * 4.2,
        "That is in centimetres.": 12.0,
        "The factor is in metres per volt, not volts per metre.": 2.5 / 0.1 * 3,
    }


def _filtered_crest() -> Key:
    record = flume.simulate("smooth-210-fixed")
    raw, filtered = data.inspect(record), data.inspect(record, lowpass=0.25)
    assert raw.crest_max and raw.hm0 and filtered.crest_max and filtered.hm0
    share = filtered.crest_max / raw.crest_max
    return 100 * (1 - share), {
        "That is the percentage that remains. The question asks for the loss.": 100 * share,
        "Give it in per cent.": 1 - share,
        "That is the loss in Hm0. Use crest_max.": 100 * (1 - filtered.hm0 / raw.hm0),
    }


def _gauge_range(hm0: float, count: int, risk: float) -> Key:
    def height(waves: int, chance: float) -> float:
        return float(hm0 / np.sqrt(2) * np.sqrt(-np.log(1 - (1 - chance) ** (1 / waves))))

    return height(count, risk), {
        "That is the mode, which is exceeded in 63% of tests.": hm0 * np.sqrt(np.log(count) / 2),
        "That is the risk for one wave. All of the waves must stay below it.": height(1, risk),
        "The highest wave must stay below it with probability 1 − risk.": height(count, 1 - risk),
        "The formula takes Hrms, which is Hm0/√2.": np.sqrt(2) * height(count, risk),
    }


def _slipping_clock() -> Key:
    right = 0.86 / 4 / (11.147 / 11 - 1)
    return right, {
        "That is the time to slip by a whole period.": 4 * right,
        "That is the time to slip by half a period.": 2 * right,
        "That is the number of waves. Give the time in seconds.": right / 0.86,
        "The slip in each second is the relative error of the rate, not 0.147 s.": 0.86 / 4 / 0.147,
    }


def _mains_alias() -> Key:
    return 50 - 4 * 12, {
        "A record at 12 Hz holds no frequency above 6 Hz.": 50,
        "That is still above the Nyquist frequency. Subtract the rate again.": 50 - 12,
        "That has the same samples, but it is above the Nyquist frequency.": 5 * 12 - 50,
        "That is the Nyquist frequency itself.": 6,
    }


EXERCISES = (
    Exercise(
        name="highest-third",
        key=_highest_third,
        inputs=_HEIGHTS,
        lesson="In a narrow-banded sea this is close to Hm0.",
        hints=(
            "Sort the heights, and keep a third of them.",
            "np.sort puts the largest last, and x[-n:] is the last n of x.",
        ),
        solution="def highest_third(heights):\n"
        "    return np.sort(heights)[-(len(heights) // 3) :].mean()",
    ),
    Exercise(
        name="highest-wave",
        key=_highest_wave,
        lesson="That is nearly twice Hm0, and 63% of such storms have a still higher wave.",
        hints=(
            "Find the number of waves, and Hrms.",
            "N is the duration over Tz, Hrms is Hm0/√2, and the mode is Hrms √ln N.",
        ),
        solution="highest = 6 / np.sqrt(2) * np.sqrt(np.log(3 * 3600 / 9))",
    ),
    Exercise(
        name="still-water",
        key=_still_water,
        lesson="Every sample was correct, but Hm0 was wrong. Always crop the still water first.",
        hints=(
            "Still water adds samples, but it adds nothing to the sum of squares.",
            "The record's variance is 60% of the variance of the part with waves.",
        ),
        solution="true_hm0 = 0.30 / np.sqrt(0.6)",
    ),
    Exercise(
        name="gauge-volts",
        key=_gauge_volts,
        lesson="`scale` takes that factor, and `zero` finds the reading in still water.",
        hints=(
            "A calibration is a straight line: it has a slope and a zero.",
            "The slope is 0.1 m for 2.5 V, and the zero is at 1.2 V.",
        ),
        solution="elevation = 0.1 / 2.5 * (4.2 - 1.2)",
    ),
    Exercise(
        name="filtered-crest",
        key=_filtered_crest,
        lesson="A high crest is a sum of long and short waves. The filter removed the short ones.",
        hints=(
            "Call data.inspect twice, once with lowpass=0.25.",
            "Each result has a crest_max. The loss is 100 × (1 − filtered / unfiltered).",
        ),
        solution='run = flume.simulate("smooth-210-fixed")\n'
        "raw, filtered = data.inspect(run), data.inspect(run, lowpass=0.25)\n"
        "loss = 100 * (1 - filtered.crest_max / raw.crest_max)",
    ),
    Exercise(
        name="gauge-range",
        key=_gauge_range,
        inputs=((1.5, 130, 0.01), (0.2, 1000, 0.05), (6.0, 1200, 0.001)),
        lesson="For 130 waves and a risk of 1%, that is 2.2 Hm0, or 1.4 times the mode.",
        hints=(
            "Set P(Hmax ≤ h) equal to 1 − risk, and solve for h.",
            "Take logarithms twice: N exp(−(h/Hrms)²) = −ln(1 − risk), with Hrms = Hm0/√2.",
        ),
        solution="def safe_height(hm0, count, risk):\n"
        "    return hm0 / np.sqrt(2) * np.sqrt(np.log(count / -np.log(1 - risk)))",
    ),
    Exercise(
        name="slipping-clock",
        key=_slipping_clock,
        tolerance=0.015,  # The relative error of the rate may be taken over either of the rates.
        lesson="A wrong rate is a lag that grows. It shows as a Cd that drifts from wave to wave.",
        hints=(
            "In one true second the logger takes 11.147 samples. How long do you think they last?",
            "The force slips by 11.147/11 − 1 seconds in each second. It must slip by 0.86/4 s.",
        ),
        solution="slip_time = (0.86 / 4) / (11.147 / 11 - 1)",
    ),
    Exercise(
        name="mains-alias",
        key=_mains_alias,
        lesson="That could be mistaken for a short wave. Filter before the logger, not only after.",
        hints=(
            "Adding or subtracting the sampling rate does not change the samples of a cosine.",
            "Subtract 12 Hz from 50 Hz until the result lies between −6 and 6 Hz.",
        ),
        solution="false_peak = abs(50 - 12 * round(50 / 12))",
    ),
)
