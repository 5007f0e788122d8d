"""This is the look that all charts share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from rich.cells import cell_len

from simrm.report.offline_pages import in_reading_order
from simrm.results.abridging import short

# Narrow enough to read on a phone. A wide page sets two side by side.
WIDTH = 4.8
INK = "#1f2933"
GREY = "#616e7c"
FAINT = "#9aa5b1"
_COLOURS = (
    "#0b69a3", "#e8710a", "#2e9e4f", "#d62728", "#8e5bc8", "#8c564b",
    "#e377c2", "#17becf", "#9a9a12", "#1b2f6e", "#f2b134", "#00695c",
)  # fmt: skip
_DASHES = ("-", "--", ":", "-.")
_LEGEND_LETTERS = 60
SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",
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
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "figure.constrained_layout.use": True,
}


class Look(NamedTuple):
    """A look is how one thing, such as a policy, is drawn in every chart."""

    label: str
    colour: str
    dashes: str = "-"

    @classmethod
    def numbered(cls, label: str, number: int) -> "Look":
        turn, place = divmod(number, len(_COLOURS))
        return cls(label, _COLOURS[place], _DASHES[turn % len(_DASHES)])


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height))


def on_two_lines(name: str, most: int = 24) -> str:
    """Break a name that is too wide at the space, comma or colon nearest its middle."""
    if cell_len(name) <= most:
        return name
    middle = len(name) // 2
    breaks = [place for place in range(1, len(name)) if name[place - 1] in " ,:"]
    at = min(breaks or [middle], key=lambda place: abs(place - middle))
    return f"{short(name[:at].rstrip(), most)}\n{short(name[at:], most)}"


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Add a legend below the axes. The figure grows to make room for it."""
    names = [in_reading_order(short(label, 48)) for label in labels]
    # Matplotlib hides a label that starts with an underscore.
    names = [f" {name}" if name.startswith("_") else name for name in names]
    columns = max(min(len(names), _LEGEND_LETTERS // (max(map(cell_len, names), default=1) + 6)), 1)
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(names) // columns))
    figure.legend(handles, names, loc="outside lower center", ncols=columns)


def as_amount(value: float) -> str:
    """Write an amount for an axis, where the digits of millions would crowd each other."""
    return f"{value / 1e6:z,.6g}M" if abs(value) >= 1e6 else f"{value:z,.6g}"


def as_percent(value: float) -> str:
    return f"{100 * value:z.4g}%"


def with_unit(what: str, currency: str | None) -> str:
    return f"{what} ({currency})" if currency else what
