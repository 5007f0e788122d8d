"""From legs and their times to the itineraries of each market."""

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
    """Times are minutes of the local clock since the base date began; `minutes` is the time it
    takes."""

    name: str
    leg: Leg
    departs: int
    arrives: int
    minutes: float
    distance: float | None


class Itinerary(NamedTuple):
    """`slack` is the least by which a connection is longer than it must be."""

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
        return max(waits + sum(own.minutes for own in self.flights), 1)


class Schedule:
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
        return Flight(
            name,
            leg,
            departs,
            arrives,
            minutes,
            self.distance(leg) if leg.distance is None else leg.distance,
        )

    def _offset(self, place: str, date: datetime.date) -> float:
        """Minutes ahead of UTC, at noon."""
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
        """In miles, along the great circle; None unless both places say where they are."""
        ends = [(own.lat, own.lon) for own in map(self._place, (pair.orig, pair.dest))]
        if any(None in end for end in ends):
            return None
        (north, east), (north_to, east_to) = (
            [math.radians(own or 0) for own in end] for end in ends
        )
        cosine = math.sin(north) * math.sin(north_to) + math.cos(north) * math.cos(
            north_to
        ) * math.cos(east_to - east)
        return round(math.degrees(math.acos(min(cosine, 1))) * _MILES_A_DEGREE, 2)

    def _itinerary(self, flights: Sequence[Flight], quality: float | None = None) -> Itinerary:
        slacks = (
            later.departs - first.arrives - self._place(first.leg.dest).mct
            for first, later in itertools.pairwise(flights)
        )
        return Itinerary(
            tuple(flights),
            len(flights) if quality is None else quality,
            min(slacks, default=math.inf),
        )

    def _listed_paths(self) -> dict[str, list[Itinerary]]:
        by_id: dict[str, list[Flight]] = {}
        for flight in self.flights:
            by_id.setdefault(flight.leg.leg_id or flight.leg.fltno, []).append(flight)
        listed: dict[str, list[Itinerary]] = {}
        for number, path in enumerate(self._config.paths):
            for name in path.legs:
                require("leg", name, by_id, "paths", number, "legs")
                if len(by_id[name]) > 1:
                    raise MistakeError(
                        f"several legs are {quote(name)}; give each a leg_id",
                        "paths",
                        number,
                        "legs",
                    )
            flights = [by_id[name][0] for name in path.legs]
            if [path.orig, *(own.leg.dest for own in flights)] != [
                *(own.leg.orig for own in flights),
                path.dest,
            ]:
                raise MistakeError(
                    f"they do not lead from {path.orig} to {path.dest}", "paths", number, "legs"
                )
            if len({own.leg.carrier for own in flights}) > 1:
                raise MistakeError(
                    "simrm does not support a path on several carriers", "paths", number, "legs"
                )
            listed.setdefault(path.market, []).append(
                self._itinerary(flights, path.path_quality_index)
            )
        return listed

    def itineraries(self, demand: MarketDemand) -> list[Itinerary]:
        """Those that are listed; or else the nonstops, and each carrier's connections with one
        stop."""
        controls = self._config.simulation_controls
        if demand.market in self._listed or controls.manual_paths:
            return self._listed.get(demand.market, [])
        direct = self.distance(demand) or demand.distance or math.inf
        longest = direct * (_LONG_HAUL_CIRCUITY if direct >= _LONG_HAUL else _CIRCUITY)
        found = []
        for first in self._from.get(demand.orig, []):
            if first.leg.dest == demand.dest:
                found.append(self._itinerary([first]))
            for second in self._between.get((first.leg.carrier, first.leg.dest, demand.dest), []):
                itinerary = self._itinerary([first, second])
                in_time = (
                    itinerary.slack >= 0
                    and second.departs - first.arrives <= controls.max_connect_time
                )
                if in_time and (first.distance or 0) + (second.distance or 0) <= longest:
                    found.append(itinerary)
        return found
