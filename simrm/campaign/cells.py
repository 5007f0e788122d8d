"""A cell: one scenario at one point of a grid, with its policies."""

import functools
import hashlib
import inspect
import json
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import cloudpickle

from simrm.policy.exported import Exported
from simrm.policy.protocol import Policy, written
from simrm.policy.registry import learning_options, line_up, name_of
from simrm.scenario.schema.scenario import Scenario

_SIMULATING = (
    "support",
    "model",
    "scenario",
    "demand",
    "optimize",
    "inventory",
    "forecast",
    "policy",
    "engine",
    "history",
)


@dataclass(frozen=True, eq=False)
class Cell:
    scenario: Scenario
    policies: tuple[Policy, ...]
    point: dict[str, Any] = field(default_factory=dict)
    metadata: dict[str, Any] = field(default_factory=dict)
    seller: int = 0
    """With sellers, the one whose policy varies."""

    @functools.cached_property
    def inputs(self) -> dict[str, Any]:
        """All that the cell's results depend on, but the seed."""
        generators, train = self.scenario.customers or (None, None)
        inputs: dict[str, Any] = {
            "point": self.point,
            "scenario": self.scenario.model_dump(
                mode="json",
                exclude={
                    "policies": True,
                    "learning": {"series", "seed", "learns"},
                    "sellers": {"__all__": {"learns"}},
                },
                exclude_defaults=True,
            ),
            "customers": generators and {"code": list(map(_digest_of, generators)), "train": train},
            "policies": [_identity(policy) for policy in self.policies],
        }
        if self.scenario.sellers:
            rivals = line_up(self.scenario, self.seller, self.policies[0])
            del rivals[self.seller]
            inputs |= {"seller": self.seller, "rivals": list(map(_identity, rivals))}
        if self.scenario.learning:
            given = [self.scenario.learning.learns, *(own.learns for own in self.scenario.sellers)]
            inputs["learns"] = [
                _learning(learning_options(own, self.scenario.folder)) for own in given
            ]
        return dict(json.loads(json.dumps(inputs)))


@functools.cache
def methods_digest() -> str:
    """Of all the code that a replication runs, so that no change of method can go unnoticed."""
    root = Path(__file__).parents[1]
    folders = [*(root / name for name in _SIMULATING), Path(str(resources.files("simrm_policies")))]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    return _digest("".join(file.read_text("utf-8") for file in files).encode())[:16]


def _identity(policy: Policy) -> dict[str, Any]:
    def stand_in(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else _digest(cloudpickle.dumps(value))

    kind = type(policy)
    options = policy.model_dump(exclude={"label"}, exclude_defaults=True)
    identity = {
        "label": policy.label,
        "name": name_of(kind),
        "options": json.loads(json.dumps(options, default=stand_in)),
    }
    identity |= {"learns": _learning(policy._learns)} if policy._learns else {}
    if isinstance(policy, Exported):
        return identity | {"code": _digest(policy.file.read_bytes())}
    return (
        identity
        if kind.__module__.startswith("simrm_policies")
        else identity | {"code": _digest_of(kind)}
    )


def _learning(options: dict[str, Any]) -> dict[str, Any]:
    """A user's forecast goes by its code and its options."""
    forecast = options.get("forecast", "")
    texts = {key: written(own) for key, own in options.items()}  # 26 and "26" are one option
    if isinstance(forecast, str):
        return texts
    kind = forecast if isinstance(forecast, type) else type(forecast)
    return texts | {"forecast": [_digest_of(kind), "" if forecast is kind else repr(forecast)]}


def _digest_of(code: Any) -> str:
    """Of a class or function's source. In a script only its own lines count, elsewhere its file."""
    if not (inspect.isclass(code) or inspect.isfunction(code)):  # an object is its data
        return _digest(cloudpickle.dumps(code))
    module = inspect.getmodule(code)
    try:
        if module is not None and module.__name__ != "__main__" and module.__file__:
            return _digest(Path(module.__file__).read_bytes())
        return _digest(inspect.getsource(code).encode())
    except (OSError, TypeError):  # typed at a prompt, so only its compiled methods are left
        parts = [getattr(part, "__code__", None) for part in [code, *vars(code).values()]]
        constants = [c for part in parts if part for c in part.co_consts if not inspect.iscode(c)]
        return _digest(repr(([part.co_code for part in parts if part], constants)).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
