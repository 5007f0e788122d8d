"""How an export was understood, as plain data: the parts of an account's `understood`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simrm.history.bookings import BookingHistory
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.export import Export
from simrm.history.exports.hints import spare_headers
from simrm.history.exports.prices import Prices
from simrm.history.exports.statuses import MEANINGS
from simrm.history.exports.timing import BookingTimes
from simrm.history.exports.totals import totals_of
from simrm.history.mapping import ColumnRoles, HistoryMapping
from simrm.tables.table import Table
from simrm.tables.values.dates import iso


def terms_of(history: BookingHistory, prices: Prices, is_nightly: bool) -> dict[str, Any]:
    unit = "per room and night" if history.hotel else "per unit"
    return {
        "business": "hotel" if history.hotel else "departures",
        "price": "per booking" if prices.basis == "total" and not is_nightly else unit,
        "currency": prices.currency,
    }


def columns_of(export: Export, roles: Roles, mapping: HistoryMapping) -> dict[str, Any]:
    return {
        "columns": {
            role: [export.spelling(name) for name in roles.columns[role]]
            for role in ColumnRoles.model_fields
            if role in roles and role not in mapping.values
        },
        "values": dict(mapping.values),
    }


def dates_of(
    history: BookingHistory, export: Export, roles: Roles, timing: BookingTimes
) -> dict[str, Any]:
    rows = history.rows
    roles_of_dates = "booked", "checkout", "last_night", "night", "cancelled_on"
    date_columns = [*map(roles.headers, roles_of_dates), timing.stamps]
    dated = [headers[0] for headers in date_columns if len(headers) == 1]
    orders = {sheet.date_order(name) for sheet in export.sheets for name in dated}
    return {
        "first": iso(rows.day.min()),
        "last": iso(rows.day.max()),
        "departures": np.unique(rows.departure).size,
        "lead_time": [int(rows.lead.min()), int(rows.lead.max())],
        "order": sorted(filter(None, orders)),
    }


def statuses_of(words: Mapping[str, tuple[int, int]]) -> dict[str, dict[str, int]]:
    """By meaning, how many rows have each word."""
    statuses: dict[str, dict[str, int]] = {}
    # The remainder puts the negative codes, of blank and unknown words, last.
    for word, (meaning, count) in sorted(words.items(), key=lambda pair: pair[1][0] % 9):
        statuses.setdefault(MEANINGS[meaning] if meaning >= 0 else "unknown", {})[word] = count
    return statuses


def money_of(history: BookingHistory) -> dict[str, Any]:
    return {"money_kept": float(history.rows.kept.sum()), "totals": totals_of(history)}


def sources_of(
    tables: Sequence[Table], roles: Roles, mapping: HistoryMapping, filtered_out: int
) -> dict[str, Any]:
    return {
        "files": [_short(table.source) for table in tables],
        "unused_columns": spare_headers(tables, [*roles.headers(), *mapping.where]),
        "where": {name: list(values) for name, values in mapping.where.items()},
        "filtered_out": filtered_out,
    }


def _short(source: str) -> str:
    file, sheet, name = source.partition(", sheet ")
    return Path(file).name + sheet + name
