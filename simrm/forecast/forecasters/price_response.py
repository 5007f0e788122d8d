"""The forecaster that learns both how many customers come, and how much they will pay.

Sales are Poisson. Their mean is a volume, times what the seller's price model sells at the prices
that were asked, on an unknown scale (see `price_scales.py`). Each cell of the season has a volume
of its own, so the scale shows in how a cell's sales differed with its prices.
"""

import functools
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import PrivateAttr

from simrm.errors import UnsupportedError
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts, OutlookBySeries
from simrm.forecast.offers import Offers
from simrm.forecast.outlook import Outlook
from simrm.forecast.price_scales import Stretches, on_scales
from simrm.forecast.rescaling import Rescaling
from simrm.forecast.sales_log import SalesLog
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, floats, ratio, sum_by
from simrm.support.numerics import special

SCALES = np.linspace(-1.6, 1.6, 81)
"""The logarithms of the scales that are weighed, as multiples of the first guess."""
# The prior deviations of the logarithm of a scale: a part that all share, and a stretch's own.
_SHARED_DOUBT, _OWN_DOUBT = 0.3, 0.25
# This share of the customers may buy at any price, so that no one sale rules a scale out.
_STRAYS = 1e-3
# A cell's volume leans on its stretch's, and that on a stated forecast, as on so many sales.
_PRIOR_SALES = 2.0
_GUESSES = np.exp(np.linspace(-7, 7, 351))


class _Tally(NamedTuple):
    """These are totals over the slices of some departures; (series, scales, cells, products).

    `exposure` is what the model would have sold. `fit` adds its logarithm for each unit `sold`,
    which is the same on every scale.
    """

    sold: Floats
    exposure: Floats
    fit: Floats


class PriceResponse(Forecaster):
    """This forecaster fits the seller's price model to the prices that it asked and their sales."""

    _fitting: "_Fitting | None" = PrivateAttr(default=None)

    def forecast(self, past: SalesLog) -> Forecasts:
        if not past._own.offers:  # a stated forecast is all that it has
            return OutlookBySeries(
                [past._own.rescaling.to(past.sales[0, 0][:, past._classes.member_of])]
            )
        if self._fitting is None:
            self._fitting = _Fitting(
                past._own.rescaling, past._own.offers[0], past._own.has_forecast
            )
        tallies = [offers.tallied(self._fitting.tally) for offers in past._own.offers]
        totals = [functools.reduce(np.add, parts) for parts in zip(*tallies, strict=True)]
        # Prices that never varied would not tell few customers from thrifty ones.
        quantile = special.ndtr((-1) ** past._own.departures * past._own.boldness)
        by_series = itertools.starmap(_Tally, zip(*totals, strict=True))
        return OutlookBySeries([self._fitting.outlook(tally, quantile) for tally in by_series])


class _Fitting:
    """This class holds what all departures share: the model, its cells and the first guess.

    Unless the model `is_stated` as the seller's forecast, its amounts and its volumes are not used.
    """

    def __init__(self, rescaling: Rescaling, offers: Offers, is_stated: bool) -> None:
        if rescaling.outlook.prices is None:
            raise UnsupportedError("there are no prices to set; give a product a price_range")
        self._rescaling, self._is_stated = rescaling, is_stated
        self._model_at = rescaling.outlook.prices
        self._model = model = self._model_at(0.0)
        self._stretches = Stretches(model)
        self._count = self._stretches.begins.size
        self._of_slice = self._stretches.at(offers.middles)
        changes = np.flatnonzero(np.diff(self._of_slice, axis=0).any(axis=1)) + 1
        self._first_slices = np.union1d(offers.first_slices(rescaling.edges), changes)
        self._edges = np.append(offers.edges[self._first_slices], offers.edges[-1])
        self._of_cell = self._of_slice[self._first_slices]
        self._is_wanted = np.isin(np.arange(model.worth.size), model.at_fares.choices.product)
        self._guess = np.ones(self._count) if is_stated else self._from_the_fares()

    def _from_the_fares(self) -> Floats:
        """Return the scales on which the listed fares lose half of the sales that prices can."""
        prices = self._model.ranges.nearest(self._model.at_fares.fares) / _GUESSES[:, None]
        cells = itertools.pairwise(self._edges)
        sales = self._by_stretch(np.stack([self._model.sales(prices, *c) for c in cells], axis=1))
        halfway = np.argmax(sales >= (sales[0] + sales[-1]) / 2, axis=0)
        return np.where(sales[-1] > 1.001 * sales[0], _GUESSES[halfway], 1)

    def _by_stretch(self, values: Floats) -> Floats:
        """Add up values of (..., cells, products)."""
        return sum_by(self._of_cell.ravel(), values.reshape(*values.shape[:-2], -1), self._count)

    def tally(self, offers: Offers) -> _Tally:
        """Each slice counts at the prices that it began with: later ones depend on its sales."""
        model, (series, _, products) = self._model, offers.booked.shape
        customers = model.customers(offers.edges)[:, model.at_fares.group] * self._is_wanted
        sold = np.zeros((series, 1, self._first_slices.size, products))
        exposure, fit = np.zeros((2, series, SCALES.size, *sold.shape[2:]))
        for number, times in enumerate(itertools.pairwise(offers.edges)):
            cell = np.searchsorted(self._first_slices, number, side="right") - 1
            asked = offers.at_start[:, number, None]
            scales = self._guess[self._of_slice[number]] * np.exp(SCALES)[:, None]
            expected = model.sales((asked / scales).reshape(-1, products), *times)
            strays = _STRAYS * customers[number] * (asked < np.inf)
            expected = expected.reshape(series, -1, products) + strays
            units = offers.booked[:, number, None] * self._rescaling.standing * (strays > 0)
            sold[:, :, cell] += units
            exposure[:, :, cell] += expected
            fit[:, :, cell] += special.xlogy(units, expected)
        return _Tally(sold, exposure, fit)

    def outlook(self, tally: _Tally, quantile: float) -> Outlook:
        """Return the outlook of one series, on this quantile of each stretch's scale."""
        place = (np.cumsum(self._posterior(tally), axis=0) < quantile).sum(axis=0)
        scales = (self._guess * np.exp(SCALES[place]))[self._stretches.of_segment]
        volumes = self._volumes(tally, place)

        @functools.cache
        def prices(show_rate: float) -> PriceModel:
            return on_scales(self._model_at(show_rate), scales).scaled(self._edges, volumes)

        at_fares = prices(0.0).sales_at_fares(self._rescaling.edges)
        return replace(self._rescaling.to(at_fares), prices=prices)

    def _posterior(self, tally: _Tally) -> Floats:
        """Return the chance of each scale; (scales, stretches)."""
        sold, exposure, fit = tally
        evidence = self._by_stretch(fit - special.xlogy(sold, exposure))
        if self._is_stated:  # its volume is then evidence too, with a gamma prior
            sold, exposure = self._by_stretch(sold), self._by_stretch(exposure)
            evidence += special.xlogy(sold, exposure)
            evidence -= (sold + _PRIOR_SALES) * np.log1p(exposure / _PRIOR_SALES)
        likelihood = np.exp(evidence - evidence.max(axis=0))
        # By the shared part of the scale, and then by the whole of it.
        nearby = special.softmax(-(((SCALES[:, None] - SCALES) / _OWN_DOUBT) ** 2) / 2, axis=1)
        support = np.log(nearby @ likelihood)
        shared = support.sum(axis=1, keepdims=True) - ((SCALES / _SHARED_DOUBT) ** 2 / 2)[:, None]
        posterior = likelihood * (nearby.T @ special.softmax(shared - support, axis=0))
        return floats(posterior / posterior.sum(axis=0))

    def _volumes(self, tally: _Tally, place: Ints) -> Floats:
        """Return the factor on the model's customers; (cells, products). A group shares one."""
        group = self._model.at_fares.group
        exposure = np.take_along_axis(tally.exposure, place[self._of_cell][None], axis=0)[0]
        sold = tally.sold[0]
        usual = np.ones(sold.shape)
        if not self._is_stated:  # customers are then expected to come at an even rate
            customers = self._model.customers(self._edges)[:, group]
            usual = ratio(np.diff(self._edges)[:, None], customers, 0)
        stated = _PRIOR_SALES * self._is_stated
        level = ratio(
            self._by_stretch(sold) + (stated or 0.5), self._by_stretch(exposure * usual) + stated, 0
        )
        usual *= level[self._of_cell]
        sold, exposure = (
            sum_by(group, part, group.max() + 1)[:, group] for part in (sold, exposure)
        )
        return floats(usual * (sold + _PRIOR_SALES) / (usual * exposure + _PRIOR_SALES))
