"""The rules that every policy must keep, on every sample path."""

from collections.abc import Callable, Iterable
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from simrm.bounds.hindsight import hindsight_values, kept_shares
from simrm.engine.briefing import Briefing
from simrm.engine.line_up import LineUp
from simrm.engine.planning.overbooking import Overbooking
from simrm.engine.preparation import line_up_for
from simrm.engine.season import Outcome, simulate
from simrm.errors import UnsupportedError
from simrm.model.network import Network
from simrm.model.sellers import Sellers
from simrm.policy.registry import PolicyLike, make_policy, with_rivals
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.validation import changed
from simrm.support.arrays import Floats, Ints, owners, sum_by
from simrm.testing import strategies


def check_policy(
    policy: PolicyLike | Callable[[Scenario], PolicyLike],
    scenarios: st.SearchStrategy[Scenario] | None = None,
    examples: int = 50,
) -> None:
    """Run `check_invariants` on many small scenarios, and shrink the first that fails.

    The examples are the same every time. Scenarios that the policy refuses are passed over.

    Args:
        policy: As for `simrm.compare`; or a function from a scenario to a policy.
        scenarios: A Hypothesis strategy; by default, `scenarios()`.
        examples: How many to try.

    >>> from simrm.testing import check_policy
    >>> check_policy("dlp", examples=3)
    """

    @hypothesis.settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(
        strategies.scenarios() if scenarios is None else scenarios, st.integers(0, 99)
    )
    def keeps_the_rules(scenario: Scenario, seed: int) -> None:
        made = policy(scenario) if callable(policy) and not isinstance(policy, type) else policy
        try:
            check_invariants(made, scenario, replications=4, seed=seed)
        except UnsupportedError:
            hypothesis.reject()

    keeps_the_rules()


def check_invariants(
    policy: PolicyLike, scenario: ScenarioLike, replications: int = 20, seed: int = 0
) -> None:
    """Raise AssertionError, naming the rule, if a policy breaks one on a scenario.

    Nothing may be oversold; the books must add up; nested classes must close in order; no path may
    beat its hindsight LP; and both engines must make the same bookings.

    Args:
        policy: As for `simrm.compare`. With sellers it is the first one's, and all are checked.
        scenario: A path, a bundled name, a dict or a `Scenario`.
        replications: The paths to check.
        seed: As for `simrm.compare`.

    >>> from simrm.testing import check_invariants
    >>> check_invariants("davn", "two-leg", replications=2)
    """
    loaded = changed(load_scenario(scenario), learning=None)
    briefings = Briefing.of_each(loaded)
    world, numbers = briefings[0].world, range(replications)

    def line_up() -> LineUp:
        return line_up_for(briefings, with_rivals(loaded, 0, make_policy(policy)), seed)

    paths = world.sample(seed, numbers)
    outcome = simulate(first := line_up(), paths, numbers)
    in_hand = world.in_hand.opening.bookings
    for plan in first.plans:
        network, overbooking = plan.supply.network, plan.overbooking
        part = _sellers_part(outcome, world.sellers, plan.supply.seller)
        check_books(network, part, overbooking, plan.supply.in_hand, in_hand)
        most = hindsight_values(network, part.paths, overbooking.overbooked, in_hand)
        slack = 1e-7 * np.abs(most) + 1e-6
        _require(part.ledger.revenue <= most + slack, "a path earned more than its hindsight LP")
    given = sum_by(owners(outcome.paths.list_start), outcome.taken, outcome.paths.time.size)
    _require(given <= outcome.paths.party, "a party was overserved")
    events: list[dict[str, Any]] = []
    again = simulate(line_up(), paths, numbers, "event", observer=events.append)
    _require(
        again.taken == outcome.taken,
        "the two engines made different bookings; a policy must depend on its state alone, "
        "and draw random numbers from state.rng",
    )
    _require(again.ledger.revenue == outcome.ledger.revenue, "the two engines' revenues differ")
    for seller in world.sellers.names or [None]:
        check_nesting(event for event in events if event.get("seller") == seller)


def _sellers_part(outcome: Outcome, sellers: Sellers, seller: int) -> Outcome:
    ledger, paths, taken, revenue = outcome
    resources, products = sellers.resources[seller], sellers.products[seller]
    columns = {
        name: array[:, resources if name in ("remaining", "denied") else products]
        for name, array in ledger._asdict().items()
        if array.ndim == 2
    }
    return Outcome(
        ledger=ledger._replace(revenue=revenue[seller], **columns),
        paths=sellers.own_paths(paths, seller),
        taken=taken[sellers.seller_of[paths.choices] == seller],
        revenue=revenue,
    )


def check_books(
    network: Network,
    outcome: Outcome,
    overbooking: Overbooking | None = None,
    in_hand: Ints | int = 0,
    bookings_in_hand: int = 0,
) -> None:
    """Check that the ledger adds up. Only the units `in_hand` at the opening may pass a level."""
    ledger, paths, taken, _ = outcome
    level = network.capacity if overbooking is None else overbooking.level
    request = owners(paths.list_start)
    replication = owners(paths.start)[request]

    def by_product(units: Any) -> Floats:
        slot = replication * len(network.products) + paths.choices
        return sum_by(slot, units, ledger.sold.size).reshape(ledger.sold.shape)

    cancels = (paths.cancels_at() < np.inf)[request]
    stays_away = paths.no_shows()[request]
    sold = by_product(taken * ~cancels)
    no_shows = by_product(taken * stays_away)
    used = network.usage.load(sold)
    allowed = np.maximum(overbooking.authorization if overbooking else level, in_hand)
    is_within = (ledger.remaining >= level - allowed) & (used <= allowed)
    _require(is_within, "a resource was oversold")
    was_within = _fullest(network, outcome) <= allowed
    _require(was_within, "a resource was oversold for a while")
    _require(used + ledger.remaining == level, "sold + remaining is not the capacity")
    counted = [
        sold == ledger.sold,
        no_shows == ledger.no_shows,
        by_product(taken * cancels) == ledger.cancelled,
    ]
    _require(counted, "sales by product do not match the bookings")
    denied = np.maximum(network.usage.load(sold - no_shows) - network.capacity, 0)
    _require(denied == ledger.denied, "denied service is not those who show less the capacity")
    kept = kept_shares(network, paths)
    paid = taken * paths.prices(network.fares) * kept
    is_new = request - paths.start[replication] >= bookings_in_hand
    paid -= taken * (is_new & ~cancels & ~stays_away) * network.unit_costs[paths.choices]
    takings = sum_by(replication, paid, paths.replications)
    takings -= network.cost_of_denying(denied).sum(axis=1)
    _require(np.isclose(takings, ledger.revenue, 1e-9, 1e-6), "revenue is not the sum of the sales")
    given = sum_by(request, taken, paths.time.size)
    whole = (given == 0) | (given == paths.party)
    _require(whole | (paths.splits & (given < paths.party)), "a party was split or overserved")


def _fullest(network: Network, outcome: Outcome) -> Floats:
    """Return the most units of each resource that any path held at any moment."""
    _, paths, taken, _ = outcome
    bought = np.flatnonzero(taken)
    most = np.zeros(network.capacity.size)
    usage = network.usage.take(paths.choices[bought])
    request = owners(paths.list_start)[bought]
    undoing = np.flatnonzero(paths.undoes)
    for resource, entries in enumerate(usage.by_resource()):
        sale = usage.product[entries]
        change = sum_by(request[sale], taken[bought][sale] * usage.units[entries], paths.time.size)
        change[undoing] = -change[undoing - paths.undoes[undoing]]
        most[resource] = max(
            np.cumsum(path).max(initial=0) for path in np.split(change, paths.start[1:-1])
        )
    return most


def check_nesting(events: Iterable[dict[str, Any]]) -> None:
    """Check that once a limit refuses a class, no lower one sells as much until a reading date."""
    places: dict[str, list[tuple[str, int, int]]] = {}
    shortfalls: list[tuple[str, int, int]] = []
    for event in events:
        if event["event"] == "reading":
            places = {}
            shortfalls = []
            if (control := event["control"])["kind"] == "limits":
                columns = (control[key] for key in ("product", "nest", "limit", "units"))
                for product, nest, limit, units in zip(*columns, strict=True):
                    places.setdefault(product, []).append((nest, limit, units))
        elif event["event"] == "cancelled":
            shortfalls = []
        elif event["event"] == "refused" and event["reason"] == "booking limit":
            if len(places[event["product"]]) == 1:  # with several nests, any might have refused
                ((nest, limit, units),) = places[event["product"]]
                shortfalls.append((nest, limit, units * event["party"]))
        elif event["event"] == "sold":
            in_order = [
                nest != closed or limit > closed_limit or units * event["quantity"] < refused
                for nest, limit, units in places.get(event["product"], [])
                for closed, closed_limit, refused in shortfalls
            ]
            _require(in_order, "nested classes did not close in order")


def _require(holds: Any, broken: str) -> None:
    if not np.all(holds):
        raise AssertionError(broken)
