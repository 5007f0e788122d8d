"""How long `sg` climbs."""

import pytest

import simrm
from simrm_policies import gradient


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ("readings=1", {120}),
        ("readings=3,joint=true", {120}),
        ("readings=3", {1000, 100}),
        ("readings=3,iterations=50", {50, 10}),
    ],
)
def test_the_climb_is_short_unless_later_trainings_dwarf_it(monkeypatch, options, steps):
    seen = set()
    train = gradient._train

    def noting(state, times, paths, start, schedule):
        seen.add(schedule.sizes.size)
        return train(state, times, paths, start, schedule)

    monkeypatch.setattr(gradient, "_train", noting)
    simrm.compare("five-class", [f"sg:{options}"], 1)
    assert seen == steps
