import numpy as np
import pytest
from scipy import stats

from emstudy.analysis import paired
from tests.helpers import covers, inside, run


def censored(times, budget):
    return times <= budget, np.minimum(times, budget)


def test_the_sign_test_respects_censoring():
    a, b = np.array([1, 2, 3, 90, 99, 40, 5]), np.array([2, 99, 3, 99, 99, 10, 9])
    found = paired.compare(*censored(a, 95), *censored(b, 50))
    assert (found.horizon, found.wins, found.losses) == (50, 3, 1)
    assert found.p_value == pytest.approx(stats.binomtest(3, 4).pvalue)


def test_holm():
    assert paired.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(("runs", "rate"), [(15, 0.02), (300, 0.02), (300, 0.0005)])
def test_equal_methods_are_told_apart_no_more_often_than_stated(runs, rate):
    rng, quiet = np.random.default_rng(0), []
    for _ in range(1000):
        start = rng.geometric(0.1, runs)  # paired runs have this much in common
        methods = [censored(start + rng.geometric(rate, runs), budget) for budget in (80, 100, 150)]
        p = [paired.compare(*methods[i], *methods[j]).p_value for i, j in ((0, 1), (0, 2), (1, 2))]
        quiet.append(min(paired.holm(p)) >= 0.05)
    assert covers(quiet)


@pytest.mark.parametrize("runs", [10, 300])
def test_the_ratio_covers(runs):
    rng = np.random.default_rng(0)
    truth = ((1 - 0.97**100) / 0.03) / ((1 - 0.99**100) / 0.01)
    found = [
        paired.compare(
            *censored(rng.geometric(0.03, runs), 100), *censored(rng.geometric(0.01, runs), 100)
        )
        for _ in range(1000)
    ]
    assert covers([inside(each.ratio, truth) for each in found])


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
