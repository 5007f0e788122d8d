import csv

import pytest

import simrm
from tests.helpers import SIGMAS

# The revenue of the plain Lagrangian policy, from an independent implementation.
RECOMPUTED = {
    "rm_200_4_1.0_4.0": 20_099,
    "rm_200_4_1.6_8.0": 28_898,
    "rm_200_5_1.2_4.0": 19_694,
    "rm_200_6_1.6_4.0": 16_805,
    "rm_200_8_1.2_4.0": 16_953,
    "rm_200_8_1.6_8.0": 25_961,
    "rm_600_4_1.2_8.0": 47_467,
    "rm_600_8_1.6_4.0": 17_896,
}


@pytest.mark.parametrize("instance", RECOMPUTED)
def test_the_lagrangian_bound_and_revenue(hub, instance):
    rows = csv.DictReader((hub / "published.csv").read_text().splitlines())
    published = next(int(row["bound_lagrangian"]) for row in rows if row["instance"] == instance)
    results = simrm.compare(hub / f"{instance}.txt", ["lagrangian"], 20_000, bound="lagrangian")
    revenue = results[0].revenue
    assert revenue.mean < results.bound.value <= published
    assert revenue.mean + SIGMAS * revenue.standard_error >= RECOMPUTED[instance]
