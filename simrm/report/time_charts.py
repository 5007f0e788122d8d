"""These charts run over time: within a season, over the dates of a backtest, or departures."""

import datetime
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart
from simrm.report.drawing.lines import Across, Line, lines
from simrm.report.drawing.style import Look
from simrm.report.words import time_before
from simrm.results.comparison import Results
from simrm.results.display import amount, share
from simrm.results.series_results import LearningResults
from simrm.support.arrays import floats

ACTUAL = Look("actual", style.INK)
FORECAST = Look("forecast", style.GREY, "--")


def _season(results: Results) -> Across:
    times = floats(results.profile["times"])
    if results.record.stays:
        origin = results.record.stays.time_origin
        return Across.dates("date", (origin + times - 1e-6).clip(origin).tolist())
    return Across.numbers(time_before(results), np.round(times[-1] - times, 6).tolist(), falls=True)


def _of_the_first(results: Results) -> str:
    count = results.profile["replications"]
    if isinstance(results, LearningResults):
        first, last = results.burn_in + 1, results.burn_in + count
        which = f"The mean of departures {first:,} to {last:,}"
        return f"{which if count > 1 else f'Departure {first:,}'} of the first series"
    if count == 1:
        return "The first replication"
    which = "all" if count == results.replications else "the first"
    return f"The mean of {which} {count:,} replications"


def booking_curves(results: Results, looks: Sequence[Look]) -> Chart | None:
    if not results.profile:
        return None
    loads = floats(results.profile["load"])
    caption = f"How the capacity fills. {_of_the_first(results)}."
    what = "share of capacity booked"
    formats: tuple[Any, Any] = share, style.as_percent
    # A hotel's last nights are only for the ends of long stays, and would thin out a share.
    if results.record.setting.ends_with != "departure":
        loads = loads * sum(results.record.network.capacities[name] for name in results[0].load)
        what = "units booked, over all nights"
        formats = "{:,.1f}".format, style.as_amount
    panels = {"": list(map(Line, looks, loads))}
    return lines("Booking curves", caption, _season(results), panels, what, *formats)


def _panels(
    results: Results, looks: Sequence[Look], names: str, curves: str
) -> dict[str, list[Line]]:
    """Return a panel for each resource or product. `names` and `curves` are keys of the profile."""
    profile = results.profile
    by_policy = zip(looks, profile.get(curves, []), strict=False)
    drawn = [(look, np.array(values, float)) for look, values in by_policy if values]
    return {
        name: [Line(look, values[place]) for look, values in drawn]
        for place, name in enumerate(profile[names] if drawn else ())
    }


def bid_prices(results: Results, looks: Sequence[Look]) -> Chart | None:
    panels = _panels(results, looks, names="resources", curves="bid_prices")
    dotted = [Look(look.label, look.colour, ":") for look in looks]
    by_limits = _panels(results, dotted, names="resources", curves="lowest_fares")
    for name, panel in by_limits.items():
        panels.setdefault(name, []).extend(panel)
    if not panels:
        return None
    which = "" if len(panels) == len(results[0].load) else ", on the resources in most demand"
    caption = (
        f"The least that a unit must earn{which}. {_of_the_first(results)}, while units remain."
    )
    if by_limits:
        caption += (
            " A dotted line is a policy that sets limits, not bid prices: it shows the lowest "
            "fare on sale for that resource alone."
        )
    what = style.with_unit("bid price", results.currency)
    return lines("Bid prices over time", caption, _season(results), panels, what, from_zero=True)


def prices(results: Results, looks: Sequence[Look]) -> Chart | None:
    if not (panels := _panels(results, looks, names="products", curves="prices")):
        return None
    caption = f"What each policy asks. {_of_the_first(results)}, while the product is on sale."
    what = style.with_unit("price", results.currency)
    return lines("Prices over time", caption, _season(results), panels, what)


def by_date(periods: Sequence[Results], looks: Sequence[Look], measure: str) -> Chart | None:
    """Draw a measure by date, for one backtest or for a season's periods end to end."""
    parts = [part for period in periods if (part := period.by_date().get(measure))]
    if len(parts) < len(periods):
        return None
    days = [datetime.date.fromisoformat(date).toordinal() for part in parts for date in part.dates]
    policies = np.hstack([part.policies for part in parts])
    panel = [
        *map(Line, looks, policies),
        Line(FORECAST, np.hstack([part.forecast for part in parts])),
        Line(ACTUAL, np.hstack([part.actual for part in parts])),
    ]
    is_hotel = periods[0].is_one_season
    unit = "night" if is_hotel else "date"
    caption = "The actual figures and the last forecast are at the real capacity."
    if is_hotel:
        caption += " Guests in house count too, and a stay's price is spread over its nights."
    what = style.with_unit(measure, periods[0].currency if measure == "revenue" else None)
    shown = functools.partial(amount, scale=float(policies.max(initial=0)))
    title = f"{measure.capitalize()} by {unit}"
    return lines(title, caption, Across.dates(unit, days), {"": panel}, what, shown)


def revenue_by_date(results: Results, looks: Sequence[Look]) -> Chart | None:
    return by_date([results], looks, "revenue")


def rooms_by_date(results: Results, looks: Sequence[Look]) -> Chart | None:
    return by_date([results], looks, "rooms")


def _by_departure(
    results: LearningResults, panel: list[Line], *, title: str, caption: str, what: str
) -> Chart:
    across = Across.numbers("departure", list(range(1, results.departures + 1)))
    caption += f" The mean of {results.replications:,} series."
    if results.burn_in:
        caption += f" The first {results.burn_in:,}, shaded, are left out of the other figures."
    shown = functools.partial(amount, scale=float(np.nanmax([line.y for line in panel], initial=0)))
    chart = lines(title, caption, across, {"": panel}, what, shown)
    if results.burn_in:
        chart.drawing.figure.axes[0].axvspan(1, results.burn_in + 0.5, color="#f0f2f5", zorder=0)
    return chart


def revenue_by_departure(results: Results, looks: Sequence[Look]) -> Chart | None:
    if not isinstance(results, LearningResults):
        return None
    panel = [Line(look, results.revenue_by_departure[look.label]) for look in looks]
    what = style.with_unit("revenue", results.currency)
    caption = "What each policy earns as it learns."
    return _by_departure(results, panel, title="Revenue by departure", caption=caption, what=what)


def forecast_by_departure(results: Results, looks: Sequence[Look]) -> Chart | None:
    if not isinstance(results, LearningResults):
        return None
    totals = [results.forecast_by_departure[look.label].sum(axis=1) for look in looks]
    # Nothing is forecast during a warm-up, or by a policy that makes no plan.
    panel = [
        Line(look, np.where(np.cumsum(total) > 0, total, np.nan))
        for look, total in zip(looks, totals, strict=True)
        if total.any()
    ]
    if not panel:
        return None
    if results.record.learning and (true := results.record.learning.true_demand):
        panel.append(Line(Look("true demand", style.INK, "--"), np.full(results.departures, true)))
    caption = "The demand that each policy planned on, from its own past sales."
    what = "units, over all products"
    return _by_departure(results, panel, title="Forecast by departure", caption=caption, what=what)
