"""Estimating how customers choose, and writing that as a scenario."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.mapping import MappingLike, mapping_of
from simrm.history.offers.offer_table import OfferMapping, OfferTable
from simrm.history.offers.segment_fit import SegmentFit
from simrm.scenario.yaml_output import save_document
from simrm.support.arrays import members_of
from simrm.tables.display_table import DisplayTable
from simrm.tables.reading import TableLike

_PLACEHOLDERS = (
    "Estimated from offers. The horizon is a placeholder, each capacity is the units that were "
    "bought, and every product is taken to be offered to all. Each range is that of the prices "
    "seen."
)


class ChoiceFit:
    """What `simrm.estimate` found. Print it for a table.

    Attributes:
        log_likelihood: Of all the customers.
        coefficients: For `price` and each attribute: its `value`, `standard_error` and `ci95`,
            which are None if it is not identified. With several segments, see
            `to_dict()["by_segment"]`.
        segments: As a scenario holds them. One whose price effect is not identified, or has the
            wrong sign, is left out.
        warnings: What was left out, and what the data cannot say.

    >>> import simrm
    >>> model = simrm.estimate("offers.csv")
    >>> model.coefficients["price"].value < 0, sorted(model.segments[0])
    (True, ['logit', 'mean', 'name'])
    """

    def __init__(self, table: OfferTable, mapping: OfferMapping) -> None:
        self._table = table
        self._attributes = list(mapping.attributes)
        offers = table.offers
        self._fits = [
            SegmentFit(
                table.segments[number],
                offers.of_rows(offers.segment == number),
                table.products,
                ["price", *mapping.attributes],
                mapping.market_share,
            )
            for number in np.unique(offers.segment)
        ]
        first, *others = self._fits
        self.log_likelihood = sum(fit.log_likelihood for fit in self._fits)
        self.coefficients = {} if others else first.coefficients
        self.segments = [fit.segment() for fit in self._fits if fit.is_usable]
        self.warnings = list(table.warnings)
        for fit in self._fits:
            self.warnings += [f"{fit.name}: {text}" if others else text for text in fit.warnings]

    def to_dict(self) -> dict[str, Any]:
        """What `simrm estimate --json` prints."""
        by_segment = {fit.name: fit.to_dict() for fit in self._fits}
        figures = self._fits[0].to_dict()
        if len(self._fits) > 1:
            figures = {"log_likelihood": self.log_likelihood, "by_segment": by_segment}
        read = {"understood": self._table.understood, "left_out": self._table.left_out}
        return figures | {"segments": self.segments, **read, "warnings": self.warnings}

    def document(self) -> dict[str, Any]:
        """A scenario with these segments, for you to give its own capacities and horizon."""
        if len(self.segments) < len(self._fits):
            unusable = next(fit for fit in self._fits if not fit.is_usable)
            wrong_sign = unusable.price_effect == "wrong sign"
            why = "has the wrong sign" if wrong_sign else "or another term is not identified"
            raise InputError(
                f"no scenario is made: the price effect of {quote(unusable.name)} {why}"
            )
        offers = self._table.offers
        resources = []
        products = []
        names = self._table.products
        for name, rows in zip(names, members_of(offers.product, len(names)), strict=True):
            if sold := int(offers.chosen[rows].sum()):
                prices = offers.values[rows, 0]
                fare, *means = offers.values[rows].mean(axis=0).tolist()
                resources.append({"name": name, "capacity": sold})
                product = {
                    "name": name,
                    "fare": float(np.clip(round(fare, 2), prices.min(), prices.max())),
                    "uses": [name],
                    "price_range": [float(prices.min()), float(prices.max())],
                }
                attributes = dict(zip(self._attributes, np.round(means, 6).tolist(), strict=True))
                products.append(product | ({"attributes": attributes} if attributes else {}))
        caveat = _PLACEHOLDERS
        if any("no_purchase" in segment["logit"] for segment in self.segments):
            caveat += " No market share was given, so nobody leaves at any price."
        return {
            "format": 1,
            "caveat": caveat,
            "horizon": 30,
            "resources": resources,
            "products": products,
            "segments": self.segments,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `document()` to a `path`, as YAML or JSON."""
        save_document(self.document(), Path(path))

    def _tables(self) -> list[DisplayTable]:
        tables = [fit.table() for fit in self._fits]
        tables[0].preface.extend(self._table.understood)
        tables[-1].notes.extend(f"Warning: {warning}" for warning in self.warnings)
        return tables

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def estimate(
    offers: TableLike, mapping: MappingLike = None, *, market_share: float | None = None
) -> ChoiceFit:
    """Fit a conditional logit model to what customers were offered, and what they bought.

    Utility is linear in the price and any attributes, with a constant for each product.

    Args:
        offers: A path or a data frame, with a row for each product that a customer was shown.
        mapping: A path or a dict. It is not needed if the columns are `customer`, `product`,
            `price` and `chosen`.
        market_share: If only buyers were recorded, their share of all who came.

    Returns:
        The `ChoiceFit`.

    Source: McFadden (1974); for the market share, Vulcano, van Ryzin and Ratliff (2012).

    >>> import simrm
    >>> simrm.estimate("offers.csv").save("rooms.yaml")
    >>> simrm.load_scenario("rooms.yaml").has_prices
    True
    """
    loaded = mapping_of(OfferMapping, mapping)
    if market_share is not None:
        if not 0 < market_share < 1:
            raise InputError(
                f"the market share must lie between 0 and 1, not {quote(market_share)}"
            )
        loaded = loaded.model_copy(update={"market_share": market_share})
    return ChoiceFit(OfferTable(offers, loaded), loaded)
