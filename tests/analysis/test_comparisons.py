import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emstudy
from emstudy.analysis import paired
from emstudy.analysis.runtime import Costs, expected_running_time
from emstudy.stats.rank_tests import holm
from tests.helpers import covers, run


def censored(times, budget):
    return Costs(times <= budget, np.minimum(times, budget), budget)


def compare(a, b):
    horizon = min(a.horizon, b.horizon)
    return paired.compare(paired.Cut(a, horizon), paired.Cut(b, horizon))


def test_the_sign_test_respects_censoring():
    a, b = np.array([1, 2, 3, 90, 99, 40, 5]), np.array([2, 99, 3, 99, 99, 10, 9])
    found = compare(censored(a, 95), censored(b, 50))
    assert (found.horizon, found.wins, found.losses) == (50, 3, 1)
    assert found.p_value == pytest.approx(stats.binomtest(3, 4).pvalue)


@pytest.mark.parametrize("horizon", [30, 60, 95, 200, np.inf])
def test_a_cut_takes_the_whole_ert_only_where_that_is_its_own(horizon):
    costs = censored(np.array([1, 2, 3, 20, 40, 50]), 95)
    cut = paired.Cut(costs, horizon, expected_running_time(costs))
    assert cut.ert == paired.Cut(costs, horizon).ert


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(("runs", "rate"), [(15, 0.02), (300, 0.0005)])
def test_equal_methods_are_told_apart_no_more_often_than_stated(runs, rate):
    rng, quiet = np.random.default_rng(0), []
    for _ in range(150):
        start = rng.geometric(0.1, runs)  # paired runs have this much in common
        methods = [censored(start + rng.geometric(rate, runs), budget) for budget in (80, 100, 150)]
        p = [compare(methods[i], methods[j]).p_value for i, j in ((0, 1), (0, 2), (1, 2))]
        quiet.append(min(holm(p)) >= 0.05)
    assert covers(quiet)


def test_the_ert_ratio_shows_what_the_ratio_of_evaluations_hides():
    """Where few runs hit, both methods spend nearly their whole budget."""
    results = run(method=["modified", "random"], runs=1500, iterations=10, epsilon=0.3)
    totals = results.runs.groupby("method", observed=True)[["evaluations", "hit"]].sum()
    ert, (found,) = totals["evaluations"] / totals["hit"], results.contrasts
    assert found.values["ert-ratio"].value == pytest.approx(ert["modified"] / ert["random"])
    assert found.values["ert-ratio"].high < 0.5
    spent = totals["evaluations"]
    assert 0.8 < found.values["ratio"].value == pytest.approx(spent["modified"] / spent["random"])


def logged(**methods):
    """Compare runs from a log, given as their costs."""
    tables = [
        pd.DataFrame({"method": name, "evaluations": costs.spent, "value": 1.0 - costs.hit})
        for name, costs in methods.items()
    ]
    table = pd.concat(tables).reset_index(names="run")
    (found,) = emstudy.analyze(table, epsilon=0.5, minimum=0).contrasts
    return found


def trapped(rng, runs):
    """Hitting times of which half are quick, and half never come."""
    return np.where(rng.random(runs) < 0.5, rng.geometric(0.02, runs), 10**9)


def test_one_law_under_two_budgets_has_an_ert_ratio_of_one():
    rng, held = np.random.default_rng(1), []
    for _ in range(40):
        short, long = censored(trapped(rng, 40), 1000), censored(trapped(rng, 40), 10_000)
        found = logged(long=long, short=short).values
        cut = np.minimum(long.spent, 1000).sum() / long.hit.sum()
        assert found["horizon"].value == 1000
        assert found["ert-ratio"].value == pytest.approx(cut * short.hit.sum() / short.spent.sum())
        held.append(found["ert-ratio"].low <= 1 <= found["ert-ratio"].high)
    assert covers(held)


def test_hits_beyond_the_common_budget_are_left_out_of_the_ratio():
    late, early = np.arange(2000, 2030), np.r_[10:30, [9999] * 10]
    found = logged(early=censored(early, 1000), late=censored(late, 5000))
    assert (found.cuts[1].hits, found.values["ert-ratio"].relation) == (0, "≤")


def test_against_a_method_that_never_hits_the_ert_ratio_is_a_limit():
    (found,) = run(problem="sphere", method=["de", "random"], runs=10, epsilon=1e-4).contrasts
    ratio = found.values["ert-ratio"]
    assert (ratio.relation, ratio.low, found.second.values["hits"].value) == ("≤", None, 0)
    common = found.first.costs.within(0, found.second.costs.horizon)
    assert ratio.value == expected_running_time(common).high / found.second.values["ert"].value


@pytest.mark.parametrize("methods", [["modified", "original"], ["original", "modified"]])
def test_each_count_of_wins_belongs_to_its_method(methods):
    results = run(method=methods, runs=60, epsilon=1)
    runs = results.runs.assign(cost=lambda t: t["evaluations"].where(t["hit"], np.inf))
    a, b = (runs.loc[runs["method"] == name, "cost"].to_numpy() for name in methods)
    wins, losses, (found,) = int((a < b).sum()), int((b < a).sum()), results.contrasts
    assert wins != losses
    assert (found.values["wins"].value, found.values["losses"].value) == (wins, losses)
    allowed = stats.binomtest(wins, wins + losses).proportion_ci()
    assert found.values["win-share"].limits == pytest.approx(allowed)


def test_verdicts_and_the_pooled_distribution_of_a_study():
    methods = [{"name": "original", "label": "a"}, {"name": "original", "label": "b"}, "random"]
    results = run(
        method=methods, problem=["griewank", "sphere"], runs=150, iterations=10, epsilon=[1, 0.5]
    )
    table = results.comparisons.query("problem == 'griewank' and epsilon == 1")
    assert table["faster"].fillna("").tolist() == ["", "a", "b"]
    rows = results.runs.query("method == 'random'")
    curve = results.runtime_distribution.query("method == 'random'")
    expected = [
        (rows["hit"] & (rows["evaluations"] <= spent)).mean() for spent in curve["evaluations"]
    ]
    np.testing.assert_allclose(curve["solved"], expected)
