"""What is known of the least one-step probability: a value, a proof of 0, or an upper limit."""

import math

import pytest

from emstudy.analysis.named import rho_star
from tests.helpers import run

pytestmark = pytest.mark.usefixtures("no_figures")
METHODS = [
    {"name": "modified", "population": 6},
    {"name": "original", "population": 6},
    {"name": "modified", "population": 6, "local": True, "label": "local"},
    {"name": "gaussian", "population": 6},
    {"name": "random", "population": 6},
]


def known(folder, problem, methods, epsilon=1):
    keys = {"runs": 8, "iterations": 5, "epsilon": epsilon, "rho_state": True, "state_runs": 2}
    results = run(folder, problem=[problem], method=methods, state_samples=256, **keys)
    return {each.method: rho_star.known(each) for each in results.outcomes}


def test_zero_is_claimed_only_for_methods_that_cannot_leave_a_plane(tmp_path):
    found = known(tmp_path, {"name": "sphere", "dimension": 2, "scale": 4}, METHODS)
    for method in ("modified", "original"):
        assert (str(found[method].value), found[method].ground) == ("0", "flat")
    for method in ("local", "gaussian"):
        assert (found[method].value.relation, found[method].ground) == ("≤", "one-step")
        assert found[method].value.value > 0
    exact = 1 - (1 - math.pi / 10.24**2) ** 5
    assert found["random"].value.low <= exact <= found["random"].value.high


@pytest.mark.parametrize(
    "problem",
    [
        {"name": "sphere", "dimension": 2, "bounds": [-0.9, 0.9]},  # B meets every such plane
        {"formula": "100 * x[0]^2", "bounds": [[-5, 5], [-5, 5]], "minimum": 0},  # B is not known
    ],
)
def test_no_plane_is_claimed_without_a_proof_that_it_misses_the_set(tmp_path, problem):
    found = known(tmp_path, problem, METHODS[:1])["modified"]
    assert found is None or found.ground != "flat"
