"""This module records a policy's opening control, for a folder to keep and a report to show."""

import json

from simrm.engine.briefing import Briefing
from simrm.engine.planning.plan import Plan
from simrm.engine.world import World
from simrm.errors import SimrmError
from simrm.policy.registry import make_policy
from simrm.results.applying import how_to_read
from simrm.results.records.details import OpeningControl
from simrm.results.solution import solution_of

_SUMMARY_ROWS = 200


def opening_control(plan: Plan, world: World, most_rows: int) -> OpeningControl | None:
    """Record a plan's opening control, with its export if that has about `most_rows` or fewer."""
    if plan.policy.reads_futures:  # it has no control but that of each morning's books
        return None
    try:
        # A backtest opens on its earliest forecast, which may hold no demand. The last says more.
        if plan.prior.is_dated:
            world = World(world.scenario.with_dated_forecasts({}))
            plan = Briefing(world, plan.supply.seller).plan(plan.policy, plan.seed)
        solution = solution_of(plan, world)
        summary = solution.summary()
        is_small = solution.control.nbytes <= 8 * most_rows
        export = solution.as_csv() if is_small else None
    except (SimrmError, NotImplementedError):  # the results are whole without it
        return None
    first_rows = {name: column[:_SUMMARY_ROWS] for name, column in summary.items()}
    unlabelled = make_policy(plan.policy.with_options(label=None))
    return OpeningControl(
        policy=str(unlabelled.label),
        kind=solution.control.kind,
        settings=solution.control.settings,
        summary=json.loads(json.dumps(first_rows, default=float)),  # with no NumPy numbers
        summary_rows=max(map(len, summary.values()), default=0),
        export=export,
        readings=len(plan.schedule.readings),
        decides_in_python=plan.policy.decides_in_python,
        samples=plan.samples,
        overbooking=[note for note in solution.notes if note.startswith("overbooking:")],
        guide=list(how_to_read(plan, set(summary))),
    )
