"""The installed policies with their options, and the bundled scenarios."""

from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from simrm.errors import InputError
from simrm.forecast.options import FORECASTS, Learning
from simrm.policy.guide import OTHER_GROUP, guide, in_plain_words, summary_of
from simrm.policy.loading import installed_policies
from simrm.policy.options import written
from simrm.policy.protocol import Policy
from simrm.policy.registry import policy_class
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
    added = {key: option for key, option in _options(cls).items() if key not in Policy.model_fields}
    words = {"description": summary_of(cls), "plainly": in_plain_words(cls)}
    return named | words | {"options": added}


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
    arguments = [argument for argument in get_args(kind) if argument is not type(None)]
    if kind is bool:
        return ["false", "true"]
    if origin is Literal:
        return list(map(written, arguments))
    if origin is Annotated or (origin in (Union, UnionType) and len(arguments) == 1):
        return _choices(arguments[0])
    return None


def as_configured(policy: Policy, learning: Learning | None = None) -> str:
    """A policy and its main options in plain words. Give `learning` if it learns from sales."""
    words = [in_plain_words(type(policy))]
    if policy.readings and policy.reoptimizes:
        how_often = "once" if policy.readings == 1 else f"{policy.readings} times"
        words.append(f"It plans {how_often} a season.")
    if policy.pace:
        words.append("It revises its forecast by the pace of this season's sales.")
    if policy.overbook not in (None, "none"):
        words.append(f"It overbooks, by the rule {written(policy.overbook)}.")
    if learning and learning.forecast == "price-response":
        words.append("Its forecast learns how many customers come, and what they will pay.")
    elif learning and (learning.knows_sell_up or learning.forecast == "sell-up"):
        words.append("Its forecast allows for customers who take the lowest fare on sale.")
    elif learning and learning.unconstrain == "none":
        words.append("Its forecast takes past sales for demand, even where it had stopped selling.")
    elif learning:
        words.append("Its forecast adds an estimate of the demand that it turned away.")
    return " ".join(filter(None, words))
