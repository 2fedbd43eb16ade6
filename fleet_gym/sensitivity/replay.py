"""Exact values of changes that one rollout cannot price, by playing only the periods that they alter."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..env.episode import Episode
from ..env.ledger import LEDGER_SIZE, REWARD
from ..flow.policy import FlowPolicy
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.kernel_arrays import CAPACITY

_MOST_REMEMBERED_BYTES = 200 << 20


class Replay:
    """Plays an episode again under its policy, with one thing changed, and gives the change in cost.

    It remembers that change from every state that it has passed. So a replay stops once it has rejoined the
    recorded episode or an earlier replay.

    Args:
        episode: The recorded episode.
        policy: The policy that played it.
        measure: The ledger's entry that is added up. Its cost is its negative.
        sites: The capacities, overflow costs and end values to play with, if they are not the scenario's.
    """

    def __init__(
        self, episode: Episode, policy: FlowPolicy, measure: int = REWARD, sites: Floats | None = None
    ) -> None:
        scenario, record = episode.scenario, episode.record
        tables = scenario.move_tables if sites is None else scenario.move_tables._replace(sites=sites)
        self._episode, self._measure, self._longest = episode, measure, scenario.longest_trip
        self._due, self._ledgers = np.empty_like(record.due), np.zeros((scenario.n_periods, LEDGER_SIZE))
        self._play_period = policy.planner.period_player(record.orders, tables, self._due, self._ledgers)
        self._recorded = record.ledgers[:, measure].tolist()
        self._changes: dict[tuple[int, bytes], float] = {}
        self._remembered_bytes = 0

    def cost_change(
        self,
        first: int,
        state: Ints | None = None,
        path: SparsePath | None = None,
        altered: Sequence[int] = (),
    ) -> float:
        """Return the change in cost when the episode is played again from period ``first``.

        Args:
            first: The first period to play.
            state: The vehicles then, if not those recorded. In an altered period it may have a row
                more, for a vehicle that has just left.
            path: The loads, if not those recorded.
            altered: The rising periods in which the recorded state may lead to another decision or cost. In
                the periods between, a replay that has rejoined the record is not played.
        """
        episode, due, longest, to_play = self._episode, self._due, self._longest, list(altered)[::-1]
        states, queues, path = episode.states, episode.queues, path or episode.record.loads
        state = states[first] if state is None else state
        due[first + longest], due[first : first + len(state)] = 0, state
        t, waiting, change, passed = first, queues[first], 0.0, []
        while t < len(self._recorded):
            now = due[t : t + longest].tobytes() + waiting.tobytes()
            if to_play and to_play[-1] == t:
                to_play.pop()
            elif now == states[t].tobytes() + queues[t].tobytes():
                if not to_play:
                    break
                t = to_play[-1]
                due[t : t + longest], due[t + longest], waiting = states[t], 0, queues[t]
                continue
            elif not to_play:
                if (t, now) in self._changes:
                    change += self._changes[t, now]
                    break
                passed.append((t, now, change))
            self._ledgers[t] = 0
            waiting = self._play_period(t, path, waiting)
            change, t = change + (self._recorded[t] - self._ledgers[t, self._measure]), t + 1
            due[t + longest : t + longest + 1] = 0
        self._remember(passed, change)
        return float(change)

    def _remember(self, passed: list[tuple[int, bytes, float]], total: float) -> None:
        """Note the change in cost from each of the states ``passed``, while there is room."""
        for t, state, before in passed if self._remembered_bytes < _MOST_REMEMBERED_BYTES else ():
            self._changes[t, state] = total - before
            self._remembered_bytes += len(state)


def slot_value(episode: Episode, policy: FlowPolicy, location: int, periods: Ints) -> float:
    """Return the change in cost from one more slot at a location in the given ``periods``.

    Without a queue, a slot matters only in a period that ends with the location full. In any other it makes
    cheaper only decisions that are not next to the optimal one, and since the period's problem is convex, the
    optimum stays. So a location that never fills is worth exactly 0, and is not replayed.
    """
    scenario, periods = episode.scenario, periods[periods >= episode.start]
    if scenario.capacities is None:
        return 0.0
    altered = periods[np.isfinite(scenario.capacities[periods, location])]
    if not policy.uses_queue:  # otherwise the first of its two solutions may have filled the location
        altered = altered[episode.states[altered + 1, 0, location] >= scenario.capacities[altered, location]]
    if not len(altered):
        return 0.0
    sites = np.broadcast_to(scenario.tables.sites, (scenario.n_periods, 3, scenario.n_locations)).copy()
    sites[periods, CAPACITY, location] += 1
    return Replay(episode, policy, sites=frozen(sites)).cost_change(int(altered[0]), altered=altered.tolist())


def all_day_slot_values(episode: Episode, policy: FlowPolicy, locations: Sequence[int]) -> Floats:
    """Return the change in cost from one more slot in every period, (I,). It is NaN outside ``locations``."""
    values, every = np.full(episode.scenario.n_locations, np.nan), np.arange(episode.scenario.n_periods)
    for location in locations:
        values[location] = slot_value(episode, policy, location, every)
    return values
