"""The virtual flume: simulated records whose true coefficients are known."""

from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import DRIVEN_RUNS, RUNS, Run
from morisonkit.flume.simulation import simulate, simulate_ball

__all__ = ["DRIVEN_RUNS", "RUNS", "Imperfections", "Run", "simulate", "simulate_ball"]
