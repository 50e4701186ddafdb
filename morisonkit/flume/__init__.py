"""The virtual flume: simulated records whose true coefficients are known."""

from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import RUNS, Run
from morisonkit.flume.simulation import simulate, simulate_ball

__all__ = ["RUNS", "Imperfections", "Run", "simulate", "simulate_ball"]
