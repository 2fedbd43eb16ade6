"""The searches over fleets. Each returns why it stopped, and whether it met its stopping rule."""

import numpy as np

from ..arrays import Floats, Ints, apportion
from ..estimates import Estimate
from ..limits import MAX_VEHICLES
from .probe import Probe

Outcome = tuple[str, bool]
_STRIDE_ROUNDS, _STRIDE_EPISODES = 60, 30
_FINE_ROUNDS, _BATCH = 30, 40
_TOLERANCE = 5e-5
"""A single move is not worth making for less than this share of the profit."""
_SMALL_FLEET = 30
_AT_LIMIT = ("the fleet reached the size limit", False)


def add_as_published(probe: Probe, fleet: Ints) -> Outcome:
    """The paper's section 6: add a vehicle where Φ, averaged over 10 paths, gains more than the lease.

    The best locations go first, and a round adds at most a twentieth: adding everywhere at once overshoots.
    """
    while fleet.sum() + len(fleet) < MAX_VEHICLES:
        probe.move_to(fleet, "add", 10)
        gains = probe.gains.mean[:-1, -1]
        if gains.max() <= 0:
            return "one more vehicle gains less than its lease at every location", True
        ranks = np.argsort(np.argsort(-gains, kind="stable"))
        fleet = fleet + ((gains > 0) & (ranks < max(1, fleet.sum() // 20)))
    return _AT_LIMIT


class _Stride:
    """Steps that grow while their direction holds and shrink when it turns, as in Rprop."""

    def __init__(self, size: Floats, growth: float) -> None:
        self.size, self._direction, self._growth = size, np.zeros_like(size), growth

    def towards(self, slope: Floats, most: float) -> Floats:
        agreement = np.sign(slope) * self._direction
        self.size = np.clip(self.size * np.where(agreement > 0, self._growth, 0.5**-agreement), 0.25, most)
        self._direction = np.where(agreement < 0, 0, np.sign(slope))
        return np.sign(slope) * self.size


def stride(probe: Probe, fleet: Ints, resize: bool, rounds: int = _STRIDE_ROUNDS) -> Ints:
    """Large steps in the fleet's size and in its spread, until both have shrunk to about a vehicle."""
    count, total, spread = len(fleet), float(fleet.sum()), fleet.astype(float)
    size_step = _Stride(np.array([max(total / 4, 2.0)]), 1.6)
    spread_step = _Stride(np.full(count, max(total / count / 3, 1.0)), 1.3)
    for n in range(rounds):
        probe.move_to(fleet, "stride", _STRIDE_EPISODES)
        more, fewer = probe.gains.mean[:-1, -1], probe.gains.mean[-1, :-1]
        slopes = np.where(fleet > 0, (more - fewer) / 2, more)
        level = np.average(slopes, weights=fleet) if fleet.any() else slopes.max()
        if resize and not fleet.any() and level <= 0:
            break
        if resize:
            total += size_step.towards(np.array([level]), max(total, 2.0))[0]
            total = min(max(total, min(fleet.sum() / 4, total + size_step.size[0])), MAX_VEHICLES - count - 1)
        spread = np.maximum(spread + spread_step.towards(slopes - level, max(total / 4, 1.0)), 0)
        spread = spread if spread.any() else (slopes == slopes.max()) * 1.0
        spread *= total / spread.sum()
        previous, fleet = fleet, apportion(spread, round(total))
        sized = not resize or size_step.size[0] <= max(1, total / 400)
        if n >= 3 and sized and np.abs(fleet - previous).sum() <= max(count / 2, total / 50):
            break
    else:  # still moving, so the last fleet is no better a guess than any other
        fleet = max(probe.path[-rounds:], key=lambda step: step.net_profit.mean).fleet
    return fleet


def _best_moves(probe: Probe, resize: bool) -> list[tuple[int, int]]:
    """Sample until a move clearly gains, none can, or episodes run out. No two moves share a place."""
    while True:
        mean, doubt = np.nan_to_num(probe.gains.mean, nan=-np.inf), 2 * np.nan_to_num(probe.gains.stderr)
        if not resize:
            mean[-1] = mean[:, -1] = -np.inf
        profit = probe.path[-1].net_profit.mean
        tolerance = _TOLERANCE * abs(profit) + probe.negligible * 1e-3
        last = probe.episodes >= probe.most_episodes
        good = (mean > tolerance) & (mean > (doubt / 2 if last else doubt))
        if good.any() or last or not (mean + doubt > tolerance).any():
            break
        probe.sample(min(probe.episodes, probe.most_episodes - probe.episodes), True)
    moves: list[tuple[int, int]] = []
    for a, b in np.argwhere(good)[np.argsort(-mean[good], kind="stable")].tolist():
        if not any(a in move or b in move for move in moves):
            moves.append((a, b))
    return moves


def _after(fleet: Ints, moves: list[tuple[int, int]]) -> Ints:
    changed = np.append(fleet, 0)
    for a, b in moves:
        changed[a], changed[b] = changed[a] + 1, changed[b] - 1
    return changed[:-1]


def _audition(probe: Probe, fleet: Ints, resize: bool) -> list[tuple[int, int]]:
    """Try the best move of each kind with an agent of its own.

    Φ holds the policy fixed, which undersells a move that changes a small fleet by much.
    """
    gains, none = np.nan_to_num(probe.gains.mean, nan=-np.inf), len(fleet)
    candidates = [divmod(int(gains[:-1, :-1].argmax()), none)]
    if resize:
        candidates += [(int(gains[:-1, -1].argmax()), none), (none, int(gains[-1, :-1].argmax()))]
    episodes = probe.most_episodes
    present, best, moves = probe.trial(fleet, "audition", episodes)[0], probe.negligible, []
    for move in candidates:
        if np.isfinite(gains[move]):
            gain = Estimate.of(probe.trial(_after(fleet, [move]), "audition", episodes)[0] - present)
            if gain.mean > max(best, 2 * gain.stderr):
                best, moves = gain.mean, [move]
    return moves


def refine(probe: Probe, fleet: Ints, resize: bool) -> Outcome:
    """Add, remove and relocate single vehicles while that gains."""
    seen, most = set(), None
    for _ in range(_FINE_ROUNDS):
        if fleet.sum() + len(fleet) + 1 >= MAX_VEHICLES and resize:
            return _AT_LIMIT
        probe.move_to(fleet, "refine", _BATCH, relocations=True)
        seen.add(fleet.tobytes())
        moves = _best_moves(probe, resize)[:most]
        if not moves and fleet.sum() <= _SMALL_FLEET:
            moves = _audition(probe, fleet, resize)
        if not moves:
            kinds = "adding, removing or relocating" if resize else "relocating"
            return f"{kinds} one vehicle gains nothing that sampling can tell from noise", True
        changed = _after(fleet, moves)
        if changed.tobytes() not in seen:
            fleet = changed
        elif most == 1:
            return "the best move leads back to a fleet that was already tried", True
        else:
            most = 1  # moves made together overshot
    return f"it used its {_FINE_ROUNDS} rounds of single moves", False
