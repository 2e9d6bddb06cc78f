"""Real runs, of which some settle in a local minimum."""

import math

import numpy as np
import pytest

from emstudy.analysis import means, runtime
from emstudy.analysis.hitting import HittingTimes
from tests.analysis.laws import holds
from tests.helpers import covers, inside, run

TRAP, EPSILON, N = 0.3, 0.02, 100
# These describe runs that are cut off at N, and so another N gives them another meaning.
UP_TO_N = (
    *("iterations", "populations", "evaluations", "hits", "success", "censored", "stalled"),
    *("ert", "rate-", "restart-", "hit-median-", "mean-best", "rho-", "failures-", "delay", "fit-"),
    *("rank-", "affine-", "flatness", "looseness", "gain", "bound-until"),
)


def wells(x):
    """A narrow bowl down to 0, and a wide one down to ``TRAP``."""
    narrow, wide = ((x - 0.5) ** 2).sum(axis=0), ((x + 0.4) ** 2).sum(axis=0)
    return np.minimum(1.5 * narrow, TRAP + wide)


WELLS = {
    "problem": {"objective": wells, "vectorized": True, "bounds": [[-1, 1]] * 3, "minimum": 0},
    "method": {"name": "modified", "population": 8},
    "epsilon": EPSILON,
}
SHEKEL = {
    "problem": "shekel5",
    "method": {"name": "modified", "population": 8, "local": True},
    "epsilon": 0.1,
}


@pytest.fixture(scope="module")
def many():
    return run(**WELLS, runs=3000, iterations=N)


def test_the_stall_is_found_with_its_value_and_the_gain_of_restarting(many):
    values, runs = many.outcomes[0].values, many.runs
    missed = runs[~runs["hit"]]
    assert 0.02 < values["stalled"].value == len(missed) / len(runs) < 0.5
    assert values["stalled-value"].value == pytest.approx(TRAP, abs=EPSILON)
    assert values["rho-tail"].high < values["rho-fit"].low
    cut = values["restart-at"].value
    cost, hit = runs["evaluations"], runs["hit"]
    assert holds(values["restart-ert"], cost.clip(upper=cut).sum() / (hit & (cost <= cut)).sum())
    assert values["restart-gain"].low > 1
    assert values["hit-median-evaluations"].value == cost[hit].quantile(0.5, "lower")


def test_no_stall_is_found_in_random_search_or_on_griewank():
    results = run(method=["random", "modified"], runs=1000, iterations=100)
    assert not [key for key in results.numbers if "stalled" in key]


@pytest.mark.parametrize("keys", [WELLS, SHEKEL], ids=["wells", "shekel"])
def test_going_on_ten_times_longer_refutes_nothing(keys):
    short, long = (run(**keys, runs=200, iterations=n).outcomes[0] for n in (N, 10 * N))
    assert 0 < short.values["hits"].value < long.values["hits"].value
    claims = {k: v for k, v in short.values.items() if not k.startswith(UP_TO_N)}
    assert {"mean-failures", "mean-failures-model", "q90-time", f"reached-by-{N}"} <= claims.keys()
    for name, claim in claims.items():
        later = long.values.get(name, long.values["mean-failures"])
        if claim.relation in ("≥", ">"):
            assert later.value >= claim.value, name
        else:
            assert later.value == claim.value, name
    assert short.values["mean-failures-model"].high == math.inf
    # The mean has grown past what an extended hazard, or the shorter study's interval, allows.
    assert long.values["mean-failures"].low > short.values["mean-failures"].high
    k, delay = np.arange(N + 1), short.values["delay"].value
    least_left = 1 - long.iterations.band(k)[1]
    assert (least_left <= (1 - short.values["rho-supported"].value) ** k).all()
    assert (least_left <= (1 - short.values["rho-delayed"].value) ** (k - delay)).all()


@pytest.mark.parametrize("size", [10, 25, 50])
def test_intervals_from_a_few_runs_hold_the_value_of_many(many, size):
    whole = many.outcomes[0]
    parts = [slice(start, start + size) for start in range(0, whole.runs, size)]
    costs, times = [whole.costs.part(p) for p in parts], [whole.times_of(p) for p in parts]
    erts = [runtime.expected_running_time(each) for each in costs]
    found = {
        "ert": erts,
        "rho-fit": map(HittingTimes.fit, times),
        "mean-failures": (means.failures(each).mean for each in times),
    }
    for name, estimates in found.items():
        assert covers([inside(each, whole.values[name].value) for each in estimates]), name
    pairs = ((costs[i], costs[i + 1], erts[i : i + 2]) for i in range(0, len(parts), 2))
    assert covers([inside(runtime.ert_ratio(*pair, paired=True), 1) for pair in pairs])


def test_the_mean_best_value_is_the_same_thing_for_em_and_a_rival():
    """EM ends its iteration after a hit, and a rival stops at once. Neither gains by it."""
    results = run(
        problem="sphere",
        method=["modified", "differential_evolution"],
        runs=8,
        iterations=10,
        epsilon=1,
    )
    assert results.runs["hit"].all()
    assert [o.values["mean-best"].limits for o in results.outcomes] == [(1, math.inf)] * 2


def test_the_mean_best_value_has_no_upper_limit(many):
    found = many.outcomes[0].values["mean-best"]
    assert found.value == pytest.approx(many.runs["best"].clip(lower=EPSILON).mean())
    assert EPSILON < found.low < found.value < found.high == math.inf


def test_an_estimated_radius_gives_no_bound():
    problem = WELLS["problem"] | {"minimizer": [0.5] * 3}
    results = run(problem=problem, method=["modified", "gaussian", "random"], runs=2, epsilon=0.1)
    paper, *others = (outcome.values for outcome in results.outcomes)
    assert paper["rho-paper"].relation == "≤"
    assert [each["rho-provable"].limits for each in others] == [(0, math.inf)] * 2


def test_the_unit_of_length_moves_the_lemmas_constant_and_no_run():
    problem = {"name": "sphere", "dimension": 3, "scale": [1, 2**-10]}
    large, small = (o.values for o in run(problem=problem, epsilon=0.1).outcomes)
    assert large["ert"] == small["ert"]
    gap = small["rho-paper"].log10 - large["rho-paper"].log10
    assert gap == pytest.approx(2 * 3 * 10 * math.log10(2))


def test_a_mean_best_value_of_hits_alone_has_the_digits_of_epsilon():
    results = run(problem="shubert", epsilon=5, runs=3, iterations=5000)
    assert results.numbers["study/shubert/modified/5/mean-best"].text == "−181.7"
