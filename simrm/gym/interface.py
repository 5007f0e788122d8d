"""What an agent observes, and how its action becomes a control."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from simrm.engine.world import World
from simrm.errors import InputError, UnsupportedError, quote
from simrm.inventory.controls.admission import Admission
from simrm.inventory.controls.bid_prices import BidPrices
from simrm.inventory.controls.control import Control, choose
from simrm.inventory.controls.price_table import PriceTable
from simrm.inventory.server import InventoryServer
from simrm.support.arrays import Floats, Ints, floats
from simrm.support.caching import cached_property

Stepping = Literal["request", "reading"]
Action = Literal["accept", "offer", "bid-prices", "prices"]
Observations = NDArray[np.float32]
# The part of a price's action that lies above its range, and takes the product off sale.
_OFF_SALE = 0.05


class Interface:
    """An interface lays out a seller's observations and actions, with a row for each season."""

    def __init__(self, world: World, seller: int, by: Stepping, action: Action | None) -> None:
        self.network = network = world.supplies[seller].network
        self.by = by
        self._horizon = world.scenario.horizon
        one_product = world.demand.choices.independent and not (
            world.sellers.names or world.scenario.customers
        )
        can_accept = by == "request" and one_product and not network.price_ranges
        usual: Action = "accept" if can_accept else "offer" if by == "request" else "bid-prices"
        self.action = action or ("prices" if network.price_ranges else usual)
        for what, value, known in ("by", by, Stepping), ("action", self.action, Action):
            choose(what, value, known)
        if self.action == "accept" and not can_accept:
            raise InputError(
                "action accept is for stepping by request, where each customer wants one product "
                "at its fare; use offer"
            )
        if self.action == "prices" and not network.price_ranges:
            raise InputError("action prices needs a product with a price_range")
        orders = world.demand.orders
        self._dearest = float(network.fares.max() * orders.multiplier.max(initial=1)) or 1.0
        self._largest = float(orders.sizes.values.max(initial=1))

    def observation_space(self) -> spaces.Space[Any]:
        asked = len(self.network.products) + 2 if self.action == "accept" else 0
        return spaces.Box(0, 1, (1 + len(self.network.resources) + asked,), np.float32)

    def action_space(self) -> spaces.Space[Any]:
        network = self.network
        if self.action == "accept":
            return spaces.Discrete(2)
        if self.action == "offer":
            return spaces.MultiBinary(len(network.products))
        if self.action == "bid-prices":
            return spaces.Box(0, 2 * self._dearest, network.capacity.shape, np.float64)
        return spaces.Box(network.ranges.low, self._off_sale, dtype=np.float64)

    @property
    def _off_sale(self) -> Floats:
        return floats(self.network.ranges.high * (1 + _OFF_SALE) + 1e-6)

    def observe(
        self, time: float | Floats, remaining: Ints, request: Sequence[ArrayLike] = (0, 0, 0)
    ) -> Observations:
        """Return what agents see. A `request` is its product, price and party; 0 with none."""
        count, resources = remaining.shape
        seen = np.zeros((count, self._width), np.float32)
        seen[:, 0] = np.divide(time, self._horizon)
        seen[:, 1 : 1 + resources] = remaining / np.maximum(self.network.capacity, 1)
        if self.action == "accept":
            product, price, party = map(np.asarray, request)
            seen[np.arange(count), 1 + resources + product] = party > 0
            seen[:, -2] = price / self._dearest * (party > 0)
            seen[:, -1] = party / self._largest
        return np.minimum(seen, 1, out=seen)

    @cached_property
    def _width(self) -> int:
        return math.prod(self.observation_space().shape or ())

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return self.action_space().shape or ()

    def checked(self, actions: ArrayLike, count: int) -> Floats:
        values = floats(actions)
        if values.size != count * math.prod(self._shape) or np.isnan(values).any():
            raise InputError(
                f"an action is numbers of the shape {self._shape}, with no NaN; not "
                f"{quote(actions)}"
            )
        return values.reshape(count, *self._shape)

    def control(self, actions: Floats) -> Control:
        """Return the control that carries out actions of any kind but `accept`."""
        network = self.network
        if self.action == "offer":
            return Admission(actions > 0.5)
        if self.action == "bid-prices":
            return BidPrices(actions)
        closed = actions > network.ranges.high * (1 + 1e-6)  # learners round to 32 bits
        prices = np.where(closed, np.inf, network.nearest_prices(actions))
        return PriceTable(prices)

    def like(self, server: InventoryServer, time: float | Floats) -> NDArray[Any]:
        """Return the actions that do what the server's controls do now. It is not for `accept`."""
        if self.action == "bid-prices":
            times = np.broadcast_to(time, server.ledger.revenue.shape)
            prices = floats(
                [server.bid_prices(now)[row] for row, now in enumerate(times)]
                if np.ptp(times)
                else server.bid_prices(times[0])
            )
            if np.isnan(prices).any():
                raise UnsupportedError("this teacher sets no bid prices; take another action")
            return prices.clip(0, 2 * self._dearest)
        products = np.arange(len(self.network.products))
        on_sale = server.would_sell(time, products)
        if self.action == "offer":
            return on_sale.astype(np.int8)
        return np.where(
            on_sale, self.network.nearest_prices(server.prices(time, products)), self._off_sale
        )
