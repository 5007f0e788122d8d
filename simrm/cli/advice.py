"""These are the commands `simrm advise` and `simrm quote`."""

from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import exports, flags
from simrm.cli.terminal import answer, say, working

_AsOf = Annotated[
    str | None,
    exports.date_option(
        "--as-of", "Use what was known at the end of this day. [default: the last day of booking]"
    ),
]
_DeniedCost = Annotated[
    float | None,
    typer.Option(metavar="AMOUNT", help="Of a room for a night, or a seat on a leg; to overbook."),
]
_Overrides = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Your own forecasts: a table of date, forecast and reason."),
]


def advise(
    history: exports.History,
    mapping: exports.Mapping = None,
    as_of: _AsOf = None,
    days: Annotated[int, typer.Option(metavar="N", help="How many coming dates.")] = 90,
    capacity: exports.Capacity = None,
    denied_cost: _DeniedCost = None,
    elasticity: Annotated[
        float | None,
        typer.Option(metavar="E", help="Suggest rates, if 1% on the price loses E% of demand."),
    ] = None,
    events: exports.Events = None,
    overrides: _Overrides = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write tables to load, and a page, here.")
    ] = None,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """From today's books, say which dates will fill and what to refuse."""
    with working(), exports.suggesting(history):
        from simrm.advice.results import FILES
        from simrm.advice.text import whole

        for name in FILES if out else ():
            exports.protect(
                out and out / name, "--out", [*history, mapping, events, overrides], force=True
            )
        advice = simrm.advise(
            history,
            mapping,
            as_of=as_of,
            days=days,
            capacity=exports.capacity_of(capacity),
            denied_cost=denied_cost,
            elasticity=elasticity,
            events=events,
            overrides=overrides,
        )
        written = advice.save(out) if out else []
    answer(whole(advice, all_notes), advice.to_dict(), as_json)
    if written:
        say(f"Wrote {', '.join(map(str, written))}.")


def quote(
    history: exports.History,
    arrival: Annotated[
        str, exports.date_option("--arrival", "The group's first night, or its departure.")
    ],
    party: Annotated[int, typer.Option(metavar="N", help="Its rooms or seats.")],
    nights: Annotated[int, typer.Option(metavar="N", help="At a hotel, how long it stays.")] = 1,
    rate: Annotated[
        float | None, typer.Option(metavar="X", help="A price to judge, for one unit and night.")
    ] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its type of room, or a trip such as A-C.")
    ] = None,
    service: exports.Service = None,
    mapping: exports.Mapping = None,
    as_of: _AsOf = None,
    capacity: exports.Capacity = None,
    denied_cost: _DeniedCost = None,
    events: exports.Events = None,
    overrides: _Overrides = None,
    as_json: flags.Json = False,
) -> None:
    """Work out what a group displaces, and the rate at which it breaks even."""
    with working(), exports.suggesting(history):
        result = simrm.quote(
            history,
            mapping,
            arrival=arrival,
            party=party,
            nights=nights,
            rate=rate,
            resource=resource,
            service=service,
            as_of=as_of,
            capacity=exports.capacity_of(capacity),
            denied_cost=denied_cost,
            events=events,
            overrides=overrides,
        )
    answer(result, result.to_dict(), as_json)
