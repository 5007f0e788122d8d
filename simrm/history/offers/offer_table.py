"""Reading a table of offers, which has a row for each product that a customer was shown."""

import unicodedata
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from simrm.errors import InputError, counted, quote
from simrm.history.exports.export import Export, combined
from simrm.history.exports.loading import load_export
from simrm.history.exports.statuses import yes_or_no
from simrm.history.mapping import Words
from simrm.scenario.fields import Entry, Name, Names, Share
from simrm.scenario.table_options import TableOptions
from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    ints,
    members_of,
    owners,
    ranks_of,
    starts,
)
from simrm.tables.headers import header_key
from simrm.tables.reading import TableLike, open_tables
from simrm.tables.values.cells import as_text, flaw_of
from simrm.tables.values.locales import currencies_of
from simrm.tables.values.numbers import currency_sign

_MOST_PRODUCTS = 1000
_MOST_ATTRIBUTES = 50
# A fault in more than this share of the customers is no slip, but a wrong mapping.
_SLIPS = 0.2
_FAR = 10


class OfferColumns(Entry):
    customer: Names = ("customer",)
    product: Names = ("product",)
    price: Name = "price"
    chosen: Name = "chosen"
    segment: Name | None = None


def _by_header(value: Any) -> Any:
    named = [value] if isinstance(value, str) else value
    return {str(header): header for header in named} if isinstance(named, list | tuple) else named


class OfferMapping(TableOptions):
    """The schema of a mapping for offers. `attributes` are headers, or a map of name to header."""

    format: Literal[1, "1"] = 1
    columns: OfferColumns = Field(default_factory=OfferColumns)
    attributes: Annotated[
        dict[Name, Name], BeforeValidator(_by_header), Field(max_length=_MOST_ATTRIBUTES)
    ] = Field(default_factory=dict)
    where: dict[Name, Words] = Field(default_factory=dict)
    market_share: Annotated[Share, Field(gt=0, lt=1)] | None = None

    @field_validator("attributes")
    @classmethod
    def _not_the_price(cls, attributes: dict[str, str]) -> dict[str, str]:
        for name in attributes:
            if name.casefold() in ("price", "fare"):
                raise ValueError(
                    f"{quote(name)} stands for the price; give it another name, as in "
                    f"{{other: {name}}}"
                )
        return attributes


class OfferRows(NamedTuple):
    """Offers as arrays: customer n has the rows `start[n]:start[n + 1]`.

    `values` are the price, then the attributes. Customers are in the order of their ids.
    """

    start: Indices
    product: Ints
    values: Floats
    chosen: Flags
    segment: Ints

    @property
    def customers(self) -> int:
        return self.start.size - 1

    def of_rows(self, kept: Flags) -> "OfferRows":
        """The rows that are `kept`, without the customers who then have none."""
        lengths = np.bincount(owners(self.start)[kept], minlength=self.customers)
        return OfferRows(starts(lengths[lengths > 0]), *(column[kept] for column in self[1:]))  # type: ignore[arg-type]

    def of_customers(self, kept: Flags) -> "OfferRows":
        return self.of_rows(kept[owners(self.start)])


class OfferTable:
    """A table read into `offers`. `understood` says how, and `left_out` counts lost customers."""

    def __init__(self, table: TableLike, mapping: OfferMapping) -> None:
        columns = mapping.columns
        numeric = [columns.price, *mapping.attributes.values()]
        headers = [*columns.customer, *columns.product, columns.chosen, *numeric]
        headers += [columns.segment] if columns.segment else []
        keys = set(map(header_key, [*headers, *mapping.where]))
        tables = open_tables(table, keys, mapping.conventions, "offers")
        export, filtered = load_export(tables, list(dict.fromkeys(headers)), mapping.where)
        self.source = export.source
        self.warnings = [note for opened in tables for note in opened.notes]
        self.products, product = export.joined_labels(columns.product, " ")
        if len(self.products) > _MOST_PRODUCTS:
            raise InputError(
                f"{self.source}: {len(self.products):,} products, above the limit of "
                f"{_MOST_PRODUCTS:,}; is {quote(columns.product[0])} the right column?"
            )
        self.segments, segment = ["customers"], np.zeros(len(export), np.int64)
        if columns.segment:
            self.segments, segment = export.joined_labels([columns.segment], " ")
        if len(self.segments) > _MOST_ATTRIBUTES:
            raise InputError(f"{self.source}: more segments than the limit of {_MOST_ATTRIBUTES}")
        ids = [_ids(export, name) for name in columns.customer]
        if (nameless := np.min(ids, axis=0) < 0).any():
            raise InputError(
                f"{export.place(int(nameless.argmax()), columns.customer[0])}: every offer needs "
                "its customer"
            )
        customer = combined(*ids)
        values = np.column_stack(
            [export.numbers(columns.price), *(_attribute(export, name) for name in numeric[1:])]
        )
        _check_one_currency(export, columns.price)
        chosen = _chosen(export, columns.chosen)
        purchases = np.bincount(customer, chosen)
        unreadable = np.isnan(values).any(axis=1) | (product < 0) | (segment < 0)
        first_row = np.unique(customer, return_index=True)[1]
        faults = {
            "a cell that is empty or cannot be read": unreadable,
            "a price that is not above 0": values[:, 0] <= 0,
            "more than one offer chosen": purchases[customer] > 1,
            "offers in different segments": segment != segment[first_row][customer],
        }
        usable = self._usable(export, customer, faults)
        if not chosen[usable].any():
            raise InputError(
                f"{self.source}: no offer was chosen; is {quote(columns.chosen)} the right column?"
            )
        if chosen[usable].all():
            raise InputError(
                f"{self.source}: every offer was chosen; the table needs the offers that were "
                "passed over too"
            )
        order = np.lexsort((values[:, 0], product, customer))
        whole = OfferRows(
            start=starts(np.bincount(customer)),
            product=product[order],
            values=values[order],
            chosen=chosen[order],
            segment=segment[order],
        )
        self.offers = whole.of_rows(usable[order])
        self._doubt_prices()
        repeated = np.count_nonzero((np.diff(customer[order]) == 0) & (np.diff(whole.product) == 0))
        if repeated:
            self.warnings.append(
                f"{counted(int(repeated), 'row')} repeat a product for the same customer. Each "
                "counts as an offer of its own."
            )
        if broken := sum(len(sheet.broken) for sheet in export.sheets):
            self.warnings.append(
                f"{counted(broken, 'row')} could not be split into cells, and so are missing from "
                "their customers' offers."
            )
        roles = {
            "customer": columns.customer,
            "product": columns.product,
            "price": [columns.price],
            "chosen": [columns.chosen],
        }
        sources = (
            f"{role} from {', '.join(map(export.spelling, names))}" for role, names in roles.items()
        )
        self.understood = [f"Read {self.source}: {'; '.join(sources)}."]
        if filtered:
            passed_over = counted(filtered, "row")
            self.understood.append(f"{passed_over} did not meet the conditions of where.")

    def _doubt_prices(self) -> None:
        """Warn of prices far above their median. Systems write 9999 for what is not on sale."""
        offers = self.offers
        by_product = members_of(offers.product, len(self.products))
        for name, rows in zip(self.products, by_product, strict=True):
            prices = offers.values[rows, 0]
            if rows.size and (far := prices > _FAR * np.median(prices)).any():
                self.warnings.append(
                    f"{quote(name)} has {counted(int(far.sum()), 'price')} over {_FAR} times its "
                    f"median, up to {prices.max():g}. They are used as they stand; remove any "
                    "placeholder."
                )

    def _usable(self, export: Export, customer: Ints, faults: dict[str, Flags]) -> Flags:
        """The rows of the customers with no fault. One bad row spoils a customer's whole choice."""
        usable = np.ones(customer.max() + 1, np.bool_)
        self.left_out: dict[str, int] = {}
        for reason, rows in faults.items():
            if count := np.unique(customer[rows & usable[customer]]).size:
                place = export.place(int(rows.argmax()))
                if count > _SLIPS * usable.size:
                    raise InputError(
                        f"{place}: {count:,} of {usable.size:,} customers have {reason}; check "
                        "the mapping"
                    )
                self.left_out[reason] = count
                self.warnings.append(
                    f"Left out {counted(count, 'customer')} with {reason}, as at {place}."
                )
                usable[customer[rows]] = False
        return usable[customer]


def _ids(export: Export, name: str) -> Ints:
    """Each row's id as its rank, or -1 for none. Case and full-width digits are ignored."""
    numbers: dict[str, int] = {"": 0}
    codes = []
    for column in (sheet.column(name) for sheet in export.sheets):
        by_cell = [numbers.setdefault(_plain_id(cell), len(numbers)) for cell in column.cells]
        codes.append(ints(by_cell)[column.codes])
    return ranks_of(list(numbers))[np.concatenate(codes)] - 1


def _plain_id(cell: Any) -> str:
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():  # as nearly all are
        return cell.lower()
    return "" if flaw_of(cell) else unicodedata.normalize("NFKC", as_text(cell)).casefold()


def _check_one_currency(export: Export, name: str) -> None:
    signs = export.labels(name, lambda cell: currency_sign(as_text(cell))).names
    meanings = [currencies_of(sign) or frozenset([sign.upper()]) for sign in signs]
    if meanings and not frozenset.intersection(*meanings):
        raise InputError(
            f"{export.source} ({name}): prices are in {' and '.join(signs[:5])}; convert them to "
            "one currency"
        )


def _flags(export: Export, name: str) -> Floats:
    """1 for yes, 0 for no, -1 for an empty cell, and NaN for anything else."""
    labels = export.labels(name)
    meanings = {True: 1.0, False: 0.0, None: np.nan}
    return floats(labels.by_row([meanings[yes_or_no(word)] for word in labels.names], -1.0))


def _chosen(export: Export, name: str) -> Flags:
    flags = _flags(export, name)
    if (unclear := np.isnan(flags)).any():
        raise InputError(
            f"{export.place(int(unclear.argmax()), name)} ({name}): 1 or 0, or yes or no, is needed"
        )
    return flags > 0


def _attribute(export: Export, name: str) -> Floats:
    if any(yes_or_no(as_text(cell)) is None for cell in export.sample(name)):
        return export.numbers(name)
    flags = _flags(export, name)
    return export.numbers(name) if np.isnan(flags).any() else np.where(flags < 0, np.nan, flags)
