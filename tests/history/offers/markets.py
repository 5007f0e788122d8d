"""Simulated days of one product's customers, who share each day's shock."""

import numpy as np
import pandas

PRICE = -0.02


def daily_offers(seed, follows=0, days=100, each=20):
    """The price `follows` the shock, and a cost that has no other effect."""
    rng = np.random.default_rng(seed)
    shock, cost = np.repeat(rng.normal(size=(2, days)), each, axis=1)
    price = np.round(120 + follows * shock + 20 * cost)
    utility = 2 + PRICE * price + 0.5 * shock + rng.logistic(size=price.size)
    return pandas.DataFrame(
        {
            "customer": np.arange(price.size),
            "day": np.repeat(np.arange(days), each),
            "cost": cost,
            "product": "room",
            "price": price,
            "chosen": (utility > 0).astype(int),
        }
    )
