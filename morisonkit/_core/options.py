"""Every setting of an analysis, described once.

Flags, set-up keys, campaign columns, controls, report rows and the remedies in messages are all
made from these. This file imports no numerical library, so that `--help` is quick. For that reason
it lists the choices itself, and a test keeps each list the same as the code that it names.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any


@dataclass(frozen=True, eq=False)
class Option:
    """One setting.

    Attributes
    ----------
    name : str
        The keyword in the library, the key in a set-up, and the column in a campaign.
    label, help : str
        A few words that name it, and a short sentence that explains it.
    unit : str
        Its SI unit.
    kind : type
        The type of one value.
    limits : (float, float), optional
        The lowest and highest value. A lowest value above zero means that it must be positive.
    choices : mapping
        The values that it may take, each with its words for a reader.
    default : object
        What the library uses if it is not given, where that is one fixed value.
    section : str
        Its heading in a set-up. An option with none belongs to one run, and is not saved.
    repeatable : bool
        Whether its flag may be given several times.
    flag, metavar : str
        Its flag, and what stands for its value in `--help`. They follow from the name and the unit.
    call : str
        How a program sets it, with {} for the value. The default is the keyword.
    """

    name: str
    label: str
    help: str
    unit: str = ""
    kind: type = float
    limits: tuple[float, float] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    default: Any = None
    section: str = ""
    repeatable: bool = False
    flag: str = ""
    metavar: str | tuple[str, ...] = ""
    call: str = ""

    def __post_init__(self) -> None:
        by_unit = self.unit.upper().replace("²", "2").replace("³", "3")
        derived = {
            "flag": self.flag or "--" + self.name.replace("_", "-"),
            "metavar": self.metavar or by_unit or {int: "N", str: "NAME"}.get(self.kind, "X"),
            "call": self.call or self.name + "={}",
        }
        for name, value in derived.items():
            object.__setattr__(self, name, value)

    @property
    def caption(self) -> str:
        """The label with the unit, as in "Diameter (m)"."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def is_mapping(self) -> bool:
        """Whether it holds a value for each of several names. It then has a section to itself."""
        return "=" in self.metavar

    def but(self, **changes: Any) -> Option:
        """Return this option as one topic sees it, for example with another line of help."""
        return replace(self, **changes)


def names(*options: Option) -> list[str]:
    """Return the names of `options`."""
    return [option.name for option in options]


def _choice(name: str, label: str, help: str, choices: Mapping[str, str], **more: Any) -> Option:
    return Option(name, label, help, kind=str, choices=choices, **more)


def _switch(name: str, label: str, help: str, **more: Any) -> Option:
    return Option(name, label, help, kind=bool, **more)


POSITIVE, FINITE = (5e-324, inf), (-inf, inf)
# Wide enough for any rig or structure, and narrow enough that no product of them overflows.
_SIZE = (1e-6, 1e6)

# The SI units that each role may carry. A force in N needs the length that it was measured on.
ROLES: dict[str, tuple[str, ...]] = {
    "time": ("s",),
    "eta": ("m",),
    **dict.fromkeys(("u", "v", "w"), ("m/s",)),
    "a": ("m/s²",),
    "force": ("N/m", "N"),
    "total_force": ("N",),
    "lift": ("N/m", "N"),
    "position": ("m",),
    **dict.fromkeys(("fx", "fy", "fz", "f1", "f2", "f3", "f4"), ("N",)),
}

# Reading a record
COLUMNS = Option(
    "columns",
    "Column",
    "Gives a role to a header, a column number from 1, a file's stem, or A+B for a sum. An empty "
    f"name leaves the role empty. The roles are: {' '.join(ROLES)}.",
    kind=str,
    section="columns",
    repeatable=True,
    flag="--column",
    metavar="ROLE=NAME",
    call="read_record(columns={})",
)
SCALE = Option(
    "scale",
    "Factor",
    "Multiplies a channel, to convert volts or to reverse a sign.",
    section="scale",
    repeatable=True,
    metavar="ROLE=FACTOR",
    call="read_record(scale={})",
)
SHEET = Option(
    "sheet",
    "Sheet",
    "Of a workbook, or a group in the file.",
    kind=str,
    section="reading",
    call="read_record(sheet={})",
)
RATE = Option(
    "rate",
    "Sampling rate",
    "If there is no time column.",
    "Hz",
    section="reading",
    call="read_record(rate={})",
)
ZERO = Option(
    "zero",
    "Still water",
    "Subtracts the mean of the first seconds.",
    "s",
    section="reading",
    call="record.zero({})",
)
START = Option(
    "start", "Start", "Leaves out what comes before this time.", "s", call="record.crop(start={})"
)
END = Option(
    "end", "End", "Leaves out what comes after this time.", "s", call="record.crop(end={})"
)

# Cleaning it
LOWPASS = Option(
    "lowpass",
    "Low-pass",
    "The cutoff of the zero-phase filter.",
    "Hz",
    limits=POSITIVE,
    section="cleaning",
)
DESPIKE = _switch(
    "despike",
    "Replace spikes",
    "A smooth curve takes their place.",
    section="cleaning",
    call="repair(despike={})",
)
FILL = Option(
    "fill",
    "Longest gap to fill",
    "Keep it well under a wave period.",
    "s",
    section="cleaning",
    call="repair(fill={})",
)
DETREND = _switch(
    "detrend",
    "Remove drift",
    "Removes a slope, and keeps the mean.",
    section="cleaning",
    call="repair(detrend={})",
)
KEEP_SPIKES = _switch(
    "keep_spikes", "Spikes are real", "Keeps them, as for a slam.", section="cleaning"
)
REPAIRS = (DESPIKE, FILL, DETREND)
CROSSING = _choice(
    "crossing",
    "Zero crossing",
    "Where one wave ends and the next begins.",
    {"up": "Up-crossing", "down": "Down-crossing"},
    default="up",
    section="analysis",
)

# The cylinder and the water
DIAMETER = Option("diameter", "Diameter", "Of the cylinder.", "m", limits=_SIZE, section="geometry")
DEPTH = Option("depth", "Depth", "Of still water.", "m", limits=POSITIVE, section="geometry")
Z = Option("z", "Level z", "Negative below still water.", "m", limits=FINITE, section="geometry")
LENGTH = Option(
    "length",
    "Sleeve length",
    "If the force is in N, not N/m.",
    "m",
    limits=_SIZE,
    section="geometry",
)
OFFSET = Option(
    "offset", "Gauge offset", "Upwave of the cylinder.", "m", limits=FINITE, section="geometry"
)
CURRENT = Option(
    "current", "Current", "Positive with the waves.", "m/s", limits=FINITE, section="geometry"
)
DENSITY = Option(
    "density",
    "Density",
    "Sea water is about 1025.",
    "kg/m³",
    limits=_SIZE,
    default=1000.0,
    section="geometry",
)
# The default is for fresh water near 20 °C.
VISCOSITY = Option(
    "viscosity",
    "Viscosity",
    "Kinematic. It sets Re only.",
    "m²/s",
    limits=POSITIVE,
    default=1e-6,
    section="geometry",
)
LAG = Option(
    "lag", "Lag", "How late the force was recorded.", "s", limits=(-1e6, 1e6), section="geometry"
)

# Wave theories
REGULAR_THEORIES = {"airy": "Airy", "stokes5": "Stokes, fifth order", "stream": "Stream function"}
THEORIES = {
    "linear": "Gauge, linear",
    "wheeler": "Gauge, Wheeler",
    "second-order": "Gauge, second order",
    "airy": "Each wave, Airy",
    "stokes5": "Each wave, Stokes",
    "stream": "Each wave, stream function",
}
THEORY = _choice(
    "theory",
    "Theory",
    "The default is stream for a regular wave, and wheeler for a record.",
    THEORIES,
)
HEIGHT = Option("height", "Height", "From crest to trough.", "m")
PERIOD = Option("period", "Period", "Seen from a fixed point.", "s")
GAUGES = Option(
    "gauges",
    "Other gauges",
    "A gauge's column, and its metres downwave of eta. Further gauges measure the reflection.",
    repeatable=True,
    section="gauges",
    flag="--gauge",
    metavar="NAME=M",
)
REFLECTION_FROM_U = _switch(
    "reflection_from_u", "Reflection from the probe", "Finds the reflection from u."
)
STANDING = _switch("standing", "Long waves are standing", "As they are in a closed flume.")

# Fitting Cd and Cm
KINEMATICS = _choice(
    "kinematics",
    "Velocity from",
    "The probe if there is one, or else the gauge by Wheeler's theory.",
    {"measured": "The velocity probe", **THEORIES, "steady": "A steady current"},
    section="analysis",
)
METHODS = _choice(
    "methods",
    "Method",
    "All of them run, unless you name some.",
    {
        "ls-ts": "Least squares, whole record",
        "ww-ls": "Least squares, wave by wave",
        "ls-fs": "Least squares, force spectrum",
        "cs": "Cross-spectra",
        "si": "Transfer function",
        "si-cubic": "Transfer function with u³",
        "wls": "Weighted least squares",
        "fourier": "Fourier averages",
        "moments": "Method of moments",
    },
    repeatable=True,
    flag="--method",
)
LINEARISATION = _choice(
    "linearisation",
    "Linearised drag",
    "For the spectral methods.",
    {"general": "With the current", "papers": "As in the papers, with no current"},
    default="general",
    section="analysis",
)
RINGING = Option(
    "ringing",
    "Ringing",
    "The rig's natural frequency in water.",
    "Hz",
    limits=(1e-3, 1e6),
    section="geometry",
)
DAMPING = Option(
    "damping",
    "Damping",
    "Of that mode. 0.02 is 2% of critical.",
    limits=(1e-4, 0.99),
    section="geometry",
    metavar="Z",
)
MASS = Option(
    "mass",
    "Moving mass",
    "On the load cell of a cylinder that moves. It is per metre if the force is.",
    "kg",
    limits=(0, 1e12),
    section="geometry",
    metavar="M",
)
TAP = Option(
    "tap",
    "Tap test",
    "A record of the rig after a blow, in water. It gives the ringing.",
    kind=str,
    metavar="FILE",
)
CORRECT = _switch(
    "correct",
    "Correct for the rig",
    "Finds lag, ringing, zero, drift and seiche, and allows for them.",
    section="analysis",
)
UNCERTAINTY = Option(
    "uncertainty",
    "Uncertainties",
    "A standard uncertainty, such as force=0.5% or depth=0.002.",
    kind=str,
    section="uncertainty",
    repeatable=True,
    metavar="NAME=VALUE",
)
# An option that is entered here reaches the flags of `fit`, its set-ups, campaigns and dashboard.
FIT_RIG = (
    DIAMETER,
    DEPTH,
    Z,
    LENGTH,
    OFFSET,
    CURRENT,
    DENSITY,
    VISCOSITY,
    MASS,
    LAG,
    RINGING,
    DAMPING,
    GAUGES,
)
FIT_ANALYSIS = (KINEMATICS, LINEARISATION, CORRECT)

# The perforated ball
ANGLE = Option(
    "angle",
    "Angle of gauge 1",
    "From x towards y.",
    "°",
    default=45.0,
    section="meter",
    metavar="DEG",
)
TUBE_DIAMETER = Option(
    "tube_diameter", "Tube diameter", "Without it, the tube is neglected.", "m", section="meter"
)
TUBE_LENGTH = Option(
    "tube_length", "Tube length", "From the gauges to the ball.", "m", section="meter"
)
METER = (ANGLE, TUBE_DIAMETER, TUBE_LENGTH)
CD = Option("cd", "Cd", "A constant drag coefficient.")
CM = Option("cm", "Cm", "A constant inertia coefficient.")
CALIBRATION = Option(
    "calibration",
    "Calibration",
    "A saved calibration, a table of KC, Cd and Cm, 'paper' (the default) or 'printed'.",
    kind=str,
    metavar="FILE",
)
POINTS = Option(
    "points",
    "Points of KC",
    "One point gives constants, and more give a table.",
    kind=int,
    default=1,
)
SOLVER = _choice(
    "method",
    "Method",
    "The paper's method solves a linearised equation.",
    {"exact": "Exact", "averaged": "Averaged, as in the paper"},
    default="exact",
)
GUESS = Option(
    "guess",
    "First guess",
    "The iteration starts from this multiple of a good estimate.",
    default=1.0,
)
MAX_ITERATIONS = Option(
    "max_iterations", "Most iterations", "The iteration stops after so many.", kind=int, default=200
)

# System identification
_SIGNALS = {role: role for role in ROLES if role != "time"}
INPUT = _choice("input", "Input", "The role of the input.", _SIGNALS, default="eta", metavar="ROLE")
OUTPUT = _choice(
    "output", "Output", "The default is force, or else total_force.", _SIGNALS, metavar="ROLE"
)
ORDERS = Option(
    "orders",
    "Orders",
    "Fixes the ARMAX model, at the record's own rate, with no lead and no filter.",
    kind=int,
    metavar=("NA", "NB", "NC", "NK"),
)
LEAD = Option("lead", "Lead", "How early the ARMAX model reads its input.", "s")
MODEL_RATE = Option("model_rate", "Model rate", "The rate at which the ARMAX model runs.", "Hz")
BAND = Option(
    "band",
    "Band",
    "What the other two models pass. Its upper end also guides the choice of ARMAX's rate.",
    "Hz",
    metavar=("LOW", "HIGH"),
)
COMPARE = _switch(
    "compare",
    "Compare runs",
    "Takes each FILE as a run, and compares their spectral peaks.",
    call="compare_peaks",
)

# Seas
SPECTRUM = _choice(
    "spectrum",
    "Spectrum",
    "The default is pm, or jonswap if γ is given.",
    {"pm": "Pierson-Moskowitz", "jonswap": "JONSWAP"},
)
HS = Option("hs", "Hs", "The significant wave height.", "m")
TP = Option("tp", "Tp", "The peak period. Without it, a pm sea is fully developed.", "s")
GAMMA = Option("gamma", "γ", "JONSWAP's peak enhancement factor.", default=3.3)
WIND = Option("wind", "Wind", "At a height of 19.5 m. It takes the place of Hs and Tp.", "m/s")
STANDARD_SEA = (SPECTRUM, HS, TP, GAMMA, WIND)
# A sea state is usually taken to last three hours.
DURATION = Option("duration", "Duration", "Of each record.", "s", default=10800.0)
RECORDS = Option("records", "Records", "How many records to make.", kind=int, default=100)
SEED = Option("seed", "Seed", "Chooses the random numbers.", kind=int, default=0)
AMPLITUDES = _choice(
    "amplitudes",
    "Amplitudes",
    "Fixed ones give every record the same variance.",
    {"fixed": "Fixed", "rayleigh": "Rayleigh"},
    default="fixed",
)
QUANTILE = Option("quantile", "Quantile", "Of a record's largest value.", default=0.95, metavar="P")
CONFIDENCE = Option("confidence", "Confidence", "In that quantile.", default=0.95, metavar="P")
ENSEMBLE = (DURATION, RECORDS, SEED, AMPLITUDES, QUANTILE, CONFIDENCE)
SEA_RATE = Option(
    "rate", "Sampling rate", "Of the simulated records. The default suits the sea.", "Hz"
)
TIME = Option(
    "time",
    "Time",
    "Chooses one of a buoy's spectra. The default is the highest.",
    kind=str,
    metavar="UTC",
)
INDEX = Option("index", "Record number", "The record to check and to write.", kind=int, default=0)
REPEATS = Option("repeats", "Repeats", "Of the study of the running maximum.", kind=int, default=1)

# Loads on a pile
SURFACE = _choice(
    "surface",
    "The load reaches",
    "The default is still water for an Airy wave, and else the moving surface.",
    {"moving": "the moving surface", "still": "still water"},
)
ROUGHNESS = Option(
    "roughness", "Roughness k/D", "The default is smooth, or 0.01 with growth.", metavar="K/D"
)
GROWTH = Option("growth", "Marine growth", "Its thickness.", "m")
GROWTH_DEPTH = Option("growth_depth", "Depth of the growth", "The default is down to the bed.", "m")
DIFFRACTION = _switch("diffraction", "Diffraction", "Applies MacCamy and Fuchs' correction.")

# Loads on a frame
MEMBERS = Option(
    "members",
    "Members",
    "A table of x1 y1 z1 x2 y2 z2 diameter, with z up from still water. It may add cd, cm, name.",
    kind=str,
    metavar="FILE",
)
HEADING = Option(
    "heading",
    "Heading",
    "Where the waves and the current go, from x towards y.",
    "°",
    limits=(-720, 720),
    default=0.0,
    metavar="DEG",
)
HEADINGS = Option(
    "headings",
    "Headings to compare",
    "The default is 24 for a regular wave or a current, and otherwise none.",
    kind=int,
    limits=(0, 360),
)
FRAME = _choice(
    "frame",
    "Standard frame",
    "It takes the place of a table of members.",
    {"jacket": "Four-legged jacket", "tripod": "Tripod"},
)
BASE_WIDTH = Option(
    "base_width", "Width at the bed", "From one foot to the next.", "m", limits=_SIZE
)
TOP_WIDTH = Option("top_width", "Width at the top", "From one leg to the next.", "m", limits=_SIZE)
FREEBOARD = Option("freeboard", "Height of the top", "Above still water.", "m", limits=(0, 1e6))
BAYS = Option("bays", "Bays", "The storeys of crossed braces.", kind=int, limits=(1, 20), default=3)
JOINT_DEPTH = Option(
    "joint_depth", "Depth of the joint", "Where the braces meet the column.", "m", limits=(0, 1e6)
)
LEG_DIAMETER = Option(
    "leg_diameter", "Leg diameter", "Of a jacket's legs, or a tripod's column.", "m", limits=_SIZE
)
BRACE_DIAMETER = Option(
    "brace_diameter", "Brace diameter", "Of the other members.", "m", limits=_SIZE
)
JACKET = (BASE_WIDTH, TOP_WIDTH, FREEBOARD, BAYS, LEG_DIAMETER, BRACE_DIAMETER)
TRIPOD = (BASE_WIDTH, JOINT_DEPTH, FREEBOARD, LEG_DIAMETER, BRACE_DIAMETER)

# The response of a pile, and its fatigue
NATURAL_PERIOD = Option(
    "natural_period", "Natural period", "Of the pile in water.", "s", limits=(1e-4, 1e4)
)
# A set-up's `damping` belongs to the rig that measured a force, so this one is not saved.
PILE_DAMPING = DAMPING.but(
    section="", help="Without that of drag. The default is 0.02, which is 2% of critical."
)
STIFFNESS = Option(
    "stiffness",
    "Stiffness",
    "Of the spring at the bed. With it, drag uses the relative velocity.",
    "N m/rad",
    limits=(1e-6, 1e18),
    metavar="NM/RAD",
)
SN_SLOPE = Option(
    "sn_slope",
    "S-N slope",
    "For fatigue. Welded steel has 3 to 5.",
    limits=(1, 30),
    default=3.0,
    metavar="M",
)
RESPONSE = (NATURAL_PERIOD, PILE_DAMPING, STIFFNESS, SN_SLOPE)

# The virtual flume. Each imperfection is off at zero.
DEFAULT_RUN = "smooth-210-fixed"
IMPERFECTIONS = (
    Option(
        "noise",
        "Noise",
        "On elevation, velocity and position, as a fraction of their standard deviation.",
        limits=(0, 1),
    ),
    Option(
        "force_noise",
        "Force noise",
        "On the forces, as a fraction of their standard deviation.",
        limits=(0, 1),
    ),
    Option("lag", "Lag", "How late the forces are recorded.", "s", limits=(-2, 2)),
    Option(
        "reflection",
        "Reflection",
        "The reflected wave height over the incident height.",
        limits=(0, 1),
    ),
    Option(
        "kc_variation", "KC variation", "The exponent by which Cd falls with KC.", limits=(0, 1)
    ),
    Option(
        "scatter", "Scatter", "The relative scatter of Cd and Cm from wave to wave.", limits=(0, 1)
    ),
    Option(
        "shedding", "Vortex shedding", "The lift coefficient of the shed vortices.", limits=(0, 3)
    ),
    Option(
        "ringing", "Ringing", "The natural frequency of the rig in water.", "Hz", limits=(0, 1000)
    ),
    Option(
        "damping",
        "Damping",
        "Of that mode, as a fraction of critical. At 0, 0.03 is used.",
        limits=(0, 1),
    ),
    Option(
        "seiche",
        "Seiche",
        "The amplitude of the flume's sloshing, as a fraction of Hs.",
        limits=(0, 1),
    ),
    Option(
        "zero_drift",
        "Zero drift",
        "Of the forces during the run, as a fraction of their standard deviation.",
        limits=(-5, 5),
    ),
)

# The keys of a set-up, by name. A released key must never change its section or its meaning.
SAVED = {
    each.name: each
    for each in list(globals().values())
    if isinstance(each, Option) and each.section
}
