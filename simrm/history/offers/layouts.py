"""Listing a table's offers, whether it has a row for each offer or a row for each customer."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simrm.errors import InputError, counted, quote, with_counts
from simrm.history.exports.export import Export, Labels, combined
from simrm.history.exports.statuses import yes_or_no
from simrm.history.offers import cells
from simrm.history.offers.offer_mapping import MOST_ATTRIBUTES, MOST_OFFERS, SLIPS, OfferMapping
from simrm.history.offers.regression import afford_fit
from simrm.history.offers.vocabulary import means_no_purchase
from simrm.support.arrays import Flags, Floats, Ints, floats, ints

_LEFT, _UNKNOWN = -1, -2
UNKNOWN_CHOICE = "a choice that is none of their offers"


@dataclass
class Listing:
    """Every offer in a table, as yet unchecked. Each array has an entry for each offer.

    `row` is where in the table it stands. `values` are the price and then the attributes, which
    `terms` name. `on_sale` is above 0 for yes, and NaN if the cell does not say. `names_leaving` is
    whether `chosen` names products, and says of some customers that they bought nothing.
    """

    row: Ints
    customer: Ints
    products: Labels | None
    terms: list[str]
    values: Floats
    instruments: Floats
    on_sale: Floats
    chosen: Floats
    unknown_choice: Flags
    names_leaving: bool
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def long_listing(export: Export, mapping: OfferMapping) -> Listing:
    """The offers of a table with a row for each."""
    columns = mapping.columns
    assert columns.customer and columns.price and columns.chosen  # noqa: PT018
    customer = cells.ids(export, columns.customer)
    if (nameless := customer < 0).any():
        place = export.place(int(nameless.argmax()), columns.customer[0])
        raise InputError(f"{place}: every offer needs its customer")
    products = export.joined_labels(columns.product, " ") if columns.product else None
    attributes, notes = cells.attribute_terms(export, mapping.attributes)
    on_sale = np.ones(len(export))
    if columns.available:
        on_sale = cells.availability(export, columns.available)
    if columns.sold_out:
        on_sale *= 1 - np.sign(cells.counts(export, columns.sold_out))
    unknown = np.zeros(len(export), np.bool_)
    warnings: list[str] = []
    names_leaving = False
    if products and _names_products(export, columns.chosen, customer, products, mapping):
        named, warnings = _named(export, columns.chosen, products.names, mapping, notes)
        chosen = floats((named == products.codes) & (named >= 0))
        unknown = (named != _LEFT) & (np.bincount(customer, chosen) == 0)[customer]
        unknown |= differs_within(customer, named)
        names_leaving = _LEFT in named
    else:
        chosen = cells.counts(export, columns.chosen)
    instruments = [part for name in mapping.instruments for part in cells.instruments(export, name)]
    return Listing(
        row=np.arange(len(export)),
        customer=customer,
        products=products,
        terms=["price", *attributes],
        values=np.column_stack([export.numbers(columns.price[0]), *attributes.values()]),
        instruments=cells.side_by_side(instruments, len(export)),
        on_sale=on_sale,
        chosen=chosen,
        unknown_choice=unknown,
        names_leaving=names_leaving,
        notes=notes,
        warnings=warnings,
    )


def wide_listing(export: Export, mapping: OfferMapping) -> Listing:
    """The offers of a table with a row for each customer, and columns for each product."""
    names, entries = list(mapping.products), list(mapping.products.values())
    rows = len(export)
    row = np.repeat(np.arange(rows), len(names))
    product = np.tile(np.arange(len(names)), rows)
    shared, notes = cells.attribute_terms(export, mapping.attributes)
    keys = ["price", *mapping.product_attributes]
    _check_size(export, row.size, len(keys) + len(shared))

    def figures(key: str) -> Floats:
        if lacking := [name for name in names if key not in mapping.products[name]]:
            notes.append(f"{quote(key)} is taken as 0 for {', '.join(lacking)[:300]}.")
        read = export.numbers if key == "price" else lambda name: cells.attribute(export, name)
        parts = [read(entry[key]) if key in entry else np.zeros(rows) for entry in entries]
        return np.column_stack(parts).ravel()

    values = np.column_stack([*map(figures, keys), *(term[row] for term in shared.values())])
    instruments = []
    for key in mapping.instruments:
        if mapping.is_by_product(key):
            instruments.append(figures(key))
        else:
            instruments += [part[row] for part in cells.instruments(export, key)]
    on_sale = np.ones((rows, len(names)))
    for at, entry in enumerate(entries):
        if "available" in entry:
            on_sale[:, at] = cells.availability(export, entry["available"])
        elif "price" in entry and not means_no_purchase(names[at]):
            is_empty = np.isnan(values[at :: len(names), 0]) & ~export.unreadable([entry["price"]])
            on_sale[:, at] = ~is_empty
            if is_empty.any():
                notes.append(f"An empty {entry['price']} is taken to mean not on sale.")
    unknown = np.zeros(row.size, np.bool_)
    warnings: list[str] = []
    names_leaving = False
    if mapping.columns.chosen:
        named, warnings = _named(export, mapping.columns.chosen, mapping.codes, mapping, notes)
        chosen, unknown = floats(named[row] == product), named[row] == _UNKNOWN
        names_leaving = _LEFT in named
    else:
        chosen = np.column_stack([cells.counts(export, e["chosen"]) for e in entries]).ravel()
    customer = np.arange(rows)
    if mapping.columns.customer:
        person = cells.ids(export, mapping.columns.customer)
        customer = combined(person, customer)
        if np.bincount(person + 1)[1:].max(initial=0) > 1 and not mapping.columns.group:
            warnings.append(
                "Some customers have several rows, and each row counts as a choice of its own. To "
                "allow for their tastes in the errors, name their column as the group."
            )
    return Listing(
        row=row,
        customer=customer[row],
        products=Labels(sorted(names), np.argsort(np.argsort(names))[product]),
        terms=[*keys, *shared],
        values=values,
        instruments=cells.side_by_side(instruments, row.size),
        on_sale=on_sale.ravel(),
        chosen=chosen,
        unknown_choice=unknown,
        names_leaving=names_leaving,
        notes=notes,
        warnings=warnings,
    )


def _check_size(export: Export, offers: int, terms: int) -> None:
    if offers > MOST_OFFERS:
        raise InputError(f"{export.source}: {offers:,} offers, above the limit of {MOST_OFFERS:,}")
    if terms - 1 > MOST_ATTRIBUTES:
        raise InputError(f"{export.source}: more terms than the limit of {MOST_ATTRIBUTES}")
    afford_fit(offers, terms)


def differs_within(customer: Ints, values: Ints | Floats) -> Flags:
    """The rows whose value is not that of one of their customer's rows."""
    example = np.zeros(customer.max() + 1, values.dtype)
    example[customer] = values
    differs: Flags = values != example[customer]
    return differs


def _names_products(
    export: Export, name: str, customer: Ints, products: Labels, mapping: OfferMapping
) -> bool:
    """Whether `chosen` gives the product on all of a customer's rows, and is no flag or count."""
    labels = export.labels(name)
    if mapping.counts or all(
        at is None for at in cells.places_among(labels.names, products.names[:5000])
    ):
        return False
    if any(word[0].isalpha() and yes_or_no(word) is None for word in labels.names):
        return True
    has_company = np.bincount(customer)[customer] > 1
    # Flags and counts differ among a buyer's offers; a product's number does not.
    varied = np.unique(customer[differs_within(customer, labels.codes)]).size
    buys = labels.by_row([yes_or_no(word) is not False for word in labels.names], False)
    return bool(varied < 0.1 * np.unique(customer[has_company & buys]).size)


def _named(
    export: Export, name: str, codes: Sequence[str], mapping: OfferMapping, notes: list[str]
) -> tuple[Ints, list[str]]:
    """The product that each row's `chosen` names, or `_LEFT` or `_UNKNOWN`; and any warning."""
    labels = export.labels(name)
    told = cells.places_among(labels.names, mapping.no_purchase or ())
    meanings = [
        at
        if at is not None
        else _LEFT
        if leaves is not None or means_no_purchase(word)
        else _UNKNOWN
        for word, at, leaves in zip(
            labels.names, cells.places_among(labels.names, codes), told, strict=True
        )
    ]
    named = ints(labels.by_row(meanings, _LEFT))
    named[cells.flawed(export, name)] = _UNKNOWN
    notes.append(f"{export.spelling(name)} is read as naming the product that was bought.")
    left = labels.counts(named == _LEFT)
    if empty := int(np.sum((labels.codes < 0) & (named == _LEFT))):
        left["(blank)"] = empty
    if left:
        notes.append(f"Taken as buying nothing: {with_counts(left)}.")
    if not (unknown := labels.counts(named == _UNKNOWN)):
        return named, []
    doubt = (
        f"{export.spelling(name)} has values that name no product, on "
        f"{counted(sum(unknown.values()), 'row')}: {with_counts(unknown, 8)}. If one means buying "
        "nothing, give it as no_purchase; if it stands for a product, give it as that product's "
        "code"
    )
    if np.mean(named == _UNKNOWN) > SLIPS:
        raise InputError(f"{export.source}: {doubt}")
    return named, [f"{doubt}."]
