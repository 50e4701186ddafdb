"""The fit command on records that others simulated or measured."""

import pytest

from tests.messages import codes

PROBE = ["--column", "u=M1N1Vxi"]
SLEEVE = ["--column", "force=M1N1FDxi+M1N1FIxi"]
GAUGE = ["--column", "eta=Wave1Elev", "--depth", 5, "--kinematics", "linear"]
CROP = ["--start", 60, "--end", 500]


@pytest.mark.parametrize(
    ("name", "options", "cd", "cm"),
    [
        ("irregular", [*PROBE, *SLEEVE, *CROP], 0.9, 1.7),
        ("irregular", [*GAUGE, *SLEEVE, "--z", -1.5, *CROP], 0.9, 1.7),
        ("irregular", [*GAUGE, "--column", "total_force=HydroFxi", *CROP], 0.9, 1.7),
        ("current", [*PROBE, *SLEEVE], 0.7, 1.8),
    ],
)
def test_hydrodyn(shared, fit_json, name, options, cd, cm):
    result = fit_json(shared / "hydrodyn" / f"pile_{name}.HD.out", "--diameter", 0.5, *options)
    for method in ("ls-ts", "ww-ls"):
        estimate = result["methods"][method]
        assert (estimate["cd"], estimate["cm"]) == pytest.approx((cd, cm), rel=0.01)
        assert estimate["rmse"] < 1
    assert result["simulated"]
    for warning in result["warnings"]:
        assert "no-solution" in codes(warning) and warning.startswith("moments ")


def test_measured_pile(shared, fit_json):
    files = [shared / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    columns = ["--column", "eta=wp6_m", "--column", "total_force=Fx_N"]
    result = fit_json(*files, *columns, "--diameter", 0.22, "--depth", 0.7)
    for method in ("ls-ts", "ww-ls"):
        assert 1.7 < result["methods"][method]["cm"] < 1.9
        assert 0.7 < result["methods"][method]["cd"] < 1.2
    assert "short-record" in codes(result["warnings"][0])


def test_a_ship_section_cannot_give_cd(shared, fit_json):
    columns = ["--column", "eta=WP_3", "--column", "force=Fy"]
    geometry = ["--diameter", 0.4, "--depth", 1, "--z", -0.1]
    result = fit_json(shared / "ntnu-section" / "2012.csv", *columns, *geometry, "--start", 30)
    assert "cd-undetermined" in codes(result["warnings"][0])
    assert isinstance(result["methods"]["ls-ts"]["cd"], float)
