"""A line whose first and standard class have seats of their own."""

import pandas as pd
import pytest

import simrm
from tests.hotels import advise, day, quietly, stays, steady

TICKETS = pd.DataFrame(
    {"departure": day(date), "booked": day(date - lead), "fare": fare + lead}
    | {"origin": start, "destination": end, "Class": cabin}
    for date in range(40)
    for lead in (1, 4, 9)
    for start, end in ("AB", "BC", "AC")
    for cabin, fare in (("Std", 20), ("First", 50))
)
POOLED = {"stops": ["A", "B", "C"]}
CABINS = POOLED | {"columns": {"room_type": "Class"}}
SEATS = {"std": 24, "First": 6, "B-C/First": 5}
BY_LEG = {"A-B/Std": 24, "B-C/Std": 24, "A-B/First": 6, "B-C/First": 5}


def remarks(history, mapping=None, **options):
    return " ".join(quietly(simrm.fit, history, mapping, **options).remarks)


@pytest.mark.parametrize("header", ["Class", "Travel class", "Cabin class"])
def test_classes_that_are_pooled_are_pointed_out(header):
    tickets = TICKETS.rename(columns={"Class": header}).assign(product="Any")
    assert f"All seats are one pool, though '{header}' holds" in remarks(tickets, POOLED)


@pytest.mark.parametrize("mapping", [CABINS, POOLED | {"where": {"Class": "Std"}}])
def test_classes_that_are_apart_are_not(mapping):
    assert "one pool" not in remarks(TICKETS.assign(product="Any"), mapping)


def test_a_cabin_stands_for_each_of_its_legs_that_is_not_named():
    advice = advise(TICKETS, 35, CABINS, capacity=SEATS, days=1)
    assert {date.resource: date.capacity for date in advice.dates} == BY_LEG
    fitted = quietly(simrm.fit, TICKETS, CABINS, capacity=SEATS).scenario
    assert {resource.name: resource.capacity for resource in fitted.resources} == BY_LEG
    replayed = quietly(simrm.backtest, TICKETS, CABINS, ["fcfs"], first=day(35), capacity=SEATS)
    assert "had 59 seats" in str(replayed)


def test_a_cabin_may_have_another_size_on_one_date():
    advice = advise(TICKETS, 35, CABINS, capacity=SEATS | {f"{day(36)}/First": 9}, days=1)
    assert sorted(date.capacity for date in advice.dates) == [9, 9, 24, 24]


def test_an_unknown_name_is_quoted_as_it_was_typed():
    with pytest.raises(simrm.InputError, match="unknown leg 'Frist'; did you mean 'First'"):
        advise(TICKETS, 35, CABINS, capacity={"Frist": 6})


def test_part_of_a_type_of_room_is_no_cabin():
    with pytest.raises(simrm.InputError, match="unknown room type or night 'Sea'"):
        remarks(
            stays(*steady(30, Class="Hill/Sea")),
            {"columns": CABINS["columns"]},
            capacity={"Sea": 6},
        )
