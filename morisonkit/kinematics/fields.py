"""Choosing a theory for the flow under a gauge's record."""

from morisonkit._base import BoolArray, ComplexArray, FloatArray, InputError, finite, one_of
from morisonkit.kinematics.bound import BoundWaves
from morisonkit.kinematics.components import Components
from morisonkit.kinematics.fourier import Field, SecondOrder, Wheeler
from morisonkit.kinematics.transform import Transform
from morisonkit.kinematics.wave_by_wave import SOLVERS, WaveByWave

FOURIER = ("linear", "wheeler", "second-order")
THEORIES = (*FOURIER, *SOLVERS)


def build_field(
    eta: FloatArray,
    rate: float,
    theory: str,
    *,
    depth: float,
    current: float,
    offset: float,
    cutoff: float,
    gravity: float,
    reflected: FloatArray | None = None,
    standing: bool = False,
    holes: BoolArray | None = None,
) -> Field:
    """Return the flow `offset` metres downwave of the gauge, without what is above `cutoff` Hz.

    `holes` marks any samples of `eta` that were only bridged.
    """
    one_of("theory", theory, THEORIES)
    if theory in SOLVERS and (standing or reflected is not None):
        raise InputError(
            f"Wave by wave, as in '{theory}', all waves travel one way. To allow for reflected or "
            f"standing waves, use one of {', '.join(FOURIER)} (--theory)."
        )
    offset = float(finite("offset", offset))
    t = Transform(eta, rate, depth=depth, current=current, gravity=gravity, distance=offset)
    gauge, gain = t.forward(eta, holes), t.gain(cutoff)
    back = None if reflected is None else t.forward(reflected)

    def components(spectrum: ComplexArray) -> Components:
        return Components(t, spectrum, gain=gain, offset=offset, reflected=back, standing=standing)

    linear = components(gauge)
    if theory == "second-order":
        bound = BoundWaves(t)
        if (free := bound.free_part(gauge if back is None else gauge - back)) is not None:
            return SecondOrder(components(free if back is None else free + back), bound)
        linear.warnings += (
            "The waves are too steep, or the water too shallow, for second-order theory, so the "
            "record falls back on Wheeler's kinematics. Try the stream theory.",
        )
    if theory in SOLVERS:
        return WaveByWave(linear, theory)
    return Field(linear) if theory == "linear" else Wheeler(linear)
