"""This module shows what two sellers earn under each pair of policies, and their best replies."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simrm.results.abridging import Names, abridged
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus
from simrm.results.statistics import Estimate, fewest_draws
from simrm.results.text.notes import replications_name, too_short
from simrm.support.arrays import Floats
from simrm.support.caching import cached_property
from simrm.tables.display_table import DisplayTable

_AXIS = re.compile(r"sellers\.(.+)\.policy", re.IGNORECASE)
_BEST = "best"
_CLOSE = "close"
_MARKS = {_BEST: "*", _CLOSE: "~", None: ""}
_NONE_STABLE = (
    "No pair of policies is stable: under each pair, one seller has a higher mean with another "
    "policy."
)

Place = tuple[int, int]
"""A cell's row and column."""


@dataclass(frozen=True, eq=False)
class Payoffs:
    """Payoffs are a table of two sellers' revenues. A `side` is 0 or 1, for one of the sellers.

    `cells[row][column]` has side 0 on `policies[0][row]`, and side 1 on `policies[1][column]`.
    """

    title: str
    sellers: tuple[str, str]
    policies: tuple[list[str], list[str]]
    cells: list[list[Results]]

    def revenue(self, side: int, row: int, column: int) -> Estimate:
        return (self.cells[row][column][0].sellers or {})[self.sellers[side]].revenue

    def reply(self, side: int, row: int, column: int) -> str | None:
        """Return whether a seller's policy is its `best` against the other's, or `close` to it."""
        others = [(k, column) if side == 0 else (row, k) for k in range(len(self.policies[side]))]
        best = max(others, key=lambda place: self.revenue(side, *place).mean)
        if best == (row, column):
            return _BEST
        ours, theirs = (self._draws(side, *place) for place in (best, (row, column)))
        count = min(ours.size, theirs.size)
        lead = Estimate.of(ours[:count] - theirs[:count])
        margin = lead.margin(1 - 0.05 / (len(others) - 1))
        return _CLOSE if margin is None or lead.mean <= margin else None

    def _draws(self, side: int, row: int, column: int) -> Floats:
        cell = self.cells[row][column]
        blocks = cell.revenue_blocks(cell.sellers.index(self.sellers[side]))
        return np.concatenate([revenue[0] for revenue in blocks])

    @property
    def _places(self) -> Iterator[Place]:
        return itertools.product(range(len(self.policies[0])), range(len(self.policies[1])))

    @cached_property
    def _entries(self) -> list[dict[str, Any]]:
        """The cells row by row, each with every seller's policy, revenue and reply."""
        return [
            {
                name: {
                    "policy": self.policies[side][place[side]],
                    "revenue": self.revenue(side, *place).to_dict(),
                    "reply": self.reply(side, *place),
                }
                for side, name in enumerate(self.sellers)
            }
            for place in self._places
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"title": self.title, "sellers": list(self.sellers), "cells": self._entries}

    def verdict(self, titled: bool = False) -> str:
        """Say under which pairs of policies each seller gives its best reply, and what each earns.

        A verdict that is `titled` starts with the setting that it is for.
        """
        stable = [
            place
            for place, entry in zip(self._places, self._entries, strict=True)
            if all(side["reply"] == _BEST for side in entry.values())
        ]

        def opening(names: Names) -> str:
            which = f"For {names[self.title]}: " if titled else ""
            return which + (self._about_stable(stable[0], names) if stable else _NONE_STABLE)

        whole = {name: name for name in itertools.chain(*self.policies, self.sellers, [self.title])}
        sentences = [abridged(opening, whole)]
        for place in stable[1:]:
            sentences.append(f"Nor does either gain by a change with {self._pair(place, whole)}.")
        return " ".join(sentences)

    def _pair(self, place: Place, names: Names) -> str:
        return " and ".join(
            f"{names[seller]} on {names[self.policies[side][place[side]]]}"
            for side, seller in enumerate(self.sellers)
        )

    def _about_stable(self, place: Place, names: Names) -> str:
        scale = self.revenue(0, *place).mean
        first, second = (plus_minus(self.revenue(side, *place), scale) for side in (0, 1))
        return (
            f"With {self._pair(place, names)}, they earn {first} and {second}, and neither gains "
            f"by changing policy alone. {self._how_sure(*place)}"
        )

    def _how_sure(self, row: int, column: int) -> str:
        """Say whether each seller is shown to lose by leaving this cell."""
        rows, columns = map(len, self.policies)
        changes = [(0, k, column) for k in range(rows) if k != row]
        changes += [(1, row, k) for k in range(columns) if k != column]
        if not changes:
            return "No other policy was tried."
        if any(self.reply(*change) for change in changes):
            return "But a change marked ~ may earn as much."
        needed = fewest_draws(max(rows, columns) - 1)
        cell = self.cells[row][column]
        if cell.replications < needed:
            return too_short(needed, replications_name(cell.record))
        return "Any such change earns significantly less."

    def best_replies(self) -> Iterator[str]:
        """Yield a sentence for each seller, and each policy of its rival."""
        for seller, rival in self.sellers, self.sellers[::-1]:
            for against in self.policies[self.sellers.index(rival)]:
                sides = [cell[seller] for cell in self._entries if cell[rival]["policy"] == against]
                best = [side["policy"] for side in sides if side["reply"] == _BEST]
                close = [side["policy"] for side in sides if side["reply"] == _CLOSE]
                doubt = f"; {' and '.join(close)} cannot be told from that" if close else ""
                yield f"If {rival} runs {against}, {seller} earns most with {best[0]}{doubt}."

    def table(self) -> DisplayTable:
        scale = self.revenue(0, 0, 0).mean

        def marked(side: dict[str, Any]) -> str:
            return amount(side["revenue"]["mean"], scale) + _MARKS[side["reply"]]

        texts = [" / ".join(map(marked, entry.values())) for entry in self._entries]
        width = len(self.policies[1])
        rows = [
            [policy, *texts[row * width : (row + 1) * width]]
            for row, policy in enumerate(self.policies[0])
        ]
        first, second = self.sellers
        legend = f"Cells hold the revenue of {first} / {second}."
        sellers = [(cell[0].sellers or {}).values() for row in self.cells for cell in row]
        halves = [seller.revenue.half_width for seller in itertools.chain(*sellers)]
        if None not in halves:
            widest = amount(max(half or 0 for half in halves), scale)
            legend += f" Each is known to ± {widest}; their differences are known better."
        notes = [
            legend,
            "* is a seller's best reply to the other's policy; ~ cannot be told from that, at 95%.",
            self.verdict(),
        ]
        headers = [f"{first} runs", *(f"{second}: {policy}" for policy in self.policies[1])]
        return DisplayTable(f"{self.title}: payoffs", headers, rows, notes)


def payoffs_of(cells: Sequence[Results]) -> list[Payoffs]:
    """Return a table for each setting of the other axes, if two axes are sellers' policies."""
    axes = {key: match[1] for key in cells[0].point if (match := _AXIS.fullmatch(key))}
    sellers = set(axes.values())
    if len(axes) != 2 or any(len(cell) > 1 or sellers - set(cell.sellers) for cell in cells):
        return []
    (down, first), (across, second) = axes.items()
    settings: dict[str, dict[tuple[str, str], Results]] = {}
    for cell in cells:
        other_axes = [f"{key}={value}" for key, value in cell.point.items() if key not in axes]
        title = ", ".join([cell.scenario, *other_axes])
        settings.setdefault(title, {})[str(cell.point[down]), str(cell.point[across])] = cell
    tables = []
    for title, by_pair in settings.items():
        rows, columns = (list(dict.fromkeys(side)) for side in zip(*by_pair, strict=True))
        if len(by_pair) == len(rows) * len(columns):  # or else the campaign is unfinished
            grid = [[by_pair[row, column] for column in columns] for row in rows]
            tables.append(Payoffs(title, (first, second), policies=(rows, columns), cells=grid))
    return tables
