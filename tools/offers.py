"""Simulated offers from a known logit model, and sales with a known elasticity.

python -m tools.offers OUT.csv CUSTOMERS
python -m tools.offers OUT.csv DAYS --log
"""

import csv
import datetime
import sys
from pathlib import Path
from typing import Any

import numpy as np

PRODUCTS = {"standard": (100, 3.0), "sea-view": (130, 4.0), "suite": (190, 5.0)}
"""Each one's usual price, and its constant."""
PRICE = -0.035
BREAKFAST = 0.5
ELASTICITY = -1.5


def offers(customers: int, seed: int = 0, buyers_only: bool = False) -> dict[str, list[Any]]:
    """As columns. A product is shown to nine customers in ten."""
    rng = np.random.default_rng(seed)
    usual, constant = np.array(list(PRODUCTS.values())).T
    shape = customers, len(PRODUCTS)
    price = np.round(usual * rng.uniform(0.7, 1.4, shape))
    breakfast = rng.integers(2, size=shape)
    shown = rng.random(shape) < 0.9
    utility = np.where(
        shown, constant + PRICE * price + BREAKFAST * breakfast + rng.gumbel(size=shape), -np.inf
    )
    chosen = utility == np.maximum(utility.max(axis=1), rng.gumbel(size=customers))[:, None]
    if buyers_only:
        shown &= chosen.any(axis=1)[:, None]
    customer, product = np.nonzero(shown)
    figures = {"price": price, "breakfast": breakfast, "chosen": chosen}
    return {
        "customer": (customer + 1).tolist(),
        "product": np.array(list(PRODUCTS))[product].tolist(),
    } | {name: figure[shown].astype(int).tolist() for name, figure in figures.items()}


def price_log(
    days: int, seed: int = 0, follows: float = 0.1, capacity: int = 10**6
) -> dict[str, list[Any]]:
    """As columns. The price `follows` each day's shock to demand, and a cost that has no other
    effect. Fridays and Saturdays are busier."""
    rng = np.random.default_rng(seed)
    dates = [datetime.date(2025, 1, 1) + datetime.timedelta(day) for day in range(days)]
    weekend = np.array([date.weekday() in (4, 5) for date in dates])
    shock, cost = rng.normal(size=(2, days))
    price = np.round(100 * np.exp(follows * shock + 0.15 * cost + 0.1 * weekend))
    demand = rng.poisson(30 * (price / 100) ** ELASTICITY * np.exp(0.2 * shock + 0.4 * weekend))
    return {
        "date": [date.isoformat() for date in dates],
        "weekend": weekend.astype(int).tolist(),
        "cost": np.round(40 + 5 * cost, 2).tolist(),
        "price": price.astype(int).tolist(),
        "sold": np.minimum(demand, capacity).tolist(),
    }


def write(path: Path, columns: dict[str, list[Any]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [columns, *zip(*columns.values(), strict=True)]
        )
    return path


if __name__ == "__main__":
    simulate = price_log if "--log" in sys.argv else offers
    write(Path(sys.argv[1]), simulate(int(sys.argv[2])))
