"""The mathematics: functions from arrays to small result objects."""

from simrm.optimize.dlp import LpSolution, solve_dlp
from simrm.optimize.laws import Empirical, Normal, Poisson
from simrm.optimize.overbooking import overbooking_level
from simrm.optimize.single import (
    Blocks,
    Protection,
    bellman,
    emsr_a,
    emsr_b,
    littlewood,
    partitioned,
)
from simrm.optimize.uncertainty import robust_beta

__all__ = [
    "Blocks",
    "Empirical",
    "LpSolution",
    "Normal",
    "Poisson",
    "Protection",
    "bellman",
    "emsr_a",
    "emsr_b",
    "littlewood",
    "overbooking_level",
    "partitioned",
    "robust_beta",
    "solve_dlp",
]
