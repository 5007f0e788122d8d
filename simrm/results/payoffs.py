"""What two sellers earn under each pair of their policies, and which replies are best."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simrm.results.comparison import Results
from simrm.results.display import amount
from simrm.results.statistics import Estimate
from simrm.support.arrays import Floats
from simrm.tables.display_table import DisplayTable

_AXIS = re.compile(r"sellers\.(.+)\.policy", re.IGNORECASE)
_BEST = "best"
_CLOSE = "close"
_MARKS = {_BEST: "*", _CLOSE: "~", None: ""}


@dataclass(frozen=True, eq=False)
class Payoffs:
    """`cells[row][column]` has the first seller on `policies[0][row]`, and the second on
    `policies[1][column]`."""

    title: str
    sellers: tuple[str, str]
    policies: tuple[list[str], list[str]]
    cells: list[list[Results]]

    def revenue(self, side: int, row: int, column: int) -> Estimate:
        return (self.cells[row][column][0].sellers or {})[self.sellers[side]].revenue

    def reply(self, side: int, row: int, column: int) -> str | None:
        """Whether that seller's policy is its best against the other's, or cannot be told from
        that."""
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
        return np.concatenate(
            [own[0] for own in cell.revenue_blocks(cell.sellers.index(self.sellers[side]))]
        )

    @cached_property
    def _entries(self) -> list[dict[str, Any]]:
        return [
            {
                name: {
                    "policy": self.policies[side][place[side]],
                    "revenue": self.revenue(side, *place).to_dict(),
                    "reply": self.reply(side, *place),
                }
                for side, name in enumerate(self.sellers)
            }
            for place in itertools.product(*(range(len(own)) for own in self.policies))
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"title": self.title, "sellers": list(self.sellers), "cells": self._entries}

    def verdict(self) -> str:
        stable = [
            own for own in self._entries if all(side["reply"] == _BEST for side in own.values())
        ]
        pairs = [
            " and ".join(f"{name} on {side['policy']}" for name, side in own.items())
            for own in stable
        ]
        if not pairs:
            return "In no cell is each seller's policy its best reply."
        doubt = any(side["reply"] == _CLOSE for own in self._entries for side in own.values())
        return (
            "On these means, neither gains by moving with "
            f"{'; or '.join(pairs)}{'; but see the replies marked ~' * doubt}."
        )

    def best_replies(self) -> Iterator[str]:
        """A sentence for each seller, and each policy of its rival."""
        for own, rival in self.sellers, self.sellers[::-1]:
            for against in self.policies[self.sellers.index(rival)]:
                facing = [cell[own] for cell in self._entries if cell[rival]["policy"] == against]
                best, close = (
                    [side["policy"] for side in facing if side["reply"] == reply]
                    for reply in (_BEST, _CLOSE)
                )
                doubt = f"; {' and '.join(close)} cannot be told from that" if close else ""
                yield f"If {rival} runs {against}, {own} earns most with {best[0]}{doubt}."

    def table(self) -> DisplayTable:
        scale = self.revenue(0, 0, 0).mean
        texts = [
            " / ".join(
                amount(side["revenue"]["mean"], scale) + _MARKS[side["reply"]]
                for side in own.values()
            )
            for own in self._entries
        ]
        width = len(self.policies[1])
        rows = [
            [policy, *texts[row * width : (row + 1) * width]]
            for row, policy in enumerate(self.policies[0])
        ]
        first, second = self.sellers
        halves = [
            own.revenue.half_width
            for row in self.cells
            for cell in row
            for own in (cell[0].sellers or {}).values()
        ]
        widest = (
            ""
            if None in halves
            else f" Each is good to ± {amount(max(own or 0 for own in halves), scale)}; "
            "differences are paired, and surer."
        )
        notes = [
            f"Cells hold the revenue of {first} / {second}.{widest}",
            "* is a seller's best reply to the other's policy; ~ cannot be told from that, at 95%.",
            self.verdict(),
        ]
        headers = [f"{first} runs", *(f"{second}: {policy}" for policy in self.policies[1])]
        return DisplayTable(f"{self.title}: payoffs", headers, rows, notes)


def payoffs_of(cells: Sequence[Results]) -> list[Payoffs]:
    axes = {key: named[1] for key in cells[0].point if (named := _AXIS.fullmatch(key))}
    if len(axes) != 2 or not all(
        len(cell) == 1 and {*axes.values()} <= {*cell.sellers} for cell in cells
    ):
        return []
    (down, first), (across, second) = axes.items()
    settings: dict[str, dict[tuple[str, str], Results]] = {}
    for cell in cells:
        title = ", ".join(
            [cell.scenario, *(f"{key}={own}" for key, own in cell.point.items() if key not in axes)]
        )
        settings.setdefault(title, {})[str(cell.point[down]), str(cell.point[across])] = cell
    tables = []
    for title, own in settings.items():
        rows, columns = (list(dict.fromkeys(side)) for side in zip(*own, strict=True))
        if len(own) == len(rows) * len(columns):  # or else the campaign is unfinished
            grid = [[own[row, column] for column in columns] for row in rows]
            tables.append(Payoffs(title, (first, second), (rows, columns), grid))
    return tables
