"""The capacity of each resource, usually and on particular dates."""

import datetime
import re
from collections.abc import Callable, Mapping

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.books.layout import Layout
from simrm.history.builders.builder import Capacity, capacities
from simrm.support import size_limits
from simrm.support.arrays import Ints, ints

_DATED = re.compile(r"(\d{4}-\d\d-\d\d)(?:/(.+))?")


class Capacities:
    """This class reads a user's capacity: one number, or a map by resource, date or both.

    A resource that the map does not name has the `most` that it ever used.

    Attributes:
        given: What the user gave.
        usual: By resource.
    """

    def __init__(self, given: Capacity, layout: Layout, most: Callable[[], Ints]) -> None:
        self.given, self._layout = given, layout
        named = given if isinstance(given, Mapping) else {} if given is None else {"*": given}
        by_date: dict[int, dict[str, int]] = {}
        usual = {}
        for name, units in named.items():
            if isinstance(units, bool) or units not in range(size_limits.UNITS + 1):
                raise InputError(f"capacity: a whole number >= 0 is needed, not {quote(units)}")
            if dated := _DATED.fullmatch(str(name)):
                by_date.setdefault(_ordinal(dated[1]), {})[dated[2] or "*"] = int(units)
            else:
                usual[str(name)] = int(units)
        self.usual = self._by_resource(
            usual, np.zeros(len(layout), np.int64) if "*" in usual else most()
        )
        self._by_date = {
            day: self._by_resource(units, self.usual) for day, units in by_date.items()
        }

    def _by_resource(self, units: Mapping[str, int], otherwise: Ints) -> Ints:
        layout, units = self._layout, self._with_services_spelt_out(units)
        resources = dict(
            zip(layout.names, zip(layout.parts, otherwise.tolist(), strict=True), strict=True)
        )
        return ints(
            capacities(units, resources, "room type or night" if layout.is_hotel else "leg")
        )

    def _with_services_spelt_out(self, units: Mapping[str, int]) -> dict[str, int]:
        """A service's name stands for each of its legs that is not named in full."""
        layout = self._layout
        service_of = {
            name: name.removesuffix(f"/{part}").casefold()
            for name, part in zip(layout.names, layout.parts, strict=True)
            if name.endswith(f"/{part}")
        }
        given = {name.casefold(): size for name, size in units.items()}
        legs = {name: given[service] for name, service in service_of.items() if service in given}
        services = set(service_of.values())
        return legs | {
            name: size for name, size in units.items() if name.casefold() not in services
        }

    def on(self, dates: Ints) -> Ints:
        """Return the capacity of each resource on each date."""
        table = np.tile(self.usual[:, None], dates.size)
        for day, units in self._by_date.items():
            table[:, dates == day] = units[:, None]
        return table


def names_every_resource(given: Mapping[str, int], layout: Layout) -> bool:
    """Whether a map leaves no resource's usual capacity to be guessed."""
    undated = {name: 0 for name in given if not _DATED.fullmatch(str(name))}
    return not Capacities(undated, layout, most=lambda: np.ones(len(layout), np.int64)).usual.any()


def _ordinal(text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        raise InputError(f"capacity: there is no such date as {quote(text)}") from None
