"""Gathering all that is wrong with a PassengerSim network, to be told in one message."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from simrm.scenario.fields import MistakeError
from simrm.scenario.importers.passengersim.keys import LENIENT, Part, UnreadError, Unsupported
from simrm.scenario.validation import mistake_in, spell

Read = TypeVar("Read", bound=Part)
Place = tuple[str | int, ...]
_CAUSES_OF_A_KIND = 10


class Mistakes:
    """The mistakes found so far. Those that differ only in their row are of one kind."""

    def __init__(self) -> None:
        self._kinds: dict[Place, dict[str, dict[Place, None]]] = {}

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def add(self, cause: str, *place: str | int) -> None:
        kind = tuple(step for step in place if isinstance(step, str))
        self._kinds.setdefault(kind, {}).setdefault(cause, {})[place] = None

    @contextlib.contextmanager
    def gathered(self, *place: str | int) -> Iterator[None]:
        """Note a mistake as lying below this place, and go on after the block."""
        try:
            yield
        except MistakeError as mistake:
            self.add(str(mistake), *place, *mistake.place)
        except UnreadError:
            pass

    def read(self, part: type[Read], data: Any, *place: str | int) -> Read:
        """Note the mistakes in the `data`, and return as much of it as can be read."""
        cause_of = functools.cache(str)  # many rows may share a key, and its hint is slow to find
        try:
            return part.model_validate(data)
        except ValidationError as error:
            for details in error.errors(include_url=False):
                if isinstance(refused := details["input"], Unsupported):
                    self.add(cause_of(refused), *place, *details["loc"])
                # A list whose every item is wrong also counts as too short.
                elif details["type"] != "too_short" or not details["input"]:
                    inside, cause = mistake_in(details)
                    self.add(cause, *place, *inside)
        return part.model_validate(data, context=LENIENT)

    def message(
        self, source: str, document: Any, locate: Callable[[Sequence[str | int]], str | None]
    ) -> str:
        """A line for each mistake. `locate` names the table and row of a place, if it has one."""
        lines = []
        for kind, causes in self._kinds.items():
            for cause, places in list(causes.items())[:_CAUSES_OF_A_KIND]:
                first = next(iter(places))
                again = f" (and {len(places) - 1:,} more like it)" if len(places) > 1 else ""
                lines.append((locate(first), spell(first, document), cause + again))
            if (more := len(causes) - _CAUSES_OF_A_KIND) > 0:
                lines.append((None, spell(kind, None), f"and {more:,} more of this kind"))
        if len(lines) == 1:
            table, *rest = lines[0]
            return ": ".join(filter(None, [table or source, *rest]))
        listed = "".join(f"\n  {': '.join(filter(None, line))}" for line in lines)
        return f"{source}: simrm cannot take these:{listed}"
