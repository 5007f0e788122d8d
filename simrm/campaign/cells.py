"""A cell is one scenario at one point of a grid, with its policies.

A folder keeps each cell's inputs, and a digest of simrm's code, to tell whether it may be resumed.
"""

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
from simrm.policy.loading import name_of
from simrm.policy.options import written
from simrm.policy.protocol import Policy
from simrm.policy.registry import learning_options, with_rivals
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.scenario.schema.scenario import Scenario
from simrm.support.caching import cached_property

_SIMULATING_PACKAGES = (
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
    """A cell is a scenario with the policies to compare on it, at a `point` of the grid."""

    scenario: Scenario
    policies: tuple[Policy, ...]
    point: dict[str, Any] = field(default_factory=dict)
    seller: int = 0
    """With sellers, the one whose policy varies."""
    backtest: StaysRecord | DeparturesRecord | None = None
    """What really happened, if the scenario's customers are recorded bookings."""

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """All that the cell's results depend on, but the seed, as plain data."""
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
        if books := self.scenario.recorded_books:
            inputs["books"] = books.digest
        if self.scenario.sellers:
            rivals = with_rivals(self.scenario, self.seller, self.policies[0])
            del rivals[self.seller]
            inputs |= {"seller": self.seller, "rivals": list(map(_identity, rivals))}
        if self.scenario.learning:
            ways = [self.scenario.learning.learns]
            ways += [seller.learns for seller in self.scenario.sellers]
            inputs["learns"] = [
                _learning_identity(learning_options(way, self.scenario.folder)) for way in ways
            ]
        return dict(json.loads(json.dumps(inputs)))


@functools.cache
def methods_digest() -> str:
    """Return a digest of all the code that a replication runs, so that no change goes unnoticed."""
    root = Path(__file__).parents[1]
    folders = [root / name for name in _SIMULATING_PACKAGES]
    folders.append(Path(str(resources.files("simrm_policies"))))
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    return _digest("".join(file.read_text("utf-8") for file in files).encode())[:16]


def _identity(policy: Policy) -> dict[str, Any]:
    """Return what tells a policy from any other: its name, options, and a user's own code."""

    def stand_in(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else _digest(cloudpickle.dumps(value))

    kind = type(policy)
    options = policy.model_dump(exclude={"label"}, exclude_defaults=True)
    identity = {
        "label": policy.label,
        "name": name_of(kind),
        "options": json.loads(json.dumps(options, default=stand_in)),
    }
    if policy._learns:
        identity["learns"] = _learning_identity(policy._learns)
    if isinstance(policy, Exported):
        identity["code"] = _digest(policy.file.read_bytes())
    elif not kind.__module__.startswith("simrm_policies"):
        identity["code"] = _digest_of(kind)
    return identity


def _learning_identity(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options of learning as text. A user's forecast goes by its code and options."""
    forecast = options.get("forecast", "")
    texts = {name: written(value) for name, value in options.items()}  # 26 and "26" are one option
    if isinstance(forecast, str):
        return texts
    if isinstance(forecast, type):
        return texts | {"forecast": [_digest_of(forecast), ""]}
    return texts | {"forecast": [_digest_of(type(forecast)), repr(forecast)]}


def _digest_of(code: Any) -> str:
    """Return a digest of the file that holds a class or function; in a script, of its lines."""
    if not (inspect.isclass(code) or inspect.isfunction(code)):  # an object is its data
        return _digest(cloudpickle.dumps(code))
    module = inspect.getmodule(code)
    try:
        if module is not None and module.__name__ != "__main__" and module.__file__:
            return _digest(Path(module.__file__).read_bytes())
        return _digest(inspect.getsource(code).encode())
    except (OSError, TypeError):  # typed at a prompt, so only its compiled methods are left
        members: list[Any] = [code, *vars(code).values()]
        compiled = [member.__code__ for member in members if getattr(member, "__code__", None)]
        bytecode = [body.co_code for body in compiled]
        constants = [
            constant
            for body in compiled
            for constant in body.co_consts
            if not inspect.iscode(constant)
        ]
        return _digest(repr((bytecode, constants)).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
