"""Generate a hub network of any size: python -m tools.network OUT.yaml --legs 500 ..."""

import argparse
import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

# By fare class: its fare, its share of demand, and the days before departure in which it books.
_CLASSES = [(3.0, 0.12, [21, 0]), (2.0, 0.2, [45, 3]), (1.4, 0.28, [90, 7]), (1.0, 0.4, [120, 21])]


def hub_network(
    legs: int = 500,
    products: int = 20_000,
    requests: float = 60_000,
    readings: int = 16,
    seed: int = 0,
) -> dict[str, Any]:
    """Half the legs fly into the hub and half out. Demand is a quarter above capacity."""
    rng = np.random.default_rng(seed)
    inbound = legs // 2
    names = [f"S{n}-H" for n in range(inbound)] + [f"H-S{n}" for n in range(legs - inbound)]
    wanted = -(-products // len(_CLASSES)) - legs
    if not 0 <= wanted <= inbound * (legs - inbound):
        raise SystemExit(
            f"{legs} legs carry {4 * legs} to {4 * (legs + inbound * (legs - inbound))} products"
        )
    pairs = rng.choice(inbound * (legs - inbound), wanted, replace=False).tolist()
    routes = [[leg] for leg in range(legs)] + [[p % inbound, inbound + p // inbound] for p in pairs]
    base = rng.uniform(60, 180, legs)
    pull = rng.gamma(3, size=len(routes)) * np.where(np.arange(len(routes)) < legs, 6, 1)
    listed = list(itertools.product(range(len(routes)), range(len(_CLASSES))))[:products]
    means = np.array([pull[route] * _CLASSES[rank][1] for route, rank in listed])
    means *= requests / means.sum()

    load = np.zeros(legs)
    offered = []
    segments = []
    for (route, rank), mean in zip(listed, means.tolist(), strict=True):
        uses = [names[leg] for leg in routes[route]]
        multiple, _, window = _CLASSES[rank]
        name = f"{'+'.join(uses)}/{'YBMQ'[rank]}"
        fare = (
            base[routes[route]].sum() * 0.85 ** (len(uses) - 1) * multiple * rng.uniform(0.9, 1.1)
        )
        offered.append({"name": name, "fare": round(fare), "uses": uses})
        segments.append({"wants": name, "mean": round(mean, 4), "window": {"days_before": window}})
        load[routes[route]] += mean
    return {
        "format": 1,
        "name": f"hub-{legs}",
        "horizon": 120,
        "reading_dates": readings,
        "resources": [
            {"name": n, "capacity": round(units / 1.25)}
            for n, units in zip(names, load, strict=True)
        ],
        "products": offered,
        "segments": segments,
    }


def write(document: dict[str, Any], path: Path) -> None:
    """As JSON, or as YAML with a line an item."""
    lines = []
    for key, value in document.items():
        many = isinstance(value, list)
        lines += (
            [f"{key}:", *(f"  - {json.dumps(v)}" for v in value)] if many else [f"{key}: {value}"]
        )
    path.write_text((json.dumps(document) if path.suffix == ".json" else "\n".join(lines)) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    for option in "legs", "products", "requests", "readings", "seed":
        parser.add_argument(f"--{option}", type=int, default=argparse.SUPPRESS)
    sizes = vars(parser.parse_args())
    out = sizes.pop("out")
    write(hub_network(**sizes), out)
