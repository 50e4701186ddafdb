"""Controls for an ARMAX model's lead, rate and orders, and for the band of the other models."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from morisonkit._base import InputError
from morisonkit.sysid import Identification
from morisonkit.sysid.cross_spectra import BandChoice
from morisonkit.sysid.study import Study
from morisonkit.ui.controls import Form, Slider, group

_ORDERS: dict[str, Slider] = {
    "na": ("Poles na", "Past outputs that the model weighs.", (0, 12, 1, 4), ".0f"),
    "nb": ("Inputs nb", "Samples of the input that it weighs.", (1, 12, 1, 4), ".0f"),
    "nc": ("Noise terms nc", "Past errors. With none, the model is ARX.", (0, 8, 1, 2), ".0f"),
    "nk": ("Delay nk", "Samples before the input acts.", (0, 30, 1, 0), ".0f"),
}
_BANDS = {"all that is coherent": "", "the linear band": "linear", "as typed": "typed"}
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 400, 800)
LEAD_STOPS = 40


class ArmaxControls:
    """The "ARMAX model" group. Its sliders have stops, which hold a chosen value exactly."""

    names = ("lead", "model_rate", *_ORDERS)

    def __init__(self, form: Form) -> None:
        self._form = form
        self._suited: tuple[float, ...] = ()
        lead, rate = (
            widgets.SelectionSlider(options=[value], description=label)
            for label, value in (("Lead (s)", 0.0), ("Rate (Hz)", 1.0))
        )
        self.group = group(
            "ARMAX model",
            form.tick("automatic", "Choose it from the first half", "", value=True, wide=True),
            form.add("lead", lead, "How early the model reads the input.", wide=True),
            form.add("model_rate", rate, "At which the model takes its samples.", wide=True),
            *form.sliders(_ORDERS),
            form.tick("overlay", "Draw its gain, phase and spectrum too", "", wide=True),
        )

    def fixed(self) -> dict[str, Any]:
        """Return what the user has fixed, named as in `identify`."""
        form = self._form
        if form["automatic"].value:
            return {}
        orders = tuple(int(form[name].value) for name in _ORDERS)
        return {"orders": orders, **{name: form[name].value for name in self.names[:2]}}

    def suit(self, study: Study) -> None:
        """Offer the leads and the rates that suit a record, keeping those before if they do."""
        pair = study.halves.fitting
        if (record := (pair.rate, pair.period, pair.delay, pair.u.size)) == self._suited:
            return
        self._suited = record
        most = min(max(pair.period / 2, 8) + max(-pair.delay, 0), pair.u.size // 4 - 1)
        stride = max(round(most / LEAD_STOPS), 1)
        steps = [step for step in _STEPS if step <= max(pair.period / 3, 1)]
        lead, rate = (self._form[name].value for name in self.names[:2])
        leads = [*np.arange(0, most, stride), min(round(lead * pair.rate), most)]
        steps.append(int(np.clip(round(pair.rate / rate), 1, max(pair.period / 2, 1))))
        self._offer("lead", [_short(n / pair.rate) for n in leads])
        self._offer("model_rate", [_short(pair.rate / step) for step in steps])

    def show(self, result: Identification) -> None:
        """Put the sliders where the automatic choice fell."""
        form = self._form
        for name, value in (("lead", result.lead), ("model_rate", result.armax.rate)):
            self._offer(name, [*form[name].options, _short(value)], _short(value))
        with form.quiet():
            for name, order in zip(_ORDERS, result.armax.orders, strict=True):
                form[name].max = max(_ORDERS[name][2][1], order)
                form[name].value = order

    def _offer(self, name: str, stops: list[float], wanted: float | None = None) -> None:
        slider, stops = self._form[name], sorted(set(stops))
        near = slider.value if wanted is None else wanted
        with self._form.quiet(), slider.hold_sync():
            if list(slider.options) != stops:
                slider.options = stops
            slider.value = min(stops, key=lambda stop: abs(stop - near))


class BandControls:
    """The controls that choose the frequencies of the transfer function and the nonlinear model."""

    _ends = ("band_low", "band_high")

    def __init__(self, form: Form) -> None:
        self._form = form
        self.group = group(
            "Transfer function and nonlinear model",
            form.choice("band", "Band", "The frequencies that they pass.", _BANDS, wide=True),
            form.box("band_low", "From (Hz)", ""),
            form.box("band_high", "To (Hz)", ""),
        )

    def follow(self, name: str) -> None:
        """Take a typed end as the choice of a band."""
        if name in self._ends:
            self._form["band"].value = "typed"

    def chosen(self) -> BandChoice:
        """Return the band, as `identify` takes it."""
        if (kind := self._form["band"].value) != "typed":
            return "linear" if kind else None
        low, high = map(self._form.number, self._ends)
        if low is None or high is None:
            raise InputError("Type both ends of the band, or choose another kind of band.")
        return low, high

    def show(self, study: Study) -> None:
        """Put the band that was found in the boxes, widened to three figures."""
        if self._form["band"].value != "typed":
            with self._form.quiet():
                for name, end, out in zip(self._ends, study.transfer.band, (-1, 1), strict=True):
                    unit = 10.0 ** (np.floor(np.log10(end)) - 2)
                    self._form.set_number(name, _short(out * np.ceil(out * end / unit) * unit))


def _short(value: float) -> float:
    return float(f"{value:.4g}")
