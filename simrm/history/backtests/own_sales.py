"""This module makes the export that a seller would have had, from what it sold itself."""

from collections import defaultdict

import numpy as np

from simrm.engine.briefing import Briefing
from simrm.engine.preparation import line_up_for
from simrm.engine.season import simulate
from simrm.history.bookings import CANCELLED, Rows
from simrm.history.books.capacities import Capacities
from simrm.history.books.layout import Layout, Window
from simrm.policy.protocol import Policy
from simrm.policy.registry import own_learning
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Flags, Ints, ints, owners, starts


def first_come_first_served(rows: Rows, layout: Layout, capacities: Capacities, seed: int) -> Flags:
    """Return which bookings fit as they come. A day's cancellations come before its bookings."""
    rows = rows.with_cancel_dates(exported=rows.booked.max())
    window = Window(int(rows.day.min()), int((rows.day + rows.nights).max()), len(layout))
    holds, places = window.inside(layout.holds(rows))
    start = starts(np.bincount(holds.row, minlength=rows.day.size)).tolist()
    needs = list(zip(places.tolist(), (holds.units * rows.party[holds.row]).tolist(), strict=True))
    free = capacities.on(window.dates).ravel().tolist()

    frees_on = np.where(rows.status == CANCELLED, rows.gone, np.inf).tolist()
    to_free: defaultdict[float, list[tuple[int, int]]] = defaultdict(list)
    is_sold = np.zeros(rows.day.size, np.bool_)
    order = np.lexsort((np.random.default_rng(seed).random(rows.day.size), rows.booked))
    today = int(rows.booked.min())
    for row, booked in zip(order.tolist(), rows.booked[order].tolist(), strict=True):
        for day in range(today, booked + 1):
            for place, units in to_free.pop(day, ()):
                free[place] += units
        today, wanted = booked, needs[start[row] : start[row + 1]]
        if all(free[place] >= units for place, units in wanted):
            is_sold[row] = True
            for place, units in wanted:
                free[place] -= units
            to_free[frees_on[row]] += wanted
    return is_sold


def sold_under(policy: Policy, scenario: Scenario, seasons: int, seed: int) -> list[Ints]:
    """Replay each season once, and return the places of the bookings that the policy took."""
    briefings = Briefing.of_each(scenario)
    paths = briefings[0].world.sample(seed, range(seasons))
    outcome = simulate(line_up_for(briefings, [policy], seed), paths, range(seasons))
    paths = outcome.paths
    sold = owners(paths.list_start)[outcome.taken > 0]
    season = owners(paths.start)[sold]
    return [ints(paths.segment[sold[season == number]]) for number in range(seasons)]


def learns_from_books(policy: Policy) -> bool:
    """Whether a policy may read the books. Any other plans on a fit."""
    return policy.reads_futures or policy.chooses or own_learning(policy).get("forecast") == "books"
