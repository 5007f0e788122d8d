"""A rule of any kind behind one type, so that the booking loop need not be compiled for each."""

from typing import Any, NamedTuple

import numpy as np

from simrm.inventory.records import AvailabilityQuery, InventoryState
from simrm.inventory.rules import allow, ask, record
from simrm.support.arrays import Floats, Keys
from simrm.support.compiler.closures import blank_closures, call_closure, enclose
from simrm.support.compiler.jit import COMPILES, inline, kernel
from simrm.support.compiler.rosters import Roster

_ASK, _ALLOW, _RECORD = range(3)


class _AnyRule(NamedTuple):
    """This stands for a rule in compiled code. `methods` are closures of that rule's methods."""

    times: Floats
    methods: Keys
    counts_sales: bool

    def ask(self, inventory: InventoryState, query: AvailabilityQuery) -> float:
        return float(call_closure(self.methods, _ASK, (inventory, _in_fixed_types(query))))

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return int(call_closure(self.methods, _ALLOW, (inventory, _in_fixed_types(query))))

    def record(self, query: AvailabilityQuery, quantity: float) -> None:
        if self.counts_sales:
            call_closure(self.methods, _RECORD, (_in_fixed_types(query), float(quantity)))


def as_any_rule(rule: Any, inventory: InventoryState) -> Any:
    """A stand-in for a rule, for inventories of this one's type.

    It holds the bare addresses of the rule's arrays. So the caller must keep the rule alive, and
    never copy the stand-in; a `Setting` sees to both.
    """
    if not COMPILES:
        return rule
    methods = blank_closures(3)
    # A closure is made from a roster's member, so each goes in as a roster of one.
    _enclose_methods(Roster([rule]), Roster([inventory]), methods)
    return _AnyRule(rule.times, methods, hasattr(rule, "record"))


@kernel
def _enclose_methods(
    rules: Roster[Any], inventories: Roster[InventoryState], methods: Keys
) -> None:
    query = _in_fixed_types(
        AvailabilityQuery(0, 0, 0, 0, 0, 0, 0.0, 0, 0, 0.0)
    )  # only its types count
    enclose(methods, _ASK, ask, rules[0], (inventories[0], query))
    enclose(methods, _ALLOW, allow, rules[0], (inventories[0], query))
    enclose(methods, _RECORD, record, rules[0], (query, 0.0))


@inline
def _in_fixed_types(query: Any) -> Any:
    """The query with the same type of each field, wherever it was made."""
    position, replication, row, step, request, product, price, least, most, weight = query
    fields: Any = (
        np.uint32(position),
        np.uint32(replication),
        np.uint32(row),
        np.int64(step),
        np.int64(request),
        np.uint32(product),
        float(price),
        np.int64(least),
        np.int64(most),
        float(weight),
    )
    return AvailabilityQuery(*fields)
