"""Advice as a result: to print, to read as data, or to save."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simrm.advice import columns, text
from simrm.advice.records import Findings, plain
from simrm.errors import InputError
from simrm.support.files import replacing
from simrm.tables.writing import save_table

PAGE = "advice.html"
FILES = "dates.csv", "lowest-rates.csv", "fares.csv", PAGE


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advice(Findings):
    """This is one morning's advice. Print it for the tables, or `save` them.

    Attributes:
        source: The name of the export.
        as_of: The day at whose end it was given.
        dates: An entry for each coming date and resource, with the fields of the JSON.
        stays: At a hotel, the lowest rates to accept, by arrival date and length of stay.
        fares: For departures, each product with its lowest fare, and whether it is open.
        priorities: The three dates that most need action, each with its `action` and `reason`.
        alerts: The runs of dates that are overbooked, likely to sell out, or off their pace.
        further_alerts: How many lesser ones were left out.
        accuracy: How past forecasts did on this history, by the days ahead.
        past_forecasts: The latest of those, each beside the units that were then used.
        control: Whether the history shows anything to gain by refusing bookings.
        warnings: What may make the advice wrong.
        notes: What it assumes.
        understood: How the export was read: its `business`, `price` and `columns`.
        currency: That of the prices, if the export shows one.

    >>> import simrm  # in a folder from `simrm init`
    >>> advice = simrm.advise("stays.csv", as_of="2025-06-01", days=7, capacity=30)
    >>> advice.to_dict()["dates"][0]["capacity"]
    30
    >>> [path.name for path in advice.save("today")]
    ['dates.csv', 'lowest-rates.csv', 'advice.html']
    """

    def to_dict(self) -> dict[str, Any]:
        """Return what `simrm advise --json` prints."""
        keys = "accuracy", "control", "alerts", "further_alerts", "warnings", "notes", "understood"
        further = "currency", "priorities", "past_forecasts", "dates"
        in_trade_terms = "stays" if self.is_hotel else "fares"
        parts = {key: plain(getattr(self, key)) for key in (*keys, *further, in_trade_terms)}
        return {"as_of": self.as_of, "summary": text.summary(self), **parts}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the tables as CSV, and the page, into a `folder`. Return the paths.

        They replace those of an earlier morning.
        """
        from simrm.advice.calendar.page import calendar_page  # its templates are slow to load

        folder = Path(folder)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; choose a folder")
        folder.mkdir(parents=True, exist_ok=True)
        tables = {folder / name: table for name, table in columns.tables(self).items()}
        for path, table in tables.items():
            save_table(path, table)
        with replacing(page := folder / PAGE) as draft:
            draft.write_text(calendar_page(self, self.source), "utf-8")
        return [*tables, page]

    def __repr__(self) -> str:
        return str(text.whole(self))

    def _repr_html_(self) -> str:
        return text.whole(self).html()
