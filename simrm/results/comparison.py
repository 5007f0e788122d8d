"""`Results` is the public face of one cell: its policies' figures, their ranking and its bound."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

from simrm.errors import InputError, unknown
from simrm.results.arrow_tables import arrow_table, as_pandas
from simrm.results.block import BlockSource
from simrm.results.details.by_date import ByDate, by_date
from simrm.results.findings import Findings
from simrm.results.policy_result import PolicyResult
from simrm.results.records.cell import CellRecord
from simrm.results.records.details import Details
from simrm.results.records.stored import document_of
from simrm.results.statistics import Estimate, fewest_draws
from simrm.results.text.comparison_table import actual_row, comparison_table
from simrm.results.text.notes import extent, shortfall
from simrm.support.arrays import Floats
from simrm.support.caching import cached_property
from simrm.tables.display_table import DisplayTable

_ROUNDING = 1e-12


class Results:
    """The results of a comparison hold a `PolicyResult` for each policy, in the order given.

    `simrm.compare` returns them. Index them by position or by label, and print them for a table.

    Attributes:
        scenario: The scenario's name.
        replications: How many were run.
        seed: The run's seed.
        currency: The scenario's currency, if it states one.
        scales: Any factors on the scenario's `capacity`, `demand` or `forecast`.
        bound: The `Bound`. With sellers or disutilities it is None, unless hindsight was asked for.
        sellers: The sellers' names, if the scenario has any.
        gap: An `Estimate` of the bound less the best policy's revenue; for hindsight, paired.
        point: In a campaign, the cell's values of the grid.
        opening: If the scenario has one, its `time`, and the `bookings` and `units` in hand; the
            `value` that they were sold for, and their `expected_revenue` after refunds. Revenue,
            sales and the bound leave them out, and loads include them. Otherwise it is None.
        earned: In a backtest, what a replication really earned.
        actual: In a backtest, its `revenue`, `bookings` and `units` used.
        forecast: The same, as the last forecast had them.
        no_contest: In a backtest where no policy could gain, a sentence that says why; or empty.

    >>> import simrm
    >>> results = simrm.compare("two-leg", ["fcfs", "dlp", "davn"], replications=200)
    >>> results.best.policy, results.gain("davn", over="dlp").mean > 0
    ('davn', True)
    >>> results.to_arrow(by="resource").column_names
    ['policy', 'resource', 'load', 'denied']
    """

    def __init__(
        self,
        record: CellRecord,
        blocks: BlockSource,
        compute_details: Callable[[], Details] | None = None,
    ) -> None:
        # A run in memory leaves its details to `compute_details`, since only a report needs them.
        self._compute_details = compute_details
        self.record = record
        self.scenario = record.scenario
        self.point = record.point
        self.seed = record.seed
        self.currency = record.currency
        self.scales = record.setting.scales
        self.sellers = tuple(record.sellers.names) if record.sellers else ()

        self.opening: dict[str, float] | None = None
        if opening := record.opening:
            self.opening = {"time": opening.time} | asdict(opening.in_hand[record.varied])

        backtest = record.backtest
        self.earned = record.earned
        self.actual: dict[str, float] | None = asdict(backtest.actual) if backtest else None
        self.forecast: dict[str, float] | None = asdict(backtest.forecast) if backtest else None
        self.no_contest = backtest.no_contest if backtest else ""

        self.findings = Findings(record, blocks)
        self._tally = self.findings.tally
        self.replications = self._tally.replications
        self.policies = self.findings.policies
        self.bound = self.findings.bound
        self.gap = self.findings.gap
        self._noise = _ROUNDING * abs(self.best.revenue.mean)

    def __getitem__(self, policy: int | str) -> PolicyResult:
        return self.policies[self._number(policy)]

    def __iter__(self) -> Iterator[PolicyResult]:
        return iter(self.policies)

    def __len__(self) -> int:
        return len(self.policies)

    def _number(self, policy: int | str) -> int:
        labels = [result.policy for result in self.policies]
        if not isinstance(policy, str):
            return range(len(labels))[policy]
        if policy not in labels:
            raise InputError(unknown("policy", policy, labels))
        return labels.index(policy)

    def gain(self, policy: int | str, over: int | str) -> Estimate:
        """Return the paired difference in revenue between any two of the policies."""
        return self._tally.moments.gain(self._number(policy), self._number(over))

    @property
    def best(self) -> PolicyResult:
        """The policy with the highest mean revenue."""
        return self.findings.best

    @property
    def leaders(self) -> list[PolicyResult]:
        """The best policy, and any whose mean is the very same."""
        least = self.best.revenue.mean - self._noise
        return [result for result in self if result.revenue.mean >= least]

    @property
    def contenders(self) -> list[PolicyResult]:
        """The others that cannot be told from the best, at 95% over all of the comparisons."""
        others = (result for result in self if result is not self.best)
        return [result for result in others if self._are_tied(self.best, result)]

    @property
    def ranking(self) -> list[list[PolicyResult]]:
        """Groups from the best down: each is a policy, then those left that tie with it."""
        unranked = sorted(self, key=lambda result: -result.revenue.mean)
        groups = []
        while unranked:
            leader, *others = unranked
            tied = [result for result in others if self._are_tied(leader, result)]
            groups.append([leader, *tied])
            unranked = [result for result in others if result not in tied]
        return groups

    def _are_tied(self, leader: PolicyResult, other: PolicyResult) -> bool:
        """Return whether a lead could be chance, at 95% over all comparisons with the leader."""
        lead = self._tally.moments.gain(self.policies.index(leader), self.policies.index(other))
        margin = lead.margin(1 - 0.05 / (len(self) - 1))
        return margin is None or bool(self.too_few) or lead.mean <= margin + self._noise

    @property
    def too_few(self) -> int:
        """The replications that it takes to tell policies apart, if there are fewer; else 0."""
        needed = fewest_draws(len(self) - 1)
        return needed if self._tally.moments.count < needed else 0

    @property
    def has_intervals(self) -> bool:
        """Whether the figures have intervals. A single replication gives none."""
        return self._tally.moments.count > 1

    @property
    def is_precise(self) -> bool:
        """Whether the precision that was asked for is reached, rare seasons included."""
        return self.findings.is_precise()

    @property
    def is_one_season(self) -> bool:
        """Whether the replications are the same customers in other orders, as a hotel's are."""
        return self.record.stays is not None

    @property
    def title(self) -> str:
        """The scenario's name, and the cell's values of the grid."""
        return self.record.title

    @property
    def seller(self) -> str | None:
        """With sellers, the name of the one whose policy varies."""
        return self.sellers[self.record.varied] if self.sellers else None

    @property
    def fares(self) -> dict[str, float]:
        """The fare of each product."""
        return self.findings.figures.by_product(self.record.network.fares.values())

    @property
    def preface(self) -> list[str]:
        """For a backtest, the sentences that say how its file was understood."""
        return list(self.record.backtest.preface) if self.record.backtest else []

    @property
    def metadata(self) -> dict[str, Any]:
        """What a folder stores beside the replications, as plain data."""
        return document_of(self.record)

    @cached_property
    def details(self) -> Details:
        return self._compute_details() if self._compute_details else self.record.details

    @property
    def profile(self) -> dict[str, Any]:
        """Load, bid prices and prices over time, as means over the first replications."""
        return asdict(self.details.profile) if self.details.profile else {}

    def by_date(self) -> dict[str, ByDate]:
        """Return a backtest's `revenue` by date, and a hotel's `rooms` too; else nothing."""
        backtest = self.record.backtest
        return by_date(backtest, self.findings.figures, self._tally) if backtest else {}

    def first_revenues(self, most: int) -> Floats:
        """Return revenue by policy and replication, for at `most` so many of the first."""
        return self._tally.first_revenues(most)

    def revenue_blocks(self, seller: int | None) -> Iterator[Floats]:
        """Yield the revenue of the `seller` with this number, by policy, a block at a time."""
        return self._tally.revenue_blocks(seller)

    def to_dict(self) -> dict[str, Any]:
        """Return what `simrm run --json` prints."""
        backtest = self.record.backtest
        # A key whose value is None here does not apply to this run, and is left out.
        document = {
            "scenario": self.scenario,
            "point": self.point or None,
            "opening": self.opening,
            "earned": self.earned,
            "understood": backtest and backtest.understood,
            "left_out": backtest and backtest.left_out,
            "warnings": backtest and backtest.warnings,
            "remarks": self.record.remarks or None,
            "actual": self.actual,
            "forecast": self.forecast,
            "no_contest": backtest and backtest.no_contest,
            "replications": self.replications,
            "seed": self.seed,
            "scales": self.scales or None,
            "seller": self.seller,
        }
        return {key: value for key, value in document.items() if value is not None} | {
            "bound": self.bound and self.bound.to_dict(),
            "policies": [result.to_dict() for result in self],
        }

    def to_arrow(self, by: str = "policy") -> Any:
        """Return a table by policy; or by policy and replication, product or resource."""
        return arrow_table(self.policies, by)

    def to_pandas(self, by: str = "policy") -> Any:
        """Return the table of `to_arrow` as a data frame."""
        return as_pandas(self.to_arrow(by))

    def table(self) -> DisplayTable:
        """Return the table that printing shows. `str` of it is text, and its `html()` is HTML."""
        return comparison_table(self.findings)

    # These three were released in 0.2.0. The sentences themselves are written in `text`.
    @property
    def extent(self) -> str:
        return extent(self.findings)

    def shortfall(self) -> list[str]:
        return list(shortfall(self.findings))

    def really(self) -> dict[str, str]:
        row = actual_row(self.findings) if self.record.backtest else {}
        return {header: text for header, text in row.items() if header != "policy"}

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().html()
