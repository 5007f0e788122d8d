"""From a cell's mean counts to the figures of a policy, and of each seller."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from simrm.engine.counts import FATES
from simrm.model.network import Usage
from simrm.results.display import ratio
from simrm.results.metadata import Metadata
from simrm.support.arrays import Floats, floats, indices, ints


class Figures:
    def __init__(self, metadata: Metadata) -> None:
        self._metadata = metadata
        start, resource, units = metadata["usage"]
        self._measured = metadata.get("measured", {})
        self._held = self._measured.get("held", 0)
        capacity = ints(list(metadata["resources"].values()))
        self._usage = Usage(indices(start), indices(resource), ints(units), capacity.size)
        self._capacity = capacity + self._held
        self._counted = floats(self._measured.get("counted", np.ones(capacity.size)))
        # A resource of a service that only some departures ran is loaded on those alone.
        self._share_run = np.where(self._counted > 0, self._counted, 1)
        self._distance = floats(metadata.get("distances", np.ones(capacity.size)))
        self._sellers = metadata.get("sellers", {})
        self.varied: int = self._sellers.get("varied", 0)
        self._of_resource = ints(self._sellers.get("of_resource", np.zeros(capacity.size)))
        self._of_product = ints(self._sellers.get("of_product", np.zeros(self._usage.products)))

    def by_product(self, values: Iterable[Any]) -> dict[str, Any]:
        """Of the varied seller."""
        pairs = zip(self._metadata["products"], values, strict=True)
        return dict(itertools.compress(pairs, self._of_product == self.varied))

    def _by_resource(self, values: Iterable[Any]) -> dict[str, Any]:
        pairs = zip(self._metadata["resources"], values, strict=True)
        return dict(itertools.compress(pairs, self._of_resource == self.varied))

    def _used(self, means: dict[str, Floats]) -> Floats:
        return floats(
            self._usage.load(means["sold"] - means["no_shows"]) - means["denied"] + self._held
        )

    def _traffic(self, used: Floats, seller: int) -> tuple[float, float]:
        """The units used and those available, each weighed by its distance."""
        weight = self._distance * (self._of_resource == seller)
        return used @ (weight * (self._counted > 0)), self._capacity @ (weight * self._counted)

    def of_policy(self, means: dict[str, Floats], revenue: float) -> dict[str, Any]:
        used = self._used(means)
        sold, available = self._traffic(used, self.varied)
        fates = means["fates"][self.varied] if self._sellers else means["fates"]
        figures = {
            "load_factor": ratio(sold, available),
            "sales": self.by_product(means["sold"].tolist()),
            **{
                key: self.by_product(means[key].tolist())
                for key in ("refused", "cancelled", "no_shows")
            },
            "denied": self._by_resource(means["denied"].tolist()),
            "load": self._by_resource(map(ratio, used, self._capacity * self._share_run)),
            "customers": dict(zip(FATES, fates.tolist(), strict=True)),
            "average_fare": ratio(revenue, means["sold"] @ (self._of_product == self.varied)),
            "revenue_per_available_unit": ratio(revenue, available),
            "turned_away": ratio(fates[FATES.index("lost")], fates.sum()),
        }
        if "takings" in means:
            paid = means["takings"] @ self._measured["inside"] / 100 + self._measured["held_paid"]
            figures |= {"average_rate": ratio(paid, sold), "revpar": ratio(paid, available)}
            figures["revenue_per_available_unit"] = figures["revpar"]
        return figures

    def by_night(self, means: dict[str, Floats], held_paid: Floats) -> dict[str, Floats]:
        """Of a hotel's backtest, by resource. A stay's price is spread evenly over its nights."""
        paid = self._usage.load(means["takings"] / 100 / np.diff(self._usage.start))
        return {"revenue": floats(paid + held_paid), "rooms": self._used(means)}

    def of_seller(self, means: dict[str, Floats], seller: int, revenue: float) -> dict[str, Any]:
        sold, available = self._traffic(self._used(means), seller)
        own = np.flatnonzero(self._of_product == seller)
        fares = floats(list(self._metadata["products"].values()))
        mix: dict[str, float] = {}
        for product in own[np.argsort(-fares[own], kind="stable")].tolist():
            name = self._sellers["fare_class"][product]
            mix[name] = mix.get(name, 0.0) + float(means["sold"][product])
        moves = means["moves"]
        stayed = moves[seller, seller]
        return {
            "load_factor": ratio(sold, available),
            "revenue_yield": ratio(revenue, sold),
            "share": ratio(means["sold"][own].sum(), means["sold"].sum()),
            "fare_mix": mix,
            "won": float(moves[:, seller].sum() - stayed),
            "lost": float(moves[seller, :-1].sum() - stayed),
            "unserved": float(moves[seller, -1]),
        }
