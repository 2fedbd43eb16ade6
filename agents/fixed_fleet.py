"""Correcting right slopes for the fact that the fleet's size is fixed.

A right slope prices one vehicle more in the fleet. But a vehicle that is sent somewhere is not an extra one:
it is then missing elsewhere. In a small fleet the difference is large, since a lone shuttle would be priced
as if it competed with itself. So the episode's loads are played again without one vehicle, and the right
slopes are taken from that replay.
"""

from typing import NamedTuple

import numpy as np

from fleet_gym import Episode, FlowPolicy, MarginalCosts

_LONGEST_PAUSE = 50
"""A replay is made at least once in so many episodes."""
_NOTABLE_EFFECT = 0.03
"""While replays change the slopes by this share of their size, every episode gets one."""


class ReplaySchedule(NamedTuple):
    """The schedule of replays: the less they have changed the slopes, the more seldom they are made."""

    last: int = -_LONGEST_PAUSE  # the episode that was last replayed
    effect: float = 0.0  # the running mean of the share by which replays changed the slopes

    def due(self, n: int) -> bool:
        """Return whether episode ``n`` is to be replayed."""
        return n - self.last >= _LONGEST_PAUSE or (n - self.last) * self.effect**2 >= _NOTABLE_EFFECT**2

    def after(self, n: int, effect: float) -> "ReplaySchedule":
        """Return the schedule after a replay of episode ``n`` changed the slopes by the share ``effect``.

        It keeps a running mean, since a single replay may change nothing where most change much.
        """
        return ReplaySchedule(n, self.effect + (0.1 if self.last >= 0 else 1) * (effect - self.effect))


def correct_right_slopes(
    policy: FlowPolicy, episode: Episode, samples: MarginalCosts, trace: float, seed: int
) -> tuple[MarginalCosts, float]:
    """Return ``samples`` with right slopes from a replay, and the share of their size by which those changed.

    A slope is replaced wherever the replay, which lacks one vehicle chosen at random, has the same count.
    """
    state = episode.first_state
    if not state.any():
        return samples, 0.0
    vehicle = np.random.default_rng(seed).integers(state.sum())
    state.ravel()[np.searchsorted(np.cumsum(state), vehicle, "right")] -= 1
    fewer = policy.marginal_costs(policy.replay_from(episode, state), trace, reachable=True)
    right = np.where(fewer.counts == samples.counts, fewer.right, samples.right)
    change, size = (float(np.abs(slopes[episode.start :]).sum()) for slopes in (right - samples.right, right))
    return samples._replace(right=right), change / max(size, change) if change else 0.0
