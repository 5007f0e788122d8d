"""Gymnasium makes the environments by their ids."""

import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env

import simrm
import simrm.gym
from tests.helpers import flight

SPACES = {"simrm/Season-v0": "Discrete", "simrm/SeasonByReading-v0": "Box"}


@pytest.mark.parametrize("id", SPACES)
def test_each_id_passes_gymnasiums_checker(id):
    env = gymnasium.make(id, render_mode=None)
    assert type(env.action_space).__name__ == SPACES[id]
    check_env(env.unwrapped)
    assert gymnasium.make(EnvSpec.from_json(env.spec.to_json())).action_space == env.action_space


@pytest.mark.parametrize("call", ["make({!r})", "make_vec({!r}, 2)"])
def test_an_id_with_its_module_needs_no_import(call):
    call = call.format("simrm.gym:simrm/Season-v0")
    code = f"import gymnasium; print(type(gymnasium.{call}.unwrapped).__module__)"
    assert (
        subprocess.check_output([sys.executable, "-c", code]).strip() == b"simrm.gym.environments"
    )


def test_arguments_reach_the_environment_and_its_agent_can_be_compared():
    scenario = simrm.load_scenario(flight())
    envs = gymnasium.make_vec("simrm/SeasonByReading-v0", 4, scenario=scenario)
    envs.reset(seed=3)
    earned = envs.step([[150]] * 4)[1]
    env = gymnasium.make("simrm/SeasonByReading-v0", scenario=scenario)
    agent = simrm.gym.as_policy(lambda _: [150], env)
    assert earned.tolist() == simrm.compare(scenario, [agent], 4, seed=3)[0].revenues.tolist()


def test_seasons_of_their_own_take_seeds_and_a_mask():
    envs = gymnasium.make_vec("simrm/Season-v0", 2, vectorization_mode="sync")
    first = envs.reset(seed=[1, 7])[0]
    assert first[1].tolist() == simrm.gym.make("two-leg").reset(seed=7)[0].tolist()
    for _ in range(5):
        before = envs.step([1, 1])[0]
    after = envs.reset(options={"reset_mask": np.array([True, False])})[0]
    assert (after[0, 1:3].tolist(), after[1].tolist()) == ([1, 1], before[1].tolist())


@pytest.mark.parametrize("make", [gymnasium.make, gymnasium.make_vec])
def test_a_render_mode_is_refused(make):
    with pytest.raises(TypeError, match="draws nothing"):
        make("simrm/Season-v0", render_mode="rgb_array")
