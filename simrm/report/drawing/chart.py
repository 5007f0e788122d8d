"""A chart is a figure, with the values that it shows and the text that shows on hover."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from simrm.report.drawing import style
from simrm.report.drawing.fonts import use_fonts_for_all_scripts

_GROUP_ID = re.compile(r'<g id="[\w.]+">')


class Tip(NamedTuple):
    """A tip is the hover `text` for a part of some axes. None is the whole of that direction."""

    axes: Any
    x: tuple[float, float] | None
    y: tuple[float, float] | None
    text: str


class Drawing(NamedTuple):
    figure: Figure
    tips: list[Tip]


class Zone(NamedTuple):
    """A zone is a tip's place, in percent of the figure from its top left."""

    left: float
    top: float
    width: float
    height: float
    text: str


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart is a drawing with its title and caption, and its `values` as columns to download."""

    title: str
    caption: str
    drawing: Drawing
    values: Mapping[str, Sequence[Any]]

    def __post_init__(self) -> None:
        use_fonts_for_all_scripts(self.drawing.figure)

    def svg(self, salt: str) -> str:
        """Return the chart as SVG. The `salt` keeps its ids apart from those of other charts."""
        text = io.StringIO()
        with mpl.rc_context(style.SETTINGS | {"svg.hashsalt": salt}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
            warnings.filterwarnings("ignore", "Matplotlib currently does not support")
            self.drawing.figure.savefig(
                text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
            )
        element = text.getvalue().partition("<svg")[2]
        return '<svg aria-hidden="true"' + _GROUP_ID.sub("<g>", element)

    def zones(self) -> Iterator[Zone]:
        """Yield each tip's place. Call `svg` first, which lays the figure out."""
        for axes, x, y, text in self.drawing.tips:
            corners = np.column_stack([x or axes.get_xlim(), y or axes.get_ylim()])
            box = axes.get_position()
            placed = (axes.transData - self.drawing.figure.transFigure).transform(corners)
            low, high = 100 * np.sort(placed.clip(box.min, box.max), axis=0)
            left, top, width, height = np.round([low[0], 100 - high[1], *(high - low)], 2).tolist()
            yield Zone(left, top, width, height, text)
