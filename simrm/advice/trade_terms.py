"""Bid prices as a booking system takes them: lowest rates by length of stay, or closed classes."""

import numpy as np

from simrm.advice.dates import ComingDates
from simrm.advice.records import FareAdvice, StayAdvice
from simrm.support.arrays import ratio, sum_by
from simrm.support.budget import afford
from simrm.tables.values.dates import iso

LONGEST_STAY = 14


def lowest_rates(coming: ComingDates) -> list[StayAdvice]:
    """A stay must pay the sum of its nights' bid prices, so its lowest rate is their mean."""
    prices = coming.price_to_cover
    date, resource = np.nonzero(coming.is_shown.T)
    nights = np.arange(LONGEST_STAY)
    rates = np.cumsum(prices[resource[:, None], date[:, None] + nights], axis=1) / (nights + 1)
    rates = np.ceil(rates * 100 - 1e-6) / 100 + 0.0
    names = coming.morning.layout.names
    return [
        StayAdvice(
            arrival=iso(coming.window.first + day),
            resource=names[number],
            lowest_rates=[None if rate == np.inf else rate for rate in row],
        )
        for day, number, row in zip(date.tolist(), resource.tolist(), rates.tolist(), strict=True)
    ]


def fares_on_sale(coming: ComingDates) -> list[FareAdvice]:
    """Judge each product that a service has sold of late, at its mean fare of that time.

    Where rows name no product, there is only the lowest fare of each route.
    """
    morning, history = coming.morning, coming.morning.history
    rows = coming.recent_bookings
    _, example, kind = np.unique(
        rows.service * len(history.families) + rows.family, return_index=True, return_inverse=True
    )
    fares = ratio(*sum_by(kind, [rows.party * rows.price, rows.party], example.size)).round(2)
    products = rows.where(example)
    afford("the fares of every coming date", entries=60.0 * example.size * coming.window.shape[1])

    holds = morning.layout.holds(products)
    prices = coming.price_to_cover[holds.resource]
    lowest = sum_by(holds.row, prices.T * holds.units, example.size).round(2)
    runs = sum_by(holds.row, coming.is_shown[holds.resource].T, example.size) > 0
    advice = []
    for date, product in zip(*np.nonzero(runs), strict=True):
        family, least = history.families[products.family[product]], float(lowest[date, product])
        advice.append(
            FareAdvice(
                date=iso(coming.window.first + date),
                service=history.services[products.service[product]],
                product=family.name or "any fare",
                fare=float(fares[product]),
                lowest_fare=None if least == np.inf else least,
                is_open=bool(least <= fares[product] if family.named else least < np.inf),
            )
        )
    return advice
