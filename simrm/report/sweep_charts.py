"""Curves along each axis of a grid."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simrm.report.drawing import style
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep

MOST_PANELS = 12


def sweep_charts(sweep: Sweep) -> dict[str, Figure]:
    axes = [key for key in sweep[0].point if len({cell.point[key] for cell in sweep}) > 1]
    return {key: _along(sweep, key) for key in axes}


def _along(sweep: Sweep, key: str) -> Figure:
    """A panel for each scenario and setting of the other axes, up to a number that can be read."""
    panels: dict[str, list[Results]] = {}
    for cell in sweep:
        others = (
            f"{style.short(k, 24)}={style.short(v, 16)}" for k, v in cell.point.items() if k != key
        )
        panels.setdefault(", ".join([style.short(cell.scenario), *others]), []).append(cell)
    shown = dict(list(panels.items())[:MOST_PANELS])
    labels = list(dict.fromkeys(result.policy for cells in shown.values() for result in cells[0]))
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure = style.canvas(0.8 + 2.5 * rows)
    lines: dict[str, Any] = {}
    bounded = all(cell.bound for cell in sweep)
    for place, (title, cells) in enumerate(shown.items()):
        axes = figure.add_subplot(rows, columns, place + 1, xlabel=style.short(key))
        axes.set_title(title, wrap=True)
        numeric = not isinstance(cells[0].point[key], str)
        cells = sorted(cells, key=lambda cell: cell.point[key]) if numeric else cells
        x = [cell.point[key] for cell in cells] if numeric else list(range(len(cells)))
        for number, result in enumerate(cells[0]):
            bounds = np.array(
                [(cell.bound.value or np.nan) if cell.bound and bounded else 1 for cell in cells]
            )
            means = np.array([cell[number].revenue.mean for cell in cells]) / bounds
            errors = np.array([cell[number].revenue.half_width or 0 for cell in cells]) / bounds
            look = style.line_style(labels.index(result.policy))
            lines[result.policy] = axes.plot(x, means, marker="o", markersize=4, **look)[0]
            axes.fill_between(
                x, means - errors, means + errors, color=look["color"], alpha=0.15, linewidth=0
            )
        if len(x) <= 8 or not numeric:
            axes.set_xticks(x, [style.short(cell.point[key], 12) for cell in cells])
        axes.set_ylabel("" if place % columns else "share of the bound" if bounded else "revenue")
        (style.as_percent if bounded else style.as_money)(axes.yaxis)
    if len(panels) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(panels)} settings")
    style.legend(figure, list(lines.values()), list(lines))
    return figure
