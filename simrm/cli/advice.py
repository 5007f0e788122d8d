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
        "--as-of",
        (
            "Use only what was known at the end of this day. [default: the last day on "
            "which a booking was made]"
        ),
    ),
]
_DeniedCost = Annotated[
    float | None,
    typer.Option(
        metavar="AMOUNT",
        help="What it costs to walk a guest for one night, or to deny a seat on one leg, with "
        "any refund. Without this cost, nothing is overbooked.",
    ),
]
_Overrides = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A table of your own forecasts, to use in place of simrm's on some dates. Its "
        "columns are date, forecast and reason.",
    ),
]


def advise(
    history: exports.History,
    mapping: exports.Mapping = None,
    as_of: _AsOf = None,
    days: Annotated[
        int, typer.Option(metavar="N", help="How many coming dates to advise on.")
    ] = 90,
    capacity: exports.Capacity = None,
    denied_cost: _DeniedCost = None,
    elasticity: Annotated[
        float | None,
        typer.Option(
            metavar="E",
            help="Also suggest rates, assuming that a price 1% higher loses E% of demand. simrm "
            "estimate can measure E.",
        ),
    ] = None,
    events: exports.Events = None,
    overrides: _Overrides = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write the advice into this folder, as CSV tables and as a calendar "
            "(advice.html).",
        ),
    ] = None,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """Which coming dates will fill, and which bookings should I refuse?"""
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
        str,
        exports.date_option(
            "--arrival", "The date of the group's first night, or of its departure."
        ),
    ],
    party: Annotated[
        int, typer.Option(metavar="N", help="How many rooms or seats the group wants.")
    ],
    nights: Annotated[
        int, typer.Option(metavar="N", help="At a hotel, how many nights the group stays.")
    ] = 1,
    rate: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The price offered, for one room and night or for one seat. The quote then "
            "says what you would gain or lose at that price.",
        ),
    ] = None,
    resource: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The group's type of room, or its trip, such as A-C."),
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
    """What is the lowest rate at which a group is worth taking?"""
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
