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

_Classes = Annotated[int, typer.Option(metavar="N", help="Fare classes, if rows name no product.")]


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")]) -> None:
    """Write a commented starter scenario with its tables, and sample bookings and offers."""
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
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here too.")] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A workbook's sheet; repeat it, or give * for all."),
    ] = None,
    force: exports.Force = False,
) -> None:
    """Suggest a mapping for a booking export, to check and edit."""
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
        str | None, exports.date_option("--from", "The first departure or arrival to fit on.")
    ] = None,
    last: Annotated[str | None, exports.date_option("--to", "The last one.")] = None,
    arrivals: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="DATE DATE", help="A hotel's dates to plan for. [default: the next 14]"
        ),
    ] = None,
    as_of: Annotated[
        str | None,
        exports.date_option("--as-of", "Open at the end of this day, with its bookings."),
    ] = None,
    departure: Annotated[
        str | None,
        exports.date_option("--departure", "With --as-of, the one to plan. [default: the next]"),
    ] = None,
    service: exports.Service = None,
    events: exports.Events = None,
    capacity: exports.Capacity = None,
    classes: _Classes = 3,
    left_out: exports.LeftOut = None,
    force: exports.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Fit a scenario to a booking history."""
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
        str, exports.date_option("--from", "The first departure or arrival to replay.")
    ],
    last: Annotated[str | None, exports.date_option("--to", "The last one.")] = None,
    mapping: exports.Mapping = None,
    policies: flags.Policies = None,
    fit_first: Annotated[
        str | None, exports.date_option("--fit-from", "The first date to plan on.")
    ] = None,
    fit_last: Annotated[
        str | None, exports.date_option("--fit-to", "The last. [default: just before --from]")
    ] = None,
    capacity: exports.Capacity = None,
    classes: _Classes = 3,
    denied_cost: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="Of a unit; for policies that overbook.")
    ] = None,
    empty_start: Annotated[
        bool, typer.Option("--empty-start", help="Without a hotel's guests already in house.")
    ] = False,
    own_sales: Annotated[
        bool,
        typer.Option("--own-sales", help="Policies learn only from sales at this capacity."),
    ] = False,
    events: exports.Events = None,
    every: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Run a hotel's season, in periods of so many days."),
    ] = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    out: flags.Out = None,
    left_out: exports.LeftOut = None,
    force: exports.Force = False,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """Replay recorded bookings against policies planned on earlier ones."""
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
