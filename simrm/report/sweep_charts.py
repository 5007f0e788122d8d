"""These charts show a campaign along each axis of its grid, or a hotel's season."""

import datetime
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart
from simrm.report.drawing.colours import colour_in
from simrm.report.drawing.lines import Across, Line, lines
from simrm.report.drawing.style import Look
from simrm.report.palette import Palette
from simrm.report.policy_charts import seller_shares
from simrm.report.time_charts import ACTUAL, FORECAST, by_date
from simrm.results.comparison import Results
from simrm.results.display import amount
from simrm.results.season_table import is_season
from simrm.results.sweep import Sweep
from simrm.support.arrays import Floats

_MOST_PANELS = 12
_MOST_SHARES = 25
_BOUND = Look("the bound", style.INK, "--")


def sweep_charts(sweep: Sweep, palette: Palette) -> dict[str, Chart | None]:
    charts: dict[str, Chart | None] = {}
    if is_season(sweep.cells):
        for measure in "revenue", "rooms":
            charts[f"{measure}_by_date"] = by_date(sweep.cells, palette.of(sweep[0]), measure)
    for key in sweep[0].point:
        if len({cell.point[key] for cell in sweep}) > 1:
            charts[key] = _along(sweep, palette, key, "revenue")
            if any(len(cell) > 1 for cell in sweep):
                charts[f"{key} gain"] = _along(sweep, palette, key, "gain")
    if 1 < len(sweep) <= _MOST_SHARES and all(len(cell) == 1 for cell in sweep):
        rows = [
            (" / ".join(map(str, cell.point.values())) or cell.scenario, cell[0]) for cell in sweep
        ]
        caption = f"Each seller's part of all the sales. Rows are {' / '.join(sweep[0].point)}."
        charts["shares"] = seller_shares(rows, caption)
    return charts


def _along(sweep: Sweep, palette: Palette, key: str, measure: str) -> Chart:
    """Draw a measure along one axis, with a panel for each scenario and setting of the others."""
    across = _across(sweep, key)
    several = len({cell.scenario for cell in sweep}) > 1
    settings: dict[str, dict[str, Results]] = {}
    for cell in sweep:
        others = [f"{axis}={value}" for axis, value in cell.point.items() if axis != key]
        setting = "\n".join([cell.scenario, *others] if several else others)
        settings.setdefault(setting, {})[str(cell.point[key])] = cell
    panels = {
        name: list(_lines([cells.get(str(point)) for point in across.points], palette, measure))
        for name, cells in list(settings.items())[:_MOST_PANELS]
    }
    caption = "Bands are 95% intervals."
    if measure == "gain":
        caption = f"Over the baseline, on the same customers. {caption}"
    if len(settings) > len(panels):
        caption += f" These are the first {len(panels)} of {len(settings):,} settings."
    currencies = {cell.currency for cell in sweep}
    whose = f"{measure} of {sweep[0].seller}" if sweep[0].sellers else measure
    what = style.with_unit(whose, currencies.pop() if len(currencies) == 1 else None)
    how = "by period" if is_season(sweep.cells) else f"as {key} changes"
    shown = functools.partial(amount, scale=sweep[0].best.revenue.mean)
    return lines(f"{measure.capitalize()} {how}", caption, across, panels, what, shown)


def _across(sweep: Sweep, key: str) -> Across:
    points = list(dict.fromkeys(cell.point[key] for cell in sweep))
    if is_season(sweep.cells):
        days = [datetime.date.fromisoformat(point).toordinal() for point in points]
        return Across.dates("first arrival of the period", days)
    if isinstance(points[0], str):
        return Across.names(key, points)
    return Across.numbers(key, sorted(points))


def _lines(cells: Sequence[Results | None], palette: Palette, measure: str) -> Iterator[Line]:
    """Yield a line for each policy, or one if the grid sets the policy. None is a cell not run."""
    done = [cell for cell in cells if cell]
    looks = palette.of(done[0])
    if any(palette.of(cell) != looks for cell in done):
        name = done[0].seller or "the policy"
        looks = [Look(name, colour_in(name) or style.GREY)]

    def along(figure: Callable[[Results], float | None]) -> Floats:
        return np.array([figure(cell) if cell else None for cell in cells], float)

    for number, look in enumerate(looks):
        estimates = [getattr(cell[number], measure) if cell else None for cell in cells]
        means = np.array([estimate and estimate.mean for estimate in estimates], float)
        margins = np.array([estimate and estimate.half_width for estimate in estimates], float)
        yield Line(look, means, margins)
    if measure != "revenue":
        return
    if is_season(done):
        yield Line(FORECAST, along(lambda cell: (cell.forecast or {})["revenue"]))
        yield Line(ACTUAL, along(lambda cell: cell.earned))
    elif all(cell.bound for cell in done):
        yield Line(_BOUND, along(lambda cell: cell.bound.value if cell.bound else None))
