"""The mapping from the columns of a table of offers, or of a log of prices, to simrm's."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from simrm.errors import quote
from simrm.history.mapping import Words
from simrm.scenario.fields import Entry, MistakeError, Name, Names, Share
from simrm.scenario.table_options import TableOptions
from simrm.support.names import fold_key
from simrm.tables.headers import words_key

MOST_PRODUCTS = 1000
MOST_ATTRIBUTES = 50
MOST_SEGMENTS = 50
MOST_OFFERS = 10_000_000
# A fault in more than this share of the customers is no slip, but a wrong mapping.
SLIPS = 0.2

PRODUCT_KEYS = ("price", "available", "chosen", "instrument", "code")
"""The keys of an entry of `products` that are not attributes."""


class OfferColumns(Entry):
    """The header, or headers, of the columns that have each role."""

    customer: Names | None = None
    product: Names | None = None
    price: Names | None = None
    chosen: Name | None = None
    sold: Name | None = None
    available: Name | None = None
    sold_out: Name | None = None
    capacity: Name | None = None
    weight: Name | None = None
    segment: Name | None = None
    group: Names | None = None

    @classmethod
    def unknown_key(cls, key: str) -> MistakeError:
        if fold_key(key) in OfferMapping.model_fields:
            return MistakeError(f"{quote(key)} belongs beside columns, not under it", key)
        return super().unknown_key(key)

    def headers(self) -> dict[str, tuple[str, ...]]:
        """The headers of each role that was given."""
        given = {role: getattr(self, role) for role in self.given(*type(self).model_fields)}
        return {
            role: (names,) if isinstance(names, str) else names for role, names in given.items()
        }


def _by_header(value: Any) -> Any:
    named = [value] if isinstance(value, str) else value
    return {str(header): header for header in named} if isinstance(named, list | tuple) else named


def _with_plain_keys(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return {} if entry is None else entry
    return {fold_key(key) if fold_key(key) in PRODUCT_KEYS else key: entry[key] for key in entry}


ProductColumns = Annotated[dict[Name, Name], BeforeValidator(_with_plain_keys)]


class OfferMapping(TableOptions):
    """The schema of a mapping for offers. `attributes` are headers, or a map of name to header."""

    format: Literal[1, "1"] = 1
    columns: OfferColumns = Field(default_factory=OfferColumns)
    products: Annotated[dict[Name, ProductColumns], Field(max_length=MOST_PRODUCTS)] = Field(
        default_factory=dict
    )
    attributes: Annotated[
        dict[Name, Name], BeforeValidator(_by_header), Field(max_length=MOST_ATTRIBUTES)
    ] = Field(default_factory=dict)
    instrument: Annotated[Names, Field(max_length=MOST_ATTRIBUTES)] | None = None
    constants: bool | None = None
    counts: bool | None = None
    no_purchase: Words | None = None
    where: dict[Name, Words] = Field(default_factory=dict)
    market_share: Annotated[Share, Field(gt=0, lt=1)] | None = None

    @classmethod
    def unknown_key(cls, key: str) -> MistakeError:
        if fold_key(key) in OfferColumns.model_fields:
            return MistakeError(f"{quote(key)} belongs under columns", key)
        return super().unknown_key(key)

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

    @model_validator(mode="after")
    def _one_kind_of_table(self) -> Self:
        columns = self.columns
        if columns.sold and (clash := columns.given("customer", "chosen")):
            raise MistakeError(
                f"sold is for a log of prices and sales, which has no {clash[0]}; for counts of "
                "customers' choices, name the column as chosen",
                "columns",
            )
        if self.products and (
            clash := columns.given("product", "price", "sold", "available", "sold_out")
        ):
            raise MistakeError(
                f"with products, a row holds all of a customer's offers, so there is no one "
                f"column of {clash[0]}",
                "columns",
            )
        return self

    @model_validator(mode="after")
    def _products_agree(self) -> Self:
        entries = self.products.values()
        if entries and not any("price" in entry for entry in entries):
            raise MistakeError("each product needs the column of its price", "products")
        if len({"chosen" in entry for entry in entries}) > 1 or (
            self.columns.chosen and any("chosen" in entry for entry in entries)
        ):
            raise MistakeError("give chosen under columns, or else for every product", "products")
        if len({code.casefold() for code in self.codes}) < len(entries):
            raise MistakeError("two products have the same name or code", "products")
        for name in self.product_attributes:
            if name.casefold() == "fare" or name in self.attributes:
                taken = "an attribute of all products" if name in self.attributes else "the price"
                raise MistakeError(f"{quote(name)} stands for {taken}; rename it", "products")
        return self

    @model_validator(mode="after")
    def _instrument_stands_apart(self) -> Self:
        terms = {words_key(name) for name in [*self.attributes.values(), *self.price_headers]}
        for name in self.instrument or ():
            if words_key(name) in terms:
                raise MistakeError(
                    f"{quote(name)} is the price or an attribute; an instrument must move the "
                    "price, and leave demand alone",
                    "instrument",
                )
        return self

    @property
    def codes(self) -> list[str]:
        """What the column `chosen` calls each of the `products`."""
        return [entry.get("code", name) for name, entry in self.products.items()]

    @property
    def price_headers(self) -> list[str]:
        prices = [entry["price"] for entry in self.products.values() if "price" in entry]
        return prices or list(self.columns.price or ())

    @property
    def instruments(self) -> list[str]:
        """Each is a header, or a key under which the `products` give their own columns."""
        keyed = ["instrument"] if self.is_by_product("instrument") else []
        return list(dict.fromkeys([*(self.instrument or ()), *keyed]))

    @property
    def product_attributes(self) -> list[str]:
        keys = dict.fromkeys(key for entry in self.products.values() for key in entry)
        return [key for key in keys if key not in (*PRODUCT_KEYS, *self.instruments)]

    def is_by_product(self, key: str) -> bool:
        return any(key in entry for entry in self.products.values())

    def headers(self) -> list[str]:
        """Every column that the mapping reads, but for those of `where`."""
        names = [name for names in self.columns.headers().values() for name in names]
        for entry in self.products.values():
            names += [header for key, header in entry.items() if key != "code"]
        names += self.attributes.values()
        names += [name for name in self.instruments if not self.is_by_product(name)]
        return list(dict.fromkeys(names))

    def to_dict(self) -> dict[str, Any]:
        """The mapping as one would write it."""

        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: plain(item) for key, item in value.items()}
            if isinstance(value, tuple):
                return list(value) if value[1:] else value[0]
            return value

        document: dict[str, Any] = plain(self.model_dump(exclude_defaults=True))
        if self.attributes and all(name == header for name, header in self.attributes.items()):
            document["attributes"] = list(self.attributes)
        return document
