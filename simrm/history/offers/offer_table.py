"""Checking the offers that a table lists, and gathering them into the sets that customers saw."""

import unicodedata

import numpy as np

from simrm.errors import InputError, counted, quote, unknown
from simrm.history.exports.export import Labels
from simrm.history.mapping import BLANK_WORD
from simrm.history.offers import cells
from simrm.history.offers.counted_choices import are_counts
from simrm.history.offers.layouts import (
    UNKNOWN_CHOICE,
    Listing,
    differs_within,
    long_listing,
    wide_listing,
)
from simrm.history.offers.left_out import UNREADABLE, LeftOut
from simrm.history.offers.offer_mapping import MOST_PRODUCTS
from simrm.history.offers.offer_rows import OfferRows
from simrm.history.offers.reading import Reading
from simrm.history.offers.vocabulary import means_no_purchase
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, members_of, owners, starts

_FAR = 10
# If offers of some kind should have found this many buyers, and found none, they were not on sale.
_MISSED_BUYERS = 5
_FEW_PRODUCTS = 10


class OfferTable:
    """A table read into `offers`. `understood` says how, and `left_out` counts lost customers.

    `products` is empty if the offers have no names that recur. `terms` name the offers' values.
    """

    def __init__(self, reading: Reading) -> None:
        self._export = export = reading.export
        self.mapping = mapping = reading.mapping
        columns = mapping.columns
        listing = (wide_listing if mapping.products else long_listing)(export, mapping)
        cells.check_one_currency(export, mapping.price_headers)
        self.terms = listing.terms
        self.understood = listing.notes
        self.warnings = listing.warnings
        is_leaving = self._no_purchase_rows(listing)
        product = self._name_products(listing, is_leaving)
        chosen = np.nan_to_num(listing.chosen)
        self._are_counts = are_counts(export, listing, chosen, mapping.counts)
        if not self._are_counts:
            chosen = np.sign(chosen)
        is_offer = (listing.on_sale != 0) & ~is_leaving
        is_offer &= ~self._priced_at_0_when_closed(listing, product, chosen, is_offer)
        self.segments, segment = cells.segments(export, columns.segment, "customers")
        group = cells.ids(export, columns.group) if columns.group else np.zeros(len(export))
        by_customer = {
            "segments": floats(segment[listing.row]),
            "groups": floats(group[listing.row]),
            "weights": self._weights()[listing.row],
        }
        faults = self._faults(listing, product, chosen, is_offer, is_leaving, by_customer)
        noun = "offer set" if self._are_counts else "customer"
        lost = LeftOut(reading, listing.row, listing.customer, noun, faults)
        self.left_out = lost.counts
        self.warnings += lost.warnings
        self.offers = self._gathered(
            listing, product, chosen, is_offer & lost.usable, is_leaving, by_customer
        )
        self._check_choices()
        self._describe(listing, is_offer, is_leaving)
        self._doubt_prices()
        self._doubt_repeats()
        if not mapping.products:
            self._doubt_unused(reading, chosen, is_offer)

    def _weights(self) -> Floats:
        name = self.mapping.columns.weight
        return self._export.numbers(name, whole=True) if name else np.ones(len(self._export))

    def _no_purchase_rows(self, listing: Listing) -> Flags:
        """The rows that stand for buying nothing: as the mapping says, or by name with no price."""
        told = self.mapping.no_purchase or ()
        names, codes = listing.products or Labels([], np.full(listing.row.size, -1))
        if told and not listing.products:
            raise InputError("no_purchase names a product, so the mapping needs that column")
        has_price = np.nan_to_num(listing.values[:, 0]) != 0
        is_free = np.bincount(codes + 1, has_price, len(names) + 1)[1:] == 0
        leaves = np.array(
            [at is not None for at in cells.places_among(names, told)] if told else is_free
        )
        if not told:
            leaves[is_free] = [means_no_purchase(names[j]) for j in np.flatnonzero(is_free)]
        rows: Flags = np.append(leaves, BLANK_WORD in told)[codes] > 0
        if told and not rows.any() and not listing.names_leaving:
            cause = unknown("product", told[0], names[:10_000])
            raise InputError(f"{self._export.source}: no_purchase: {cause}")
        if rows.any():
            spelt = ", ".join(quote(names[j]) for j in np.flatnonzero(leaves)) or "No product"
            self.understood.append(f"{spelt} is read as buying nothing.")
        return rows

    def _name_products(self, listing: Listing, is_leaving: Flags) -> Ints:
        """Settle the `products`, and whether they have constants. Returns each offer's number."""
        told = self.mapping.constants
        names, product = listing.products or Labels([], np.zeros_like(listing.row))
        shown = np.bincount(product[(product >= 0) & ~is_leaving])
        are_ids = len(names) > _FEW_PRODUCTS and 2 * np.sum(shown == 1) > shown.sum()
        if told and not names:
            raise InputError("constants are for products, so the mapping needs that column")
        self.has_constants = bool(names and not are_ids) if told is None else told
        if self.has_constants and len(names) > MOST_PRODUCTS:
            raise InputError(
                f"{self._export.source}: {len(names):,} products, above the limit of "
                f"{MOST_PRODUCTS:,}; check the column, or if it only numbers the offers, say "
                "constants: false"
            )
        if told is None and are_ids:
            self.understood.append("Most products are shown only once, so they get no constants.")
        if told is None and not names and np.bincount(listing.customer).max() > 1:
            self.warnings.append(
                "No column is read as the product, so offers differ only in price and attributes. "
                "If one does name them, give it as product; if none does, say constants: false."
            )
        is_nameless = not self.has_constants and (are_ids or len(names) > MOST_PRODUCTS)
        self.products = [] if is_nameless else names
        if told is None and self.has_constants and all(name.isdigit() for name in names):
            self.understood.append(
                "The products are numbers, and each gets a constant. If they only number a "
                "customer's offers, say constants: false."
            )
        return product if self.products else np.zeros_like(product)

    def _priced_at_0_when_closed(
        self, listing: Listing, product: Ints, chosen: Floats, is_offer: Flags
    ) -> Flags:
        """The offers whose price of 0 means not on sale: free, and yet never taken."""
        price = listing.values[:, 0]
        free: Flags = is_offer & (price == 0)
        paid = is_offer & (price > 0)
        if not free.any():
            return free
        kind = product + 1
        rate = np.bincount(kind, paid & (chosen > 0)) / np.maximum(np.bincount(kind, paid), 1)
        untaken = np.bincount(kind, free * chosen) == 0
        closed: Flags = free & untaken[kind]
        if rate[kind[closed]].sum() < _MISSED_BUYERS:
            return np.zeros_like(free)
        closed &= rate[kind] > 0
        place = self._export.place(int(listing.row[closed.argmax()]))
        self.warnings.append(
            f"Nobody took any of {counted(int(closed.sum()), 'offer')} at a price of 0, as at "
            f"{place}. They are taken to have been off sale."
        )
        return closed

    def _faults(
        self,
        listing: Listing,
        product: Ints,
        chosen: Floats,
        is_offer: Flags,
        is_leaving: Flags,
        by_customer: dict[str, Floats],
    ) -> dict[str, Flags]:
        customer = listing.customer
        figures = [*listing.values.T, *listing.instruments.T, listing.on_sale, listing.chosen]
        unreadable = is_offer & (np.isnan(sum(figures)) | (product < 0))
        unreadable |= is_leaving & np.isnan(listing.chosen)
        unreadable |= ~np.logical_and.reduce([values >= 0 for values in by_customer.values()])
        faults = {
            UNREADABLE: unreadable,
            UNKNOWN_CHOICE: listing.unknown_choice,
            "a price below 0": is_offer & (listing.values[:, 0] < 0),
            "a chosen offer that was not on sale": (chosen > 0) & (listing.on_sale == 0),
        }
        if not self._are_counts:
            purchases = np.bincount(customer, chosen)[customer]
            faults["more than one offer chosen"] = purchases > 1
            if chosen[is_leaving].any():
                faults["no choice, not even to buy nothing"] = is_leaving & (purchases == 0)
        for name, values in by_customer.items():
            faults[f"offers in different {name}"] = differs_within(customer, values)
        return faults

    def _gathered(
        self,
        listing: Listing,
        product: Ints,
        chosen: Floats,
        kept: Flags,
        is_leaving: Flags,
        by_customer: dict[str, Floats],
    ) -> OfferRows:
        """The `kept` offers by customer, in an order that does not depend on the table's."""
        customer = listing.customer
        example = np.zeros(customer.max() + 1, np.int64)
        example[customer] = np.arange(customer.size)
        weight = np.nan_to_num(by_customer["weights"][example])
        purchases = np.bincount(customer, chosen * ~is_leaving)
        leavers = np.bincount(customer, chosen * is_leaving) if self._are_counts else purchases == 0
        has_customers = (purchases + leavers) * weight > 0
        if empty := np.unique(customer[kept & ~has_customers[customer]]).size:
            self.understood.append(f"Passed over {counted(empty, 'offer set')} with no customers.")
        kept = kept & has_customers[customer]
        rows = np.flatnonzero(kept)
        rows = rows[np.lexsort((listing.values[rows, 0], product[rows], customer[rows]))]
        lengths = np.bincount(customer[rows], minlength=example.size)
        sets = lengths > 0
        must_buy = np.bincount(customer, is_leaving & (listing.on_sale == 0)) > 0
        return OfferRows(
            start=starts(lengths[sets]),
            product=product[rows],
            values=listing.values[rows],
            instruments=listing.instruments[rows],
            chosen=chosen[rows] * weight[customer[rows]],
            leavers=(leavers * weight)[sets],
            may_leave=~must_buy[sets] | (leavers[sets] > 0),
            segment=ints(by_customer["segments"][example[sets]]),
            group=ints(by_customer["groups"][example[sets]]),
        )

    def _check_choices(self) -> None:
        offers, source = self.offers, self._export.source
        if not offers.chosen.any():
            raise InputError(f"{source}: no offer was chosen; check the column of chosen")
        if offers.sets == offers.product.size and not offers.leavers.any():
            raise InputError(
                f"{source}: every offer was chosen; the table needs the offers that were passed "
                "over too"
            )

    def _describe(self, listing: Listing, is_offer: Flags, is_leaving: Flags) -> None:
        if self._are_counts:
            self.understood.append(
                f"Each choice is read as a count of customers: {self.offers.customers:,} in all, "
                f"who saw {counted(self.offers.sets, 'offer set')}."
            )
        if closed := int(np.sum((listing.on_sale == 0) & ~is_leaving)):
            self.understood.append(f"Passed over {counted(closed, 'offer')} not on sale.")
        is_served = np.bincount(listing.customer, is_offer) > 0
        lacking = int(np.sum(is_served & (np.bincount(listing.customer, is_leaving) == 0)))
        if self._are_counts and is_leaving.any() and lacking:
            self.warnings.append(
                f"There is no row for buying nothing in {counted(lacking, 'offer set')}, so nobody "
                "is taken to have left there. If they were not counted, leave those sets out."
            )
        if unserved := int(np.sum(~is_served)):
            self.understood.append(
                f"Passed over {counted(unserved, 'customer')} with nothing on sale."
            )
        if free := int(np.sum(self.offers.values[:, 0] == 0)):
            self.understood.append(f"A price of 0 is read as free, on {counted(free, 'offer')}.")

    def _doubt_prices(self) -> None:
        """Warn of prices far above their median. Systems write 9999 for what is not on sale."""
        offers = self.offers
        names = list(map(quote, self.products)) or ["The table"]
        for name, rows in zip(names, members_of(offers.product, len(names)), strict=True):
            prices = offers.values[rows, 0]
            if rows.size and not prices.any():
                self.understood.append(
                    f"{name} is always free. If it stands for buying nothing, give it as "
                    "no_purchase."
                )
            elif rows.size and (far := prices > _FAR * np.median(prices[prices > 0])).any():
                self.warnings.append(
                    f"{name} has {counted(int(far.sum()), 'price')} over {_FAR} times its "
                    f"median, up to {prices.max():g}. They are used as they stand; remove any "
                    "placeholder."
                )

    def _doubt_repeats(self) -> None:
        offers = self.offers
        same = (np.diff(owners(offers.start)) == 0) & (np.diff(offers.product) == 0)
        if self.has_constants and same.any():
            self.warnings.append(
                f"{counted(int(same.sum()), 'row')} repeat a product for the same customer. Each "
                "counts as an offer of its own."
            )
        spellings: dict[str, str] = {}
        for name in self.products if self.has_constants else ():
            plain = unicodedata.normalize("NFKC", name).casefold().strip(".,;:")
            if (other := spellings.setdefault(plain, name)) != name:
                self.warnings.append(f"{quote(other)} and {quote(name)} count as two products.")

    def _doubt_unused(self, reading: Reading, chosen: Floats, is_offer: Flags) -> None:
        """Warn of an unused column that seems to mark what was not on sale, whatever its name."""
        rate = np.mean(chosen[is_offer] > 0)
        for header in reading.watched:
            words, codes = self._export.labels(header)
            shown = np.bincount(codes + 1, is_offer, len(words) + 1)
            taken = np.bincount(codes + 1, is_offer & (chosen > 0), len(words) + 1)
            is_shunned = (taken == 0) & (shown * rate >= _MISSED_BUYERS)
            if len(words) > 2 and all(map(str.isdecimal, words)):  # of a stock, only 0 is telling
                is_shunned &= [word == "0" for word in ["", *words]]
            for code in np.flatnonzero(is_shunned)[:1]:
                word = quote(words[code - 1]) if code else "empty"
                self.warnings.append(
                    f"Nobody took any of the {shown[code]:,.0f} offers whose {header} is {word}, "
                    "yet they count as offered. That is right if the column records what customers "
                    "did, such as a click: then leave it out, since using it would bias the "
                    "estimates. Only if it says what was on sale before they chose, name it as "
                    "available (above 0 for on sale) or sold_out (1 for not), or leave the rows "
                    "out with where."
                )
