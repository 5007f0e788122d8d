"""A PassengerSim schedule: its flights, and the itineraries that they give each market."""

import datetime
import itertools
import math
import zoneinfo
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.schema import CityPair, Config, Leg, MarketDemand, Place

_DAY = 24 * 60
_MILES_A_DEGREE = 69.0468
_LONG_HAUL = 2000
_CIRCUITY = 1.5
_LONG_HAUL_CIRCUITY = 1.3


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

    def __init__(self, config: Config) -> None:
        self._config = config
        numbers = Counter((leg.carrier, leg.fltno) for leg in config.legs)
        self.flights = [
            self._flight(number, leg, numbers[leg.carrier, leg.fltno] > 1)
            for number, leg in enumerate(config.legs)
        ]
        self._from: dict[str, list[Flight]] = {}
        self._between: dict[tuple[str, str, str], list[Flight]] = {}
        for flight in self.flights:
            leg = flight.leg
            self._from.setdefault(leg.orig, []).append(flight)
            self._between.setdefault((leg.carrier, leg.orig, leg.dest), []).append(flight)
        self._listed = self._listed_paths()

    def _flight(self, number: int, leg: Leg, shares_number: bool) -> Flight:
        require("carrier", leg.carrier, self._config.carriers, "legs", number, "carrier")
        base = self._config.simulation_controls.base_date
        date = leg.date or base
        departs = (date - base).days * _DAY + leg.dep_time
        arrives = departs - leg.dep_time + leg.arr_day * _DAY + leg.arr_time
        minutes = arrives - departs - self._offset(leg.dest, date) + self._offset(leg.orig, date)
        name = f"{leg.fltno}{f'({leg.market})' if shares_number else ''}"
        distance = self.distance(leg) if leg.distance is None else leg.distance
        return Flight(
            name, leg, departs=departs, arrives=arrives, minutes=minutes, distance=distance
        )

    def _offset(self, place: str, date: datetime.date) -> float:
        """The minutes by which a place's clock is ahead of UTC, at noon on a date."""
        zone = self._place(place).time_zone
        try:
            noon = datetime.datetime.combine(
                date, datetime.time(12), zoneinfo.ZoneInfo(zone) if zone else datetime.UTC
            )
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise MistakeError(
                f"unknown time zone {quote(zone)}", "places", place, "time_zone"
            ) from None
        return (noon.utcoffset() or datetime.timedelta()).total_seconds() / 60

    def _place(self, name: str) -> Place:
        return self._config.places.get(name) or Place()

    def distance(self, pair: CityPair) -> float | None:
        """The miles along the great circle, or None unless both places say where they are."""
        start, end = self._place(pair.orig), self._place(pair.dest)
        if start.lat is None or start.lon is None or end.lat is None or end.lon is None:
            return None
        north, north_to = math.radians(start.lat), math.radians(end.lat)
        eastward = math.radians(end.lon) - math.radians(start.lon)
        cosine = math.sin(north) * math.sin(north_to)
        cosine += math.cos(north) * math.cos(north_to) * math.cos(eastward)
        return round(math.degrees(math.acos(min(cosine, 1))) * _MILES_A_DEGREE, 2)

    def _itinerary(self, flights: Sequence[Flight], quality: float | None = None) -> Itinerary:
        slacks = (
            later.departs - first.arrives - self._place(first.leg.dest).mct
            for first, later in itertools.pairwise(flights)
        )
        quality = len(flights) if quality is None else quality
        return Itinerary(tuple(flights), quality=quality, slack=min(slacks, default=math.inf))

    def _listed_paths(self) -> dict[str, list[Itinerary]]:
        by_id: dict[str, list[Flight]] = {}
        for flight in self.flights:
            by_id.setdefault(flight.leg.leg_id or flight.leg.fltno, []).append(flight)
        listed: dict[str, list[Itinerary]] = {}
        for number, path in enumerate(self._config.paths):
            place = "paths", number, "legs"
            for name in path.legs:
                require("leg", name, by_id, *place)
                if len(by_id[name]) > 1:
                    cause = f"several legs are {quote(name)}; give each a leg_id"
                    raise MistakeError(cause, *place)
            flights = [by_id[name][0] for name in path.legs]
            reached = [path.orig, *(flight.leg.dest for flight in flights)]
            left = [*(flight.leg.orig for flight in flights), path.dest]
            if reached != left:
                raise MistakeError(f"they do not lead from {path.orig} to {path.dest}", *place)
            if len({flight.leg.carrier for flight in flights}) > 1:
                raise MistakeError("simrm does not support a path on several carriers", *place)
            listed.setdefault(path.market, []).append(
                self._itinerary(flights, path.path_quality_index)
            )
        return listed

    def itineraries(self, demand: MarketDemand) -> list[Itinerary]:
        """A market's listed paths; or else its nonstops and each carrier's one-stop trips."""
        controls = self._config.simulation_controls
        if demand.market in self._listed or controls.manual_paths:
            return self._listed.get(demand.market, [])
        direct = self.distance(demand) or demand.distance or math.inf
        longest = direct * (_LONG_HAUL_CIRCUITY if direct >= _LONG_HAUL else _CIRCUITY)
        trips = []
        for first in self._from.get(demand.orig, []):
            if first.leg.dest == demand.dest:
                trips.append(self._itinerary([first]))
            for second in self._between.get((first.leg.carrier, first.leg.dest, demand.dest), []):
                itinerary = self._itinerary([first, second])
                in_time = (
                    itinerary.slack >= 0
                    and second.departs - first.arrives <= controls.max_connect_time
                )
                if in_time and (first.distance or 0) + (second.distance or 0) <= longest:
                    trips.append(itinerary)
        return trips
