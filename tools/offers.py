"""Simulated offers, from a known logit model.

python -m tools.offers OUT.csv CUSTOMERS
"""

import csv
import sys
from pathlib import Path
from typing import Any

import numpy as np

PRODUCTS = {"standard": (100, 3.0), "sea-view": (130, 4.0), "suite": (190, 5.0)}
"""Each one's usual price, and its constant."""
PRICE = -0.035
BREAKFAST = 0.5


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
    } | {name: own[shown].astype(int).tolist() for name, own in figures.items()}


def write(path: Path, columns: dict[str, list[Any]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [columns, *zip(*columns.values(), strict=True)]
        )
    return path


if __name__ == "__main__":
    write(Path(sys.argv[1]), offers(int(sys.argv[2])))
