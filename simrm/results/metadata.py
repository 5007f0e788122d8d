"""What results need beside the replications, as plain data that a folder can keep."""

from collections.abc import Mapping, Sequence
from typing import Any

from simrm.bounds.swing import rarest_state, swing
from simrm.engine.preparation import Model
from simrm.results.bound import Bound

Metadata = dict[str, Any]


def cell_metadata(
    model: Model,
    labels: Sequence[str],
    notes: Mapping[str, list[str]],
    bound: Bound,
    seed: int,
    chosen: Mapping[str, str | None] | None = None,
) -> Metadata:
    network = model.network
    return {
        "scenario": model.scenario.name,
        "seed": seed,
        **({"remarks": remarks} if (remarks := model.remarks) else {}),
        "policies": [
            {"label": label, "notes": notes[label], "chosen": (chosen or {}).get(label)}
            for label in labels
        ],
        "bound": bound.stored(),
        "swing": swing(model),
        "rarest_state": rarest_state(model.scenario),
        "resources": dict(zip(network.resources, network.capacity.tolist(), strict=True)),
        "products": dict(zip(network.products, network.fares.tolist(), strict=True)),
        "usage": [column.tolist() for column in network.usage[:3]],
    }
