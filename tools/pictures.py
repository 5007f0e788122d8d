"""Draw the pictures in the docs again: python -m tools.pictures"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright
from scipy import stats

import simrm
from simrm.optimize import Poisson, emsr_b, littlewood
from simrm.report.drawing import style
from simrm.report.drawing.style import Look
from tools.parts import DOCS
from tools.server import Server

SCENARIO = "congested"
BLUE = Look.numbered("", 0).colour


def report_picture(folder: Path) -> None:
    """From the answer down to the limits that it sets."""
    policies = "fcfs,dlp,emsr-b"
    for command in ["run", SCENARIO, "-p", policies, "--out", "results"], ["report", "results"]:
        subprocess.run([sys.executable, "-m", "simrm", *command], cwd=folder, check=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800})
        page.goto((folder / "results" / "report.html").as_uri())
        bottom = page.get_by_text("Download the whole control").first.bounding_box()["y"] + 36
        clip = {"x": 0, "y": 0, "width": 1100, "height": bottom}
        page.screenshot(path=DOCS / "pictures" / "report.png", clip=clip, full_page=True)


def calendar_picture(folder: Path) -> None:
    """The sample hotel, from its first screen down to the end of its second month."""
    with Server(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 800})
        page.goto(server.url)
        page.get_by_role("button", name="See a sample hotel").click()
        month = page.locator(".month").nth(1).bounding_box()
        clip = {"x": 0, "y": 0, "width": 1200, "height": month["y"] + month["height"] + 10}
        page.screenshot(path=DOCS / "pictures" / "calendar.png", clip=clip, full_page=True)


def protection_level(axes: Any) -> None:
    seats = np.arange(15, 56)
    level = int(littlewood(420, 260, Poisson(35)))
    axes.bar(
        seats,
        420 * stats.poisson.sf(seats - 1, 35),
        color=np.where(seats <= level, BLUE, style.FAINT),
    )
    _level(axes, 260, "M's fare, for certain")
    axes.set(xlabel="the nth seat kept for Y", ylabel="what it can expect to earn")
    axes.set_title(f"Protect {level} seats from M", loc="left")


def bid_price(axes: Any) -> None:
    control = simrm.solve(SCENARIO, "dp").control
    left = np.arange(1, 101)
    for number, days in enumerate([60, 20, 5]):
        prices = control.bid_prices(60 - days, left[:, None], 0 * left)[:, 0]
        axes.plot(left, prices, color=Look.numbered("", number).colour, label=f"{days} days to go")
    for name, fare in ("Y", 420), ("M", 260), ("Q", 130):
        _level(axes, fare, f"{name}'s fare")
    axes.set(xlabel="seats left", ylabel="bid price")
    axes.figure.legend(loc="outside lower center", ncols=3)


def reading_date(axes: Any) -> None:
    state = simrm.opening_state(SCENARIO)
    times = np.linspace(0, 60, 61)
    readings = simrm.load_scenario(SCENARIO).reading_times(6)
    kept = [emsr_b(state.network.fares, state.forecast.mean(time)).levels[-1] for time in readings]
    to_come = [state.forecast.mean(time)[:2].sum() for time in times]
    axes.plot(60 - times, to_come, color=style.FAINT, label="Y and M still to come")
    days = 60 - np.append(readings, 60)
    axes.step(days, [*kept, kept[-1]], where="post", color=BLUE, label="seats kept back from Q")
    axes.plot(days[:-1], kept, "o", color=BLUE, label="reading dates")
    axes.set(xlabel="days before departure", ylabel="seats", xlim=(62, 0))
    axes.legend(loc="lower left")


def bound(axes: Any) -> None:
    earned = {
        own.policy: own.revenue.mean for own in simrm.compare(SCENARIO, ["fcfs", "dlp", "emsr-b"])
    }
    names = {"dp": "the optimum", "dlp": "if demand were certain"}
    bounds = {name: simrm.bound(SCENARIO, method).value for method, name in names.items()}
    for figures, colour, label in (earned, BLUE, "policies"), (bounds, style.FAINT, "bounds"):
        bars = axes.barh(list(figures), list(figures.values()), color=colour, label=label)
        axes.bar_label(bars, fmt="{:,.0f}", padding=3)
    axes.set(xlabel="mean revenue", xlim=(0, 34_000))
    axes.grid(visible=False)
    axes.legend(loc="lower right")


def unconstraining(axes: Any) -> None:
    labels = {"em": "with unconstraining", "none": "sales taken for demand"}
    policies = [{"name": "emsr-b", "unconstrain": way, "label": own} for way, own in labels.items()]
    forecasts = simrm.learn(SCENARIO, policies, departures=40).forecast_by_departure
    for number, (label, forecast) in enumerate(forecasts.items()):
        axes.plot(
            np.arange(2, 41), forecast[1:, 0], color=Look.numbered("", number).colour, label=label
        )
    _level(axes, 35, "the true demand")
    axes.set(xlabel="departure", ylabel="forecast of Y", ylim=(0, 42))
    axes.legend(loc="center right")


def _level(axes: Any, height: float, name: str) -> None:
    axes.axhline(height, color=style.INK, linestyle="--", linewidth=0.8)
    where = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    axes.annotate(name, (1, height), (0, 4), ha="right", **where)


if __name__ == "__main__":
    for draw in protection_level, bid_price, reading_date, bound, unconstraining:
        with mpl.rc_context(style.SETTINGS | {"svg.hashsalt": "simrm"}):
            figure = Figure(figsize=(6.4, 3))
            draw(figure.subplots())
            file = DOCS / "pictures" / f"{draw.__name__.replace('_', '-')}.svg"
            figure.savefig(file, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    with tempfile.TemporaryDirectory() as temporary:
        report_picture(Path(temporary))
        calendar_picture(Path(temporary))
