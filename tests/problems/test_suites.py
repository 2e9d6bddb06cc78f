"""CEC 2022, through ioh."""

import numpy as np
import pytest

from emstudy import InputError, get_problem
from emstudy.problems.suites import UNLIKE_THE_COMPETITION
from tests.helpers import run

MINIMA = [300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700]
# At the origin with n = 10, from the competition's C code as the minionpy package builds it.
AT_THE_ORIGIN = [
    *(15908044999.4927, 11097.3728905, 741.775494104, 911.923488407),
    *(3843.93828009, 9850054875.05419, 2929.25497104, 87756.6461274),
    *(4768.75271949, 6852.88628973, 5291.30026004, 4978.88844252),
]


@pytest.mark.parametrize("function", range(1, 13))
def test_a_function_is_the_competitions_or_is_known_not_to_be(function):
    problem = get_problem("CEC 2022", function=function)
    assert problem.bounds.tolist() == [[-100, 100]] * 10
    assert problem.minimum == MINIMA[function - 1] == pytest.approx(problem(problem.minimizer))
    same = problem(np.zeros(10)) == pytest.approx(AT_THE_ORIGIN[function - 1], rel=1e-9)
    assert same == (problem.name not in UNLIKE_THE_COMPETITION)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"function": 13}, "from 1 to 12"),
        ({}, "from 1 to 12"),
        ({"function": 1, "dimension": 5}, "2, 10 or 20"),
        ({"function": 6, "dimension": 2}, "needs 10 or 20"),
        ({"function": 1, "instance": 2}, "instance"),
    ],
)
def test_what_the_suite_lacks_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        run(problem={"name": "cec2022", **keys})


def test_a_report_warns_of_the_functions_that_differ():
    results = run(
        problem={"name": "cec2022", "function": [1, 3]}, runs=2, iterations=2, epsilon=None
    )
    (warning,) = results.document.warnings
    assert warning.startswith("cec2022-f3:")
    assert "ioh" in results.manifest["versions"]
