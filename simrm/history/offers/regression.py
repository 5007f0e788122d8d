"""Fitting a price effect: with an instrument if there is one, and with errors by group."""

import math
from typing import NamedTuple

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.offers.coefficient import Coefficient
from simrm.history.offers.newton import Likelihood, identified, inverse, maximize
from simrm.history.offers.terms import Terms, gram
from simrm.support.arrays import Floats, Ints
from simrm.support.budget import afford

FEWEST_GROUPS = 5


class Design(NamedTuple):
    """What a regression knows of each row. `values` are the price, then the attributes.

    A row stands for `weight` observations. The rows of one `group` share a shock. Unless the errors
    are `clustered`, the likelihood is taken to be right, and each group is only one set of prices.
    """

    values: Floats
    constant: Ints
    instruments: Floats
    weight: Floats
    group: Ints
    clustered: bool
    observations: int


def afford_fit(rows: int, figures: int, constants: int = 0) -> None:
    afford(
        f"the fit of {counted(rows, 'row')} with {counted(figures, 'column')} of figures",
        entries=rows * (5.0 * figures + 18) + 16 * (figures + constants) ** 2,
        mend="use fewer attributes, or fewer rows",
    )


class FirstStage:
    """The least squares fit of the price on the instruments, attributes and constants.

    Its `residual` is the part of the price that may have followed demand. As one more term it takes
    up that demand, and leaves the price's own effect (Petrin and Train, 2010).
    """

    def __init__(self, design: Design, terms: Terms) -> None:
        attributes = np.arange(1, design.values.shape[1])
        instruments = np.arange(attributes.size + 2, terms.figures)
        order = np.concatenate([np.arange(terms.figures, terms.count), attributes, instruments])
        squares = terms.squares(design.weight)
        free = identified(squares, squares.diagonal(), order)
        instruments = np.intersect1d(instruments, free)
        if not instruments.size:
            raise InputError(
                "the instrument never changes, or follows from the product and the attributes, so "
                "it cannot show the effect of price"
            )
        self.inverse = inverse(squares, free)
        slopes = self.inverse @ squares[0]
        price = design.values[:, 0]
        self.residual = price - terms.times(slopes)
        if np.abs(self.residual).max() <= 1e-7 * np.abs(price).max():  # only rounding is left
            self.residual[:] = 0
        self.scores = terms.sums_by(design.group, design.weight * self.residual)
        self.covariance = self.inverse @ gram(self.scores) @ self.inverse
        spread = self.covariance[np.ix_(instruments, instruments)]
        wald = slopes[instruments] @ np.linalg.pinv(spread) @ slopes[instruments]
        self.f_statistic = float(wald / instruments.size) if spread.any() else math.inf


class Regression:
    """A fitted model. Its terms are the design's values, any price residual, and the constants.

    A term that the data cannot tell from the others is 0, with an error of NaN. One with no finite
    estimate has an infinite error. `effective_groups` counts the groups as if each bore equally on
    the price effect.
    """

    def __init__(self, likelihood: Likelihood, design: Design, constants_order: Ints) -> None:
        rows, self._count = design.values.shape
        instruments = design.instruments.shape[1]
        afford_fit(rows, self._count + instruments, constants_order.size)
        self.groups = int(design.group.max()) + 1
        self.clustered = design.clustered
        values = design.values
        if instruments:
            values = np.column_stack([values, np.zeros(rows), design.instruments])
        self.terms = terms = Terms(values, design.constant, constants_order.size)
        self.first_stage = FirstStage(design, terms) if instruments else None
        if self.first_stage:
            values[:, self._count] = self.first_stage.residual
        # The price comes last, so that it is the term to be lost if others say the same.
        figures = np.arange(terms.figures - instruments)[::-1]
        self.order = np.append(terms.figures + constants_order, figures)
        self._best = best = maximize(likelihood, terms, self.order)
        self.coefficients = best.coefficients
        self.log_likelihood = best.point.log_likelihood
        self.index = terms.times(best.coefficients)
        bread = inverse(best.information, best.settled)
        self.errors = np.full(terms.count, np.nan)
        variances = self._covariance(design, bread).diagonal()
        self.errors[best.free] = np.sqrt(np.maximum(variances[best.free], 0))
        self.errors[best.runaway] = np.inf
        pull = terms.times(bread[0])
        shares = np.bincount(design.group, pull * best.point.curvature.times(pull))
        self.effective_groups = float(shares.sum() ** 2 / max(shares @ shares, 1e-300))

    def _covariance(self, design: Design, bread: Floats) -> Floats:
        """The inverse information or, by group, the sandwich; either with the first stage's error.

        The first stage enters by how the scores move with its slopes (Murphy and Topel, 1985).
        """
        best, terms, first = self._best, self.terms, self.first_stage
        carried = np.zeros_like(bread)
        if first:
            moves = best.coefficients[self._count] * best.information
            moves[self._count] -= terms.totals(best.point.scores)
            carried = bread @ moves
        if not design.clustered:
            return bread + carried @ first.covariance @ carried.T if first else bread
        scores = terms.sums_by(design.group, best.point.scores)
        if first:
            scores += first.scores
            bread = np.hstack([bread, carried @ first.inverse])
        spare = max(design.observations - best.free.size, 1)
        correction = self.groups / (self.groups - 1) * (design.observations - 1) / spare
        return correction * (bread @ gram(scores) @ bread.T)

    def estimate(self, term: int) -> Coefficient:
        if not math.isfinite(self.errors[term]):
            return Coefficient(None, None)
        estimate = Coefficient(float(self.coefficients[term]), float(self.errors[term]))
        return estimate.from_groups(self.groups) if self.clustered else estimate

    @property
    def residual(self) -> Coefficient | None:
        """The effect of the price's residual. It is above 0 if prices followed demand."""
        return self.estimate(self._count) if self.first_stage else None


def numbered_groups(group: Ints, noun: str = "group") -> Ints:
    """The groups, numbered from 0. Too few of them say nothing of how far an estimate may stray."""
    found, numbers = np.unique(group, return_inverse=True)
    if found.size < FEWEST_GROUPS:
        mend = "; name a finer group, such as the day" if noun == "group" else ""
        raise InputError(
            f"standard errors need at least {FEWEST_GROUPS} {noun}s, not {found.size}{mend}"
        )
    return numbers
