"""Testing whether an answer about a fleet rests on its vehicles going home for free after each episode.

Each test returns a clause that says how the answer would change, or "" if it found no change.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.amounts import amount
from ..base.apportioning import apportion, apportion_within
from ..base.arrays import Floats, Ints
from ..base.text_tables import percent
from ..evaluation.days import each
from ..evaluation.playing import measure
from ..evaluation.returns import Returns, WayBack, is_clear_gain, reverses
from ..evaluation.trials import Trial
from ..scenario.scenario import Scenario
from .places import searched_fleet, with_flat_fleet

_MOST_TRIALS = 70
"""A test plays no more episodes than this for any one fleet."""
_WORTH_TELLING = 0.02
"""Another fleet is a different answer only if it gains more than this share of the net profit."""
_LATE_WORTH_TELLING = 0.1
"""Trips that run past the end matter if waiting for them costs more than this share of the net profit."""
_WEEK = 7


class Played(NamedTuple):
    """A fleet's test episodes. ``scenario`` has the fleet, and the demand on which it was judged."""

    scenario: Scenario
    agent: Any
    lease: Floats
    trials: Sequence[Trial]
    measures: dict[str, Floats]
    way_back: WayBack
    returns: Returns
    jobs: int

    @property
    def net_profits(self) -> Floats:
        """Each episode's profit less the leases."""
        return self.measures["profit"] - self.lease @ self.scenario.fleet.ravel()


def _as_starting(scenario: Scenario, vehicles: Floats) -> Floats:
    """Return flat counts of vehicles, with a battery all at the level at which the fleet starts."""
    rows = [searched_fleet(scenario, row) for row in vehicles.reshape(-1, *scenario.fleet_shape)]
    return np.ravel(rows)


def loses_its_profit(played: Played) -> str:
    """Test whether the vehicles cannot be brought back, or bringing them back turns a profit into a loss."""
    if played.returns.stranded:
        return "no empty moves lead back from where some of them end, so this cannot go on day after day"
    profits, costs = played.net_profits, played.returns.costs
    if costs is None or profits.mean() <= 0 or not reverses(profits, costs):
        return ""
    return f"paying for that would turn the profit into a loss of {amount((costs - profits).mean())}"


def trips_run_late(played: Played) -> str:
    """Test whether the fleet clearly earns less if it starts with the trips that an episode leaves under way.

    Each such vehicle is taken from the starting fleet: at its destination, as far as there are any.
    """
    scenario, trials = played.scenario, played.trials[:_MOST_TRIALS]
    ends = _as_starting(scenario, played.measures["under_way"].mean(axis=0)).reshape(
        scenario.in_transit.shape
    )
    late = (ends - scenario.in_transit).clip(0)
    if not (count := min(round(ends.sum() - scenario.in_transit.sum()), int(scenario.fleet.sum()))) > 0:
        return ""
    late = apportion(late.ravel(), count).reshape(late.shape)
    fleet = apportion((scenario.fleet - late.sum(axis=0)).clip(0).ravel(), int(scenario.fleet.sum()) - count)
    delayed = scenario.replace(
        fleet=fleet.reshape(scenario.fleet_shape), in_transit=scenario.in_transit + late
    )
    fresh = played.measures["profit"][: len(trials)]
    loss = fresh - measure(delayed, played.agent, trials, played.jobs)["profit"]
    if not is_clear_gain(loss, _LATE_WORTH_TELLING * abs(played.net_profits.mean())):
        return ""
    return (
        f"the {count:,} that are still under way at its end arrive at once. Waiting for them costs about "
        f"{amount(loss.mean())} {each(scenario)}"
    )


def another_fleet_wins(played: Played, room: Floats, resize: bool) -> str:
    """Test whether paying for the return makes a fleet that drifts less earn clearly more than this one.

    The rivals give up some of the vehicles that do not come back, if ``resize`` allows, or start them where
    they end. The same agent plays them, which can only understate them.
    """
    costs, trials = played.returns.costs, played.trials[:_MOST_TRIALS]
    if costs is None or not is_clear_gain(costs, least := _WORTH_TELLING * abs(played.net_profits.mean())):
        return ""
    gains = {}
    drift = _as_starting(played.scenario, played.measures["drift"].mean(axis=0))
    for fleet in _rivals(played.scenario.fleet.ravel(), drift, room, resize):
        measures = measure(with_flat_fleet(played.scenario, fleet), played.agent, trials, played.jobs)
        if (own_costs := played.way_back.of(measures["drift"]).costs) is not None:
            lead = measures["profit"] - played.lease @ fleet - played.net_profits[: len(trials)]
            gain = lead - own_costs + costs[: len(trials)]
            if is_clear_gain(gain, least) and not is_clear_gain(lead):
                gains[float(gain.mean())] = int(fleet.sum())
    if not gains:
        return ""
    size = gains[max(gains)]
    rival = "other starting places" if size == played.scenario.fleet.sum() else f"a fleet of {size:,}"
    return f"if that were paid for, {rival} would earn {amount(max(gains))} more {each(played.scenario)}"


def _rivals(fleet: Ints, drift: Floats, room: Floats, resize: bool) -> list[Ints]:
    """Return fleets that undo a quarter, a half or all of the mean ``drift`` before it happens."""
    rivals = [0 * fleet] * resize
    for share in (0.25, 0.5, 1):
        moved, fewer = (fleet + share * drift).clip(0), (fleet + share * drift.clip(max=0)).clip(0)
        rivals += [apportion_within(moved, int(fleet.sum()), room)]
        rivals += [apportion(fewer, round(fewer.sum()))] * resize
    return list({rival.tobytes(): rival for rival in rivals if not np.array_equal(rival, fleet)}.values())


def share_falls(played: Played, share: float) -> str:
    """Test whether the fleet misses ``share`` if, for a week, each episode starts where the last one ended.

    It must fall short by a percentage point, or by a quarter of the loss that ``share`` allows.
    """
    scenario, count = played.scenario, min(len(played.trials), _MOST_TRIALS)
    if count < 2 or not played.returns.away.any():
        return ""
    length = min(max(_WEEK // scenario.days, 2), count)
    runs = np.arange(count // length * length).reshape(-1, length)
    served = np.array([_served_in_a_row(played, [played.trials[k] for k in run]) for run in runs])
    fresh = played.measures["loads_served"][runs].sum(axis=1)
    offered = fresh.sum() + played.measures["loads_lost"][runs].sum()
    if not is_clear_gain(fresh - served):
        return ""
    # The fall is paired, and is taken from the share over all the episodes, which is known more closely.
    loads = played.measures["loads_served"].sum(), played.measures["loads_lost"].sum()
    left = loads[0] / sum(loads) - (fresh - served).sum() / offered
    if left >= share - min(0.01, (1 - share) / 4):
        return ""
    return (
        f"if they stay where they end for {length} episodes in a row, this fleet and its agent serve only "
        f"about {percent(max(left, 0.0))} of the loads"
    )


def _served_in_a_row(played: Played, trials: Sequence[Trial]) -> float:
    """Return the loads served in trials of which each starts with the vehicles where the last left them."""
    fleet, served = played.scenario.fleet.ravel(), 0.0
    for trial in trials:
        measures = measure(with_flat_fleet(played.scenario, fleet), played.agent, [trial])
        served += measures["loads_served"][0]
        # Every episode starts with the scenario's own vehicles under way, so the free ones are the rest.
        fleet = apportion((fleet + measures["drift"][0]).clip(0), int(fleet.sum()))
    return served
