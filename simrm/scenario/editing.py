"""Changing values in a scenario by their places."""

from collections.abc import Mapping
from typing import Any

from simrm.errors import InputError, located_at, quote, unknown
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.sellers import Series
from simrm.scenario.validation import changed, validate
from simrm.support.names import fold_key


def document_of(scenario: Scenario) -> dict[str, Any]:
    """Plain data that loads as this scenario, with its tables written out."""
    return scenario.model_dump(mode="json", exclude_unset=True)


def with_values(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A copy of the scenario with the value at each place in `changes` replaced.

    A place reads `horizon`, `resources.AB.capacity`, `products.*.fare` or `segments.#2.mean`.
    A segment without a name goes by the product that it wants.
    """
    if not changes:
        return scenario
    document = document_of(scenario)
    for place, value in changes.items():
        with located_at(place):
            _set(document, place, value)
    return changed(scenario, **document)


def _set(node: Any, place: str, value: Any) -> None:
    """Set a `place` under `node`. Names may hold dots, so a step is the longest name that fits."""
    children: list[tuple[str | None, Any]]
    if isinstance(node, list):
        children = [(_name_of(entry), at) for at, entry in enumerate(node)]
        children += [(f"#{at + 1}", at) for at in range(len(node))]
        children += [("*", at) for at in range(len(node))]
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


def _name_of(entry: Any) -> str | None:
    return entry.get("name") or entry.get("wants") if isinstance(entry, dict) else None


def as_series(scenario: Scenario, **given: Any) -> Scenario:
    """The scenario as a series of departures, with the `given` keys of `learning` changed.

    With fewer departures than the scenario's own burn-in allows for, that shrinks in proportion.
    """
    series = scenario.learning or Series()
    changes = {key: value for key, value in given.items() if value is not None}
    departures = changes.get("departures")
    if series.burn_in and isinstance(departures, int) and 0 < departures <= series.burn_in:
        changes.setdefault("burn_in", series.burn_in * departures // series.departures)
    series = validate(Series, series.model_dump(exclude_unset=True) | changes, "learning")
    # A scenario's own policies are those to compare on a forecast that is given.
    policies = scenario.policies if scenario.learning else ()
    return changed(scenario, learning=series, policies=policies)
