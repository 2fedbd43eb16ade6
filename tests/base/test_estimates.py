import numpy as np
import pytest
from scipy import stats

from fleet_gym import Estimate


@pytest.mark.parametrize("count", [2, 3, 10, 30, 5000])
def test_intervals_match_scipy(count):
    samples = np.random.default_rng(count).normal(5, 2, count)
    expected = stats.t.interval(0.95, count - 1, samples.mean(), stats.sem(samples))
    assert Estimate.of(samples).interval == pytest.approx(expected, rel=1e-5)


def test_a_ratios_interval_covers_the_truth_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        bottom = rng.normal(100, 10, 30)
        low, high = Estimate.ratio(0.9 * bottom + rng.normal(0, 2, 30), bottom).interval
        covered += low < 0.9 < high
    assert 930 < covered < 970
