"""A reader for the text format of the hub-and-spoke benchmark of Topaloglu (2009)."""

import math
import re
from collections.abc import Iterator
from typing import Any

from simrm.errors import InputError, quote
from simrm.scenario.schema.scenario import FORMAT
from simrm.support import size_limits

_HUB = 0
_OPENING = re.compile(r"(?:\s*+#[^\n]*+\n)*+\s*+\d+[ \t]*(?:#[^\n]*)?(?:\n|$)")

Trip = tuple[int, int, int]


def looks_like_hub(text: str) -> bool:
    """Whether the first line that is not a comment is a lone number."""
    return _OPENING.match(text) is not None


def parse_hub(text: str, source: str) -> dict[str, Any]:
    """The file as a scenario document. Legs are named `from-to`, products `from-to-class`."""
    lines = _Lines(text, source)
    periods = lines.count("the number of periods")
    legs = _read_legs(lines)
    products = _read_products(lines, legs)
    by_period = [_read_period(lines, period, products) for period in range(periods)]
    lines.finish(f"the file announces {periods} periods, but goes on after them")
    totals = [round(math.fsum(period), 9) for period in by_period]
    if not text[-1].isspace() and len(set(totals[:-1])) == 1 and totals[-1] != totals[0]:
        raise lines.error("the file seems to be cut off in its last number")
    return {
        "format": FORMAT,
        "description": "A hub-and-spoke network in the format of Topaloglu (2009).",
        "horizon": periods,
        "arrivals": "periods",
        "resources": [{"name": name, "capacity": seats} for name, seats in legs.items()],
        "products": list(products.values()),
        "segments": [
            {"wants": product["name"], "rate": rates}
            for product, rates in zip(products.values(), zip(*by_period, strict=True), strict=True)
        ],
    }


def _read_legs(lines: "_Lines") -> dict[str, int]:
    legs: dict[str, int] = {}
    for _ in range(lines.count("the number of legs")):
        origin, destination, seats = map(lines.whole, lines.take("a leg: from, to, capacity", 3))
        if (name := f"{origin}-{destination}") in legs:
            raise lines.error(f"duplicate leg {name}")
        legs[name] = seats
    return legs


def _read_products(lines: "_Lines", legs: dict[str, int]) -> dict[Trip, dict[str, Any]]:
    products: dict[Trip, dict[str, Any]] = {}
    for _ in range(lines.count("the number of products")):
        *words, fare = lines.take("a product: from, to, class, fare", 4)
        origin, destination, _ = trip = lines.trip(words)
        name = "-".join(map(str, trip))
        uses = []
        if origin != _HUB:
            uses.append(f"{origin}-{_HUB}")
        if destination != _HUB:
            uses.append(f"{_HUB}-{destination}")
        if trip in products:
            raise lines.error(f"duplicate product {name}")
        if not uses or any(leg not in legs for leg in uses):
            raise lines.error(f"the legs listed do not carry product {name} through place {_HUB}")
        products[trip] = {"name": name, "fare": lines.number(fare), "uses": uses}
    return products


def _read_period(lines: "_Lines", period: int, products: dict[Trip, Any]) -> list[float]:
    expected = f"period {period}: its number, then [ from to class ] probability for each product"
    number, *words = lines.take(expected, 1 + 4 * len(products))
    if lines.whole(number) != period:
        raise lines.error(f"expected period {period}, not {number}")
    probability = {
        lines.trip(words[at : at + 3]): lines.number(words[at + 3])
        for at in range(0, len(words), 4)
    }
    if missing := products.keys() - probability.keys():
        raise lines.error(f"no probability for product {'-'.join(map(str, min(missing)))}")
    if (total := math.fsum(probability.values())) > 1 + 1e-6:
        raise lines.error(f"the probabilities of period {period} sum to {total:.7g}, above 1")
    return [probability[trip] for trip in products]


class _Lines:
    """A reader of the file's data lines, as lists of words. Its errors name the current line."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._line = 0
        self._rows = self._words(text)

    def _words(self, text: str) -> Iterator[list[str]]:
        for number, line in enumerate(text.split("\n"), 1):
            if words := line.partition("#")[0].replace("[", " ").replace("]", " ").split():
                self._line = number
                yield words

    def take(self, expected: str, length: int) -> list[str]:
        words = next(self._rows, None)
        if words is None:
            raise self.error(f"the file is cut off; next should come {expected}")
        if len(words) != length:
            hint = "; is the file cut off?" if len(words) < length else ""
            raise self.error(f"found {len(words)} values, not {length}, for {expected}{hint}")
        return words

    def finish(self, cause: str) -> None:
        if next(self._rows, None) is not None:
            raise self.error(cause)

    def count(self, expected: str) -> int:
        count = self.whole(self.take(expected, 1)[0])
        if count == 0:
            raise self.error(f"{expected} must be at least 1")
        return count

    def trip(self, words: list[str]) -> Trip:
        return self.whole(words[0]), self.whole(words[1]), self.whole(words[2])

    def whole(self, word: str) -> int:
        number = self.number(word)
        if number % 1 or number > size_limits.UNITS:
            raise self.error(
                f"a whole number up to {size_limits.UNITS:,} is needed, not {quote(word)}"
            )
        return int(number)

    def number(self, word: str) -> float:
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not 0 <= number <= size_limits.AMOUNT:
            raise self.error(f"a number that is not negative is needed, not {quote(word)}")
        return number

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._source}, line {self._line}: {cause}")
