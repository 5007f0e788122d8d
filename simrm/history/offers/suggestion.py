"""Filling in what a mapping for offers leaves out, from the headers and then from the data."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import yaml

from simrm.errors import InputError, quote
from simrm.history.exports.export import Export, combined
from simrm.history.exports.loading import load_export
from simrm.history.exports.statuses import yes_or_no
from simrm.history.mapping import mapping_of
from simrm.history.offers import cells
from simrm.history.offers.offer_mapping import SLIPS, OfferMapping
from simrm.history.offers.vocabulary import means_no_purchase, rank_of, says_on_sale
from simrm.history.offers.wide_headers import price_families, products_in
from simrm.tables.headers import header_key, places_of
from simrm.tables.table import Table
from simrm.tables.values.cells import is_blank

_SAMPLE = 2000
_MOST_IDS = 6
# A column named group with fewer values than this is more likely a kind of customer.
_FEWEST_GROUPS = 10
_NEEDS = {
    "customer": "says which offers were seen together",
    "price": "holds the price",
    "chosen": "says what was chosen",
}


def suggested(given: OfferMapping, tables: Sequence[Table]) -> OfferMapping:
    """The mapping with all that a fit needs; or an error that shows how far the guess got."""
    if not any(tables[0].header):
        raise InputError(f"{tables[0].source}: the table is empty")
    for header in [*given.headers(), *given.where]:
        tables[0].place(header)
    return _Guess(given, tables).mapping()


def unclaimed(mapping: OfferMapping, table: Table) -> list[str]:
    """The table's headers that the mapping does not name."""
    named = [*mapping.headers(), *mapping.where]
    used = {at for name in named for at in places_of(name, table.header)}
    return [header for at, header in enumerate(table.header) if header and at not in used]


def in_one_line(document: dict[str, Any]) -> str:
    layout: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "width": 10**9}
    return str(yaml.safe_dump(document, allow_unicode=True, **layout)).strip()


class _Guess:
    """A mapping being filled in. `free` are the headers that have no role yet."""

    def __init__(self, given: OfferMapping, tables: Sequence[Table]) -> None:
        self.given = given
        self.tables = tables
        self.table = tables[0]
        self.free = unclaimed(given, self.table)
        self.document = given.to_dict()
        self.columns: dict[str, Any] = self.document.pop("columns", {})
        self.document = {"columns": self.columns} | self.document
        self.doubts: list[str] = []
        # A mapping that names columns has said all that it means; it gains no optional ones.
        self.is_blank = not (given.headers() or given.where)

    def mapping(self) -> OfferMapping:
        # A column that has its role's own name needs no guess, whatever else it is used for.
        is_log = "sold" in self.columns
        for role in "customer", "product", "price", "chosen":
            is_wanted = role in ("customer", "chosen") if self.given.products else True
            is_wanted &= not (is_log and role in ("customer", "chosen"))
            is_wanted &= not (role == "chosen" and self.given.is_by_product("chosen"))
            if is_wanted and role not in self.columns and self.table.has(role):
                self._assign(role, self.table.header[self.table.place(role)])
        if not is_log and self._is_log():
            self._take("sold")
        if "sold" in self.columns:
            self._fill_log()
        elif not self._fill_wide():
            self._fill_long()
        if self.is_blank:
            self._fill_literal()
        if self.doubts:
            headers = ", ".join(filter(None, self.table.header))[:600]
            raise InputError(
                f"{self.table.source}: {'; '.join(self.doubts)}. Its columns are {headers}. "
                f"Check this mapping, mend it, and pass it with --map: {in_one_line(self.document)}"
            )
        return mapping_of(OfferMapping, self.document)

    def _assign(self, role: str, *headers: str) -> None:
        self.columns[role] = list(headers) if headers[1:] else headers[0]
        self.free = [header for header in self.free if header not in headers]

    def _candidates(self, role: str) -> list[str]:
        """The free headers that mean the role most surely."""
        ranks = {header: rank_of(header, role) for header in self.free}
        best = min((rank for rank in ranks.values() if rank is not None), default=-1)
        return [header for header, rank in ranks.items() if rank == best]

    def _take(self, role: str, needed: bool = False) -> None:
        if role in self.columns:
            return
        found = self._candidates(role)
        if found:
            self._assign(role, found[0])
        if found[1:]:
            self.doubts.append(f"{role} could be {' or '.join(map(quote, found[:5]))}")
        if needed and not found:
            self._lack(role)

    def _lack(self, role: str) -> None:
        self.columns[role] = "COLUMN"
        self.doubts.append(f"the column {quote(role)} is missing, which {_NEEDS[role]}")

    def _words(self, header: str) -> list[str]:
        """The distinct values on a column's first rows."""
        sheet = self.table.read([header], _SAMPLE)
        words = Export([self.table], [sheet]).labels(header).names
        return [word for word in words if not is_blank(word)]

    def _is_flags(self, header: str) -> bool:
        return cells.is_flags([w for w in self._words(header) if says_on_sale(w) is None])

    def _load(self, headers: Sequence[str]) -> Export:
        return load_export(self.tables, list(dict.fromkeys(headers)), self.given.where)[0]

    def _headers(self, role: str) -> list[str]:
        named = self.columns.get(role, [])
        return [named] if isinstance(named, str) else list(named)

    def _is_log(self) -> bool:
        if self.given.products or "chosen" in self.columns or "customer" in self.columns:
            return False
        if any(rank_of(header, "customer") == 0 for header in self.free):
            return False
        products = (self._headers("product") or self._candidates("product"))[:1]
        has_sets = any(rank_of(header, "customer") is not None for header in self.free)
        # A log has no row for those who bought nothing; counts of choices do.
        if has_sets and any(any(map(means_no_purchase, self._words(name))) for name in products):
            return False
        return bool(self._candidates("sold")) and not any(
            map(self._is_flags, self._candidates("chosen"))
        )

    def _fill_log(self) -> None:
        self._take("price", needed=True)
        if len(self._headers("price")) > 1:
            self.doubts.append("a log has one column of prices")
        self._take("product")
        self._take("capacity")
        self._fill_availability()

    def _fill_availability(self) -> None:
        for role in "available", "sold_out":
            found = [header for header in self._candidates(role) if self._is_flags(header)]
            if len(found) == 1 and role not in self.columns:
                self._assign(role, found[0])

    def _fill_wide(self) -> bool:
        """Fill in a table that has a row for each customer. Returns whether this is one."""
        if self.given.products:
            if not self.given.is_by_product("chosen"):
                self._take("chosen", needed=True)
            return True
        told = self._headers("price")
        if len(told) == 1 or (not told and "product" in self.columns):
            return False
        chosen = self._headers("chosen") or self._candidates("chosen")
        for prices in [told] if told else price_families(self.free):
            products = products_in(prices, self.free)
            if all("chosen" in entry for entry in products.values()) and not chosen:
                return self._make_wide(products)
            for entry in products.values():
                entry.pop("chosen", None)
            # Whatever its header, the column that names these products is the choice.
            for header in chosen or [h for h in self.free if h not in prices][:50]:
                words = self._words(header)
                known = sum(at is not None for at in cells.places_among(words, list(products)))
                if known > 1 and (chosen or len(words) <= len(products) + 1):
                    self._assign("chosen", header)
                    return self._make_wide(products)
            if told or (chosen and not (self._candidates("product") or self._candidates("price"))):
                self._take("chosen", needed=True)
                self._guess_codes(products, self._words(chosen[0]) if chosen else [])
                return self._make_wide(products)
        return False

    def _guess_codes(self, products: dict[str, dict[str, str]], words: list[str]) -> None:
        """Number the products in the order of their columns. Only the user can confirm that."""
        if not words or any(at is not None for at in cells.places_among(words, list(products))):
            return
        codes = words[-len(products) :]
        for entry, code in zip(products.values(), codes, strict=False):
            entry["code"] = code
        self.doubts.append(
            f"it seems to have a row for each customer, but the choice ({', '.join(words[:8])}) "
            "does not name the products, so their codes are a guess"
        )

    def _make_wide(self, products: dict[str, dict[str, str]]) -> bool:
        self.columns.pop("price", None)
        self.document["products"] = products
        return True

    def _fill_long(self) -> None:
        if not self._candidates("chosen") and "chosen" not in self.columns:
            for header in self._candidates("sold")[:1]:
                self._assign("chosen", header)
        self._take("chosen", needed=True)
        self._take("price", needed=True)
        if self.given.constants is not False or len(self._candidates("product")) == 1:
            self._take("product")
        if "customer" not in self.columns:
            self._find_customer()
        if self.is_blank:
            self._fill_availability()

    def _find_customer(self) -> None:
        """Take the id, or pair of ids, under which the rows look most like offer sets."""
        ids = [header for header in self.free if rank_of(header, "customer") is not None]
        if not ids or self.columns["chosen"] == "COLUMN":
            return self._lack("customer")
        ids, product = ids[:_MOST_IDS], self._headers("product")
        export = self._load([*ids, *product, self.columns["chosen"]])
        labels = export.labels(self.columns["chosen"])
        marked = labels.by_row([yes_or_no(word) is True for word in labels.names], False)
        has_flags = cells.is_flags(labels.names)
        kinds = cells.ids(export, product) if product else np.arange(len(export))
        numbers = {header: cells.ids(export, [header]) for header in ids}
        scores = {}
        for headers in [*zip(ids), *itertools.combinations(ids, 2)]:
            sets = combined(*(numbers[header] for header in headers))
            count = int(sets.max()) + 1
            repeats = 1 - (combined(sets, kinds).max() + 1) / len(export)
            overfull = np.mean(np.bincount(sets, marked) > 1) if has_flags else repeats
            # An id that is new on every row may only number the rows.
            is_lone = count == len(export)
            if overfull <= SLIPS and not (is_lone and rank_of(headers[0], "customer")):
                scores[headers] = is_lone, repeats > 0.01, overfull > 0.01, count, len(headers)
        if not scores:
            return self._lack("customer")
        return self._assign("customer", *min(scores, key=scores.__getitem__))

    def _fill_literal(self) -> None:
        """With no mapping at all, take the columns that are called group and instrument."""
        for header in list(self.free):
            if header_key(header) == "instrument":
                self.document["instrument"] = header
            if header_key(header) == "group":
                groups = self._load([header]).labels(header).names
                if len(groups) >= _FEWEST_GROUPS:
                    self._assign("group", header)
