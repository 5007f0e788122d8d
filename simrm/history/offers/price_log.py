"""Reading a log of prices and sales, which has a row for each day or other spell at one price."""

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.offers import cells
from simrm.history.offers.left_out import UNREADABLE, LeftOut
from simrm.history.offers.offer_mapping import MOST_PRODUCTS
from simrm.history.offers.reading import Reading
from simrm.support.arrays import Flags, Floats, Ints

_FAR = 10


class PriceLog:
    """A log's usable rows, as arrays. `values` are the price and attributes, which `terms` name.

    `understood` says how it was read, and `left_out` counts the lost rows.
    """

    def __init__(self, reading: Reading) -> None:
        self._export = export = reading.export
        self.mapping = mapping = reading.mapping
        columns = mapping.columns
        assert columns.sold and columns.price  # noqa: PT018
        if misplaced := mapping.given("market_share", "no_purchase", "counts") or columns.given(
            "weight"
        ):
            raise InputError(
                f"{export.source}: {misplaced[0]} is for customers' choices, and this is read as a "
                "log of prices and sales"
            )
        cells.check_one_currency(export, columns.price)
        attributes, self.understood = cells.attribute_terms(export, mapping.attributes)
        self.terms = ["price", *attributes]
        price, sold = export.numbers(columns.price[0]), export.numbers(columns.sold)
        values = np.column_stack([price, *attributes.values()])
        instruments = [
            part for name in mapping.instruments for part in cells.instruments(export, name)
        ]
        row = np.arange(len(export))
        product = self._products()
        group = cells.ids(export, columns.group) if columns.group else row
        self.segments, segment = cells.segments(export, columns.segment, "sales")
        sold_out = self._sold_out(sold)
        on_sale = self._on_sale()
        is_open = (on_sale != 0) & ~((sold_out > 0) & (sold == 0))
        unreadable = np.isnan(sum([*values.T, *instruments, sold, sold_out, on_sale]))
        unreadable |= np.min([product, group, segment], axis=0) < 0
        faults = {
            UNREADABLE: is_open & unreadable,
            "a price that is not above 0": is_open & (price <= 0),
            "sales below 0": is_open & (sold < 0),
            "sales of what was not on sale": (on_sale == 0) & (sold > 0),
        }
        lost = LeftOut(reading, row, row, "row", faults)
        self.left_out = lost.counts
        self.warnings = lost.warnings
        if closed := int(np.sum(~is_open & lost.usable)):
            self.understood.append(f"Passed over {counted(closed, 'row')} with nothing on sale.")
        kept = is_open & lost.usable
        if not kept.any():
            raise InputError(f"{export.source}: nothing was on sale on any row")
        self.values = values[kept]
        self.instruments = cells.side_by_side(instruments, row.size)[kept]
        self.sold = sold[kept]
        self.sold_out: Flags = sold_out[kept] > 0
        self.product, self.group, self.segment = product[kept], group[kept], segment[kept]
        self._doubt_sales()

    def _products(self) -> Ints:
        """Each row's constant: that of its product, or one for all."""
        names = self.mapping.columns.product
        if not names or self.mapping.constants is False:
            return np.zeros(len(self._export), np.int64)
        products, product = self._export.joined_labels(names, " ")
        if len(products) > MOST_PRODUCTS:
            raise InputError(
                f"{self._export.source}: {len(products):,} products, above the limit of "
                f"{MOST_PRODUCTS:,}; check the column, or pick some with where"
            )
        if len(products) > 1:
            self.understood.append(
                f"Each of {len(products):,} products has its own level of demand, and they share "
                "one elasticity."
            )
        return product

    def _sold_out(self, sold: Floats) -> Floats:
        """Above 0 where sales were cut short, and NaN where a cell does not say."""
        columns = self.mapping.columns
        marks = np.zeros(sold.size)
        if columns.sold_out:
            marks += cells.counts(self._export, columns.sold_out)
        if columns.capacity:
            marks += np.heaviside(sold - self._export.numbers(columns.capacity), 1)
        return marks

    def _on_sale(self) -> Floats:
        name = self.mapping.columns.available
        if not name:
            return np.ones(len(self._export))
        on_sale = cells.availability(self._export, name)
        if (is_count := on_sale > 1).any():
            raise InputError(
                f"{self._export.place(int(is_count.argmax()), name)} ({name}): yes or no is "
                "needed. If it is the units that there were to sell, name it as capacity"
            )
        return on_sale

    def _doubt_sales(self) -> None:
        price, sold = self.values[:, 0], self.sold
        units = sold[sold > 0] / price[sold > 0]
        is_whole = (np.abs(units - np.round(units)) < 1e-3) & (units > 0.5)
        if np.unique(price[sold > 0]).size > 5 and is_whole.mean() > 0.95:
            raise InputError(
                f"{self._export.source} ({self.mapping.columns.sold}): it is always a multiple of "
                "the price, so it seems to be revenue; the units sold are needed"
            )
        mean_log = np.bincount(self.product, np.log(price)) / np.maximum(
            np.bincount(self.product), 1
        )
        if far := int(np.sum(np.abs(np.log(price) - mean_log[self.product]) > np.log(_FAR))):
            self.warnings.append(
                f"On {counted(far, 'row')} the price is over {_FAR} times the usual, or under a "
                "tenth of it. They are used as they stand; remove any placeholder."
            )
        at_top = int(np.sum((sold == sold.max()) & ~self.sold_out))
        just_below = np.sum((sold < sold.max()) & (sold >= sold.max() - 1))
        if sold.max() > 1 and at_top >= 10 + 2 * just_below:
            self.warnings.append(
                f"Sales stop at {sold.max():g} on {counted(at_top, 'row')}, as if they sold out. "
                "Unless a column says so, as sold_out or capacity, the elasticity is biased."
            )
