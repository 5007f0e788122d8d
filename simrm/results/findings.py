"""This module works out what a cell's replications show, and how precisely."""

from simrm.results.block import BlockSource
from simrm.results.bound import Bound
from simrm.results.figures import Figures
from simrm.results.gap import bound_and_gap
from simrm.results.records.cell import CellRecord
from simrm.results.statistics import Estimate
from simrm.results.tally import Tally
from simrm.support.training_draws import count_draws

# The rule of three: what has not come in n draws has a chance under 3 / n, at 95%.
RULE_OF_THREE = 3


class Findings:
    """The findings of a cell are the figures that its results, table and notes are made from.

    Attributes:
        best: The result of the policy with the highest mean revenue.
        scale: That revenue, which decides the decimals of every amount.
        draws: The independent draws behind the figures: of training, if a policy samples, or else
            of seasons.
    """

    def __init__(self, record: CellRecord, blocks: BlockSource) -> None:
        self.record = record
        self.tally = tally = Tally(record, blocks)
        self.figures = Figures(record, tally)
        numbers = range(len(record.policies))
        best = max(numbers, key=lambda policy: tally.moments.revenue(policy).mean)

        self.bound: Bound | None = None
        self.gap: Estimate | None = None
        if record.bound:
            self.bound, self.gap = bound_and_gap(record.bound, tally, best)
        self.policies = tuple(self.figures.policy_result(policy, self.bound) for policy in numbers)
        self.best = self.policies[best]
        self.scale = self.best.revenue.mean

        self.draws = tally.replications
        if tally.sampled:
            all_quick = all(record.policies[policy].trains_quickly for policy in tally.sampled)
            self.draws = count_draws(tally.replications, all_quick)

    def is_precise(self) -> bool:
        """Return whether the precision that was asked for is reached, rare seasons included."""
        precision = self.record.asked.precision
        unseen = RULE_OF_THREE * self.record.swing / self.draws
        return bool(precision and max(self.tally.moments.widest(), unseen) <= precision)
