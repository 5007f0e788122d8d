"""Finding what a group would take: a type of room, or the legs of one service."""

import numpy as np

from simrm.errors import InputError
from simrm.history.bookings import one_named
from simrm.history.books.morning import Morning
from simrm.history.exports.families import units_of
from simrm.support.arrays import Flags, Ints, ints


def resources_of_group(
    morning: Morning, resource: str | None, service: str | None, runs: Flags
) -> Ints:
    """Return the resources. `resource` names a type of room, a leg, or a trip such as `A-C`.

    `runs` says which resources are on sale on the group's date.
    """
    layout = morning.layout
    services = {morning.history.services[number]: number for number in layout.service.tolist()}
    if service is None and len(services) > 1:
        services = {name: k for name, k in services.items() if k in layout.service[runs]}
    if not services:
        raise InputError("no service has a booking on the group's date, or usually runs then")
    number = services[_chosen("service", service, list(services))]
    parts = {layout.parts[k] or "rooms": int(k) for k in np.flatnonzero(layout.service == number)}
    if layout.is_hotel:
        return ints([parts[_chosen("type of room", resource, list(parts))]])

    trips = {leg: [leg] for leg in parts}
    for family in np.unique(morning.history.rows.family).tolist():
        legs = list(units_of(morning.history.families[family].uses))
        if legs[1:] and parts.keys() >= set(legs):
            trips[_trip_name(legs)] = legs
    if resource is None:  # the whole way, if there is only one such
        longest = max(map(len, trips.values()))
        trips = {name: legs for name, legs in trips.items() if len(legs) == longest}
    return ints([parts[leg] for leg in trips[_chosen("trip", resource, list(trips))]])


def _trip_name(legs: list[str]) -> str:
    """`A-B` and `B-C` make `A-C`. Legs that share no stop are joined by `+`."""
    first, second, before_last, last = legs[0], legs[1], legs[-2], legs[-1]
    cabin = last.partition("/")[1:]
    plain = [leg.partition("/")[0] for leg in (first, second, before_last, last)]
    dashes = [[at for at, mark in enumerate(leg) if mark == "-"] for leg in plain]
    origins = [plain[0][:at] for at in dashes[0] if plain[1].startswith(plain[0][at + 1 :] + "-")]
    ends = [plain[3][at + 1 :] for at in dashes[3] if plain[2].endswith("-" + plain[3][:at])]
    return f"{origins[0]}-{ends[0]}{''.join(cabin)}" if origins and ends else "+".join(legs)


def _chosen(kind: str, given: str | None, names: list[str]) -> str:
    if given is None and len(names) == 1:
        return names[0]
    if given is None:
        raise InputError(f"say which {kind} the group wants: {', '.join(names[:30])}")
    return one_named(kind, given, names)
