"""A policy that was trained through the wrappers, as an agent."""

import copy
from typing import Any

import gymnasium

from ..env.observations import Observation, check_observation
from ..env.single import base_env
from ..errors import InputError
from .wrappers import FlatObservation, LocationAction


class PolicyAgent:
    """Lets ``compare`` and ``SensitivityWrapper`` use a policy that was trained on a wrapped environment.

    Args:
        policy: a function from a wrapped observation to a wrapped action, or a model with
            Stable-Baselines3's ``predict``.
        env: the wrapped environment, or one built alike. Its wrappers say how to translate.
        deterministic: passed to ``predict``.
    """

    def __init__(self, policy: Any, env: gymnasium.Env[Any, Any], deterministic: bool = True) -> None:
        if not (callable(policy) or hasattr(policy, "predict")):
            raise InputError(f"policy must be a function or have predict(), unlike {type(policy).__name__}")
        self.scenario, self.deterministic = base_env(env).scenario, deterministic
        # A model's network can be copied and sent to workers; its loggers and buffers need not be.
        self.policy = policy.policy if hasattr(getattr(policy, "policy", None), "predict") else policy
        self._features: Any = None
        self._decoder: Any = None
        while isinstance(env, gymnasium.Wrapper):
            if isinstance(env, FlatObservation):
                self._features = env.features
            elif isinstance(env, LocationAction):
                self._decoder = env.decoder
            elif _translates(env):
                raise InputError(
                    f"PolicyAgent cannot repeat what {type(env).__name__} does: apply that inside the policy "
                    "function, and pass the environment without it"
                )
            env = env.env

    def act(self, obs: Observation) -> Any:
        """The x_t that the wrapped environment would carry out."""
        t, state, demand = check_observation(self.scenario, obs)
        seen = obs if self._features is None else self._features(obs)
        if hasattr(self.policy, "predict"):
            action = self.policy.predict(seen, deterministic=self.deterministic)[0]
        else:
            action = self.policy(seen)
        return action if self._decoder is None else self._decoder(t, state, demand, action)

    def __deepcopy__(self, memo: dict[int, Any]) -> "PolicyAgent":
        twin = copy.copy(self)
        if not hasattr(self.policy, "state_dict"):  # PyTorch cannot copy a network in training
            twin.policy = copy.deepcopy(self.policy, memo)
        return twin


def _translates(wrapper: gymnasium.Wrapper[Any, Any, Any, Any]) -> bool:
    inner = wrapper.env
    same_spaces = (
        wrapper.observation_space == inner.observation_space and wrapper.action_space == inner.action_space
    )
    return isinstance(wrapper, gymnasium.ObservationWrapper | gymnasium.ActionWrapper) or not same_spaces
