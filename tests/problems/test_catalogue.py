import mpmath
import numpy as np
import pytest
from scipy import optimize

from emstudy import InputError, get_problem
from emstudy.problems.catalogue import CATALOGUE
from emstudy.theory import geometry
from tests.problems.textbook import FUNCTIONS

PROBLEMS = [(name, n) for name, entry in CATALOGUE.items() for n in entry.dimensions[:3]]
LARGE = [(name, 37) for name, entry in CATALOGUE.items() if 37 in entry.dimensions]


def exact(name, point):
    with mpmath.workdps(40):
        return float(FUNCTIONS[name]([mpmath.mpf(value) for value in point.tolist()]))


def uniform(problem, count):
    return np.random.default_rng(0).uniform(*problem.bounds.T, (count, problem.dimension))


@pytest.mark.parametrize(("name", "n"), PROBLEMS + LARGE)
def test_values_and_minimum_agree_with_mpmath(name, n):
    problem = get_problem(name, n)
    points = uniform(problem, 30)
    np.testing.assert_allclose(
        problem(points), [exact(name, x) for x in points], rtol=2e-11, atol=1e-12
    )
    assert problem.minimum == pytest.approx(
        exact(name, problem.minimizer), rel=1e-15 * n, abs=1e-15
    )
    assert problem(problem.minimizer) == pytest.approx(
        problem.minimum, rel=1e-14 * n, abs=1e-12 * n
    )
    for step in np.vstack([np.eye(n), -np.eye(n)])[:: 1 + n // 4] * 1e-6:
        assert exact(name, problem.minimizer + step) >= exact(name, problem.minimizer)


@pytest.mark.parametrize(("name", "n"), PROBLEMS)
def test_a_global_search_finds_nothing_lower(name, n):
    problem = get_problem(name, n)
    points = uniform(problem, 400_000)
    starts = points[np.argsort(problem(points))[:15]]
    lowest = min(
        optimize.minimize(problem, x, bounds=problem.bounds, tol=1e-13).fun for x in starts
    )
    assert lowest >= problem.minimum - 1e-11 * max(1, abs(problem.minimum))
    if name not in ("griewank", "rastrigin", "ackley"):  # their basins are too small to be sure of
        assert lowest == pytest.approx(problem.minimum, abs=1e-5)


def test_published_minima():
    published = {
        "shekel5": -10.153199679058, "shekel7": -10.402940566819, "shekel10": -10.536409816692,
        "hartmann3": -3.8627821478208, "hartmann6": -3.3223680114155, "branin": 0.39788735772974,
        "six-hump camel": -1.0316284534899, "shubert": -186.73090883102,
    }  # fmt: skip
    assert {name: get_problem(name).minimum for name in published} == pytest.approx(
        published, rel=1e-13
    )
    assert [get_problem("trid", n).minimum for n in (6, 10)] == [-50, -210]


@pytest.mark.parametrize(("name", "n"), PROBLEMS)
@pytest.mark.parametrize("epsilon", [0.5, 1e-3])
def test_the_ball_lies_in_the_set_and_the_set_in_its_enclosure(name, n, epsilon):
    problem, rng = get_problem(name, n), np.random.default_rng(0)
    ball, rays = geometry.inner_ball(problem, epsilon), rng.standard_normal((4000, n))
    surface = ball.centre + ball.radius * rays / np.linalg.norm(rays, axis=1, keepdims=True)
    assert ((problem.box[0] <= surface + 1e-12) & (surface - 1e-12 <= problem.box[1])).all()
    slack = 1.03 if ball.estimated else 1 + 1e-9
    assert problem(surface).max() - problem.minimum <= epsilon * slack
    lower, upper = geometry.enclosing_box(problem, epsilon)
    around = np.clip(rng.uniform(2 * lower - upper, 2 * upper - lower, (50_000, n)), *problem.box)
    hits = around[problem(around) - problem.minimum <= epsilon]
    assert ((lower <= hits) & (hits <= upper)).all()


def test_bounds_that_shut_out_the_minimiser_need_a_minimum():
    with pytest.raises(InputError, match="shut out the minimiser"):
        get_problem("griewank", bounds=[1, 600])
    assert get_problem("sphere", bounds=[1, 2], minimum=2).minimum == 2
    assert get_problem("himmelblau", bounds=[-5, 0]).minimizer.max() < 0
    with pytest.raises(InputError, match="may fall below"):
        get_problem("schwefel", bounds=[-1000, 1000])


def test_bbob_is_iohs():
    import ioh

    problem, theirs = get_problem("bbob", 3, function=8, instance=2), ioh.get_problem(8, 2, 3)
    assert problem([1, 2, 3]) == theirs([1, 2, 3])
    assert problem.minimum == theirs.optimum.y == pytest.approx(problem(problem.minimizer))
