"""Changing values in a scenario by their places."""

from collections.abc import Mapping
from typing import Any

from simrm.errors import InputError, quote, unknown
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.sellers import Series
from simrm.scenario.validation import validate
from simrm.support.names import fold_key


def document_of(scenario: Scenario) -> dict[str, Any]:
    """Plain data that loads as this scenario, with its tables written out."""
    return scenario.model_dump(mode="json", exclude_unset=True)


def with_values(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Places read `horizon`, `resources.AB.capacity`, `products.*.fare` or `segments.#2.mean`.

    A segment without a name goes by the product that it wants.
    """
    if not changes:
        return scenario
    document = document_of(scenario)
    for place, value in changes.items():
        try:
            _set(document, place, value)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    changed = validate(Scenario, document, scenario.source)
    changed.__pydantic_private__ = dict(scenario.__pydantic_private__ or {})
    return changed


def _set(node: Any, place: str, value: Any) -> None:
    """Names may hold dots, so each step is the longest name that the place begins with."""
    children: list[tuple[str | None, Any]]
    if isinstance(node, list):
        named = [(_name_of(item), at) for at, item in enumerate(node)]
        children = [
            *named,
            *((f"#{at + 1}", at) for _, at in named),
            *(("*", at) for _, at in named),
        ]
    elif isinstance(node, dict):
        children = [(key, key) for key in node]
    else:
        raise InputError(f"{quote(node)} has no part {quote(place)}")
    fitting = [name for name, _ in children if name and f"{place}.".startswith(f"{name}.")]
    step = max(fitting, key=len, default=place.partition(".")[0])
    rest = place[len(step) + 1 :]
    keys = [key for name, key in children if name == step]
    if not keys and isinstance(node, list):
        raise InputError(unknown("name", step, (name for name, _ in children if name)))
    for key in keys or [fold_key(step) if fold_key(step) in node else step]:
        if not rest:
            node[key] = value
            continue
        if isinstance(node, dict) and node.get(key) is None:
            node[key] = {}
        _set(node[key], rest, value)


def _name_of(item: Any) -> str | None:
    return item.get("name") or item.get("wants") if isinstance(item, dict) else None


def as_series(scenario: Scenario, **given: Any) -> Scenario:
    """To be learned over departures, with any of the keys of `learning` changed.

    With fewer departures than the scenario's own burn-in allows for, that shrinks in proportion.
    """
    own = scenario.learning or Series()
    changes = {key: value for key, value in given.items() if value is not None}
    departures = changes.get("departures")
    if own.burn_in and isinstance(departures, int) and 0 < departures <= own.burn_in:
        changes.setdefault("burn_in", own.burn_in * departures // own.departures)
    changed = validate(Series, own.model_dump(exclude_unset=True) | changes, "learning")
    # A scenario's own policies are those to compare on a forecast that is given.
    policies = scenario.policies if scenario.learning else ()
    return scenario.model_copy(update={"learning": changed, "policies": policies})
