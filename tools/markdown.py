"""Figures and tables as Markdown."""

from collections.abc import Iterable, Sequence

import simrm


def figure(value: object, decimals: int = 0) -> str:
    if isinstance(value, simrm.Estimate):
        return f"{value.mean:,.{decimals}f} ± {value.half_width:,.{decimals}f}"
    if isinstance(value, int | float):
        return f"{value:,.{decimals}f}"
    return "" if value is None else str(value)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [
        headers,
        ["---", *["--:"] * (len(headers) - 1)],
        *([*map(figure, row)] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
