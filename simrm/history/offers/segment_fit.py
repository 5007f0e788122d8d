"""One segment's choice model: its estimates, how well it predicts, and what it cannot say."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.history.offers import verdicts
from simrm.history.offers.coefficient import HEADERS, Coefficient
from simrm.history.offers.held_out import held_out
from simrm.history.offers.logit import Logit
from simrm.history.offers.offer_rows import OfferRows
from simrm.history.offers.offer_table import OfferTable
from simrm.history.offers.regression import Design, Regression, numbered_groups
from simrm.support.arrays import owners
from simrm.support.budget import afford
from simrm.tables.display_table import DisplayTable

_BASE = Coefficient(0.0, None)
_ANY_OFFER = "any offer"
_WARNINGS = {
    "wrong sign": (
        "The price effect has the wrong sign: dearer offers were chosen more. Prices were probably "
        "high when demand was, or dearer offers are better in a way that the table leaves out. Do "
        "not set prices with it."
    ),
    "uncertain": (
        "The price effect cannot be told from 0, at 95%. Prices that are set with it could be far "
        "off."
    ),
}


class SegmentFit:
    """The logit model of one segment of a table, and its checks."""

    def __init__(self, table: OfferTable, segment: int) -> None:
        offers = table.offers.of_sets(table.offers.segment == segment)
        self._table = table
        self.name = table.segments[segment]
        self.customers = offers.customers
        self.offers = int(offers.sizes @ np.diff(offers.start))
        self.buyers = round(offers.chosen.sum())
        self.warnings: list[str] = []
        self._may_leave = self.buyers < self.customers
        market_share = table.mapping.market_share
        if not self.buyers:
            raise InputError("nobody bought; leave it out with where")
        if self._may_leave and market_share:
            raise InputError(
                "market_share is for a table of buyers only, and "
                f"{self.customers - self.buyers:,} of these customers bought nothing"
            )
        offers = replace(offers, may_leave=offers.may_leave & self._may_leave)
        self.equal_chances = offers.equal_chances
        if table.has_constants:
            offers = self._without_unsold(offers)
        self._products = np.unique(offers.product).tolist() if table.products else []
        self._fit = fit = self._fitted(offers)
        self.log_likelihood = fit.log_likelihood
        self.coefficients = {term: fit.estimate(at) for at, term in enumerate(table.terms)}
        self.constants = self._constants()
        self.held_out = held_out(offers, fit)
        self.price_effect = verdicts.verdict_on(self.coefficients["price"])
        self._warn()
        self.arrivals = self.customers / (market_share or 1)
        self._leaving = self._utility_of_leaving(offers, market_share)

    def _without_unsold(self, offers: OfferRows) -> OfferRows:
        """A product that nobody bought has no finite constant, and says nothing of the others."""
        products = self._table.products
        sold = np.bincount(offers.product, offers.chosen, len(products)) > 0
        if unsold := [products[j] for j in np.unique(offers.product) if not sold[j]]:
            self.warnings.append(
                f"Never chosen, and so left out of the model: {', '.join(unsold)[:300]}."
            )
        return offers.of_rows(sold[offers.product])

    def _fitted(self, offers: OfferRows) -> Regression:
        owner = owners(offers.start)
        has_groups = self._table.mapping.columns.group is not None
        constant = offers.product if self._table.has_constants else np.zeros_like(owner)
        bought = np.bincount(constant, offers.chosen)
        widths = np.minimum(np.diff(offers.start), bought.size) + offers.values.shape[1]
        afford("the fit", work=200.0 * np.sum(widths**2.0), mend="try constants: false")
        design = Design(
            values=offers.values,
            constant=constant,
            instruments=offers.instruments,
            weight=offers.sizes[owner],
            group=numbered_groups(offers.group)[owner] if has_groups else owner,
            clustered=has_groups,
            observations=offers.customers,
        )
        # The commonest product comes last of the constants, and so is the base if one is needed.
        return Regression(Logit(offers), design, np.argsort(bought, kind="stable"))

    def _constants(self) -> dict[str, Coefficient]:
        fit = self._fit
        first = fit.terms.figures
        if not self._table.has_constants:
            return {_ANY_OFFER: fit.estimate(first)} if self._may_leave else {}
        return {
            self._table.products[j]: (
                _BASE if math.isnan(fit.errors[first + j]) else fit.estimate(first + j)
            )
            for j in self._products
        }

    def _warn(self) -> None:
        fit = self._fit
        if np.isinf(fit.errors).any():
            self.warnings.append(
                "Some terms predict choices perfectly, so they have no finite estimate. More "
                "customers are needed; or an attribute only says what was chosen, or on sale."
            )
        why = "it follows from the other terms, or does not differ among a customer's offers"
        self.warnings += verdicts.unidentified(fit, self._table.terms, why)
        if list(self.constants.values()).count(_BASE) > 1:
            self.warnings.append(
                "Some products were never offered beside the others, so their constants cannot be "
                "compared."
            )
        if math.isnan(fit.errors[0]):
            moved = ", moved by the instrument" if fit.first_stage else ""
            self.warnings.append(
                "The price effect is not identified: these offers cannot tell it from the "
                "products' own appeal and attributes. That needs customers who saw the same "
                f"products at different relative prices{moved}."
            )
        if self.price_effect in _WARNINGS:
            self.warnings.append(_WARNINGS[self.price_effect])
        if self.price_effect != "not identified":
            self.warnings += verdicts.doubts_about(fit, "group")

    def _utility_of_leaving(self, offers: OfferRows, market_share: float | None) -> float | None:
        """The utility of buying nothing, or None if nothing shows it.

        With buyers only, it is set so as to match the market share: each buyer stands for as many
        arrivals as make one buy their offers (Vulcano, van Ryzin and Ratliff, 2012).
        """
        from scipy.special import logsumexp

        if self._may_leave:
            return 0.0
        if market_share is None:
            if self.price_effect != "not identified":
                self.warnings.append(
                    "Every customer bought, so nothing shows who would leave at a higher price. "
                    "Give the market share to set that."
                )
            return None
        inclusive = np.logaddexp.reduceat(self._fit.index, offers.start[:-1])
        left = self.arrivals - self.customers
        return float(math.log(left) - logsumexp(-inclusive, b=offers.sizes))

    @property
    def is_usable(self) -> bool:
        has_run_away = np.isinf(self._fit.errors).any()
        return self.price_effect in ("negative", "uncertain") and not has_run_away

    def segment(self) -> dict[str, Any]:
        """The fitted segment, as a scenario holds it."""
        coefficients = {
            "fare" if term == "price" else term: float(f"{value:.6g}")
            for term, (value, _) in self.coefficients.items()
            if value is not None
        }
        products = [self._table.products[j] for j in self._products]
        logit: dict[str, Any] = {"products": products, "coefficients": coefficients}
        constants = {name: round(value or 0, 5) for name, (value, _) in self.constants.items()}
        shared = 0.0
        if self._table.has_constants:
            logit["constants"] = constants
        else:
            shared = constants.get(_ANY_OFFER, 0.0)
        if self._leaving is None:
            logit["no_purchase"] = 0
        else:
            logit["intercept"] = round(shared - self._leaving, 5) + 0.0  # never -0.0
        return {"name": self.name, "mean": round(self.arrivals, 2), "logit": logit}

    def to_dict(self) -> dict[str, Any]:
        return {
            "customers": self.customers,
            "offers": self.offers,
            "buyers": self.buyers,
            "log_likelihood": self.log_likelihood,
            "equal_chances": self.equal_chances,
            "coefficients": {name: term.to_dict() for name, term in self.coefficients.items()},
            "constants": {name: term.to_dict() for name, term in self.constants.items()},
            "price_effect": self.price_effect,
            "held_out": self.held_out,
        } | verdicts.method_of(self._fit, self._fit.clustered)

    def table(self) -> DisplayTable:
        rows = [term.row(name) for name, term in self.coefficients.items()]
        rows += [term.row(f"constant: {name}") for name, term in self.constants.items()]
        notes = [
            f"The log-likelihood is {self.log_likelihood:z,.3f}; nearer to 0 is a better fit. A "
            f"model that gives every choice an equal chance has {self.equal_chances:z,.3f}."
        ]
        if held := self.held_out:
            notes.append(
                f"As a test, the model was fitted again without {held['customers']:,} of the "
                f"customers. Its likeliest choice was the real one for {held['hit_rate']:.1%} of "
                f"them, where a random guess gets {held['chance_hit_rate']:.1%}. Its "
                f"log-likelihood for them is {held['log_likelihood']:z,.1f}, against "
                f"{held['equal_chances']:,.1f} with equal chances."
            )
        if self._fit.clustered:
            notes.append(
                "The intervals allow for demand that rises and falls together within each "
                f"of {self._fit.groups:,} groups."
            )
        else:
            notes.append(
                "The intervals assume that customers choose independently. If something moves "
                "all the customers of one day or market together, the intervals are too narrow: "
                "name the column of the day or market as group in the mapping."
            )
        notes += verdicts.instrument_notes(self._fit)
        if self._leaving is not None and not self._may_leave:
            notes.append(
                "Customers who left without buying were not recorded. Their number, "
                f"{self.arrivals - self.customers:,.0f}, follows from the market share that you "
                "gave, and not from the data."
            )
        title = (
            f"{self.name}: {self.customers:,} customers, of whom {self.buyers:,} bought, and "
            f"{self.offers:,} offers"
        )
        return DisplayTable(title, HEADERS, rows, notes)
