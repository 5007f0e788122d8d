"""Small booking histories whose figures can be worked out by hand."""

import warnings

import numpy as np
import pandas as pd

import simrm
from tools.businesses import FIRST_DAY


def day(number):
    """A date as text. Day 0 is a Monday."""
    return str(FIRST_DAY + number)


def stays(*rows):
    """Each row is (arrival, lead), and then a dict of any other columns. `count` repeats it."""
    table = []
    for arrival, lead, *more in rows:
        row = {"nights": 1, "rate": 100, "party": 1, "status": "stayed", "count": 1}
        row |= more[0] if more else {}
        cancelled = row.pop("cancelled", None)
        row["status"] = row["status"] if cancelled is None else "cancelled"
        row["cancelled_on"] = None if cancelled is None else day(cancelled)
        table += [row | {"arrival": day(arrival), "booked": day(arrival - lead)}] * row["count"]
    return pd.DataFrame(table).drop(columns="count")


def steady(days, leads=(0, 3, 6, 12, 20, 40), **columns):
    """Rows for a hotel that gets one booking at each of these leads, for every date."""
    return [(arrival, lead, columns) for arrival in range(days) for lead in leads]


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simrm.InputWarning)
        return function(*arguments, **options)


def advise(history, as_of, mapping=None, **options):
    return quietly(simrm.advise, history, mapping, as_of=day(as_of), **options)


def entry(advice, number, resource="rooms"):
    (found,) = (e for e in advice.dates if (e.date, e.resource) == (day(number), resource))
    return found


def rooms_by_night(bookings, nights):
    """The rooms that these rows take on each of these nights."""
    arrival = (pd.to_datetime(bookings.arrival) - FIRST_DAY).dt.days.to_numpy()
    night = np.array(nights)[:, None]
    return (
        (arrival <= night) & (night < arrival + bookings.nights.to_numpy())
    ) @ bookings.party.to_numpy()
