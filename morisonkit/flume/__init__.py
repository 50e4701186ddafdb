"""The virtual flume: simulated records whose true coefficients are known."""

from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import RUNS, Run
from morisonkit.flume.simulation import simulate

__all__ = ["RUNS", "Imperfections", "Run", "simulate"]
