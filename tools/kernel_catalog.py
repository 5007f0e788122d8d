"""Write the catalog of kernels that `simrm compile` compiles: python -m tools.kernel_catalog

It runs the bundled examples, and then every policy on every feature, and notes the types that each
kernel is called with. Run it after a change to a kernel's arguments.
"""

import contextlib
import gc
import itertools
import json
from collections.abc import Callable, Iterator
from typing import Any

from numba.core.registry import CPUDispatcher

import simrm
from simrm.policy.loading import installed_policies
from simrm.support.compiler import catalog
from tools.features import FEATURES, quick_policy, scenario_with
from tools.trees import ROOT

STARTER = ROOT / "scenarios" / "starter"
_FEW = 2


def _examples() -> Iterator[Callable[[], object]]:
    """What the manual has a newcomer run, the likeliest first."""
    stays = {"history": STARTER / "stays.csv", "as_of": "2025-06-01", "capacity": 30}
    bookings = STARTER / "bookings.csv", STARTER / "mapping.yaml"
    yield lambda: simrm.compare("two-leg", replications=_FEW)
    yield lambda: simrm.advise(**stays, days=7)
    for name in "hotel", "coach", "parallel-flights":
        yield lambda name=name: simrm.compare(name, replications=_FEW)
    yield lambda: simrm.learn("two-carriers", series=_FEW, departures=20)
    yield lambda: simrm.backtest(*bookings, capacity=40, first="2025-03-22")


def _others() -> Iterator[Callable[[], object]]:
    """Every policy on each feature, with and without cancellations, in both engines."""
    for feature, name, cancels in itertools.product(FEATURES, installed_policies(), (0.0, 0.2)):
        scenario = scenario_with(feature, needs_prices=name.startswith("price-"))
        scenario = scenario.model_copy(update={"cancels": cancels})
        for engine in "block", "event":
            policies = [quick_policy(name, "readings=2")]
            yield lambda s=scenario, p=policies, e=engine: simrm.compare(s, p, _FEW, engine=e)
    for cancels in 0.0, 0.2:
        scenario = scenario_with("connections", needs_prices=True)
        scenario = scenario.model_copy(update={"cancels": cancels})
        yield lambda s=scenario: simrm.compare(s, ["price-dp:method=decomposition"], _FEW)
    for feature in FEATURES:
        scenario = scenario_with(feature, needs_prices=False)
        yield lambda scenario=scenario: simrm.learn(scenario, series=_FEW, departures=4)
    for name in "five-class", "three-city", "congested", "plant", "buy-up", "busy-direct":
        yield lambda name=name: simrm.compare(name, replications=_FEW)
    yield lambda: simrm.compare("two-carriers", replications=_FEW)
    yield lambda: simrm.learn("coach", ["price-lp:forecast=price-response"], _FEW, departures=12)
    against = simrm.load_scenario("three-city").model_dump(exclude_defaults=True)
    against |= {"format": 1, "adversary": {"set": "l1", "beta": 0.05}}
    yield lambda: simrm.compare(against, ["dlp"], _FEW)
    yield lambda: simrm.bound(_many_options(), "cdlp")


def _many_options() -> dict[str, Any]:
    """Customers who choose among more products than can have all their offer sets listed."""
    names = [f"P{number}" for number in range(24)]
    return {
        "format": 1,
        "horizon": 10,
        "resources": [{"name": "A", "capacity": 10}],
        "products": [
            {"name": name, "fare": 100 + 9 * n, "uses": "A"} for n, name in enumerate(names)
        ],
        "segments": [
            {"logit": {"weights": dict.fromkeys(listed, 1)}, "mean": 10}
            for listed in (names[:14], names[10:])
        ],
    }


class _Notes:
    """This notes each kernel and signature as it is first asked for."""

    def __init__(self) -> None:
        self.entries: list[catalog.Entry] = []
        self._depth = 0
        self._asked: list[tuple[Any, Any]] = []

    def run(self, job: Callable[[], object], common: bool) -> None:
        self._asked = []
        with contextlib.suppress(simrm.UnsupportedError):
            job()
        # A run needs its last kernels last, so a helper that begins with those is not in its way.
        for kernel, signature in reversed(self._asked):
            self.entries.append(catalog.Entry.of(kernel, signature, common))

    def watch(self, kernel: Any) -> None:
        usual = kernel.compile

        def noting(signature: Any) -> Any:
            is_new = tuple(signature) not in kernel.overloads
            is_called_by_a_kernel = self._depth > 0
            self._depth += 1
            try:
                return usual(signature)
            finally:
                self._depth -= 1
                if is_new and not is_called_by_a_kernel:
                    self._asked.append((kernel, signature))

        kernel.compile = noting


def all_kernels() -> list[Any]:
    """Every kernel of simrm's."""
    for path in sorted(ROOT.glob("simrm/**/*.py")):
        if "\n@kernel\n" in path.read_text("utf-8"):
            __import__(".".join(path.relative_to(ROOT).with_suffix("").parts))
    dispatchers = (thing for thing in gc.get_objects() if type(thing) is CPUDispatcher)
    return [kernel for kernel in dispatchers if hasattr(kernel._cache, "holds")]


def catalog_text() -> str:
    notes = _Notes()
    for kernel in all_kernels():
        notes.watch(kernel)
    for jobs, common in (_examples(), True), (_others(), False):
        for job in jobs:
            notes.run(job, common)
    return "".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in notes.entries)


if __name__ == "__main__":
    catalog.FILE.write_text(catalog_text(), "utf-8")
