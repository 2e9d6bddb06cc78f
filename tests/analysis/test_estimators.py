"""Estimators against hand calculation and their definitions."""

import math

import numpy as np
import pytest
from scipy import stats

from emstudy.analysis import means, runtime
from emstudy.analysis.hitting import HittingTimes
from emstudy.running.planning import runs_for_half_width, runs_to_detect
from emstudy.stats.intervals import proportion
from tests.analysis.laws import Drawn
from tests.helpers import covers

REPEATS = 300
# rho, runs and limit: none, some and nearly all of the runs are censored.
LAWS = [(0.3, 5, 500), (0.05, 60, 2000), (0.02, 400, 60), (0.001, 150, 40), (0.01, 20, 200)]


def samples(rho, runs, limit):
    rng = np.random.default_rng(0)
    return [HittingTimes(rng.geometric(rho, runs), runs, limit) for _ in range(REPEATS)]


@pytest.mark.parametrize(("hits", "runs"), [(0, 1), (1, 1), (0, 1000), (7, 30), (1000, 1000)])
def test_proportions_are_scipys(hits, runs):
    assert proportion(hits, runs)[1:] == pytest.approx(stats.binomtest(hits, runs).proportion_ci())


def test_by_hand():
    times = HittingTimes(np.array([0, 1, 3, 3]), runs=6, limit=5)
    assert times.hits_by([0, 2, 5]).tolist() == [1, 2, 4]
    assert times.fit().estimate == pytest.approx(3 / (1 + 3 + 3 + 5 + 5))
    assert (times.quantile(0.5).estimate, times.quantile(0.75).estimate) == (3, math.inf)
    found = means.failures(times)
    assert (found.mean.estimate, found.censored) == ((0 + 2 + 2 + 5 + 5) / 5, 2)
    costs = runtime.Costs(np.array([True, False, True]), np.array([10, 100, 30]), 100)
    assert runtime.expected_running_time(costs).estimate == 70
    assert times.hazard(2, 5).estimate == 2 / (1 + 1 + 3 + 3)


@pytest.mark.parametrize("law", LAWS)
def test_rho_supported_is_its_definition(law):
    for times in samples(*law)[:5]:
        k = np.arange(1, times.limit + 1)
        hits = times.hits_by(k)
        upper = np.where(
            hits > 0, stats.beta.ppf(0.95, times.runs - hits + 1, np.maximum(hits, 1)), 1
        )
        assert times.supported().rho == pytest.approx((1 - upper ** (1 / k)).min(), rel=1e-9)


@pytest.mark.parametrize(("rho", "runs", "limit"), LAWS)
def test_a_true_law_is_seldom_rejected(rho, runs, limit):
    drawn = samples(rho, runs, limit)
    assert covers([times.contradicted_above() >= rho for times in drawn])
    assert covers([(times.fit_p_value() or 1) >= 0.05 for times in drawn])


def test_a_late_start_has_a_delayed_bound_where_it_has_no_other():
    values = Drawn(30 + np.random.default_rng(0).geometric(0.03, 3000), np.ones(3000)).values
    assert values["rho-supported"].value == 0
    assert 30 <= values["delay"].value <= 35
    assert 0.02 < values["rho-delayed"].value < 0.035


def test_the_runs_that_choose_the_delay_do_not_judge_it():
    times = np.tile([11, 61, 61], 100)
    values = Drawn(times, np.ones(300)).values
    assert (values["delay"].value, values["rho-delayed"].value) == (10, 0)


def test_a_restart_is_chosen_on_some_runs_and_judged_on_the_others():
    spent = np.tile([10, 10, 10, 20, 1000, 1000], 20)
    found = runtime.restart(runtime.Costs(spent < 1000, spent, 1000))
    assert (found.at, found.ert.estimate) == (10, 30)
    assert found.gain.estimate == pytest.approx(1030 / 2 / 30)


def test_twenty_hits_in_twenty_runs_allow_for_runs_that_spend_the_budget():
    chance = 0.025 ** (1 / 20)
    found = runtime.expected_running_time(runtime.Costs(np.ones(20, bool), np.full(20, 50), 10**4))
    assert found.high == pytest.approx(50 + 10**4 * (1 - chance) / chance, rel=0.01)


def test_wrong_claims_are_rejected():
    rng = np.random.default_rng(0)
    assert HittingTimes(rng.geometric(0.02, 2000), 2000, 300).contradicted_above() < 0.025
    assert HittingTimes(rng.geometric(0.02, 2000) + 5, 2000, 300).fit_p_value() < 1e-6


def test_ert_without_a_success_has_a_lower_limit():
    chance = 1 - 0.05 ** (1 / 100)
    found = runtime.expected_running_time(
        runtime.Costs(np.zeros(100, bool), np.full(100, 1000), 1000)
    )
    assert found.low == pytest.approx(1000 * (1 - chance) / chance)


def test_planning():
    assert runs_to_detect(0.001) == 2995
    runs = runs_for_half_width(0.01)
    interval = stats.binomtest(runs // 2, runs).proportion_ci()
    assert runs > 1.96**2 / 4 / 0.01**2
    assert 0.01999 < interval.high - interval.low <= 0.02
