"""These are the commands `simrm init`, `simrm map`, `simrm fit` and `simrm backtest`."""

import functools
import shutil
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer

import simrm
from simrm.cli import exports, flags
from simrm.cli.terminal import answer, answer_with, fitting_the_terminal, working
from simrm.errors import printable

_Classes = Annotated[
    int,
    typer.Option(
        metavar="N",
        help="If the export names no fare class or product, how many classes to sort its prices "
        "into.",
    ),
]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")],
) -> None:
    """What do the input files look like? Write samples to start from."""
    with working():
        files = sorted(Path(str(resources.files("simrm_scenarios")), "starter").glob("*.*"))
        for target in (folder / file.name for file in files):
            if target.exists():
                raise simrm.InputError(f"{target} exists already; choose another folder")
        if folder.exists() and not folder.is_dir():
            raise simrm.InputError(f"{folder} is a file; choose a folder")
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    names = ", ".join(file.name for file in files)
    print(printable(f"Wrote {names}.\nNext: simrm run {folder / 'scenario.yaml'}"))
    print(printable(f"Or: simrm advise {folder / 'stays.csv'} --as-of 2025-06-01 --capacity 30"))


def suggest(
    history: exports.History,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the mapping to this file.")
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="The sheet to read, in a workbook. Repeat it for several sheets, or give * for "
            "all.",
        ),
    ] = None,
    force: exports.Force = False,
) -> None:
    """Which column of my booking export holds what?"""
    with working():
        exports.protect(out, "--out", history, force)
        suggestion = simrm.suggest_mapping(history, sheet=sheet or None)
        if out:
            suggestion.save(out)
    answer(suggestion.text.rstrip(), {}, as_json=False)


def fit(
    history: exports.History,
    mapping: exports.Mapping = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path(
        "fitted.yaml"
    ),
    first: Annotated[
        str | None,
        exports.date_option("--from", "The first departure or arrival date to estimate from."),
    ] = None,
    last: Annotated[
        str | None, exports.date_option("--to", "The last date to estimate from.")
    ] = None,
    arrivals: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="DATE DATE",
            help="The first and last arrival date that a hotel's scenario covers. [default: "
            "the next 14 dates]",
        ),
    ] = None,
    as_of: Annotated[
        str | None,
        exports.date_option(
            "--as-of",
            (
                "Use only what was known at the end of this day. The scenario then starts on "
                "this day, with the bookings already made."
            ),
        ),
    ] = None,
    departure: Annotated[
        str | None,
        exports.date_option(
            "--departure",
            (
                "With --as-of, the date of the departure that the scenario covers. [default: "
                "the next departure]"
            ),
        ),
    ] = None,
    service: exports.Service = None,
    events: exports.Events = None,
    capacity: exports.Capacity = None,
    classes: _Classes = 3,
    left_out: exports.LeftOut = None,
    force: exports.Force = False,
    as_json: flags.Json = False,
) -> None:
    """What demand do my past bookings show? Write it as a scenario."""
    with working(), exports.suggesting(history):
        exports.protect(out, "--out", [*history, mapping, events], force)
        exports.protect(left_out, "--left-out", [*history, mapping, events, out], force)
        fitted = simrm.fit(
            history,
            mapping,
            first=first,
            last=last,
            arrivals=arrivals,
            as_of=as_of,
            departure=departure,
            service=service,
            events=events,
            capacity=exports.capacity_of(capacity),
            classes=classes,
        )
        fitted.save(out)
        if left_out:
            fitted.save_left_out(left_out)
    with fitting_the_terminal():
        unsaved = (
            "--left-out FILE writes the rows that were left out.\n"
            if fitted.left_out and not left_out
            else ""
        )
        text = printable(f"{fitted}\n{unsaved}Next: simrm run {out}")
    answer(text, fitted.to_dict(), as_json)


def backtest(
    history: exports.History,
    first: Annotated[
        str, exports.date_option("--from", "The first departure or arrival date to replay.")
    ],
    last: Annotated[str | None, exports.date_option("--to", "The last date to replay.")] = None,
    mapping: exports.Mapping = None,
    policies: flags.Policies = None,
    fit_first: Annotated[
        str | None,
        exports.date_option("--fit-from", "The first past date that policies may forecast from."),
    ] = None,
    fit_last: Annotated[
        str | None,
        exports.date_option(
            "--fit-to",
            (
                "The last past date that policies may forecast from. [default: the day before "
                "--from]"
            ),
        ),
    ] = None,
    capacity: exports.Capacity = None,
    classes: _Classes = 3,
    denied_cost: Annotated[
        float | None,
        typer.Option(
            metavar="AMOUNT",
            help="What it costs to walk a guest for one night, or to deny a seat on one leg. "
            "Policies that overbook weigh this cost.",
        ),
    ] = None,
    empty_start: Annotated[
        bool,
        typer.Option(
            "--empty-start",
            help="Start a hotel empty, without the guests who arrived before --from.",
        ),
    ] = False,
    own_sales: Annotated[
        bool,
        typer.Option(
            "--own-sales",
            help="Let policies forecast only from what could be sold at this capacity, as in "
            "real use, and not from every booking in the export.",
        ),
    ] = False,
    events: exports.Events = None,
    every: Annotated[
        int | None,
        typer.Option(
            metavar="DAYS",
            help="Replay a hotel's dates in periods of this many days, and print a row for each "
            "period.",
        ),
    ] = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    out: flags.Out = None,
    left_out: exports.LeftOut = None,
    force: exports.Force = False,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """What would each policy have earned on my past bookings?"""
    with working(resumes_from=out), exports.suggesting(history):
        inputs = [*history, mapping, events, *exports.files_of_policies(policies)]
        kept = [out / name for name in ("campaign.json", "summary.csv")] if out else []
        exports.protect(left_out, "--left-out", [*inputs, out, *kept], force)
        for file in kept:
            exports.protect(file, "--out", inputs, force=True)
        run: Callable[..., Any] = simrm.backtest
        if every is not None:
            run = functools.partial(simrm.backtest_season, every=every)
        results = run(
            history,
            mapping,
            policies,
            first=first,
            last=last,
            fit_first=fit_first,
            fit_last=fit_last,
            capacity=exports.capacity_of(capacity),
            classes=classes,
            denied_cost=denied_cost,
            seed=seed,
            workers=workers,
            out=out,
            left_out=left_out,
            empty_start=empty_start,
            events=events,
            own_sales=own_sales,
        )
    answer_with(results, all_notes, as_json)
