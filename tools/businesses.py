"""Simulated hotels and train lines, whose true demand is known.

`Hotel(...).requests(seed)` is every request that came, as columns under simrm's own headers. Pass
it to `simrm.advise` or `simrm.backtest` as it is, or as `accepted` by a house of some size.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_DAY = np.datetime64("2023-01-02")  # a Monday


@dataclass(frozen=True)
class Segment:
    name: str
    share: float
    lead: float  # the mean days from booking to arrival
    nights: float
    price: float
    cancels: float


GUESTS = (
    Segment("tour", share=0.25, lead=80, nights=3.5, price=65, cancels=0.15),
    Segment("web", share=0.45, lead=30, nights=2.2, price=100, cancels=0.35),
    Segment("business", share=0.30, lead=6, nights=1.5, price=145, cancels=0.08),
)
PASSENGERS = (
    Segment("Saver", share=0.45, lead=28, nights=1, price=12, cancels=0.05),
    Segment("Standard", share=0.35, lead=11, nights=1, price=25, cancels=0.12),
    Segment("Flex", share=0.20, lead=3, nights=1, price=45, cancels=0.2),
)


@dataclass(frozen=True, kw_only=True)
class Business:
    days: int = 730
    per_day: float = 20  # requests for a usual date
    weekdays: tuple[float, ...] = (0.8, 0.9, 0.9, 1.0, 1.35, 1.35, 0.7)
    season: float = 0.3  # how far the peak is above the mean
    growth: float = 0.0  # a year
    wander: float = 0.1  # the spread of a level that lasts for about a fortnight
    noise: float = 0.1  # the spread of each date's own level
    shock: tuple[int, float] = (0, 1.0)  # a factor on the requests that are made from this day on
    peaks: tuple[tuple[int, float], ...] = ()  # factors on single dates
    inflation: float = 0.0
    no_shows: float = 0.02

    def _levels(self, rng: np.random.Generator) -> np.ndarray:
        day = np.arange(self.days)
        steps = rng.normal(0, self.wander * np.sqrt(1 - 0.93**2), self.days)
        wander = list(itertools.accumulate(steps, lambda level, step: 0.93 * level + step))
        level = np.take(self.weekdays, day % 7) * self._season(day) * np.exp(wander)
        level *= (1 + self.growth) ** (day / 364) * rng.lognormal(0, self.noise, self.days)
        for date, factor in self.peaks:
            level[date] *= factor
        return self.per_day * level

    def _season(self, day: np.ndarray) -> np.ndarray:
        return 1 - self.season * np.cos(2 * np.pi * day / 364)

    def _draw(self, rng: np.random.Generator, segments: tuple[Segment, ...]) -> pd.DataFrame:
        begins, factor = self.shock
        day = np.repeat(np.arange(self.days), rng.poisson(self._levels(rng) * max(factor, 1)))
        table = pd.DataFrame(segments)
        rows = table.iloc[rng.choice(len(table), day.size, p=table.share)].reset_index(drop=True)
        rows = rows.assign(day=day, party=1, lead=rng.gamma(1.5, rows.lead / 1.5).astype(int))
        rows["price"] *= (1 + self.inflation) ** (day / 364)
        kept = np.where(day - rows.lead >= begins, factor, 1) / max(factor, 1)
        return rows[rng.random(day.size) < kept]

    def _fates(self, rng: np.random.Generator, rows: pd.DataFrame) -> dict[str, np.ndarray]:
        cancels = rng.random(len(rows)) < rows.cancels
        status = np.where(rng.random(len(rows)) < self.no_shows, "no-show", "stayed")
        booked = FIRST_DAY + (rows.day - rows.lead).to_numpy()
        waited = rng.integers(0, rows.lead + 1)
        return {
            "booked": booked,
            "status": np.where(cancels, "cancelled", status),
            "cancelled_on": np.where(cancels, booked + waited, np.datetime64("NaT")),
            "party": rows.party.to_numpy(),
        }


@dataclass(frozen=True, kw_only=True)
class Hotel(Business):
    groups: float = 0.0  # a day
    largest_group: int = 30

    def requests(self, seed: int = 0) -> pd.DataFrame:
        rng = np.random.default_rng(seed)
        rows = self._draw(rng, GUESTS)
        count = rng.poisson(self.groups * self.days)
        groups = {
            "day": rng.integers(0, self.days, count),
            "lead": rng.integers(10, 150, count),
            "party": rng.integers(self.largest_group // 4, self.largest_group + 1, count),
        }
        like_groups = {"name": "group", "nights": 2.5, "price": 75.0, "cancels": 0.3}
        rows = pd.concat([rows, pd.DataFrame(groups | like_groups)], ignore_index=True)
        rate = rows.price * self._season(rows.day) * rng.lognormal(0, 0.2, len(rows))
        stays = {
            "arrival": FIRST_DAY + rows.day.to_numpy(),
            "nights": 1 + rng.poisson(rows.nights - 1),
            "rate": rate.round().to_numpy(),
            "segment": rows.name.to_numpy(),
        }
        return _in_booking_order(stays | self._fates(rng, rows), rng)


@dataclass(frozen=True, kw_only=True)
class Line(Business):
    stops: tuple[str, ...] = ("Aston", "Bray", "Cole", "Dale")
    per_day: float = 90

    def requests(self, seed: int = 0) -> pd.DataFrame:
        rng = np.random.default_rng(seed)
        rows = self._draw(rng, PASSENGERS)
        rows["party"] = rng.choice([1, 2, 4], len(rows), p=[0.75, 0.2, 0.05])
        trips = np.array(list(itertools.combinations(range(len(self.stops)), 2)))
        origin, destination = trips[rng.integers(len(trips), size=len(rows))].T
        tickets = {
            "departure": FIRST_DAY + rows.day.to_numpy(),
            "origin": np.take(self.stops, origin),
            "destination": np.take(self.stops, destination),
            "product": rows.name.to_numpy(),
            "fare": (rows.price * (destination - origin) ** 0.8).round().to_numpy(),
        }
        return _in_booking_order(tickets | self._fates(rng, rows), rng)

    @property
    def mapping(self) -> dict[str, list[str]]:
        return {"stops": list(self.stops)}


def _in_booking_order(columns: dict[str, np.ndarray], rng: np.random.Generator) -> pd.DataFrame:
    table = pd.DataFrame(columns).sample(frac=1, random_state=rng)
    return table.sort_values("booked", kind="stable").reset_index(drop=True)


def accepted(requests: pd.DataFrame, capacity: int, stops: tuple[str, ...] = ()) -> pd.DataFrame:
    """The requests that fitted, first come first served, with no overbooking."""
    if stops:
        first = (requests.departure - FIRST_DAY).dt.days * len(stops)
        begins, ends = (first + requests[end].map(stops.index) for end in ("origin", "destination"))
    else:
        begins = (requests.arrival - FIRST_DAY).dt.days
        ends = begins + requests.nights
    on_hand = np.zeros(ends.max(), int)
    leaving: dict[pd.Timestamp, list[tuple[slice, int]]] = {}
    taken = []
    columns = requests.booked, requests.cancelled_on, map(slice, begins, ends), requests.party
    for booked, cancelled, units, party in zip(*columns, strict=True):
        for day in [day for day in leaving if day <= booked]:
            for freed, size in leaving.pop(day):
                on_hand[freed] -= size
        taken.append(on_hand[units].max() + party <= capacity)
        if taken[-1]:
            on_hand[units] += party
            if not pd.isna(cancelled):
                leaving.setdefault(cancelled, []).append((units, party))
    return requests[taken]


def as_exported_on(bookings: pd.DataFrame, day: str | np.datetime64) -> pd.DataFrame:
    """The bookings as an export at the end of that day would have shown them."""
    day = np.datetime64(day)
    known = bookings[bookings.booked <= day].copy()
    due = known["arrival" if "arrival" in known else "departure"]
    still_stands = ~(known.cancelled_on.fillna(due) <= day)
    known.loc[still_stands, ["status", "cancelled_on"]] = "confirmed", pd.NaT
    return known
