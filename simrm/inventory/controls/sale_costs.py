"""The tables of what a sale gives up, on which a best offer or a best price is built."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.inventory.controls.bid_price_table import BidPriceTable
from simrm.inventory.controls.control import Control
from simrm.inventory.controls.value_function import ValueFunction
from simrm.inventory.records import Assignment
from simrm.model.network import Network
from simrm.tables.sheet import Sheet

SaleCosts = BidPriceTable | ValueFunction
_KINDS: tuple[Any, ...] = BidPriceTable, ValueFunction


def costs_rule(owner: Control, costs: SaleCosts, network: Network, assigned: Assignment) -> Any:
    if not isinstance(costs, SaleCosts):
        name = type(owner).__name__
        raise InputError(f"the costs of a {name} are a BidPriceTable or a ValueFunction")
    return costs.rule(network, assigned)


def costs_and_parts(
    network: Network, table: Sheet, parts: Sequence[str], **settings: Any
) -> tuple[SaleCosts, list[Sheet]]:
    """From a table whose rows name their `part`: the costs, and the rows of each other part."""
    part = table.places("part", [*(kind.kind for kind in _KINDS), *parts])
    kind = _KINDS[0 if np.any(part == 0) else 1]
    costs = kind.from_table(network, table.where(part < len(_KINDS)), **settings)
    return costs, [table.where(part == len(_KINDS) + number) for number in range(len(parts))]
