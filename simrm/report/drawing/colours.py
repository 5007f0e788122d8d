"""This module colours the parts of a whole, such as sellers or fare classes."""

import collections
import re
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np

from simrm.report.drawing.style import Look

_BY_WORD = {
    "red": "#d62728", "blue": "#1f6fd0", "green": "#2e9e4f", "yellow": "#f2d024",
    "orange": "#f07f13", "purple": "#8040b0", "violet": "#9467dd", "pink": "#f08cc0",
    "brown": "#8c564b", "black": "#111111", "white": "#ececec", "grey": "#808080",
    "gray": "#808080", "gold": "#d4a017", "silver": "#b8bcc2", "bronze": "#b0703c",
    "amber": "#ffb000", "indigo": "#4b3f9e", "navy": "#1b2f6e", "teal": "#00867d",
    "cyan": "#17becf", "magenta": "#d01c8b",
}  # fmt: skip
# A capital starts a word too, as in JetBlue.
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_PALER = 0.6


def colour_in(name: str) -> str | None:
    """Return the colour that a name has as a word: red for `Red Air`, and none for `Redwood`."""
    words = map(str.lower, _WORD.findall(name))
    return next((_BY_WORD[word] for word in words if word in _BY_WORD), None)


def shaded(names: Sequence[str], scale: str) -> list[Look]:
    """Colour the names along a scale, so that none of them looks like a policy.

    A name with a colour in it gets that colour, paler each time that it comes again. The others
    are then in shades of slate, or one of them might be taken for it.
    """
    named = list(map(colour_in, names))
    ends = 0.05, 0.9
    if any(named):
        scale, ends = "bone", (0.3, 0.75)
    shades = iter(mpl.colormaps[scale](np.linspace(*ends, named.count(None))))
    uses: collections.Counter[str] = collections.Counter()
    looks = []
    for name, colour in zip(names, named, strict=True):
        if colour:
            shade = 1 - (1 - np.array(mpl.colors.to_rgb(colour))) * _PALER ** uses[colour]
            uses[colour] += 1
        else:
            shade = next(shades)
        looks.append(Look(name, mpl.colors.to_hex(tuple(shade))))
    return looks
