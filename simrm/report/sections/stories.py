"""The sections of a report, in order, for each kind of run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrm.inventory.controls.control import spread_out
from simrm.report.charts import charts_of
from simrm.report.palette import Palette
from simrm.report.sections.advice import advice
from simrm.report.sections.answer import answer, glossary, lead, runner_up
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
from simrm.report.sections.question import question
from simrm.report.sections.reasons import caveats, reasons
from simrm.report.sections.verdict import sweep_verdict
from simrm.results.comparison import Results
from simrm.results.display import plus_minus, share
from simrm.results.season_table import is_season, season_table
from simrm.results.sweep import Sweep
from simrm.support.arrays import floats
from simrm.tables.display_table import DisplayTable

_CHARTED_CELLS = 4
_DETAILED_CELLS = 200


def story(sweep: Sweep) -> list[Section]:
    palette = Palette(sweep)
    if len(sweep) == 1:
        body = _comparison(sweep[0], palette, charted=True)
    else:
        tell = _season if is_season(sweep.cells) else _contest if sweep.payoffs() else _campaign
        body = [*tell(sweep, palette), _cells(sweep, palette)]
    return [question(sweep), *body, glossary(sweep.cells, palette)]


def _comparison(results: Results, palette: Palette, charted: bool) -> list[Section]:
    charts = list(charts_of(results, palette).values()) if charted else []
    return [
        Section("Which policy wins", answer(results, palette.of(results))),
        Section("What to do", advice(results)),
        Section("Why", reasons(results, charts)),
        Section("What to keep in mind", [Points(caveats(results))]),
    ]


def _answered(sweep: Sweep, *tables: Part) -> Section:
    rows = sweep.columns()
    parts = [
        Paragraph(sweep_verdict(sweep), "answer"),
        *tables,
        Download.of("Download every cell and policy", "cells", rows),
    ]
    return Section("Which policy wins", parts)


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


def _campaign(sweep: Sweep, palette: Palette) -> list[Section]:
    charts = list(charts_of(sweep, palette).values())
    sections = [
        _answered(sweep, _winners(sweep, palette)),
        Section("What to do", list(_safest(sweep, palette))),
    ]
    return sections + [Section("Why", [Gallery(charts)])] * bool(charts)


def _contest(sweep: Sweep, palette: Palette) -> list[Section]:
    payoffs = sweep.payoffs()
    tables = [own.table() for own in payoffs]
    replies = [
        f"{own.title}: {reply}" if payoffs[1:] else reply
        for own in payoffs
        for reply in own.best_replies()
    ]
    shares = charts_of(sweep, palette).get("shares")
    return [
        _answered(
            sweep,
            *(Grid(own if tables[1:] else replace(own, notes=own.notes[:-1])) for own in tables),
        ),
        Section("What to do", [Points(replies)]),
        *([Section("Why", [Gallery([shares])])] if shares else []),
    ]


def _winners(sweep: Sweep, palette: Palette) -> Grid:
    several = len({cell.scenario for cell in sweep}) > 1
    rows = []
    for cell in sweep:
        best = cell.best
        scale = best.revenue.mean
        rows.append(
            [
                *[cell.scenario] * several,
                *map(str, cell.point.values()),
                best.policy,
                plus_minus(best.revenue, scale),
                "baseline" if best is cell[0] else plus_minus(best.gain, scale, signed=True),
                plus_minus(lead(cell, runner_up(cell)), scale, signed=True)
                if len(cell) > 1
                else "-",
                share(best.share_of_bound),
                ", ".join(own.policy for own in cell.contenders) or "-",
            ]
        )
    names = [*["scenario"] * several, *sweep[0].point, "best"]
    headers = [
        *names,
        "revenue",
        "over the baseline",
        "over the runner-up",
        "of bound",
        "tied with",
    ]
    looks = [palette.of(cell)[cell.policies.index(cell.best)] for cell in sweep]
    table = DisplayTable("The best policy of each cell", headers, rows, labels=len(names))
    return Grid(table.first(_DETAILED_CELLS), looks, cards=True)


def _safest(sweep: Sweep, palette: Palette) -> Iterator[Part]:
    """By the largest share of a cell's best revenue that a policy gives up."""
    yield Paragraph(
        "If you know which cell is yours, open it below for its winner and what that sets."
    )
    looks = palette.of(sweep[0])
    if len(looks) == 1 or any(
        palette.of(cell) != looks or cell.best.revenue.mean <= 0 for cell in sweep
    ):
        return
    losses = floats(
        [[1 - own.revenue.mean / cell.best.revenue.mean for own in cell] for cell in sweep]
    )
    order = np.argsort(losses.max(axis=0), kind="stable").tolist()
    worst = losses[:, order[0]].max()
    how = (
        f"is never more than {worst:.2%} behind the best" if worst else "is the best in every cell"
    )
    yield Paragraph(f"If you do not, {looks[order[0]].label} risks least: on these means it {how}.")
    rows = [
        [looks[k].label, f"{losses[:, k].mean():.2%}", f"{losses[:, k].max():.2%}"] for k in order
    ]
    table = DisplayTable(
        "Revenue given up, against each cell's best", ["policy", "on average", "at worst"], rows
    )
    yield Grid(table, [looks[k] for k in order])


def _cells(sweep: Sweep, palette: Palette) -> Section:
    cells = sweep.cells[:_DETAILED_CELLS]
    charted = set(spread_out(len(cells), _CHARTED_CELLS))
    parts: list[Part] = []
    if len(cells) < len(sweep):
        parts.append(Paragraph(f"These are the first {len(cells):,} of {len(sweep):,}.", "note"))
    if len(cells) > _CHARTED_CELLS:
        parts.append(
            Paragraph(f"{_CHARTED_CELLS} have charts; simrm.charts draws them for any.", "note")
        )
    for number, cell in enumerate(cells):
        mark = " (charts)" * (number in charted and len(cells) > _CHARTED_CELLS)
        what_ifs = [Paragraph(own, "warning") for own in cell.record.setting.what_ifs]
        parts.append(
            Fold(cell.title + mark, [*what_ifs, *_comparison(cell, palette, number in charted)])
        )
    return Section("Each period" if is_season(sweep.cells) else "Each cell", parts)
