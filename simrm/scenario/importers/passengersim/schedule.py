"""A PassengerSim schedule: its flights, and the itineraries that they give each market."""

import datetime
import itertools
import math
import zoneinfo
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.keys import UnreadError
from simrm.scenario.importers.passengersim.mistakes import Mistakes
from simrm.scenario.importers.passengersim.places import Places
from simrm.scenario.importers.passengersim.schema import Config, Leg, ListedPath, MarketDemand

_DAY = 24 * 60
_MIN_CONNECT_TIME = 20
_LONG_HAUL = 2000
_CIRCUITY = 1.5
_LONG_HAUL_CIRCUITY = 1.3
# While a market has too few paths, each further round allows this much more circuity.
_ROUNDS = 5
_EASING = 0.25
_UNLIMITED = "unlimited_circuity"
_TIMING = ("orig", "dest", "dep_time", "arr_time", "arr_day")


class Flight(NamedTuple):
    """A leg in the schedule. Its times are local, in minutes since the base date began."""

    name: str
    leg: Leg
    departs: int
    arrives: int
    minutes: float  # how long it takes
    distance: float | None


class Itinerary(NamedTuple):
    """The flights of one trip. `slack` is the least spare time at a connection, in minutes."""

    flights: tuple[Flight, ...]
    quality: float
    slack: float

    @property
    def carrier(self) -> str:
        return self.flights[0].leg.carrier

    @property
    def minutes(self) -> float:
        waits = sum(
            later.departs - first.arrives for first, later in itertools.pairwise(self.flights)
        )
        return max(waits + sum(flight.minutes for flight in self.flights), 1)


class Schedule:
    """A network's `flights`, indexed so as to find each market's itineraries."""

    def __init__(self, config: Config, mistakes: Mistakes) -> None:
        self._config = config
        self._builder = config.simulation_controls.connection_builder
        self._mistakes = mistakes
        self.places = Places(config)
        if self._builder.circuity_function not in ("default_circuity_function", _UNLIMITED):
            cause = f"simrm does not support {quote(self._builder.circuity_function)}"
            mistakes.add(cause, "simulation_controls", "connection_builder", "circuity_function")
        self.flights = [
            self._flight(number, leg, name)
            for number, (leg, name) in enumerate(zip(config.legs, _names(config.legs), strict=True))
        ]
        self._from: dict[str, list[Flight]] = {}
        self._between: dict[tuple[str, str, str], list[Flight]] = {}
        for flight in self.flights:
            leg = flight.leg
            if not leg.has_read("carrier", "fltno", *_TIMING):
                continue
            self._from.setdefault(leg.orig, []).append(flight)
            self._between.setdefault((leg.carrier, leg.orig, leg.dest), []).append(flight)
        self._listed = self._listed_paths()

    def _flight(self, number: int, leg: Leg, name: str) -> Flight:
        with self._mistakes.gathered("legs", number):
            leg.needs("carrier")
            self._config.needs("carriers")
            require("carrier", leg.carrier, self._config.carriers, "carrier")
        base = self._config.simulation_controls.base_date
        date = leg.date or base
        departs = (date - base).days * _DAY + leg.dep_time
        arrives = departs - leg.dep_time + leg.arr_day * _DAY + leg.arr_time
        minutes = float(arrives - departs)
        with self._mistakes.gathered():
            left, reached = (
                self._offset(number, "orig", departs),
                self._offset(number, "dest", arrives),
            )
            leg.needs(*_TIMING, "distance")
            if left is not None and reached is not None:
                minutes += left - reached
            if minutes <= 0:
                raise MistakeError(self._no_time(leg, minutes), "legs", number)
        distance = self.places.distance(leg) if leg.distance is None else leg.distance
        return Flight(
            name, leg, departs=departs, arrives=arrives, minutes=minutes, distance=distance
        )

    def _no_time(self, leg: Leg, minutes: float) -> str:
        cause = (
            f"flight {leg.carrier} {leg.fltno} from {leg.orig} to {leg.dest} takes {minutes:g} "
            "minutes; if it lands on a later day, give it an arr_day"
        )
        if airports := sorted({leg.orig, leg.dest} & self.places.looked_up):
            return f"{cause}; or if {' or '.join(airports)} is not that airport, add it to places"
        return cause

    def _offset(self, number: int, end: str, minute: int) -> float | None:
        """The minutes by which the clock at a leg's `orig` or `dest` is ahead of UTC at a time.

        It is None where nothing is known of the place.
        """
        leg = self._config.legs[number]
        leg.needs(f"{end}_timezone")
        zone = getattr(leg, f"{end}_timezone")
        place: tuple[str | int, ...] = "legs", number, f"{end}_timezone"
        if zone in (None, "None"):  # PassengerSim saves a missing zone as that word
            name = getattr(leg, end)
            self._config.needs("places")
            self.places[name].needs("time_zone")
            if name not in self.places:
                return None
            zone, place = self.places[name].time_zone, ("places", name, "time_zone")
        try:
            clock = zoneinfo.ZoneInfo(zone) if zone else datetime.UTC
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise MistakeError(f"unknown time zone {quote(zone)}", *place) from None
        base = self._config.simulation_controls.base_date
        try:
            time = datetime.datetime.combine(base, datetime.time(), clock)
            time += datetime.timedelta(minutes=minute)
        except OverflowError:
            raise MistakeError("it lies outside the calendar", "legs", number, "date") from None
        return (time.utcoffset() or datetime.timedelta()).total_seconds() / 60

    def _connect_times(self, first: Flight, later: Flight) -> tuple[float, float]:
        """The least and the most minutes between two flights: the hub's, or else the network's."""
        hub, builder = self.places[first.leg.dest], self._builder
        kind = 2 * self.places.is_international(first.leg) + self.places.is_international(later.leg)

        def stated(*limits: Sequence[float] | None, default: float) -> float:
            return next((times[kind] for times in limits if times and times[kind] >= 0), default)

        most = self._config.simulation_controls.max_connect_time
        return (
            stated(hub.mct, builder.min_connect_time, default=_MIN_CONNECT_TIME),
            stated(hub.max_connect_time, builder.max_connect_time, default=most),
        )

    def _itinerary(self, flights: Sequence[Flight], quality: float | None = None) -> Itinerary:
        slacks = (
            later.departs - first.arrives - self._connect_times(first, later)[0]
            for first, later in itertools.pairwise(flights)
        )
        quality = len(flights) if quality is None else quality
        return Itinerary(tuple(flights), quality=quality, slack=min(slacks, default=math.inf))

    def _listed_paths(self) -> dict[str, list[Itinerary]]:
        if self._builder.existing_paths == "replace":
            return {}
        by_id: dict[str, list[Flight]] = {}
        for flight in self.flights:
            by_id.setdefault(flight.leg.leg_id or flight.leg.fltno, []).append(flight)
        listed: dict[str, list[Itinerary]] = {}
        knows_ids = all(leg.has_read("leg_id", "fltno") for leg in self._config.legs)
        for number, path in enumerate(self._config.paths):
            with self._mistakes.gathered("paths", number, "legs"):
                flights = _flights_of(path, by_id, knows_ids)
                itinerary = self._itinerary(flights, path.path_quality_index)
                listed.setdefault(path.market, []).append(itinerary)
        return listed

    def itineraries(self, demand: MarketDemand) -> list[Itinerary]:
        """A market's listed paths; or else its nonstops and each carrier's one-stop trips."""
        builder = self._builder
        manual = self._config.simulation_controls.manual_paths
        if demand.market in self._listed or manual or builder.existing_paths == "required":
            return self._listed.get(demand.market, [])
        trips: list[Itinerary] = []
        for eased in range(1 if builder.circuity_function == _UNLIMITED else _ROUNDS):
            trips = list(self._built(demand, eased))
            if len(trips) >= builder.min_paths_per_market:
                break
        nonstops = [trip for trip in trips if len(trip.flights) == 1]
        if builder.max_legs == 1 or (nonstops and builder.max_legs_if_nonstop_exists == 1):
            return nonstops
        return trips

    def _built(self, demand: MarketDemand, eased: int) -> Iterator[Itinerary]:
        """A market's trips, once the limits on circuity and waiting are `eased` so many times."""
        direct = self.places.distance(demand) or demand.distance or math.inf
        circuity = (_LONG_HAUL_CIRCUITY if direct >= _LONG_HAUL else _CIRCUITY) + _EASING * eased
        longest = math.inf if self._builder.circuity_function == _UNLIMITED else direct * circuity
        grace = self._builder.extra_max_connect_time_per_iteration * eased
        for first in self._from.get(demand.orig, []):
            if first.leg.dest == demand.dest:
                yield self._itinerary([first])
            for second in self._between.get((first.leg.carrier, first.leg.dest, demand.dest), []):
                least, most = self._connect_times(first, second)
                in_time = least <= second.departs - first.arrives <= most + grace
                if in_time and (first.distance or 0) + (second.distance or 0) <= longest:
                    yield self._itinerary([first, second])


def _names(legs: Sequence[Leg]) -> Iterator[str]:
    """Each leg's flight number, with what tells it from the carrier's others of that number."""
    numbers = Counter((leg.carrier, leg.fltno) for leg in legs)
    routes = Counter((leg.carrier, leg.fltno, leg.market) for leg in legs)
    for leg in legs:
        if routes[leg.carrier, leg.fltno, leg.market] > 1:
            yield f"{leg.fltno}({leg.market} {leg.dep_time // 60:02}:{leg.dep_time % 60:02})"
        else:
            yield f"{leg.fltno}({leg.market})" if numbers[leg.carrier, leg.fltno] > 1 else leg.fltno


def _flights_of(
    path: ListedPath, by_id: Mapping[str, Sequence[Flight]], knows_ids: bool
) -> list[Flight]:
    path.needs("legs")
    for name in path.legs:
        if not knows_ids and len(by_id.get(name, ())) != 1:
            raise UnreadError
        require("leg", name, by_id)
        if len(by_id[name]) > 1:
            raise MistakeError(f"several legs are {quote(name)}; give each a leg_id")
    flights = [by_id[name][0] for name in path.legs]
    path.needs("orig", "dest")
    for flight in flights:
        flight.leg.needs("orig", "dest", "carrier")
    reached = [path.orig, *(flight.leg.dest for flight in flights)]
    left = [*(flight.leg.orig for flight in flights), path.dest]
    if reached != left:
        raise MistakeError(f"they do not lead from {path.orig} to {path.dest}")
    if len({flight.leg.carrier for flight in flights}) > 1:
        raise MistakeError("simrm does not support a path on several carriers")
    return flights
