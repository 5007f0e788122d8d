"""This module draws charts of lines, in one panel or in several that share their axes."""

import datetime
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simrm.inventory.controls.control import spread_out
from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart, Drawing, Tip
from simrm.report.drawing.style import Look
from simrm.results.abridging import short
from simrm.results.display import price
from simrm.support.arrays import Floats, floats, ints

_MOST_TIPS = 60
_MARKED_POINTS = 16


class Line(NamedTuple):
    """A line is a value at each point, or NaN for a gap.

    `margin` is half the width of its band; or two rows, for the parts below and above the line.
    """

    look: Look
    y: Floats
    margin: Floats | None = None


class Across(NamedTuple):
    """This is the horizontal axis. Its `points` are numbers, names or dates, drawn at `places`."""

    label: str
    points: Sequence[Any]
    places: Floats
    falls: bool = False

    @classmethod
    def numbers(cls, label: str, points: Sequence[float], falls: bool = False) -> "Across":
        return cls(label, points, floats(points), falls)

    @classmethod
    def names(cls, label: str, points: Sequence[str]) -> "Across":
        return cls(label, points, floats(np.arange(len(points))))

    @classmethod
    def dates(cls, label: str, days: Sequence[float]) -> "Across":
        """Make the axis from ordinal days, which may have fractions."""
        dates = [datetime.date.fromordinal(max(math.floor(day), 1)) for day in days]
        return cls(label, dates, floats(days))

    def spelt(self, number: int) -> str:
        point = self.points[number]
        return f"{point:,.6g}" if isinstance(point, int | float) else str(point)


def lines(
    title: str,
    caption: str,
    across: Across,
    panels: Mapping[str, Sequence[Line]],
    what: str,
    shown: Callable[[float], str] = price,
    ticks: Callable[[float], str] = style.as_amount,
    from_zero: bool = False,
) -> Chart:
    """Draw each panel's lines. The vertical axis measures `what`; `shown` writes a value of it."""
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = style.canvas(3.0 if len(panels) == 1 else 1.1 + 1.5 * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for spare in grid[len(panels) :]:
        spare.remove()
        grid[-1 - columns].tick_params(labelbottom=True)
    handles: dict[Look, Any] = {}
    tips: list[Tip] = []
    for axes, (name, panel) in zip(grid, panels.items(), strict=False):
        axes.set_title("\n".join(short(part, 50 // columns) for part in name.split("\n")))
        handles |= {line.look: _draw(axes, across, line) for line in panel}
        tips += _tips(axes, across, name, panel, shown)
    _mark_across(grid[0], across, 6 // columns)
    grid[0].yaxis.set_major_formatter(lambda value, _: ticks(value))
    if from_zero:
        grid[0].set_ylim(bottom=min(0, grid[0].get_ylim()[0]))
    grid[(rows - 1) // 2 * columns].set_ylabel(what)
    # A figure's own label would lie under its legend, so the lowest panels carry it.
    for axes in grid[: len(panels)][-columns:]:
        axes.set_xlabel(short(across.label, 56 // columns))
    style.legend(figure, list(handles.values()), [look.label for look in handles])
    return Chart(title, caption, Drawing(figure, tips), _values(across, panels, what))


def _draw(axes: Any, across: Across, line: Line) -> Any:
    look = line.look
    if line.margin is not None:
        below, above = np.broadcast_to(line.margin, (2, line.y.size))
        low, high = line.y - below, line.y + above
        axes.fill_between(across.places, low, high, color=look.colour, alpha=0.15, linewidth=0)
    marker = "o" if np.isfinite(line.y).sum() <= _MARKED_POINTS else ""
    return axes.plot(
        across.places, line.y, color=look.colour, ls=look.dashes, marker=marker, markersize=3.5
    )[0]


def _mark_across(axes: Any, across: Across, most: int) -> None:
    first = across.points[0]
    if isinstance(first, datetime.date):
        days = np.unique(np.floor(across.places))
        days = np.arange(days[0], days[-1] + 1, math.ceil((days[-1] - days[0] + 1) / min(most, 5)))
        dates = map(datetime.date.fromordinal, ints(days.clip(1)).tolist())
        axes.set_xticks(days, [f"{date.day} {date:%b}\n{date.year}" for date in dates])
    elif isinstance(first, str) or len(across.points) <= most:
        every = math.ceil(len(across.points) / most)
        numbers = range(0, len(across.points), every)
        axes.set_xticks(across.places[::every], [short(across.spelt(k), 10) for k in numbers])
    else:
        is_whole = all(isinstance(point, int) for point in across.points)
        axes.locator_params(axis="x", nbins=most, integer=is_whole)
    if across.falls:
        axes.invert_xaxis()


def _tips(
    axes: Any, across: Across, name: str, panel: Sequence[Line], shown: Callable[[float], str]
) -> Iterator[Tip]:
    numbers = spread_out(len(across.points), _MOST_TIPS)
    places = across.places[numbers]
    reach = (places[-1] - places[0]) or 1
    edges = [places[0] - reach, *(places[1:] + places[:-1]) / 2, places[-1] + reach]
    for number, ends in zip(numbers, itertools.pairwise(edges), strict=True):
        drawn = [line for line in panel if np.isfinite(line.y[number])]
        drawn.sort(key=lambda line: -line.y[number])
        figures = (f"{short(line.look.label, 40)}: {shown(line.y[number])}" for line in drawn)
        where = f"{across.label}: {across.spelt(number)}"
        yield Tip(axes, ends, None, "\n".join(filter(None, [name, where, *figures])))


def _values(
    across: Across, panels: Mapping[str, Sequence[Line]], what: str
) -> dict[str, list[Any]]:
    rows = [
        (name.replace("\n", ", "), line.look.label, point, None if math.isnan(value) else value)
        for name, panel in panels.items()
        for line in panel
        for point, value in zip(across.points, line.y.tolist(), strict=True)
    ]
    names = ["panel", "line", across.label, what]
    columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))
    return {name: column for name, column in columns.items() if name != "panel" or any(panels)}
