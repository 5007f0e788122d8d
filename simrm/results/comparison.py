"""What a comparison found."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simrm.errors import InputError, counted, missing_extra, unknown
from simrm.results.block import BlockSource
from simrm.results.bound import Bound, bound_and_gap
from simrm.results.details.by_date import ByDate, by_date
from simrm.results.display import amount, plus_minus, price, ratio, share
from simrm.results.figures import Figures
from simrm.results.metadata import Metadata
from simrm.results.policy_result import PolicyResult
from simrm.results.sellers.seller_result import SellerResult, seller_tables
from simrm.results.statistics import Estimate, Moments
from simrm.support.arrays import Floats
from simrm.support.training_draws import count_draws
from simrm.tables.display_table import DisplayTable

_OF_A_BACKTEST = (
    "understood",
    "left_out",
    "warnings",
    "remarks",
    "actual",
    "forecast",
    "no_contest",
)


# The rule of three: what has not come in n seasons has a chance under 3 / n, at 95%.
_UNSEEN = 3
_OFTEN_ENOUGH = 20
_ROUNDING = 1e-12
_ONCE_TRAINED = ("dlp-r", "pac-r", "sg", "vn-sg")


class Results:
    """What `simrm.compare` found: a `PolicyResult` for each policy, in the order given.

    Index it by position or by label, and print it for a table.

    Attributes:
        scenario: Its name.
        replications: How many were run.
        seed: The run's seed.
        currency: The scenario's, if it states one.
        scales: Any factors on the scenario's `capacity`, `demand` or `forecast`.
        bound: The `Bound`. With sellers or disutilities it is None, unless hindsight was asked for.
        sellers: Their names, if the scenario has any.
        gap: An `Estimate` of the bound less the best policy's revenue; for hindsight, paired.
        point: In a campaign, the cell's values of the grid.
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
        metadata: Metadata,
        blocks: BlockSource,
        profiler: Callable[[], dict[str, Any]] | None = None,
        seasons: int = 1,
    ) -> None:
        """Each replication stands for the mean of so many `seasons`.

        `profiler` computes the profile and the controls, where the metadata do not hold them.
        """
        self.metadata = metadata
        self._blocks = blocks
        self._profiler = profiler
        self._totals: dict[str, Any] = {}
        self._figures = Figures(metadata)
        moments = Moments.of(self._revenue_while_counting())
        self.replications = moments.count
        self._sampled = np.flatnonzero(self._totals.get("sampled", [])).tolist()
        self._moments = self._moments_of(None, moments)
        self.sellers: tuple[str, ...] = tuple(metadata.get("sellers", {}).get("names", ()))
        self._of_sellers = [self._moments_of(number) for number in range(len(self.sellers))]
        self.scenario: str = metadata["scenario"]
        self.point: dict[str, Any] = metadata.get("point", {})
        self.earned: float | None = metadata.get("earned")
        self.actual: dict[str, float] | None = metadata.get("actual")
        self.forecast: dict[str, float] | None = metadata.get("forecast")
        self.no_contest: str = metadata.get("no_contest", "")
        self.seed: int = metadata["seed"]
        self.currency: str | None = metadata.get("currency")
        self.scales: dict[str, float] = metadata.get("setting", {}).get("scales", {})
        self.bound: Bound | None = None
        self.gap: Estimate | None = None
        if metadata["bound"]:
            best = int(np.argmax(np.diag(moments.mean)))
            self.bound, self.gap = bound_and_gap(
                metadata["bound"],
                self._moments.revenue(best),
                lambda most: self.first_revenues(min(most, self.replications))[best],
                best in self._sampled,
            )
        means = {key: total / (seasons * self.replications) for key, total in self._totals.items()}
        self._means = [
            {key: mean[number] for key, mean in means.items()}
            for number in range(len(metadata["policies"]))
        ]
        self.policies = tuple(itertools.starmap(self._policy, enumerate(self._means)))

    def _revenue_while_counting(self) -> Iterator[Floats]:
        for block in self._blocks():
            for key, counts in block.counts.items():
                self._totals[key] = counts + self._totals.get(key, 0)
            yield block.revenue

    def _moments_of(self, seller: int | None, known: Moments | None = None) -> Moments:
        """Of a seller's revenue, or of the varied one's."""
        moments = known or Moments.of(self.revenue_blocks(seller))
        return replace(moments, sampled=frozenset(self._sampled))

    def revenue_blocks(self, seller: int | None) -> Iterator[Floats]:
        """Revenue by policy and replication, a block at a time; of the `seller` with this
        number."""
        for block in self._blocks():
            yield (
                block.revenue
                if seller is None or block.by_seller is None
                else block.by_seller[:, seller]
            )

    def _policy(self, number: int, means: dict[str, Floats]) -> PolicyResult:
        entry = self.metadata["policies"][number]
        revenue = self._moments.revenue(number)
        sellers = {
            name: SellerResult(
                policy=entry["line_up"][seller],
                revenue=own.revenue(number),
                gain=own.gain(number, 0),
                **self._figures.of_seller(means, seller, own.revenue(number).mean),
            )
            for seller, (name, own) in enumerate(zip(self.sellers, self._of_sellers, strict=True))
        }
        return PolicyResult(
            policy=entry["label"],
            revenue=revenue,
            gain=self._moments.gain(number, 0),
            share_of_bound=ratio(revenue.mean, self.bound.value) if self.bound else None,
            notes=entry["notes"],
            _revenues=functools.partial(_revenues_of, self._blocks, number, self.replications),
            chosen=entry.get("chosen"),
            sellers=sellers or None,
            **self._figures.of_policy(means, revenue.mean),
        )

    @property
    def seller(self) -> str | None:
        """With sellers, the one whose policy varies."""
        return self.sellers[self._figures.varied] if self.sellers else None

    @property
    def has_intervals(self) -> bool:
        """False for a single replication."""
        return self._moments.count > 1

    def __getitem__(self, policy: int | str) -> PolicyResult:
        return self.policies[self._number(policy)]

    def __iter__(self) -> Iterator[PolicyResult]:
        return iter(self.policies)

    def __len__(self) -> int:
        return len(self.policies)

    def _number(self, policy: int | str) -> int:
        labels = [result.policy for result in self.policies]
        if isinstance(policy, str) and policy not in labels:
            raise InputError(unknown("policy", policy, labels))
        return labels.index(policy) if isinstance(policy, str) else range(len(labels))[policy]

    def gain(self, policy: int | str, over: int | str) -> Estimate:
        """The paired difference in revenue between any two of the policies."""
        return self._moments.gain(self._number(policy), self._number(over))

    @property
    def best(self) -> PolicyResult:
        """The policy with the highest mean revenue."""
        return max(self.policies, key=lambda result: result.revenue.mean)

    @property
    def contenders(self) -> list[PolicyResult]:
        """The others that cannot be told from the best, at 95% over all of the comparisons."""
        best = self.policies.index(self.best)
        return [self[k] for k in range(len(self)) if k != best and self._are_tied(best, k)]

    def _are_tied(self, leader: int, other: int) -> bool:
        lead = self._moments.gain(leader, other)
        margin = lead.margin(1 - 0.05 / (len(self) - 1))
        noise = _ROUNDING * abs(self.best.revenue.mean)
        return margin is None or bool(self.too_few) or lead.mean <= margin + noise

    @property
    def too_few(self) -> int:
        """The replications that it takes to tell policies apart, if there are fewer; else 0.

        However little the differences vary, fewer could all lean one way by chance.
        """
        needed = 1 + math.ceil(math.log2((len(self) - 1) / 0.05)) if len(self) > 1 else 0
        return needed if self._moments.count < needed else 0

    @property
    def leaders(self) -> list[PolicyResult]:
        """The best, and any whose mean is the very same."""
        top = self.best.revenue.mean
        return [own for own in self if own.revenue.mean >= top - _ROUNDING * abs(top)]

    @property
    def ranking(self) -> list[list[PolicyResult]]:
        """Groups from the best down: each is a policy, and then those left that cannot be told from
        it."""
        left = sorted(range(len(self)), key=lambda number: -self[number].revenue.mean)
        groups = []
        while left:
            group = [left[0], *(k for k in left[1:] if self._are_tied(left[0], k))]
            groups.append([self[k] for k in group])
            left = [k for k in left if k not in group]
        return groups

    @property
    def fares(self) -> dict[str, float]:
        """By product."""
        return self._figures.by_product(self.metadata["products"].values())

    @property
    def profile(self) -> dict[str, Any]:
        """Load, bid prices and prices over time, as means over the first replications."""
        return dict(self.details.get("profile") or {})

    @functools.cached_property
    def details(self) -> Metadata:
        return self._profiler() if self._profiler else self.metadata

    def by_date(self) -> dict[str, ByDate]:
        """In a backtest, the `revenue` of each date, and a hotel's `rooms` too; else nothing."""
        return by_date(self.metadata, self._figures, self._means, self.first_revenues)

    def first_revenues(self, most: int) -> Floats:
        """Revenue by policy and replication, without reading more than is needed."""
        blocks = itertools.takewhile(lambda b: b.replications.start < most, self._blocks())
        return np.hstack([block.revenue for block in blocks])[:, :most]

    def to_dict(self) -> dict[str, Any]:
        """What `simrm run --json` prints."""
        return {
            "scenario": self.scenario,
            **({"point": self.point} if self.point else {}),
            **({} if self.earned is None else {"earned": self.earned}),
            **{key: self.metadata[key] for key in _OF_A_BACKTEST if key in self.metadata},
            "replications": self.replications,
            "seed": self.seed,
            **({"scales": self.scales} if self.scales else {}),
            **({"seller": self.seller} if self.sellers else {}),
            "bound": self.bound and self.bound.to_dict(),
            "policies": [result.to_dict() for result in self],
        }

    def to_arrow(self, by: str = "policy") -> Any:
        """A table by policy; or by policy and replication, product or resource."""
        import pyarrow as pa

        if by == "policy":
            return pa.Table.from_pylist([result.summary() for result in self])
        if by not in _COLUMNS:
            raise InputError(unknown("grouping", by, ["policy", *_COLUMNS]))
        parts = [pa.table(_COLUMNS[by](result)) for result in self]
        labelled = [
            part.add_column(0, "policy", pa.repeat(result.policy, len(part)))
            for result, part in zip(self, parts, strict=True)
        ]
        return pa.concat_tables(labelled, promote_options="default")

    def to_pandas(self, by: str = "policy") -> Any:
        """`to_arrow` as a data frame."""
        return as_pandas(self.to_arrow(by))

    @property
    def title(self) -> str:
        """The scenario's name, and the cell's values of the grid."""
        return ", ".join([self.scenario, *(f"{key}={value}" for key, value in self.point.items())])

    @property
    def preface(self) -> list[str]:
        """For a backtest, how its file was understood."""
        return list(self.metadata.get("preface", []))

    def table(self) -> DisplayTable:
        """The table that printing shows. `str` of it is text, and its `html()` is HTML."""
        scale = self.best.revenue.mean
        headers = ["policy", "revenue", "gain", "gain %", "of bound", "load factor"]
        rows = [self._row(result, scale) for result in self]
        if self.is_one_season:
            headers[-1:] = ["occupancy", "average rate", "RevPAR"]
            for row, result in zip(rows, self, strict=True):
                row += [price(result.average_rate), price(result.revpar)]
        if any(any(result.denied.values()) for result in self):
            headers.append("denied")
            for row, result in zip(rows, self, strict=True):
                row.append(f"{sum(result.denied.values()):,.2f}")
        if really := self.really():
            rows.append(["really earned", *(really.get(header, "") for header in headers[1:])])
        kind = "" if self.earned is None else "a backtest, "
        whose = f"{self.seller}'s policy, " if self.sellers else ""
        title = f"{self.title}: {kind}{whose}{self.extent}, seed {self.seed}"
        if self.bound is None:
            column = headers.index("of bound")
            for row in headers, *rows:
                del row[column]
        line_ups = [(own.policy, own.sellers) for own in self if own.sellers]
        below = seller_tables(line_ups, scale, "distances" in self.metadata) if line_ups else []
        return DisplayTable(
            title, headers, rows, self._notes(scale), preface=self.preface, below=below
        )

    def really(self) -> dict[str, str]:
        # Of a backtest, what happened, under the headers of a table.
        really = self.metadata.get("really")
        if not really:
            return {}
        cells = {"revenue": amount(self.earned or 0, self.best.revenue.mean)}
        load = share(ratio(really["sold"], really["available"]))
        if not self.is_one_season:
            return cells | {"load factor": load}
        rate, revpar = (price(ratio(really["paid"], really[own])) for own in ("sold", "available"))
        return cells | {"occupancy": load, "average rate": rate, "RevPAR": revpar}

    def _row(self, result: PolicyResult, scale: float) -> list[str]:
        first = self.policies[0]
        gain = plus_minus(result.gain, scale, signed=True)
        percent = share(ratio(result.gain.mean, first.revenue.mean), "+")
        return [
            result.policy,
            plus_minus(result.revenue, scale),
            "" if result is first else gain,
            "" if result is first else percent,
            share(result.share_of_bound),
            share(result.load_factor),
        ]

    def _notes(self, scale: float) -> list[str]:
        how = "± is a 95% interval."
        if not self.has_intervals:
            how = "One replication gives no interval."
        elif self.is_one_season:
            how = "± is a 95% interval for these customers; another season could differ by more."
        if len(self) > 1:
            how = f"Gains are over {self[0].policy}, on the same customers. {how}"
        return [
            *filter(None, [self.no_contest]),
            how,
            *self._about_bound(scale),
            *self.metadata.get("remarks", []),
            *self.shortfall(),
            *self._unseen(),
            *self._training(),
            *self._shared_notes(),
        ]

    @property
    def extent(self) -> str:
        return counted(self.replications, "replication")

    @property
    def is_one_season(self) -> bool:
        """Whether the replications are the same customers in other orders, as a hotel's are."""
        return "paid" in self.metadata.get("really", {})

    @property
    def is_precise(self) -> bool:
        """Whether the precision that was asked for is reached, rare seasons included."""
        precision = self.metadata.get("asked", {}).get("precision")
        unseen = _UNSEEN * self.metadata.get("swing", 0) / self._draws
        return bool(precision and max(self._moments.widest(), unseen) <= precision)

    def _unseen(self) -> list[str]:
        """Where an interval rests on too few of the seasons that matter."""
        count = self.replications
        rarest = self.metadata.get("rarest_state", 1)
        if count == 1 or self.earned is not None or self.is_precise:
            return []
        if rarest < 0.5 and rarest * count < _OFTEN_ENOUGH:
            return [
                f"A demand factor has a value with a chance of {rarest:.2g}. Intervals may be too "
                f"narrow with fewer than {math.ceil(_OFTEN_ENOUGH / rarest):,} replications."
            ]
        if any(result.gain.standard_error == 0 for result in self.policies[1:]):
            return [
                "A gain with ± 0 was the same in every replication. It may still differ in up to "
                f"{float(f'{min(_UNSEEN / self._draws, 1) * 100:.2g}'):g}% of seasons."
            ]
        return []

    def shortfall(self) -> list[str]:
        # A sentence, if the run has not done what was asked of it.
        asked = self.metadata.get("asked", {"precision": None, "replications": 0})
        precision = asked["precision"]
        if precision and self._moments.widest() > precision:
            return [f"The precision of {precision:g} is not reached; allow more replications."]
        if precision and not self.is_precise and self._sampled:
            return [
                f"The precision of {precision:g} is not shown: a rare training draw could move a "
                "gain by "
                "more. Allow more replications, or compare a control from 'simrm solve --export'."
            ]
        if precision and not self.is_precise:
            needed = _UNSEEN * self.metadata["swing"] / precision
            return [
                f"The precision of {precision:g} is not shown: a rare season that has not yet come "
                f"could move a gain by more. Allow {math.ceil(needed):,} replications."
            ]
        unfinished = not asked["precision"] and self.replications < asked["replications"]
        if unfinished:
            return [f"This run is unfinished: {asked['replications']:,} were asked for."]
        return []

    def _about_bound(self, scale: float) -> list[str]:
        if self.bound is None:
            return []
        estimate = self.bound.estimate
        shown = plus_minus(estimate, scale) if estimate else amount(self.bound.value, scale)
        alone = ", even if its rivals sold nothing" if len(self.sellers) > 1 else ""
        notes = [f"{self.bound.sentence(shown)}{alone}."]
        if 0 < (paths := len(self.metadata["bound"].get("paths", ()))) < self.replications:
            notes.append(
                f"That is the best policy's revenue, plus its gap on the first {paths:,} paths."
            )
        return notes

    @property
    def _draws(self) -> int:
        """The independent draws behind the figures: of training, if a policy samples, or else of
        seasons."""
        entries = self.metadata["policies"]
        quick = all(entries[k].get("trains_quickly") for k in self._sampled)
        return count_draws(self.replications, quick) if self._sampled else self.replications

    def _training(self) -> list[str]:
        """A folder from before training draws says nothing of them, and had a single one."""
        is_old = "sampled" not in self._totals and "learning" not in self.metadata
        entries = enumerate(self.metadata["policies"])
        sampled = (
            [k for k, own in entries if own.get("name") in _ONCE_TRAINED]
            if is_old
            else self._sampled
        )
        if not sampled:
            return []
        who = "A seller's policy" if self.sellers else ", ".join(self[k].policy for k in sampled)
        samples = f"{who} {'samples' if len(sampled) == 1 or self.sellers else 'sample'}"
        if is_old or self._draws == 1:
            return [f"{samples}; these figures hold for one training draw only."]
        return [
            f"{samples}; ± includes the spread over {self._draws:,} training draws, but not that "
            "of a draw "
            "so rare as to have been missed (under "
            f"{float(f'{min(_UNSEEN / self._draws, 1) * 100:.2g}'):g}% of "
            "them)."
        ]

    def _shared_notes(self) -> list[str]:
        makers: dict[str, list[str]] = {}
        for result in self:
            for note in result.notes:
                makers.setdefault(note, []).append(result.policy)
        chosen = [f"{result.policy} ran {result.chosen}." for result in self if result.chosen]
        return chosen + [f"{', '.join(policies)} with {note}." for note, policies in makers.items()]

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().html()


def as_pandas(table: Any) -> Any:
    try:
        import pandas  # noqa: F401
    except ImportError:
        raise missing_extra("to_pandas", "pandas") from None
    return table.to_pandas()


def _revenues_of(blocks: BlockSource, policy: int, count: int) -> Floats:
    return np.concatenate([block.revenue[policy].copy() for block in blocks()])[:count]


_COLUMNS: dict[str, Any] = {
    "replication": lambda r: {"replication": np.arange(r.revenues.size), "revenue": r.revenues},
    "product": lambda r: {
        "product": list(r.sales),
        "sales": list(r.sales.values()),
        "refused": list(r.refused.values()),
        "cancelled": list(r.cancelled.values()),
        "no_shows": list(r.no_shows.values()),
    },
    "resource": lambda r: {
        "resource": list(r.load),
        "load": list(r.load.values()),
        "denied": list(r.denied.values()),
    },
}
