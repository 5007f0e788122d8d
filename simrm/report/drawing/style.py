"""The look that all charts share."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

WIDTH = 8.6
INK = "#1f2933"
FAINT = "#9aa5b1"
ACCENT = "#0b69a3"
SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "simrm",
    "font.size": 10,
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height))


def line_style(policy: int) -> dict[str, Any]:
    """The same for a policy in every chart."""
    colours = mpl.color_sequences["tab10"]
    return {"color": colours[policy % 10], "linestyle": ["-", "--", ":", "-."][policy // 10 % 4]}


def short(name: object, most: int = 34) -> str:
    text = str(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def rows_for(figure: Figure, labels: Sequence[str]) -> Any:
    """Axes with a row for each label, from the top."""
    axes = figure.subplots()
    axes.set_yticks(range(len(labels)), [short(label) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    return axes


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the axes. The figure grows to make room for it."""
    # Matplotlib hides a label that starts with an underscore.
    names = [f" {short(label)}" if label.startswith("_") else short(label) for label in labels]
    columns = max(min(len(names), 120 // (max(map(len, names), default=1) + 8)), 1)
    figure.set_figheight(figure.get_figheight() + 0.24 * -(-len(names) // columns))
    figure.legend(handles, names, loc="outside lower center", ncols=columns)


def as_money(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:z,.10g}")


def as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:z.4g}%")
