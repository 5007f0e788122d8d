"""What each command's `--help` says under its question: how it answers, and examples."""

import inspect
from collections.abc import Sequence
from typing import NamedTuple

import typer


class Page(NamedTuple):
    about: str
    examples: Sequence[str]
    """Their input files are those of `simrm init`, unless the page says otherwise."""


_SAMPLES = "The files in the examples are among those that simrm init writes."
_SCENARIO = (
    "A scenario is a file that describes your capacity, fares and demand. A policy is a method "
    "that decides which bookings to accept. simrm list shows the policies, and the scenarios that "
    "come with simrm."
)

PAGES = {
    "init": Page(
        "Writes into a folder: a scenario with comments and its tables (scenario.yaml), a hotel's "
        "bookings (stays.csv), bookings on departures (bookings.csv), and two tables for simrm "
        "estimate. All the figures are invented. No file is replaced.",
        ["simrm init mine"],
    ),
    "advise": Page(
        "Reads an export of your bookings, past and coming, with the cancelled ones. For each "
        "coming date it gives a forecast, the chance to sell out, and the bid price: the lowest "
        f"price at which to sell one more room or seat. Run it each morning.\n\n{_SAMPLES}",
        ["simrm advise stays.csv --as-of 2025-06-01 --capacity 30 --out today"],
    ),
    "quote": Page(
        "A group takes rooms or seats that other customers might have booked later. This "
        "forecasts the revenue lost in that way, from an export of your bookings, and gives the "
        f"rate at which the group makes up for it.\n\n{_SAMPLES}",
        [
            "simrm quote stays.csv --as-of 2025-06-01 --capacity 30 --arrival 2025-06-26 "
            "--nights 3 --party 6 --rate 85"
        ],
    ),
    "run": Page(
        "Simulates many booking seasons, each from the opening of sales to departure. Every policy "
        "meets the same customers. The table gives each policy's mean revenue, and its gain over "
        f"the first policy.\n\n{_SCENARIO}",
        ["simrm run two-leg", "simrm run two-leg -p fcfs,emsr-b --out results"],
    ),
    "solve": Page(
        "Shows what a policy would load into a reservation system when sales open. That is its "
        "control: booking limits, bid prices, prices, or the chance to accept each product. A bid "
        f"price is the least that one more seat or room must earn.\n\n{_SCENARIO}",
        ["simrm solve two-leg -p emsr-b --export limits.csv"],
    ),
    "bound": Page(
        "Computes an upper bound: a revenue that no policy can beat on average. A policy that "
        "comes close to the bound has little left to gain. The best possible policy may earn less "
        f"than the bound.\n\n{_SCENARIO}",
        ["simrm bound two-leg"],
    ),
    "learn": Page(
        "In simrm run, a policy is usually told the demand. Here it sells a series of departures, "
        "one after another, and forecasts each from what it sold on the earlier ones. Those sales "
        "lack the customers that it turned away. The example shows what it is worth to estimate "
        f"them.\n\n{_SCENARIO}",
        ["simrm learn congested -p emsr-b:unconstrain=none -p emsr-b:unconstrain=em -n 8"],
    ),
    "campaign": Page(
        "Does what simrm run does, for each scenario in a file and each combination of the values "
        "in the file's grid. This sweep.yaml compares two policies at three capacities:\n\n"
        "\b\n  format: 1\n  scenarios: [two-leg]\n  policies: [fcfs, emsr-b]\n"
        "  grid: {capacity_scale: [0.8, 1, 1.2]}",
        ["simrm campaign sweep.yaml --out sweep"],
    ),
    "report": Page(
        "Writes DIR/report.html, from the results that simrm run, learn, backtest or campaign kept "
        "in DIR. The report is one file, with the answer and its charts, and needs no network.",
        ["simrm run two-leg -p fcfs,emsr-b --out results", "simrm report results"],
    ),
    "map": Page(
        "Guesses, from an export's headers and values, which column holds the date of booking, the "
        "price and so on. The guess is a mapping: a short file for you to check and edit. Give it "
        f"to simrm advise, quote, fit or backtest with --map.\n\n{_SAMPLES}",
        ["simrm map bookings.csv --out my-mapping.yaml"],
    ),
    "fit": Page(
        "Estimates demand, fares, cancellations and no-shows from an export of your bookings. It "
        "writes them as a scenario: a file that you can read, edit and give to simrm run."
        f"\n\n{_SAMPLES}",
        ["simrm fit bookings.csv --map mapping.yaml --capacity 40", "simrm run fitted.yaml"],
    ),
    "backtest": Page(
        "Replays the bookings of past dates, and lets each policy accept or refuse them. The "
        "policies plan on earlier dates. An export holds only the bookings that you accepted, so "
        "no policy can gain at your real capacity: give a smaller one with --capacity."
        f"\n\n{_SAMPLES}",
        [
            "simrm backtest bookings.csv --map mapping.yaml --capacity 40 --from 2025-03-22 "
            "-p fcfs,emsr-b"
        ],
    ),
    "estimate": Page(
        "From what each customer was offered and chose, this estimates a logit model of choice, "
        "for a scenario. From each day's price and sales, it estimates an elasticity, for simrm "
        f"advise --elasticity.\n\n{_SAMPLES}",
        ["simrm estimate offers.csv -o rooms.yaml", "simrm estimate price-log.csv"],
    ),
    "convert": Page(
        "Writes your network as a simrm scenario that you can edit. The other commands read a "
        "PassengerSim file as it is, so you need not convert one just to run it.",
        ["simrm convert network.yaml converted.yaml"],
    ),
    "serve": Page(
        "Starts a web server, by default at http://127.0.0.1:8000/. Its page gives the morning's "
        "advice as a calendar, and runs studies. Its HTTP API also keeps live inventories, which "
        "accept or refuse bookings as they come. To install what it needs, in a clone of simrm: "
        'pip install ".[service]"',
        ["simrm serve --data simrm-data"],
    ),
    "backup": Page(
        "Copies the data of simrm serve into a new folder. The server may keep running. To "
        "restore the copy, give it to simrm serve with --data.",
        ["simrm backup monday --data simrm-data"],
    ),
    "compile": Page(
        "simrm compiles its inner loops, called kernels, the first time that it needs them, and "
        "keeps them on disk. This compiles those of the built-in policies now, which suits a "
        "container image or a cluster. Kernels are kept in your cache folder, or under "
        "NUMBA_CACHE_DIR if that is set. They serve one version of simrm, on one model of "
        "processor.",
        ["simrm compile"],
    ),
    "list": Page(
        "Lists the policies with their options, and the scenarios that come with simrm. Give a "
        "policy its options after a colon, as in the second example.",
        ["simrm list", "simrm run two-leg -p emsr-b:nesting=theft,readings=4"],
    ),
}


def add_help_pages(app: typer.Typer) -> None:
    """Put each command's page under its docstring, which alone goes into the list of commands."""
    for command in app.registered_commands:
        page = PAGES[command.name or ""]
        # \b keeps a paragraph from being wrapped, so that an example can be copied.
        heading = "\b\nExamples:" if page.examples[1:] else "\b\nExample:"
        examples = "\n  ".join([heading, *page.examples])
        command.help = f"{inspect.getdoc(command.callback)}\n\n{page.about}\n\n{examples}"
