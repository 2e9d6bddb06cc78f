"""`rho-bound` and `bound-until`, against laws that are known exactly."""

import math

import numpy as np
import pytest

from emstudy.analysis.geometric import geometric_bound, horizons
from emstudy.analysis.hitting import HittingTimes
from tests.helpers import covers, run


def test_the_horizons_are_round_and_end_at_the_limit():
    assert horizons(1) == [1]
    assert horizons(50) == [1, 2, 5, 10, 20, 50]
    assert horizons(104) == [1, 2, 5, 10, 20, 50, 100, 104]


def test_the_estimate_is_the_least_over_every_k():
    times = np.random.default_rng(0).geometric(0.03, 500) - 1
    rho, until = geometric_bound(HittingTimes(times, 500, 300))
    rates = [1 - np.mean(times > k) ** (1 / k) for k in range(1, until + 1)]
    assert until == 100
    assert rho.estimate == pytest.approx(min(rates))


def test_the_bound_does_not_sink_with_a_limit_that_no_run_needs():
    times = np.random.default_rng(1).geometric(0.2, 10_000)
    rho, until = geometric_bound(HittingTimes(times, 10_000, 100_000))
    assert until == 20
    assert 0.18 < rho.low < 0.2 < rho.high < 0.22


def test_where_no_run_hits_early_the_lower_end_is_zero():
    rho, until = geometric_bound(HittingTimes(np.arange(41, 141), 100, 1000))
    assert (rho.estimate, rho.low, until) == (0, 0, 100)
    # None of 100 runs hit in 40 iterations.
    assert rho.high == pytest.approx(1 - (0.025 / 100) ** (1 / 4000))


def test_runs_that_all_begin_inside_allow_any_rho_near_one():
    rho, until = geometric_bound(HittingTimes(np.zeros(100), 100, 10))
    assert (rho.estimate, rho.high, until) == (1, 1, 1)
    assert 0.9 < rho.low < 1


@pytest.mark.parametrize("runs", [5, 200])
def test_the_limits_hold_where_the_choice_of_k_decides_the_truth(runs):
    """With a falling hazard the tightest k is K itself, which the runs choose."""
    rng = np.random.default_rng(runs)
    held = []
    for _ in range(300):
        times = np.ceil(rng.exponential(size=runs) ** 2)  # P(T > k) = exp(-sqrt(k))
        rho, until = geometric_bound(HittingTimes(times, runs, 100))
        held.append(rho.low <= -math.expm1(-1 / math.sqrt(until)) <= rho.high)
    assert covers(held)


def test_random_search_has_its_exact_value(no_figures):
    population, radius = 5, 0.1
    problem = {"name": "sphere", "dimension": 2, "bounds": [[-1, 1], [-1, 1]]}
    method = {"name": "random", "population": population}
    results = run(runs=4000, iterations=500, epsilon=radius**2, problem=problem, method=method)
    values = results.outcomes[0].values
    until = values["bound-until"].value
    draws = population + until * (population - 1)
    exact = 1 - (1 - math.pi * radius**2 / 4) ** (draws / until)
    low, high = values["rho-bound"].limits
    assert 0.85 * exact < low < exact < high < 1.15 * exact
    assert values["first-hit"].value == 0
