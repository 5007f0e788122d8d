"""Estimating how customers answer to price, from their choices or from a log of sales."""

import contextlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from simrm.errors import InputError, located_at, quote
from simrm.history.mapping import MappingLike, mapping_of
from simrm.history.offers.elasticity_fit import ElasticityFit
from simrm.history.offers.offer_mapping import OfferMapping
from simrm.history.offers.offer_table import OfferTable
from simrm.history.offers.price_log import PriceLog
from simrm.history.offers.reading import Reading
from simrm.history.offers.scenario_draft import scenario_of
from simrm.history.offers.segment_fit import SegmentFit
from simrm.history.offers.verdicts import MAY_BE_BIASED
from simrm.scenario.yaml_output import save_document
from simrm.support.arrays import Ints
from simrm.tables.display_table import DisplayTable
from simrm.tables.reading import TableLike

Source = TypeVar("Source", OfferTable, PriceLog)
Fit = TypeVar("Fit")


class ChoiceFit:
    """What `simrm.estimate` found. Print it for a table.

    Attributes:
        log_likelihood: Of all the customers, or all the rows of a log.
        coefficients: For `price` and each attribute: its `value`, `standard_error` and `ci95`,
            which are None if it is not identified. With several segments, see
            `to_dict()["by_segment"]`.
        elasticity: From a log of prices and sales with one segment, the same for the elasticity,
            which takes the place of `price`; else None. It is below 0 if higher prices sell less.
        segments: As a scenario holds them. One whose price effect is not identified, or has the
            wrong sign, is left out. A log has none, nor have offers without product names.
        warnings: What was left out, and what the data cannot say.

    >>> import simrm
    >>> model = simrm.estimate("offers.csv")
    >>> model.coefficients["price"].value < 0, sorted(model.segments[0])
    (True, ['logit', 'mean', 'name'])
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._choices: list[SegmentFit] = []
        self._table: OfferTable | PriceLog
        self._fits: Sequence[SegmentFit | ElasticityFit]
        if reading.mapping.columns.sold:
            self._table = log = PriceLog(reading)
            self._fits = _each_segment(ElasticityFit, log, log.segment)
            self.segments = []
        else:
            self._table = table = OfferTable(reading)
            self._fits = self._choices = _each_segment(SegmentFit, table, table.offers.segment)
            self.segments = [
                fit.segment() for fit in self._choices if fit.is_usable and table.products
            ]
        first, *others = self._fits
        self.log_likelihood = sum(fit.log_likelihood for fit in self._fits)
        self.coefficients = {} if others else first.coefficients
        self.elasticity = None
        if isinstance(first, ElasticityFit) and not others:
            self.elasticity = first.elasticity
        self._understood = [*reading.understood, *self._table.understood]
        self.warnings = [*reading.warnings, *self._table.warnings]
        for fit in self._fits:
            self.warnings += [f"{fit.name}: {text}" if others else text for text in fit.warnings]
        has_answer = any(fit.price_effect != "not identified" for fit in self._fits)
        if has_answer and not reading.mapping.instruments:
            self.warnings.append(MAY_BE_BIASED)

    def to_dict(self) -> dict[str, Any]:
        """What `simrm estimate --json` prints."""
        by_segment = {fit.name: fit.to_dict() for fit in self._fits}
        figures = self._fits[0].to_dict()
        if len(self._fits) > 1:
            figures = {"log_likelihood": self.log_likelihood, "by_segment": by_segment}
        return figures | {
            "segments": self.segments,
            "understood": self._understood,
            "mapping": self._reading.mapping.to_dict(),
            "unused": self._reading.unused,
            "left_out": self._table.left_out,
            "warnings": self.warnings,
        }

    def document(self) -> dict[str, Any]:
        """A scenario with these segments, for you to give its own capacities and horizon."""
        if isinstance(self._table, PriceLog):
            raise InputError(
                "no scenario is made: a log of prices and sales gives only an elasticity, for "
                "simrm advise"
            )
        return scenario_of(self._table, self._choices)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `document()` to a `path`, as YAML or JSON."""
        save_document(self.document(), Path(path))

    def _tables(self) -> list[DisplayTable]:
        tables = [fit.table() for fit in self._fits]
        tables[0].preface.extend(self._understood)
        tables[-1].notes.extend(f"Warning: {warning}" for warning in self.warnings)
        return tables

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def _each_segment(fit: Callable[[Source, int], Fit], table: Source, segment: Ints) -> list[Fit]:
    """Fit each segment that has rows. Where there are several, an error names the one at fault."""
    fits = []
    for number in np.unique(segment).tolist():
        place = located_at(f"the segment {quote(table.segments[number])}")
        with place if len(table.segments) > 1 else contextlib.nullcontext():
            fits.append(fit(table, number))
    return fits


def estimate(
    offers: TableLike, mapping: MappingLike = None, *, market_share: float | None = None
) -> ChoiceFit:
    """Fit a logit model to customers' choices, or an elasticity to a log of prices and sales.

    Utility is linear in the price and any attributes, with a constant for each product. Sales in a
    log are a Poisson regression on the log of the price.

    Args:
        offers: A path or a data frame. It has a row for each product that a customer was shown;
            or a row for each customer; or a row for each day, with its price and what was `sold`.
        mapping: A path or a dict. What it leaves out is guessed, and `to_dict()["mapping"]` has
            the whole. It may name a `group` whose customers share a shock, and an `instrument`.
        market_share: If only buyers were recorded, their share of all who came.

    Returns:
        The `ChoiceFit`.

    Source: McFadden (1974); for the market share, Vulcano, van Ryzin and Ratliff (2012); for the
    instrument, Petrin and Train (2010).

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
    return ChoiceFit(Reading(offers, loaded))
