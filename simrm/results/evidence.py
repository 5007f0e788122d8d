"""This module judges what a cell's replications can show: who leads, and how precisely."""

import math

from simrm.results.records.cell import CellRecord
from simrm.results.tally import Tally
from simrm.support.training_draws import count_draws

# The rule of three: what has not come in n draws has a chance under 3 / n, at 95%.
RULE_OF_THREE = 3
_ROUNDING = 1e-12


class Evidence:
    """The evidence of a cell ranks its policies, by number, and says how sure the figures are.

    Attributes:
        best: The policy with the highest mean revenue.
        too_few: The replications that it takes to tell policies apart, if there are fewer; or 0.
        draws: The independent draws behind the figures: of training, if a policy samples, or else
            of seasons.
    """

    def __init__(self, record: CellRecord, tally: Tally) -> None:
        self._record = record
        self._moments = tally.moments
        self._policies = range(len(record.policies))
        self._means = [tally.moments.revenue(policy).mean for policy in self._policies]
        self.best = max(self._policies, key=self._means.__getitem__)
        self._noise = _ROUNDING * abs(self._means[self.best])

        # However little the differences vary, fewer than these could all lean one way by chance.
        rivals = len(self._policies) - 1
        needed = 1 + math.ceil(math.log2(rivals / 0.05)) if rivals else 0
        self.too_few = needed if tally.moments.count < needed else 0

        self.draws = tally.replications
        if tally.sampled:
            all_quick = all(record.policies[policy].trains_quickly for policy in tally.sampled)
            self.draws = count_draws(tally.replications, all_quick)

    def leaders(self) -> list[int]:
        """Return the best policy, and any whose mean is the very same."""
        least = self._means[self.best] - self._noise
        return [policy for policy in self._policies if self._means[policy] >= least]

    def contenders(self) -> list[int]:
        """Return the other policies that cannot be told from the best."""
        others = (policy for policy in self._policies if policy != self.best)
        return [policy for policy in others if self._are_tied(self.best, policy)]

    def ranking(self) -> list[list[int]]:
        """Return groups from the best down: each a policy, and those left that tie with it."""
        unranked = sorted(self._policies, key=lambda policy: -self._means[policy])
        groups = []
        while unranked:
            leader, *others = unranked
            tied = [policy for policy in others if self._are_tied(leader, policy)]
            groups.append([leader, *tied])
            unranked = [policy for policy in others if policy not in tied]
        return groups

    def is_precise(self) -> bool:
        """Return whether the precision that was asked for is reached, rare seasons included."""
        precision = self._record.asked.precision
        unseen = RULE_OF_THREE * self._record.swing / self.draws
        return bool(precision and max(self._moments.widest(), unseen) <= precision)

    def _are_tied(self, leader: int, other: int) -> bool:
        """Return whether a lead could be chance, at 95% over all comparisons with the leader."""
        lead = self._moments.gain(leader, other)
        margin = lead.margin(1 - 0.05 / (len(self._policies) - 1))
        return margin is None or bool(self.too_few) or lead.mean <= margin + self._noise
