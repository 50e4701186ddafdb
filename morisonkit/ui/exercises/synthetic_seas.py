"""The exercises of chapter 06, on synthetic seas."""

import numpy as np

from morisonkit import seas
from morisonkit.ui.exercises.checker import Exercise, Key

_DENSITY = np.array([2.0, 14.0, 5.0])


def _amplitudes() -> Key:
    variance = _DENSITY * 0.01
    return np.sqrt(2 * variance), {
        "That is each wave's standard deviation. Its amplitude is √2 times that.": variance**0.5,
        "That is the square of the amplitude.": 2 * variance,
        "The width of the band is missing.": np.sqrt(2 * _DENSITY),
    }


def _wind() -> Key:
    right = seas.pierson_moskowitz(wind=20).hm0
    return right, {"That is σ. The significant height is 4σ.": right / 4}


def _repeat() -> Key:
    return 200.0, {
        "That is the period of the longest wave. All waves must repeat together.": 1 / 0.05,
        "That is for a step in rad/s. This one is in Hz.": 2 * np.pi * 200,
        "That is the step itself. Take its inverse.": 0.005,
    }


def _storm() -> Key:
    waves = 12 * 3600 / 9
    return 2 * np.sqrt(2 * np.log(waves / np.log(2))), {
        "That is the most probable value. The median has N / ln 2.": 2 * np.sqrt(2 * np.log(waves)),
        "Use σ, which is Hs/4.": 8 * np.sqrt(2 * np.log(waves / np.log(2))),
        "Count the time in seconds.": 2 * np.sqrt(2 * np.log(12 / 9 / np.log(2))),
    }


def _count() -> Key:
    return seas.records_needed(0.99, 0.9), {
        "You have exchanged the quantile and the confidence.": seas.records_needed(0.9, 0.99),
        "That is one too few. Round up.": seas.records_needed(0.99, 0.9) - 1,
    }


def _beaten() -> Key:
    return 0.8, {
        "That is the probability that an old record is still the highest.": 0.2,
        "Give it as a fraction.": 80.0,
        "There are 250 records in all, and not 200.": 0.75,
    }


EXERCISES = (
    Exercise(
        name="amplitudes",
        key=_amplitudes,
        arguments=(_DENSITY, 0.01),
        lesson="With bands half as wide, each wave is lower by √2, but there are twice as many.",
        hints=("A cosine of amplitude a has the variance a²/2.", "Set that equal to S Δf."),
        solution="def amplitudes(density, step):\n    return np.sqrt(2 * density * step)",
    ),
    Exercise(
        name="wind-sea",
        key=_wind,
        lesson="Hs varies as the square of the wind speed, so 14 m/s gives only half of that.",
        hints=("seas.pierson_moskowitz takes wind=.", "The spectrum's height is its hm0."),
        solution="wind_hs = seas.pierson_moskowitz(wind=20).hm0",
    ),
    Exercise(
        name="repeat",
        key=_repeat,
        lesson="In three hours, the same 200 s repeat 54 times, with the same largest crest.",
        hints=(
            "Every frequency is a whole number of steps.",
            "After 1/Δf, every wave has made a whole number of cycles.",
        ),
        solution="repeat_time = 1 / 0.005",
    ),
    Exercise(
        name="storm-crest",
        key=_storm,
        lesson="That is a little above Hs, and a storm four times as long would add only 8%.",
        hints=(
            "N is the duration over Tz, and σ is Hs/4.",
            "Put p = 1/2 into σ √(2 ln(N / −ln p)).",
        ),
        solution="storm_crest = 8 / 4 * np.sqrt(2 * np.log(12 * 3600 / 9 / np.log(2)))",
    ),
    Exercise(
        name="records-needed",
        key=_count,
        tolerance=0.001,  # One record too few must not pass.
        lesson="A higher quantile needs far more records than a higher confidence does.",
        hints=(
            "All n maxima are below the quantile with probability 0.99ⁿ.",
            "That must be no more than 0.1.",
        ),
        solution="count = np.ceil(np.log(1 - 0.9) / np.log(0.99))",
    ),
    Exercise(
        name="beaten",
        key=_beaten,
        lesson="The spectrum was not needed, so this is true for any sea and for any load.",
        hints=(
            "One of the 250 records has the highest crest of all.",
            "Each is as likely as any other to be that one.",
        ),
        solution="chance = 200 / 250",
    ),
)
