"""A seller's history of past departures, which it shows to a forecaster as a sales log."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import PolicyError, describe, quote
from simrm.forecast.class_moments import ClassMoments
from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.learned import Learned
from simrm.forecast.offers import Offers, OwnSales
from simrm.forecast.rescaling import Rescaling
from simrm.forecast.sales_log import DemandForecast, SalesLog, SeasonSales
from simrm.forecast.unconstraining import Unconstraining
from simrm.model.recorded import RecordedDepartures
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, floats, members_of, ratio, sum_by


class Departure(NamedTuple):
    """This is what a seller saw of one departure. Arrays are (series, timeframes, products).

    `on_sale` has a further axis before the products, for the snapshots in each timeframe. The rest
    may be left out: then nothing was cancelled, and the listed fares were asked. If it `lags`, each
    snapshot was taken at the end of the stretch of time that it stands for. A forecaster that
    learns from what was on offer reads its `offers` alone.
    """

    sold: Floats
    on_sale: Flags
    cancelled: Floats | None = None
    price: Floats | None = None
    price_effect: Floats | None = None
    lags: bool = False
    offers: Offers | None = None


class SalesHistory:
    """A history holds the latest departures of a block of series, by class and timeframe.

    The timeframes are those of the `rescaling`. A product is off sale from the time at which it
    `closes`.
    """

    def __init__(
        self,
        classes: BookingClasses,
        rescaling: Rescaling,
        closes: Floats,
        *,
        window: int = 1,
        unconstraining: Unconstraining = "none",
    ) -> None:
        self._classes = classes
        self._rescaling = rescaling
        self._edges = rescaling.edges
        self._unconstraining = unconstraining
        self._window = window
        self._allowed = self._edges[:-1, None] < closes - 1e-9
        self._barred = ~classes.any(self._allowed)
        self._departures: deque[dict[str, Floats]] = deque(maxlen=window)
        self._sold: deque[Floats] = deque(maxlen=window)
        self._own = OwnSales((), departures=0, has_forecast=False, rescaling=rescaling)
        self._stacked: dict[int, dict[str, Floats]] = {}

    def __len__(self) -> int:
        return len(self._departures)

    def add(self, departure: Departure) -> None:
        classes = self._classes
        seen = classes.any(departure.on_sale & self._allowed[:, None])
        share = seen.mean(axis=2)
        if departure.lags:
            # A class that closed between two snapshots was on sale for half of that time.
            share += (seen[:, :, 0] & ~seen[:, :, -1]) / (2 * seen.shape[2])
        # Nothing is hidden where nothing may be sold.
        logged = {
            "sales": classes.total(departure.sold),
            "open_share": np.where(self._barred, 1, share),
        }
        if departure.cancelled is not None:
            logged["cancelled"] = classes.total(departure.cancelled)
        if departure.price is not None and departure.price_effect is not None:
            members = classes.total(np.ones(classes.product_fares.size))
            logged["price"] = classes.price(departure.price)
            logged["price_effect"] = ratio(classes.total(departure.price_effect), members)
        self._departures.append(logged)
        self._sold.append(departure.sold.sum(axis=1))
        if departure.offers:
            offers = (*self._own.offers, departure.offers)[-self._window :]
            self._own = self._own._replace(offers=offers, departures=self._own.departures + 1)
        self._stacked.clear()

    def add_expected(self, units: Floats) -> None:
        """Add a forecast of `units` as if it were a departure on which nothing ever closed."""
        self.add(Departure(units, on_sale=np.ones_like(units, np.bool_)[:, :, None]))
        self._own = self._own._replace(has_forecast=True)

    def add_recorded(self, past: RecordedDepartures) -> None:
        """Add departures from a history of bookings, which does not say when a class was closed."""
        timeframes, products = self._allowed.shape
        timeframe = np.searchsorted(self._edges[1:-1], past.time, side="right")
        bookings = members_of(past.departure, len(past.offered))
        for rows, offered in list(zip(bookings, past.offered, strict=True))[-self._window :]:
            slot = timeframe[rows] * products + past.product[rows]
            sold = sum_by(slot, past.units[rows], timeframes * products)
            on_sale = np.broadcast_to(offered, (1, timeframes, 1, products))
            self.add(Departure(sold.reshape(1, timeframes, products), on_sale))

    def forecast(
        self, forecaster: Forecaster, time: float, season: SeasonSales, belief: Forecasts | None
    ) -> Forecasts:
        """Ask a forecaster at a time. `belief` is what the seller would believe without it."""
        series = max(len(season.booked), len(self._sold[0]) if self._sold else 1)
        log = SalesLog(
            **self._past(series),
            barred=self._barred,
            fares=self._classes.fares,
            family=self._classes.family,
            days_before=self._edges[-1] - self._edges[:-1],
            unconstraining=self._unconstraining,
            days_to_go=float(self._edges[-1] - time),
            _time=time,
            _edges=self._edges,
            _classes=self._classes,
            _by_product=season,
            _belief=belief,
            _own=self._own,
        )
        name = type(forecaster).__name__
        try:
            answer = forecaster.forecast(log)
        except Exception as error:
            raise PolicyError(f"the forecast {name} failed: {describe(error)}") from error
        if isinstance(answer, Forecasts):
            return answer
        moments = ClassMoments(
            _checked(answer, (series, *self._barred.shape), name),
            self._classes,
            self._edges,
            sold=np.sum(self._sold, axis=0),
            allowed=self._allowed,
            in_periods=self._rescaling.outlook.demand.in_periods,
        )
        return Learned(moments, self._rescaling)

    def _past(self, series: int) -> dict[str, Any]:
        """Return the log's arrays of (series, departures, timeframes, classes)."""
        if series not in self._stacked:
            shape = series, len(self), *self._barred.shape
            usual = {"sales": 0.0, "open_share": 1.0, "cancelled": 0.0, "price_effect": 1.0}
            arrays = self._stacked[series] = {}
            for name, value in (usual | {"price": self._classes.fares}).items():
                arrays[name] = np.broadcast_to(value, shape)
                if any(name in logged for logged in self._departures):
                    arrays[name] = np.empty(shape)
                    for number, logged in enumerate(self._departures):
                        arrays[name][:, number] = logged.get(name, value)
        return self._stacked[series]


def _checked(answer: Any, shape: tuple[int, ...], name: str) -> DemandForecast:
    if not isinstance(answer, DemandForecast):
        raise PolicyError(f"{name} must return a simrm.DemandForecast, not {quote(answer)}")
    parts = {key: floats(part) for key, part in answer._asdict().items() if part is not None}
    for key, part in parts.items():
        if part.shape != shape:
            raise PolicyError(
                f"{name}: {key} must be (series, timeframes, classes), {shape}, not {part.shape}"
            )
        if not np.all(np.isfinite(part)) or (key != "fares" and part.min() < 0):
            raise PolicyError(
                f"{name}: {key} must be finite{'' if key == 'fares' else ', and not negative'}"
            )
    if (most := parts["mean"].sum(axis=(1, 2)).max()) > size_limits.REQUESTS * size_limits.PARTY:
        raise PolicyError(f"{name}: it expects {most:,.0f} units, more than any season may have")
    return DemandForecast(**parts)
