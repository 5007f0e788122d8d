"""Tables for people, as plain text and as HTML. Users' text stays text in both."""

import html
from dataclasses import dataclass, field
from typing import Any

from rich.cells import cell_len

from simrm.errors import printable


@dataclass(frozen=True)
class DisplayTable:
    """The first `labels` columns hold names and align left; the rest hold figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1
    preface: list[str] = field(default_factory=list)
    below: list["DisplayTable"] = field(default_factory=list)

    @classmethod
    def of(cls, title: str, columns: dict[str, list[Any]], notes: list[str]) -> "DisplayTable":
        labels = sum(all(isinstance(v, str) for v in column) for column in columns.values())
        rows = [list(row) for row in zip(*map(_cells, columns.values()), strict=True)]
        return cls(title, [name.replace("_", " ") for name in columns], rows, notes, labels)

    def __str__(self) -> str:
        widths = [
            max(map(cell_len, column)) for column in zip(self.headers, *self.rows, strict=True)
        ]

        def line(cells: list[str]) -> str:
            gaps = [" " * (width - cell_len(c)) for c, width in zip(cells, widths, strict=True)]
            padded = (
                cell + gap if number < self.labels else gap + cell
                for number, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
            )
            return "  ".join(padded).rstrip()

        rule = ["-" * width for width in widths]
        body = "\n".join(map(line, [self.headers, rule, *self.rows]))
        parts = (
            "\n".join(self.preface),
            self.title,
            body,
            "\n".join(self.notes),
            *map(str, self.below),
        )
        return printable("\n\n".join(filter(None, parts)))

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            sides = ["left"] * self.labels + ["right"] * (len(cells) - self.labels)
            shown = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(shown)}</tr>"

        body = "".join(row(cells, "td") for cells in self.rows)
        preface = "<br>".join(map(html.escape, self.preface))
        return (f"<p>{preface}</p>" if preface else "") + (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead>{row(self.headers, 'th')}</thead><tbody>{body}</tbody></table>"
            f"<p>{'<br>'.join(map(html.escape, self.notes))}</p>"
            + "".join(table.html() for table in self.below)
        )


def _cells(column: list[Any]) -> list[str]:
    if all(isinstance(value, str) for value in column):
        return column
    numbers = [value for value in column if value is not None]
    whole = all(isinstance(value, int) for value in numbers)
    decimals = 0 if whole else 3 if 0 < max(map(abs, numbers), default=0) <= 1 else 2
    return ["-" if value is None else f"{value:z,.{decimals}f}" for value in column]
