"""The least one-step probability and its quantiles, which are known only through samples."""

import math

import numpy as np
import pytest
from scipy import stats

from emstudy.analysis.named.premises import ordered
from emstudy.stats.intervals import binomial_high, binomial_low
from tests.analysis.laws import holds
from tests.helpers import covers, inside, run

SHARES = {"min": 1e-9, "q05": 0.05, "median": 0.5, "q95": 0.95}


@pytest.mark.parametrize("states", [5, 40, 400])
@pytest.mark.parametrize("orders", [0.01, 6])
def test_a_quantile_of_noisy_probabilities_covers(states, orders):
    rng, held = np.random.default_rng(0), {0.05: [], 0.5: [], 0.95: []}
    for _ in range(150):
        truth = 0.05 * 10 ** (-orders * rng.random(states))
        hits = rng.binomial(1000, truth)
        known = np.transpose([hits / 1000, binomial_low(hits, 1000), binomial_high(hits, 1000)])
        for share, found in held.items():
            right = np.quantile(truth, share, method="inverted_cdf")
            found.append(inside(ordered(known, states, share), right))
    assert all(map(covers, held.values()))


def test_the_limits_hold_the_exact_probabilities_of_the_sampled_states():
    def jump(x, f, objective, bounds, rng, state):
        x = x + rng.standard_normal(x.shape)
        return x, objective(x)

    problem = {"name": "sphere", "bounds": [-99, 99], "start_bounds": [-2, 2]}
    keys = {"rho_state": True, "state_samples": 128, "start_samples": 64, "epsilon": 1}
    results = run(problem=problem, method={"step": jump, "population": 1}, runs=12, **keys)
    states, values = results.states, results.outcomes[0].values
    places = zip(states["run"], states["iteration"], strict=True)
    truth = stats.ncx2.cdf(1, 2, [results.replay(run=r).values[k, 0] for r, k in places])
    for name, share in SHARES.items():
        right = np.quantile(truth, share, method="inverted_cdf")
        assert holds(values[f"rho-state-{name}"], right), name
    assert truth.min() < 1e-5
    assert values["rho-state-min"].relation == "≤"


def test_they_are_in_order_and_none_is_noise():
    keys = {"rho_state": True, "state_samples": 256, "epsilon": [3, 1, 0.1, 0.01]}
    for outcome in run(method=["modified", "original"], **keys).outcomes:
        found = [outcome.values[f"rho-state-{name}"] for name in SHARES]
        assert [each.value for each in found] == sorted(each.value for each in found)
        assert all(e.relation or not e.value or e.high <= 4 * e.low < math.inf for e in found)


def test_states_that_were_not_measured_have_no_number():
    assert not [key for key in run().numbers if "state" in key]
