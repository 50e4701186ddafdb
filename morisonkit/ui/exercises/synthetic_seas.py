"""The exercises of chapter 06, on synthetic seas."""

import numpy as np

from morisonkit import seas
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_DENSITY = np.array([2.0, 14.0, 5.0])


def _amplitudes(density: FloatArray, step: float) -> Key:
    variance = density * step
    return np.sqrt(2 * variance), {
        "That is each wave's standard deviation. Its amplitude is √2 times that.": variance**0.5,
        "That is the square of the amplitude.": 2 * variance,
        "The width of the band is missing.": np.sqrt(2 * density),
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


def _deck() -> Key:
    k = (2 * np.pi / 14) ** 2 / 9.81
    linear, median, low = 2.5 * np.sqrt(2 * np.log(1080 / -np.log([0.99, 0.5, 0.01])))
    return linear + k * linear**2 / 2, {
        "That is the linear crest. Add kA²/2.": linear,
        "Half of all storms exceed that. Use p = 0.99.": median + k * median**2 / 2,
        "p is the probability of staying below the deck, so it is 0.99.": low + k * low**2 / 2,
        "The crest rises by kA²/2, and not by kA².": linear + k * linear**2,
    }


def _draupner() -> Key:
    one_wave = np.exp(-8 * (18.5 / 11.9) ** 2)
    right = -np.expm1(-105 * one_wave)
    return right, {
        "That is for one wave. The record has 105.": one_wave,
        "That is the probability that no crest is so high.": 1 - right,
        "That is for a wave height of 18.5 m. For a crest, use exp(−h²/2σ²).": -np.expm1(
            -105 * one_wave**0.25
        ),
        "Give it as a fraction.": 100 * right,
    }


EXERCISES = (
    Exercise(
        name="amplitudes",
        key=_amplitudes,
        inputs=((_DENSITY, 0.01), (_DENSITY[::-1] / 4, 0.002), (np.array([0.3, 40.0]), 0.025)),
        lesson="With bands half as wide, each wave is lower by √2, but there are twice as many.",
        hints=("A cosine of amplitude A has the variance A²/2.", "Set that equal to S Δf."),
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
    Exercise(
        name="deck-height",
        key=_deck,
        lesson="The second order adds 1.5 m. A real design must also add the tide and the surge.",
        hints=(
            "First find the linear crest A that 99% of such storms stay below.",
            "In deep water k = (2π/Tp)²/g. The crest is A + kA²/2.",
        ),
        solution="A = 10 / 4 * np.sqrt(2 * np.log(3 * 3600 / 10 / -np.log(0.99)))\n"
        "deck = A + (2 * np.pi / 14) ** 2 / 9.81 * A**2 / 2",
    ),
    Exercise(
        name="draupner-probability",
        key=_draupner,
        tolerance=0.1,  # Rounding σ to three digits changes this probability by 7%.
        lesson="That is one record in about two million. The record is famous because it was "
        "selected from many, but so small a number is also a reason to doubt the linear model. It "
        "is no reason to delete the crest as a spike.",
        hints=(
            "σ is Hm0/4. Find the mean number of up-crossings of 18.5 m.",
            "The probability of at least one is 1 − exp(−mean number).",
        ),
        solution="probability = 1 - np.exp(-105 * np.exp(-(18.5**2) / (2 * (11.9 / 4) ** 2)))",
    ),
)
