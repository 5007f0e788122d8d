"""Where a network's places are: as its file says, or else as the airports of those codes."""

import functools
import math
from collections.abc import Mapping
from typing import Any

from simrm.scenario.importers.passengersim.schema import CityPair, Config, Place

_MILES_A_DEGREE = 69.0468
_FAR_OUT = 2  # the factor by which a stated distance must miss, for a code to be an invented one


class Places:
    """A network's places. Those that its file does not list are `looked_up`, `unknown` or `unlike`.

    Most sets of three letters are some airport's code. A place is `unlike` that airport, and is
    not taken for it, if a leg's stated distance is far from the airport's.
    """

    def __init__(self, config: Config) -> None:
        self._nowhere = Place()
        self._places = dict(config.places)
        ends = {end for pair in (*config.legs, *config.demands) for end in (pair.orig, pair.dest)}
        unlisted = ends - self._places.keys()
        found = {code for code in unlisted if code in _airports()}
        self._places |= {code: _airport(code) for code in found}
        self.unknown = unlisted - found
        self.unlike = found & {
            end
            for leg in config.legs
            if leg.distance
            and (miles := self.distance(leg))
            and not 1 / _FAR_OUT < leg.distance / miles < _FAR_OUT
            for end in (leg.orig, leg.dest)
        }
        self.looked_up = found - self.unlike
        for code in self.unlike:
            del self._places[code]

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> Place:
        return self._places.get(name, self._nowhere)

    def distance(self, pair: CityPair) -> float | None:
        """The miles along the great circle, or None unless it is known where both places are."""
        start, end = self[pair.orig], self[pair.dest]
        if start.lat is None or start.lon is None or end.lat is None or end.lon is None:
            return None
        north, north_to = math.radians(start.lat), math.radians(end.lat)
        eastward = math.radians(end.lon) - math.radians(start.lon)
        cosine = math.sin(north) * math.sin(north_to)
        cosine += math.cos(north) * math.cos(north_to) * math.cos(eastward)
        return round(math.degrees(math.acos(max(min(cosine, 1), -1))) * _MILES_A_DEGREE, 2)

    def is_international(self, pair: CityPair) -> bool:
        return len({self[pair.orig].country, self[pair.dest].country} - {None}) > 1


@functools.cache
def _airports() -> Mapping[str, Mapping[str, Any]]:
    import airportsdata  # only a network with unlisted places pays for reading its table

    return airportsdata.load("IATA")


def _airport(code: str) -> Place:
    airport = _airports()[code]
    return Place(
        lat=airport["lat"], lon=airport["lon"], time_zone=airport["tz"], country=airport["country"]
    )
