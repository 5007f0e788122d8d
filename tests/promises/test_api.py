"""The public names. A release may add to them, and never take one away."""

import simrm

TOP = """
Admission BidPriceTable BidPrices Bound Campaign Control Customer Estimate Feature InputError
Limits Policy PolicyError PolicyResult Request Results Scenario SimrmError Solution State Sweep
Thresholds UnsupportedError ValueFunction backtest bound charts compare fit learn load_results
load_scenario optimize solve trace write_report
"""
OPTIMIZE = """
Blocks Empirical LpSolution Normal Partition Poisson Protection bellman emsr_a emsr_b littlewood
overbooking_level partitioned robust_beta solve_dlp
"""


def test_the_public_names_are_these_and_all_load():
    for module, names in (simrm, TOP), (simrm.optimize, OPTIMIZE):
        assert sorted(module.__all__) == names.split()
        assert all(getattr(module, name) is not None for name in names.split())
