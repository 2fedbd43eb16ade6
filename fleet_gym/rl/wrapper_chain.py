"""Applying copies of wrappers to one observation or action, with no environment inside them."""

import copy
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from ..base.errors import InputError
from ..env.observations import Observation
from ..scenario.scenario import Scenario
from .wrapper_copies import Packed, attributes_of, freeze, pack, unpack
from .wrapper_kinds import cannot_repeat
from .wrappers import FeatureWrapper, LocationAction, RoundedActions, round_moves

_ROLES = {FeatureWrapper: "features", LocationAction: "decoder", RoundedActions: "rounds"}


class Link(NamedTuple):
    """One layer of a wrapped environment, as a chain stores it."""

    role: Any  # the class of a wrapper that is copied, a value of _ROLES, or None if it does nothing
    data: bytes  # with ``shared``, the Packed attributes of a copy, or else the layer's two spaces
    shared: list[Any]


class UnrepeatableReadError(InputError):
    """A copy of a wrapper asked its environment for something that an agent does not know."""


def link_of(layer: Any, layers: list[Any], copied: bool) -> Link:
    """Return the link for one of ``layers``, which holds the whole wrapper only if it is ``copied``."""
    if not copied:
        role = next((role for cls, role in _ROLES.items() if isinstance(layer, cls)), None)
        spaces = {"observation_space": layer.observation_space, "action_space": layer.action_space}
        return Link(role, *pack(spaces, layers))
    try:
        return Link(type(layer), *pack(attributes_of(layer), layers))
    except Exception as error:
        raise cannot_repeat(type(layer).__name__, f"it cannot be copied ({error})") from error


class _Sealed:
    """Refuses every attribute that it lacks, by an error that ``hasattr`` and ``getattr`` do not hide."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise UnrepeatableReadError(
            f"a wrapper reads {name!r} from its environment, but PolicyAgent knows only the observation, the "
            "spaces and the scenario"
        )


class _Present(_Sealed):
    """Stands in for the simulation, with as much of it as an observation tells."""

    def __init__(self, scenario: Scenario, obs: Observation) -> None:
        self.scenario, self.period, self.periods = scenario, int(obs["period"]), scenario.n_periods
        self.state = np.array([obs["vehicles"], *obs.get("in_transit", ())])
        self._obs = obs

    def observation(self) -> Observation:
        return copy.deepcopy(self._obs)


class _StandIn(_Sealed, gymnasium.Env[Any, Any]):
    """Stands in for the FleetEnv, or for a wrapper that is not copied."""

    def __getattribute__(self, name: str) -> Any:
        if name in ("np_random", "np_random_seed", "_np_random", "spec", "render_mode", "step", "reset"):
            raise AttributeError(name)  # Env would answer these with defaults
        return super().__getattribute__(name)

    @property
    def unwrapped(self) -> Any:
        return self.env.unwrapped if "env" in vars(self) else self


class Chain:
    """The wrappers of an environment, ready to translate for an agent.

    Args:
        links: The FleetEnv's link, and then those of its wrappers from the innermost outwards.
    """

    def __init__(self, links: list[Link]) -> None:
        self._roles = [link.role for link in links]
        self.layers: list[Any] = [
            object.__new__(role if isinstance(role, type) else _StandIn) for role in self._roles
        ]
        for n, (layer, link) in enumerate(zip(self.layers, links, strict=True)):
            own = unpack(Packed(link.data, link.shared), lambda k: self.layers[k] if k >= 0 else _Sealed())
            vars(layer).update({"env": self.layers[n - 1]} if n else {}, **own)
            freeze(layer)

    def show(self, scenario: Scenario, obs: Observation) -> None:
        """Tell the wrappers the scenario and the bare observation of the period about to be played."""
        for layer in self.layers:
            if isinstance(layer, _StandIn):
                vars(layer).update(scenario=scenario)
        vars(self.layers[0]).update(
            running_scenario=scenario, simulation=_Present(scenario, obs), strict=False
        )

    def observation(self, obs: Observation, features: Any) -> Any:
        """Return ``obs`` as the outermost wrapper would give it."""
        seen = copy.deepcopy(obs)  # a wrapper may change it in place
        for role, layer in zip(self._roles, self.layers, strict=True):
            if role == "features":
                seen = features(seen)
            elif isinstance(layer, gymnasium.ObservationWrapper):
                seen = layer.observation(seen)
        return seen

    def action(self, obs: Observation, action: Any, decoder: Any) -> Any:
        """Return ``action`` as the FleetEnv would get it, in the state ``obs``."""
        if isinstance(action, np.ndarray):
            action = action.copy()
        for role, layer in zip(self._roles[::-1], self.layers[::-1], strict=True):
            if role == "decoder":
                action = decoder(obs, action)
            elif role == "rounds":
                action = round_moves(action)
            elif isinstance(layer, gymnasium.ActionWrapper):
                action = layer.action(action)
        return action
