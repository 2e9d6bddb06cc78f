"""Limits against exact answers, and against the simulations that they stand in for."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from emstudy.stats import gaffke, intervals
from emstudy.stats.intervals import Estimate
from emstudy.theory import curves
from tests.helpers import Z

DRAWS = 40_000


@pytest.mark.parametrize(("ones", "size"), [(0, 1), (1, 2), (0, 10), (3, 10), (99, 100), (7, 5000)])
def test_on_zeros_and_ones_the_mean_has_the_exact_interval(ones, size):
    found = gaffke.bounded_mean((np.arange(size) < ones).astype(float), 1)
    exact = stats.binomtest(ones, size).proportion_ci()
    assert found[1:] == pytest.approx(tuple(exact), rel=0.04)


@pytest.mark.parametrize("size", [3, 20, 400])
@pytest.mark.parametrize("top", [30, 1e6])
def test_the_saddlepoint_gives_the_quantiles_of_dirichlet_weights(size, top):
    rng = np.random.default_rng(size)
    values = rng.lognormal(0, 1.5, size).clip(max=30)
    weights = rng.standard_exponential((DRAWS, size + 1), np.float32)
    _, low, high = gaffke.bounded_mean(values, top)
    beyond = [
        weights @ (np.append(values, 0) - low) < 0,
        weights @ (np.append(values, top) - high) > 0,
    ]
    assert np.mean(beyond, axis=1) == pytest.approx(0.025, abs=0.001 + Z * math.sqrt(0.025 / DRAWS))


@pytest.mark.parametrize("size", [1, 2, 30])
@pytest.mark.parametrize("spread", [1e-6, 1, 8])
@pytest.mark.parametrize(("worst", "side"), [(0, -1), (1e12, 1)])
def test_the_search_for_a_limit_ends_where_scipys_does(size, spread, worst, side):
    values = np.random.default_rng(size).lognormal(0, spread, size)
    ones = np.ones(size)

    def excess(log_mean):
        z, _ = gaffke._deviate(np.append(values, worst) - math.exp(log_mean), np.ones(size + 1))
        return side * z - stats.norm.ppf(0.975)

    expected = math.exp(optimize.brentq(excess, -50, 50))
    found = gaffke.limit(values, ones, ones, (worst, 1), side)
    assert 0 <= side * (found / expected - 1) < 1e-5  # it is rounded outwards


def test_equal_values_still_leave_room():
    found = gaffke.bounded_mean(np.full(10, 5.0), math.inf)
    assert found == pytest.approx((5, 5 * 0.025**0.1, math.inf), rel=0.01)


@pytest.mark.parametrize("size", [1, 5, 6, 30, 1000])
@pytest.mark.parametrize("share", [0.25, 0.5])
def test_a_quantile_has_the_narrowest_exact_limits(size, share):
    ranks, below = np.arange(1.0, size + 1), stats.binom(size, share)
    found = intervals.quantile(ranks, share)
    low, high = max(found.low, 0), min(found.high, size + 1)
    assert found.estimate == np.quantile(ranks, share)
    assert below.cdf(low - 1) <= 0.025 < below.cdf(low)
    assert below.sf(high - 1) <= 0.025 < below.sf(high - 2)


@pytest.mark.parametrize("correlation", [0, 0.8, -0.5])
def test_a_ratio_of_lognormal_estimates_is_exact(correlation):
    z = stats.norm.isf(0.025)
    a, b = (Estimate(*value * np.exp([0, -z * sd, z * sd])) for value, sd in ((6, 0.3), (2, 0.4)))
    covariance = correlation * 0.3 * 0.4
    law = stats.lognorm(math.sqrt(0.3**2 + 0.4**2 - 2 * covariance), scale=3)
    assert intervals.ratio(a, b, covariance) == pytest.approx((3, *law.interval(0.95)))


def test_a_mark_is_summed_up_with_no_value_below_the_floor():
    values = np.random.default_rng(0).normal(1, 1, 50)
    row, raised = np.array(curves.summary(7, values, 0.0), curves.PROGRESS), values.clip(min=0)
    right = 7, *np.quantile(raised, [0.25, 0.5, 0.75]), raised.mean(), raised.std(ddof=1)
    names = "evaluations", "q25", "median", "q75", "mean", "sd"
    assert [float(row[name]) for name in names] == pytest.approx(right)
    assert 0 < row["mean_low"] < row["mean"]


def test_an_infinite_value_leaves_the_quartiles_and_no_mean():
    row = np.array(curves.summary(1, np.array([1, 2, 3, 4, np.inf]), -np.inf), curves.PROGRESS)
    assert (row["median"], row["q75"]) == (3, 4)
    assert np.isnan(row["mean"])
