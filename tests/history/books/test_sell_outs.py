"""What a day knows of the demand that was turned away does not depend on any later day."""

import numpy as np
import pytest

from simrm.history.books.event_table import read_events
from simrm.history.books.morning import Morning
from simrm.history.fitting import day_of, read_export
from tests.hotels import day, quietly, stays, steady
from tools.businesses import Hotel, accepted


def known_on(history, today, exported, capacity):
    """What `today` knows, in a forecaster that holds the books up to the day `exported`."""
    books, _ = quietly(read_export, history, None, day_of(day(exported), 0))
    forecaster = Morning(books, capacity, read_events(None)).forecaster
    return forecaster.day(int(day_of(day(today), 0))).turned_away


@pytest.mark.parametrize("today", range(100, 107))
def test_later_nights_close_no_date_that_has_passed(today):
    history = accepted(Hotel(days=140, per_day=12).requests(0), 18)
    then, later = (known_on(history, today, exported, 18).total for exported in (today, 139))
    assert then.sum() > 0
    assert later[:, : then.shape[1]] == pytest.approx(then, abs=1e-6)


def test_a_later_booking_with_the_longest_lead_changes_nothing():
    early = [(50, 12, {"count": 8})]
    usual = [row for row in steady(150, leads=(0, 3, 9, 11, 12)) if row[0] != 50]
    history = stays(*usual, *early, (145, 40))
    then, later = (known_on(history, 80, exported, 8).total for exported in (80, 149))
    assert np.flatnonzero(then[0] > 1).tolist() == [50]
    assert later[:, : then.shape[1]] == pytest.approx(then, abs=1e-6)
