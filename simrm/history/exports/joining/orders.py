"""Joining the tickets or rooms of an order into one party."""

import numpy as np

from simrm.errors import counted, quote
from simrm.history.bookings import STAYED
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.export import combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures
from simrm.history.exports.groups import Groups
from simrm.history.exports.joining.merging import joinable, merge
from simrm.history.exports.joining.shared_totals import NEARLY_ALL, share_out


def join_orders(audit: Audit, roles: Roles, role: str, figures: Figures, price_role: str) -> None:
    """Make one party of the rows that share a value in the column of `role`, and a service.

    Rows stay apart if they differ in the day of booking, the legs, the nights or what became of
    them. The party takes the product of its dearest row, and the mean of the prices.
    """
    order = audit.export.identities(roles[role])
    among = joinable(audit, figures) & (order >= 0)
    orders = Groups(among, order)
    if not orders.several.any():
        return
    service = figures.departure, figures.nights, figures.uses
    _count_a_repeated_party_once(audit, roles, figures, Groups(among, order, *service))
    share_out(audit, roles, price_role, figures, orders, orders.by_row(orders.sum(figures.units)))
    fate = figures.status, np.where(figures.status == STAYED, 0, figures.cancelled_on)
    dearest = combined(-np.nan_to_num(figures.price), figures.family)
    parties = Groups(among, order, *service, figures.lead, *fate, order=dearest)
    mixed = int(np.sum(~parties.agree(figures.family)))
    merge(audit, figures, parties)
    figures.party[parties.heads] = parties.sum(figures.party)
    if parties.several.any():
        audit.notes.append(
            f"Rows with the same {quote(roles[role])} and service are one party: "
            f"{parties.rows.size:,} make {counted(len(parties), 'booking')}."
            + (f" {mixed:,} have several products, and count under the dearest." if mixed else "")
        )


def _count_a_repeated_party_once(
    audit: Audit, roles: Roles, figures: Figures, parties: Groups
) -> None:
    """An order of 3 tickets may say 3 on each of its 3 rows. Then each row is one ticket."""
    is_size = parties.agree(figures.party) & (figures.party[parties.heads] == parties.sizes)
    if parties.share(is_size) > NEARLY_ALL and np.mean(is_size) > NEARLY_ALL:
        rows = parties.by_row(is_size, False)
        if "total" in roles:
            figures.price[rows] *= figures.party[rows]
        figures.party[rows] = 1
        audit.notes.append(
            f"{quote(roles.headers('party', 'party_list', 'room_type')[0])} gives the number of "
            "an order's rows on each of them, so a row counts as one."
        )
