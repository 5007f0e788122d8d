"""Finding the products in headers such as `price_train`, `CAR_AV` or `tc2`."""

import os
import re
from collections.abc import Sequence

from simrm.history.offers.vocabulary import WORDS, rank_of

_BREAKS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_])(?=\d)")


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", _BREAKS.sub(" ", header))


def _folded(header: str) -> list[str]:
    return [word.casefold() for word in _words(header)]


def price_families(headers: Sequence[str]) -> list[list[str]]:
    """Each set of headers that share a word for price, and say more. The surest come first."""
    families = (
        [header for header in headers if word in _folded(header) and _folded(header)[1:]]
        for rank in WORDS["price"]
        for word in sorted(rank)
    )
    return [family for family in families if len(family) > 1]


def products_in(prices: Sequence[str], others: Sequence[str]) -> dict[str, dict[str, str]]:
    """The products that these price columns are for, with any of their `others` that has a role.

    A product's name is its header, less the words with which all of them begin or end.
    """
    folded = [_folded(header) for header in prices]
    before = len(os.path.commonprefix(folded))  # noqa: RUF071
    after = len(os.path.commonprefix([words[before:][::-1] for words in folded]))  # noqa: RUF071
    products = {}
    for header in prices:
        words = _words(header)[before : -after or None]
        name = " ".join(words)
        if not name or name in products:
            name = header
        products[name] = {"price": header}
        for role in "available", "chosen":
            if found := [other for other in others if _is_for(other, _folded(name), role)]:
                products[name][role] = found[0]
    return products


def _is_for(header: str, product: list[str], role: str) -> bool:
    words, length = _folded(header), len(product)
    ends = (words[:length], words[length:]), (words[-length:], words[:-length])
    return any(end == product and rank_of("_".join(rest), role) is not None for end, rest in ends)
