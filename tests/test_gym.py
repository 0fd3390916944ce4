import numpy as np
import pytest

import dynsim
from dynsim import InputError

pytest.importorskip("gymnasium")
from gymnasium.utils.env_checker import check_env

from dynsim.gym import PlantEnv


def environment(**options):
    plant = dynsim.load("tht-parallel")
    plant.scenario = [{"fail": "tht", "mean_time_to_failure": "5 h", "mean_time_to_repair": "2 h"}]
    usual = {
        "actions": {"solar_pump.flow": (0, "60 kg/s"), "tht.set_point": ("240 degC", "250 degC")},
        "observations": ["tank.temperature", "tht.heat", "heater.electricity.available"],
        "look_ahead": {"weather.dni": 6, "grid.price": 2},
        "interval": "1 h",
    }
    return PlantEnv(plant, start="06-29", days=2, **usual | options)


def episode(env, seed):
    env.reset(seed=seed)
    steps = [env.step(np.array([0.0, 1.0])) for _ in range(48)]
    assert [step[3] for step in steps] == [False] * 47 + [True]
    return [step[1] for step in steps]


@pytest.mark.filterwarnings("error", "ignore:.*not having a spec")
def test_it_passes_gymnasiums_checker():
    check_env(environment())


def test_the_seed_decides_the_failures_and_rewards_add_up_to_the_cost():
    env = environment()
    assert episode(env, 1) == episode(env, 1) != (rewards := episode(env, 2))
    summary = env.simulation.results().summary
    assert -sum(rewards) == pytest.approx(summary["energy_cost_EUR"] + 1000 * summary["unmet_MWh"])
    assert env.simulation.read("solar_pump.flow") == 30
    with pytest.raises(InputError, match="call reset"):
        env.step(np.zeros(2))


def test_a_reward_of_ones_own():
    env = environment(reward=lambda simulation: simulation.time)
    assert episode(env, 0)[:2] == [3600, 7200]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"actions": {"tank.volume": (1, 2)}}, "fixed when"),
        ({"actions": {"solar_pump.flow": (-1, 2)}}, "at least"),
        ({"actions": {"solar_pump.flow": (2, 1)}}, "lowest first"),
        ({"observations": ["tank.temp"]}, "did you mean"),
        ({"interval": 0}, "at least one step"),
    ],
)
def test_mistakes_are_found_at_once(options, words):
    with pytest.raises(InputError, match=words):
        environment(**options)


def test_gymnasium_may_pass_its_render_mode():
    assert environment(render_mode=None).render() is None
    with pytest.raises(InputError, match="leave it as None"):
        environment(render_mode="human")
