"""What was asked and assumed."""

from collections.abc import Iterator

from simrm.report.sections.blocks import (
    Definitions,
    Fold,
    Grid,
    Paragraph,
    Part,
    Points,
    Section,
)
from simrm.report.words import listed
from simrm.results.comparison import Results
from simrm.results.season_table import is_season
from simrm.results.series_results import LearningResults
from simrm.results.sweep import Sweep
from simrm.results.text.notes import extent

_MOST_VALUES = 12
_MOST_SCENARIOS = 6


def question(sweep: Sweep) -> Section:
    first = sweep[0]
    parts: list[Part] = [Paragraph(_asked(sweep))]
    by_scenario = {cell.scenario: cell for cell in reversed(sweep.cells)}
    scenarios = list(dict.fromkeys(cell.scenario for cell in sweep))
    if len(scenarios) == 1:
        parts += _assumed(first, len(sweep) > 1, _how_run(sweep))
    else:
        parts.append(Definitions(_how_run(sweep)))
        parts += [
            Fold(
                f"What {name} assumes",
                list(_assumed(by_scenario[name], bool(first.point), [])),
                prints=True,
            )
            for name in scenarios[:_MOST_SCENARIOS]
        ]
    if backtest := first.record.backtest:
        warnings = [Paragraph(own, "warning") for own in backtest.warnings]
        parts += [
            *warnings,
            Fold("How the export was understood", [Points(first.preface)], prints=True),
        ]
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
    whose = f" for {first.seller}" if first.sellers else ""
    which = f"Which of {len(first)} policies" if len(first) > 1 else ""
    if first.earned is not None:
        asked = (
            f"{which} would have earned most"
            if which
            else f"What would {first[0].policy} have earned"
        )
        return (
            f"{asked} on the bookings that were really made? This is a backtest: the recorded "
            "bookings are replayed, and policies plan on the dates before them."
        )
    asked = f"{which} earns most{whose}" if which else f"What does {first[0].policy} earn{whose}"
    if isinstance(first, LearningResults):
        asked += ", knowing nothing of demand but its own past sales"
    if len(sweep) > 1:
        asked += f", in each of {len(sweep):,} settings"
    return f"{asked}? The customers are simulated, and every policy meets the same ones."


def _assumed(results: Results, varies: bool, how_run: list[tuple[str, str]]) -> Iterator[Part]:
    """Where the cells vary, these are the first one's."""
    setting = results.record.setting
    backtest = results.record.backtest
    if not setting.assumptions:
        yield Definitions([("Scenario", results.scenario), *how_run])
        return
    if not varies:
        yield from (Paragraph(own, "warning") for own in setting.what_ifs)
    terms = [
        ("Scenario", ": ".join(filter(None, [results.scenario, setting.description]))),
        *(setting.assumptions | (backtest.assumed if backtest else {})).items(),
    ]
    if not varies:
        terms += [] if setting.scales or not results.record.version else [("Scales", "none")]
    yield Definitions(terms + how_run)
    if varies:
        shown = " ".join(
            [
                f"The figures above are those of the first cell, {results.title}.",
                *setting.what_ifs,
            ]
        )
        yield Paragraph(shown, "note")
    tables = [Grid(own) for own in setting.tables]
    yield Fold(
        "Capacities, fares and demand",
        tables,
        prints=all(len(own.table.rows) <= _MOST_VALUES for own in tables),
    )


def _how_run(sweep: Sweep) -> list[tuple[str, str]]:
    first = sweep[0]
    counts = sorted({cell.replications for cell in sweep})
    size = (
        extent(first.findings)
        if len(counts) == 1
        else f"{counts[0]:,} to {counts[-1]:,} replications"
    )
    axes = {key: list(dict.fromkeys(str(cell.point[key]) for cell in sweep)) for key in first.point}
    varied = [
        f"{key} = {', '.join(own[:_MOST_VALUES])}{', …' * (len(own) > _MOST_VALUES)}"
        for key, own in axes.items()
        if len(own) > 1 or not first.scales or not key.endswith("_scale")
    ]
    version = first.record.version
    terms = {
        "Periods" if is_season(sweep.cells) else "Grid": "; ".join(varied),
        "Baseline": first[0].policy if len(first) > 1 else "",
        "Run": f"{size}{' a cell' * (len(sweep) > 1)}, seed {first.seed}",
        "Command": first.record.command
        or ("none; it was run from Python" if version else "not kept"),
        "Version": f"simrm {version}" if version else "an earlier simrm, which kept no scales",
    }
    return [(name, text) for name, text in terms.items() if text]
