"""This module gathers the charts of one comparison, or of a sweep, as Matplotlib figures."""

from collections.abc import Callable, Sequence

import matplotlib as mpl
from matplotlib.figure import Figure

from simrm.report import policy_charts, time_charts
from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart
from simrm.report.drawing.style import Look
from simrm.report.palette import Palette
from simrm.report.sweep_charts import sweep_charts
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep

_CHARTS: dict[str, Callable[[Results, Sequence[Look]], Chart | None]] = {
    "revenue_by_date": time_charts.revenue_by_date,
    "rooms_by_date": time_charts.rooms_by_date,
    "revenue_by_departure": time_charts.revenue_by_departure,
    "forecast_by_departure": time_charts.forecast_by_departure,
    "gains": policy_charts.gains,
    "shares": policy_charts.shares,
    "distribution": policy_charts.distribution,
    "fare_mix": policy_charts.fare_mix,
    "load": policy_charts.load,
    "prices": time_charts.prices,
    "booking_curves": time_charts.booking_curves,
    "bid_prices": time_charts.bid_prices,
}


def charts(results: Results | Sweep) -> dict[str, Figure]:
    """Return the charts of the report, to show or to save.

    Args:
        results: `Results`, or a `Sweep`.

    Returns:
        Matplotlib figures by name, less any with nothing to show. A comparison has `gains`,
        `distribution`, `load`, `fare_mix`, `booking_curves`, `bid_prices` and `prices`. A backtest
        adds `revenue_by_date` and `rooms_by_date`; learning, `revenue_by_departure` and
        `forecast_by_departure`; sellers, `shares`. A sweep has revenue under the name of each axis
        of its grid, and gains under that name with ` gain` added.

    >>> import simrm
    >>> figures = simrm.charts(simrm.compare("two-leg", ["fcfs", "dlp"], replications=50))
    >>> figures["gains"].savefig("gains.png")
    """
    palette = Palette(results if isinstance(results, Sweep) else [results])
    return {name: chart.drawing.figure for name, chart in charts_of(results, palette).items()}


def charts_of(results: Results | Sweep, palette: Palette) -> dict[str, Chart]:
    with mpl.rc_context(style.SETTINGS):
        if isinstance(results, Sweep):
            drawn = sweep_charts(results, palette)
        else:
            drawn = {name: draw(results, palette.of(results)) for name, draw in _CHARTS.items()}
    return {name: chart for name, chart in drawn.items() if chart}
