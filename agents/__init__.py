"""Fleet management policies: the paper's ADP agent, and baselines."""

from .adp import ADPAgent
from .myopic import MyopicAgent

__all__ = [
    "ADPAgent",
    "MyopicAgent",
]
