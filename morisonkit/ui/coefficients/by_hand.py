"""Fitting by hand: two sliders, Morison's equation with their values, and its misfit."""

from __future__ import annotations

import math
from dataclasses import replace

import ipywidgets as widgets
import numpy as np
import pandas as pd

from morisonkit._core.summary import Headline, Listing, Summary
from morisonkit.coefficients.result import Fit
from morisonkit.ui.assets import render
from morisonkit.ui.widgets.form import Form, Slider, group

_SLIDERS: dict[str, Slider] = {
    "hand_cd": ("Your Cd", "Drag is in phase with the velocity.", (0, 3, 0.01, 0.2), ".2f"),
    "hand_cm": ("Your Cm", "Inertia is in phase with the acceleration.", (0, 3, 0.01, 0.5), ".2f"),
}
_MISFIT = "Misfit"


def forces_with(result: Fit, cd: float, cm: float) -> pd.DataFrame:
    """Return a table like that of `Fit.forces`, for any pair of coefficients."""
    return result._forces_with(cd, cm)


def misfit(result: Fit, forces: pd.DataFrame) -> float:
    """Return the rms error over the rms force, on the part of the record that the methods fit."""
    part = forces.loc[result.fitted[0] : result.fitted[1]].dropna()
    error, size = (np.linalg.norm(x) for x in (part.measured - part.predicted, part.measured))
    return float(error / size) if size else math.inf


class ByHand:
    """The group "Fit by hand", and what the page shows while it is switched on."""

    names = ("by_hand", *_SLIDERS, "reveal")

    def __init__(self, form: Form) -> None:
        self._form = form
        self.group = group(
            "Fit by hand",
            form.tick("by_hand", "Find Cd and Cm yourself", "", wide=True),
            *form.sliders(_SLIDERS),
            form.tick("reveal", "Show the computer's answer", "", wide=True),
        )
        self.equation = widgets.HTML()

    @property
    def on(self) -> bool:
        """Whether the figures show the user's own coefficients."""
        return bool(self._form["by_hand"].value)

    @property
    def hiding(self) -> bool:
        """Whether the computer's answer is still hidden."""
        return self.on and not self._form["reveal"].value

    def follow(self, name: str) -> None:
        """Hide the answer again for a new attempt, or for another record."""
        if name in ("by_hand", "run", "upload"):
            self._form["reveal"].value = False
        if name == "upload":  # Whoever brings files wants the answer, unless they say otherwise.
            self._form["by_hand"].value = False
        self._form.show(self.on, *self.names[1:])

    def forces(self, result: Fit) -> pd.DataFrame:
        """Return the forces that the sliders give, and write their equation."""
        cd, cm = self._pair()
        self.equation.value = render(
            "equation.html",
            drag=f"{result.density * result.diameter / 2:.4g}",
            inertia=f"{result.density * math.pi * result.diameter**2 / 4:.4g}",
            cd=f"{cd:.2f}",
            cm=f"{cm:.2f}",
            ca=f"{cm - 1:z.2f}".replace("-", "−"),
            result=result,
            hiding=self.hiding,
        )
        return forces_with(result, cd, cm)

    def attempt(self, result: Fit) -> Summary:
        """Return a summary that says nothing of the computer's answer."""
        cd, cm = self._pair()
        error = misfit(result, forces_with(result, cd, cm))
        added = f"so Ca is {cm - 1:z.2f}" if result.moving else ""
        return Summary(
            title="A fit by hand",
            headlines=[
                Headline("hand-cd", "Your Cd", f"{cd:.2f}"),
                Headline("hand-cm", "Your Cm", f"{cm:.2f}", added),
                Headline("misfit", _MISFIT, f"{error:.1%}", "rms error / rms force"),
            ],
            verdict="Move the two sliders until the predicted force lies on that of the record.",
            about=result.source,
            simulated=result.simulated,
        )

    def compared(self, summary: Summary, result: Fit, method: str) -> Summary:
        """Return a fit's summary, with the user's attempt beside its answer."""
        own, best = forces_with(result, *self._pair()), result.forces(method)
        answer = [headline.value for headline in summary.headlines]
        cd, cm = self._pair()
        yours = {"Cd": cd, "Cm": cm} | ({"Ca": cm - 1} if result.moving else {})
        rows = [
            ["Fitted by", *yours, _MISFIT],
            ["You", *(f"{value:z.2f}" for value in yours.values()), f"{misfit(result, own):.1%}"],
            ["The computer", *answer, f"{misfit(result, best):.1%}"],
        ]
        return replace(summary, tables=[Listing("", rows, "top"), *summary.tables])

    def _pair(self) -> tuple[float, float]:
        return self._form["hand_cd"].value, self._form["hand_cm"].value
