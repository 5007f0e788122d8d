"""When a plan sets a new control, and when it only takes stock of its bookings."""

import bisect
from dataclasses import dataclass

import numpy as np

from simrm.demand.sampling import Demand
from simrm.engine.supply import Supply
from simrm.errors import InputError, quote
from simrm.forecast.prior import Prior
from simrm.policy.protocol import Policy

READINGS_TO_LEARN = 10
# A seller takes stock after each of so many equal shares of demand, and of time.
_SHARES_OF_DEMAND = 32
_SHARES_OF_TIME = 16
_MOST_DUE_DATES = 400


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A schedule holds a plan's times. Each list of them begins with the opening."""

    dates: tuple[float, ...]
    """The reading dates that the policy is told of."""
    readings: tuple[float, ...]
    """Those at which it sets a control. One whose control lasts may need only the first."""
    stops: tuple[float, ...]
    """The readings, and the times between them at which the seller takes stock."""
    horizon: float

    @property
    def opens(self) -> float:
        return self.dates[0]

    def next_reading(self, time: float) -> float:
        """Return the first reading after a time, or else the horizon."""
        return self._after(self.readings, time)

    def next_stop(self, time: float) -> float:
        return self._after(self.stops, time)

    def _after(self, times: tuple[float, ...], time: float) -> float:
        following = bisect.bisect_right(times, time)
        return times[following] if following < len(times) else self.horizon


def reading_dates(supply: Supply, prior: Prior, policy: Policy, label: str) -> tuple[float, ...]:
    """Return a policy's reading dates. Pace gets several, where the scenario has only one."""
    if policy.pace and not policy.plans:
        raise InputError(f"policy {quote(label)}: it uses no forecast, so it takes no pace")
    if policy.pace and policy.readings == 1:
        raise InputError(f"policy {quote(label)}: pace needs more than one reading date")
    if policy.reads_futures and prior.books and policy.readings is None:
        return prior.books.reading_dates
    dates = supply.reading_times(policy.readings)
    return supply.reading_times(READINGS_TO_LEARN) if policy.pace and len(dates) == 1 else dates


def stock_takings(demand: Demand) -> list[float]:
    """Return the times by which bookings have grown older, or sales gone further, by enough."""
    horizon, rates = demand.horizon, demand.season_rates
    edges = np.union1d(rates.edges(), [0, horizon])
    so_far = np.cumsum(np.append(0, rates.total(edges).clip(0) * np.diff(edges)))
    shares = np.arange(1, _SHARES_OF_DEMAND) / _SHARES_OF_DEMAND
    due = np.unique(demand.attrition.due)
    times = np.concatenate(
        [
            np.interp(shares * so_far[-1], so_far, edges),
            horizon * np.arange(1, _SHARES_OF_TIME) / _SHARES_OF_TIME,
            due[:: due.size // _MOST_DUE_DATES + 1],
        ]
    )
    times = np.unique(np.round(times) if demand.in_periods else times)
    return list(times[(times > demand.opens) & (times < horizon)].tolist())
