"""The ids under which Gymnasium knows the environments."""

from typing import Any

import gymnasium
from gymnasium.vector import AutoresetMode, VectorEnv

from ..env.fleet_env import FleetEnv
from ..env.vector_env import FleetVectorEnv
from .graph_wrapper import GraphObservation
from .gymnasium_hooks import fall_back_to_single_environments, forward_scenario_through_make
from .vector_env import LocationVectorEnv
from .wrappers import AnyEnv, FlatObservation, LocationValues, RoundedActions, ScaledReward, TargetShares

AnyVector = VectorEnv[Any, Any, Any]


def flat(unit: float | None = None, real_actions: bool = False, **arguments: Any) -> AnyEnv:
    """Build ``Flat-v0``, which has flat observations and scaled rewards, and rounds its actions."""
    return ScaledReward(FlatObservation(RoundedActions(FleetEnv(**arguments), real_actions)), unit)


def target_shares(unit: float | None = None, simplex: bool = False, **arguments: Any) -> AnyEnv:
    """Build ``TargetShares-v0``, whose action is each location's target share of the fleet."""
    return ScaledReward(FlatObservation(TargetShares(FleetEnv(**arguments), simplex)), unit)


def location_values(unit: float | None = None, value_scale: float | None = None, **arguments: Any) -> AnyEnv:
    """Build ``LocationValues-v0``, whose action is the value of a vehicle at each location."""
    return ScaledReward(FlatObservation(LocationValues(FleetEnv(**arguments), value_scale)), unit)


def graph(
    unit: float | None = None, simplex: bool = False, neighbors: int = 8, forecast: int = 6,
    as_dict: bool = False, queue: bool | None = None, **arguments: Any,
) -> AnyEnv:  # fmt: skip
    """Build ``Graph-v0``, whose observation is a graph, and whose action is each location's target share."""
    env = TargetShares(FleetEnv(**arguments), simplex)
    return ScaledReward(GraphObservation(env, neighbors, forecast, as_dict, queue), unit)


def _vector(name: str, num_envs: int, options: dict[str, Any], arguments: dict[str, Any]) -> AnyVector:
    """Build a batch of the id ``name``: a native one, or a SyncVectorEnv if it must render or be checked.

    ``options`` are for the id's wrappers, and ``arguments`` for the environment inside them.
    """
    single = arguments.get("render_mode") or options.get("simplex")
    if single or arguments.pop("disable_env_checker", None) is False:
        # Only single environments render, take weights, or can be checked.
        arguments.setdefault("disable_env_checker", None if single else False)
        mode = {"autoreset_mode": arguments.pop("autoreset_mode", AutoresetMode.NEXT_STEP)}
        return gymnasium.make_vec(f"fleet_gym/{name}-v0", num_envs, "sync", mode, **options, **arguments)
    return LocationVectorEnv(FleetVectorEnv(num_envs, **arguments), name, **options)


def target_shares_vector(
    num_envs: int = 1, unit: float | None = None, simplex: bool = False, **arguments: Any
) -> AnyVector:
    """Build a batch of ``TargetShares-v0``, for ``gymnasium.make_vec``."""
    return _vector(
        "TargetShares", num_envs, {"unit": unit} | ({"simplex": simplex} if simplex else {}), arguments
    )


def location_values_vector(
    num_envs: int = 1, unit: float | None = None, value_scale: float | None = None, **arguments: Any
) -> AnyVector:
    """Build a batch of ``LocationValues-v0``, for ``gymnasium.make_vec``."""
    return _vector("LocationValues", num_envs, {"unit": unit, "value_scale": value_scale}, arguments)


def register() -> None:
    """Register every environment id with Gymnasium. Importing ``fleet_gym`` calls this."""
    gymnasium.register(
        "fleet_gym/Fleet-v0",
        "fleet_gym:FleetEnv",
        vector_entry_point="fleet_gym:FleetVectorEnv",
    )
    for name, build in {
        "Flat": flat,
        "TargetShares": target_shares,
        "LocationValues": location_values,
        "Graph": graph,
    }.items():
        vars(build)["metadata"] = FleetEnv.metadata  # where make looks for the render modes
        # Gymnasium's checks would stand outside the wrappers and hide their attributes. FleetEnv has its own.
        gymnasium.register(
            f"fleet_gym/{name}-v0",
            f"{__name__}:{build.__name__}",
            vector_entry_point=None if build in (flat, graph) else f"{__name__}:{build.__name__}_vector",
            order_enforce=False,
            disable_env_checker=True,
        )
    for name in ("Fleet", "TargetShares", "LocationValues"):
        fall_back_to_single_environments(gymnasium.spec(f"fleet_gym/{name}-v0"))
    forward_scenario_through_make()
