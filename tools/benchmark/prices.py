"""What prices cost a request."""

import functools
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_most, seconds

_SEASONS = 20_000


def run(data: Path) -> Iterator[Line]:
    priced = simrm.load_scenario("coach")
    listed = priced.model_dump()
    listed["products"][0].update(price_range=None, price_step=None)
    requests = _SEASONS * sum(own.mean for own in priced.segments)

    def nanoseconds(scenario: object, policy: str) -> float:
        """The difference between two runs leaves out the solve and the bound."""
        short, long = (
            seconds(
                functools.partial(simrm.compare, scenario, [policy], own * _SEASONS, bound="fluid")
            )
            for own in (1, 4)
        )
        return 1e9 * (long - short) / (3 * requests)

    prices = nanoseconds(priced, "price-dp")
    for where, scenario in ("the same customers", priced), ("them with no price range", listed):
        table = nanoseconds(scenario, "decomposition:resolve=false")
        what = f"a price table over a bid-price table on {where}: {prices:.0f} and {table:.0f} ns"
        yield at_most(what, prices / table, 2, "x")
