"""Tables for people, as plain text and as HTML. Users' text stays text in both."""

import html
import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from rich.cells import cell_len

from simrm.errors import printable

# The command line sets this to the terminal's width. With None, no line is wrapped.
text_width: ContextVar[int | None] = ContextVar("text_width", default=None)
_GAP = 2
_NARROWEST = 8


@dataclass(frozen=True)
class DisplayTable:
    """A table to show to people. Its first `labels` columns hold names, and the rest figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1
    preface: list[str] = field(default_factory=list)
    below: list["DisplayTable"] = field(default_factory=list)

    @classmethod
    def of(cls, title: str, columns: dict[str, list[Any]], notes: list[str]) -> "DisplayTable":
        """A table from columns of values. Those of text must come first."""
        labels = sum(all(isinstance(v, str) for v in column) for column in columns.values())
        rows = [list(row) for row in zip(*map(_cells, columns.values()), strict=True)]
        return cls(title, [name.replace("_", " ") for name in columns], rows, notes, labels)

    def __str__(self) -> str:
        parts = (
            wrapped(self.preface),
            wrapped([self.title]),
            *self._blocks(),
            wrapped(self.notes),
            *map(str, self.below),
        )
        return "\n\n".join(filter(None, parts))

    def _blocks(self) -> Iterator[str]:
        """The table as text. Columns that do not fit go in further blocks, with the names again."""
        rows = [[printable(cell) for cell in row] for row in (self.headers, *self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        most = text_width.get() or math.inf
        names = list(range(self.labels))
        figures = range(self.labels, len(widths))

        def needs(columns: Iterable[int]) -> int:
            return sum(widths[column] + _GAP for column in columns) - _GAP

        widest_figure = max((widths[column] for column in figures), default=-_GAP)
        beside_all = most - needs(figures) - _GAP
        beside_widest = most - widest_figure - _GAP
        # Names give way until the table fits. If it never will, they keep up to half of a line.
        room = max(beside_all, min(most / 2, beside_widest))
        while needs(names) > room and max(widths[: self.labels], default=0) > _NARROWEST:
            widths[max(names, key=widths.__getitem__)] -= 1
        blocks: list[list[int]] = [[]]
        for column in figures:
            if blocks[-1] and needs([*names, *blocks[-1], column]) > most:
                blocks.append([])
            blocks[-1].append(column)
        rows.insert(1, ["-" * width for width in widths])
        for block in blocks:
            yield "\n".join(
                line for row in rows for line in self._lines(row, widths, names + block)
            )

    def _lines(self, row: list[str], widths: list[int], columns: list[int]) -> Iterator[str]:
        """The lines of one row. It has several where a name is longer than its column."""
        pieces = (_folded(row[column], widths[column]) for column in columns)
        for cells in itertools.zip_longest(*pieces, fillvalue=""):
            padded = []
            for column, cell in zip(columns, cells, strict=True):
                gap = " " * (widths[column] - cell_len(cell))
                padded.append(cell + gap if column < self.labels else gap + cell)
            yield (" " * _GAP).join(padded).rstrip()

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            sides = ["left"] * self.labels + ["right"] * (len(cells) - self.labels)
            shown = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(shown)}</tr>"

        body = "".join(row(cells, "td") for cells in self.rows)
        return (
            paragraph(self.preface)
            + f"<table><caption>{html.escape(self.title)}</caption>"
            + f"<thead>{row(self.headers, 'th')}</thead><tbody>{body}</tbody></table>"
            + paragraph(self.notes)
            + "".join(table.html() for table in self.below)
        )

    def first(self, most: int) -> "DisplayTable":
        """The table cut to its first `most` rows, with a note if it had more."""
        if len(self.rows) <= most:
            return self
        note = f"These are the first {most:,} of {len(self.rows):,}."
        return replace(self, rows=self.rows[:most], notes=[note, *self.notes])


def _cells(column: list[Any]) -> list[str]:
    """A column's values as text, all with the same number of decimals."""
    if all(isinstance(value, str) for value in column):
        return column
    numbers = [value for value in column if value is not None]
    whole = all(isinstance(value, int) for value in numbers)
    decimals = 0 if whole else 3 if 0 < max(map(abs, numbers), default=0) <= 1 else 2
    return ["-" if value is None else f"{value:z,.{decimals}f}" for value in column]


def paragraph(lines: Iterable[str]) -> str:
    text = "<br>".join(map(html.escape, lines))
    return f"<p>{text}</p>" if text else ""


def wrapped(lines: Iterable[str], indent: int = 2) -> str:
    """Prose for the terminal. A line that is too long goes on below, indented."""
    width = text_width.get()
    if width is None:
        return printable("\n".join(lines))
    hanging = " " * min(indent, width // 2)
    filler = textwrap.TextWrapper(
        width, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(filler.fill(printable(line)) for line in lines)


def _folded(text: str, width: int) -> list[str]:
    """`text` cut into lines of at most `width`, between words where that is possible."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in re.split(r"(?<=[ ,:/])", text):
        pieces = [word] if cell_len(word) <= width else list(word)  # too long: cut between letters
        for piece in pieces:
            if cell_len(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
    return lines
