"""Rank tests against SciPy, enumeration and a published example."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from emstudy.stats import intervals, permutation, rank_tests
from emstudy.stats.rank_tests import holm

INF = math.inf
# Demšar (2006), Table 6: the ranks of four classifiers on 14 data sets.
DEMSAR = np.array(
    [
        [4, 1, 4, 4, 4, 1, 3, 2.5, 4, 2.5, 4, 3, 4, 3],
        [3, 2, 1, 1, 2, 2.5, 2, 2.5, 3, 2.5, 2.5, 2, 1, 1],
        [2, 3, 2, 3, 3, 4, 4, 4, 2, 2.5, 1, 4, 2, 4],
        [1, 4, 3, 2, 1, 2.5, 1, 1, 1, 2.5, 2.5, 1, 3, 2],
    ]
).T


@pytest.mark.parametrize("share", [0.25, 0.5, 0.75])
@pytest.mark.parametrize("runs", [1, 5, 6, 13, 30, 1000])
def test_quantiles_match_scipy(runs, share):
    values = np.random.default_rng(runs).lognormal(size=runs)
    low, high = stats.quantile_test(values, p=share).confidence_interval()
    expected = np.quantile(values, share), np.fmax(low, -INF), np.fmin(high, INF)
    assert intervals.quantile(values, share) == pytest.approx(expected)


def test_quantiles_of_ties_and_infinities():
    assert intervals.quantile([1, 2, INF], 0.5) == (2, -INF, INF)
    assert intervals.quantile([1, 2, INF, INF], 0.5).estimate == INF
    assert intervals.quantile([0] * 25 + [INF] * 5, 0.5) == (0, 0, 0)


@pytest.mark.parametrize(
    ("sizes", "method"), [((4, 9), "exact"), ((30, 30), "exact"), ((300, 200), "asymptotic")]
)
def test_rank_sum_matches_scipy(sizes, method):
    rng = np.random.default_rng(4)
    a, b = rng.normal(size=sizes[0]), rng.normal(0.5, size=sizes[1])
    ours, theirs = rank_tests.rank_sum(a, b), stats.mannwhitneyu(a, b, method=method)
    assert (ours.p_value, ours.losses) == pytest.approx((theirs.pvalue, theirs.statistic))
    assert ours.wins + ours.losses == math.prod(sizes)


@pytest.mark.parametrize("seed", range(5))
def test_ties_and_infinities_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.choice([0, 0, 1, 3, INF], 8), rng.choice([0, 1, 3, INF, INF], 8)
    pooled = stats.rankdata(np.r_[a, b[:5]])
    unpaired = stats.permutation_test((pooled[:8], pooled[8:]), lambda x, _, axis: x.sum(axis))
    assert rank_tests.rank_sum(a, b[:5]).p_value == pytest.approx(unpaired.pvalue)
    gains = np.array([np.clip(y - x, -9, 9) for x, y in zip(a, b, strict=True) if x != y])
    paired = stats.wilcoxon(gains, method=stats.PermutationMethod())
    assert rank_tests.signed_rank(a, b).p_value == pytest.approx(paired.pvalue)


def test_large_samples_that_nearly_all_tie_are_exact():
    a, b = np.r_[np.zeros(4), np.full(996, INF)], np.full(3000, INF)
    assert rank_tests.rank_sum(a, b).p_value == pytest.approx(
        2 * stats.hypergeom.pmf(4, 4000, 4, 1000)
    )


@pytest.mark.parametrize(("pairs", "method"), [(6, "exact"), (40, "exact"), (500, "asymptotic")])
def test_paired_tests_match_scipy(pairs, method):
    a, b = np.random.default_rng(5).normal([0, 0.2], size=(pairs, 2)).T
    assert rank_tests.signed_rank(a, b).p_value == pytest.approx(
        stats.wilcoxon(a, b, method=method).pvalue
    )
    assert rank_tests.sign_test(a, b).p_value == pytest.approx(
        stats.binomtest((a < b).sum(), pairs).pvalue
    )


@pytest.mark.parametrize(
    "test", [rank_tests.rank_sum, rank_tests.signed_rank, rank_tests.sign_test]
)
def test_the_lower_sample_is_better(test):
    low, high = [1, 2, 3], [4, 5, INF]
    assert (test(low, high).better, test(high, low).better) == ("a", "b")
    assert test([INF, INF], [INF, INF]) == (1, None, 0, 0, 0.5)


@pytest.mark.parametrize("runs", [30, 600, 1200, 100_000])
def test_two_values_are_exact_at_every_size(runs):
    low_a, low_b = runs // 2 + int(runs**0.5 * 2), runs // 2
    a, b = np.arange(runs) >= low_a, np.arange(runs) >= low_b
    found = rank_tests.rank_sum(a, b)
    tail = stats.hypergeom.sf(low_a - 1, 2 * runs, low_a + low_b, runs)
    assert (found.better, found.p_value) == ("a", pytest.approx(2 * tail, rel=1e-6))
    assert found.share == pytest.approx(stats.mannwhitneyu(b, a).statistic / runs**2)


@pytest.mark.parametrize("counts", [(900, 700, 5), (3, 2000, 4), (700, 700, 20)])
def test_three_values_match_the_hypergeometric_law(counts):
    other = np.add(counts, (40, 0, -2))
    a, b = np.repeat([0.0, 1, 2], counts), np.repeat([0.0, 1, 2], other)
    totals = counts + other
    ranks = np.unique(stats.rankdata(np.r_[a, b]))
    first, last = np.meshgrid(np.arange(totals[0] + 1), np.arange(totals[2] + 1))
    draws = np.stack([first, len(a) - first - last, last], axis=-1).reshape(-1, 3)
    draws = draws[(draws[:, 1] >= 0) & (draws[:, 1] <= totals[1])]
    chances = stats.multivariate_hypergeom.pmf(draws, totals, len(a))
    lead = draws @ ranks - counts @ ranks
    expected = 2 * min(chances[lead <= 0].sum(), chances[lead >= 0].sum())
    assert rank_tests.rank_sum(a, b).p_value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("levels", [3, 4, 10])
def test_many_runs_with_few_values_match_scipy(levels):
    rng = np.random.default_rng(levels)
    a, b = np.floor(rng.uniform(size=(2, 3000)) ** [[1], [1.1]] * levels)
    assert rank_tests.rank_sum(a, b).p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue)


@pytest.mark.parametrize("seed", range(4))
def test_listing_and_shifting_give_one_law(seed, monkeypatch):
    a, b = np.random.default_rng(seed).poisson([[1], [2]], (2, 25)).clip(0, 4)
    listed = rank_tests.rank_sum(a, b[:18]).p_value
    monkeypatch.setattr(permutation, "_MOST_LISTED", 1)
    assert rank_tests.rank_sum(a, b[:18]).p_value == pytest.approx(listed, rel=1e-10)


def test_shifting_copes_with_more_draws_than_a_float_can_count(monkeypatch):
    a = np.repeat([0, 1, 2], [700, 12, 750])
    b = np.repeat([0, 1, 2], [610, 18, 850])
    listed = permutation.permutation_p_value(a, b)
    monkeypatch.setattr(permutation, "_MOST_LISTED", 1)
    assert permutation.permutation_p_value(a, b) == pytest.approx(listed, rel=1e-9)


def test_ranks_match_scipy():
    values = np.array([3, 1, 3, INF, 0, 3, INF])
    assert rank_tests.ranks_of(values).tolist() == stats.rankdata(values).tolist()


def test_nan_is_never_taken_for_a_p_value():
    with pytest.raises(ArithmeticError, match="NaN"):
        holm([0.01, math.nan])


@pytest.mark.parametrize(("unit", "offset"), [(0.1, 0), (1 / 3, 0), (1e-200, 0), (0.01, 2500)])
def test_every_test_is_the_same_in_any_unit(unit, offset):
    parts = np.random.default_rng(8).integers(0, 4, (13, 3, 4))
    whole, scaled = parts.sum(axis=2), (parts * unit).sum(axis=2) + offset
    for test in (rank_tests.rank_sum, rank_tests.signed_rank, rank_tests.sign_test):
        assert rank_tests.pairwise(scaled, test) == rank_tests.pairwise(whole, test)
    assert rank_tests.friedman(scaled)[1:] == rank_tests.friedman(whole)[1:]
    theirs = stats.wilcoxon(whole[:9, 0], whole[:9, 1], method=stats.PermutationMethod())
    ours = rank_tests.signed_rank(scaled[:9, 0], scaled[:9, 1])
    assert ours.p_value == pytest.approx(theirs.pvalue)


def test_small_differences_that_are_real_do_not_tie():
    close = 2500 + 1e-10 * np.arange(10)
    assert rank_tests.signed_rank(close, close + 1e-10).wins == 10
    every_float = 1 + np.finfo(float).eps * np.arange(100)
    assert rank_tests.rank_sum(every_float[:50], every_float[50:]).wins == 2500


def test_the_signed_rank_effect_weighs_each_pair_by_its_margin():
    margins = np.r_[-np.arange(1, 12), np.arange(12, 21)]
    found = rank_tests.signed_rank(np.zeros(20), margins)
    assert (found.wins, found.losses, found.better) == (9, 11, "a")
    won = stats.wilcoxon(margins, alternative="greater").statistic
    assert found.share == pytest.approx(won / 210)


def test_demsars_example():
    found = rank_tests.friedman(DEMSAR)
    assert found.mean_ranks == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    ties = stats.tiecorrect
    assert found.statistic * np.mean([ties(row) for row in DEMSAR]) == pytest.approx(9.28, abs=0.01)
    theirs = stats.friedmanchisquare(*DEMSAR.T)
    assert found.statistic == pytest.approx(theirs.statistic)
    assert found.p_value == pytest.approx(theirs.pvalue, abs=0.005)


@pytest.mark.parametrize(
    "values",
    [
        [[1, 2, 3], [1, 2, 3], [1, 2, 3]],
        [[1, 2, 3], [2, 1, INF], [0, 0, 5], [1, 3, 2], [7, 7, 7]],
        [[1, 2, 3, 4], [1, 1, INF, INF], [2, 1, 3, 3]],
        [[1, 2]] * 5 + [[2, 1]],
    ],
)
def test_friedman_is_exact_for_few_problems(values):
    rows = stats.rankdata(values, axis=1)
    every = np.array(list(itertools.product(*map(itertools.permutations, rows))))
    chance = ((every.sum(axis=1) ** 2).sum(axis=1) >= (rows.sum(axis=0) ** 2).sum()).mean()
    found = rank_tests.friedman(values)
    assert (found.exact, found.p_value) == (True, pytest.approx(chance))


def test_friedman_on_many_methods_and_on_none_that_differ():
    values = np.random.default_rng(6).integers(0, 9, (24, 12))
    found = rank_tests.friedman(values)
    assert not found.exact
    assert found.p_value == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)
    assert rank_tests.friedman(np.full((3, 4), INF)).p_value == 1
    assert rank_tests.friedman([[1, 2, 3]]).p_value == 1


def test_pairs_are_tested_alone_then_corrected():
    values = np.random.default_rng(7).normal([0, 0, 9, 1], size=(12, 4))
    pairs = rank_tests.pairwise(values)
    alone = [stats.wilcoxon(values[:, p.a], values[:, p.b]).pvalue for p in pairs]
    assert [pair.adjusted for pair in pairs] == pytest.approx(holm(alone))
    assert len(pairs) == 6
    assert rank_tests.pairwise(values[:, :1]) == []


@pytest.mark.parametrize(
    ("differ", "bars"),
    [
        ([], [(3, 2, 1, 0)]),
        ([(0, 3)], [(3, 2, 1), (2, 1, 0)]),
        ([(1, 2)], [(3, 2), (1, 0)]),
        ([(0, 3), (1, 3), (2, 3)], [(2, 1, 0)]),
        (list(itertools.combinations(range(4), 2)), []),
    ],
)
def test_a_bar_joins_only_methods_of_which_no_two_differ(differ, bars):
    pairs = [
        rank_tests.Pair(*pair, None, 0.01 if pair in differ else 0.5)
        for pair in itertools.combinations(range(4), 2)
    ]
    assert rank_tests.groups([4, 3, 2, 1], pairs) == bars
