"""Finding a table's header row, and a column by its name."""

import itertools
import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from typing import Any

from simrm.support import size_limits
from simrm.support.names import tidy_name
from simrm.tables.values.cells import as_text

# The header may follow this many rows of titles and notes.
TITLE_ROWS = 50

_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$")


def header_key(cell: object) -> str:
    """A header's key, which ignores case, spacing and a unit: `Net Fare (EUR)` is `net_fare`."""
    return words_key(_UNIT.sub("", str(cell)[:200]))


def words_key(cell: object) -> str:
    """A cell's words in lower case, joined by underscores: `NetFare` is `net_fare`."""
    text = unicodedata.normalize("NFKC", str(cell)[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return "_".join(re.findall(r"[^\W_]+", spaced.casefold())) or text.strip()


def places_of(name: str, header: Sequence[str]) -> list[int]:
    """The columns that a name means: those spelt most like it.

    `Price` and `Price (EUR)` find each other, but `Price (EUR)` never finds `Price (GBP)`.
    """
    for spelling in tidy_name, str.casefold, words_key:
        if places := [at for at, cell in enumerate(header) if spelling(cell) == spelling(name)]:
            return places
    alike = [at for at, cell in enumerate(header) if header_key(cell) == header_key(name)]
    return [at for at in alike if not (_UNIT.search(name) and _UNIT.search(header[at]))]


def names_in(row: Sequence[Any], keys: Container[str]) -> int:
    """How many of the keys a row names."""
    return sum(key in keys for key in set(map(header_key, row[: size_limits.TABLE_COLUMNS])))


def best_score(rows: Iterable[Sequence[Any]], keys: Container[str]) -> tuple[int, int]:
    """The score of the early row that looks most like a header; see `_score`."""
    return max((_score(row, keys) for row in itertools.islice(rows, TITLE_ROWS)), default=(0, 0))


def header_row(head: Sequence[Sequence[Any]], keys: Container[str]) -> int:
    """The first row that names the most keys; among those, one with the most labels."""
    return max(range(len(head)), key=lambda at: _score(head[at], keys))


def header_at(head: Sequence[Sequence[Any]], at: int) -> list[str]:
    """The header in row `at`. Where it has two rows, a blank cell takes the name above it."""
    header = [as_text(cell) for cell in head[at]]
    above = [as_text(cell) for cell in head[at - 1]] if at else []
    if sum(map(bool, above)) > 1 and len(above) == len(header):
        header = [name or upper for name, upper in zip(header, above, strict=True)]
    return header


def _score(row: Sequence[Any], keys: Container[str]) -> tuple[int, int]:
    """How much a row looks like a header: the `keys` that it names, then its cells of text."""
    cells = row[: size_limits.TABLE_COLUMNS]
    labels = {cell for cell in cells if isinstance(cell, str) and cell.strip()[:1].isalpha()}
    named = names_in(row, keys)
    # One word, such as a status, makes no header of a row of figures.
    is_data = named == 1 and 2 * len(labels) < sum(cell != "" for cell in cells)
    return 0 if is_data else named, len(labels)
