"""The exercises of chapter 01, on records and their waves."""

import numpy as np

from morisonkit import data, flume
from morisonkit.ui.exercises.checker import Exercise, Key

_HEIGHTS = np.array([0.9, 2.4, 0.3, 1.1, 1.7, 0.6, 3.1, 1.3, 0.8])


def _highest_third() -> Key:
    return 2.4, {
        "That is the mean of the lowest third: np.sort puts the smallest first.": 1.7 / 3,
        "That is the mean of all the waves.": _HEIGHTS.mean(),
        "That is the mean of the last third. Sort the heights first.": _HEIGHTS[-3:].mean(),
        "That is the mean of the first third. Sort the heights first.": _HEIGHTS[:3].mean(),
    }


def _highest_wave() -> Key:
    count = 3 * 3600 / 9
    right = 6 / np.sqrt(2) * np.sqrt(np.log(count))
    return right, {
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


EXERCISES = (
    Exercise(
        name="highest-third",
        key=_highest_third,
        arguments=(_HEIGHTS,),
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
        lesson="That is nearly twice Hm0, so such a wave does not mean that there is a fault.",
        hints=(
            "Find the number of waves, and Hrms.",
            "N is the duration over Tz, Hrms is Hm0/√2, and Hmax is Hrms √ln N.",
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
)
