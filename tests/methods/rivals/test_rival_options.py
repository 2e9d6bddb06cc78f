"""A rival's options mean what its library's manual says, in the user's coordinates."""

import numpy as np
import pytest
from scipy import optimize

from emstudy import InputError
from tests.helpers import PROBES, run

BOX = [[-5, 5], [2, 2], [10, 30]]  # the second coordinate is fixed
DE, ANNEALING = "differential_evolution", "dual_annealing"


def points(name, evaluations=150, **options):
    """Give the points that one run evaluates."""
    seen = []

    def bowl(x):
        seen.append(x.copy())
        return x[0] ** 2 + (x[2] - 17.3) ** 2

    problem, method = {"objective": bowl, "bounds": BOX}, {"name": name, "options": options}
    run(problem=problem, method=method, runs=1, evaluations=evaluations, epsilon=None)
    assert len(seen) == evaluations + PROBES
    return np.array(seen[:evaluations])


@pytest.mark.parametrize(
    ("name", "options"),
    [(DE, {"integrality": [False, False, True]}), ("cma", {"integer_variables": [2]})],
)
def test_integers_are_the_users(name, options):
    first, fixed, last = points(name, **options).T
    assert set(fixed) == {2}
    assert (last == last.round()).all() and len(set(last)) > 5
    assert (first != first.round()).any()


@pytest.mark.parametrize("name", [DE, ANNEALING])
def test_a_start_has_every_coordinate(name):
    assert points(name, x0=[1, 2, 25])[0] == pytest.approx([1, 2, 25])
    with pytest.raises(InputError, match="each of the problem's 3 coordinates"):
        points(name, x0=[1, 2, 3, 4])


@pytest.mark.parametrize(
    "constraint",
    [
        optimize.LinearConstraint([[0, 1, 1]], 22, np.inf),
        optimize.NonlinearConstraint(lambda x: x[1] + x[2], 22, np.inf),
        optimize.Bounds([-5, 2, 20], [5, 2, 30]),
    ],
)
def test_a_constraint_sees_every_coordinate(constraint):
    assert 20 <= points(DE, 600, constraints=constraint, polish=False)[:, 2].min() < 20.5


def test_callbacks_in_each_of_scipys_forms():
    seen = []
    forms = [
        (DE, lambda intermediate_result: seen.append(intermediate_result.x)),
        (DE, lambda xk, convergence: seen.append(xk)),
        (ANNEALING, lambda x, f, context: seen.append(x)),
    ]
    for name, callback in forms:
        seen.clear()
        points(name, callback=callback)
        assert {(len(x), x[1]) for x in seen} == {(3, 2)}


def test_annealing_that_could_never_move_is_refused():
    with pytest.raises(InputError, match="maxiter = 0"):
        points(ANNEALING, maxiter=0)


def test_annealing_spends_its_budget_where_nearly_all_is_nan():
    problem = {"objective": lambda x: x[0] if x[0] < 1e-3 else np.nan, "bounds": [[0, 1]] * 2}
    rows = run(problem=problem, method=ANNEALING, runs=2, evaluations=6000, epsilon=None).runs
    assert rows["evaluations"].tolist() == [6000, 6000]


def test_the_report_gives_settings_version_and_restarts_and_warns_of_the_tolerance(
    tmp_path, no_figures
):
    raised = {"label": "p", "formula": "1000 + sum(x^2)", "bounds": [-1, 1], "target": 0}
    keys = {"problem": raised, "runs": 3, "evaluations": 300, "epsilon": 1}
    plain = run(tmp_path, method=DE, **keys)
    assert "relative to the values" in plain.findings[0]
    assert plain.numbers["study/p/differential-evolution/1/restarts"].value >= 3
    page = (tmp_path / "README.md").read_text() + (tmp_path / "details.md").read_text()
    assert all(part in page for part in ("scipy 1.", "popsize = 15", "tol = 0.01"))
    assert "relative to" not in str(
        run(method={"name": DE, "options": {"tol": 0}}, **keys).findings
    )


@pytest.mark.parametrize("reseed", ["generator", "global"])
def test_runs_that_are_copies_count_once(reseed):
    def search(objective, bounds, budget, rng):
        np.random.seed(0)
        source = np.random.default_rng(0) if reseed == "generator" else np.random
        for _ in range(budget):
            objective(source.uniform(*bounds.T))

    results = run(problem="sphere", method={"optimizer": search}, runs=12, epsilon=1)
    assert "copies of one another: 1 of 12" in results.findings[0]
    assert results.numbers["study/sphere/search/1/success"].low == pytest.approx(0.025)
