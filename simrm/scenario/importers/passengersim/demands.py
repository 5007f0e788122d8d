"""Converting a PassengerSim market's demand, with its choice model, to a segment."""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.keys import UnreadError
from simrm.scenario.importers.passengersim.mistakes import Mistakes
from simrm.scenario.importers.passengersim.schedule import Itinerary
from simrm.scenario.importers.passengersim.schema import (
    LOGIT_TERMS,
    Config,
    MarketDemand,
    Pair,
    PassengerModel,
    ToddCurve,
)

_STANDARD_TODD = "Standard_TODD_Curve_"
_TERMS = {"price": "fare", "duration": "minutes"}
_OURS = {"fare", "stops", "minutes", "log_minutes", "departs", "arrives", *LOGIT_TERMS}


def restriction(name: str) -> str:
    """The attribute that stands for a fare restriction, kept apart from simrm's own attributes."""
    return f"restriction {name}" if name.lower() in _OURS else name.lower()


def attributes_of(itinerary: Itinerary, thresholds: Collection[float]) -> dict[str, float]:
    """Every attribute of an itinerary that a choice model could read."""
    first = itinerary.flights[0]
    hours = first.leg.dep_time / 60
    attributes = {
        "stops": itinerary.quality - 1,
        "nonstop": float(len(itinerary.flights) == 1),
        "minutes": itinerary.minutes,
        "log_minutes": math.log(itinerary.minutes),
        "departs": hours,
        "arrives": hours + (itinerary.flights[-1].arrives - first.departs) / 60,
    }
    for wave, turns in itertools.product((math.sin, math.cos), (2, 4, 6)):
        attributes[f"tod_{wave.__name__}{turns}p"] = wave(turns * math.pi * hours / 24)
    for threshold in thresholds:
        short = max(threshold - itinerary.slack, 0)
        attributes |= {
            f"slack under {threshold:g}": float(short > 0),
            f"minutes under {threshold:g}": short,
        }
    return {name: round(value, 6) for name, value in attributes.items()}


class Segments:
    """A maker of segments. It calls `todd_curves` only if a standard curve is needed."""

    def __init__(
        self,
        config: Config,
        days: Sequence[float],
        todd_curves: Callable[[], Mapping[str, ToddCurve]],
        mistakes: Mistakes,
    ) -> None:
        self._mistakes = mistakes
        self._config = config
        self._days = days
        self._todd_curves = functools.cache(todd_curves)
        self._scale = {market.market: market.demand_multiplier for market in config.markets}
        self._hours = {market.market: market.delta_t for market in config.markets}
        self._curves: dict[str, dict[float, float]] = {}

    def of(
        self,
        number: int,
        itineraries: Sequence[Itinerary],
        products: Sequence[str],
        distance: float | None,
    ) -> dict[str, Any]:
        """The segment for the demand of this number. A part with a mistake is left out."""
        config = self._config
        demand = config.demands[number]
        gathered = functools.partial(self._mistakes.gathered, "demands", number)
        scale = config.simulation_controls.demand_multiplier * self._scale.get(demand.market, 1)
        segment: dict[str, Any] = {
            "name": f"{demand.market} {demand.segment}",
            "market": demand.market,
            "kind": demand.segment,
            "mean": demand.base_demand * scale,
            "count": "fixed" if demand.deterministic else "correlated",
        }
        if any(demand.group_sizes[1:]):
            segment["party"] = {"sizes": dict(enumerate(demand.group_sizes, 1))}
        with gathered():
            demand.needs("curve")
            segment["curve"] = self._curve(demand.curve)
        with gathered():
            model = self._model(demand)
            price = demand.reference_price * model.reference_price_multiplier
            with gathered():
                median = _emult(demand, model) * price
                segment["will_pay"] = {"exponential": {"least": price, "median": median}}
            model.needs("kind")
            if model.kind == "logit":
                return segment | {"logit": _logit(model, products)}
            segment["cheapest"] = _disutilities(model, price)
            if any(model.replanning or ()) or model.early_dep or model.late_arr:
                window = segment["cheapest"]["time_window"] = _window_costs(model, price)
                with gathered():
                    window |= self._preferred_times(demand, model, itineraries)
                window["tolerance"] = self._tolerance(demand, model, distance)
        return segment

    def _model(self, demand: MarketDemand) -> PassengerModel:
        self._config.needs("choice_models")
        demand.needs("choice_model", *([] if demand.choice_model else ["segment"]))
        name = demand.choice_model or demand.segment
        require("choice model", name, self._config.choice_models, "choice_model")
        return self._config.choice_models[name]

    def _curve(self, name: str) -> dict[float, float]:
        """A booking curve by days before departure. PassengerSim lists shares a timeframe early."""
        self._config.needs("booking_curves")
        require("booking curve", name, self._config.booking_curves, "curve")
        self._config.booking_curves[name].needs("curve")
        if not self._days:
            raise UnreadError
        if name not in self._curves:
            curve = self._config.booking_curves[name].curve
            if missing := [day for day in self._days if day not in curve]:
                raise MistakeError(
                    f"the booking curve {quote(name)} has no value for day {missing[0]:g}", "curve"
                )
            shares = [*(curve[day] for day in self._days[:-1]), max(curve.values())]
            if shares != sorted(shares) or abs(shares[-1] - 1) > 1e-6:
                raise MistakeError(f"the booking curve {quote(name)} must rise to 1", "curve")
            self._curves[name] = dict(zip([*self._days[1:], 0], shares, strict=True))
        return self._curves[name]

    def _preferred_times(
        self, demand: MarketDemand, model: PassengerModel, itineraries: Sequence[Itinerary]
    ) -> dict[str, Any]:
        """When a segment would like to travel, in PassengerSim's decision window model."""
        self._config.needs("todd_curves")
        demand.needs("todd_curve")
        model.needs("todd_curve")
        name = demand.todd_curve or model.todd_curve or self._standard_todd(demand, itineraries)
        curves: Mapping[str, ToddCurve] = self._config.todd_curves
        if name not in curves and name.startswith(_STANDARD_TODD):
            curves = self._todd_curves()
            if name not in curves:
                raise MistakeError(
                    f"its decision window needs {name}; include PassengerSim's standard-todd.yaml"
                )
        require("TODD curve", name, curves, "todd_curve")
        midpoints = [curves[name].probabilities.get(hour, 0) for hour in range(24)]
        return {"midpoints": midpoints, "cv": curves[name].k_factor}

    def _tolerance(
        self, demand: MarketDemand, model: PassengerModel, distance: float | None
    ) -> float:
        by_distance = (
            row.get(demand.segment)
            for row in self._config.dwm_tolerance
            if distance is not None
            and distance >= row.get("min_dist", row.get("min_distance", 0))
            and distance <= row.get("max_dist", row.get("max_distance", math.inf))
        )
        tolerance = demand.dwm_tolerance or next(by_distance, None) or model.tolerance
        if tolerance is None:
            self._config.needs("dwm_tolerance", "places")
            demand.needs("dwm_tolerance", "segment", "orig", "dest", "distance")
            model.needs("tolerance")
            raise MistakeError("its decision window needs a dwm_tolerance")
        return tolerance

    def _standard_todd(self, demand: MarketDemand, itineraries: Sequence[Itinerary]) -> str:
        """The curve for the hours that the clock moves on during a market's quickest trip."""
        if not self._config.simulation_controls.use_standard_todd_curves:
            raise MistakeError("with no standard curves, its decision window needs a todd_curve")
        if (hours := self._hours.get(demand.market)) is None:
            if not itineraries:
                raise UnreadError
            flights = min(itineraries, key=lambda trip: trip.minutes).flights
            hours = (flights[-1].arrives // 60 - flights[0].departs // 60) % 24
        return f"{_STANDARD_TODD}{hours:02}"


def _emult(demand: MarketDemand, model: PassengerModel) -> float:
    if (emult := demand.emult or model.emult) is None:
        demand.needs("emult")
        model.needs("emult")
        name = demand.choice_model or demand.segment
        raise MistakeError(f"neither it nor the choice model {quote(name)} has an emult")
    return emult


def _window_costs(model: PassengerModel, price: float) -> dict[str, Any]:
    """What it costs a customer to travel outside the decision window."""
    sides = {"early": model.early_dep, "late": model.late_arr}
    return {"cost": max(_money(model.replanning, price), 0)} | {
        side: {"cost": penalty.beta * price, "offset": penalty.offset, "slope": penalty.slope}
        for side, penalty in sides.items()
        if penalty
    }


def _money(pair: Pair | None, price: float) -> float:
    """A cost that is given as a constant and a multiple of the reference `price`."""
    return round(pair[0] + pair[1] * price, 6) if pair else 0


def _disutilities(model: PassengerModel, price: float) -> dict[str, Any]:
    """A segment's `cheapest`. Elapsed time's constant is left out, since it changes no choice."""
    means = {
        restriction(name): weight * price for name, weight in model.priced_restrictions.items()
    }
    means["stops"] = _money(model.path_quality, price)
    means["log_minutes"] = model.elapsed_time[1] * price if model.elapsed_time else 0
    if model.buffer_time and model.buffer_threshold:
        means[f"slack under {model.buffer_threshold:g}"] = model.buffer_time[0]
        means[f"minutes under {model.buffer_threshold:g}"] = model.buffer_time[1] * price
    cheapest: dict[str, Any] = {
        "disutility": {name: round(mean, 6) for name, mean in means.items() if mean}
    }
    if cost := _money(model.airline_pref_pods, price):
        cheapest["other_seller"] = cost
    return cheapest


def _logit(model: PassengerModel, products: Sequence[str]) -> dict[str, Any]:
    coefficients = {_TERMS.get(key, key): getattr(model, key) for key in model.given(*LOGIT_TERMS)}
    coefficients |= {restriction(name): value for name, value in model.priced_restrictions.items()}
    return {
        "products": list(products),
        "coefficients": {"fare": 0} | coefficients,
        "intercept": -model.intercept,
    }
