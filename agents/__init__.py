"""Fleet management policies: the paper's ADP agent, and baselines."""

from .adp import ADPAgent
from .equal_distribution import EqualDistributionAgent
from .linear_adp import LinearADPAgent
from .myopic import MyopicAgent
from .random import RandomAgent
from .rolling_horizon import RollingHorizonAgent

__all__ = [
    "ADPAgent",
    "EqualDistributionAgent",
    "LinearADPAgent",
    "MyopicAgent",
    "RandomAgent",
    "RollingHorizonAgent",
]
