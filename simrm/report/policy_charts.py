"""These charts set policies side by side: gains, spread, load, fare mix and shares."""

import contextlib
import datetime
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart
from simrm.report.drawing.colours import shaded
from simrm.report.drawing.lines import Across, Line, lines
from simrm.report.drawing.rows import hover_texts, name_axis, rows_for, share_grid, stacked
from simrm.report.drawing.style import INK, Look
from simrm.report.words import replication_name
from simrm.results.abridging import short
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, share
from simrm.results.policy_result import PolicyResult
from simrm.support.arrays import Floats, Ints, floats, ints

_GRID_RESOURCES = 14
_NAMED_PRODUCTS = 8
_FARE_BANDS = 6
_MOST_CLASSES = 26
_SAMPLE = 100_000
_FEWEST_FOR_A_TAIL = 20


def _from_the_best(results: Results) -> list[int]:
    return sorted(range(len(results)), key=lambda number: -results[number].revenue.mean)


def gains(results: Results, looks: Sequence[Look]) -> Chart | None:
    if len(results) == 1:
        return None
    order = _from_the_best(results)
    scale = results.best.revenue.mean
    texts = [
        f"{results[k].policy}: {plus_minus(results[k].gain, scale, signed=True)}" for k in order
    ]
    drawing, axes = rows_for([results[k].policy for k in order], texts, extra=0.2)
    for number, result in enumerate(results):
        row = order.index(number)
        axes.barh(row, result.gain.mean, 0.62, color=looks[number].colour)
        if number and result.gain.half_width:
            axes.errorbar(result.gain.mean, row, xerr=result.gain.half_width, color=INK, capsize=3)
    axes.axvline(0, color=INK, linewidth=0.8)
    if results.bound:
        headroom = results.bound.value - results[0].revenue.mean
        axes.axvline(headroom, color=INK, linestyle="--", linewidth=1)
        where = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "bottom"}
        axes.annotate("the bound", (headroom, 1), **where)
    low, high = axes.get_xlim()
    side = "left" if high >= -low else "right"
    axes.annotate(" baseline ", (0, order.index(0)), va="center", ha=side, color=style.GREY)
    what = f"gain over {short(results[0].policy)}"
    name_axis(axes, style.with_unit(what, results.currency))
    values: dict[str, list[Any]] = {
        "policy": [result.policy for result in results],
        "gain": [result.gain.mean for result in results],
        "half of its 95% interval": [result.gain.half_width for result in results],
    }
    caption = "Every policy met the same customers. Whiskers are 95% intervals."
    return Chart("Gains over the baseline", caption, drawing, values)


def distribution(results: Results, looks: Sequence[Look]) -> Chart | None:
    if results.replications < _FEWEST_FOR_A_TAIL or results.is_one_season:
        return None
    order = _from_the_best(results)
    revenues = np.sort(results.first_revenues(_SAMPLE)[order])
    names = "5%", "25%", "median", "75%", "95%", "mean of the worst 5%"
    tails = revenues[:, : revenues.shape[1] // 20].mean(axis=1)
    points = np.vstack([np.quantile(revenues, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1), tails])
    labels = [results[k].policy for k in order]
    shown = functools.partial(amount, scale=results.best.revenue.mean)
    drawing, axes = rows_for(labels, hover_texts(labels, names, points.T, shown))
    rows = range(len(order))
    low, first, median, third, high, tail = points
    axes.hlines(rows, first, third, colors=[looks[k].colour for k in order], linewidth=10)
    marks = [
        axes.hlines(rows, low, high, color=style.FAINT, linewidth=2, zorder=1),
        Line2D([], [], color=style.GREY, linewidth=8, solid_capstyle="butt"),
        *axes.plot(median, rows, "o", color="white", markeredgecolor=INK),
        *axes.plot(tail, rows, "D", color=INK, markersize=4),
    ]
    style.legend(drawing.figure, marks, ["5% to 95%", "middle half", "median", names[-1]])
    unit = replication_name(results)
    name_axis(axes, style.with_unit(f"revenue of a {unit}", results.currency))
    values = {"policy": labels, **dict(zip(names, points.tolist(), strict=True))}
    caption = f"How much revenue varies from one {unit} to another."
    return Chart("Good times and bad", caption, drawing, values)


def load(results: Results, looks: Sequence[Look]) -> Chart | None:
    names = [name for name, load in results[0].load.items() if load is not None]
    if not names or (results.is_one_season and results.by_date()):  # that has the rooms by night
        return None
    loads = floats([[result.load[name] or 0 for name in names] for result in results])
    labels = [result.policy for result in results]
    title = "Load by resource"
    caption = "The percentage of each resource's capacity that was used."
    if len(names) > _GRID_RESOURCES:
        across, loads = _along_resources(names, loads)
        panels = {"": list(map(Line, looks, loads))}
        return lines(title, caption, across, panels, "load", shown=share, ticks=style.as_percent)
    values = {
        "policy": np.repeat(labels, len(names)).tolist(),
        "resource": names * len(labels),
        "load": loads.ravel().tolist(),
    }
    order = _from_the_best(results)
    labels = [labels[k] for k in order]
    if len(names) > 1:
        return Chart(title, caption, share_grid(labels, names, loads[order]), values)
    used = loads[order, 0]
    texts = [f"{label}: {share(part)}" for label, part in zip(labels, used, strict=True)]
    drawing, axes = rows_for(labels, texts)
    axes.barh(range(len(order)), used, 0.62, color=[looks[k].colour for k in order])
    name_axis(axes, f"share of {short(names[0])} used", style.as_percent)
    return Chart("Load", "The percentage of the capacity that was used.", drawing, values)


def _along_resources(names: list[str], loads: Floats) -> tuple[Across, Floats]:
    """Order the loads by night, if they are a hotel's; or else from each policy's fullest."""
    with contextlib.suppress(ValueError):
        days = [datetime.date.fromisoformat(name).toordinal() for name in names]
        return Across.dates("night", sorted(days)), loads[:, np.argsort(days)]
    places = list(range(1, len(names) + 1))
    return Across.numbers("resources, from the fullest", places), -np.sort(-loads, axis=1)


def fare_mix(results: Results, _: Sequence[Look]) -> Chart | None:
    order = _from_the_best(results)
    sales = floats([list(results[k].sales.values()) for k in order])
    if not sales.any() or len(results.fares) == 1:
        return None
    classes = _fare_classes(results)
    bands = classes or _fare_bands(results.fares)
    parts = shaded(list(bands), "viridis")
    units = np.column_stack([sales[:, products].sum(axis=1) for products in bands.values()])
    labels = [results[k].policy for k in order]
    drawing = stacked(labels, parts, units, "units sold, from the highest fare", "{:,.1f}".format)
    values = {"policy": labels, **dict(zip(bands, units.T.tolist(), strict=True))}
    caption = f"What each policy sold, by {'fare class' if classes else 'listed fare'}."
    return Chart("Fare mix", caption, drawing, values)


def _fare_classes(results: Results) -> dict[str, Ints]:
    """Return the products of each class, from the dearest; or nothing, if any has no class."""
    of_product = results.record.network.fare_classes
    if not of_product.keys() >= results.fares.keys():
        return {}
    members: dict[str, list[int]] = {}
    for number, product in enumerate(results.fares):
        members.setdefault(of_product[product], []).append(number)
    if not 1 < len(members) <= _MOST_CLASSES:
        return {}
    fares = floats(list(results.fares.values()))
    from_dearest = sorted(members, key=lambda name: -fares[members[name]].mean())
    return {f"class {name}": ints(members[name]) for name in from_dearest}


def _fare_bands(by_product: dict[str, float]) -> dict[str, Ints]:
    """Return the products in each band of fares, from the dearest band."""
    names = list(by_product)
    fares = floats(list(by_product.values()))
    if len(names) <= _NAMED_PRODUCTS:
        return {
            f"{names[j]} ({fares[j]:,.6g})": ints([j]) for j in np.argsort(-fares, kind="stable")
        }
    band = np.searchsorted(np.quantile(fares, np.arange(1, _FARE_BANDS) / _FARE_BANDS), fares)
    bands = {}
    for number in np.unique(band)[::-1]:
        members = np.flatnonzero(band == number)
        low, high = fares[members].min(), fares[members].max()
        low, high = (round(low), round(high)) if high - low > 20 else (low, high)
        bands[f"fare {low:,.6g}" if low == high else f"fares {low:,.6g} to {high:,.6g}"] = members
    return bands


def shares(results: Results, _: Sequence[Look]) -> Chart | None:
    caption = f"Each seller's part of all the sales, as the policy of {results.seller} varies."
    order = _from_the_best(results)
    return seller_shares([(results[k].policy, results[k]) for k in order], caption)


def seller_shares(rows: Sequence[tuple[str, PolicyResult]], caption: str) -> Chart | None:
    line_ups = [result.sellers or {} for _, result in rows]
    names = list(line_ups[0])
    if len(names) < 2 or any(list(sellers) != names for sellers in line_ups):
        return None
    values = floats([[seller.share or 0 for seller in sellers.values()] for sellers in line_ups])
    labels = [label for label, _ in rows]
    parts = shaded(names, "cividis")
    drawing = stacked(labels, parts, values, "share of all sales", share, ticks=style.as_percent)
    columns = dict(zip((f"share of {name}" for name in names), values.T.tolist(), strict=True))
    return Chart("Market shares", caption, drawing, {"with": labels, **columns})
