"""A story is the sections of a report, in order. Each kind of run has its own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrm.inventory.controls.control import spread_out
from simrm.report.charts import charts_of
from simrm.report.palette import Palette
from simrm.report.sections.advice import advice
from simrm.report.sections.answer import answer
from simrm.report.sections.blocks import (
    Download,
    Fold,
    Gallery,
    Grid,
    Paragraph,
    Part,
    Points,
    Section,
)
from simrm.report.sections.glossary import glossary
from simrm.report.sections.opening import opening, opening_of_cell
from simrm.report.sections.question import question
from simrm.report.sections.reasons import caveats, reasons
from simrm.report.sections.verdict import lead, runner_up
from simrm.results.comparison import Results
from simrm.results.display import plus_minus, share
from simrm.results.season_table import is_season, season_table
from simrm.results.sweep import Sweep
from simrm.support.arrays import floats
from simrm.tables.display_table import DisplayTable

_CHARTED_CELLS = 4
_DETAILED_CELLS = 200


def story(sweep: Sweep) -> list[Part]:
    """Return the answer, any warning that it must be read with, and then the sections."""
    palette = Palette(sweep)
    if len(sweep) == 1:
        *findings, detail = _comparison(sweep[0], palette, charted=True)
    else:
        tell = _season if is_season(sweep.cells) else _contest if sweep.payoffs() else _campaign
        findings, detail = list(tell(sweep, palette)), _cells(sweep, palette)
    return [*opening(sweep), *findings, question(sweep), detail, glossary(sweep.cells, palette)]


def _comparison(results: Results, palette: Palette, charted: bool) -> list[Section]:
    charts = list(charts_of(results, palette).values()) if charted else []
    has_contest = len(results) > 1 and not results.no_contest
    title = "Which policy wins" if has_contest else "What is earned"
    return [
        Section(title, list(answer(results, palette.of(results)))),
        Section("What to do", list(advice(results))),
        Section("Why", list(reasons(results, charts))),
        Section("What to keep in mind", [Points(caveats(results))]),
    ]


def _answered(sweep: Sweep, *tables: Part) -> Section:
    download = Download.of("Download every cell and policy", "cells", sweep.columns())
    return Section("Which policy wins", [*tables, download])


def _season(sweep: Sweep, palette: Palette) -> list[Section]:
    table = season_table(sweep.cells)
    todo = (
        "A backtest looks back. For the dates to come, fit the whole history and run that scenario "
        "with the policies that did best here; its report holds their limits or bid prices."
    )
    return [
        _answered(sweep, Grid(replace(table, preface=[], notes=table.notes[1:]))),
        Section("What to do", [Paragraph(todo)]),
        Section("Why", [Gallery(list(charts_of(sweep, palette).values()))]),
    ]


def _campaign(sweep: Sweep, palette: Palette) -> Iterator[Section]:
    yield _answered(sweep, _winners(sweep, palette))
    yield Section("What to do", list(_safest(sweep, palette)))
    if charts := list(charts_of(sweep, palette).values()):
        yield Section("Why", [Gallery(charts)])


def _contest(sweep: Sweep, palette: Palette) -> Iterator[Section]:
    settings = sweep.payoffs()
    tables = [payoffs.table() for payoffs in settings]
    if len(tables) == 1:
        tables[0].notes.pop()  # its verdict is the answer above it
    yield _answered(sweep, *map(Grid, tables))
    replies = [
        f"{payoffs.title}: {reply}" if len(settings) > 1 else reply
        for payoffs in settings
        for reply in payoffs.best_replies()
    ]
    yield Section("What to do", [Points(replies)])
    if shares := charts_of(sweep, palette).get("shares"):
        yield Section("Why", [Gallery([shares])])


def _winners(sweep: Sweep, palette: Palette) -> Grid:
    several = len({cell.scenario for cell in sweep}) > 1
    rows = []
    for cell in sweep:
        best = cell.best
        scale = best.revenue.mean
        margin = lead(cell, runner_up(cell)) if len(cell) > 1 else None
        rows.append(
            [
                *([cell.scenario] if several else []),
                *map(str, cell.point.values()),
                best.policy,
                plus_minus(best.revenue, scale),
                "baseline" if best is cell[0] else plus_minus(best.gain, scale, signed=True),
                plus_minus(margin, scale, signed=True) if margin else "-",
                share(best.share_of_bound),
                ", ".join(result.policy for result in cell.contenders) or "-",
            ]
        )
    names = [*(["scenario"] if several else []), *sweep[0].point, "best"]
    figures = ["revenue", "over the baseline", "over the runner-up", "of bound", "tied with"]
    looks = [palette.of(cell)[cell.policies.index(cell.best)] for cell in sweep]
    table = DisplayTable("The best policy of each cell", names + figures, rows, labels=len(names))
    return Grid(table.first(_DETAILED_CELLS), looks, cards=True)


def _safest(sweep: Sweep, palette: Palette) -> Iterator[Part]:
    """Rank the policies by the largest share of a cell's best revenue that each gives up."""
    yield Paragraph(
        "If you know which cell is yours, open it below for its winner and what that sets."
    )
    looks = palette.of(sweep[0])
    comparable = all(palette.of(cell) == looks and cell.best.revenue.mean > 0 for cell in sweep)
    if len(looks) == 1 or not comparable:
        return
    revenue = floats([[result.revenue.mean for result in cell] for cell in sweep])
    losses = 1 - revenue / revenue.max(axis=1, keepdims=True)
    worst = losses.max(axis=0)
    order = np.argsort(worst, kind="stable").tolist()
    how = "is the best in every cell"
    if worst.min():
        how = f"is never more than {worst.min():.2%} behind the best"
    yield Paragraph(f"If you do not, {looks[order[0]].label} risks least: on these means it {how}.")
    headers = ["policy", "on average", "at worst"]
    rows = [[looks[k].label, f"{losses[:, k].mean():.2%}", f"{worst[k]:.2%}"] for k in order]
    table = DisplayTable("Revenue given up, against each cell's best", headers, rows)
    yield Grid(table, [looks[k] for k in order])


def _cells(sweep: Sweep, palette: Palette) -> Section:
    cells = sweep.cells[:_DETAILED_CELLS]
    charted = set(spread_out(len(cells), _CHARTED_CELLS))
    notes = []
    if len(cells) < len(sweep):
        notes.append(f"These are the first {len(cells):,} of {len(sweep):,}.")
    if len(cells) > _CHARTED_CELLS:
        notes.append(f"{_CHARTED_CELLS} have charts; simrm.charts draws them for any.")
    parts: list[Part] = [Paragraph(note, "note") for note in notes]
    for number, cell in enumerate(cells):
        mark = " (charts)" if number in charted and len(cells) > _CHARTED_CELLS else ""
        sections = _comparison(cell, palette, charted=number in charted)
        parts.append(Fold(cell.title + mark, [*opening_of_cell(cell), *sections]))
    return Section("Each period" if is_season(sweep.cells) else "Each cell", parts)
