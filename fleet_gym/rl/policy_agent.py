"""A policy that was trained through the wrappers, as an agent."""

import copy
import inspect
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.pickling import Picklable, State
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import Observation, check_observation
from ..env.rollout import ForecastReader
from ..scenario.demand.models import RecordedDemand
from ..scenario.same_network import check_same_network
from ..scenario.scenario import Scenario
from .sb3_normalization import Normalizer, find_normalizers
from .translation import Translation, read_translation
from .wrapper_chain import Chain, Link
from .wrappers import round_moves


class PolicyAgent(ForecastReader, Picklable):
    """An agent made from a policy that was trained on a wrapped environment.

    It takes observations of the bare :class:`FleetEnv`, and translates them and the policy's actions as the
    wrappers did. So :func:`compare` and :class:`SensitivityWrapper` can use it like any other agent.

    Observation and action wrappers from elsewhere, such as your own or Gymnasium's, are copied as they are
    now, and a ``NormalizeObservation`` is frozen. A copy can read the spaces and ``unwrapped.scenario``. One
    trial episode, on copies, checks that each depends on nothing else, and that no other wrapper changes
    observations or actions.

    Args:
        policy: A function from a wrapped observation to a wrapped action, or a model with ``predict``. A
            recurrent state is carried from one period to the next, as Stable-Baselines3 passes it.
        env: The wrapped environment, one built alike, or a ``SyncVectorEnv`` or Stable-Baselines3 ``VecEnv``
            of them, of which the first counts. Its wrappers say how to translate. A ``VecNormalize``, here or
            in the model's environment, is applied too.
        deterministic: Passed to ``predict``, if that takes it.

    Raises:
        InputError: If ``policy`` is neither a function nor a model, if ``env`` has a wrapper that cannot be
            repeated, such as one that is random or remembers earlier periods, or if the model and ``env``
            normalise with different statistics.
    """

    _chain: tuple[Chain, Scenario] | None = None  # the copied wrappers and the scenario that they are shown

    def __init__(self, policy: Any, env: Any, deterministic: bool = True) -> None:
        if not (callable(policy) or hasattr(policy, "predict")):
            raise InputError(f"policy must be a function or have predict(), unlike {type(policy).__name__}")
        self._normalizers, self._translation = find_normalizers(policy, env), read_translation(env)
        self._scenario, self._features = self._translation.scenario, self._translation.features
        self.deterministic = deterministic
        # A model's network can be copied and sent to workers; its loggers and buffers need not be.
        self.policy = policy.policy if hasattr(getattr(policy, "policy", None), "predict") else policy
        self._keywords = _parameter_names(self.policy.predict) if hasattr(self.policy, "predict") else set()
        self._memories: dict[int, Any] = {}  # by period: the recurrent state before the last act, and after

    @property
    def scenario(self) -> Scenario:
        """The scenario that the agent plays, whose expected loads the policy is shown.

        The library's functions set it for you. In a loop of your own, assign it when the demand changes. The
        scales of observations and actions remain those of ``env``, unless it has a :class:`ScenarioSampler`.
        If the new demand is recorded, the expected loads remain those of ``env``, since the mean of recorded
        days would give away the days on which the policy is judged.
        """
        return self._scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        scenario, features = load_scenario(source), self._translation.features
        check_same_network(scenario, self)
        if features is not None and not isinstance(scenario.demand, RecordedDemand):
            features = features.with_forecast_of(scenario)
        self._scenario, self._features, self._chain = scenario, features, None

    def act(self, obs: Observation) -> Any:
        """Ask the policy for an action, and return it translated for the bare environment.

        Args:
            obs: An observation of the bare :class:`FleetEnv`.

        Returns:
            The moves that the wrappers would have passed to the environment, (I, I, M) or (A, I, I, M).

        Raises:
            InputError: If the observation does not fit the scenario.
        """
        t = check_observation(self.scenario, obs)[0]
        if chain := self._chain_at(obs):
            seen = chain.observation(obs, self._features)
        else:
            seen = obs if self._features is None else self._features(obs)
        for normalize in self._normalizers:
            seen = normalize(seen)
        action = self._predict(t, seen) if hasattr(self.policy, "predict") else self.policy(seen)
        if chain:
            return chain.action(obs, action, self._translation.decoder)
        if self._translation.decoder is not None:
            return self._translation.decoder(obs, action)
        return round_moves(action) if self._translation.rounds else action

    def reset(self) -> None:
        """Forget the policy's recurrent state.

        You rarely need to call this. :meth:`act` starts afresh by itself, unless the period is that of its
        previous call or the one after it.
        """
        self._memories = {}

    def _chain_at(self, obs: Observation) -> Chain | None:
        """Return the copied wrappers, ready for the period of ``obs``, or None if there are none."""
        if not self._translation.links:
            return None
        if self._chain is None:
            shown, trained_on = self.scenario, self._translation.scenario
            if isinstance(shown.demand, RecordedDemand) and shown is not trained_on:
                shown = shown.with_demand(trained_on.demand)
            self._chain = Chain([Link(*fields) for fields in self._translation.links]), shown
        chain, shown = self._chain
        chain.show(shown, obs)
        return chain

    def _predict(self, t: int, seen: Any) -> Any:
        """Return the action that the model's ``predict`` gives in period ``t``, and keep its recurrent state.

        The state from before the call is kept too, so that the same period can be asked about again.
        """
        memory = self._memories.get(t)
        offer = {"deterministic": self.deterministic, "state": memory}
        offer["episode_start"] = np.array([t not in self._memories or memory is None])
        taken = self._keywords
        if "**" in taken:
            taken = taken | ({"deterministic"} if memory is None else set(offer))
        kept = copy.deepcopy(memory)  # predict may change its state in place
        result = self.policy.predict(seen, **{key: offer[key] for key in offer if key in taken})
        if not isinstance(result, tuple) and not _action_is_first_item(result, self._translation):
            result = (result,)
        self._memories = {t: kept, t + 1: result[1] if len(result) > 1 else None}
        if t + 1 == self.scenario.n_periods:
            self.reset()
        return result[0]

    def _pack(self, state: State) -> None:
        state.pop("_chain", None)
        state.update(_translation=tuple(self._translation), _normalizers=list(map(tuple, self._normalizers)))

    def _unpack(self, state: State) -> None:
        super()._unpack(state)
        self._translation = Translation(*state["_translation"])
        self._normalizers = [Normalizer(*fields) for fields in state["_normalizers"]]

    def __deepcopy__(self, memo: dict[int, Any]) -> "PolicyAgent":
        copied = copy.copy(self)
        vars(copied).update(_memories=copy.deepcopy(self._memories, memo))
        if not hasattr(self.policy, "state_dict"):  # PyTorch cannot copy a network in training
            copied.policy = copy.deepcopy(self.policy, memo)
        return copied


def _parameter_names(function: Any) -> set[str]:
    """Return the names of a function's parameters, with ``"**"`` among them if it takes any keyword."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # compiled code
        return {"**"}
    return {"**" if p.kind is p.VAR_KEYWORD else p.name for p in parameters}


def _action_is_first_item(result: Any, translation: Translation) -> bool:
    """Return whether the action is ``result[0]`` rather than ``result``."""
    axes = translation.action_axes
    if isinstance(result, np.ndarray) and result.shape == translation.scenario.fleet_shape and axes == 1:
        return False  # one number for each kind and location
    return (isinstance(result, list) or np.ndim(result) > 0) and np.ndim(result[0]) == axes
