"""The mathematics: functions from arrays to small result objects."""

from simrm.optimize.dynamic.uncertainty import robust_beta
from simrm.optimize.leg.class_demand import Empirical, Normal, Poisson
from simrm.optimize.leg.one_resource import (
    Partition,
    Protection,
    bellman,
    emsr_a,
    emsr_b,
    littlewood,
    partitioned,
)
from simrm.optimize.leg.overbooking import overbooking_level
from simrm.optimize.lp.dlp import LpSolution, solve_dlp

Blocks = Partition  # its name in 0.1.0

__all__ = [
    "Blocks",
    "Empirical",
    "LpSolution",
    "Normal",
    "Partition",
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
