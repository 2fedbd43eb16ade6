"""Right slopes for a fleet of fixed size.

A right slope prices one vehicle more, but a move brings a vehicle that then is nowhere else. In a small
fleet the difference is large: a lone shuttle would compete with itself. So the episode's loads are played
again without one vehicle, and the slopes are taken there.
"""

from typing import NamedTuple

import numpy as np

from fleet_gym import Episode, FlowPolicy, MarginalCosts
from fleet_gym.env.simulation import Simulation

_NOTABLE = 0.03
"""While replays change the slopes by this share of their size, every episode gets one."""
_LONGEST_PAUSE = 50


class Replays(NamedTuple):
    """The schedule of replays: the less they change, the more seldom they are worth their time."""

    last: int = -_LONGEST_PAUSE  # the episode that was last replayed
    effect: float = 0.0  # the running mean of the share by which they changed the slopes

    def due(self, n: int) -> bool:
        """Whether episode ``n`` is to be replayed."""
        return n - self.last >= _LONGEST_PAUSE or (n - self.last) * self.effect**2 >= _NOTABLE**2

    def after(self, n: int, effect: float) -> "Replays":
        """The schedule after replaying episode ``n``. One effect may be 0 where their mean is large."""
        return Replays(n, self.effect + (0.1 if self.last >= 0 else 1) * (effect - self.effect))


def with_one_fewer(
    policy: FlowPolicy, episode: Episode, samples: MarginalCosts, trace: float, seed: int
) -> tuple[MarginalCosts, float]:
    """The reachable ``samples``, corrected, and by what share of their size."""
    state, program = episode.record.state.copy(), policy.program
    if not state.any():
        return samples, 0.0
    vehicle = np.random.default_rng(seed).integers(state.sum())
    state.ravel()[np.searchsorted(np.cumsum(state), vehicle, "right")] -= 1
    record = program.play(Simulation(episode.scenario, episode.start, state, episode.record.loads))
    fewer = program.margins(record, program.network.entries, trace)
    right = np.where(fewer.counts == samples.counts, fewer.right, samples.right)
    change, size = (float(np.abs(own[episode.start :]).sum()) for own in (right - samples.right, right))
    return samples._replace(right=right), change and change / max(size, change)
