"""A cell's details are what only a report needs: curves over time, and opening controls."""

from dataclasses import dataclass, field
from typing import Any

Curves = list[list[float | None]]
"""A curve over time for each of some resources or products. None is a time with no value."""


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A profile holds means over the first `replications`, at some `times` of the season.

    `load`, `bid_prices` and `prices` have an entry for each policy. The bid prices are of the
    `resources`, and the prices of the `products`. A policy that sets none has None. One that sets
    booking limits has `lowest_fares` in place of bid prices: those on sale for each resource.

    In the learning loop, the `replications` are the departures that follow one series' burn-in.
    """

    replications: int
    times: list[float]
    resources: list[str]
    load: list[list[float]]
    bid_prices: list[Curves | None]
    lowest_fares: list[Curves | None] = field(default_factory=list)
    products: list[str] = field(default_factory=list)
    prices: list[Curves | None] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class OpeningControl:
    """This is the control that a policy sets when sales open, as a report shows it."""

    policy: str
    """The policy as a command would name it, without any label."""
    kind: str
    settings: dict[str, Any]
    summary: dict[str, list[Any]]
    """The first rows of the control's summary, by column. The whole has `summary_rows`."""
    summary_rows: int
    export: str | None
    """The whole control as CSV, unless it is too large."""
    readings: int
    decides_in_python: bool
    samples: bool
    overbooking: list[str]
    """The policy's notes on how it overbooks."""
    guide: list[str] = field(default_factory=list)
    """Sentences on what the summary's figures stand for."""


@dataclass(frozen=True, kw_only=True)
class Details:
    """The details are a cell's profile and each policy's opening control, where they are known."""

    controls: list[OpeningControl | None]
    profile: Profile | None = None

    @classmethod
    def unknown(cls, policies: int) -> "Details":
        return cls(controls=[None] * policies)
