"""These are the parts of a report. They hold plain text, which the page's template escapes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simrm.report.drawing.chart import Chart
from simrm.report.drawing.style import Look
from simrm.tables.display_table import DisplayTable
from simrm.tables.writing import csv_text, csv_url


@dataclass(frozen=True)
class Paragraph:
    """A paragraph is plain, or has a `role`: `answer`, a cell's `verdict`, `warning` or `note`."""

    text: str
    role: str = ""


@dataclass(frozen=True)
class Points:
    items: Sequence[str]


@dataclass(frozen=True)
class Definitions:
    """These are terms, each with its text. With `looks`, the terms are policies."""

    terms: Sequence[tuple[str, str]]
    looks: Sequence[Look] = ()


class Headline(NamedTuple):
    name: str
    figure: str
    detail: str


@dataclass(frozen=True)
class Headlines:
    items: Sequence[Headline]


@dataclass(frozen=True)
class Download:
    label: str
    file: str
    text: str

    @classmethod
    def of(cls, label: str, name: str, columns: Mapping[str, Sequence[Any]]) -> "Download":
        return cls(label, csv_name(name), csv_text(columns))

    @property
    def url(self) -> str:
        return csv_url(self.text)


@dataclass(frozen=True)
class Grid:
    """A grid is a table. `looks` colour its rows' names; with `cards`, a phone stacks its rows."""

    table: DisplayTable
    looks: Sequence[Look | None] = ()
    cards: bool = False


@dataclass(frozen=True)
class Gallery:
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Fold:
    """A fold is closed until it is clicked. On paper it is open if it `prints`, or left out."""

    title: str
    blocks: Sequence["Part"]
    prints: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence["Part"]


Part = Paragraph | Points | Definitions | Headlines | Download | Grid | Gallery | Fold | Section


def csv_name(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:80] + ".csv"
