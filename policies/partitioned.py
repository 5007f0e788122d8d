"""A block of sales for each product."""

from typing import Literal

import numpy as np
from pydantic import Field

from simrm import Control, InputError, Limits, Policy, State, UnsupportedError
from simrm.optimize import block_revenue, lp_blocks, probabilistic_blocks, tails_of
from simrm.policy import AnyCase, Ints, Listed, Units

from .lp import AT_MEAN_FARE, ON_FIRST_CHOICES
from .nested import ON_STATED_LAWS, Bellman, EmsrA, EmsrB

_NESTED = {"bellman": Bellman, "emsr-a": EmsrA, "emsr-b": EmsrB}


class Partitioned(Policy):
    """A block of its own for each product.

    `allocation` is as for `simrm.optimize.partitioned`. Or give your own `blocks`, one a product.

    >>> import simrm
    >>> from simrm_policies.partitioned import Partitioned
    >>> solution = simrm.solve("five-class", Partitioned())
    >>> solution.control.limits.tolist()
    [10, 11, 10, 12, 7]
    """

    allocation: AnyCase[Literal["probabilistic", "lp", "bellman", "emsr-a", "emsr-b"]] = Field(
        default="probabilistic",
        description="probabilistic (the best blocks), lp, or from bellman, emsr-a or emsr-b levels",
    )
    blocks: Listed[Units] | None = Field(
        default=None, description="your own, one a product (6/9/11), lasting to departure"
    )

    batched = True
    approximations = AT_MEAN_FARE | ON_STATED_LAWS | ON_FIRST_CHOICES

    @property
    def lasts(self) -> bool:
        return self.blocks is not None

    def control(self, state: State) -> Control:
        usage = state.network.usage
        fares = state.forecast.mean_fare(state.time)
        most = int(state.network.capacity.max())
        tails = tails_of(state.forecast.laws(state.time), most)
        if self.blocks is not None:
            if len(self.blocks) != fares.size or "allocation" in self.model_fields_set:
                raise InputError(f"blocks: give {fares.size}, one a product, and no allocation")
            sizes = np.array(self.blocks, np.int64)
        elif self.allocation == "probabilistic":
            sizes = probabilistic_blocks(usage, fares, state.remaining, tails)
        elif self.allocation == "lp":
            sizes = lp_blocks(usage, fares, state.remaining, state.demand)
        else:
            sizes = self._between_levels(state)
        return Limits.blocks(state.network, sizes, value=block_revenue(fares, tails, sizes))

    def _between_levels(self, state: State) -> Ints:
        """Blocks from nested limits: a fare has the units between two, shared out by demand."""
        usage = state.network.usage
        if usage.resources > 1:
            raise UnsupportedError(
                f"allocation={self.allocation} is for one resource; use probabilistic or lp"
            )
        nested = _NESTED[self.allocation]()
        classes = nested.classes(state)
        control = nested.control(state)
        assert isinstance(control, Limits)
        order = classes.order[0]
        opens = classes.by_fare()[0]
        bucket = np.cumsum(opens) - 1
        demand = classes.mean[0] + 1e-9
        units = -np.diff(np.asarray(control.limits, np.int64)[:, order[opens]], append=0)[:, bucket]
        reached = np.cumsum(demand) - (np.cumsum(demand) - demand)[opens][bucket]
        total = np.bincount(bucket, demand)[bucket]
        shared = np.round(units * reached / total) - np.round(units * (reached - demand) / total)
        return np.asarray(shared[:, np.argsort(order)] // usage.units, np.int64)
