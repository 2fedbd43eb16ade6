"""The policy that ignores the future."""

from fleet_gym import FlowPolicy


class MyopicAgent(FlowPolicy):
    """Solves (7) with zero value functions: it takes the best loads on offer, and never repositions."""
