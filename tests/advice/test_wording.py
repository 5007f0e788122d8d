"""How the advice reads."""

from simrm.advice.text import dates_table, summary
from tests.hotels import advise, stays, steady

BUSY = stays(*steady(80, leads=(0, 1, 2), rate=200), *steady(80, leads=(9, 9, 9), rate=50))


def test_one_date_is_named_and_not_counted():
    advice = advise(BUSY, 70, capacity=5, days=1)
    assert summary(advice).endswith(f"{advice.dates[0].date}, stop selling what is full.")


def test_a_suggested_rate_is_headed_as_a_rate():
    advice = advise(BUSY, 70, capacity=5, days=5, elasticity=1.2)
    assert dates_table(advice).headers[-2:] == ["usual rate", "suggested rate"]
