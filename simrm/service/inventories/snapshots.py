"""What an inventory keeps beside its ledger, so that taking it up again solves nothing.

There are three parts. The `terms` are settled when sales open; the `control` changes at reading
dates; and the `books` are as they stood after some event. The ledger supplies any later ones.
"""

from typing import Any

import numpy as np

from simrm.engine.briefing import Briefing
from simrm.engine.live import LiveInventory
from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import rehearsed
from simrm.errors import SimrmError
from simrm.forecast.prior import Prior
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
    """This stands in for a policy that no longer runs. It never solves, so the control stays."""

    reoptimizes = False

    def control(self, state: State) -> Control:
        return Admission(np.zeros(len(state.network.products)))


def pack_terms(plan: Plan, notes: list[str]) -> bytes:
    policy, guard = plan.policy, plan.counting.guard
    return pack(
        {
            "label": plan.label,
            "chosen": plan.chosen,
            "notes": notes,
            "overbook": policy.overbook,
            "traits": {name: getattr(policy, name) for name in _TRAITS},
            "dates": plan.schedule.dates,
            "level": plan.overbooking.level,
            "authorization": plan.overbooking.authorization,
            "guard": guard and guard._asdict(),
        }
    )


def resumed(
    briefing: Briefing, definition: dict[str, Any], parts: Parts
) -> tuple[LiveInventory, list[str]]:
    """Return the inventory that these parts were saved from, and its notes."""
    terms = unpack(parts["terms"])
    notes = terms["notes"]
    try:
        policy, prior = _as_opened(briefing, definition, terms["chosen"])
    except SimrmError as error:
        policy = type("StandIn", (StandIn,), terms["traits"])(overbook=terms["overbook"])
        prior = briefing.given
        notes.append(f"a policy that no longer loads ({error}): its last control stays in force")
    labelled = policy.model_copy(update={"label": terms["label"]})
    plan = Plan(labelled, prior, briefing.supply, definition["seed"], dates=tuple(terms["dates"]))
    guard = terms["guard"] and Guard(**terms["guard"])
    plan.overbooking.resume(terms["level"], guard, terms.get("authorization"))
    control = from_tree(unpack(parts["control"]))
    books = unpack(parts["books"])
    if "authorization" not in terms and not books["departed"]:
        # The ledger of 0.2.0 had room without end on a resource that it overbooked by a rule.
        ledger, stretch = books["books"], plan.overbooking.stretch
        ledger["remaining"] = ledger["remaining"] + stretch - ledger["stretch"]
        ledger["stretch"] = stretch
    return LiveInventory.resumed(plan, definition["replication"], books, control), notes


def _as_opened(
    briefing: Briefing, definition: dict[str, Any], chosen: str | None
) -> tuple[Policy, Prior]:
    """Return the policy `chosen` when sales opened, whatever would be now; and its prior."""
    asked_for, seed = make_policy(definition["policy"], folder=None), definition["seed"]
    policy, prior = briefing.briefed(asked_for)
    if chosen is not None:
        groups = candidates(policy, prior, briefing.supply, seed)
        same = (c for group in groups for c in group if make_policy(c).label == chosen)
        policy = next(same, None) or make_policy(chosen, folder=None)
    if policy.lasts:
        return policy, prior
    # It will plan again, and against the same rivals as before.
    return policy, rehearsed(briefing, asked_for, seed)[0].briefed(asked_for)[1]
