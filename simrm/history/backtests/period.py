"""One period of a backtest, as a cell to run; and what to say of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simrm.campaign.cells import Cell
from simrm.engine.preparation import Model
from simrm.errors import InputError
from simrm.history.backtests.dated import DatedFits, dated_scenario
from simrm.history.backtests.house import House
from simrm.history.backtests.recorded import Recorded
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.builders.builder import Capacity, ScenarioBuilder, capacities
from simrm.history.builders.trips import most_used, services_run
from simrm.history.exports.account import Account
from simrm.history.fitting import CENSORED, Day, builder_for, capacity_remarks, day_of, named
from simrm.model.network import Network
from simrm.policy.registry import PolicyLike, policies_for
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, Ints, floats, ints, members_of, sum_by
from simrm.tables.values.dates import iso

HOTEL_ORDERS = 20

_ALL_FIT = (
    "At this capacity the recorded bookings all fit, so no policy can beat fcfs: a history holds "
    "only the bookings that were accepted."
)
_GUESTS_FIT = (
    "At this capacity all who came fit, so no policy can beat what was really earned, and fcfs "
    "falls short only where more was booked than there is room for: a history holds only the "
    "bookings that were accepted."
)
_INSTEAD = (
    "To see a gain, try a smaller --capacity; or run the scenario from simrm fit, which estimates "
    "the demand turned away on dates that sold out."
)


@dataclass(frozen=True)
class Backtest:
    """`fitted` are the first and last dates to plan on; by default, all before each period."""

    history: BookingHistory
    account: Account
    policies: Sequence[PolicyLike] | None
    fitted: tuple[Day, Day]
    capacity: Capacity
    classes: int
    denied_cost: float | None
    empty_start: bool

    def cell(self, first: int, last: int) -> tuple[Cell, int]:
        """With its number of replications."""
        history = self.history
        ahead = history.between(first, last, "to replay").rows
        fitted = day_of(self.fitted[0], -math.inf), day_of(self.fitted[1], first - 1)
        if fitted[1] >= first:
            raise InputError(f"the fit must end before the backtest begins on {iso(first)}")

        def build(past: BookingHistory, horizon: int | None) -> ScenarioBuilder:
            return builder_for(past, self.classes, first, last, horizon)

        fits = DatedFits(history, build, fitted, first)
        documents = fits.documents(ahead)
        names = [own["name"] for own in documents[0]["resources"]]
        house = None
        if history.hotel:
            house = House(history.priced(), names, self.capacity, (first, last), self.empty_start)
            units = house.rooms - house.held
            real = ints(house.real - house.really_held)
        else:
            most = most_used(history)
            real = ints([most[name] for name in names])
            units = ints(
                capacities(self.capacity, {name: (name, most[name]) for name in names}, "resource")
            )
        changes = {
            "name": named(documents[0], history)["name"],
            "resources": [
                {"name": name, "capacity": own}
                for name, own in zip(names, units.tolist(), strict=True)
            ],
            "denied_cost": self.denied_cost,
        }
        scenario = dated_scenario(documents, changes)
        network = scenario.network()
        fares = dict(zip(network.products, network.fares.tolist(), strict=True))
        dates, departure = np.unique(ahead.departure, return_inverse=True)
        days = [ahead] if house else list(map(ahead.where, members_of(departure, dates.size)))
        seasons = [Recorded.of(rows, fits, fares) for rows in days]
        offered = np.ones((1, real.size)) if house else services_run(history, ahead, names)
        counted = offered.mean(axis=0)
        forecast, by_resource, revenue = _forecast(scenario, real, counted)
        scenario = scenario.with_customers(seasons, train=False)

        actual = {
            "bookings": ahead.day.size / len(days),
            "units": float((ahead.status == STAYED) @ (ahead.party * ahead.nights)) / len(days),
            "revenue": float(ahead.earned.sum()) / len(days),
        }
        room = _rooms(house) if house else _room(names, units, real)
        currency = self.account.currency
        assumed = {"Capacity": room, "Demand": _bookings(ahead, house, (first, last))}
        metadata = {
            "currency": currency,
            "assumed": assumed | ({"Currency": currency} if currency else {}),
            "other_capacity": bool(np.any(house.rooms != house.real if house else units != real)),
            "earned": actual["revenue"],
            "actual": actual,
            "forecast": forecast,
            "by_date": house.by_night(ahead, by_resource)
            if house
            else _by_departure(days, offered @ revenue),
            "time_origin": first + 1 - fits.latest.opens if house else None,
            "measured": house.metadata(network) if house else {"counted": counted.tolist()},
            "really": house.figures(ahead)
            if house
            else {"available": float(real @ counted), "sold": _units_used(network, seasons)},
            "no_contest": _no_contest(network, seasons),
            "remarks": [
                *([] if house else [room]),
                *self._remarks(fits, house, ahead, actual, forecast, (first, last)),
            ],
            "preface": self.account.sentences(),
            "understood": self.account.understood,
            "left_out": self.account.audit.left_out,
            "warnings": self.account.warnings,
        }
        cell = Cell(scenario, tuple(policies_for(scenario, self.policies)), metadata=metadata)
        return cell, HOTEL_ORDERS if house else len(days)

    def _remarks(
        self,
        fits: DatedFits,
        house: House | None,
        ahead: Rows,
        actual: dict[str, float],
        forecast: dict[str, float],
        dates: tuple[int, int],
    ) -> Iterator[str]:
        each = "" if house else " a departure"
        yield (
            f"Really earned: {actual['revenue']:,.2f}{each}, at the real capacity, from "
            f"{_bookings(ahead, house, dates)}."
        )
        names = {
            "revenue": "revenue",
            "bookings": "bookings",
            "units": "room nights" if house else "units used",
        }
        beside = (
            f"{name} {forecast[key]:,.0f} against {actual[key]:,.0f}" for key, name in names.items()
        )
        yield f"The last forecast against the actual{each}: {'; '.join(beside)}."
        yield (
            f"That forecast is from {fits.latest.basis}. Each earlier reading date has its own, "
            "from the dates that had passed by then."
        )
        if fits.early is not None and house:
            yield (
                f"Over {fits.early} days ahead no date had passed, so policies expected nobody "
                "and sold to all."
            )
        elif fits.early is not None:
            yield (
                f"Over {fits.early} days ahead too few dates had passed, so policies used the fit "
                "of that day, which looks ahead."
            )
        if house:
            yield (
                "Revenue is of whole stays that begin on those dates. The other figures are of "
                "those nights alone."
            )
            yield _rooms(house)
            if house.held.any():
                scaled = (
                    ", in proportion to the capacity"
                    if np.any(house.held < house.really_held)
                    else ""
                )
                yield (
                    f"Guests already in house hold {house.held.sum():,} room nights{scaled}; "
                    "--empty-start leaves them out."
                )
            yield "Replications differ only in the order of bookings within a day."
        yield from capacity_remarks(self.history, self.capacity)
        yield CENSORED


def _by_departure(days: Sequence[Rows], forecast: Floats) -> dict[str, Any]:
    return {
        "dates": [iso(rows.day[0]) for rows in days],
        "actual": {"revenue": [float(rows.earned.sum()) for rows in days]},
        "forecast": {"revenue": forecast.tolist()},
    }


def _forecast(
    scenario: Scenario, real: Ints, counted: Floats
) -> tuple[dict[str, float], Floats, Floats]:
    """What the fitted demand would book and pay, cut in proportion to fit the real room.

    The totals are of a mean departure, where a share `counted` of them have each resource. Then
    by resource: the units that it would use and what it would pay for them; and the revenue of
    the bookings that begin with it.
    """
    truth = Model(scenario.with_dated_forecasts({})).truth
    requests = truth.requests()
    types = requests.types
    usage = requests.usage
    attrition = truth.attrition
    shows = ((1 - attrition.cancels) * (1 - attrition.no_shows))[types.segment]
    units = requests.expected()
    if units.size == 0:
        return (
            dict.fromkeys(["bookings", "units", "revenue"], 0.0),
            np.zeros((2, real.size)),
            np.zeros(real.size),
        )
    fitting = np.minimum(real / np.maximum(usage.load(units * shows), 1e-9), 1)
    units = units * np.minimum.reduceat(fitting[usage.resource], usage.start[:-1])
    nights = np.diff(usage.start) if scenario.segments[0].due else 1
    kept = attrition.kept(scenario.network(), types.segment, types.product)
    begins = usage.resource[usage.start[:-1]]
    revenue = sum_by(begins, units * types.price * kept, real.size)
    used = units * shows
    totals = {
        "bookings": float(counted[begins] @ (units / types.party)),
        "units": float(counted[begins] @ (used * nights)),
        "revenue": float(counted @ revenue),
    }
    return totals, floats([usage.load(used), usage.load(used * types.price / nights)]), revenue


def _units_used(network: Network, seasons: Sequence[Recorded]) -> float:
    """Of all resources, in a season."""
    return float(np.mean([own.load(network, own.rows.status == STAYED).sum() for own in seasons]))


def _no_contest(network: Network, seasons: Sequence[Recorded]) -> str:
    """Why the ranking of policies means nothing, if it does."""
    if any(
        np.any(own.load(network, own.rows.status == STAYED) > network.capacity) for own in seasons
    ):
        return ""
    always = all(np.all(own.most_on_hand(network) <= network.capacity) for own in seasons)
    return f"{_ALL_FIT if always else _GUESTS_FIT} {_INSTEAD}"


def _bookings(ahead: Rows, house: House | None, dates: tuple[int, int]) -> str:
    return (
        f"{ahead.day.size:,} bookings for {'arrivals' if house else 'departures'} of "
        f"{iso(dates[0])} to {iso(dates[1])}"
    )


def _rooms(house: House) -> str:
    real, given = house.by_type(house.real), house.by_type(house.rooms)
    if len(real) == 1:
        return (
            "The real capacity is taken as the fullest night of the history, "
            f"{house.real.max():,} rooms. The policies had {house.rooms.max():,}."
        )
    listed = (
        ", ".join(f"{kind} {rooms:,}" for kind, rooms in own.items()) for own in (real, given)
    )
    return (
        "The real capacity is taken as the fullest night of each type of room: {}. The policies "
        "had {}."
    ).format(*listed)


def _room(names: Sequence[str], units: Ints, real: Ints) -> str:
    if len(names) == 1:
        return f"The policies had {units[0]:,} seats, where the history used up to {real[0]:,}."
    return (
        f"The policies had {units.sum():,} seats on {len(names):,} resources, where the history "
        f"used up to {real.sum():,}."
    )
