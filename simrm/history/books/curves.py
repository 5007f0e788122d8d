"""The booking curve of every resource on every past date."""

import numpy as np

from simrm.history.bookings import STAYED, Rows
from simrm.history.books.layout import Layout, Window
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.budget import afford

LONGEST_LEAD = 400
# A hotel with no guest for so many nights in a row was closed.
_CLOSED_NIGHTS = 14
# An export's first nights lack guests who arrived before it, until this share of them have left.
_MOST_GUESTS = 0.9
_FIRST_WEEKS = 28


class Curves:
    """Curves are tables of (resources, dates, days before the date).

    They hold the whole history, so a reader must keep to the dates that had passed. Beyond the last
    column, `longest`, nothing changes.

    Attributes:
        window: The dates.
        used: The units that were used; (resources, dates).
        pickup: Those of them that were booked with fewer than so many days to go. An outsize group
            counts only for its `usual` share. The last column has all of them.
        on_books: The units that stood at the end of that day.
    """

    def __init__(self, layout: Layout, rows: Rows, usual: Floats, first: int, last: int) -> None:
        self.layout = layout
        self.window = window = Window(first, last, len(layout))
        holds, places = window.inside(layout.holds(rows))
        lead = holds.date - rows.booked[holds.row]
        self.longest = min(int(lead.max(initial=0)) + 1, LONGEST_LEAD)
        shape = *window.shape, self.longest + 1
        afford(
            f"booking curves for {len(layout):,} resources on {shape[1]:,} dates",
            entries=5.0 * np.prod(shape),
            mend="take one service or fewer years at a time, with the mapping's 'where'",
        )

        def by_day(places: Ints, days: Ints, units: Floats) -> Floats:
            cells = places * shape[2] + np.minimum(days, self.longest)
            return floats(np.bincount(cells, units, int(np.prod(shape)))).reshape(shape)

        units = floats(holds.units * rows.party[holds.row])
        stayed = (rows.status == STAYED)[holds.row]
        self.used = window.table(places, units * stayed)
        self.pickup = by_day(places, lead + 1, units * stayed * usual[holds.row])
        np.cumsum(self.pickup, axis=2, out=self.pickup)

        lost = np.flatnonzero(~stayed)
        self.on_books = by_day(places, lead, units)
        gone_at = ints(holds.date[lost] - rows.gone[holds.row[lost]])
        self.on_books -= by_day(places[lost], gone_at, units[lost])
        np.cumsum(self.on_books[..., ::-1], axis=2, out=self.on_books[..., ::-1])

        self._fullest = np.maximum.accumulate(self.used, axis=1)
        self._sold = np.zeros((layout.services, shape[1]), np.bool_)
        self._sold[layout.service[holds.resource], holds.date - first] = True
        self._rows = rows

    def read(self, table: Floats, dates: Ints, days: Ints) -> Floats:
        """Return a table's entries for `dates` of (resources, n, k), with `days` of (n,) to go."""
        resource = np.arange(len(table))[:, None, None]
        date = np.clip(dates - self.window.first, 0, table.shape[1] - 1)
        cells = (resource * table.shape[1] + date) * table.shape[2]
        return floats(table.reshape(-1)[cells + np.minimum(days, table.shape[2] - 1)[:, None]])

    def passed(self, today: float) -> int:
        """Return how many of the dates had passed by the end of a day."""
        return int(np.clip(today - self.window.first + 1, 0, self.window.shape[1]))

    def fullest(self, today: float) -> Floats:
        """Return the most units of each resource that had been used on any date."""
        passed = self.passed(today)
        return self._fullest[:, passed - 1] if passed else np.zeros(len(self.used))

    def usable(self, today: float) -> Flags:
        """Return which dates had passed and are whole, by service. On others it did not run."""
        passed = self.passed(today)
        usable = self._sold.copy()
        usable[:, passed:] = False
        if self.layout.is_hotel and passed:
            sold = np.flatnonzero(usable[0])
            edges = np.concatenate([[-1], sold, [passed]])
            after = np.searchsorted(sold, np.arange(passed)) + 1
            usable[0, :passed] |= edges[after] - edges[after - 1] <= _CLOSED_NIGHTS
            usable[0, : min(self._filling_nights(passed), passed // 2)] = False
        return usable

    def _filling_nights(self, passed: int) -> int:
        """Return how many of the first nights lack guests from before the export."""
        rows, first = self._rows, self.window.first
        begins, ends = np.searchsorted(rows.day, [first, first + min(passed, _FIRST_WEEKS)])
        if begins or not ends:  # the export has those guests
            return 0
        nights = rows.nights[:ends]
        staying = np.cumsum(np.bincount(nights)[::-1])[::-1][1:]
        return int(np.searchsorted(np.cumsum(staying), _MOST_GUESTS * nights.sum()))
