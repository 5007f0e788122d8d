"""One segment's choice model: its estimates, how well it predicts, and what it cannot say."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.offers.logit import fit_logit
from simrm.history.offers.offer_table import OfferRows
from simrm.support.arrays import ints, owners
from simrm.tables.display_table import DisplayTable

_HELD_OUT = 5
_FEWEST_TO_HOLD_OUT = 25
_Z = 1.959964


class Coefficient(NamedTuple):
    """An estimate and its standard error. Both are None if the data do not identify it."""

    value: float | None
    standard_error: float | None

    @property
    def ci95(self) -> tuple[float, float] | None:
        if self.value is None or self.standard_error is None:
            return None
        return self.value - _Z * self.standard_error, self.value + _Z * self.standard_error


class SegmentFit:
    """The logit model of one segment, and its checks. `terms` name the values, price first."""

    def __init__(
        self,
        name: str,
        offers: OfferRows,
        products: Sequence[str],
        terms: Sequence[str],
        market_share: float | None,
    ) -> None:
        self.name = name
        self.customers = offers.customers
        self.offers = offers.product.size
        self.buyers = int(offers.chosen.sum())
        self.warnings: list[str] = []
        self._may_leave = self.buyers < self.customers
        if not self.buyers:
            raise InputError(f"nobody in the segment {quote(name)} bought; leave it out with where")
        if self._may_leave and market_share:
            raise InputError(
                "market_share is for a table of buyers only, and "
                f"{self.customers - self.buyers:,} of these customers bought nothing"
            )
        self.equal_chances = -float(np.log(np.diff(offers.start) + self._may_leave).sum())
        sold = np.bincount(offers.product[offers.chosen], minlength=len(products)) > 0
        if unsold := [products[j] for j in np.unique(offers.product) if not sold[j]]:
            self.warnings.append(
                f"Never chosen, and so left out of the model: {', '.join(unsold)[:300]}."
            )
        offers = offers.of_rows(sold[offers.product])
        self._fit = fit = fit_logit(offers, len(products), self._may_leave)
        self.log_likelihood = fit.log_likelihood
        estimates = [
            Coefficient(value, error) if math.isfinite(error) else Coefficient(None, None)
            for value, error in zip(fit.coefficients.tolist(), fit.errors.tolist(), strict=True)
        ]
        self.coefficients = dict(zip(terms, estimates, strict=False))
        self.constants: dict[str, Coefficient] = {}
        for j in np.flatnonzero(sold).tolist():
            term = len(terms) + j
            is_base = math.isnan(fit.errors[term])
            self.constants[products[j]] = Coefficient(0.0, None) if is_base else estimates[term]
        self.held_out = _held_out(offers, len(products), self._may_leave)
        self.price_effect = self._judge(terms)
        self.arrivals = self.customers / (market_share or 1)
        self._leaving = self._utility_of_leaving(offers, market_share)

    def _judge(self, terms: Sequence[str]) -> str:
        """Warn of what the fit cannot say, and return the verdict on its price effect."""
        errors = self._fit.errors
        if np.isinf(errors).any():
            self.warnings.append(
                "Some terms predict choices perfectly, so they have no finite estimate. More "
                "customers are needed."
            )
        for term, error in zip(terms[1:], errors[1:], strict=False):
            if math.isnan(error):
                self.warnings.append(
                    f"{quote(term)} is not identified: it follows from the product, or does not "
                    "differ among a customer's offers."
                )
        if list(self.constants.values()).count(Coefficient(0.0, None)) > 1:  # several bases
            self.warnings.append(
                "Some products were never offered beside the others, so their constants cannot be "
                "compared."
            )
        interval = self.coefficients["price"].ci95
        if interval is None:
            self.warnings.append(
                "The price effect is not identified: these offers cannot tell it from the "
                "products' own appeal. That needs customers who saw the same products at "
                "different relative prices."
            )
            return "not identified"
        if sum(interval) >= 0:
            self.warnings.append(
                "The price effect has the wrong sign: dearer offers were chosen more. Prices were "
                "probably high when demand was, or dearer offers are better in a way that the "
                "table leaves out. Do not set prices with it."
            )
            return "wrong sign"
        if interval[1] >= 0:
            self.warnings.append(
                "The price effect cannot be told from 0, at 95%. Prices that are set with it "
                "could be far off."
            )
            return "uncertain"
        return "negative"

    def _utility_of_leaving(self, offers: OfferRows, market_share: float | None) -> float | None:
        """The utility of buying nothing, or None if nothing shows it.

        With buyers only, it is set so as to match the market share: each buyer stands for as many
        arrivals as make one buy their offers (Vulcano, van Ryzin and Ratliff, 2012).
        """
        from scipy.special import logsumexp

        if self._may_leave:
            return 0.0
        if market_share is None:
            self.warnings.append(
                "Every customer bought, so nothing shows who would leave at a higher price. Give "
                "the market share to set that."
            )
            return None
        inclusive = np.logaddexp.reduceat(self._fit.utilities(offers), offers.start[:-1])
        return float(math.log(self.arrivals - self.customers) - logsumexp(-inclusive))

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
        constants = {name: round(value or 0, 5) for name, (value, _) in self.constants.items()}
        logit: dict[str, Any] = {"products": list(constants), "coefficients": coefficients}
        logit["constants"] = constants
        if self._leaving is None:
            logit["no_purchase"] = 0
        else:
            logit["intercept"] = round(-self._leaving, 5) + 0.0  # never -0.0
        return {"name": self.name, "mean": round(self.arrivals, 2), "logit": logit}

    def to_dict(self) -> dict[str, Any]:
        def plain(estimates: dict[str, Coefficient]) -> dict[str, Any]:
            return {name: term._asdict() | {"ci95": term.ci95} for name, term in estimates.items()}

        return {
            "customers": self.customers,
            "offers": self.offers,
            "buyers": self.buyers,
            "log_likelihood": self.log_likelihood,
            "equal_chances": self.equal_chances,
            "coefficients": plain(self.coefficients),
            "constants": plain(self.constants),
            "price_effect": self.price_effect,
            "held_out": self.held_out,
        }

    def table(self) -> DisplayTable:
        def row(name: str, term: Coefficient) -> list[str]:
            if term.value is None:
                return [name, "not identified", "", ""]
            if term.ci95 is None:
                return [name, "0 (the base)", "", ""]
            interval = f"{term.ci95[0]:.3g} to {term.ci95[1]:.3g}"
            return [name, f"{term.value:.6g}", f"{term.standard_error:.3g}", interval]

        rows = [row(name, term) for name, term in self.coefficients.items()]
        rows += [row(f"constant: {name}", term) for name, term in self.constants.items()]
        notes = [
            f"The log-likelihood is {self.log_likelihood:,.3f}; with equal chances it is "
            f"{self.equal_chances:,.3f}."
        ]
        if held := self.held_out:
            notes.append(
                f"Fitted without {held['customers']:,} of the customers, it gives them "
                f"{held['log_likelihood']:,.1f} against {held['equal_chances']:,.1f}, "
                f"and its likeliest choice is theirs for {held['hit_rate']:.1%} against "
                f"{held['chance_hit_rate']:.1%}."
            )
        if self._leaving and not self._may_leave:
            notes.append(
                "Those who left were not recorded. Your market share, and not the data, makes "
                f"them {self.arrivals - self.customers:,.0f}."
            )
        title = (
            f"{self.name}: {self.customers:,} customers, of whom {self.buyers:,} bought, and "
            f"{self.offers:,} offers"
        )
        return DisplayTable(
            title, ["term", "estimate", "standard error", "95% interval"], rows, notes
        )


def _held_out(offers: OfferRows, products: int, may_leave: bool) -> dict[str, float] | None:
    """Fit without a fixed fifth of the customers, and score the model on that fifth."""
    if offers.customers < _FEWEST_TO_HOLD_OUT:
        return None
    held = np.random.default_rng(0).permutation(offers.customers) % _HELD_OUT == 0
    unseen = offers.of_customers(held)
    chances, likelihood = fit_logit(offers.of_customers(~held), products, may_leave).chances(unseen)
    first = unseen.start[:-1]
    bought = np.logical_or.reduceat(unseen.chosen, first)
    leaves = 1 - np.add.reduceat(chances, first)
    of_chosen = np.where(bought, np.add.reduceat(chances * unseen.chosen, first), leaves)
    top = np.maximum(np.maximum.reduceat(chances, first), leaves) - 1e-9
    tied = np.add.reduceat(ints(chances >= top[owners(unseen.start)]), first) + (leaves >= top)
    options = np.diff(unseen.start) + may_leave
    return {
        "customers": unseen.customers,
        "log_likelihood": likelihood,
        "equal_chances": -float(np.log(options).sum()),
        "hit_rate": float(np.mean((of_chosen >= top) / tied)),
        "chance_hit_rate": float(np.mean(1 / options)),
    }
