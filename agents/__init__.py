"""Fleet management policies: the paper's ADP agent, and baselines.

``adp`` is the paper's learner, and ``linear_adp`` its variant with one slope a function. They keep their
functions in a ``slope_table``, smooth samples into it with ``cave``, correct the samples in ``fixed_fleet``,
and under a priority run a ``race`` between two ways of learning. The baselines are ``myopic``, ``random``,
``equal_distribution``, ``rolling_horizon`` and, for batteries, ``threshold_charging``.
"""

from .adp import ADPAgent
from .equal_distribution import EqualDistributionAgent
from .linear_adp import LinearADPAgent
from .myopic import MyopicAgent
from .random import RandomAgent
from .rolling_horizon import RollingHorizonAgent
from .threshold_charging import ThresholdChargingAgent

__all__ = [
    "ADPAgent",
    "EqualDistributionAgent",
    "LinearADPAgent",
    "MyopicAgent",
    "RandomAgent",
    "RollingHorizonAgent",
    "ThresholdChargingAgent",
]
