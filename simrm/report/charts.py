"""The charts of one comparison, and of a sweep, as Matplotlib figures."""

from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from simrm.report.drawing import style
from simrm.report.drawing.style import ACCENT, FAINT, INK
from simrm.report.sweep_charts import sweep_charts
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep

_NAMED_RESOURCES = 24
_NAMED_PRODUCTS = 8
_FARE_BANDS = 6
_SAMPLE = 100_000


def charts(results: Results | Sweep) -> dict[str, Figure]:
    """The charts of the report, to show or to save.

    Args:
        results: `Results`, or a `Sweep`.

    Returns:
        Matplotlib figures by name. A comparison has `gains`, `distribution`, `load`, `fare_mix`,
        `booking_curves` and `bid_prices`, less any with nothing to show. A sweep has one for each
        axis of its grid.

    >>> import simrm
    >>> figures = simrm.charts(simrm.compare("two-leg", ["fcfs", "dlp"], replications=50))
    >>> figures["gains"].savefig("gains.png")
    """
    with mpl.rc_context(style.SETTINGS):
        if isinstance(results, Sweep):
            return sweep_charts(results)
        drawn = {name: draw(results) for name, draw in _CHARTS.items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def _rows(results: Results, extra: float = 0.0) -> tuple[Figure, Any]:
    figure = style.canvas(0.9 + extra + 0.32 * len(results))
    return figure, style.rows_for(figure, [result.policy for result in results])


def _gains(results: Results) -> Figure | None:
    if len(results) == 1:
        return None
    figure, axes = _rows(results, 0.2)
    for row, result in enumerate(results):
        colour = ACCENT if result is results.best else FAINT
        axes.barh(row, result.gain.mean, 0.62, color=colour)
        if row and result.gain.half_width:
            axes.errorbar(result.gain.mean, row, xerr=result.gain.half_width, color=INK, capsize=3)
    axes.annotate(" the baseline", (0, 0), va="center", color="#52606d")
    axes.axvline(0, color=INK, linewidth=0.8)
    if results.bound:
        headroom = results.bound.value - results[0].revenue.mean
        axes.axvline(headroom, color=INK, linestyle="--", linewidth=1)
        where = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "bottom"}
        axes.annotate(f"{results.bound.method} bound", (headroom, 1), **where)
    axes.set_xlabel(f"gain in revenue over {style.short(results[0].policy)}")
    style.as_money(axes.xaxis)
    return figure


def _distribution(results: Results) -> Figure | None:
    if results.replications < 20:
        return None
    figure, axes = _rows(results)
    for row, revenues in enumerate(results.first_revenues(_SAMPLE)):
        low, first, median, third, high = np.quantile(revenues, [0.05, 0.25, 0.5, 0.75, 0.95])
        tail = np.sort(revenues)[: revenues.size // 20].mean()
        marks = [
            axes.hlines(row, low, high, color=FAINT, linewidth=2),
            axes.hlines(row, first, third, color=ACCENT, linewidth=10),
            *axes.plot(median, row, "o", color="white", markeredgecolor=INK),
            *axes.plot(tail, row, "D", color="#c2410c", markersize=5),
        ]
    style.legend(figure, marks, ["5% to 95%", "middle half", "median", "mean of the worst 5%"])
    axes.set_xlabel("revenue of a replication")
    style.as_money(axes.xaxis)
    return figure


def _load(results: Results) -> Figure | None:
    names = [name for name, load in results[0].load.items() if load is not None]
    if not names:
        return None
    loads = np.array([[result.load[name] for name in names] for result in results], float)
    if len(names) > _NAMED_RESOURCES:
        figure = _lines(results, np.arange(1, len(names) + 1), -np.sort(-loads, axis=1))
        figure.axes[0].set(xlabel="resources, from the fullest", ylabel="load")
        return figure
    figure, axes = _rows(results, 0.5 * (len(names) > 6))
    axes.imshow(loads, cmap="Blues", vmin=min(loads.min(), 0.5), vmax=1.25, aspect="auto")
    upright = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        if sum(map(len, names)) > 50
        else {}
    )
    axes.set_xticks(range(len(names)), [style.short(name, 18) for name in names], **upright)
    axes.grid(visible=False)
    axes.hlines(np.arange(1, len(results)) - 0.5, -0.5, len(names) - 0.5, color="white")
    axes.vlines(np.arange(1, len(names)) - 0.5, -0.5, len(results) - 0.5, color="white")
    for (row, column), load in np.ndenumerate(loads):
        text = f"{load:.1%}" if len(names) <= 10 else f"{100 * load:.0f}"
        axes.text(
            column, row, text, ha="center", va="center", color="white" if load > 0.93 else INK
        )
    return figure


def _fare_mix(results: Results) -> Figure | None:
    names = list(results.fares)
    fares = np.array(list(results.fares.values()))
    sales = np.array([list(result.sales.values()) for result in results])
    if not sales.any():
        return None
    if len(names) <= _NAMED_PRODUCTS:
        bands = [np.array([j]) for j in np.argsort(-fares, kind="stable")]
        labels = [f"{style.short(names[j], 24)} ({fares[j]:,.6g})" for (j,) in bands]
    else:
        cuts = np.quantile(fares, np.arange(1, _FARE_BANDS) / _FARE_BANDS)
        band = np.searchsorted(cuts, fares)
        bands = [np.flatnonzero(band == number) for number in np.unique(band)[::-1]]
        ends = [dict.fromkeys([fares[own].min(), fares[own].max()]) for own in bands]
        labels = [" to ".join(f"{fare:,.6g}" for fare in own) for own in ends]
    figure, axes = _rows(results)
    left = np.zeros(len(results))
    bars = []
    for own, shade in zip(bands, np.linspace(0.05, 0.9, len(bands)), strict=True):
        units = sales[:, own].sum(axis=1)
        colour = mpl.colormaps["viridis"](shade)
        bars.append(
            axes.barh(range(len(results)), units, 0.7, left, color=colour, edgecolor="white")
        )
        left = left + units
    style.legend(figure, bars, labels)
    axes.set_xlabel("sales in a replication, from the highest fare")
    style.as_money(axes.xaxis)
    return figure


def _lines(results: Results, x: Any, shares: Any) -> Figure:
    figure = style.canvas(3.2)
    axes = figure.subplots()
    lines = [axes.plot(x, own, **style.line_style(k))[0] for k, own in enumerate(shares)]
    style.legend(figure, lines, [result.policy for result in results])
    style.as_percent(axes.yaxis)
    return figure


def _booking_curves(results: Results) -> Figure | None:
    if not results.profile:
        return None
    figure = _lines(results, results.profile["times"], results.profile["load"])
    figure.axes[0].set(xlabel="time since sales opened", ylabel="share of capacity sold")
    return figure


def _bid_prices(results: Results) -> Figure | None:
    profile = results.profile
    priced = {k: np.array(own, float) for k, own in enumerate(profile.get("bid_prices", [])) if own}
    if not priced:
        return None
    count = len(profile["resources"])
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = style.canvas(0.6 + 2.2 * rows)
    for place, name in enumerate(profile["resources"]):
        axes = figure.add_subplot(rows, columns, place + 1, title=style.short(name))
        lines = [
            axes.plot(profile["times"], own[place], **style.line_style(k))[0]
            for k, own in priced.items()
        ]
        axes.axhline(0, color=FAINT, linewidth=0.5)
        axes.set_xlabel("time since sales opened" if place >= count - columns else "")
        axes.set_ylabel("" if place % columns else "bid price")
        style.as_money(axes.yaxis)
    style.legend(figure, lines, [results[k].policy for k in priced])
    return figure


_CHARTS: dict[str, Callable[[Results], Figure | None]] = {
    "gains": _gains,
    "distribution": _distribution,
    "load": _load,
    "fare_mix": _fare_mix,
    "booking_curves": _booking_curves,
    "bid_prices": _bid_prices,
}
