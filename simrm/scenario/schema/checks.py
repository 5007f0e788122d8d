"""Checks that the parts of a scenario agree with each other. Each raises `MistakeError`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require, within
from simrm.scenario.schema.behaviours import Cheapest
from simrm.scenario.schema.opening import Books
from simrm.scenario.schema.random_quantities import DemandState
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.sellers import Seller
from simrm.scenario.schema.supply import Product, Resource, markets_of


def distinct_names(key: str, names: Iterable[str | None]) -> dict[str, int]:
    """Return the number of each name in the list under `key`. No name may come twice."""
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if name is not None and numbers.setdefault(name, number) != number:
            cause = f"duplicate name {quote(name)}; give each its own"
            raise MistakeError(cause, key, number, "name")
    return numbers


def check_supply(
    sellers: Sequence[Seller], resources: Sequence[Resource], products: Sequence[Product]
) -> None:
    """Check that each product uses known resources, and only those of one seller."""
    resource_names = distinct_names("resources", (resource.name for resource in resources))
    distinct_names("products", (product.name for product in products))
    for number, product in enumerate(products):
        for name in product.uses:
            require("resource", name, resource_names, "products", number, "uses")

    seller_names = distinct_names("sellers", (seller.name for seller in sellers))
    for number, resource in enumerate(resources):
        if resource.seller is not None:
            require("seller", resource.seller, seller_names, "resources", number, "seller")
        elif sellers:
            raise MistakeError("with sellers, each resource needs its seller", "resources", number)
    owner = {resource.name: resource.seller for resource in resources}
    selling = set()
    for number, product in enumerate(products):
        if product.seller is not None:
            require("seller", product.seller, seller_names, "products", number, "seller")
        sold_by = product.seller or owner[next(iter(product.uses))]
        selling.add(sold_by)
        for name in product.uses:
            if owner[name] != sold_by:
                cause = (
                    f"{quote(name)} belongs to {quote(owner[name])}; a product may use only "
                    "its own seller's resources"
                )
                raise MistakeError(cause, "products", number, "uses")
    for number, seller in enumerate(sellers):
        if seller.name not in selling:
            raise MistakeError("it has no product", "sellers", number)


def check_segments(
    segments: Sequence[Segment], products: Sequence[Product], *, horizon: float, in_periods: bool
) -> None:
    """Check that each segment names known products and attributes, and times in the season."""
    by_name = {product.name: product for product in products}
    markets = markets_of(products)
    attributes = dict.fromkeys(key for product in products for key in product.attributes)
    for number, segment in enumerate(segments):
        with within("segments", number):
            for name in segment.products:
                require("product", name, by_name, segment.behaviour)
            _check_logit(segment, by_name)
            segment.check_times(horizon)
            if in_periods and segment.count != "poisson":
                raise MistakeError("a count law needs 'arrivals: poisson'", "count")
            if segment.cheapest:
                if not segment.products:
                    require("market", segment.market or "", markets, "market")
                for key in segment.cheapest.disutility:
                    require("attribute", key, attributes, "cheapest", "disutility")
                considered = segment.products or markets[segment.market or ""]
                _check_schedules(segment.cheapest, (by_name[name] for name in considered))


def _check_logit(segment: Segment, products: Mapping[str, Product]) -> None:
    if not segment.logit:
        return
    for key in segment.logit.coefficients or ():
        for name in segment.products:
            known = ["fare", *products[name].attributes]
            require(f"attribute of {quote(name)}", key, known, "logit", "coefficients")
    has_prices = any(products[name].price_range for name in segment.products)
    if has_prices and segment.logit.sensitivity < 0:
        cause = "with a price_range it must not be above 0, or higher prices would sell more"
        raise MistakeError(cause, "logit", "coefficients", "fare")


def _check_schedules(cheapest: Cheapest, considered: Iterable[Product]) -> None:
    for product in considered if cheapest.time_window else ():
        if not {"departs", "arrives"} <= product.attributes.keys():
            cause = (
                f"{quote(product.name)} needs the attributes departs and arrives, in hours of the "
                "clock"
            )
            raise MistakeError(cause, "cheapest", "time_window")


def check_states(states: Sequence[DemandState], segment_names: Mapping[str, int]) -> None:
    """Check the states of a shared demand factor."""
    if not any(state.weight for state in states):
        raise MistakeError("at least one state needs a weight above 0", "demand_factor")
    for number, state in enumerate(states):
        for name in state.segments:
            require("segment", name, segment_names, "demand_factor", number, "segments")


def check_books(
    books: Books,
    resources: Sequence[Resource],
    products: Sequence[Product],
    segments: Sequence[Segment],
    *,
    has_denied_cost: bool,
) -> None:
    """Check that the books name known things, and hold more than fits only if denial has a cost."""
    by_name = {product.name: product for product in products}
    capacity = {resource.name: resource.capacity for resource in resources}
    segment_names = dict.fromkeys(segment.name for segment in segments if segment.name)
    for name, units in books.in_use.items():
        require("resource", name, capacity, "in_use")
        if units > capacity[name]:
            raise MistakeError(
                f"{units:,} is above the capacity, {capacity[name]:,}", "in_use", name
            )
    taken = Counter(books.in_use)
    for number, entry in enumerate(books.bookings):
        require("product", entry.product, by_name, "bookings", number, "product")
        if entry.segment is not None:
            require("segment", entry.segment, segment_names, "bookings", number, "segment")
        for name, units in by_name[entry.product].units.items():
            taken[name] += units * entry.count * entry.party
    for resource in resources:
        is_over = taken[resource.name] > resource.capacity
        if is_over and resource.denied_cost is None and not has_denied_cost:
            cause = (
                f"they take {taken[resource.name]:,} units of {quote(resource.name)}, whose "
                f"capacity is {resource.capacity:,} after any capacity scale; correct one of the "
                "two, or give a denied_cost"
            )
            raise MistakeError(cause, "bookings")


def check_no_show_counts(
    books: Books,
    resources: Sequence[Resource],
    products: Sequence[Product],
    segments: Sequence[Segment],
) -> None:
    """Check that a count of units is also one of bookings, so that it says who may stay away."""
    has_parties = any(segment.party and max(segment.party.sizes) > 1 for segment in segments)
    obstacles = {
        "several resources: it does not say on which the units stay away": len(resources) > 1,
        "parties: it does not say whether a party stays away together": has_parties
        or any(entry.party > 1 for entry in books.bookings),
        "products that take several units: part of one cannot stay away": any(
            max(product.units.values()) > 1 for product in products
        ),
        "a segment's own no_shows: the table already counts everyone": any(
            segment.no_shows is not None for segment in segments
        ),
    }
    for obstacle, holds in obstacles.items():
        if holds:
            cause = f"a table of counts cannot go with {obstacle}; give a probability"
            raise MistakeError(cause, "no_shows")
