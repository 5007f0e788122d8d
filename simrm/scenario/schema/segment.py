"""The schema of a segment: what its customers want, how many come, and when."""

import itertools
from typing import Annotated, Self

from pydantic import Field, model_validator

from simrm.scenario.fields import (
    Amount,
    AsList,
    AsMap,
    AsScalar,
    Entry,
    Many,
    MistakeError,
    Name,
    Positive,
    Share,
    by_shape,
)
from simrm.scenario.schema.behaviours import BuyUp, Cheapest, Logit, Products
from simrm.scenario.schema.random_quantities import CountLaw, Factor, Party
from simrm.scenario.schema.times import Window, forward
from simrm.scenario.schema.willingness import PayLaw, WillPay
from simrm.scenario.validation import changed

_BEHAVIOURS = ("wants", "prefers", "logit", "buy_up", "lowest_open", "cheapest")

Rate = Annotated[
    AsScalar[Amount]
    | AsList[Many[Amount]]
    | AsMap[Annotated[dict[Amount, Amount], Field(min_length=1)]],
    by_shape("a rate, a list of rates, or a map from time to rate"),
]


class Segment(Entry):
    """A segment is a stream of customers who arrive alike and choose alike."""

    name: Name | None = None
    wants: Name | None = None
    prefers: Products | None = None
    logit: Logit | None = None
    buy_up: BuyUp | None = None
    lowest_open: Products | None = None
    cheapest: Cheapest | None = None
    will_pay: WillPay | None = None
    market: Name | None = None
    kind: Name | None = None
    rate: Rate | None = None
    mean: Amount | None = None
    window: Window | None = None
    curve: Annotated[dict[Amount, Amount], Field(min_length=1)] | None = None
    count: CountLaw = "poisson"
    demand_factor: Factor | None = None
    party: Party | None = None
    fare_factor: Factor | None = None
    due: Positive | None = None
    cancels: Share | None = None
    no_shows: Share | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if len(self.given(*_BEHAVIOURS)) != 1:
            raise ValueError(f"say what its customers want: give one of {', '.join(_BEHAVIOURS)}")
        if self.cheapest and not (self.cheapest.products or self.market):
            raise MistakeError("list its products, or give the segment a market", "cheapest")
        volumes = self.given("rate", "mean")
        if len(volumes) > 1:
            raise ValueError("give rate or mean, not both")
        if not volumes and self.own_mean is None:
            raise ValueError("say how many come: give rate, or mean (expected customers)")
        if self.curve is not None and self.given("rate", "window"):
            raise MistakeError("a curve goes with mean, and takes no rate or window", "curve")
        if isinstance(self.rate, dict) and self.window is not None:
            raise MistakeError("rates by time take no window; use a rate of 0 instead", "window")
        if self.curve is not None:
            self._check_curve(self.curve)
        return self

    @staticmethod
    def _check_curve(curve: dict[float, float]) -> None:
        points = sorted(curve.items(), reverse=True)
        for (_, earlier), (days, later) in itertools.pairwise(points):
            if later < earlier:
                raise MistakeError(
                    f"the share booked so far falls from {earlier:g} to {later:g} at {days:g} "
                    "days before departure; a curve is cumulative",
                    "curve",
                )
        if not (abs(points[-1][1] - 1) < 1e-6 or abs(points[-1][1] - 100) < 1e-4):
            raise MistakeError("the share booked must end at 1, or at 100 (percent)", "curve")

    @property
    def own_mean(self) -> float | None:
        """The mean of the segment's count law, if that law has its own."""
        return None if isinstance(self.count, str) else self.count.own_mean

    @property
    def behaviour(self) -> str:
        """The key that says how its customers choose, such as `wants` or `logit`."""
        return "wants" if self.wants else self.given(*_BEHAVIOURS)[0]

    @property
    def products(self) -> tuple[str, ...]:
        """The products that the segment names."""
        if self.wants:
            return (self.wants,)
        if self.cheapest:
            return self.cheapest.products or ()
        if self.logit:
            return tuple(self.logit.weights or self.logit.products or ())
        return self.buy_up.products if self.buy_up else self.prefers or self.lowest_open or ()

    @property
    def pay_laws(self) -> list[tuple[float, PayLaw]]:
        """The laws of `will_pay`, each with the time from which it holds. The first is from 0."""
        if not isinstance(self.will_pay, dict):
            return [(0.0, self.will_pay)] if self.will_pay else []
        (_, first), *later = sorted(self.will_pay.items())
        return [(0.0, first), *later]

    def check_times(self, horizon: float) -> None:
        if isinstance(self.will_pay, dict) and max(self.will_pay) >= horizon:
            raise MistakeError(f"each law must start before the horizon, {horizon:g}", "will_pay")
        if (self.due or 0) > horizon:
            raise MistakeError(f"must be at most the horizon, {horizon:g}", "due")
        horizon = self.due or horizon
        if self.window is not None:
            window = forward(self.window, horizon)
            if len(window) != 2 or window[0] >= window[1]:
                raise MistakeError(
                    "a window needs a start, then a later end, in time since sales open; to count "
                    "back, write {days_before: [from, to]}",
                    "window",
                )
            if window[0] < 0 or window[1] > horizon:
                raise MistakeError(f"reaches outside the horizon, 0 to {horizon:g}", "window")
        if isinstance(self.rate, dict) and max(self.rate) >= horizon:
            raise MistakeError(f"each rate must start before the horizon, {horizon:g}", "rate")
        if self.curve is not None and (max(self.curve) > horizon or self.curve.get(horizon)):
            raise MistakeError(
                f"sales open {horizon:g} days before departure, with nothing booked; "
                "start the curve later, or lengthen the horizon",
                "curve",
            )

    def steps(self, horizon: float) -> tuple[list[float], list[float]]:
        """The arrival rate as a step function: n + 1 times, and the n rates between them."""
        horizon = self.due or horizon
        start, end = forward(self.window or (0.0, horizon), horizon)
        if isinstance(self.rate, dict):
            times = sorted(self.rate)
            return [*times, horizon], [self.rate[time] for time in times]
        if self.rate is not None:
            rates = list(self.rate) if isinstance(self.rate, tuple) else [self.rate]
            times = [start + (end - start) * i / len(rates) for i in range(len(rates))]
            return [*times, end], rates
        mean = self.expected(horizon)
        if self.curve is None:
            return [start, end], [mean / (end - start)]
        points = sorted(({horizon: 0.0} | self.curve).items(), reverse=True)
        rates = [
            mean * (later - earlier) / points[-1][1] / (first_day - last_day)
            for (first_day, earlier), (last_day, later) in itertools.pairwise(points)
        ]
        return [horizon - days for days, _ in points], rates

    def expected(self, horizon: float) -> float:
        """The expected number of customers, before any random factor."""
        if self.mean is not None:
            return self.mean
        if self.rate is None:
            return self.own_mean or 0.0
        times, rates = self.steps(horizon)
        return sum(r * (b - a) for r, (a, b) in zip(rates, itertools.pairwise(times), strict=True))

    def scaled(self, factor: float, horizon: float) -> Self:
        """The same segment with `factor` times the customers."""
        rate: object
        if self.rate is None:
            return changed(self, mean=self.expected(horizon) * factor)
        if isinstance(self.rate, dict):
            rate = {time: value * factor for time, value in self.rate.items()}
        elif isinstance(self.rate, tuple):
            rate = tuple(value * factor for value in self.rate)
        else:
            rate = self.rate * factor
        return changed(self, rate=rate)
