"""A regular wave's main figures, for every front end to show."""

from typing import Any

from morisonkit.kinematics.regular import RegularWave

LABELS = {
    "wavelength": "Wavelength (m)",
    "celerity": "Celerity (m/s)",
    "crest": "Crest (m)",
    "trough": "Trough (m)",
    "u_crest": "u under the crest (m/s)",
    "u_trough": "u under the trough (m/s)",
    "ursell": "Ursell number",
    "residual": "Surface residual",
}


def summarise(wave: RegularWave, z: float | None = None) -> dict[str, Any]:
    """Return the figures of one wave. Velocity is at level `z`, or else at the moving surface."""
    speeds, warnings = {}, list(wave.warnings)
    for name, t in (("crest", 0.0), ("trough", wave.period / 2)):
        level = getattr(wave, name) if z is None else z
        speeds[f"u_{name}"] = float(wave.velocity(z=level, t=t)[0]) + 0.0
        if not wave.wet(z=level, t=t):
            warnings.append(
                f"z = {level:g} m is above the {name}, at {getattr(wave, name):.3g} m, so it is "
                "dry there and u is given as 0. Use a lower level."
            )
    given = ("theory", "height", "period", "depth", "current", "gravity")
    figures = {name: speeds[name] if name in speeds else getattr(wave, name) for name in LABELS}
    return figures | {name: getattr(wave, name) for name in given} | {"z": z, "warnings": warnings}


def describe(summary: dict[str, Any]) -> str:
    """Say which wave a summary is of."""
    level = "the surface" if summary["z"] is None else f"z = {summary['z']:g} m"
    return (
        "H {height:g} m, T {period:g} s, depth {depth:g} m, current {current:g} m/s, "
        "g {gravity:g} m/s²; u at {level}"
    ).format(level=level, **summary)
