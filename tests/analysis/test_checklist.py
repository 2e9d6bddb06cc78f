"""The fourth premise, and the one verdict on all four."""

import math

import numpy as np
import pytest

from emstudy.analysis import checklist
from emstudy.report.tables.checklist import worded
from tests.helpers import run

SPHERE = {"name": "sphere", "dimension": 2}


def lucky(x, f, objective, bounds, rng, state, chance=0.0):
    """Hit with a given chance, and otherwise stay."""
    y = x.copy()
    if rng.random() < chance:
        y[f.argmax()] = 0
    return y, objective(y)


def reach(chance, **keys):
    method = {"step": lucky, "population": 4, "options": {"chance": chance}}
    usual = {"runs": 2, "iterations": 2, "epsilon": 1e-6, "rho_state": True, "state_samples": 64}
    (outcome,) = run(**usual | keys, problem=SPHERE, method=method).outcomes
    return checklist.checks([outcome], outcome), outcome


def test_samples_are_spent_where_none_hit():
    """The first 64 samples of a state miss a chance of 0.005 three times in four."""
    checks, outcome = reach(0.005)
    assert outcome.values["states-unseen"].value == 0
    assert worded(checks["reach"]) == "held at ε = 1e-6"
    assert checklist.overall(checks.values()) == "held"
    low, high = outcome.values["rho-state-min"].limits
    assert 0 <= low < 0.005 < high


def test_a_chance_that_no_sample_shows_is_below_a_limit():
    checks, _ = reach(0.0)
    assert checks["reach"].below.value == pytest.approx(1 - 0.025 ** (1 / 1024), rel=1e-5)
    assert worded(checks["reach"]).startswith("least chance below 0.00360 at ε = 1e-6: run 0")
    assert checklist.overall(checks.values()) == "open"


@pytest.mark.parametrize(("switch", "cause"), [(False, "turned off"), (None, "it costs")])
def test_a_premise_that_is_skipped_says_why_and_how_to_measure_it(switch, cause):
    checks, _ = reach(0.0, rho_state=switch, state_samples=None)
    assert worded(checks["reach"]).startswith(f"not measured: {cause}")
    assert worded(checks["reach"]).endswith("set rho_state = true")


def test_one_broken_premise_decides_the_verdict():
    found = [checklist.Check(verdict) for verdict in ("held", "unseen", "broken")]
    assert checklist.overall(found) == "broken"


def nudge(x, f, objective, bounds, rng, state):
    y = np.clip(x + 0.3 * rng.normal(size=x.shape), bounds[:, 0], bounds[:, 1])
    g = objective(y)
    return np.where((g < f)[:, None], y, x), np.minimum(f, g)


def test_a_step_under_a_budget_has_its_real_limit_or_none():
    keys = {"runs": 10, "iterations": None, "evaluations": 3000, "exact_budget": True}
    keys |= {"problem": SPHERE, "method": {"step": nudge, "population": 30}, "rho_state": None}
    for outcome in run(**keys, stop=False).outcomes:
        assert outcome.values["iterations"].value == (3000 - 30) / 30
        assert outcome.info.sampling.runs == 10
    for outcome in run(**keys).outcomes:
        assert outcome.values["hits"].value == 10
        assert "iterations" not in outcome.values


def test_splitting_claims_no_upper_limit_that_a_narrow_basin_could_pass():
    formula = "min(sum((x - 2)^2), (sum((x + 2)^2) / 0.01)^2)"
    problem = {"formula": formula, "dimension": 4, "bounds": [-5, 5], "minimum": 0}
    keys = {"runs": 100, "iterations": 1000, "epsilon": 1e-8, "rare": True, "rare_effort": 0.2}
    values = run(**keys, problem=problem, method="random").outcomes[0].values
    share = math.pi**2 / 2 * (1e-16 + 1e-12) / 10**4  # two balls, of radius 1e-4 and 1e-3
    assert values["success-rare"].low < 29_030 * share < values["success-rare"].high
    assert values["success-rare"].high == values["success"].high
    assert values["rate-rare"].high > share
    assert values["volume-share"].limits[1] > share
