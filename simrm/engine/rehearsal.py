"""Rehearsing a market, to see what each seller's rivals will really have on sale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.engine.batches import batch_size_for, cut
from simrm.engine.line_up import LineUp
from simrm.engine.season import Snapshots, simulate
from simrm.engine.world import World
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.model.rival_offers import RivalOffers
from simrm.support.arrays import Floats, Ints, floats, ints

# It is negative, and so is never the seed of a run.
_SEED = -2
_LOOKS = 40
_SEASONS, _FEWEST_SEASONS, _ENTRIES = 400, 24, 100_000
_MOST_LEVELS = 16
_MOST_OFFERS = 300


class Sightings(NamedTuple):
    """These are looks at all sellers, at some `times` in each of some seasons.

    `prices` is (times, seasons, products), with infinity for a product that was not on sale. `sold`
    is the units that each seller had sold by then; (times, seasons, sellers).
    """

    times: Floats
    prices: Floats
    sold: Ints


def rehearse(line_up: LineUp, absent: int | None = None, round_: int = 0) -> Sightings:
    """Run some seasons, and look at the sellers. An `absent` seller is on nobody's list."""
    world = line_up.world
    scenario, sellers = world.scenario, world.sellers
    times = np.linspace(scenario.opening.time, scenario.horizon, _LOOKS, endpoint=False)
    times = np.unique(np.floor(times)) if world.population.in_periods else times
    size = max(world.footprint, world.network.fares.size)
    count = int(np.clip(_ENTRIES / size, _FEWEST_SEASONS, _SEASONS)) // (1 if absent is None else 4)
    looks: list[list[tuple[Floats, Ints]]] = [[] for _ in times]

    def look(number: int, servers: list[InventoryServer]) -> None:
        prices = np.empty((servers[0].ledger.revenue.size, world.network.fares.size))
        for server, products in zip(servers, sellers.products, strict=True):
            asked = server.prices(times[number], np.arange(products.size))
            prices[:, products] = np.where(server.on_sale(times[number]), asked, np.inf)
        sold = [(server.ledger.sold + server.ledger.cancelled).sum(axis=1) for server in servers]
        looks[number].append((prices, np.column_stack(sold)))

    # A look comes just after its time, once any new control is in force.
    snapshots = Snapshots((times + 1e-9 * scenario.horizon).tolist(), look)
    for batch in cut(range(round_ * count, (round_ + 1) * count), batch_size_for([line_up])):
        paths = world.sample(_SEED, batch)
        paths = paths if absent is None else _without(paths, world, absent)
        simulate(line_up, paths, batch, snapshots=snapshots, draws=np.zeros(len(batch), np.int64))
    prices, sold = ([np.vstack([seen[k] for seen in at_time]) for at_time in looks] for k in (0, 1))
    in_hand = world.in_hand.opening
    at_opening = np.bincount(sellers.seller_of[in_hand.product], in_hand.party, len(sellers.names))
    return Sightings(floats(times), floats(prices), ints(sold) - ints(at_opening))


def _without(paths: Paths, world: World, seller: int) -> Paths:
    """Return the paths with a seller's products off every list, but for its bookings in hand."""
    is_kept = world.sellers.seller_of[paths.choices] != seller
    in_hand = paths.start[:-1, None] + np.arange(world.in_hand.opening.bookings)
    is_kept[paths.list_start[in_hand]] = True
    return paths.with_choices(np.diff(np.append(0, np.cumsum(is_kept))[paths.list_start]), is_kept)


def offers_of_rivals(
    world: World, seller: int, usual: Sequence[Sightings], other: Sequence[Sightings]
) -> RivalOffers:
    """Return what a seller's rivals offered in the `usual` seasons.

    The `other` seasons only show what they offer at levels of sales that the usual ones may miss.
    """
    seen = [*usual, *other]
    prices = np.concatenate([sightings.prices for sightings in seen], axis=1)
    prices[..., world.sellers.products[seller]] = np.inf
    offers, number = _commonest(prices.reshape(-1, prices.shape[2]))
    offer = number.reshape(prices.shape[:2])
    sold = np.concatenate([sightings.sold for sightings in seen], axis=1)
    sold = sold.sum(axis=2) - sold[..., seller]
    units_a_level = max(sold.max() / (_MOST_LEVELS - 1), 1.0)
    level = ints(sold / units_a_level + 1e-9)

    time = np.arange(len(offer))[:, None]
    by_time = np.zeros((time.size, len(offers)))
    np.add.at(by_time, (time, offer[:, : sum(s.sold.shape[1] for s in usual)]), 1)
    by_level = np.zeros((time.size, level.max() + 1, len(offers)))
    np.add.at(by_level, (time, level, offer), 1)
    by_level = _filled(by_level)
    chances = (counts / counts.sum(axis=-1, keepdims=True) for counts in (by_time, by_level))
    return RivalOffers(
        offers, seen[0].times, next(chances), next(chances), units_a_level, is_rehearsed=True
    )


def _commonest(prices: Floats) -> tuple[Floats, Ints]:
    """Return the commonest rows, and for each row the nearest of those."""
    offers, number, counts = np.unique(prices, axis=0, return_inverse=True, return_counts=True)
    kept = offers[np.argsort(-counts, kind="stable")[:_MOST_OFFERS]]
    # Rows are compared by 1 / (1 + price), so that a closed product is like a very dear one.
    appeal, kept_appeal = 1 / (1 + offers), 1 / (1 + kept)
    nearest = ((kept_appeal**2).sum(axis=1) - 2 * appeal @ kept_appeal.T).argmin(axis=1)
    return floats(kept), ints(nearest[number.ravel()])


def _filled(counts: Floats) -> Floats:
    """Give each time and level that was never seen the nearest that was; first by level."""
    seen = np.argwhere(counts.any(axis=2))
    places = np.argwhere(np.ones(counts.shape[:2]))
    nearest = seen[(np.abs(places[:, None] - seen) @ [1, len(counts)]).argmin(axis=1)]
    return floats(counts[*nearest.T].reshape(counts.shape))
