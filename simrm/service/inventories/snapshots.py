"""What an inventory keeps beside its ledger, so that taking it up again solves nothing.

There are three parts. The `terms` are settled when sales open; the `control` changes at reading
dates; and the `books` are as they stood after some event. The ledger supplies any later ones.
"""

from typing import Any

import numpy as np

from simrm.engine.live import LiveInventory
from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.plan import Plan, Terms
from simrm.engine.preparation import Model
from simrm.errors import SimrmError
from simrm.inventory.control_trees import from_tree
from simrm.inventory.controls.admission import Admission
from simrm.inventory.controls.control import Control
from simrm.inventory.overbooking import Guard
from simrm.policy.protocol import Policy
from simrm.policy.registry import make_policy
from simrm.policy.state import State
from simrm.support.packing import pack, unpack

Parts = dict[str, bytes]
_TRAITS = ("plans", "prices_denial", "is_exact")


class StandIn(Policy):
    """For a policy that no longer runs. It never solves, so the control in force stays."""

    reoptimizes = False

    def control(self, state: State) -> Control:
        return Admission(np.zeros(len(state.network.products)))


def pack_terms(plan: Plan, notes: list[str]) -> bytes:
    policy = plan.policy
    return pack(
        {
            "label": plan.label,
            "chosen": plan.chosen,
            "notes": notes,
            "overbook": policy.overbook,
            "traits": {name: getattr(policy, name) for name in _TRAITS},
            "dates": plan.dates,
            "level": plan.authorization.level,
            "guard": plan.counting and plan.counting.guard._asdict(),
        }
    )


def resumed(
    model: Model, definition: dict[str, Any], parts: Parts
) -> tuple[LiveInventory, list[str]]:
    """With its notes."""
    kept = unpack(parts["terms"])
    notes = kept["notes"]
    try:
        policy = _policy(model, definition, kept["chosen"])
    except SimrmError as error:
        policy = type("StandIn", (StandIn,), kept["traits"])(overbook=kept["overbook"])
        notes.append(f"a policy that no longer loads ({error}): its last control stays in force")
    guard = Guard(**kept["guard"]) if kept["guard"] else None
    terms = Terms(tuple(kept["dates"]), kept["level"], guard, from_tree(unpack(parts["control"])))
    labelled = policy.model_copy(update={"label": kept["label"]})
    live = LiveInventory(
        Plan(model, labelled, definition["seed"], terms), definition["replication"]
    )
    live.take_up(unpack(parts["books"]))
    return live, notes


def _policy(model: Model, definition: dict[str, Any], chosen: str | None) -> Policy:
    """The method that was chosen when sales opened, whatever would be chosen now."""
    policy = make_policy(definition["policy"], folder=None)
    if chosen is None:
        return policy
    for candidate in candidates(model, policy, definition["seed"]):
        if make_policy(candidate).label == chosen:
            return candidate
    return make_policy(chosen, folder=None)
