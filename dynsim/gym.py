"""Any plant as a Gymnasium environment. Needs the `gym` extra."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dynsim.model.fields import Price
from dynsim.scenarios import language
from dynsim.simulation import Simulation
from dynsim.support.errors import InputError
from dynsim.support.money import relabelled

try:
    import gymnasium
except ImportError as error:
    raise ImportError('dynsim.gym needs Gymnasium; install it with: pip install "dynsim[gym]"') from error

# Stands for "no bound": Gymnasium's checker and most learners refuse infinite ones.
_LARGEST = 1e30


class PlantEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """An episode is one run of a plant, with its scenario. Other keyword arguments go to `Simulation`.

    - `actions` maps inputs or parameters to their lowest and highest values, which an action's -1 and 1 stand for.
    - `observations` are names to read, in SI; `look_ahead` maps weather or inputs to a number of coming intervals,
      whose means follow them.
    - `interval` is the number of steps, or the duration, for which an action holds.
    - `reward(simulation)` is asked after each interval. By default it is minus that interval's energy cost,
      with unmet heat at `unmet_price`.

    `reset(seed=...)` decides the scenario's random failures.
    """

    def __init__(
        self,
        plant: Any,
        weather: Any = None,
        *,
        actions: Mapping[str, tuple[float | str, float | str]],
        observations: Sequence[str],
        look_ahead: Mapping[str, int] | None = None,
        interval: int | str = 1,
        reward: Callable[[Simulation], float] | None = None,
        unmet_price: float | str = "1000 EUR/MWh",
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError(f'render_mode is "{render_mode}", but a plant is not rendered; leave it as None')
        self.simulation = simulation = Simulation(plant, weather, **{"record": [], **options})
        self._observed, self._foreseen, self._reward = list(observations), dict(look_ahead or {}), reward
        self._interval = simulation._steps_in(interval)
        if self._interval < 1:
            raise InputError(f"the interval is {interval}, but must be at least one step")
        if not actions or not (self._observed or self._foreseen):
            raise InputError("an environment needs at least one action and one observation")
        for name, count in self._foreseen.items():
            if not (isinstance(count, numbers.Integral) and 1 <= count <= simulation.timeline.steps):
                raise InputError(f"the look-ahead at {name} must be a number of intervals within the run")
        self._ranges = {name: self._range(name, ends) for name, ends in actions.items()}
        unit = relabelled("EUR/J", simulation.plant.currency)
        self._costs = [] if reward else _cost_weights(simulation, language.number(unmet_price, unit, "unmet_price"))
        self._paid = 0.0
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(self._ranges),), np.float32)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, self._observe().shape, np.float64)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        self.simulation.reset(seed=int(self.np_random.integers(2**63)))
        self._paid = 0.0
        return self._observe(), {"time": 0.0}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulation, shares = self.simulation, (np.clip(np.ravel(action).astype(float), -1.0, 1.0) + 1.0) / 2.0
        if len(shares) != len(self._ranges) or np.isnan(shares).any():
            raise InputError(f"an action must be {len(self._ranges)} numbers, for {', '.join(self._ranges)}")
        if not simulation.steps_left:
            raise InputError("the episode has ended; call reset()")
        for (name, (low, high)), share in zip(self._ranges.items(), shares.tolist(), strict=True):
            simulation.write(name, min(low + share * (high - low), high))
        simulation.advance(min(self._interval, simulation.steps_left))
        if self._reward is None:
            before, self._paid = self._paid, sum(weight * simulation.total(name) for name, weight in self._costs)
            reward = before - self._paid
        else:
            reward = float(self._reward(simulation))
        return self._observe(), reward, False, not simulation.steps_left, {"time": simulation.time}

    def render(self) -> None:
        """Nothing, as Gymnasium asks of an environment without a render mode."""

    def _range(self, name: str, ends: Any) -> tuple[float, float]:
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(f"the action {name} needs its lowest and its highest value, such as (0, 1)")
        low, high = (self.simulation._access.check_value(name, end) for end in ends)
        if not -_LARGEST < low < high < _LARGEST:
            raise InputError(f"the action {name} runs from {low:g} to {high:g}; give a finite range, lowest first")
        return low, high

    def _observe(self) -> np.ndarray:
        parts = [np.ravel(self.simulation.read(name)) for name in self._observed]
        for name, count in self._foreseen.items():
            steps = count * self._interval
            coming = self.simulation.look_ahead(name, steps)
            # Past the end of the run, the last value stands.
            known = coming if len(coming) else np.array([self.simulation.read(name)])
            parts.append(np.pad(known, (0, steps - len(known)), "edge").reshape(count, -1).mean(axis=1))
        return np.clip(np.nan_to_num(np.concatenate(parts).astype(float)), -_LARGEST, _LARGEST)


def _cost_weights(simulation: Simulation, unmet_price: float) -> list[tuple[str, float]]:
    """The running totals that make up the cost, each with its weight."""
    weights = []
    for name, member in simulation._run.setup.assembly.members.items():
        if isinstance(member.field, Price):
            weights.append((name, -1.0 if member.field.earns else 1.0))
        elif getattr(member.field, "counts_as", None) == "unmet":
            weights.append((name, unmet_price))
    return weights
