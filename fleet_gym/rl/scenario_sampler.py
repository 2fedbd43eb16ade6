"""ScenarioSampler, which gives each episode a scenario of its own."""

import copy
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs, seeding

from ..base.errors import InputError
from ..data.loading import ScenarioLike
from ..env.scenario_wrapper import ScenarioWrapper
from ..scenario.scenario import Scenario


class ScenarioSampler(ScenarioWrapper, RecordConstructorArgs):
    """A wrapper that draws a scenario at each reset, for training on many scenarios of one shape.

    The seed of ``reset`` fixes that episode's scenario and those of the unseeded episodes after it. The draw
    takes no random numbers from the demand, so a seed gives the same path as in a plain environment of the
    drawn scenario. After a reset, ``scenario`` is the one that was drawn.

    Args:
        env: A :class:`FleetEnv`, with or without wrappers.
        draw: A function from a NumPy generator to a :class:`Scenario`, a name or a path. Each scenario must
            have the shape, number of kinds, longest trip, longest wait and notice of that of ``env``.

    Raises:
        InputError: If ``draw`` is not a function.
    """

    def __init__(
        self, env: gymnasium.Env[Any, Any], draw: Callable[[np.random.Generator], ScenarioLike]
    ) -> None:
        if not callable(draw):
            raise InputError(
                f"draw must be a function from a generator to a scenario, not {type(draw).__name__}; "
                "for a list, pass lambda rng: scenarios[rng.integers(len(scenarios))]"
            )
        RecordConstructorArgs.__init__(self, draw=draw, _disable_deepcopy=True)
        ScenarioWrapper.__init__(self, env)
        self.draw = draw
        self._given, self._episodes = self.scenario, 0
        self._drawn: Scenario | None = None

    @property
    def given_scenario(self) -> Scenario:
        """The scenario that the environment was made with or last assigned, whatever was drawn since.

        :meta private:
        """
        return self._given if self.scenario is self._drawn else self.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Draw a scenario, and start an episode of it.

        Args:
            seed: Fixes the scenario, and is passed to the wrapped environment.
            options: Passed to the wrapped environment.

        Returns:
            The wrapped environment's observation and info.

        Raises:
            InputError: If ``draw`` gives no scenario, or one that does not fit the spaces.
        """
        # Starting from a copy of the demand's generator lets a fork's seed fix the fork's later scenarios.
        # The count is for recorded demand, which may leave that generator as it was.
        source = copy.deepcopy(self._base.np_random) if seed is None else seeding.np_random(seed)[0]
        episodes = self._episodes + 1 if seed is None else 0
        drawn = self.draw(np.random.default_rng([*source.integers(1 << 63, size=2).tolist(), episodes]))
        given = self.given_scenario
        try:
            self.scenario = drawn
        except InputError as error:
            raise InputError(f"ScenarioSampler cannot use what draw returned: {error}") from error
        self._given, self._drawn, self._episodes = given, self.scenario, episodes
        return self.env.reset(seed=seed, options=options)
