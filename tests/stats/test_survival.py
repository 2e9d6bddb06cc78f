"""Estimators and tests for runs that differ in length: known answers, coverage and size."""

import math

import numpy as np
import pytest
from scipy import stats

from emstudy.analysis.hitting import HittingTimes
from emstudy.stats.survival import KaplanMeier, gehan

RATE = 0.01


def draw(rng, runs, budgets, rate=RATE):
    """Give geometric hitting times, censored at lengths that are uniform within ``budgets``."""
    time, length = rng.geometric(rate, runs), rng.integers(*budgets, runs, endpoint=True)
    return time <= length, np.minimum(time, length)


def at_most(trials):
    """Give the share of errors that a 5% risk exceeds once in a thousand times."""
    return stats.binom.ppf(0.999, trials, 0.05) / trials


def test_the_estimate_matches_scipy():
    hit, time = draw(np.random.default_rng(1), 200, (1, 300))
    grid = np.arange(320)
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~hit)).cdf.evaluate(grid)
    curve = KaplanMeier(hit, time).curve(grid)
    assert curve.probability == pytest.approx(theirs)
    assert (curve.low <= curve.probability).all()
    assert (curve.probability <= curve.high).all()


@pytest.mark.parametrize(
    ("runs", "rate"), [(1, 0.5), (15, 0.01), (15, 0.5), (9, 1e-9), (10**5, 0.01)]
)
def test_one_budget_gives_clopper_and_pearsons_intervals(runs, rate):
    hit, time = draw(np.random.default_rng(2), runs, (100, 100), rate)
    ours, grid = KaplanMeier(hit, time), [0, 1, 30, 100]
    for t, low, high in zip(grid, *ours.curve(grid)[1:], strict=True):
        exact = stats.binomtest(int((hit & (time <= t)).sum()), runs).proportion_ci()
        assert (low, high) == pytest.approx(exact, rel=1e-6)
    for share in (0.2, 0.5, 0.9):
        theirs = HittingTimes(time[hit], runs, 100).quantile(share)
        assert ours.quantile(share) == (theirs.estimate, min(theirs.low, 101), theirs.high)


def test_nothing_is_claimed_past_the_longest_run():
    curve = KaplanMeier(np.array([True, False, False]), np.array([5, 3, 9])).curve([9, 10])
    assert curve.probability.tolist() == [0.5, 0.5]
    assert curve.high[0] < curve.high[1] == 1


@pytest.mark.parametrize(("runs", "budgets"), [(5, (1, 300)), (15, (1, 100)), (100, (20, 200))])
def test_intervals_cover(runs, budgets):
    rng, trials, grid = np.random.default_rng(3), 400, np.array([2, 20, 70, 150, 280])
    truth, median, missed = stats.geom.cdf(grid, RATE), stats.geom.median(RATE), []
    for _ in range(trials):
        times = KaplanMeier(*draw(rng, runs, budgets))
        curve, (_, low, high) = times.curve(grid), times.quantile(0.5)
        missed.append([*((truth < curve.low) | (truth > curve.high)), not low <= median <= high])
    assert np.mean(missed, axis=0).max() <= at_most(trials)


def test_wins_are_the_pairs_whose_order_is_known():
    rng = np.random.default_rng(4)
    a, b = draw(rng, 30, (1, 9), 0.2), draw(rng, 20, (1, 5), 0.2)

    def wins(first, second):
        return sum(
            hit and (time < other_time or (time == other_time and not other_hit))
            for hit, time in zip(*first, strict=True)
            for other_hit, other_time in zip(*second, strict=True)
        )

    assert gehan(*a, *b)[:2] == (wins(a, b), wins(b, a))
    assert gehan(*b, *a).p_value == pytest.approx(gehan(*a, *b).p_value)


def test_without_censoring_gehans_test_is_mann_and_whitneys():
    a, b, hit = np.array([1, 2, 3, 5, 8]), np.array([4, 6, 7, 9, 10]), np.ones(5, bool)
    assert gehan(hit, a, hit, b).p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    assert gehan(hit[:3], a[:3], ~hit[:3], b[:3]).p_value == pytest.approx(2 / math.comb(6, 3))
    assert gehan(~hit, a, ~hit, b) == (0, 0, 1)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ((5, (100, 100)), (5, (100, 100))),
        ((15, (1, 40)), (15, (500, 500))),
        ((5, (500, 500)), (40, (1, 60))),
        ((5, (1, 60)), (40, (500, 500))),
        ((150, (500, 500)), (900, (1, 60))),
    ],
)
def test_equal_methods_with_unequal_budgets_seldom_differ(a, b):
    rng, trials = np.random.default_rng(5), 600
    p_values = np.array([gehan(*draw(rng, *a), *draw(rng, *b)).p_value for _ in range(trials)])
    assert (p_values <= 0.05).mean() <= at_most(trials)


def test_a_faster_method_is_found():
    rng = np.random.default_rng(6)
    tests = [
        gehan(*draw(rng, 15, (20, 100), 5 * RATE), *draw(rng, 15, (100, 300))) for _ in range(100)
    ]
    assert np.mean([test.p_value <= 0.05 and test.wins > test.losses for test in tests]) > 0.7
