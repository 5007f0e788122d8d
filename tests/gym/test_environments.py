"""An environment is the simulator's own season."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import simrm
import simrm.gym
from tests.helpers import duopoly, flight

CANCELLING = flight(cancels=0.3, no_shows=0.1, reading_dates=3)
COSTLY = flight(no_shows={"values": [0, 2]})
COSTLY["products"][0]["cost"] = 150


@pytest.mark.parametrize(
    ("scenario", "how"),
    [
        (flight(), {}),
        (flight(), {"action": "offer"}),
        ("two-leg", {"by": "reading"}),
        ("coach", {}),
    ],
)
def test_gymnasiums_checker_passes(scenario, how):
    check_env(simrm.gym.make(scenario, **how), skip_render_check=True)


@pytest.mark.parametrize(
    ("scenario", "policy", "how"),
    [
        (flight(), "emsr-b:readings=3", {}),
        (flight(), "pac", {}),
        (CANCELLING, "emsr-b", {}),
        (COSTLY, "dlp", {}),
        (flight(), "emsr-b", {"action": "offer"}),
        ("two-leg", "dlp:readings=4", {"by": "reading"}),
        pytest.param(
            duopoly(policies=("fcfs", "dlp:readings=3")),
            "dlp:readings=2",
            {},
            marks=pytest.mark.slow,
        ),
        ("coach", "price-dp", {}),
    ],
)
def test_a_built_in_policy_earns_exactly_what_it_does_in_a_run(scenario, policy, how):
    expected = simrm.compare(scenario, [policy], 8, seed=3)[0].revenues.tolist()
    env = simrm.gym.make(scenario, teacher=policy, **how)
    for episode in range(3):
        _, info = env.reset(seed=None if episode else 3)
        total, done = 0, False
        while not done:
            _, reward, done, _, info = env.step(info["advice"])
            total += reward
        assert (info["revenue"], total) == (expected[episode], pytest.approx(expected[episode]))
    envs = simrm.gym.make_vec(scenario, 4, teacher=policy, **how)
    _, info = envs.reset(seed=3)
    revenues = []
    while len(revenues) < 8:
        _, _, done, _, info = envs.step(info.get("advice"))
        revenues += info["revenue"].tolist() if done.all() else []
    assert revenues == expected


@pytest.mark.parametrize(
    ("scenario", "how", "act"),
    [
        (flight(), {}, lambda seen: int(seen[2] > 0 or seen[1] > 0.5)),
        (flight(), {"action": "offer"}, lambda seen: [1, seen[1] > 1 - seen[0]]),
        (CANCELLING, {"by": "reading"}, lambda seen: [150 * (seen[1] < 0.7)]),
        ("coach", {}, lambda seen: [20 + 30 * seen[0] - 9 * seen[1]]),
    ],
)
def test_an_agent_earns_in_a_comparison_what_it_did_in_its_environment(scenario, how, act):
    env = simrm.gym.make(scenario, **how)
    fcfs, agent = simrm.compare(scenario, ["fcfs", simrm.gym.as_policy(act, env)], 4)
    earned = []
    for episode in range(4):
        seen, _ = env.reset(seed=None if episode else 0)
        done = False
        while not done:
            assert env.observation_space.contains(seen)
            seen, _, done, _, info = env.step(act(seen))
        earned.append(info["revenue"])
    assert earned == agent.revenues.tolist() != fcfs.revenues.tolist()


def test_a_season_with_no_customer_has_one_step():
    env = simrm.gym.make(flight(means=(0, 0)))
    env.reset(seed=0)
    assert env.step(1)[1:3] == (0, True)
    with pytest.raises(simrm.SimrmError, match="call reset"):
        env.step(1)


def test_a_bad_action_is_named_and_loses_nothing():
    env = simrm.gym.make("two-leg", by="reading")
    env.reset(seed=0)
    with pytest.raises(simrm.InputError, match=r"shape \(2,\)"):
        env.step([np.nan, 0])
    assert env.step([0, 0])[1] == simrm.compare("two-leg", ["fcfs"], 1)[0].revenue.mean


def test_the_top_price_in_32_bits_is_still_on_sale():
    scenario = flight(fares=(100,), means=(5,))
    scenario["products"][0]["price_range"] = [50, 199.99]
    env = simrm.gym.make(scenario)
    env.reset(seed=0)
    assert env.step(np.float32([199.99]))[1] == 199.99
    assert env.step(env.action_space.high)[1] == 0


@pytest.mark.parametrize(
    ("how", "error", "words"),
    [
        ({"options": {"reset_mask": np.array([True, False])}}, simrm.UnsupportedError, "one clock"),
        ({"options": {"reset_mask": np.array([True])}}, simrm.InputError, "each of the 2"),
        ({"options": {"reset_mask": np.array([1, 2])}}, simrm.InputError, "True or False"),
        ({"seed": [1, 2]}, simrm.UnsupportedError, "seed: .* not a list"),
    ],
)
def test_a_reset_of_some_seasons_is_refused_and_loses_nothing(how, error, words):
    envs, untouched = (simrm.gym.make_vec("two-leg", 2) for _ in range(2))
    for each in envs, untouched:
        each.reset(seed=1)
        each.step([1, 1])
    with pytest.raises(error, match=words):
        envs.reset(**how)
    assert envs.step([1, 1])[0].tolist() == untouched.step([1, 1])[0].tolist()
    whole = envs.reset(options={"reset_mask": np.ones(2, bool)})
    assert whole[0].tolist() == untouched.reset()[0].tolist()
