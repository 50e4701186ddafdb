"""The quick paths of the dashboard give exactly what the full ones give."""

import pandas as pd
import pytest

from morisonkit import flume
from morisonkit.coefficients.fit import fit_with, preview_with
from morisonkit.data import Setup

FLAWS = flume.Imperfections(noise=0.05, force_noise=0.05, lag=0.1, ringing=1.2, zero_drift=0.3)
GAUGE = {"depth": 5.0, "z": -1.5, "kinematics": "linear"}


@pytest.mark.parametrize(
    "settings", [{}, {"correct": True}, {"lag": 0.05, "ringing": 1.2}, GAUGE], ids=str
)
def test_a_preview_is_a_part_of_the_full_fit(settings):
    record = flume.simulate("rough-210-fixed", FLAWS, duration=200, rate=10)
    setup = Setup(diameter=0.21, **settings)
    full = fit_with(setup, record)
    for method, wanted in full.methods.items():
        quick = preview_with(setup, record, method)
        assert list(quick.methods) == [method]
        for name in ("cd", "cm", "mne", "rmse", "r_squared", "band", "reason"):
            assert getattr(quick.methods[method], name) == getattr(wanted, name)
        for name in ("kc", "lowpass", "fitted", "scored", "determines", "corrections"):
            assert getattr(quick, name) == getattr(full, name)
        assert quick.uncertainty is None
        assert "good" not in quick.grades.values()
        pd.testing.assert_frame_equal(quick.waves, full.waves, check_exact=True)
        if wanted.reason is None:
            pd.testing.assert_frame_equal(quick.forces(), full.forces(method), check_exact=True)
