"""Right slopes for a fleet of fixed size.

A right slope prices one vehicle more, but a move brings a vehicle that then is nowhere else. In a small
fleet the difference is large: a lone shuttle would compete with itself. So the episode's loads are played
again without one vehicle, and the slopes are taken there.
"""

import numpy as np

from fleet_gym import Episode, FlowPolicy, MarginalCosts
from fleet_gym.env.simulation import Simulation

_NOTABLE = 0.04
"""While the replay changes the slopes by this share of their size, every episode gets one."""
_LONGEST_PAUSE = 50


def with_one_fewer(
    policy: FlowPolicy, episode: Episode, samples: MarginalCosts, trace: float, seed: int
) -> tuple[MarginalCosts, int]:
    """The reachable ``samples``, corrected, and after how many episodes another replay is worth its time."""
    state, program = episode.record.state.copy(), policy.program
    if not state.any():
        return samples, 1
    vehicle = np.random.default_rng(seed).integers(state.sum())
    state.ravel()[np.searchsorted(np.cumsum(state), vehicle, "right")] -= 1
    record = program.play(Simulation(episode.scenario, episode.start, state, episode.record.loads))
    fewer = program.margins(record, program.network.entries, trace)
    right = np.where(fewer.counts == samples.counts, fewer.right, samples.right)
    change, size = (np.abs(own[episode.start :]).sum() for own in (right - samples.right, right))
    pause = min(_NOTABLE * size / change, _LONGEST_PAUSE) ** 2 if change else 1
    return samples._replace(right=right), int(np.clip(pause, 1, _LONGEST_PAUSE))
