"""Policies in plain words, and the groups in which they are offered."""

import functools
import inspect
from importlib import resources
from typing import NamedTuple

from simrm.forecast.options import Learning
from simrm.policy.protocol import Policy, written
from simrm.policy.registry import name_of
from simrm.scenario.document import parse_yaml
from simrm.tables.display_table import DisplayTable

OTHER_GROUP = "Plug-ins"


class GuideEntry(NamedTuple):
    group: str
    plainly: str


@functools.cache
def guide() -> dict[str, GuideEntry]:
    """By the name of each built-in policy, in the order to offer them."""
    text = resources.files("simrm_policies").joinpath("guide.yaml").read_text("utf-8")
    groups = parse_yaml(text, "the guide to policies")
    return {
        name: GuideEntry(group, plainly)
        for group, policies in groups.items()
        for name, plainly in policies.items()
    }


def summary_of(kind: type[Policy]) -> str:
    """The first line of its own docstring; a subclass is not described by its parent's."""
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def in_plain_words(kind: type[Policy]) -> str:
    entry = guide().get(name_of(kind))
    return entry.plainly if entry else summary_of(kind)


def option_table(policy: Policy) -> DisplayTable:
    kind = type(policy)
    values = {key: getattr(policy, key) for key in kind.model_fields if key != "label"}
    rows = [
        [key, "-" if value is None else written(value), kind.model_fields[key].description or ""]
        for key, value in values.items()
    ]
    title = ": ".join(filter(None, [policy.label or name_of(kind), in_plain_words(kind)]))
    return DisplayTable(title, ["option", "value", "meaning"], rows, labels=3)


def as_configured(policy: Policy, learning: Learning | None = None) -> str:
    """In plain words, with the options that change most; `learning` if it learns from its sales."""
    words = [in_plain_words(type(policy))]
    if policy.readings and policy.reoptimizes:
        words.append(
            f"It plans {'once' if policy.readings == 1 else f'{policy.readings} times'} a season."
        )
    if policy.pace:
        words.append("It revises its forecast by the pace of this season's sales.")
    if policy.overbook not in (None, "none"):
        words.append(f"It overbooks, by the rule {written(policy.overbook)}.")
    if learning and learning.knows_sell_up:
        words.append("Its forecast allows for customers who take the lowest fare on sale.")
    elif learning and learning.unconstrain == "none":
        words.append("Its forecast takes past sales for demand, even where it had stopped selling.")
    elif learning:
        words.append("Its forecast adds an estimate of the demand that it turned away.")
    return " ".join(filter(None, words))
