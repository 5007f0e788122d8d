"""One segment's price elasticity, from a log of prices and sales."""

import math
from typing import Any

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.offers import verdicts
from simrm.history.offers.coefficient import HEADERS
from simrm.history.offers.price_log import PriceLog
from simrm.history.offers.regression import Design, Regression, numbered_groups
from simrm.history.offers.sales_counts import SalesCounts
from simrm.support.arrays import Flags, Floats
from simrm.tables.display_table import DisplayTable

_DISPERSIONS = 1e-5, 20
_EXPECTED_ZEROS = 5
_WARNINGS = {
    "wrong sign": (
        "The elasticity has the wrong sign: more was sold at higher prices. Prices were probably "
        "high when demand was. Do not pass it to simrm advise, which ignores the sign."
    ),
    "uncertain": (
        "The elasticity cannot be told from 0, at 95%. Prices that are set with it could be far "
        "off."
    ),
}


class ElasticityFit:
    """A Poisson regression of sales on the log of price, whose coefficient is the elasticity.

    Sales vary more than Poisson's law says, so the errors are always measured: by group, or else by
    row. Without sold-out rows that is all it takes. With them the estimate itself depends on how
    much demand varies, so the law is negative binomial, with the likeliest dispersion.
    """

    def __init__(self, log: PriceLog, segment: int) -> None:
        self.name = log.segments[segment]
        self.warnings: list[str] = []
        rows = self._rows_of(log, segment)
        sold, sold_out = log.sold[rows], log.sold_out[rows]
        self.rows, self.sold, self.sold_out = sold.size, float(sold.sum()), int(sold_out.sum())
        self._prices = log.values[rows, 0].min(), log.values[rows, 0].max()
        self._has_groups = log.mapping.columns.group is not None
        noun = "group" if self._has_groups else "row"
        design = Design(
            values=np.column_stack([np.log(log.values[rows, 0]), log.values[rows, 1:]]),
            constant=log.product[rows],
            instruments=log.instruments[rows],
            weight=np.ones(self.rows),
            group=numbered_groups(log.group[rows], noun),
            clustered=True,
            observations=self.rows,
        )
        counts, fit = _fitted(sold, sold_out, design)
        self._fit = fit
        if np.isfinite(fit.errors).sum() >= self.rows:
            raise InputError(f"{self.rows:,} rows are too few for as many terms; use fewer terms")
        self.log_likelihood = fit.log_likelihood
        self.elasticity = fit.estimate(0)
        self.coefficients = {term: fit.estimate(at) for at, term in enumerate(log.terms) if at}
        self.price_effect = verdicts.verdict_on(self.elasticity)
        why = "it never changes, or follows from the other terms"
        self.warnings += verdicts.unidentified(fit, log.terms, why)
        self._warn(noun)
        if sold.all() and (zeros := np.exp(-counts.means(fit.index)).sum()) > _EXPECTED_ZEROS:
            self.warnings.append(
                f"No row has sales of 0, though the fit expects about {zeros:,.0f}. If the log "
                "leaves out the times when nothing was sold, the elasticity is too near 0: "
                "add them."
            )

    def _rows_of(self, log: PriceLog, segment: int) -> Flags:
        """The segment's rows, less those of any product that never sold: they show no effect."""
        rows: Flags = log.segment == segment
        sells = (np.bincount(log.product, log.sold * rows) > 0)[log.product]
        if not sells.any():
            raise InputError("nothing was sold; check the column of sales")
        if idle := int(np.sum(rows & ~sells)):
            self.warnings.append(f"Left out {counted(idle, 'row')} of products that never sold.")
        if log.sold_out[rows & sells].all():
            raise InputError("every row sold out, so demand is never seen")
        kept: Flags = rows & sells
        return kept

    def _warn(self, noun: str) -> None:
        fit = self._fit
        if np.isinf(fit.errors[: fit.terms.figures]).any():
            self.warnings.append(
                "Some terms have no finite estimate: where they apply, nothing was sold, or all "
                "sold out."
            )
        if math.isnan(fit.errors[0]):
            self.warnings.append(
                "The elasticity is not identified: the price never changes, or follows from the "
                "product and the attributes."
            )
        if self.price_effect in _WARNINGS:
            self.warnings.append(_WARNINGS[self.price_effect])
        if self.price_effect != "not identified":
            self.warnings += verdicts.doubts_about(fit, noun)

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "sold": self.sold,
            "sold_out": self.sold_out,
            "log_likelihood": self.log_likelihood,
            "elasticity": self.elasticity.to_dict(),
            "coefficients": {name: term.to_dict() for name, term in self.coefficients.items()},
            "price_effect": self.price_effect,
        } | verdicts.method_of(self._fit, self._has_groups)

    def table(self) -> DisplayTable:
        rows = [self.elasticity.row("elasticity")]
        rows += [term.row(name) for name, term in self.coefficients.items()]
        notes = []
        if self.price_effect == "negative" and self.elasticity.value:
            size = f"{-self.elasticity.value:.3g}"
            notes.append(
                f"By this fit, a price 1% higher loses {size}% of the demand. For suggested rates: "
                f"simrm advise HISTORY --elasticity {size}"
            )
        if self.sold_out:
            notes.append(
                f"On the {counted(self.sold_out, 'row')} that sold out, demand is taken as at "
                "least the sales."
            )
        else:
            notes.append(
                "No row is known to have sold out. If some did, the elasticity is biased: name a "
                "column as sold_out, or as capacity."
            )
        if self._has_groups:
            notes.append(
                "The interval allows for demand that rises and falls together within each "
                f"of {self._fit.groups:,} groups."
            )
        else:
            notes.append(
                "The interval assumes that rows are independent. If something moves the sales of "
                "a whole day or week together, the interval is too narrow: name the column of "
                "the day or week as group in the mapping."
            )
        notes += verdicts.instrument_notes(self._fit)
        title = (
            f"{self.name}: {self.sold:,.0f} sold on {counted(self.rows, 'row')}, at prices from "
            f"{self._prices[0]:g} to {self._prices[1]:g}"
        )
        return DisplayTable(title, HEADERS, rows, notes)


def _fitted(sold: Floats, sold_out: Flags, design: Design) -> tuple[SalesCounts, Regression]:
    from scipy.optimize import minimize_scalar

    def fit_with(dispersion: float) -> tuple[SalesCounts, Regression]:
        counts = SalesCounts(sold, sold_out, dispersion)
        return counts, Regression(counts, design, np.arange(design.constant.max() + 1))

    if not sold_out.any():
        return fit_with(0.0)
    best = minimize_scalar(
        lambda logarithm: -fit_with(math.exp(logarithm))[1].log_likelihood,
        bounds=np.log(_DISPERSIONS),
        options={"xatol": 0.01},
    )
    return fit_with(math.exp(best.x))
