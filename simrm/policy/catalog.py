"""The installed policies with their options, and the bundled scenarios."""

from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from simrm.errors import InputError
from simrm.forecast.options import FORECASTS, Learning
from simrm.policy.guide import OTHER_GROUP, guide, in_plain_words, summary_of
from simrm.policy.protocol import Policy, written
from simrm.policy.registry import installed_policies, policy_class
from simrm.policy.systems import SYSTEMS
from simrm.scenario.load import bundled_scenarios, load_scenario
from simrm.scenario.validation import Options


def catalog() -> dict[str, Any]:
    scenarios = map(load_scenario, bundled_scenarios().values())
    installed = installed_policies()
    names = dict.fromkeys([*(name for name in guide() if name in installed), *installed])
    return {
        "policies": [_policy(name) for name in names],
        "common_options": _options(Policy),
        "learning_options": _options(Learning),
        "systems": {
            name: {key: written(value) for key, value in options.items()}
            for name, options in SYSTEMS.items()
        },
        "scenarios": [
            s.model_dump(mode="json", include={"name", "description", "policies"})
            for s in scenarios
        ],
    }


def _policy(name: str) -> dict[str, Any]:
    named = {"name": name, "group": guide()[name].group if name in guide() else OTHER_GROUP}
    try:
        cls = policy_class(name)
    except InputError as error:  # one broken plug-in should not hide the rest
        return named | {"description": str(error), "plainly": str(error), "options": {}}
    own = {key: option for key, option in _options(cls).items() if key not in Policy.model_fields}
    return named | {"description": summary_of(cls), "plainly": in_plain_words(cls), "options": own}


def _options(cls: type[Options]) -> dict[str, Any]:
    return {
        name: {
            "default": field.default if isinstance(field.default, str | int | float) else None,
            "description": field.description or "",
            "choices": list(FORECASTS)
            if (cls, name) == (Learning, "forecast")
            else _choices(field.annotation),
        }
        for name, field in cls.model_fields.items()
    }


def _choices(kind: Any) -> list[str] | None:
    """All the values of a type that has only a few."""
    origin = get_origin(kind)
    arguments = [own for own in get_args(kind) if own is not type(None)]
    if kind is bool:
        return ["false", "true"]
    if origin is Literal:
        return list(map(written, arguments))
    if origin is Annotated or (origin in (Union, UnionType) and len(arguments) == 1):
        return _choices(arguments[0])
    return None
