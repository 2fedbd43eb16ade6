import numpy as np
import pytest
from cases import money_unit, scenarios, seeds
from hypothesis import given
from oracles import cost_to_go, state_of

from fleet_gym import FleetEnv, FlowPolicy, InputError, record_episode


class Moody(FlowPolicy):
    """Its slopes depend on the vehicles that it sees, and are often tied."""

    def __init__(self, scenario, breakpoints=None):
        super().__init__(scenario)
        self.breakpoints = breakpoints
        self.used = np.zeros((self.scenario.n_periods + 1, len(self.reachable), 3))

    def act(self, obs):
        t = int(obs["period"])
        rng = np.random.default_rng([t, *state_of(obs).ravel()])
        slopes = np.sort(rng.integers(-4, 2, self.used.shape[1:])) * money_unit(self.scenario) / 2
        self.used[t + 1] = slopes.clip(-self.steepest_slope, self.steepest_slope)
        return self.act_with(obs, self.used[t + 1], self.breakpoints)


class Frozen:
    def __init__(self, agent):
        self.agent = agent

    def act(self, obs):
        return self.agent.act_with(obs, self.agent.used[obs["period"] + 1], self.agent.breakpoints)


@given(scenarios(locations=3), seeds)
def test_the_samples_are_those_of_simulating_again_with_the_same_slopes(scenario, seed):
    agent, start = Moody(scenario, [0, 2, 3] if seed % 2 else None), seed % 3 % scenario.n_periods
    options = {"start": {"period": start, "vehicles": scenario.fleet}}
    episode = record_episode(FleetEnv(scenario), agent, seed, options)
    samples = agent.marginal_costs(episode, slopes=agent.used, breakpoints=agent.breakpoints)
    assert agent.slopes_version == 0 and not agent.get_slopes()[0].any()
    tolerance = 1e-6 * money_unit(scenario)
    for t in range(start, scenario.n_periods):
        state = episode.states[t]
        cost = cost_to_go(scenario, Frozen(agent), t, state, episode.demand, episode.orders)
        for entry in np.ndindex(state.shape):
            for change, side in [(1, samples.right), (-1, samples.left)][: 1 + (state[entry] > 0)]:
                changed = state.copy()
                changed[entry] += change
                expected = change * (
                    cost_to_go(scenario, Frozen(agent), t, changed, episode.demand, episode.orders) - cost
                )
                assert side[t][entry] == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("trace", [0, 0.5])
@pytest.mark.parametrize("name", ["tiny", "bikes-8"])
def test_given_slopes_count_as_stored_ones_would(name, trace):
    agent, stored = Moody(name), FlowPolicy(name)
    episode = record_episode(FleetEnv(name), agent, 0)
    stored.set_slopes(agent.used)
    options = {"reachable": True, "envelope": True}
    np.testing.assert_array_equal(
        agent.marginal_costs(episode, trace, slopes=agent.used, **options),
        stored.marginal_costs(episode, trace, **options),
    )


def test_missing_or_bad_slopes_are_explained():
    agent = Moody("tiny")
    episode = record_episode(FleetEnv("tiny"), agent, 0)
    for keywords, text in [
        ({}, "as slopes="),
        ({"slopes": agent.used[1:]}, r"period t in row t \+ 1"),
        ({"slopes": agent.used[:, 1:]}, "must have shape"),
        ({"slopes": agent.used * np.nan}, "finite"),
        ({"slopes": -agent.used}, "not convex"),
        ({"breakpoints": [0, 1, 2]}, "pass slopes= too"),
    ]:
        with pytest.raises(InputError, match=text):
            agent.marginal_costs(episode, **keywords)
