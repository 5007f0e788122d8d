"""This module solves a scenario for the control that a policy sets when sales open."""

import io
import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from simrm.engine.adversary import adversary_notes
from simrm.engine.briefing import Briefing
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import plan_for
from simrm.engine.world import World
from simrm.errors import counted
from simrm.inventory.control_files import save_control, write_control
from simrm.inventory.control_trees import is_built_in
from simrm.inventory.controls.control import Columns, Control, Parties
from simrm.model.network import Network
from simrm.policy.registry import PolicyLike, make_policy
from simrm.results import applying
from simrm.results.display import amount
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run
from simrm.support.arrays import Ints, floats
from simrm.tables.display_table import DisplayTable


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solution is the control that a policy sets when sales open. Print it for a table.

    Attributes:
        scenario: The scenario's name.
        policy: The policy's label.
        network: The `Network`. With overbooking, its capacity is the level that was planned on.
        control: The `Control`.
        notes: The approximations that the policy made.
        chosen: For a policy such as `auto`, the one that it ran.
        remarks: How the scenario was understood, where that needs saying.

    >>> import simrm
    >>> solution = simrm.solve("two-leg", "dlp")
    >>> round(solution.value), round(solution.allocation["AB-low"])
    (20600, 30)
    >>> solution.export("prices.csv")
    """

    scenario: str
    policy: str
    network: Network
    control: Control
    notes: list[str]
    chosen: str | None = None
    _terms: dict[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    _uncounted: frozenset[str] = frozenset()
    _authorization: Ints | None = None
    _parties: Parties | None = None
    _guide: tuple[str, ...] = ()

    @property
    def authorization(self) -> dict[str, int]:
        """The most units that each resource will hold."""
        levels = self.network.capacity if self._authorization is None else self._authorization
        return dict(zip(self.network.resources, levels.tolist(), strict=True))

    def summary(self) -> Columns:
        """Return as much of the control as a person wants to read, for each size of party."""
        parties = self._parties or [[1]] * len(self.network.products)
        return self.control.summary_by_party(self.network, parties)

    @property
    def value(self) -> float | None:
        """The optimizer's own objective, where it has one."""
        return None if self.control.value is None else float(floats(self.control.value).item())

    @property
    def allocation(self) -> dict[str, float] | None:
        """The sales that the optimizer plans, by product, where it plans any."""
        if self.control.allocation is None:
            return None
        planned = floats(self.control.allocation).ravel().tolist()
        return dict(zip(self.network.products, planned, strict=True))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the whole control as .json or .csv. The file's path then serves as a policy."""
        save_control(self.control, self.network, Path(path), self._terms)

    def as_csv(self) -> str:
        text = io.StringIO()
        write_control(text, self.control, self.network, self._terms)
        return text.getvalue()

    def to_dict(self) -> dict[str, Any]:
        """Return what `simrm solve --json` prints."""
        control = self.control
        columns = self.summary()
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {
            "scenario": self.scenario,
            "policy": self.policy,
            **({"chosen": self.chosen} if self.chosen else {}),
            "value": self.value,
            "control": {"kind": control.kind, **control.settings, "rows": rows},
            "allocation": self.allocation,
            "authorization": self.authorization,
            "notes": self.notes,
            **({"remarks": remarks} if (remarks := [*self._guide, *self.remarks]) else {}),
        }

    def tables(self) -> list[DisplayTable]:
        """Return the tables that printing shows."""
        control = self.control
        settings = "".join(f", {name}={value}" for name, value in control.settings.items())
        title = f"{self.scenario}: {self.policy} opens with {control.kind}{settings}"
        summary, notes = self._without_idle_rows(self.summary())
        if any(name.startswith("time ") for name in summary):
            notes.append(
                "The table shows only a sample of the control. Export the control to get all of it."
            )
        notes += self._guide
        if self.value is not None:
            notes.append(f"The optimizer's value is {amount(self.value)}.")
        if self.chosen:
            notes.append(f"{self.policy} runs {self.chosen}.")
        notes += [f"With {note}." for note in self.notes]
        notes += self.remarks
        if self.allocation is None:
            return [DisplayTable.of(title, summary, notes)]
        planned: dict[str, list[Any]] = {
            "product": list(self.allocation),
            "planned_sales": list(self.allocation.values()),
        }
        return [DisplayTable.of(title, summary, []), DisplayTable.of("", planned, notes)]

    def _without_idle_rows(self, summary: Columns) -> tuple[Columns, list[str]]:
        """Leave out the resources that are not counted and have no bid price, and say so."""
        if not (self._uncounted and {"resource", "bid_price"} <= summary.keys()):
            return summary, []
        rows = zip(summary["resource"], summary["bid_price"], strict=True)
        shown = [name not in self._uncounted or price > 0 for name, price in rows]
        kept = {name: list(itertools.compress(column, shown)) for name, column in summary.items()}
        idle = counted(shown.count(False), "further resource")
        return kept, [] if all(shown) else [
            f"Not shown: {idle}, with no bid price and not counted in the load factor."
        ]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self.tables()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables())


def solve(
    scenario: ScenarioLike, policy: PolicyLike, *, seed: int = 0, seller: str | None = None
) -> Solution:
    """Return the control that a policy sets when sales open.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policy: A string, a dict, or a `Policy` or its class.
        seed: For a policy that samples.
        seller: With sellers, whose control it is; by default the first's.

    Returns:
        The `Solution`.

    >>> import simrm
    >>> simrm.solve("two-leg", "dlp").control.prices.tolist()
    [100.0, 80.0]
    """
    check_run(seed=seed)
    briefing = Briefing.of_one(load_scenario(scenario), seller)
    return solution_of(plan_for(briefing, make_policy(policy), seed), briefing.world)


def solution_of(plan: Plan, world: World) -> Solution:
    """Return a plan's opening control, with what a reader must know to apply it."""
    remarks = world.remarks
    if plan.samples:
        remarks.append(
            "The policy plans on random samples of demand, so another seed may give other figures."
        )
    if plan.policy.decides_in_python:
        remarks.append(f"{applying.IN_PYTHON.capitalize()}; an export may decide otherwise.")
    control, parties = applying.as_sold(plan), applying.parties_of(plan)
    columns = set(control.summary_by_party(plan.network, parties) if is_built_in(control) else ())
    overbooking = applying.overbooking_notes(plan, columns)
    return Solution(
        scenario=world.scenario.name,
        policy=plan.label,
        network=plan.network,
        control=control,
        notes=[*plan.notes, *adversary_notes(plan, world.scenario), *overbooking],
        chosen=plan.chosen,
        _terms=applying.export_terms(plan),
        remarks=tuple(remarks),
        _uncounted=frozenset(r.name for r in world.scenario.resources if not r.counted),
        _authorization=np.maximum(plan.overbooking.authorization, plan.supply.in_hand),
        _parties=parties,
        _guide=tuple(applying.how_to_read(plan, columns)),
    )
