"""Controls in force, and handing them to the booking loop."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from simrm.inventory.any_rule import as_any_rule
from simrm.inventory.booking import ONE_SELLER, serve_requests
from simrm.inventory.controls.control import Control
from simrm.inventory.records import Assignment, InventoryState, RequestBatch, SellerSide
from simrm.inventory.weighing import with_expectation
from simrm.model.network import Network
from simrm.support.arrays import Indices, indices
from simrm.support.compiler.rosters import Roster


@dataclass(frozen=True, eq=False)
class Setting:
    """A setting is a control in force for some replications, and its `rule` for the kernel."""

    control: Control
    assigned: Assignment
    rule: Any
    _stand_ins: dict[bool, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, control: Control, network: Network, replications: ArrayLike, rows: ArrayLike
    ) -> "Setting":
        assigned = Assignment(indices(replications), indices(rows))
        return cls(control, assigned, control.rule(network, assigned))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy makes new stand-ins, since these hold the addresses of this rule's arrays."""
        return Setting, (self.control, self.assigned, self.rule)

    def serve_alone(self, inventory: InventoryState, batch: RequestBatch) -> None:
        """Serve a lone seller. Plain requests are worth a loop that is compiled for the rule."""
        serves_its_way = type(self.control).serve is not Control.serve
        if batch.particulars is None or serves_its_way:
            self.control.serve(self.rule, self.assigned, inventory, batch)
        else:
            serve_parts([Part(self, inventory, batch)], ONE_SELLER, self.assigned.replications)

    def stand_in(self, inventory: InventoryState) -> Any:
        """The rule behind the one type that stands for all kinds of rule."""
        counts_by_chance = inventory.expectation is not None
        if counts_by_chance not in self._stand_ins:
            self._stand_ins[counts_by_chance] = as_any_rule(self.rule, inventory)
        return self._stand_ins[counts_by_chance]


class Part(NamedTuple):
    """A part is what one seller brings to a pass of the booking loop.

    The pass is for the replications at these `positions` among the setting's; by default, for all.
    """

    setting: Setting
    inventory: InventoryState
    batch: RequestBatch
    positions: Indices | None = None


def serve_parts(parts: Sequence[Part], seller_of: Indices, replications: Indices) -> None:
    """Run the loop that serves all rules. With several sellers, `seller_of` is by choice."""
    any_counts_by_chance = any(part.inventory.expectation for part in parts)
    sides = []
    for setting, inventory, batch, positions in parts:
        if any_counts_by_chance and not inventory.expectation:
            inventory, batch = with_expectation(inventory, batch)
        rule = setting.stand_in(inventory)
        sides.append(SellerSide.of(rule, setting.assigned, inventory, batch, positions))
    serve_requests(Roster(sides), seller_of, replications)
