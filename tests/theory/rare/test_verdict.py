"""The limits and the verdict, from pieces whose law is known."""

import numpy as np
import pytest

from emstudy.stats.intervals import proportion
from emstudy.theory.rare.verdict import judge, lower_limit
from tests.helpers import covers


def pieces(values, ancestors=5.0, landings=1e-13):
    shared = {"copies": 1.0, "ancestors": ancestors, "landings": landings}
    return [shared | {"splitting": 1e-13 * value} for value in values]


@pytest.mark.parametrize(
    "law",
    [
        lambda rng: rng.exponential(size=10),
        lambda rng: rng.lognormal(-2.0, 2.0, 10),
        lambda rng: (rng.random(10) < 0.68) / 0.68,  # all ten are too high in 2% of samples
        lambda rng: (rng.random(10) < 0.02) / 0.02,
    ],
    ids=["exponential", "lognormal", "often-high", "seldom-high"],
)
def test_the_lower_limit_holds_for_any_law_of_mean_one(law):
    rng = np.random.default_rng(0)
    assert covers([lower_limit(law(rng).tolist()) <= 1 for _ in range(400)], 0.975)


@pytest.mark.parametrize("count", [1, 10, 2000])
def test_the_lower_limit_of_equal_values_is_near_the_best_possible(count):
    """A law that gives 1 with probability p, and else 0, gives only ones with p^count."""
    best = 0.025 ** (1 / count)
    assert best / 2 < lower_limit([1.0] * count) <= best


def test_repeats_that_agree_give_their_mean_within_both_limits():
    verdict = judge(pieces([0.5, 1.5] * 5))
    assert verdict.estimate == pytest.approx(1e-13, rel=1e-12, abs=0)
    assert 0 < verdict.low < verdict.estimate < verdict.high
    assert verdict.reason is None


def test_there_is_no_upper_limit_where_a_basin_may_have_been_missed():
    verdict = judge(pieces([1] * 10), enclosed=False)
    assert verdict.estimate > verdict.low > 0
    assert verdict.high is None


def test_the_upper_limit_needs_the_second_route_and_reaches_it():
    assert judge(pieces([1] * 10, landings=None)).high is None
    assert judge(pieces([1] * 10, landings=2.9e-13)).high > 2.89e-13


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (pieces([1] * 3), "Only 3"),
        (pieces([1] * 9 + [0]), "1 of the 10 repeats did not reach"),
        (pieces([0.5, 1.5] * 5, ancestors=1.0), "too few runs"),
        (pieces([0.5] * 9 + [5.5], ancestors=50.0), "repeats disagree"),
        (pieces([1] * 10, landings=4e-13), "factor of 4.0"),
        (pieces([1] * 10, landings=2e-14), "factor of 5.0"),
        (pieces([1] * 10, landings=0.0), "second route"),
    ],
)
def test_a_failure_leaves_only_the_lower_limit(found, words):
    verdict = judge(found)
    assert verdict.estimate is None and verdict.high is None
    assert 0 < verdict.low < 1e-13
    assert words in verdict.reason


@pytest.mark.parametrize("landings", [1e-2, None])
@pytest.mark.parametrize(
    ("hits", "runs", "trusted"),
    [(0, 100, True), (10, 1000, True), (0, 9000, False), (15, 100, False)],
)
def test_an_estimate_that_the_count_contradicts_is_withheld(hits, runs, trusted, landings):
    verdict = judge(pieces([1e11] * 10, landings=landings), proportion(hits, runs))
    assert (verdict.estimate is not None, verdict.reason is None) == (trusted, trusted)
