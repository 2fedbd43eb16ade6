"""Learning two ways at once under a priority, and keeping the better result.

Under a priority, a location's first vehicles may meet loads that lose money while later ones pay. The true
value is then not convex, and learning ends at a local optimum that depends on where it starts. From the true
slopes it may never send enough vehicles to get past the first loads. From the convex envelope of each queue
it does, but may then keep serving a queue that the fleet is too small to get through. So both are learned, on
the same loads, and the agent acts by the envelope's functions only while those clearly earn more.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from fleet_gym import Episode, FlowPolicy, check_number

from .slope_table import Training, in_use

ENVELOPE_EPISODES = 100
"""After so many episodes the envelope's functions go on with true slopes too."""
_RACE_EPISODES = 160
_NEWEST_WEIGHT = 0.1
"""The weight of the newest episode in the running mean of the difference in profit."""
_PREFIX = "race_"


@dataclasses.dataclass
class Race:
    """The state of a race: the value functions that are behind, and the running difference in profit.

    The leading functions are the agent's, and are passed to ``run``.
    """

    policy: FlowPolicy  # plays each side's functions in turn
    trailing: Training
    envelope_leads: bool = False
    mean: float = 0.0  # of the envelope's profit less the other's, over recent episodes
    variance: float = 0.0

    @classmethod
    def start(cls, agent: FlowPolicy) -> Self:
        """Begin a race in which both sides start from the agent's functions."""
        return cls(agent.snapshot(), Training.of(agent))

    def run(self, leading: Training, episode: Episode, step: Callable[..., None]) -> Training:
        """Let both sides play the episode's loads and learn by ``step``. Return the side now ahead."""
        profits = {}
        for training, envelope in ((leading, self.envelope_leads), (self.trailing, not self.envelope_leads)):
            training.publish(self.policy)
            played = self.policy.replay_from(episode, episode.first_state)
            profits[envelope] = played.profit
            step(self.policy, training, played, envelope)
        gap = profits[True] - profits[False] - self.mean
        self.mean += _NEWEST_WEIGHT * gap
        self.variance = (1 - _NEWEST_WEIGHT) * (self.variance + _NEWEST_WEIGHT * gap**2)
        standard_error = np.sqrt(self.variance * _NEWEST_WEIGHT / (2 - _NEWEST_WEIGHT))
        if self.envelope_leads != (self.mean > 2 * standard_error):
            leading, self.trailing, self.envelope_leads = self.trailing, leading, not self.envelope_leads
        return leading

    @staticmethod
    def is_over(episodes: int) -> bool:
        """Return whether the episode that follows so many ``episodes`` is the last of the race."""
        return episodes + 1 >= _RACE_EPISODES

    def packed(self) -> dict[str, Any]:
        """Return the race as arrays and numbers."""
        slopes, starts, sizes, prices, _ = self.trailing.table
        used = in_use(sizes, slopes.shape[2])
        parts = {
            "slopes": slopes[used],
            "starts": starts[used],
            "sizes": sizes.copy(),
            "prices": prices.copy(),
        }
        parts |= {"envelope_leads": self.envelope_leads, "mean": self.mean, "variance": self.variance}
        return {_PREFIX + name: part for name, part in (parts | self.trailing.packed()).items()}

    @classmethod
    def unpacked(cls, agent: FlowPolicy, state: dict[str, Any]) -> Self | None:
        """Return the race that ``packed`` put in an agent's ``state``, or None if there is none."""
        parts = {name.removeprefix(_PREFIX): part for name, part in state.items() if name.startswith(_PREFIX)}
        if not parts:
            return None
        policy, sizes = agent.snapshot(), parts["sizes"]
        width = check_number(int(sizes.max()), "a function's segments", 1, len(parts["slopes"]), whole=True)
        used = in_use(sizes, width)
        slopes, starts = np.zeros(used.shape), np.zeros(used.shape, np.int32)
        slopes[used], starts[used] = parts["slopes"], parts["starts"]
        policy.set_slopes(slopes, starts, sizes=sizes, prices=parts["prices"])
        evidence = check_number(parts["mean"], "mean", -np.inf), check_number(parts["variance"], "variance")
        return cls(policy, Training.unpacked(policy, parts), bool(parts["envelope_leads"]), *evidence)
