import numpy as np
import pandas as pd
import pytest

import simrm
from simrm.optimize import solve_hurdles
from simrm_policies.advice import Advice
from tests.hotels import advise, day, entry, quietly
from tools.businesses import FIRST_DAY, Hotel, Line, accepted, as_exported_on
from tools.reproduce.advice import SIMULATED, simulated_gain

LINE = Line(days=120, per_day=50)


@pytest.fixture(scope="module")
def hotel():
    return Hotel(days=130, per_day=10, season=0).requests(0)


def backtest(history, policies, first, last, mapping=None, **options):
    return quietly(
        simrm.backtest, history, mapping, policies, first=day(first), last=day(last), **options
    )


def watching(seen):
    """The policy of advice, which notes its first state's books and prices on each morning."""

    class Watched(Advice):
        def control(self, state):
            futures = state.forecast.futures()[0]
            seen[state.network.resources, state.time] = futures, solve_hurdles(futures).now[0]
            return super().control(state)

    return Watched()


def test_a_backtest_prices_a_departure_as_advice_does():
    history, seen = LINE.requests(0), {}
    # The replay sells nothing before the last 30 days, so its books are the export's until then.
    history = history[(history.departure != day(102)) | (history.booked > day(72))]
    backtest(history, [watching(seen)], 102, 102, LINE.mapping, capacity=25)
    (legs, last), mornings = max(seen), {time: prices for (_, time), (_, prices) in seen.items()}
    advice = advise(history, 73 - 4, LINE.mapping, capacity=25, days=40)
    ours = [entry(advice, 102, leg).bid_price for leg in legs]
    assert sum(ours) > 10
    assert mornings[last - 32] == pytest.approx(ours, rel=0.08, abs=0.5)


def test_a_morning_of_a_backtest_knows_nothing_of_later_ones(hotel):
    mornings = []
    later = (hotel.booked >= day(95)) & (hotel.arrival > day(96))
    changed = hotel.assign(rate=hotel.rate.where(~later, 3 * hotel.rate), party=hotel.party + later)
    uncancelled = (changed.cancelled_on >= day(95)) & (changed.arrival > day(96))
    changed.loc[uncancelled, ["status", "cancelled_on"]] = "stayed", pd.NaT
    for history in hotel, changed:
        seen = {}
        backtest(history, [watching(seen)], 100, 106, capacity=14, empty_start=True)
        last = max(time for _, time in seen)
        mornings.append({106 - last + time: prices[:7] for (_, time), (_, prices) in seen.items()})
    before = [number for number in mornings[0] if 60 < number <= 95]
    assert mornings[0][95].max() > 0
    for number in before:
        assert mornings[1][number] == pytest.approx(mornings[0][number])
    assert mornings[1][97] != pytest.approx(mornings[0][97])


def test_auto_is_the_advice_whatever_runs_beside_it(hotel):
    alone = backtest(hotel, ["auto"], 100, 106, capacity=14)
    beside = backtest(hotel, ["fcfs", "dlp", "advice", "dlp:forecast=books"], 100, 106, capacity=14)
    assert alone[0].chosen == "advice"
    assert alone[0].revenues.tolist() == beside["advice"].revenues.tolist()
    assert min(beside[name].gain.ci95[0] for name in ("advice", "dlp:forecast=books")) > 0
    assert beside["dlp:forecast=books"].revenue.mean != beside["dlp"].revenue.mean


def test_the_books_forecaster_lets_any_policy_follow_a_surge():
    history = Line(days=120, per_day=40, shock=(75, 2.0), season=0).requests(1)
    policies = ["emsr-b", "emsr-b:forecast=books"]
    assert backtest(history, policies, 100, 119, LINE.mapping, capacity=40)[1].gain.ci95[0] > 0


def test_with_a_denied_cost_auto_overbooks_and_gains(hotel):
    plain, overbooks = backtest(
        hotel, ["auto:overbook=none", "auto"], 100, 113, capacity=14, denied_cost=200
    )
    assert overbooks.chosen == "advice:overbook=cost"
    assert overbooks.gain.mean > 0
    assert sum(plain.denied.values()) == 0
    assert sum(overbooks.denied.values()) < 0.04 * 14 * 14


def test_outside_a_backtest_advice_samples_the_forecast():
    assert simrm.solve("two-leg", "advice").chosen == "dlp-r"
    for run in simrm.compare, simrm.learn:
        with pytest.raises(simrm.UnsupportedError, match="use it in simrm backtest"):
            run("congested", ["dlp:forecast=books"], 2)


@pytest.mark.slow
def test_with_its_own_sales_a_policy_never_sees_what_did_not_fit():
    history = Line(days=80, per_day=25, stops=("A", "B")).requests(0)
    history = history.assign(status="stayed", cancelled_on=pd.NaT, party=1)
    past = history[history.departure < day(60)]
    full = (
        accepted(past, 12, ("A", "B"))
        .groupby("departure")
        .booked.agg(["size", "max"])
        .query("size == 12")
    )
    days = full.index[full["max"] < full.index]
    rush = pd.concat(
        [past.iloc[: days.size].assign(departure=days, booked=days, product="Flex", fare=45)] * 9
    )
    results = {}
    for own_sales in True, False:
        runs = (
            backtest(
                rows,
                ["auto", "emsr-b"],
                60,
                79,
                {"stops": ["A", "B"]},
                capacity=12,
                own_sales=own_sales,
            )
            for rows in (history, pd.concat([history, rush]))
        )
        results[own_sales] = [[policy.revenue.mean for policy in run] for run in runs]
    assert results[True][0] == pytest.approx(results[True][1], rel=0.01)
    assert results[False][0][0] != pytest.approx(results[False][1][0], rel=0.02)


@pytest.mark.parametrize(("rivals", "orders"), [([], 6), (["dlp"], 6), (["dlp", "pac"], 7)])
def test_with_its_own_sales_a_hotel_is_replayed_enough_to_tell(hotel, rivals, orders):
    results = backtest(hotel, ["fcfs", *rivals], 107, 108, capacity=14, own_sales=True)
    assert (results.replications, results.too_few) == (orders, 0)


def test_with_its_own_sales_a_policy_learns_from_each_period_in_turn(hotel):
    season = quietly(
        simrm.backtest_season,
        hotel,
        None,
        ["fcfs", "auto"],
        first=day(100),
        last=day(113),
        every=7,
        capacity=14,
        own_sales=True,
    )
    alone = backtest(hotel, ["auto"], 107, 113, capacity=14, own_sales=True)
    assert [period.replications for period in season] == [6, 6]
    assert sum(period[1].gain.mean for period in season) > 0
    assert season[1].profile["bid_prices"][1] != alone.profile["bid_prices"][0]


def test_a_folder_is_not_resumed_with_other_knowledge(hotel, tmp_path):
    backtest(hotel, ["fcfs"], 100, 101, capacity=14, out=tmp_path)
    events = pd.DataFrame({"name": ["Fair"], "date": [day(50)]})
    with pytest.raises(simrm.InputError, match="books"):
        backtest(hotel, ["fcfs"], 100, 101, capacity=14, out=tmp_path, events=events)


@pytest.mark.slow
def test_workers_change_nothing(hotel):
    one, two = (
        backtest(hotel, ["auto"], 100, 106, capacity=14, workers=workers) for workers in (1, 2)
    )
    assert one[0].revenues.tolist() == two[0].revenues.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("case", SIMULATED)
def test_auto_never_loses_clearly_to_taking_every_booking(case):
    assert simulated_gain(case, seed=7, periods=2).ci95[1] >= 0


def test_a_fit_as_of_a_day_opens_with_its_books_and_the_advices_pickup(hotel):
    fitted = quietly(simrm.fit, hotel, as_of=day(100), arrivals=(day(104), day(110)), capacity=60)
    export = as_exported_on(hotel, FIRST_DAY + 100)
    in_hand = export[(export.status == "confirmed") & export.arrival.between(day(104), day(110))]
    opening = fitted.scenario.opening
    assert (opening.count, fitted.scenario.horizon - opening.time) == (len(in_hand), 10)
    assert sum(b.count * b.price for b in opening.bookings) == (in_hand.rate * in_hand.nights).sum()
    assert (
        fitted.document
        == quietly(
            simrm.fit, export, as_of=day(100), arrivals=(day(104), day(110)), capacity=60
        ).document
    )
    load = simrm.compare(fitted.scenario, ["fcfs"], 200)[0].load
    advice = advise(hotel, 100, capacity=60)
    nights = range(104, 111)
    assert [60 * load[day(n)] for n in nights] == pytest.approx(
        [entry(advice, n).demand for n in nights], abs=2
    )


def test_a_fit_of_one_coming_departure():
    history = LINE.requests(0)
    options = {"as_of": day(100), "departure": day(109), "capacity": 20}
    with pytest.warns(simrm.InputWarning, match="needs a denied_cost"):
        scenario = simrm.fit(history, LINE.mapping, **options).scenario
    export = as_exported_on(history, FIRST_DAY + 100)
    assert scenario.opening.count == np.sum(
        (export.departure == day(109)) & (export.status == "confirmed")
    )
    assert (scenario.horizon - scenario.opening.time, scenario.overbook) == (9, "none")
    with pytest.raises(simrm.InputError, match="the dates to plan must be later"):
        simrm.fit(history, LINE.mapping, as_of=day(100), departure=day(100))
