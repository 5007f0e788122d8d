"""This is the command `simrm estimate`."""

from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import answer, say, working


def estimate(
    offers: Annotated[
        Path,
        typer.Argument(
            metavar="OFFERS",
            help="What customers were offered and what they chose, or a log of prices and sales.",
        ),
    ],
    mapping: Annotated[
        Path | None,
        typer.Option(
            "--map",
            metavar="FILE",
            help="A file that says which column holds what. Without it, simrm guesses the columns.",
        ),
    ] = None,
    market_share: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="If the table has only customers who bought: their share of all who "
            "looked, such as 0.3.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="Write a scenario whose customers choose as estimated.",
        ),
    ] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """How much demand do I lose when I raise my prices?"""
    with working():
        if out:
            flags.refuse_replacing(out, force, offers, mapping)
        fitted = simrm.estimate(offers, mapping, market_share=market_share)
    answer(fitted, fitted.to_dict(), as_json)
    if out:
        with working():
            fitted.save(out)
        say(f"Wrote {out}. Give it your own capacities and horizon, then: simrm run {out}")
