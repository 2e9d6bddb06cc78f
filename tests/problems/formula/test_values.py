"""What formulas evaluate to, against mpmath and NumPy, and how they serve the engine."""

import hashlib
import itertools
import math
import operator
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE
from emstudy.engine.method import Method, Start
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.errors import InputError, ObjectiveError
from emstudy.problems.box import as_bounds
from emstudy.problems.catalogue import CATALOGUE, get_problem
from emstudy.problems.formula import Expression
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.simd.lanes import WIDTH, allocate
from tests.helpers import ROOT, command
from tests.problems.textbook import FUNCTIONS

NAN, INF = math.nan, math.inf
FORMULAS = {
    "griewank": "sum(x**2) / 4000 - prod(cos(x / sqrt(i))) + 1",
    "sphere": "sum(x^2)",
    "rastrigin": "10 * n + sum(x^2 - 10 * cos(2 * pi * x))",
    "ackley": "20 + e - 20 * exp(-0.2 * sqrt(mean(x^2))) - exp(mean(cos(2 * pi * x)))",
    "rosenbrock": "sum(100 * (x[1:] - x[:-1]^2)^2 + (1 - x[:-1])^2)",
    "levy": """sin(pi * (x[0] + 3) / 4)^2
        + sum(((x[:-1] - 1) / 4)^2 * (1 + 10 * sin(pi * (x[:-1] + 3) / 4 + 1)^2))
        + ((x[-1] - 1) / 4)^2 * (1 + sin(pi * (x[-1] + 3) / 2)^2)""",
    "schwefel": "418.9828872724337 * n - sum(x * sin(sqrt(abs(x))))",
    "trid": "sum((x - 1)^2) - sum(x[1:] * x[:-1])",
    "himmelblau": "(x[0]^2 + x[1] - 11)^2 + (x[0] + x[1]^2 - 7)^2",
    "goldstein-price": """
        (1 + (x[0] + x[1] + 1)^2 * (19 - 14*x[0] + 3*x[0]^2 - 14*x[1] + 6*x[0]*x[1] + 3*x[1]^2))
        * (30 + (2*x[0] - 3*x[1])^2
            * (18 - 32*x[0] + 12*x[0]^2 + 48*x[1] - 36*x[0]*x[1] + 27*x[1]^2))""",
    "branin": """(x[1] - 5.1 * x[0]^2 / (4 * pi^2) + 5 * x[0] / pi - 6)^2
        + 10 * (1 - 1 / (8 * pi)) * cos(x[0]) + 10""",
    "six-hump-camel": "4*x[0]^2 - 2.1*x[0]^4 + x[0]^6/3 + x[0]*x[1] - 4*x[1]^2 + 4*x[1]^4",
    "shubert": """prod(cos(2*x + 1) + 2*cos(3*x + 2) + 3*cos(4*x + 3)
        + 4*cos(5*x + 4) + 5*cos(6*x + 5))""",
    "trap": "where(x[0] < -9, 4 * (x[0] + 10)^2 - 1, -x[0] / 3)",
}
EVERYTHING = (
    "sum(abs(x)^(1 + i / 3)) + log(1 + mean(x^2)) - prod(cos(x / sqrt(i))) + exp(sin(1e9 * x[0]))"
    " + where(x[1] < 0, floor(max(x)), min(x[0], 0.1)) + 1e3 * max(0, sum(x) - 1)^2"
)


def values(text, points, **constants):
    points = np.array(points, dtype=float).reshape(len(points), -1)
    return evaluate(Expression(text, points.shape[1], constants), points)


def worst(text, exact, points, relative=True):
    points = np.reshape(points, (len(points), -1))
    with mpmath.workprec(1200 if not relative else 200):
        wanted = [exact(*map(mpmath.mpf, point)) for point in points.tolist()]
        pairs = zip(values(text, points).tolist(), wanted, strict=True)
        errors = [float(abs(a - b) / (abs(b) if relative else 1)) for a, b in pairs]
    return np.max(errors)  # a NaN is kept


def search(problem, runs=range(12), **method):
    start = Start(problem.box, np.empty((0, problem.box.shape[1])))
    goal, method = Goal(problem.minimum, np.array([1e-9])), Method(population=7, **method)
    return Search(Plan(problem.objective, problem.box, method, start, goal, 30, 5), runs).finish()


def problem(text, bounds, minimum=0.0):
    pairs = as_bounds(bounds)
    return Problem("formula", Expression(text, len(pairs)), pairs, minimum)


@pytest.mark.parametrize("name", [k for k in CATALOGUE if not k.startswith(("shekel", "hartmann"))])
def test_every_catalogue_function_without_a_table(name):
    offered = CATALOGUE[name].dimensions
    for n in [*offered[:3], *offered[36:37]]:
        points = np.random.default_rng(0).uniform(*get_problem(name, n).bounds.T, (20, n))
        with mpmath.workdps(40):
            exact = [float(FUNCTIONS[name]([*map(mpmath.mpf, x)])) for x in points.tolist()]
        np.testing.assert_allclose(values(FORMULAS[name], points), exact, rtol=2e-11, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x[0]^2", -4),
        ("x[0]^x[1]^2", 512),
        ("2 * x[1]^2 + 1", 19),
        ("x[0]**-1", 0.5),
        ("x[2] - x[1] - x[0]", 0),
        ("30 / x[2] / x[1]", 2),
        ("1 < x[0] < 3", 1),
        ("1 < x[1] < 3", 0),
        ("sum(x >= 3) + 10 * sum(x != 3) + 100 * sum(x > 3) + 1000 * sum(x == 2)", 1122),
        ("sum(i * x[::-1])", 17),
        ("sum(x[:floor(n / 2)]) + x[n - 1]", 7),
        ("sum(x[3:]) + prod(x[3:])", 1),
        ("sum((x - min(x))^2)", 10),
        ("max(x[0], 4, x[1]) + sum(min(x, 3))", 12),
        ("sum(w * x) + a * w[-1]", 10),
        ("n + .5e1", 8),
    ],
)
def test_precedence_indices_and_constants(text, value):
    assert values(text, [[2, 3, 5]], a=0.5, w=[1, -1, 2]) == value


def test_functions_agree_with_mpmath_over_all_floats():
    rng = np.random.default_rng(0)
    positive = 10 ** np.append(rng.uniform(-323, 308, 300), rng.uniform(-2, 9, 300))
    signed = positive * rng.choice([-1, 1], 600)
    assert worst("sin(x)", mpmath.sin, signed, relative=False) < 7e-16
    assert worst("cos(x)", mpmath.cos, signed, relative=False) < 7e-16
    assert worst("log(x)", mpmath.log, positive) < 5e-16
    assert worst("sqrt(x)", mpmath.sqrt, positive) < 1.2e-16
    assert worst("floor(x)", mpmath.floor, signed, relative=False) == 0
    assert worst("exp(x)", mpmath.exp, rng.uniform(-708, 709, 600)) < 4e-16
    assert worst("e^x", mpmath.exp, rng.uniform(-708, 709, 100)) < 4e-16


def test_powers_agree_with_mpmath():
    rng = np.random.default_rng(0)
    near_one = 1 + rng.uniform(-1, 1, 500) * 10 ** rng.uniform(-14, 0, 500)
    bases = np.concatenate([10 ** rng.uniform(-320, 308, 500), rng.uniform(0, 3, 999), near_one])
    exponents = rng.uniform(-700, 700, bases.size) / np.log(bases)
    assert worst("x[0]^x[1]", operator.pow, np.column_stack([bases, exponents])) < 3e-16
    whole = list(itertools.product(range(-10, 11), range(16)))
    assert values("x[0]^x[1]", whole).tolist() == [a**b for a, b in whole]
    for k in range(1, 12):
        assert worst(f"x^{k}", lambda x, k=k: x**k, rng.uniform(-9, 9, 40)) < 8e-16


def test_powers_at_the_ends_agree_with_numpy():
    bases = [0, 1, -1, 2, -2, 0.5, -0.5, 2.0**-1074, 2.0**1000, INF]
    pairs = np.array([*itertools.product(bases, [0, 1, 2, 3, -2, 2000, -2000, 1e300, INF, -INF])])
    with np.errstate(all="ignore"):
        wanted = np.power(*pairs.T)
    np.testing.assert_array_equal(
        values("max(x[0]^x[1], -1e308)", pairs), np.maximum(wanted, -1e308)
    )


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [
        *((text, -2, NAN) for text in ("sqrt(x)", "log(x)", "x^0.5", "x^0.3", "(x + 2) / 0")),
        *((f"{name}(1 / x)", 0, NAN) for name in ("sin", "cos")),
        *((text, -1, NAN) for text in ("min(sqrt(x), 1)", "max(1, sqrt(x))", "sqrt(x) != 1")),
        *((text, -1, NAN) for text in ("sqrt(x) < 1", "where(sqrt(x), 1, 2)", "exp(log(x))")),
        ("-log(x)", 0, INF),
        ("1 / x", 0, INF),
        ("exp(x)", 1e3, INF),
        ("exp(-1 / x)", 0, 0),
        ("log(1 / x)", 0, INF),
        ("where(x > 0, log(x), 7)", -1, 7),
        ("where(x > 0, log(x), 7)", 0, 7),
    ],
)
def test_outside_a_domain(text, x, value):
    assert values(text, [x]).tobytes() == np.float64(value).tobytes()


def test_minus_infinity_is_an_error_only_where_it_is_wanted():
    x, f, skip = allocate(2, 40, 1), allocate(2, 40), np.full((2, WIDTH), EVALUATE_ALL)
    x[:], formula = 1, Expression("log(x)", 1)
    x[1, 35, 0, 3] = 0
    for unwanted in (EVALUATE_NONE, 35):
        skip[1, 3] = unwanted
        formula(x, f, skip)
    skip[1, 3] = 34
    with pytest.raises(ObjectiveError, match=r"x = \[0.0\] the formula is not bounded") as caught:
        formula(x, f, skip)
    assert caught.value.slot == WIDTH + 3


# Pairs of a formula in five coordinates and the same in NumPy, for exactly rounded operations.
def _joined(symbol, a, b):
    act = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}[symbol]
    return f"({a[0]} {symbol} {b[0]})", lambda x: act(a[1](x), b[1](x))


def _applied(name, a):
    act = {"-": np.negative, "abs": np.abs, "sqrt": np.sqrt, "floor": np.floor}[name]
    return f"{name}({a[0]})", lambda x: act(a[1](x))


def _reduced(name, a):
    act = {"sum": np.add, "prod": np.multiply, "max": np.maximum, "min": np.minimum}[name]
    text, vector = _joined("+", a, ("x[2:]", lambda x: x[2:]))
    return f"{name}{text}", lambda x: act.accumulate(vector(x))[-1]


_LEAVES = [
    ("x[:3]", lambda x: x[:3]),
    ("x[::-2]", lambda x: x[::-2]),
    ("i[1:4]", lambda x: np.array([2.0, 3, 4])),
    ("x[3]", lambda x: x[3]),
    ("x[1:-1]^2", lambda x: x[1:-1] * x[1:-1]),
    ("0.3", lambda x: 0.3),
    ("n", lambda x: 5.0),
]
_REDUCTIONS = st.sampled_from(["sum", "prod", "max", "min"])
_PARTS = st.recursive(
    st.sampled_from(_LEAVES),
    lambda inner: (
        st.builds(_joined, st.sampled_from("+-*/"), inner, inner)
        | st.builds(_applied, st.sampled_from(["-", "abs", "sqrt", "floor"]), inner)
        | st.builds(_reduced, _REDUCTIONS, inner)
    ),
    max_leaves=12,
)


@given(st.lists(st.builds(_reduced, _REDUCTIONS, _PARTS), min_size=2, max_size=2))
def test_any_formula_keeps_the_order_of_its_operations(halves):
    text, reference = _applied("abs", _joined("-", *halves))
    points = np.random.default_rng(0).uniform(-1, 4, (11, 5))
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(values(text, points), [*map(reference, points)])


@pytest.mark.parametrize(("m", "n"), [(1, 3), (70, 3), (5, 2000)])
def test_a_value_does_not_depend_on_its_place_in_a_batch(m, n):
    formula, x, f = Expression(EVERYTHING, n), allocate(2, m, n), allocate(2, m)
    x[:] = np.random.default_rng(0).uniform(-1, 1, x.shape)
    formula(x, f, np.full((2, WIDTH), EVALUATE_ALL))
    alone = evaluate(formula, x.swapaxes(2, 3).reshape(-1, n)[::-1])[::-1]
    assert np.isfinite(alone).all() and f.tobytes() == alone.tobytes()


@pytest.mark.parametrize("local", [False, True])
def test_the_same_operations_give_the_catalogues_runs(local):
    ours = search(problem("sum(x^2)", [(-5.12, 5.12)] * 3), local=local)
    theirs = search(get_problem("sphere", 3), local=local)
    assert ours.records.tobytes() == theirs.records.tobytes()


def test_fixed_coordinates_keep_their_index():
    held = problem("sum(i * x^2)", [(-1, 1), (3, 3), (-1, 1)], 18.0)
    written_out = problem("x[0]^2 + 18 + 3 * x[1]^2", [(-1, 1)] * 2, 18.0)
    assert held([1, 3, 1]) == 22
    assert search(held).records.tobytes() == search(written_out).records.tobytes()


def test_pickling_and_a_wrong_dimension():
    formula = Expression("sum(w * x) + a", 2, {"a": 1, "w": np.array([2, 3])})
    assert evaluate(formula, np.ones((1, 2))) == 6
    copy = pickle.loads(pickle.dumps(formula))
    assert copy == formula and evaluate(copy, np.ones((1, 2))) == 6
    with pytest.raises(InputError, match="2 coordinates, but gets 3"):
        evaluate(formula, np.ones((1, 3)))


def digest():
    points = (np.random.default_rng(0).random((4000, 4)) - 0.5) * 20
    return hashlib.sha256(values(EVERYTHING, points).tobytes()).hexdigest()[:16]


@pytest.mark.cold
def test_a_cpu_without_avx_or_fma_gives_the_same_bits():
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    script = "from tests.problems.formula.test_values import digest; print(digest())"
    elsewhere = command("-c", script, cwd=ROOT, env=plain, module=False).stdout.strip()
    assert digest() == elsewhere == "5c90a36efc2f13c1"  # never change it: people cite their runs
