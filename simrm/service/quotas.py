"""What the service takes on. Past these it answers 413, 422 or 429."""

from typing import Any

from simrm.engine.briefing import Briefing
from simrm.errors import InputError, quote
from simrm.policy.protocol import Policy
from simrm.scenario.schema.scenario import Scenario
from simrm.support.budget import Budget

BODY_BYTES = 8 * 2**20
BUDGET = Budget(bytes=256 * 2**20, work=2e10, seconds=30)
# Solves for open inventories have places of their own, so that new work cannot hold up a sale.
SOLVES_AT_ONCE = 8
NEW_SOLVES_AT_ONCE = 4
ABANDONED_SOLVES = 64
WAIT_SECONDS = 60
REQUESTS_AT_ONCE = 1000

INVENTORIES = 10_000
EVENTS = 1_000_000
LIVE_BYTES = 2**30
LIVE_INVENTORIES = 256

WAITING_CAMPAIGNS = 16
CAMPAIGNS = 1_000
CELLS = 200
POLICIES = 50
REPLICATIONS = 10_000_000
SIMULATED_REQUESTS = 1e11
CAMPAIGN_SECONDS = 12 * 3600

PROPERTIES = 500
DAYS_OF_ADVICE = 366
EVENTS_OF_A_PROPERTY = 1_000
OVERRIDES_OF_A_PROPERTY = 1_000
MAPPING_LETTERS = 100_000
CALENDAR_ENTRIES = 100_000

_PRODUCTS = 25_000
_RESOURCES = 1_000
_REQUESTS = 200_000
_IN_HAND = 50_000
_READINGS = 400
_EFFORT = {"iterations": 5_000, "samples": 200, "rounds": 10, "refine": 10}


class RefusalError(Exception):
    """An answer other than success. `field` names the part of the request at fault."""

    def __init__(self, status: int, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.body = {"detail": detail, "field": field}


def checked_briefing(scenario: Scenario, seller: str | None = None) -> Briefing:
    """Return a seller's briefing, if the scenario is within the limits and can be planned on."""
    at_most("products", len(scenario.products), _PRODUCTS)
    at_most("resources", len(scenario.resources), _RESOURCES)
    at_most("bookings in hand", scenario.opening.count, _IN_HAND)
    briefing = Briefing.of_one(scenario, seller)
    world = briefing.world
    size = world.demand.footprint if world.population.is_plain else world.demand.requests
    at_most("requests or periods in a season", size, _REQUESTS)
    if not scenario.learning:
        _ = briefing.given
    return briefing


def check_policy(scenario: Scenario, policy: Policy) -> None:
    at_most("reading dates", len(scenario.reading_times(policy.readings)), _READINGS)
    check_options(policy)


def check_options(policy: Policy) -> None:
    at_most("reading dates", policy.readings or 0, _READINGS)
    for option, most in _EFFORT.items():
        value: Any = getattr(policy, option, None) if option in policy.model_fields_set else None
        at_most(f"{option} of {quote(policy.label)}", value if isinstance(value, int) else 0, most)


def at_most(what: str, count: float, most: float) -> None:
    if count > most:
        raise InputError(f"{count:,.0f} {what}, above the service's limit of {most:,.0f}")
