"""The mathematics: functions from arrays to small result objects."""

from simrm.optimize.dlp import LpSolution, solve_dlp

__all__ = ["LpSolution", "solve_dlp"]
