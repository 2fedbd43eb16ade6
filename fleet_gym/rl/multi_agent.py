"""Making the PettingZoo environment, whose library is imported only then."""

from typing import TYPE_CHECKING, Any

from ..base.errors import InputError
from ..data.loading import ScenarioLike
from ..env.fleet_env import FleetEnv

if TYPE_CHECKING:
    from .pettingzoo_env import FleetParallelEnv


def parallel_env(
    scenario: ScenarioLike = "freight-20",
    *,
    actions: str = "shares",
    shared_reward: bool = False,
    **options: Any,
) -> "FleetParallelEnv":
    """Return a PettingZoo ``ParallelEnv`` with one agent a location. It needs the extra ``pettingzoo``.

    The agents are ``"location_0"``, ``"location_1"`` and so on. Each sees its own vehicles and loads as a
    float32 vector, and sends out its own vehicles. Their rewards sum to the period's profit. ``state()``
    gives all that they see as one vector, for a centralised critic.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        actions: With ``"shares"``, a location carries its best loads, and its action, (I,) from 0 to 1, is
            the share of its idle vehicles to send to each location. With ``"moves"``, its action is its row
            (I, M) of the action of :class:`FleetEnv`.
        shared_reward: Whether each agent gets an equal part of the profit, rather than its own location's.
        **options: Passed to :class:`FleetEnv`: ``strict``, ``render_mode``, and a city file's parameters.

    Returns:
        The environment. Its ``fleet_env`` is the :class:`FleetEnv` that it steps.

    Raises:
        InputError: If PettingZoo is not installed, the scenario cannot be loaded, or an option is not valid.
            Also if the scenario has kinds of vehicle or a battery.
    """
    env = FleetEnv(scenario, **options)
    if env.scenario.kinds is not None:
        raise InputError(
            "parallel_env cannot be combined with kinds of vehicle or a battery: use Graph-v0, which has a "
            "node for each kind at each location"
        )
    try:
        from .pettingzoo_env import FleetParallelEnv
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != "pettingzoo":
            raise
        raise InputError(
            "parallel_env needs PettingZoo: install Fleet Gym's extra 'pettingzoo', or run "
            "`pip install pettingzoo`"
        ) from error
    return FleetParallelEnv(env, actions, shared_reward)
