"""This module draws charts with a row for each policy: bars, stacked bars and a heat map."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len

from simrm.report.drawing import style
from simrm.report.drawing.chart import Drawing, Tip
from simrm.report.drawing.style import Look
from simrm.results.abridging import short
from simrm.support.arrays import Floats

_WRITTEN_COLUMNS = 7


def rows_for(
    labels: Sequence[str], texts: Sequence[str], extra: float = 0.0
) -> tuple[Drawing, Any]:
    """Make axes with a row for each label, from the top. Each row shows its text on hover."""
    names = list(map(style.on_two_lines, labels))
    figure = style.canvas(0.75 + extra + len(names) * (0.4 if "\n" in "".join(names) else 0.3))
    axes = figure.subplots()
    axes.set_yticks(range(len(labels)), names)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.locator_params(axis="x", nbins=4)
    tips = [Tip(axes, None, (row - 0.5, row + 0.5), text) for row, text in enumerate(texts)]
    return Drawing(figure, tips), axes


def hover_texts(
    labels: Sequence[str], names: Sequence[str], values: Floats, shown: Callable[[float], str]
) -> list[str]:
    """Write each row's label, and under it each of the row's values with its name."""
    texts = []
    for label, row in zip(labels, values, strict=True):
        figures = (f"{name}: {shown(value)}" for name, value in zip(names, row, strict=True))
        texts.append("\n".join([label, *figures]))
    return texts


def name_axis(axes: Any, label: str, ticks: Callable[[float], str] = style.as_amount) -> None:
    """Label the axis from the right, so that a long label stays on the figure."""
    axes.set_xlabel(label, loc="right")
    axes.xaxis.set_major_formatter(lambda value, _: ticks(value))


def stacked(
    labels: Sequence[str],
    parts: Sequence[Look],
    values: Floats,
    axis: str,
    shown: Callable[[float], str],
    ticks: Callable[[float], str] = style.as_amount,
) -> Drawing:
    """Draw a bar for each label, cut into parts. `values` are by row and part."""
    names = [part.label for part in parts]
    drawing, axes = rows_for(labels, hover_texts(labels, names, values, shown))
    starts = np.cumsum(values, axis=1) - values
    bars = [
        axes.barh(range(len(labels)), width, 0.7, start, color=part.colour, edgecolor="white")
        for part, width, start in zip(parts, values.T, starts.T, strict=True)
    ]
    style.legend(drawing.figure, bars, names)
    name_axis(axes, axis, ticks)
    return drawing


def share_grid(labels: Sequence[str], columns: Sequence[str], shares: Floats) -> Drawing:
    """Draw a heat map, with its figures written in where they fit."""
    slanted = sum(map(cell_len, columns)) + len(columns) > 32
    drawing, axes = rows_for(labels, [], extra=0.5 if slanted else 0)
    lowest = shares.min() - 0.02
    axes.pcolormesh(
        np.arange(len(columns) + 1) - 0.5,
        np.arange(len(labels) + 1) - 0.5,
        shares,
        cmap="Blues",
        vmin=lowest,
        vmax=lowest + 2 * max(shares.max() - lowest, 0.1),  # the pale half, for dark figures
        edgecolor="white",
        linewidth=0.5,
    )
    slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(len(columns)), [short(name, 14) for name in columns], **slant)
    axes.grid(visible=False)
    for (row, column), share in np.ndenumerate(shares):
        text = f"{labels[row]}\n{columns[column]}: {share:.1%}"
        drawing.tips.append(Tip(axes, (column - 0.5, column + 0.5), (row - 0.5, row + 0.5), text))
        sign = "%" if len(columns) <= _WRITTEN_COLUMNS else ""
        axes.text(column, row, f"{100 * share:.0f}{sign}", ha="center", va="center", size=9)
    return drawing
