"""Reading what each booking bought: its product, and the legs, cabin or room that it uses."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import InputError, quote, with_counts
from simrm.history.bookings import Family
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.export import Export, Labels, combinations_of
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.unit_lists import types_listed
from simrm.history.mapping import HistoryMapping
from simrm.scenario.schema.supply import Product
from simrm.scenario.validation import validate
from simrm.support.arrays import Flags, Ints, ints, spans

_BETWEEN = re.compile(r"\s+to\s+|\s*(?:->|[-\u2013\u2014>\u2192/])\s*", re.IGNORECASE)
# Unknown stops on up to this share of rows are slips, and only those rows are left out.
_SLIPS = 0.02


class Listed(NamedTuple):
    """What the rows list as their types of room. There is an entry for each row and type."""

    row: Ints
    family: Ints
    rooms: Ints


class Families(NamedTuple):
    """Row r is of `families[codes[r]]`. `lacking` has, by reason, the rows whose code is -1.

    Rows with the same `uses` take the same legs, cabin or types of room. A row that lists several
    types has the family of the first in `codes`, and all of them in `listed`.
    """

    families: list[Family]
    codes: Ints
    lacking: dict[str, Flags]
    uses: Ints
    listed: Listed


def read_families(audit: Audit, roles: Roles, mapping: HistoryMapping, hotel: bool) -> Families:
    export = audit.export
    if hotel:
        _settle_hotel(audit, roles, mapping)
    product = _labels_of(export, roles.headers("product"))
    cells = _labels_of(export, roles.headers("room_type"))
    route, uses = _routes(audit, roles, mapping)
    parts = {"no product": product, "no route": route, "no room type": cells}
    lacking = {reason: labels.codes < 0 for reason, labels in parts.items()}
    row, room_type, rooms = _room_types(cells)
    by_entry = [labels._replace(codes=labels.codes[row]) for labels in (product, route)]
    triples, codes = combinations_of([*by_entry, room_type])
    # A product's name says enough, unless it is sold on several routes or types of room.
    repeated = len({number for number, _, _ in triples}) < len(triples)
    families = []
    for number, way, room in triples:
        names = route.names[way], room_type.names[room], product.names[number]
        named = "product" in roles
        name = " / ".join(filter(None, names)) if repeated or hotel or not named else names[2]
        families.append(Family(name, names[1] if hotel else _in_cabin(uses[way], names[1]), named))
    is_first = np.diff(row, prepend=-1) > 0
    return Families(
        families,
        codes[is_first],
        lacking,
        uses=(route.codes + 1) * (len(cells.names) + 1) + cells.codes + 1,
        listed=Listed(row, codes, rooms),
    )


def _room_types(cells: Labels) -> tuple[Ints, Labels, Ints]:
    """An entry for each type that a row lists: the row, the type, and the rooms of that type."""
    listed = types_listed(cells.names)
    names = sorted({name for rooms in listed for name in rooms})
    number = {name: at for at, name in enumerate(names)}
    types = ints([*(number[name] for rooms in listed for name in rooms), -1])
    counts = ints([*(count for rooms in listed for count in rooms.values()), 1])
    lengths = ints([*map(len, listed), 1])  # the last is for an empty cell
    entries = spans((np.cumsum(lengths) - lengths)[cells.codes], lengths[cells.codes])
    row = np.repeat(np.arange(cells.codes.size), lengths[cells.codes])
    return row, Labels(names, types[entries]), counts[entries]


def _settle_hotel(audit: Audit, roles: Roles, mapping: HistoryMapping) -> None:
    """Settle which columns are a hotel's type of room and product, and refuse those for legs."""
    if mapping.stops or roles.mapped & {"origin", "destination"}:
        raise InputError(f"{audit.export.source}: a history has nights, or stops, but not both")
    if roles.mapped >= {"uses", "room_type"}:
        raise InputError(
            f"{audit.export.source}: at a hotel, uses is the room_type; give one of them"
        )
    if "uses" in roles.mapped:
        roles.columns["room_type"] = roles.columns["uses"]
    roles.drop("uses")
    if "product" not in roles.mapped:
        if "product" in roles:
            audit.notes.append(
                f"At a hotel, {quote(roles['product'])} is used only if the mapping names it."
            )
        roles.drop("product")
    elif "room_type" not in roles:
        audit.notes.append(
            f"The products of {quote(roles['product'])} share all the rooms; "
            "map it as room_type if each has rooms of its own."
        )


def _labels_of(export: Export, headers: Sequence[str]) -> Labels:
    """A name for each combination of some columns. With none, every row has the empty name."""
    if len(headers) < 2:
        return (
            export.labels(headers[0]) if headers else Labels([""], np.zeros(len(export), np.int64))
        )
    return export.joined_labels(headers, " / ")


def _routes(audit: Audit, roles: Roles, mapping: HistoryMapping) -> tuple[Labels, list[Any]]:
    """Each row's route, and the resources that each route uses."""
    export = audit.export
    ends = [role for role in ("origin", "destination") if role in roles]
    if len(ends) == 1 or (mapping.stops and not ends and "uses" not in roles):
        raise InputError(f"{export.source}: legs need a column for both origin and destination")
    if ends and "uses" in roles.mapped:
        raise InputError(f"{export.source}: map uses, or origin and destination, but not both")
    if ends:
        roles.drop("uses")
        columns = [export.labels(roles[role]) for role in ends]
        pairs, codes = combinations_of(columns)
        trips = [(columns[0].names[a], columns[1].names[b]) for a, b in pairs]
        return _legs(audit, trips, codes, mapping.stops)
    if "uses" not in roles:
        return _labels_of(export, []), ["cabin"]
    routes = export.labels(roles["uses"])
    if mapping.stops:
        trips = [_trip(name, mapping.stops) for name in routes.names]
        return _legs(audit, trips, routes.codes, mapping.stops)
    if sum(bool(_BETWEEN.search(name)) and "+" not in name for name in routes.names) > 1:
        audit.notes.append(
            f"Each route of {quote(roles['uses'])} has seats of its own; "
            "if they share those of one line, list its stops in the mapping."
        )
    return routes, list(routes.names)


def _trip(route: str, stops: Sequence[str]) -> tuple[str, str]:
    """The two ends of a route such as `Ashford to Cole` or `A-C`. A stop may hold a dash."""
    known = set(map(str.casefold, stops))
    ways = [(route[: mark.start()], route[mark.end() :]) for mark in _BETWEEN.finditer(route)]
    return max(
        ways, key=lambda way: sum(end.casefold() in known for end in way), default=(route, route)
    )


def _legs(
    audit: Audit, trips: Sequence[tuple[str, str]], codes: Ints, stops: Sequence[str] | None
) -> tuple[Labels, list[Any]]:
    """Each row's route, and each route's legs. Each direction has legs of its own."""
    source = audit.export.source
    seen = Counter[str]()
    counts = np.bincount(codes + 1, minlength=len(trips) + 1)[1:].tolist()
    for trip, count in zip(trips, counts, strict=True):
        seen.update(dict.fromkeys(trip, count))
    if stops is None and len({stop.casefold() for stop in seen}) > 2:
        raise InputError(
            f"{source}: list the line's stops in order in the mapping, as stops: [first, second, "
            f"...]; the rows have {with_counts(dict(seen.most_common()))}"
        )
    stops = stops or list({stop.casefold(): stop for stop in sorted(seen)}.values())
    number = {stop.casefold(): at for at, stop in enumerate(stops)}
    places = [
        (number.get(start.casefold(), -1), number.get(end.casefold(), -1)) for start, end in trips
    ]
    strange = {stop: count for stop, count in seen.most_common() if stop.casefold() not in number}
    if strange:
        cause = (
            f"{source}: not among the stops: {with_counts(strange)}; add them, or keep one line "
            "with where"
        )
        lost = sum(count for count, ends in zip(counts, places, strict=True) if min(ends) < 0)
        if lost > _SLIPS * codes.size:
            raise InputError(cause)
        audit.warnings.append(f"{cause}.")
    real = sorted({ends for ends in places if min(ends) >= 0 and ends[0] != ends[1]})
    uses = []
    for start, end in real:
        way = range(start, end + 1) if start < end else range(start, end - 1, -1)
        uses.append([f"{stops[a]}-{stops[b]}" for a, b in itertools.pairwise(way)])
    route = {ends: at for at, ends in enumerate(real)}
    renumbered = ints([*(route.get(ends, -1) for ends in places), -1])[codes]
    return Labels([f"{stops[start]}-{stops[end]}" for start, end in real], renumbered), uses


def _in_cabin(uses: Any, cabin: str) -> Any:
    if not cabin:
        return uses
    if uses == "cabin":
        return [cabin]
    return {f"{resource}/{cabin}": units for resource, units in units_of(uses).items()}


def units_of(uses: Any) -> Mapping[str, int]:
    """The units of each resource, from any way of writing what a product uses."""
    product = {"name": "route", "fare": 0, "uses": uses}
    return validate(Product, product, f"the route {quote(uses)}").units
