"""Policies in plain words, and the groups in which they are offered."""

import functools
import inspect
from importlib import resources
from typing import NamedTuple

from simrm.policy.loading import name_of
from simrm.policy.options import written
from simrm.scenario.document import parse_yaml
from simrm.scenario.validation import Options
from simrm.tables.display_table import DisplayTable

OTHER_GROUP = "Plug-ins"


class GuideEntry(NamedTuple):
    group: str
    plainly: str


@functools.cache
def guide() -> dict[str, GuideEntry]:
    """The entry of each built-in policy, by name, in the order to offer them."""
    text = resources.files("simrm_policies").joinpath("guide.yaml").read_text("utf-8")
    groups = parse_yaml(text, "the guide to policies")
    return {
        name: GuideEntry(group, plainly)
        for group, policies in groups.items()
        for name, plainly in policies.items()
    }


def summary_of(kind: type) -> str:
    """The first line of a class's docstring; a subclass is not described by its parent's."""
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def in_plain_words(kind: type) -> str:
    entry = guide().get(name_of(kind))
    return entry.plainly if entry else summary_of(kind)


def option_table(policy: Options, label: str | None) -> DisplayTable:
    kind = type(policy)
    values = {key: getattr(policy, key) for key in kind.model_fields if key != "label"}
    rows = [
        [key, "-" if value is None else written(value), kind.model_fields[key].description or ""]
        for key, value in values.items()
    ]
    title = ": ".join(filter(None, [label or name_of(kind), in_plain_words(kind)]))
    return DisplayTable(title, ["option", "value", "meaning"], rows, labels=3)
