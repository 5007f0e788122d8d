"""A capacity is said to be guessed only if one was."""

import pytest

import simrm
from tests.hotels import advise, day, quietly, stays, steady

HOTEL = stays(*steady(40, room_type="Double"), *steady(40, room_type="Suite"))
TYPES = {"columns": {"room_type": "room_type"}}


@pytest.mark.parametrize(
    ("capacity", "is_guessed"),
    [
        ({"Double": 5, "suite": 3}, False),
        ({"Double": 5}, True),
        ({"Double": 5, f"{day(38)}/Suite": 3}, True),
    ],
)
def test_fits_backtests_and_advice_agree(capacity, is_guessed):
    said = (
        quietly(simrm.fit, HOTEL, TYPES, capacity=capacity).remarks,
        quietly(simrm.backtest, HOTEL, TYPES, ["fcfs"], first=day(37), capacity=capacity),
        advise(HOTEL, 35, TYPES, capacity=capacity, days=1).warnings,
    )
    assert ["not named" in " ".join(str(lines).split()) for lines in said] == [is_guessed] * 3
