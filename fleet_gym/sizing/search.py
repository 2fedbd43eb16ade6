"""Local searches for the best starting fleet, guided by the estimated gain of moving one vehicle.

The default search has two stages. ``coarse_search`` takes large steps with a lightly trained agent, and
appears in ``plan.path`` as "stride" and "refine". ``fine_search`` checks each change with a fully trained
agent, and appears as "settle" and "audition". In both, ``resize`` says whether the number of vehicles may
change, or only their places.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.estimates import Estimate
from ..base.limits import MAX_VEHICLES
from .fleet_tester import FleetTester
from .move_gains import Move, MoveGains, combine_moves, finite_population_factor
from .places import with_flat_fleet

_COARSE_ROUNDS, _FINE_ROUNDS = 40, 16
_COARSE_EPISODES = {"stride": 30, "refine": 100}
"""The two phases of the coarse search, by their labels in ``plan.path``, and the episodes of each round."""
_TOLERANCE = 2e-4
"""A change is not worth making for less than this share of the objective."""
_CLEAR_GAIN = 2.5e-3
"""A search has not converged while a change would still gain more than this share of the objective."""
_SMALL_FLEET = 30
_AT_LIMIT = "the fleet reached the size limit"


class Outcome(NamedTuple):
    """The fleet at which a search ended, why it ``stopped``, and whether it ``reached`` its aim."""

    fleet: Ints
    stopped: str
    reached: bool


def add_as_published(tester: FleetTester, fleet: Ints) -> Outcome:
    """Grow the fleet as in the paper's section 6, until no further vehicle gains more than its lease.

    A vehicle's gain is averaged over 10 paths. Each round adds one vehicle at each of the best locations, but
    at most a twentieth of the fleet (and at least one), since adding everywhere at once overshoots.
    """
    while fleet.sum() + len(fleet) < MAX_VEHICLES:
        places = [a for a, b in tester.quick_gains(fleet, "add", 10).ranked(0, True) if b == len(fleet)]
        if not places:
            return Outcome(fleet, "one more vehicle gains less than its lease at every location", True)
        fleet = fleet + np.isin(np.arange(len(fleet)), places[: max(1, fleet.sum() // 20)])
    return Outcome(fleet, _AT_LIMIT, False)


def search(tester: FleetTester, start: Ints, model_fleet: Ints, resize: bool) -> Outcome:
    """Run the coarse and then the fine search, from the better of ``start`` and ``model_fleet``.

    ``model_fleet`` is the deterministic model's answer. On the search's paths, the result is never worse than
    either.
    """
    tester.train_ahead(start, model_fleet)
    fleet = max((start, model_fleet), key=lambda candidate: tester.values(candidate, "start").mean())
    objective_size = abs(tester.values(fleet, "start").mean())
    found = coarse_search(tester, fleet, np.maximum(fleet, model_fleet), objective_size, resize)
    fleet = max((found, fleet), key=lambda candidate: tester.values(candidate, "settle").mean())
    return fine_search(tester, fleet, model_fleet, resize)


def coarse_search(
    tester: FleetTester,
    fleet: Ints,
    scale: Ints,
    objective_size: float,
    resize: bool,
    rounds: int = _COARSE_ROUNDS,
) -> Ints:
    """Return a better fleet, found by making all moves that seem to gain, many vehicles at a time.

    Each location has a step size, which grows while the location keeps changing in one direction, and halves
    when the direction turns. The first phase ends when little gain is predicted, or the fleets repeat. The
    second does the same with more episodes, and with exact values of relocations.

    Args:
        tester: Estimates the gains.
        fleet: The fleet to start from.
        scale: A typical number of vehicles at each location. Steps start at an eighth of it, so that a large
            region does not wait for a small one.
        objective_size: The rough size of the objective, beside which a gain is judged to be little.
        resize: Whether the number of vehicles may change.
        rounds: The most rounds in the first phase. The second has a quarter as many.
    """
    steps, direction = np.maximum(scale / 8, 1), np.zeros(len(fleet))
    for phase, episodes in _COARSE_EPISODES.items():
        seen, quiet_rounds = {fleet.tobytes()}, 0
        for _ in range(rounds if phase == "stride" else rounds // 4):
            moves = tester.quick_gains(fleet, phase, episodes, phase == "refine").ranked(1.5, resize)
            amounts = steps.astype(np.int64)
            change, predicted_gain = combine_moves(moves, fleet, amounts, tester.objective.room)
            quiet_rounds = quiet_rounds + 1 if predicted_gain <= _TOLERANCE * objective_size else 0
            if quiet_rounds == 2 or not change.any() or (fleet + change).sum() >= MAX_VEHICLES:
                break
            if (fleet + change).tobytes() in seen and np.abs(change).max() == 1:
                break
            turned, held = change * direction < 0, (change * direction > 0) & (np.abs(change) == amounts)
            steps = np.maximum(steps * np.where(turned, 0.5, np.where(held, 1.5, 1)), 1)
            fleet, direction = fleet + change, np.where(turned, 0, np.sign(change))
            seen.add(fleet.tobytes())
    return fleet


def fine_search(tester: FleetTester, fleet: Ints, model_fleet: Ints, resize: bool) -> Outcome:
    """Improve the fleet until no change that the estimated gains favour does better when it is played.

    Each round estimates the gains of moves with the fleet's fully trained agent, plays the promising ones,
    and goes on from the best. When it comes back to a fleet that it has visited, it stops, unless a move
    might still gain much and more trials can be afforded. The result is the best fleet that had a fully
    trained agent. ``model_fleet``, the deterministic model's answer, helps to size the changes.
    """
    best = fleet
    untaken_gain: dict[bytes, float] = {}  # by visited fleet: the share that its best change would gain
    for _ in range(_FINE_ROUNDS):
        values = tester.values(fleet, "settle")
        gains = MoveGains(
            with_flat_fleet(tester.scenario, fleet), tester.agent_for(fleet), tester.objective, True
        )
        gains.sample(tester.trials, tester.budget.jobs)
        changed, gain = _best_change(tester, fleet, gains.ranked(2, resize), np.maximum(fleet, model_fleet))
        untaken_gain[fleet.tobytes()] = gain / (abs(values.mean()) or 1.0)
        clear = untaken_gain[fleet.tobytes()] > _CLEAR_GAIN
        if not clear and tester.values(changed, "settle").mean() <= values.mean():
            changed = (
                _best_retrained_move(tester, fleet, gains, resize) if fleet.sum() <= _SMALL_FLEET else fleet
            )
        best = max((best, changed), key=lambda candidate: tester.values(candidate, "settle").mean())
        if changed.tobytes() in untaken_gain:
            if not (gains.ranked(-2, resize, _CLEAR_GAIN * abs(values.mean())) and tester.add_trials()):
                break
            changed, untaken_gain = best, {}  # start again, now with enough trials to judge that move
        fleet = changed
    else:
        if best.tobytes() not in untaken_gain or untaken_gain[best.tobytes()] > _CLEAR_GAIN:
            return Outcome(
                best, f"fleets were still getting better after {_FINE_ROUNDS} rounds of changes", False
            )
    if resize and best.sum() + len(best) >= MAX_VEHICLES:
        return Outcome(best, _AT_LIMIT, False)
    if (gain := untaken_gain[best.tobytes()]) > _CLEAR_GAIN:
        stopped = f"this agent would gain {gain:.1%} from another fleet, but one trained for that does worse"
        return Outcome(best, f"{stopped}: more training episodes may settle it", False)
    kinds = "adding, removing or relocating" if resize else "relocating"
    stopped = f"{kinds} vehicles where Φ favours it gained nothing clear on {len(tester.trials):,} paths"
    if gains.ranked(-2, resize, 4 * _CLEAR_GAIN * abs(values.mean())):
        stopped += ", which are too few to rule out a gain of 1%: more episodes would tell"
    return Outcome(best, stopped, True)


def _significant_gain(tester: FleetTester, values: Floats, present: Floats) -> float:
    """Return the mean gain of ``values`` over ``present``, or 0 if it is tiny or could be chance."""
    gain = Estimate.of(values - present)
    doubt = 2 * np.nan_to_num(gain.stderr) * finite_population_factor(tester.scenario, gain.count)
    return gain.mean if gain.mean > max(doubt, _TOLERANCE * abs(present.mean())) else 0.0


def _best_change(
    tester: FleetTester, fleet: Ints, moves: dict[Move, float], scale: Ints
) -> tuple[Ints, float]:
    """Return the best fleet that ``moves`` lead to with the policy held fixed, and a cautious gain.

    It plays all the moves together, and then alone the move that could gain most in total. The amounts grow
    from one vehicle to a location's whole ``scale``, until the result gets worse. The gain returned is the
    mean less two standard errors.
    """
    if not moves:
        return fleet, 0.0
    agent, present, reach = tester.agent_for(fleet), tester.values(fleet, "settle"), [*(scale + 1), np.inf]
    first = max(moves, key=lambda move: moves[move] * min(reach[k] for k in move))
    tried = {fleet.tobytes(): present}
    best, best_gain = fleet, 0.0
    for chosen in (moves, {first: moves[first]}):
        last = -np.inf
        for share in (0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1):
            changed = (
                fleet
                + combine_moves(chosen, fleet, 1 + (share * scale).astype(np.int64), tester.objective.room)[0]
            )
            if changed.sum() >= MAX_VEHICLES:
                break
            if changed.tobytes() not in tried:
                tried[changed.tobytes()] = tester.objective.values(
                    with_flat_fleet(tester.scenario, changed), agent, tester.trials, tester.budget.jobs
                )
            if tried[changed.tobytes()].mean() < last:
                break
            last, gain = (
                tried[changed.tobytes()].mean(),
                _significant_gain(tester, tried[changed.tobytes()], present),
            )
            best, best_gain = (changed, gain) if gain > best_gain else (best, best_gain)
    return best, best_gain - 2 * np.nan_to_num(Estimate.of(tried[best.tobytes()] - present).stderr)


def _best_retrained_move(tester: FleetTester, fleet: Ints, gains: MoveGains, resize: bool) -> Ints:
    """Return the best fleet one move away, judged with a newly trained agent, or else ``fleet`` itself.

    It tries the best addition, the best removal and the best relocation, and in a mixed fleet each of those
    for every kind and pair of kinds. The estimated gains hold the policy fixed, so they undervalue a move
    that changes a small fleet by much.
    """
    count, kinds = tester.scenario.n_locations, {}
    for a, b in reversed(gains.ranked(-np.inf, resize)):
        kinds[a // count, b // count] = (
            fleet + combine_moves({(a, b): 0}, fleet, np.ones_like(fleet), tester.objective.room)[0]
        )
    present = tester.values(fleet, "settle")
    tester.train_ahead(*kinds.values())
    return max(
        (fleet, *kinds.values()),
        key=lambda candidate: _significant_gain(tester, tester.values(candidate, "audition"), present),
    )
