"""The mathematics of revenue management, as functions from arrays to small result objects."""

from simrm.model.futures import Futures
from simrm.optimize.dynamic.decomposition import DecompositionSolution, solve_decomposition
from simrm.optimize.dynamic.dp import DpSolution, dp_work, solve_dp
from simrm.optimize.dynamic.lagrangian import lagrangian_work, solve_lagrangian
from simrm.optimize.dynamic.offers import ChoiceOperator
from simrm.optimize.dynamic.recursion import BellmanOperator
from simrm.optimize.dynamic.robust import RobustOperator
from simrm.optimize.dynamic.udp import solve_udp
from simrm.optimize.dynamic.uncertainty import robust_beta
from simrm.optimize.gradient.ascent import StepSchedule, train_bid_prices, train_protection
from simrm.optimize.leg.class_demand import Empirical, MatchedMoments, Normal, Poisson, tails_of
from simrm.optimize.leg.emsr import FareClasses
from simrm.optimize.leg.marginal_revenue import AdjustedClasses, marginal_fares
from simrm.optimize.leg.one_resource import (
    Partition,
    Protection,
    bellman,
    emsr_a,
    emsr_b,
    emsr_mr,
    littlewood,
    marginal_revenue_transformation,
    partitioned,
)
from simrm.optimize.leg.overbooking import overbooking_level
from simrm.optimize.leg.probp import probp_vectors, solve_probp
from simrm.optimize.leg.proration import local_fares, net_fares, prorate
from simrm.optimize.lp.cdlp import CdlpSolution, offer_schedule, solve_cdlp
from simrm.optimize.lp.dlp import LpSolution, displacement_costs, solve_dlp
from simrm.optimize.lp.dlp_t import DlpTSolution, solve_dlp_t
from simrm.optimize.lp.hurdles import Hurdles, solve_hurdles
from simrm.optimize.lp.partitions import block_revenue, lp_blocks, probabilistic_blocks
from simrm.optimize.menus.decomposing import MenuTables, decompose_menus
from simrm.optimize.menus.exact import MenuFit, menu_fit, solve_menus
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.menus.program import MenuSolution
from simrm.optimize.pricing.fixed_prices import solve_fixed_prices
from simrm.optimize.pricing.fluid_prices import FluidSolution, solve_fluid
from simrm.optimize.pricing.operator import PriceOperator
from simrm.support.arrays import sum_by

Blocks = Partition  # its name in 0.1.0

__all__ = [
    "AdjustedClasses",
    "BellmanOperator",
    "Blocks",
    "CdlpSolution",
    "ChoiceOperator",
    "DecompositionSolution",
    "DlpTSolution",
    "DpSolution",
    "Empirical",
    "FareClasses",
    "FluidSolution",
    "Futures",
    "Hurdles",
    "LpSolution",
    "MatchedMoments",
    "MenuFit",
    "MenuModel",
    "MenuSolution",
    "MenuTables",
    "Normal",
    "Partition",
    "Poisson",
    "PriceOperator",
    "Protection",
    "RobustOperator",
    "StepSchedule",
    "bellman",
    "block_revenue",
    "decompose_menus",
    "displacement_costs",
    "dp_work",
    "emsr_a",
    "emsr_b",
    "emsr_mr",
    "lagrangian_work",
    "littlewood",
    "local_fares",
    "lp_blocks",
    "marginal_fares",
    "marginal_revenue_transformation",
    "menu_fit",
    "net_fares",
    "offer_schedule",
    "overbooking_level",
    "partitioned",
    "probabilistic_blocks",
    "probp_vectors",
    "prorate",
    "robust_beta",
    "solve_cdlp",
    "solve_decomposition",
    "solve_dlp",
    "solve_dlp_t",
    "solve_dp",
    "solve_fixed_prices",
    "solve_fluid",
    "solve_hurdles",
    "solve_lagrangian",
    "solve_menus",
    "solve_probp",
    "solve_udp",
    "sum_by",
    "tails_of",
    "train_bid_prices",
    "train_protection",
]
