import numpy as np
import pytest

import simrm
from tests.helpers import answer, flight

FILE = """\
format: 1
scenarios: [two-leg]
policies: [fcfs, dlp]
grid:
  resources.AB.capacity: [60, 90]
  policies.dlp.readings: [1, 4]
replications: 50
seed: 3
"""


def test_a_file_equals_its_python_twin_and_each_cell_a_plain_comparison(tmp_path):
    (tmp_path / "sweep.yaml").write_text(FILE)
    grid = {"resources.AB.capacity": [60, 90], "policies.dlp.readings": [1, 4]}
    twin = simrm.Campaign(
        name="sweep",
        scenarios=["two-leg"],
        policies=["fcfs", "dlp"],
        grid=grid,
        replications=50,
        seed=3,
    )
    sweep = twin.run()
    assert answer("campaign", tmp_path / "sweep.yaml") == sweep.to_dict()
    assert (
        sweep[3]["dlp"].revenue
        == simrm.compare("two-leg", ["dlp:readings=4"], 50, seed=3)[0].revenue
    )
    assert sweep.to_pandas()["resources.AB.capacity"].tolist() == [60] * 4 + [90] * 4


@pytest.mark.parametrize(
    ("key", "value", "same"),
    [
        ("products.*.fare", 50, flight(fares=(50, 50))),
        ("segments.c2.mean", 3, flight(means=(4, 3))),
        ("segments.#1.mean", 9, flight(means=(9, 12))),
        ("capacity_scale", 0.5, flight(5)),
        ("forecast.scale", 3, flight(forecast={"scale": 3})),
        ("reading_dates", [0, 5], flight(reading_dates=2)),
    ],
)
def test_any_scenario_value_can_be_an_axis(key, value, same):
    (cell,) = simrm.Campaign(scenarios=[flight()], policies="emsr-b", grid={key: [value]}).run()
    assert cell[0].revenue == simrm.compare(same, ["emsr-b"])[0].revenue


def test_random_numbers_are_common_across_the_grid():
    low, high = simrm.Campaign(
        scenarios=[flight(999)], policies="fcfs", grid={"demand_scale": [1, 1.1]}
    ).run()
    assert np.all(high[0].revenues >= low[0].revenues)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resources.AB.", "resources.ABB.", "did you mean 'AB'"),
        (".capacity", ".capasity", "did you mean 'capacity'"),
        ("[60, 90]", "[60, -1]", "at least 0"),
        ("dlp.readings", "dlp.reading", "did you mean 'readings'"),
        ("policies.dlp", "policies.pac", "unknown policy 'pac'"),
        ("seed", "sead", "line 8: sead: unknown key 'sead'; did you mean 'seed'"),
        ("[1, 4]", str(list(range(1, 9999))), "above the limit"),
        ("format: 1", "format: 2", "format"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_found_before_any_work(tmp_path, old, new, message):
    (tmp_path / "sweep.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(simrm.InputError, match=message):
        simrm.Campaign.load(tmp_path / "sweep.yaml").run(out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_precision_stops_at_the_same_count_however_the_work_is_spread(tmp_path):
    def run(most=100_000, **how):
        return simrm.compare(
            "two-leg", ["fcfs", "dlp", "pac"], most, precision=25, bound="dlp", **how
        )

    results = run()
    assert 20 < max(results.gain(a, b).half_width for a in range(3) for b in range(3)) <= 25
    assert "not reached" in str(run(3333, out=tmp_path))
    assert run(workers=2).to_dict() == run(out=tmp_path).to_dict() == results.to_dict()
