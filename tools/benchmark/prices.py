"""What prices cost a request, and estimation by the size of its table."""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_most, peak_megabytes, seconds
from tools.offers import offers, write

_SEASONS = 20_000
_OFFERS_A_CUSTOMER = 2.7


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
    with tempfile.TemporaryDirectory() as folder:
        files = [
            write(Path(folder, f"{size}.csv"), offers(round(size / _OFFERS_A_CUSTOMER)))
            for size in (10**5, 10**6)
        ]
        small, large = (seconds(functools.partial(simrm.estimate, own), 2) for own in files)
        yield at_most(
            f"estimate, a million offers over 100 thousand: {large:.1f} and {small:.2f} s",
            large / small,
            12,
            "x",
        )
        yield at_most(
            "its memory",
            peak_megabytes(f"import simrm; simrm.estimate({str(files[1])!r})"),
            1000,
            " MB",
        )
