"""This module cuts users' names, so that a long one cannot crowd out what is said of it."""

import collections
from collections.abc import Callable, Iterable, Mapping

from rich.cells import cell_len

Names = Mapping[str, str]
"""How to write each name."""

# A report's title and the opening of its answer come to at most 300 characters.
TITLE_LETTERS = 48
_ANSWER_LETTERS = 220
_NAME_LETTERS = range(64, 7, -4)


def short(name: object, most: int = 24) -> str:
    """Cut the middle out of a name that is too wide. A Chinese character counts twice."""
    text = str(name)
    if cell_len(text) <= most:
        return text
    kept = most - 1
    while cell_len(cut := f"{text[: (kept + 1) // 2]}…{text[len(text) - kept // 2 :]}") > most:
        kept -= 1
    return cut


def abridged(write: Callable[[Names], str], names: Iterable[str]) -> str:
    """Write the opening of an answer, with its names cut no more than it takes to fit."""
    distinct = list(dict.fromkeys(names))
    text = write({name: name for name in distinct})
    for most in _NAME_LETTERS:
        if len(text) <= _ANSWER_LETTERS:
            break
        text = write(_kept_apart(distinct, most))
    return text


def _kept_apart(names: list[str], most: int) -> Names:
    """Cut the names. Any that then look alike get their place in the list, as in `a…z #2`."""
    cuts = [short(name, most) for name in names]
    uses = collections.Counter(cuts)
    return {
        name: cut if uses[cut] == 1 else f"{cut} #{place}"
        for place, (name, cut) in enumerate(zip(names, cuts, strict=True), 1)
    }
