"""The searches over fleets. docs/sizing.md describes them."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.estimates import Estimate
from ..base.limits import MAX_VEHICLES
from .fleet_tester import FleetTester
from .gains import Gains, Move, sampling_share, trade

_STRIDE_ROUNDS, _SETTLE_ROUNDS = 40, 16
_EPISODES = {"stride": 30, "refine": 100}
_TOLERANCE = 2e-4
"""A change is not worth making for less than this share of the goal."""
_CLEAR = 2.5e-3
"""A search that leaves this share to be gained has not converged."""
_SMALL_FLEET = 30
_AT_LIMIT = "the fleet reached the size limit"


class Outcome(NamedTuple):
    """Where a search ended, why, and whether it met its stopping rule."""

    fleet: Ints
    stopped: str
    reached: bool


def add_as_published(tester: FleetTester, fleet: Ints) -> Outcome:
    """The paper's section 6: add a vehicle where Φ, averaged over 10 paths, gains more than the lease.

    The best locations go first, and a round adds at most a twentieth: adding everywhere at once overshoots.
    """
    while fleet.sum() + len(fleet) < MAX_VEHICLES:
        places = [a for a, b in tester.explore(fleet, "add", 10).ranked(0, True) if b == len(fleet)]
        if not places:
            return Outcome(fleet, "one more vehicle gains less than its lease at every location", True)
        fleet = fleet + np.isin(np.arange(len(fleet)), places[: max(1, fleet.sum() // 20)])
    return Outcome(fleet, _AT_LIMIT, False)


def search(tester: FleetTester, start: Ints, guide: Ints, resize: bool) -> Outcome:
    """The best fleet found from the better of two. On the search's paths it is never below either."""
    tester.expect(start, guide)
    fleet = max((start, guide), key=lambda own: tester.values(own, "start").mean())
    size = abs(tester.values(fleet, "start").mean())
    found = stride(tester, fleet, np.maximum(fleet, guide), size, resize)
    fleet = max((found, fleet), key=lambda own: tester.values(own, "settle").mean())
    return settle(tester, fleet, guide, resize)


def stride(
    tester: FleetTester, fleet: Ints, scale: Ints, size: float, resize: bool, rounds: int = _STRIDE_ROUNDS
) -> Ints:
    """Follow the gains with a step for each location, which grows while its way holds and halves if it turns.

    Steps start in proportion to each location's own ``scale``, so a large region does not wait for a small
    one. ``size`` is that of the goal. Once little is promised, the same goes on with more paths, and with Θ.
    """
    steps, way = np.maximum(scale / 8, 1), np.zeros(len(fleet))
    for phase, episodes in _EPISODES.items():
        seen, calm = {fleet.tobytes()}, 0
        for _ in range(rounds if phase == "stride" else rounds // 4):
            moves = tester.explore(fleet, phase, episodes, phase == "refine").ranked(1.5, resize)
            amounts = steps.astype(np.int64)
            change, promise = trade(moves, fleet, amounts, tester.goal.room)
            calm = calm + 1 if promise <= _TOLERANCE * size else 0
            if calm == 2 or not change.any() or (fleet + change).sum() >= MAX_VEHICLES:
                break
            if (fleet + change).tobytes() in seen and np.abs(change).max() == 1:
                break
            turned, held = change * way < 0, (change * way > 0) & (np.abs(change) == amounts)
            steps = np.maximum(steps * np.where(turned, 0.5, np.where(held, 1.5, 1)), 1)
            fleet, way = fleet + change, np.where(turned, 0, np.sign(change))
            seen.add(fleet.tobytes())
    return fleet


def settle(tester: FleetTester, fleet: Ints, guide: Ints, resize: bool) -> Outcome:
    """Put the gains of the agent that will be judged to the test, until no change that they favour pays."""
    best, left = fleet, {}
    for _ in range(_SETTLE_ROUNDS):
        values = tester.values(fleet, "settle")
        gains = Gains(tester.scenario.with_fleet(fleet), tester.agent_for(fleet), tester.goal, True)
        gains.sample(tester.trials, tester.budget.jobs)
        changed, gain = _best_change(tester, fleet, gains.ranked(2, resize), np.maximum(fleet, guide))
        left[fleet.tobytes()] = gain / (abs(values.mean()) or 1.0)
        clear = left[fleet.tobytes()] > _CLEAR
        if not clear and tester.values(changed, "settle").mean() <= values.mean():
            changed = _audition(tester, fleet, gains, resize) if fleet.sum() <= _SMALL_FLEET else fleet
        best = max((best, changed), key=lambda own: tester.values(own, "settle").mean())
        if changed.tobytes() in left:
            if not (gains.ranked(-2, resize, _CLEAR * abs(values.mean())) and tester.widen()):
                break
            changed, left = best, {}  # a move that may be worth much was not told from noise
        fleet = changed
    else:
        if best.tobytes() not in left or left[best.tobytes()] > _CLEAR:
            return Outcome(
                best, f"fleets were still getting better after {_SETTLE_ROUNDS} rounds of changes", False
            )
    if resize and best.sum() + len(best) >= MAX_VEHICLES:
        return Outcome(best, _AT_LIMIT, False)
    if (gain := left[best.tobytes()]) > _CLEAR:
        stopped = f"this agent would gain {gain:.1%} from another fleet, but one trained for that does worse"
        return Outcome(best, f"{stopped}: more training episodes may settle it", False)
    kinds = "adding, removing or relocating" if resize else "relocating"
    stopped = f"{kinds} vehicles where Φ favours it gained nothing clear on {len(tester.trials):,} paths"
    if gains.ranked(-2, resize, 4 * _CLEAR * abs(values.mean())):
        stopped += ", which are too few to rule out a gain of 1%: more episodes would tell"
    return Outcome(best, stopped, True)


def _worth_it(tester: FleetTester, values: Floats, present: Floats) -> float:
    """The paired gain, or 0 if it is small or could be chance."""
    gain = Estimate.of(values - present)
    doubt = 2 * np.nan_to_num(gain.stderr) * sampling_share(tester.scenario, gain.count)
    return gain.mean if gain.mean > max(doubt, _TOLERANCE * abs(present.mean())) else 0.0


def _best_change(
    tester: FleetTester, fleet: Ints, moves: dict[Move, float], scale: Ints
) -> tuple[Ints, float]:
    """Play all the moves, then the weightiest alone, in growing amounts, with the policy held fixed.

    Returns the best fleet, and the gain of which one can be sure.
    """
    if not moves:
        return fleet, 0.0
    agent, present, reach = tester.agent_for(fleet), tester.values(fleet, "settle"), [*(scale + 1), np.inf]
    first = max(moves, key=lambda move: moves[move] * min(reach[k] for k in move))
    tried = {fleet.tobytes(): present}
    best, most = fleet, 0.0
    for chosen in (moves, {first: moves[first]}):
        last = -np.inf
        for share in (0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1):
            changed = fleet + trade(chosen, fleet, 1 + (share * scale).astype(np.int64), tester.goal.room)[0]
            if changed.sum() >= MAX_VEHICLES:
                break
            if changed.tobytes() not in tried:
                tried[changed.tobytes()] = tester.goal.values(
                    tester.scenario.with_fleet(changed), agent, tester.trials, tester.budget.jobs
                )
            if tried[changed.tobytes()].mean() < last:
                break
            last, gain = tried[changed.tobytes()].mean(), _worth_it(tester, tried[changed.tobytes()], present)
            best, most = (changed, gain) if gain > most else (best, most)
    return best, most - 2 * np.nan_to_num(Estimate.of(tried[best.tobytes()] - present).stderr)


def _audition(tester: FleetTester, fleet: Ints, gains: Gains, resize: bool) -> Ints:
    """Try the best move of each kind with an agent of its own.

    Φ holds the policy fixed, which undersells a move that changes a small fleet by much.
    """
    none, kinds = len(fleet), {}
    for a, b in reversed(gains.ranked(-np.inf, resize)):
        kinds[a == none, b == none] = (
            fleet + trade({(a, b): 0}, fleet, np.ones_like(fleet), tester.goal.room)[0]
        )
    present = tester.values(fleet, "settle")
    tester.expect(*kinds.values())
    return max(
        (fleet, *kinds.values()), key=lambda own: _worth_it(tester, tester.values(own, "audition"), present)
    )
