"""The methods of a rule, as functions that both Python and kernels can call.

A rule is a control laid out as a named tuple. It has the method `allow`, and may have the others.
"""

from typing import Any

from simrm.inventory.records import AvailabilityQuery, InventoryState
from simrm.support.compiler.jit import method


def _keep_no_count(rule: Any, query: AvailabilityQuery, quantity: float) -> None:
    pass


def _needs_room(rule: Any) -> bool:
    return False


def _ask_the_fare(rule: Any, inventory: InventoryState, query: AvailabilityQuery) -> float:
    return float(inventory.fares[query.product])


ask = method("ask", _ask_the_fare)
allow = method("allow")
answers_for_none = method("answers_for_none", _needs_room)
record = method("record", _keep_no_count)
