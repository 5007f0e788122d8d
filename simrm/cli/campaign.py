"""These are the commands `simrm campaign` and `simrm report`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import simrm
from simrm.cli import flags
from simrm.cli.progress import progress_bar
from simrm.cli.terminal import answer_with, working
from simrm.errors import printable


def campaign(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A YAML or JSON file that lists scenarios, policies and a grid of values.",
        ),
    ],
    replications: Annotated[
        int | None,
        typer.Option(
            "--replications",
            "-n",
            metavar="N",
            help="How many seasons to simulate for each combination. [default: as the file "
            "says, or 1000]",
        ),
    ] = None,
    out: flags.Out = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    engine: flags.EngineName = "block",
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """How do policies compare as capacity, demand or other values change?"""
    with working(resumes_from=out):
        loaded = simrm.Campaign.load(file)
        if replications is not None:
            loaded = loaded.with_options(replications=replications)
        with progress_bar(loaded.size * loaded.most_replications) as progress:
            sweep = loaded.run(
                out=out,
                workers=workers,
                scheduler=scheduler,
                engine=cast(Any, engine),
                progress=progress,
            )
    answer_with(sweep, all_notes, as_json)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that a command's --out wrote.")
    ],
) -> None:
    """What do my saved results look like, as a page with charts?"""
    with working():
        written = simrm.write_report(folder)
    print(printable(str(written)))
