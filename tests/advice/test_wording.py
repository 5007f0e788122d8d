"""How the advice reads."""

from dataclasses import replace

import pytest

from simrm.advice.explaining import hotel_action
from simrm.advice.text import dates_table, summary
from tests.hotels import advise, stays, steady

BUSY = stays(*steady(80, leads=(0, 1, 2), rate=200), *steady(80, leads=(9, 9, 9), rate=50))


def test_one_date_is_named_and_not_counted():
    advice = advise(BUSY, 70, capacity=5, days=1)
    assert summary(advice).endswith(f"{advice.dates[0].date}, stop selling what is full.")


def test_a_suggested_rate_is_headed_as_a_rate():
    advice = advise(BUSY, 70, capacity=5, days=5, elasticity=1.2)
    assert dates_table(advice).headers[-2:] == ["usual rate", "suggested rate"]


@pytest.mark.parametrize(
    ("rates", "sentence"),
    [
        ([10, 10, 7], "Take every booking that fits."),
        ([10, 8, 93.41], "one-night stay that fits. A stay of 3 nights needs 93.41 a night."),
        ([10, None, None], "that fits. A stay of 2 nights includes a night that is closed."),
    ],
)
def test_a_quiet_night_warns_of_the_busy_ones_after_it(rates, sentence):
    advice = advise(BUSY, 70, capacity=50, days=1)
    quiet, stay = replace(advice.dates[0], bid_price=10), advice.stays[0]
    assert hotel_action(quiet, replace(stay, lowest_rates=rates), "").endswith(sentence)
