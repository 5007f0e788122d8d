"""A state of a menu table in words, such as `ticket: 7 (2 parties of 3, 1 alone)`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from simrm.optimize.menus.holdings import Counts


def held_in_words(counts: Counts, held: Sequence[int]) -> str:
    """Give the units of each kind, and the parties that they are in where those are counted."""
    by_kind: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for count in np.flatnonzero(held).tolist():
        _, places = np.nonzero(counts.by_party == count)
        size = int(counts.parties[places[0]]) if places.size else 1
        by_kind[counts.names[count].removesuffix(f" in parties of {size}")][size] = held[count]
    return ", ".join(f"{kind}: {_units(sizes)}" for kind, sizes in by_kind.items()) or "nothing"


def _units(by_size: dict[int, int]) -> str:
    total = sum(size * number for size, number in by_size.items())
    if by_size.keys() == {1}:
        return str(total)
    parts = [
        f"{number} {'party' if number == 1 else 'parties'} of {size}"
        if size > 1
        else f"{number} alone"
        for size, number in sorted(by_size.items(), reverse=True)
    ]
    return f"{total} ({', '.join(parts)})"
