"""What a manager may change of a property. Each edit gives a new desk, and leaves the old alone."""

import secrets
from typing import Any

from simrm.errors import InputError
from simrm.history.mapping import load_mapping
from simrm.service import quotas
from simrm.service.properties import bodies
from simrm.service.properties.desk import Desk
from simrm.service.properties.mornings import without_examples
from simrm.service.quotas import RefusalError
from simrm.service.solving import blaming
from simrm.service.uploading import mapping_file


def with_settings(desk: Desk, changed: bodies.ChangedSettings) -> Desk:
    definition = desk.stored.definition
    given = definition.settings.model_dump() | changed.model_dump(exclude_unset=True)
    if given["name"] is None:
        raise RefusalError(422, "name: a property needs a name", "name")
    mapping = given.pop("mapping", definition.mapping)
    with blaming("mapping"):
        load_mapping(mapping_file(mapping))
    settings = {key: value for key, value in given.items() if value is not None}
    return _with(desk, settings=bodies.Settings(**settings), mapping=without_examples(mapping))


def with_event(desk: Desk, event: bodies.NewEvent) -> Desk:
    """Marking the same event again changes nothing, so that a request may be retried."""
    fields = event.model_dump() | {"last": event.last or event.first}
    events = desk.stored.definition.events
    if any(other.model_dump(exclude={"id"}) == fields for other in events):
        return desk
    quotas.at_most("events", len(events) + 1, quotas.EVENTS_OF_A_PROPERTY)
    events = [*events, bodies.MarkedEvent(id=_new_id(), **fields)]
    return _with(desk, events=sorted(events, key=lambda event: event.first))


def with_override(desk: Desk, override: bodies.NewOverride) -> Desk:
    """It takes the place of any other for the same date and resource. Those of past dates go."""
    definition = desk.stored.definition
    if not 0 < (override.date - definition.as_of).days <= quotas.DAYS_OF_ADVICE:
        raise InputError(
            f"the date must be 1 to {quotas.DAYS_OF_ADVICE} days after the day of the books, "
            f"{definition.as_of}"
        )
    place = override.date, override.resource.casefold()
    overrides = [
        other
        for other in definition.overrides
        if (other.date, other.resource.casefold()) != place and other.date > definition.as_of
    ]
    quotas.at_most("overrides", len(overrides) + 1, quotas.OVERRIDES_OF_A_PROPERTY)
    overrides.append(bodies.StandingOverride(id=_new_id(), **override.model_dump()))
    with blaming("resource"):
        desk.overrides.resources_of(override.resource)
    return _with(desk, overrides=sorted(overrides, key=lambda override: override.date))


def without(desk: Desk, kind: str, id: str) -> Desk:
    """Take out one of a property's `events` or `overrides`."""
    entries = getattr(desk.stored.definition, kind)
    if all(entry.id != id for entry in entries):
        raise RefusalError(404, f"there is no such {kind.removesuffix('s')}")
    return _with(desk, **{kind: [entry for entry in entries if entry.id != id]})


def _with(desk: Desk, **changed: Any) -> Desk:
    definition = desk.stored.definition.model_copy(update=changed)
    return Desk(desk.stored._replace(definition=definition))


def _new_id() -> str:
    return secrets.token_hex(6)
