"""The advice's forecasts and gains: on two real hotels, and on simulated hotels and lines."""

import datetime
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import simrm
from simrm.history.books.events import Events
from simrm.history.books.forecaster import BooksForecaster
from simrm.history.books.layout import Layout
from simrm.history.fitting import read_export
from tools.businesses import FIRST_DAY, Hotel, Line, accepted
from tools.markdown import table
from tools.parts import public_file
from tools.reproduce.resort import MAPPING

_HORIZONS = 7, 14, 30, 60, 90


class RealHotel(NamedTuple):
    file: str
    first_forecast: str
    season: dict[str, str]

    def files(self, data: Path) -> tuple[Path, Any]:
        path = public_file(data, f"hotel/{self.file}")
        return path, MAPPING if self.file.startswith("resort") else simrm.suggest_mapping(
            path
        ).mapping


HOTELS = {
    "resort": RealHotel(
        "resort-bookings.csv", "2016-09-01", {"first": "2017-01-16", "last": "2017-08-27"}
    ),
    "INN": RealHotel(
        "inn-bookings.csv", "2018-01-04", {"first": "2018-05-07", "last": "2018-12-16"}
    ),
}


def forecasts(data: Path) -> Iterator[str]:
    rows = []
    for name, hotel in HOTELS.items():
        history = read_export(*hotel.files(data))[0].priced()
        layout, last = Layout(history), history.rows.day.max()
        curves = BooksForecaster(history, layout, np.zeros(1, int), Events()).curves
        errors, held = {days: [] for days in _HORIZONS}, {days: [] for days in _HORIZONS}
        for today in range(
            datetime.date.fromisoformat(hotel.first_forecast).toordinal(), last - 6, 7
        ):
            as_of = datetime.date.fromordinal(today)
            dates = simrm.advise(*hotel.files(data), as_of=as_of, days=_HORIZONS[-1] + 6).dates
            for days in _HORIZONS:
                for ahead in range(days, min(days + 7, last - today + 1)):
                    forecast = dates[ahead - 1].forecast
                    used = curves.used[0, today + ahead - curves.window.first]
                    errors[days].append(abs(forecast.mean - used))
                    held[days].append(forecast.low <= used <= forecast.high)
        rows.append([f"{name}: error", *(f"{np.mean(errors[days]):.1f}" for days in _HORIZONS)])
        rows.append(
            [f"{name}: 80% range held", *(f"{np.mean(held[days]):.0%}" for days in _HORIZONS)]
        )
    yield table(["days ahead", *map(str, _HORIZONS)], rows)


def gains(data: Path) -> Iterator[str]:
    cases = [("resort", rooms, False) for rooms in (187, 160, 140, 100)]
    rows = []
    for name, rooms, own_sales in [*cases, ("resort", 140, True), ("INN", 150, False)]:
        hotel = HOTELS[name]
        options = {"capacity": rooms, "own_sales": own_sales, **hotel.season}
        season = simrm.backtest_season(*hotel.files(data), ["fcfs", "auto"], **options)
        usual, ours, best = np.array(
            [(p[0].revenue.mean, p[1].revenue.mean, p.bound.value) for p in season]
        ).T
        figures = ours.sum() / usual.sum(), (ours / usual).min(), best.sum() / usual.sum()
        label = f"{name}, {rooms}" + ", `--own-sales`" * own_sales
        rows.append([label, *(f"{figure - 1:+z.1%}" for figure in figures)])
    yield table(["hotel, rooms", "`auto`", "its worst fortnight", "hindsight"], rows)


class Simulated(NamedTuple):
    """A business of some `capacity`, replayed from the day `first`. It may have been that small."""

    business: Hotel | Line
    capacity: int
    first: int = 460
    was_so_small: bool = False
    own_sales: bool = False


SIMULATED = {
    "hotel with groups": Simulated(Hotel(days=560, per_day=15, groups=0.15), 36),
    "hotel that grows by 25% a year": Simulated(
        Hotel(days=560, per_day=12, growth=0.25, inflation=0.08), 28
    ),
    "hotel that lost half its demand three months before": Simulated(
        Hotel(days=560, per_day=20, shock=(370, 0.5)), 28
    ),
    "hotel that sold out, at its real size": Simulated(
        Hotel(days=560, per_day=15), 28, was_so_small=True
    ),
    "hotel that sold out, on its own sales": Simulated(
        Hotel(days=560, per_day=15), 24, own_sales=True
    ),
    "hotel with three months of history": Simulated(Hotel(days=190, per_day=15), 26, first=90),
    "line": Simulated(Line(days=560, per_day=50), 36),
    "line that lost half its demand two months before": Simulated(
        Line(days=560, per_day=60, shock=(400, 0.5)), 36
    ),
    "line that sold out, at its real size": Simulated(
        Line(days=560, per_day=50), 40, was_so_small=True
    ),
    "line with four weeks, on its own sales": Simulated(
        Line(days=130, per_day=60), 30, first=28, own_sales=True
    ),
}
# Here much was rightly refused before demand fell, so no policy can be sure to gain.
CAUGHT_BY_A_FALL = {
    "hotel that loses half its demand 20 days before": Simulated(
        Hotel(days=560, per_day=20, shock=(440, 0.5)), 28
    ),
    "line that loses half its demand 20 days before": Simulated(
        Line(days=560, per_day=60, shock=(440, 0.5)), 36
    ),
}


def simulated_gain(name: str, seed: int, periods: int) -> simrm.Estimate:
    """The gain of auto as a share of revenue. Its interval is from the periods, or departures."""
    business, capacity, first, was_so_small, own_sales = (SIMULATED | CAUGHT_BY_A_FALL)[name]
    requests, is_line = business.requests(seed), isinstance(business, Line)
    if was_so_small:
        requests = accepted(requests, capacity, business.stops if is_line else ())
    dates = {"first": str(FIRST_DAY + first), "last": str(FIRST_DAY + first + 14 * periods - 1)}
    options = {"capacity": capacity, "own_sales": own_sales, **dates}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simrm.InputWarning)
        if is_line:
            results = simrm.backtest(requests, business.mapping, ["fcfs", "auto"], **options)
            usual, ours = (policy.revenues for policy in results)
        else:
            weeks = simrm.backtest_season(requests, None, ["fcfs", "auto"], every=7, **options)
            usual, ours = np.array([[policy.revenue.mean for policy in week] for week in weeks]).T
    return simrm.Estimate.of((ours - usual) / usual.mean())


def simulated(_: Path) -> Iterator[str]:
    estimates = {
        name: simulated_gain(name, seed=11, periods=4) for name in SIMULATED | CAUGHT_BY_A_FALL
    }
    rows = [
        [name, f"{gain.mean:+z.1%} ± {gain.half_width:.1%}"] for name, gain in estimates.items()
    ]
    yield table(["", "`auto` over `fcfs`"], rows)
