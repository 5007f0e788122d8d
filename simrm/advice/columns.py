"""The tables of advice, as columns to load into a booking system."""

from typing import Any

from simrm.advice.records import Findings

Columns = dict[str, list[Any]]


def tables(advice: Findings) -> dict[str, Columns]:
    """Return both tables, by the names of their files."""
    name = "lowest-rates.csv" if advice.is_hotel else "fares.csv"
    return {"dates.csv": of_dates(advice), name: in_trade_terms(advice)}


def of_dates(advice: Findings) -> Columns:
    def column(name: str) -> list[Any]:
        return [getattr(entry, name) for entry in advice.dates]

    books = "date", "resource", "capacity", "on_books", "last_year_on_books"
    columns = {name: column(name) for name in books}
    for name, part in ("forecast", "mean"), ("forecast_low", "low"), ("forecast_high", "high"):
        columns[name] = [getattr(entry.forecast, part) for entry in advice.dates]
    columns |= {name: column(name) for name in ("sell_out_chance", "bid_price", "authorization")}
    columns["bid_price"] = [entry.bid_price if entry.is_open else None for entry in advice.dates]
    columns["status"] = list(map(_status, column("is_open")))
    for name in "event", "override", "usual_rate", "suggested_rate":
        if any(value is not None for value in column(name)):
            columns[name] = column(name)
    return columns


def in_trade_terms(advice: Findings) -> Columns:
    """Return a row for each stay, or for each product of a departure. A closed one has no price."""
    if advice.is_hotel:
        names = ["arrival", "resource", "nights", "status", "lowest_rate"]
        rows: list[tuple[Any, ...]] = [
            (stay.arrival, stay.resource, nights, _status(rate is not None), rate)
            for stay in advice.stays
            for nights, rate in enumerate(stay.lowest_rates, 1)
        ]
    else:
        names = ["date", "service", "product", "fare", "status", "lowest_fare"]
        rows = [
            (
                fare.date,
                fare.service,
                fare.product,
                fare.fare,
                _status(fare.is_open),
                fare.lowest_fare,
            )
            for fare in advice.fares
        ]
    return {name: [row[number] for row in rows] for number, name in enumerate(names)}


def _status(is_open: bool) -> str:
    return "open" if is_open else "closed"
