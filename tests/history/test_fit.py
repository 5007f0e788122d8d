import math
import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest

import simrm
from tests.helpers import SIGMAS, answer, command, forecast_of, truth_of, world_of
from tools.history import COACH, write_history
from tools.reproduce.resort import DATES, MAPPING

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
COLUMNS = STARTER / "mapping.yaml"
STAYS = """\
arrival,lead_time,nights,rate,status
2024-06-03,10,2,100,stayed
2024-06-03,0,1,300,stayed
2024-06-04,5,1,100,cancelled
2024-06-04,5,0,100,stayed
2024-06-04,5,1,-3,stayed
,5,1,100,stayed
2024-06-10,9,2,110,stayed
2024-06-10,3,3,0,no show
2024-06-11,1,1,290,stayed
"""


def test_a_simulated_history_gives_back_its_scenario(tmp_path):
    departures = 500
    write_history(COACH | {"cancel_timing": [0, 0.2, 1]}, departures, tmp_path / "h.csv")
    fitted = simrm.fit(tmp_path / "h.csv", COLUMNS).scenario
    assert [(p.name, p.fare) for p in fitted.products] == [
        (p["name"], p["fare"]) for p in COACH["products"]
    ]
    ours, truth = world_of(fitted), world_of(COACH)
    for since in 0, 30, 46, 53, 57:
        expected = truth_of(truth).mean(since)
        assert np.all(
            np.abs(truth_of(ours).mean(since) - expected) <= SIGMAS * np.sqrt(expected / departures)
        )
    for name in "cancels", "no_shows":
        found, expected = (
            getattr(truth_of(world).attrition_by_product(), name) for world in (ours, truth)
        )
        assert np.all(
            np.abs(found - expected)
            <= SIGMAS * np.sqrt(expected / (forecast_of(truth).mean() * departures))
        )
    assert fitted.cancel_timing[4] == pytest.approx(0.2, abs=0.03)  # days are coarse


def test_fares_without_names_fall_into_classes(tmp_path):
    mapping = {"columns": {"departure": "Travel date", "booked": "Booked on", "fare": "Price"}}
    fitted = simrm.fit(STARTER / "bookings.csv", mapping)
    assert [(p.name, p.fare) for p in fitted.scenario.products] == [
        ("class-1", 89),
        ("class-2", 49),
        ("class-3", 19),
    ]
    fitted.save(tmp_path / "f.yaml")
    assert simrm.load_scenario(tmp_path / "f.yaml").model_dump() == fitted.scenario.model_dump()
    fitted.save(tmp_path / "f.json")
    assert simrm.load_scenario(tmp_path / "f.json").model_dump() == fitted.scenario.model_dump()
    assert "only the bookings that were accepted" in (tmp_path / "f.yaml").read_text()


def test_a_network_with_parties(tmp_path):
    rows = [
        "2024-01-01,3,Through,90,AB+BC,2",
        "2024-01-01,1,local,40,AB,1",
        "2024-01-02,1,Local,40,AB,1",
    ]
    (tmp_path / "h.csv").write_text(
        "\n".join(["departure,lead_time,product,fare,uses,party", *rows])
    )
    world = world_of(simrm.fit(tmp_path / "h.csv").scenario)
    assert (world.network.capacity.tolist(), truth_of(world).mean().tolist()) == ([3, 2], [1, 1])


def test_hotel_rows_are_counted_fitted_and_replayed(tmp_path):
    (file := tmp_path / "h.csv").write_text(STAYS)
    fitted = simrm.fit(file, last="2024-06-09", arrivals=("2024-06-10", "2024-06-11"), classes=2)
    assert fitted.left_out == {"no date": 1, "no nights": 1, "a negative rate": 1}
    assert {p.name: (p.fare, p.uses) for p in fitted.scenario.products} == {
        "2024-06-10/1n/class-1": (300, ("2024-06-10",)),
        "2024-06-10/2n/class-2": (200, ("2024-06-10", "2024-06-11")),
        "2024-06-11/1n/class-2": (100, ("2024-06-11",)),
    }
    ample, scarce = (
        simrm.backtest(file, None, ["fcfs"], first="2024-06-10", capacity=n) for n in (9, 1)
    )
    assert [ample.earned, ample[0].revenue.mean, ample.bound.value] == pytest.approx([510] * 3)
    assert [scarce[0].revenue.mean, scarce.bound.value] == pytest.approx([220, 290])


def test_a_backtests_policies_see_nothing_of_its_dates(tmp_path):
    seen = []

    class Spy(simrm.Policy):
        reoptimizes = False

        def control(self, state):
            seen[-1] += [state.demand.sum(), state.demand @ state.network.fares]
            return super().control(state)

    for later in STAYS, STAYS.replace("290", "999") + "2024-06-11,50,4,5,stayed\n":
        (tmp_path / "h.csv").write_text(later)
        seen.append([])
        simrm.backtest(tmp_path / "h.csv", None, [Spy()], first="2024-06-10")
    assert max(seen[0]) > 0
    assert seen[0] == pytest.approx(seen[1])
    with pytest.raises(simrm.InputError, match="must end before"):
        simrm.backtest(tmp_path / "h.csv", first="2024-06-10", fit_last="2024-06-10")


@pytest.mark.parametrize(
    ("old", "new", "mapping", "message"),
    [
        ("no show", "vanished", None, "cell E9 .status.: unknown status 'vanished'"),
        ("rate", "adr", None, "no column for rate or fare"),
        ("", "", {"columns": {"rate": "adr"}}, "the column 'adr' is missing"),
        ("", "", {"columns": {"rat": "adr"}}, "did you mean 'rate'"),
        ("2024-06-", "soon", None, "cell A2 .arrival.: a date is needed"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, mapping, message):
    (tmp_path / "h.csv").write_text(STAYS.replace(old, new))
    with pytest.raises(simrm.InputError, match=message):
        simrm.fit(tmp_path / "h.csv", mapping)


def test_the_guide_goes_from_an_export_to_a_report(tmp_path):
    shutil.copytree(STARTER, tmp_path, dirs_exist_ok=True)
    history = "bookings.csv", "--map", "mapping.yaml"
    assert answer("fit", *history, "--capacity", 40, cwd=tmp_path)["counts"]["rows"] == 2059
    assert "--force" in command("fit", *history, cwd=tmp_path).stderr
    assert answer("run", "fitted.yaml", "-n", 50, cwd=tmp_path)["policies"][4]["gain"]["mean"] > 0
    replay = "backtest", *history, "--from", "2025-03-22", "--capacity", 999, "--out", "out"
    document = answer(*replay, cwd=tmp_path)
    assert math.isclose(document["earned"], document["policies"][0]["revenue"]["mean"])
    assert answer(*replay, cwd=tmp_path) == document
    assert "Really earned" in simrm.write_report(tmp_path / "out").read_text()


def test_the_resorts_counts(resort):
    fitted = simrm.fit(resort, MAPPING)
    assert fitted.counts == {
        "rows": 40_060,
        "stayed": 28_938,
        "cancelled": 10_831,
        "no_shows": 291,
        "free": 751,
        "fullest_night": 187,
    }
    assert fitted.left_out == {"no nights": 384, "a negative rate": 1}


def test_the_resorts_replay(resort):
    ample = simrm.backtest(resort, MAPPING, ["fcfs"], capacity=999, empty_start=True, **DATES)
    assert {round(value, 2) for value in (ample.earned, ample.bound.value, *ample[0].revenues)} == {
        512_224.31
    }
    assert "818 bookings" in str(ample)
    assert sum(ample[0].sales.values()) - sum(ample[0].no_shows.values()) == 499
    assert sum(ample[0].load.values()) * 999 == pytest.approx(2563)
    scarce = simrm.backtest(resort, MAPPING, ["fcfs", "dlp"], capacity=100, **DATES)
    assert all(0 < result.revenue.mean < scarce.bound.value < scarce.earned for result in scarce)


def test_a_year_of_very_long_stays_is_refused_before_it_is_built():
    days = pandas.date_range("2024-01-01", periods=1100)
    nights = np.arange(1100) % 366 + 1
    stays = pandas.DataFrame({"arrival": days, "lead_time": 10, "nights": nights, "rate": 50})
    with pytest.raises(simrm.UnsupportedError, match="too large: the fitted scenario"):
        simrm.fit(stays, arrivals=("2027-01-05", "2027-12-31"))
