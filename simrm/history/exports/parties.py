"""Reading how many seats or rooms each row is for."""

import numpy as np

from simrm.errors import counted, quote
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.families import Families
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Pieces
from simrm.history.exports.room_nights import are_room_nights, rooms_in
from simrm.history.exports.unit_lists import count_items
from simrm.support.arrays import Floats, floats


def read_parties(audit: Audit, roles: Roles, families: Families, nights: Floats) -> Floats:
    """Each row's units: from a column of counts, or else as many as its cells list."""
    export = audit.export
    listed = floats(np.bincount(families.listed.row, families.listed.rooms))
    if names := roles.headers("party", "on_books"):
        party = export.sum(names)
        order = export.identities(roles["order"]) if "order" in roles else None
        if "party" in roles and are_room_nights(party, nights, order):
            party = rooms_in(party, nights)
            audit.notes.append(
                f"{quote(names[0])} is a multiple of the nights, so it counts room-nights; the "
                "rooms are that over the nights."
            )
        audit.warn_of(
            (listed > 1) & (party > 0) & (party != listed),
            f"{quote(names[0])} differs from the number of room types listed, and is used",
        )
        return party
    if "party_list" in roles:
        listed = np.maximum(listed, count_items(export.labels(roles["party_list"])))
    if several := int(np.sum(listed > 1)):
        name = quote(roles.headers("party_list", "room_type")[0])
        audit.notes.append(
            f"In {counted(several, 'row')}, {name} lists several units; each counts."
        )
    return listed


def pieces_by_type(audit: Audit, families: Families, party: Floats) -> Pieces | None:
    """A booking for each type of room that a row lists; or None if no row lists two types."""
    row, family, rooms = families.listed
    if row.size == party.size:
        return None
    mixed = int(np.sum((np.bincount(row) > 1) & audit.kept))
    audit.notes.append(
        f"Several types of room are listed in {counted(mixed, 'row')}. Each type counts as a "
        "booking, at the mean price of the row's rooms."
    )
    # The party is shared in whole rooms, even where it is not the number listed.
    in_row = np.bincount(row, rooms)
    so_far = np.cumsum(rooms) - (np.cumsum(in_row) - in_row)[row]
    scale = (party / in_row)[row]
    share = np.ceil(so_far * scale - 1e-9) - np.ceil((so_far - rooms) * scale - 1e-9)
    has_rooms = share > 0
    return Pieces(
        row[has_rooms], family[has_rooms], share[has_rooms], np.full(has_rooms.sum(), np.nan)
    )
