import math

import pytest

from emstudy import InputError, Problem
from emstudy.arrays import floats
from emstudy.problems.objectives import evaluate


def hill(x, top=5.0, steepness=1.0):
    return top - steepness * x[0] ** 2


def test_the_minimum_may_be_unknown():
    unknown, known = Problem.from_function(hill, [-1, 1]), Problem.from_function(hill, [-1, 1], 0)
    assert (unknown.minimum, unknown.minimum_known, known.minimum_known) == (0, False, True)
    assert not Problem.from_function(hill, [-1, 1], maximize=True).minimum_known


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_maximum_is_negated_for_the_engine_alone(vectorized):
    problem = Problem.from_function(hill, [-2, 2], maximize=True, maximum=5, vectorized=vectorized)
    assert (problem.minimum, problem.minimum_known, problem.maximize) == (-5, True, True)
    assert problem([2]) == 1
    assert problem([[0], [1]]).tolist() == [5, 4]
    assert evaluate(problem.objective, floats([[2]])).tolist() == [-1]


@pytest.mark.parametrize(("args", "value"), [([7], 3), ((7, 2), -1), ({"steepness": 3}, -7)])
def test_args_follow_the_point(args, value):
    assert Problem.from_function(hill, [-2, 2], args=args)([2]) == value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"maximize": True, "minimum": 0}, "give `maximum`"),
        ({"maximum": 5}, "needs `maximize`"),
        ({"maximize": True, "maximum": math.inf}, "maximum = inf: it must be finite"),
        ({"args": 3}, "give a list"),
        ({"args": "ab"}, "give a list"),
    ],
)
def test_keywords_that_do_not_fit_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Problem.from_function(hill, [-1, 1], **keys)
