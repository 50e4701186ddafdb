"""The virtual flume: simulated records whose true coefficients are known."""

from morisonkit.flume.ball import simulate_ball
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import RUNS, Run
from morisonkit.flume.simulation import simulate

__all__ = ["RUNS", "Imperfections", "Run", "simulate", "simulate_ball"]
