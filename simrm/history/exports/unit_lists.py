"""Reading a cell that lists a booking's rooms or seats: `11, 12`, `Twin + Double` or `2 x Twin`."""

import re
from collections import Counter
from collections.abc import Sequence

from simrm.history.exports.export import Labels
from simrm.support.arrays import Floats, floats
from simrm.tables.values.cells import is_blank

_BETWEEN = re.compile(r"[,;+|/&]| and ")
_COUNT_FIRST = re.compile(r"(\d{1,3}) ?[x\xd7*] ?(\D.*)", re.IGNORECASE)
_COUNT_LAST = re.compile(r"(.*?\D) ?(?: x|\xd7|\*|\(x) ?(\d{1,3})\)?", re.IGNORECASE)


def items_in(cell: str) -> Counter[str]:
    """How many of each thing a cell lists: `2 x Twin, Suite` has two of Twin and one of Suite."""
    items = Counter[str]()
    for part in filter(None, map(str.strip, _BETWEEN.split(cell))):
        if counted := _COUNT_FIRST.fullmatch(part):
            items[counted[2].strip()] += int(counted[1])
        elif counted := _COUNT_LAST.fullmatch(part):
            items[counted[1].strip()] += int(counted[2])
        else:
            items[part] += 1
    return +items


def count_items(cells: Labels) -> Floats:
    """How many things each row lists. An empty cell, as for a room not yet given, counts one."""
    counts = [1 if is_blank(name) else max(items_in(name).total(), 1) for name in cells.names]
    return floats(cells.by_row(counts, 1))


def types_listed(names: Sequence[str]) -> list[Counter[str]]:
    """The rooms of each type that each name of a column stands for.

    A type's own name may hold a comma, as in `Double, sea view`. So a name is a list only if each
    of its parts is a type, which is shown by standing alone, twice in a list or with a count.
    """
    repeats = list(map(_repeats_in, names))
    listed = [items_in(unit) for unit, _ in repeats]
    types = {
        item.casefold(): item
        for items in sorted(listed, key=len, reverse=True)  # a name that stands alone spells it
        for item, count in items.items()
        if len(items) == 1 or count > 1
    }
    rooms = []
    for (unit, times), items in zip(repeats, listed, strict=True):
        rooms.append(Counter[str]())
        if not items or any(item.casefold() not in types for item in items):
            items = Counter([unit])
        for item, count in items.items():
            rooms[-1][types.get(item.casefold(), item)] += count * times
    return rooms


def _repeats_in(name: str) -> tuple[str, int]:
    """What a name only repeats, and how often: `A, b + A, b` is `A, b` twice."""
    if repeated := re.fullmatch(r"(.+?)(?:(?:[,;+|/] ?| [+|/&] )\1)+", name[:1000]):
        return repeated[1], name.count(repeated[1])
    return name, 1
