"""The installed policies with their options, and the bundled scenarios."""

import inspect
from typing import Any

from simrm.errors import InputError
from simrm.policy.protocol import Policy
from simrm.policy.registry import installed_policies, policy_class
from simrm.scenario.load import bundled_scenarios, load_scenario


def catalog() -> dict[str, Any]:
    scenarios = map(load_scenario, bundled_scenarios().values())
    return {
        "policies": [_policy(name) for name in installed_policies()],
        "common_options": _options(Policy),
        "scenarios": [
            s.model_dump(mode="json", include={"name", "description", "policies"})
            for s in scenarios
        ],
    }


def _policy(name: str) -> dict[str, Any]:
    try:
        cls = policy_class(name)
    except InputError as error:  # one broken plug-in should not hide the rest
        return {"name": name, "description": str(error), "options": {}}
    own = {key: option for key, option in _options(cls).items() if key not in Policy.model_fields}
    description = inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]
    return {"name": name, "description": description, "options": own}


def _options(cls: type[Policy]) -> dict[str, Any]:
    return {
        name: {
            "default": field.default if isinstance(field.default, str | int | float) else None,
            "description": field.description or "",
        }
        for name, field in cls.model_fields.items()
    }
