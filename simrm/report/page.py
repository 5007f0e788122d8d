"""The report: one HTML file, with no scripts and no outside requests."""

import io
import os
import warnings
from dataclasses import replace
from html import escape
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from simrm.campaign.folder import load_results
from simrm.report.drawing import style
from simrm.report.charts import charts
from simrm.report.sections.verdict import sweep_verdict, verdict
from simrm.results.comparison import Results
from simrm.results.display import plus_minus, share
from simrm.results.season_table import is_season, season_table
from simrm.results.sweep import Sweep
from simrm.support.files import replacing
from simrm.tables.display_table import DisplayTable

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_CHARTED_CELLS = 8
_CAPTIONS = {
    "gains": ("Paired gains", "Every policy met the same customers. Whiskers are 95% intervals."),
    "distribution": ("Good and bad seasons", "The spread of revenue, and its lower tail."),
    "load": ("Load by resource", "The percentage of each resource's capacity that was sold."),
    "fare_mix": ("Fare mix", "What each policy sold."),
    "booking_curves": ("Booking curves", "The mean of the first {count:,} replications."),
    "bid_prices": (
        "Bid prices over time",
        "The mean of the first {count:,} replications while units remain, for the resources in "
        "most demand and the policies that set bid prices.",
    ),
}


def write_report(
    results: str | os.PathLike[str] | Results | Sweep, path: str | os.PathLike[str] | None = None
) -> Path:
    """Write the report: one HTML file, with no scripts and no outside requests.

    Args:
        results: `Results`, a `Sweep`, or a folder that a run wrote.
        path: The file to write; by default `report.html`, in that folder if one is given.

    Returns:
        The path written.

    >>> import simrm
    >>> simrm.write_report(simrm.compare("two-leg", replications=50), "two-leg.html").name
    'two-leg.html'
    """
    if isinstance(results, Results):
        results = Sweep(results.scenario, (results,))
    sweep, folder = (
        (results, Path()) if isinstance(results, Sweep) else (load_results(results), Path(results))
    )
    target = Path(path or folder / "report.html")
    with replacing(target) as draft:
        draft.write_text(_page(sweep), encoding="utf-8")
    return target


def _page(sweep: Sweep) -> str:
    body = _comparison(sweep[0]) if len(sweep) == 1 else _campaign(sweep)
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{escape(sweep.name)}: simrm report</title>
<style>{Path(__file__).with_name("report.css").read_text(encoding="utf-8")}</style>
<main>
<h1>{escape(sweep.name)}{"" if sweep[0].earned is None else ": a backtest"}</h1>
<p class="answer">{escape(sweep_verdict(sweep))}</p>
{body}
<footer>Made by simrm. ± is a 95% interval. Policies are told apart at 95% over all comparisons
with the best (Bonferroni).</footer>
</main>
</html>
"""


def _comparison(results: Results, charted: bool = True) -> str:
    parts = [f'<div class="table">{results.table().html()}</div>']
    figures = charts(results) if charted else {}
    for name, figure in figures.items():
        title, caption = _CAPTIONS[name]
        caption = caption.format(count=results.profile.get("replications", 0))
        parts.append(_figure(title, caption, figure))
    if any(
        result.customers[fate]
        for result in results
        for fate in ("buy_up", "buy_down", "recaptured")
    ):
        columns = {
            fate: [result.customers[fate] for result in results] for fate in results[0].customers
        }
        table = DisplayTable.of(
            "Mean customers, by what they bought",
            {"policy": [r.policy for r in results], **columns},
            [],
        )
        parts.append(f'<h2>Customer choice</h2><div class="table">{table.html()}</div>')
    return "\n".join(parts)


def _season(sweep: Sweep) -> str:
    tables = [season_table(sweep.cells), *(replace(own.table(), preface=[]) for own in sweep)]
    return "\n".join(f'<div class="table">{table.html()}</div>' for table in tables)


def _campaign(sweep: Sweep) -> str:
    if is_season(sweep.cells):
        return _season(sweep)
    rows = [
        [
            cell.scenario,
            *map(str, cell.point.values()),
            cell.best.policy,
            ", ".join(rival.policy for rival in cell.contenders),
            plus_minus(cell.best.revenue, cell.best.revenue.mean),
            share(cell.best.share_of_bound),
        ]
        for cell in sweep
    ]
    headers = ["scenario", *sweep[0].point, "best", "cannot be told from it", "revenue", "of bound"]
    table = DisplayTable("", headers, rows, labels=len(headers) - 2)
    payoffs = [own.table() for own in sweep.payoffs()]
    parts = [f'<div class="table">{own.html()}</div>' for own in payoffs or [table]]
    for key, figure in ({} if payoffs else charts(sweep)).items():
        parts.append(_figure(f"As {key} changes", "Bands are 95% intervals.", figure))
    charted = set(np.linspace(0, len(sweep) - 1, _CHARTED_CELLS).round().tolist())
    parts.append("<h2>Each cell</h2>")
    if len(sweep) > _CHARTED_CELLS:
        parts.append(f"<p>{_CHARTED_CELLS} cells have charts; simrm.charts draws them for any.</p>")
    for number, cell in enumerate(sweep):
        title = escape(cell.title)
        if number in charted and len(sweep) > _CHARTED_CELLS:
            title += " (charts)"
        inside = f"<p>{escape(verdict(cell))}</p>{_comparison(cell, number in charted)}"
        parts.append(f"<details><summary>{title}</summary>{inside}</details>")
    return "\n".join(parts)


def _figure(title: str, caption: str, figure: Figure) -> str:
    drawing = io.StringIO()
    with mpl.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        figure.savefig(
            drawing, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    svg = drawing.getvalue().partition("<svg")[2]
    return (
        f"<h2>{escape(title)}</h2><figure><figcaption>{escape(caption)}</figcaption>"
        f'<svg role="img" aria-label="{escape(title)}"{svg}</figure>'
    )
