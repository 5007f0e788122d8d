"""Hints to the user about columns that are not used, but whose headers suggest they matter."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from simrm.errors import quote, with_counts
from simrm.history.bookings import CANCELLED, NO_SHOW
from simrm.history.exports.columns.roles import STAY_ROLES, Roles
from simrm.history.exports.columns.vocabulary import (
    cabin_headers,
    counts_rooms,
    headers_for,
    usual_role,
)
from simrm.history.exports.departures import may_be_carriages
from simrm.history.exports.export import Labels, combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.statuses import (
    flag_meanings_by_header,
    is_flag,
    marked_unused,
    usual_meaning,
)
from simrm.history.exports.timing import split_date
from simrm.support.arrays import Flags, Floats
from simrm.tables.headers import places_of
from simrm.tables.table import Table

_HINTED = ("id", "kept", "refunded", "property", "currency", "service", "time", "party", "status")
_MOST_READ = {"status": 3, "service": 2}


def spare_headers(tables: Sequence[Table], used: Iterable[str]) -> list[str]:
    """The headers that every table has exactly once, and that are not among those `used`."""
    first = tables[0]
    taken = {first.place(name) for name in used if len(places_of(name, first.header)) == 1}
    spare = [name for at, name in enumerate(first.header) if name and at not in taken]
    return [
        name for name in spare if all(len(places_of(name, table.header)) == 1 for table in tables)
    ]


def hinted_headers(spare: Sequence[str]) -> list[str]:
    """The spare columns to read anyway, since `give_hints` and other checks look at them."""
    by_role = (headers_for(role, spare)[: _MOST_READ.get(role, 1)] for role in _HINTED)
    return [*itertools.chain(*by_role), *cabin_headers(spare)[:1]]


def give_hints(
    audit: Audit, roles: Roles, spare: Sequence[str], hotel: bool, departure: Floats, used: Flags
) -> None:
    """Add notes and warnings about the `spare` columns. Those of `hinted_headers` must be read."""
    for name, labels, values in _varied(audit, spare, "property"):
        audit.warnings.append(
            f"{quote(name)} holds {values}, and they are pooled; to keep one, put "
            f"where: {{{name}: {next(iter(labels.counts()))}}} in the mapping."
        )
    if "currency" not in roles:
        for name, _, values in _varied(audit, spare, "currency"):
            audit.warnings.append(
                f"{quote(name)} holds {values}, but prices are taken as in one currency; "
                "if they are not, map it as currency."
            )
    _hint_at_status(audit, roles, spare, used)
    if not roles.headers("party", "party_list", "on_books"):
        _hint_at_party(audit, spare, hotel)
    if not hotel:
        _hint_at_departures(audit, roles, spare, departure)
        if "room_type" not in roles:
            _hint_at_cabins(audit, spare)
    elif "room_type" not in roles and (names := headers_for("room_type", spare)):
        audit.notes.append(
            f"All rooms are one pool; to give each type its own, map {quote(names[0])} as "
            "room_type."
        )


def _varied(audit: Audit, spare: Sequence[str], role: str) -> Iterator[tuple[str, Labels, str]]:
    """A role's likeliest spare column, if it varies: its header, labels, and values in words."""
    for name in headers_for(role, spare)[:1]:
        labels = audit.export.labels(name)
        if len(counts := labels.counts(audit.kept)) > 1:
            yield name, labels, with_counts(counts, 5)


def _hint_at_status(audit: Audit, roles: Roles, spare: Sequence[str], used: Flags) -> None:
    if "status" in roles:
        for name in filter(flag_meanings_by_header, headers_for("status", spare)[:3]):
            audit.warn_of(
                used & marked_unused(audit.export, name),
                f"{quote(name)} says that the booking was not used, but its status says that it "
                f"was; to heed both, write status: [{roles['status']}, {name}]",
            )
        return
    for name, labels, values in _varied(audit, spare, "status"):
        words = labels.names[:100]
        if any(is_flag(word) or usual_meaning(word) in (CANCELLED, NO_SHOW) for word in words):
            audit.warnings.append(
                f"{quote(name)} holds {values}, but is not used; map it as status."
            )


def _hint_at_party(audit: Audit, spare: Sequence[str], hotel: bool) -> None:
    if not hotel and (guests := headers_for("guests", spare)):
        audit.warnings.append(
            f"Each row counts as one seat; if it is not, write party: [{', '.join(guests)}]."
        )
    for name, _, values in _varied(audit, spare, "party"):
        if not hotel or counts_rooms(name):
            audit.warn(
                f"{quote(name)} holds {values}, but each row counts as one; map it as party.", name
            )


def _hint_at_cabins(audit: Audit, spare: Sequence[str]) -> None:
    for name in cabin_headers(spare)[:1]:
        if len(counts := audit.export.labels(name).counts(audit.kept)) > 1:
            audit.notes.append(
                f"All seats are one pool, though {quote(name)} holds {with_counts(counts, 5)}; if "
                "each has seats of its own, map it as room_type, and give each its capacity."
            )


def _hint_at_departures(
    audit: Audit, roles: Roles, spare: Sequence[str], departure: Floats
) -> None:
    departure = departure[audit.kept]
    services = headers_for("service", spare)[: _MOST_READ["service"]]
    coaches = [name for name in services if may_be_carriages(audit.export, name)]
    trains = [name for name in services if name not in coaches]
    keys = itertools.chain(_varied(audit, trains, "service"), _varied(audit, spare, "time"))
    named = roles.headers("departure") or roles.headers("arrival")
    if not trains and len(split_date(audit.export, tuple(named))[1]) == 0:
        keys = itertools.chain(keys, _varied(audit, coaches, "service"))
    for name, labels, values in itertools.islice(keys, 1):
        if "origin" in roles and usual_role(name)[0] != "service":  # times differ by stop
            calls = combined(departure, audit.export.labels(roles["origin"]).codes[audit.kept])
            if combined(calls, labels.codes[audit.kept]).max() > calls.max():
                audit.warnings.append(
                    f"{quote(name)} shows several departures a day from one stop, but a date is "
                    "taken as one; add a column that names the train or coach, as in departure: "
                    "[date, train]."
                )
            continue
        count = np.unique(departure).size
        if (apart := combined(departure, labels.codes[audit.kept]).max() + 1) > count:
            carriages = ", which is right if those are carriages" if name in coaches else ""
            audit.warnings.append(
                f"{quote(name)} holds {values}, but a date is taken as one departure{carriages}; "
                f"if it tells them apart, write departure: [{', '.join(named)}, {name}], which "
                f"gives {apart:,} departures in place of {count:,}."
            )
    stay = [name for role in STAY_ROLES for name in headers_for(role, spare)]
    if stay and ("arrival" in roles or "rate" in roles):
        audit.warn(
            f"{quote(stay[0])} is not used; if these are a hotel's stays, map it as "
            f"{usual_role(stay[0])[0]}.",
            stay[0],
        )
    ends = headers_for("origin", spare)[:1] + headers_for("destination", spare)[:1]
    if len(ends) == 2 and "uses" not in roles and "origin" not in roles:
        audit.notes.append(
            f"Every trip takes a seat for the whole way; for legs, map {quote(ends[0])} and "
            f"{quote(ends[1])} as origin and destination, and list the stops."
        )
