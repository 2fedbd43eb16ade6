"""The usual rule of thumb for electric fleets: charge below a threshold, and spread the rest evenly."""

import itertools
from typing import Any

import gymnasium
import numpy as np

from fleet_gym import InputError, ScenarioLike, check_number, load_scenario, priority_loads

_TRIALS = 80
"""About how many settings ``learn`` tries. Its episodes are shared among them."""


class _Moves:
    """One period's action while it is put together, and the vehicles and loads that are left."""

    def __init__(self, obs: dict[str, Any]) -> None:
        self.period = int(obs["period"])
        self.idle = np.array(obs["vehicles"], np.int64)
        self.offers = np.array(obs["demand"], np.int64)
        self.action = np.zeros((len(self.idle), *self.offers.shape), np.int64)
        self.under_way = np.sum(obs.get("in_transit", [0 * self.idle]), axis=0)

    def send(self, levels: range, i: int, j: int, mode: int, most: int) -> int:
        """Send up to ``most`` idle vehicles on a lane, taking ``levels`` in order. Return how many went."""
        idle, sent = self.idle[:, i].tolist(), 0
        for level in levels:
            if sent >= most:
                break
            if count := min(idle[level], most - sent):
                self.idle[level, i] -= count
                self.action[level, i, j, mode] += count
                sent += count
        self.offers[i, j, mode] -= sent
        return sent


class ThresholdChargingAgent:
    """Charges vehicles that are below a threshold, carries the best loads, and spreads the rest evenly.

    In each period, vehicles below the threshold take the plugs where they stand, the lowest first. The
    fullest of the others carry the best loads. Idle vehicles top up at any plugs that are still free. Low
    ones without a plug drive to the nearest that is spare, and the rest even out the fleet. A vehicle that
    has a plug in reach never makes a trip after which it has none.

    The best settings differ much between scenarios, so tune them with :meth:`learn`, as
    :func:`~fleet_gym.compare` does.

    Args:
        scenario: a Scenario with a battery, a built-in name or a path.
        threshold: a vehicle with less than this share of a full charge charges before it takes a load.
        top_up: an idle vehicle with less than this share charges if a plug is free.
        cheap_share: it tops up only in about this share of the periods, those with the lowest tariffs.
        drive_below: an idle vehicle with less than this share drives to a plug if none is free here.
        spread: the share of each location's surplus over an even split that is sent away in a period.
        choosiness: a load must pay this much for each level that it uses, as a share of what loads usually
            pay for a level. Loads are ranked by what they pay beyond that.
        last_periods: in so many periods at the end, vehicles only carry loads, and take any that pays.

    Attributes:
        settings: the settings above, by name.

    Raises:
        InputError: the scenario has no battery, or a setting is out of range.
    """

    needs_battery = True
    """So ``fleet-gym compare`` plays it by default only where there is one."""

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        threshold: float = 0.25,
        top_up: float = 0.75,
        cheap_share: float = 1.0,
        drive_below: float = 0.25,
        spread: float = 0.25,
        choosiness: float = 0.0,
        last_periods: int = 2,
    ) -> None:
        self.scenario = load_scenario(scenario)
        if (battery := self.scenario.battery) is None:
            raise InputError(f"ThresholdChargingAgent needs a battery, and {self.scenario.name} has none")
        shares = {"threshold": threshold, "top_up": top_up, "cheap_share": cheap_share}
        shares |= {"drive_below": drive_below, "spread": spread}
        self.settings = {name: check_number(share, name, 0, 1) for name, share in shares.items()}
        self.settings["choosiness"] = check_number(choosiness, "choosiness")
        self.settings["last_periods"] = check_number(last_periods, "last_periods", whole=True)
        self._full, self._use = battery.levels - 1, battery.use
        tariff = np.broadcast_to(battery.price, self.scenario.n_periods)
        self._cheaper_periods = np.searchsorted(np.sort(tariff), tariff) / len(tariff)
        self._route_levels, self._first_stop = self._routes()
        self._has_plugs = np.atleast_2d(battery.plugs).sum(axis=0) > 0
        self._reserve = np.where(self._has_plugs, self._route_levels, battery.levels).min(axis=1)
        means = self.scenario.mean_demand
        pay = sum(np.sum(self._pay(t) * means[t]) for t in range(len(means)))
        self._pay_a_level = pay / (np.sum(means.sum(axis=(0, 3)) * self._use) or np.inf)

    def _routes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the fewest levels from each location to each other, and the first stop on that way.

        The ways are by empty moves that are always allowed. Where there is none, the levels are too many.
        """
        count = self.scenario.n_locations
        allowed = np.isfinite(self.scenario.costs[..., 0]).all(axis=0)
        levels = np.where(allowed, self._use, self._full + 1) * (1 - np.eye(count, dtype=np.int64))
        first = np.tile(np.arange(count), (count, 1))
        for via in range(count):
            through = levels[:, via, None] + levels[via]
            first, levels = (
                np.where(through < levels, first[:, via, None], first),
                np.minimum(levels, through),
            )
        return levels, first

    def _pay(self, t: int) -> np.ndarray:
        """Return what carrying each load gains in period ``t``, or 0 if it gains nothing, (I, I, M)."""
        lost = self.scenario.lost_load_cost
        return np.maximum((0 if lost is None else lost[t]) - self.scenario.costs[t], 0)

    def act(self, obs: dict[str, Any]) -> np.ndarray:
        """Return the moves that the rule gives.

        Args:
            obs: an observation of :class:`~fleet_gym.FleetEnv`.
        """
        priority_loads(self.scenario, obs)  # which checks the observation
        moves, settings = _Moves(obs), self.settings
        if moves.period >= self.scenario.n_periods - settings["last_periods"]:
            self._carry(moves, 0)
        else:
            self._charge(moves, self._level("threshold"))
            self._carry(moves, settings["choosiness"] * self._pay_a_level)
            if self._cheaper_periods[moves.period] < settings["cheap_share"]:
                self._charge(moves, self._level("top_up"))
            self._drive_to_plugs(moves, self._level("drive_below"))
            self._spread(moves, self._level("drive_below"))
        here = np.arange(self.scenario.n_locations)
        moves.action[:, here, here, 0] = moves.idle
        return moves.action

    def _level(self, setting: str) -> int:
        """Return the lowest level that is not under a setting's share of a full charge."""
        return int(np.ceil(self.settings[setting] * self._full - 1e-9))

    def _charge(self, moves: _Moves, below: int) -> None:
        """Give each location's free plugs to its idle vehicles under the level ``below``, lowest first."""
        allowed = np.isfinite(self.scenario.costs[moves.period, ..., -1].diagonal())
        plugs = moves.offers[..., -1].diagonal() * allowed
        for i in np.flatnonzero(plugs * moves.idle[:below].sum(axis=0)).tolist():
            moves.send(range(below), i, i, -1, plugs[i])

    def _levels_for(self, i: int, j: int, least: int = 0) -> range:
        """Return the levels, fullest first, at which a trip leaves ``least``, and a plug in reach."""
        return range(self._full, self._use[i, j] + max(self._reserve[j], least) - 1, -1)

    def _carry(self, moves: _Moves, price_of_a_level: float) -> None:
        """Give the loads, best first, to the fullest vehicles, and then to any that cannot reach a plug."""
        gain = self._pay(moves.period) - price_of_a_level * self._use[..., None]
        wanted = (gain > 0) & (moves.offers > 0) & (moves.idle.sum(axis=0) > 0)[:, None, None]
        wanted[..., [0, -1]] = False
        for i, j, mode in np.argwhere(wanted)[np.argsort(-gain[wanted], kind="stable")].tolist():
            moves.send(self._levels_for(i, j), i, j, mode, moves.offers[i, j, mode])
            if stranded := range(self._use[i, j], self._reserve[i]):
                moves.send(stranded, i, j, mode, moves.offers[i, j, mode])

    def _drive_to_plugs(self, moves: _Moves, low: int) -> None:
        """Send low idle vehicles to the nearest spare plugs. Those with no plug here go even to busy ones."""
        waiting = moves.idle[:low].sum(axis=0)
        spare = moves.offers[..., -1].diagonal() - waiting - moves.under_way[:low].sum(axis=0)
        for i in np.flatnonzero(waiting).tolist():
            near = [j for j in np.argsort(self._route_levels[i], kind="stable") if self._has_plugs[j]]
            choices = [(j, spare[j]) for j in near if spare[j] > 0]
            for j, most in choices + [(j, waiting[i]) for j in near[:1] if not self._has_plugs[i]]:
                levels = range(self._route_levels[i, j], low)
                spare[j] -= moves.send(levels, i, self._first_stop[i, j], 0, most)

    def _spread(self, moves: _Moves, low: int) -> None:
        """Send idle vehicles from locations above an even share to the cheapest to reach of those below."""
        count = (moves.idle + moves.under_way).sum(axis=0) + moves.action.sum(axis=(0, 1, 3))
        gap = np.trunc(self.settings["spread"] * (count - count.mean())).astype(np.int64)
        costs = self.scenario.costs[moves.period, ..., 0]
        pairs = np.outer((gap > 0) & moves.idle.any(axis=0), gap < 0) & np.isfinite(costs)
        for i, j in np.argwhere(pairs)[np.argsort(costs[pairs], kind="stable")].tolist():
            sent = moves.send(self._levels_for(i, j, low), i, j, 0, min(gap[i], -gap[j]))
            gap[i], gap[j] = gap[i] - sent, gap[j] + sent

    def _choices(self) -> dict[str, list[float]]:
        """Return the values that ``learn`` tries for each setting."""
        levels = np.rint(np.array([0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 1]) * self._full)
        shares = (np.unique(levels) / self._full).tolist()
        return {
            "spread": [0, 0.25, 0.5, 0.75, 1],
            "choosiness": [0, 0.3, 0.5, 0.7, 0.9],
            "threshold": shares,
            "drive_below": shares[:-3],
            "top_up": [0, *shares[-4:]],
            "last_periods": [0, 1, 2, 4, 6, 9],
            "cheap_share": [0.3, 0.6, 1],
        }

    def learn(self, env: gymnasium.Env[Any, Any], episodes: int = 500, seed: int | None = None) -> np.ndarray:
        """Tune the ``settings``, one at a time and in turn, until none improves or the episodes run out.

        Every trial plays the same few demand paths, so luck hardly affects which is best.

        Args:
            env: a FleetEnv, or a wrapper of one that keeps its observations and actions.
            episodes: the most episodes to play.
            seed: fixes the demand paths. The default is 0.

        Returns:
            The profit of each episode that was played.

        Raises:
            InputError: a number is not valid, or ``env`` has other costs, travel times or rules than the
                agent's scenario.
        """
        episodes = check_number(episodes, "episodes", whole=True)
        if difference := env.get_wrapper_attr("scenario").differs_from(self.scenario):
            raise InputError(f"the agent was built for another scenario than that of env: {difference}")
        rng = np.random.default_rng([check_number(seed or 0, "seed", whole=True), _TRIALS])
        paths = rng.integers(2**62, size=max(episodes // _TRIALS, 1)).tolist()
        profits: dict[tuple[float, ...], list[float]] = {}

        def mean_profit(settings: dict[str, Any]) -> float:
            key = tuple(settings.values())
            if key not in profits and (len(profits) + 1) * len(paths) <= episodes:
                trial = ThresholdChargingAgent(self.scenario, **settings)
                profits[key] = [_play(trial, env, path) for path in paths]
            return float(np.mean(profits.get(key, -np.inf)))

        choices, unchanged = self._choices(), 0
        for name in itertools.cycle(choices):
            trials = [self.settings, *(self.settings | {name: value} for value in choices[name])]
            best = max(trials, key=mean_profit)
            self.settings, unchanged = best, unchanged + 1 if best is self.settings else 0
            if unchanged == len(choices):
                break
        return np.array(list(profits.values())).ravel()


def _play(agent: ThresholdChargingAgent, env: gymnasium.Env[Any, Any], seed: int) -> float:
    """Return the agent's profit in the episode of this ``seed``."""
    (obs, _), profit, over = env.reset(seed=seed), 0.0, False
    while not over:
        obs, reward, terminated, truncated, _ = env.step(agent.act(obs))
        profit, over = profit + float(reward), terminated or truncated
    return profit
