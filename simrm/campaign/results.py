"""What a comparison found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simrm.arrays import Floats, Ints
from simrm.campaign.bounds import Bound
from simrm.campaign.customers import FATES
from simrm.campaign.statistics import Estimate
from simrm.campaign.tables import Table, amount, plus_minus, share
from simrm.engine.plan import Plan
from simrm.errors import InputError, missing_extra, unknown


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """One policy's figures. Counts are mean units a replication; `gain` is over the first."""

    policy: str
    revenue: Estimate
    gain: Estimate
    share_of_bound: float | None
    load_factor: float | None
    sales: dict[str, float] = field(repr=False)
    refused: dict[str, float] = field(repr=False)
    load: dict[str, float | None] = field(repr=False)
    customers: dict[str, float] = field(repr=False)
    revenues: Floats = field(repr=False)
    notes: list[str] = field(repr=False)

    @classmethod
    def of(
        cls,
        plan: Plan,
        revenues: Floats,
        first: Floats,
        sold: Ints,
        refused: Ints,
        fates: Ints,
        bound: Bound,
    ) -> "PolicyResult":
        network, count = plan.model.network, revenues.size
        used, revenue = network.usage.load(sold) / count, Estimate.of(revenues)
        return cls(
            policy=plan.label,
            revenue=revenue,
            gain=Estimate.of(revenues - first),
            share_of_bound=_ratio(revenue.mean, bound.value),
            load_factor=_ratio(used.sum(), network.capacity.sum()),
            sales=dict(zip(network.products, (sold / count).tolist(), strict=True)),
            refused=dict(zip(network.products, (refused / count).tolist(), strict=True)),
            load=dict(zip(network.resources, map(_ratio, used, network.capacity), strict=True)),
            customers=dict(zip(FATES, (fates / count).tolist(), strict=True)),
            revenues=revenues,
            notes=plan.notes,
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything but the revenue of each replication."""
        return {
            name: value.to_dict() if isinstance(value, Estimate) else value
            for name, value in vars(self).items()
            if name != "revenues"
        }


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The policies in the order given. Index it by position or by label; print it for a table."""

    scenario: str
    replications: int
    seed: int
    bound: Bound
    policies: tuple[PolicyResult, ...]

    def __getitem__(self, policy: int | str) -> PolicyResult:
        if not isinstance(policy, str):
            return self.policies[policy]
        labels = [result.policy for result in self.policies]
        if policy not in labels:
            raise InputError(unknown("policy", policy, labels))
        return self.policies[labels.index(policy)]

    def __iter__(self) -> Iterator[PolicyResult]:
        return iter(self.policies)

    def __len__(self) -> int:
        return len(self.policies)

    def gain(self, policy: int | str, over: int | str) -> Estimate:
        """The paired difference in revenue between any two of the policies."""
        return Estimate.of(self[policy].revenues - self[over].revenues)

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario,
            "replications": self.replications,
            "seed": self.seed,
            "bound": self.bound.to_dict(),
            "policies": [result.to_dict() for result in self],
        }

    def to_arrow(self, by: str = "policy") -> Any:
        """A table by policy; or by policy and replication, product or resource."""
        import pyarrow as pa

        if by not in _COLUMNS:
            raise InputError(unknown("grouping", by, _COLUMNS))
        parts = [pa.table(_COLUMNS[by](result)) for result in self]
        labelled = [
            part.add_column(0, "policy", pa.repeat(result.policy, len(part)))
            for result, part in zip(self, parts, strict=True)
        ]
        return pa.concat_tables(labelled, promote_options="default")

    def to_pandas(self, by: str = "policy") -> Any:
        """`to_arrow` as a data frame."""
        try:
            import pandas  # noqa: F401
        except ImportError:
            raise missing_extra("to_pandas", "pandas") from None
        return self.to_arrow(by).to_pandas()

    def table(self) -> Table:
        first = self.policies[0]
        scale = max(result.revenue.mean for result in self)
        rows = [
            [
                result.policy,
                plus_minus(result.revenue, scale),
                "" if result is first else plus_minus(result.gain, scale, signed=True),
                "" if result is first else share(_ratio(result.gain.mean, first.revenue.mean), "+"),
                share(result.share_of_bound),
                share(result.load_factor),
            ]
            for result in self
        ]
        plural = "s" * (self.replications != 1)
        paired = f"Gains are over {first.policy}, on the same customers. " * (len(self) > 1)
        intervals = "± is a 95% interval." if plural else "One replication gives no interval."
        return Table(
            title=f"{self.scenario}: {self.replications:,} replication{plural}, seed {self.seed}",
            headers=["policy", "revenue", "gain", "gain %", "of bound", "load factor"],
            rows=rows,
            notes=[
                paired + intervals,
                f"No policy can expect more than {amount(self.bound.value, scale)} "
                f"({self.bound.method} bound).",
                *(f"{result.policy} with {note}." for result in self for note in result.notes),
            ],
        )

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().html()


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def _summary(result: PolicyResult) -> dict[str, list[float | None]]:
    columns: dict[str, list[float | None]] = {}
    for name, estimate in ("revenue", result.revenue), ("gain", result.gain):
        low, high = estimate.ci95 or (None, None)
        columns |= {name: [estimate.mean], f"{name}_low": [low], f"{name}_high": [high]}
    return columns | {
        "share_of_bound": [result.share_of_bound],
        "load_factor": [result.load_factor],
    }


_COLUMNS: dict[str, Any] = {
    "policy": _summary,
    "replication": lambda r: {"replication": np.arange(r.revenues.size), "revenue": r.revenues},
    "product": lambda r: {
        "product": list(r.sales),
        "sales": list(r.sales.values()),
        "refused": list(r.refused.values()),
    },
    "resource": lambda r: {"resource": list(r.load), "load": list(r.load.values())},
}
