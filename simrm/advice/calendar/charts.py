"""The calendar's small charts, as SVG that its style sheet colours. They hold only figures."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from markupsafe import Markup

from simrm.advice.records import DateAdvice, PastForecast
from simrm.support.arrays import Floats, Ints

_WIDTH, _HEIGHT = 360, 176
_LEFT, _RIGHT, _TOP, _BOTTOM = 36, 346, 10, 142
_DAYS_LOOKED_BACK = 42


class _Plot:
    """A plot runs across from `first` to `last`, and up from 0 to a little over the `highest`."""

    def __init__(self, first: float, last: float, highest: float) -> None:
        self._first, self._last = first, last
        self._step = _round_step(max(highest, 3) / 4)
        self._top = max(highest, 3) * 1.06
        self._parts: list[str] = []
        for level in np.arange(0, self._top, self._step).tolist():
            self.line("grid", [(first, level), (last, level)])
            self._text(_LEFT - 5, self._y(level) + 4, f"{level:,.0f}", "end")

    def _x(self, across: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (across - self._first) / (self._last - self._first or 1)

    def _y(self, units: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * units / self._top

    def _points(self, points: Iterable[tuple[float, float]]) -> str:
        return " ".join(
            f"{self._x(x):.0f},{self._y(y):.1f}" for x, y in points if not math.isnan(y)
        )

    def _text(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        self._parts.append(f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{text}</text>')

    def line(self, kind: str, points: Iterable[tuple[float, float]]) -> None:
        self._parts.append(f'<polyline class="{kind}" points="{self._points(points)}"/>')

    def band(self, points: Iterable[tuple[float, float]]) -> None:
        self._parts.append(f'<polygon class="band" points="{self._points(points)}"/>')

    def dot(self, kind: str, across: float, units: float) -> None:
        self._parts.append(
            f'<circle class="{kind}" cx="{self._x(across):.0f}" cy="{self._y(units):.1f}" r="3.5"/>'
        )

    def mark(self, across: float, text: str, anchor: str = "middle") -> None:
        self._text(self._x(across), _BOTTOM + 15, text, anchor)

    def svg(self, axis: str, label: str) -> Markup:
        self._text((_LEFT + _RIGHT) / 2, _HEIGHT - 3, axis)
        head = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{label}">'
        return Markup(head + "".join(self._parts) + "</svg>")


def _round_step(least: float) -> int:
    size: int = 10 ** max(math.floor(math.log10(least)), 0)
    return next(size * factor for factor in (1, 2, 5, 10) if size * factor >= least)


def booking_curve(
    entry: DateAdvice, ahead: int, days_before: Ints, this_year: Floats, last_year: Floats
) -> Markup:
    """The books so far and last year's; then the forecast and its range, from today to the date."""
    shown = days_before <= ahead + _DAYS_LOOKED_BACK
    days = days_before[shown].tolist()
    earliest = max(days[-1], ahead)
    forecast = entry.forecast
    today = ahead, entry.on_books
    so_far = [
        (day, units)
        for day, units in zip(days, this_year[shown].tolist(), strict=True)
        if day > ahead
    ]
    then = dict(zip(days, last_year[shown].tolist(), strict=True))
    if entry.last_year_on_books is not None and not math.isnan(last_year[0]):
        then[ahead] = entry.last_year_on_books
    highest = np.nanmax([entry.capacity, entry.on_books, *this_year[shown], *last_year[shown]])
    plot = _Plot(earliest, 0, highest)
    step = _round_step(earliest / 5)
    for day in range(0, earliest + 1, step):
        plot.mark(day, str(day))
    plot.band([today, (0, forecast.high), (0, forecast.low)])
    plot.line("capacity", [(earliest, entry.capacity), (0, entry.capacity)])
    plot.line("last-year", sorted(then.items()))
    plot.line("forecast", [today, (0, forecast.mean)])
    plot.line("books", [today, *so_far])
    plot.dot("books", *today)
    plot.dot("forecast", 0, forecast.mean)
    ended = "" if math.isnan(last_year[0]) else f" Last year it ended at {last_year[0]:,.0f}."
    label = (
        f"Booking curve: {entry.on_books:,} on the books now, and a forecast of "
        f"{forecast.mean:,.0f}, from {forecast.low:,} to {forecast.high:,}.{ended}"
    )
    return plot.svg("days before the date", label)


def forecasts_against_outcomes(past: Sequence[PastForecast]) -> Markup:
    plot = _Plot(0, len(past) - 1, max(max(entry.forecast, entry.used) for entry in past))
    plot.mark(0, past[0].date, "start")
    plot.mark(len(past) - 1, past[-1].date, "end")
    plot.line("books", enumerate(entry.used for entry in past))
    plot.line("forecast", enumerate(entry.forecast for entry in past))
    return plot.svg("", "Past forecasts against what was then used")
