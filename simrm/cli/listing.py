"""This is the command `simrm list`."""

import itertools
import json
import operator
from collections.abc import Iterator
from typing import Any

from simrm.cli import flags
from simrm.cli.terminal import answer, fitting_the_terminal, working


def catalog(as_json: flags.Json = False) -> None:
    """Which policies and ready-made scenarios are there?"""
    with working():
        from simrm.policy.catalog import catalog

        listing = catalog()
    with fitting_the_terminal():
        text = "\n".join(_lines(listing))
    answer(text, listing, as_json)


def _lines(listing: dict[str, Any]) -> Iterator[str]:
    from simrm.tables.display_table import wrapped

    def described(name: str, description: str, indent: int, width: int) -> str:
        line = f"{' ' * indent}{name:<{width}} {description}".rstrip()
        return wrapped([line], indent=indent + width + 1)

    def options(by_name: dict[str, Any]) -> Iterator[str]:
        for name, option in by_name.items():
            default = option["default"]
            shown = name if default is None else f"{name}={json.dumps(default).strip(chr(34))}"
            yield described(shown, option["description"], indent=6, width=25)

    yield wrapped(["Policies (-p name:option=value,option=value)"])
    for group, policies in itertools.groupby(listing["policies"], operator.itemgetter("group")):
        yield f"\n{group}"
        for policy in policies:
            yield described(policy["name"], policy["description"], indent=2, width=17)
            yield from options(policy["options"])
    yield "\nOptions of every policy"
    yield from options(listing["common_options"])
    yield "\nFurther options in simrm learn"
    yield from options(listing["learning_options"])
    yield "\nScenarios"
    for scenario in listing["scenarios"]:
        yield described(scenario["name"], scenario["description"], indent=2, width=17)
