"""A palette gives each policy a colour, the same in every chart, table and cell."""

from collections.abc import Iterable

from simrm.report.drawing.style import Look
from simrm.results.comparison import Results


class Palette:
    """A palette holds the look of every policy in some cells."""

    def __init__(self, cells: Iterable[Results]) -> None:
        keys = dict.fromkeys(key for cell in cells for key in _keys(cell))
        self._looks = {key: Look.numbered(key[0], number) for number, key in enumerate(keys)}

    def of(self, results: Results) -> list[Look]:
        return [self._looks[key] for key in _keys(results)]


def _keys(results: Results) -> list[tuple[str, int]]:
    """Return each policy's label and how often that came before, since two may share a label."""
    labels = [result.policy for result in results]
    return [(label, labels[:number].count(label)) for number, label in enumerate(labels)]
