"""The policy that ignores the future."""

from fleet_gym import FlowPolicy


class MyopicAgent(FlowPolicy):
    """A baseline that maximises each period's profit alone, and never repositions for later loads.

    It is a :class:`~fleet_gym.FlowPolicy` whose value functions are zero. It takes a load that it leaves to
    be lost, even if the load could wait.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.
    """
