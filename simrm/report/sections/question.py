"""This section says what was asked and assumed."""

from collections.abc import Iterator

from simrm.report.sections.blocks import Definitions, Fold, Grid, Paragraph, Part, Points, Section
from simrm.report.words import listed, reworded
from simrm.results.comparison import Results
from simrm.results.season_table import is_season
from simrm.results.series_results import LearningResults
from simrm.results.sweep import Sweep

_MOST_VALUES = 12
_MOST_SCENARIOS = 6


def question(sweep: Sweep) -> Section:
    first = sweep[0]
    parts: list[Part] = [Paragraph(_asked(sweep))]
    first_cells: dict[str, Results] = {}
    for cell in sweep:
        first_cells.setdefault(cell.scenario, cell)
    if len(first_cells) == 1:
        parts += _assumed(first, varies=len(sweep) > 1, how_run=_how_run(sweep))
    else:
        parts.append(Definitions(_how_run(sweep)))
        for name, cell in list(first_cells.items())[:_MOST_SCENARIOS]:
            assumed = list(_assumed(cell, varies=bool(first.point), how_run=[]))
            parts.append(Fold(f"What {name} assumes", assumed, prints=True))
    if backtest := first.record.backtest:
        understood = Points(list(map(reworded, backtest.preface)))
        parts.append(Fold("How the export was understood", [understood], prints=True))
    return Section("What was asked and assumed", parts)


def kind_of(sweep: Sweep) -> str:
    first = sweep[0]
    if first.earned is not None:
        return "a backtest" if len(sweep) == 1 else "a backtest of a season"
    if sweep.payoffs():
        return "a contest of two sellers"
    if len(sweep) > 1:
        return "a sweep"
    if isinstance(first, LearningResults):
        return "learning from sales"
    return "a what-if" if first.scales else "a comparison of policies"


def _asked(sweep: Sweep) -> str:
    first = sweep[0]
    if payoffs := sweep.payoffs():
        return f"What do {listed(payoffs[0].sellers)} earn under each pair of their policies?"
    policy = first[0].policy
    whose = f" for {first.seller}" if first.sellers else ""
    which = f"Which of {len(first)} policies" if len(first) > 1 else ""
    if first.earned is not None:
        asked = f"{which} would have earned most" if which else f"What would {policy} have earned"
        return (
            f"{asked} on the bookings that were really made? This is a backtest: the recorded "
            "bookings are replayed, and policies plan on the dates before them."
        )
    asked = f"{which} earns most{whose}" if which else f"What does {policy} earn{whose}"
    if isinstance(first, LearningResults):
        asked += ", knowing nothing of demand but its own past sales"
    if len(sweep) > 1:
        asked += f", in each of {len(sweep):,} settings"
    return f"{asked}? The customers are simulated, and every policy meets the same ones."


def _assumed(results: Results, varies: bool, how_run: list[tuple[str, str]]) -> Iterator[Part]:
    """Yield a cell's assumptions. If the scenario `varies`, this is the first cell of several."""
    setting = results.record.setting
    backtest = results.record.backtest
    if not setting.assumptions:
        yield Definitions([("Scenario", results.scenario), *how_run])
        return
    assumed = setting.assumptions | (backtest.assumed if backtest else {})
    terms = [
        ("Scenario", ": ".join(filter(None, [results.scenario, setting.description]))),
        *((what, reworded(text)) for what, text in assumed.items()),
    ]
    if not varies and not setting.scales and results.record.version:
        terms.append(("Scales", "none"))
    yield Definitions(terms + how_run)
    if varies:
        which = f"The figures above are those of the first cell, {results.title}."
        yield Paragraph(" ".join([which, *setting.what_ifs]), "note")
    are_short = all(len(table.rows) <= _MOST_VALUES for table in setting.tables)
    yield Fold("Capacities, fares and demand", list(map(Grid, setting.tables)), prints=are_short)


def _how_run(sweep: Sweep) -> list[tuple[str, str]]:
    first = sweep[0]
    counts = sorted({cell.replications for cell in sweep})
    size = first.extent
    if len(counts) > 1:
        size = f"{counts[0]:,} to {counts[-1]:,} replications"
    axes = []
    for key in first.point:
        values = list(dict.fromkeys(str(cell.point[key]) for cell in sweep))
        if len(values) > 1 or not first.scales or not key.endswith("_scale"):
            more = ", …" if len(values) > _MOST_VALUES else ""
            axes.append(f"{key} = {', '.join(values[:_MOST_VALUES])}{more}")
    version = first.record.version
    no_command = "none; it was run from Python" if version else "not kept"
    terms = {
        "Periods" if is_season(sweep.cells) else "Grid": "; ".join(axes),
        "Baseline": first[0].policy if len(first) > 1 else "",
        "Run": f"{size}{' a cell' if len(sweep) > 1 else ''}, seed {first.seed}",
        "Command": first.record.command or no_command,
        "Version": f"simrm {version}" if version else "an earlier simrm, which kept no scales",
    }
    return [(name, text) for name, text in terms.items() if text]
