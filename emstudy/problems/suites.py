"""Benchmark suites whose functions come from the ioh package."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from emstudy.arrays import Array
from emstudy.errors import InputError, require
from emstudy.problems.box import MOST_DIMENSIONS

BBOB = "bbob"
CEC2022 = "cec2022"

# ioh 0.3.22 gives these other values than the competition's code, away from the minimiser.
UNLIKE_THE_COMPETITION = "cec2022-f3", "cec2022-f5", "cec2022-f9"
_CEC2022_HYBRIDS = 6, 7, 8  # each splits the coordinates into more parts than n = 2 allows


@dataclass(frozen=True)
class Suite:
    """A family of numbered functions on one box."""

    title: str
    description: str
    functions: range
    dimensions: Sequence[int]
    usual_dimension: int
    bounds: tuple[float, float]
    ioh_class: str
    ioh_offset: int  # added to a function's number, to give ioh's id


SUITES = {
    BBOB: Suite(
        title="BBOB",
        description="the 24 BBOB functions, by `function` and `instance`",
        functions=range(1, 25),
        dimensions=range(2, MOST_DIMENSIONS + 1),
        usual_dimension=2,
        bounds=(-5, 5),
        ioh_class="BBOB",
        ioh_offset=0,
    ),
    CEC2022: Suite(
        title="CEC 2022",
        description="the 12 functions of CEC 2022, by `function`; n = 2, 10 or 20",
        functions=range(1, 13),
        dimensions=(2, 10, 20),
        usual_dimension=10,
        bounds=(-100, 100),
        ioh_class="CEC2022",
        ioh_offset=1000,
    ),
}


def checked_function(name: str, function: int | None, instance: int, n: int) -> int:
    """Give the function's number, or raise if the suite has no such problem."""
    suite = SUITES[name]
    if function is None or function not in suite.functions:
        raise InputError(
            f"function = {function}: a {suite.title} problem needs a function from 1 to "
            f"{suite.functions[-1]}."
        )
    if name == CEC2022 and instance != 1:
        raise InputError(f"instance = {instance}: CEC 2022 has one instance of each function.")
    if name == CEC2022 and n == 2 and function in _CEC2022_HYBRIDS:
        raise InputError(f"dimension = 2: function {function} of CEC 2022 needs 10 or 20.")
    return function


def problem_name(name: str, function: int, instance: int) -> str:
    """Name one problem of a suite."""
    if name == BBOB:
        return f"{name}-f{function}-i{instance}"
    return f"{name}-f{function}"


def needs_ioh(problem: str) -> bool:
    """Tell a suite's problem by the name that ``problem_name`` gave it."""
    return any(problem.startswith(f"{name}-f") for name in SUITES)


@cache
def ioh_problem(name: str, function: int, instance: int, n: int) -> Any:
    """Give ioh's own object, which is made once in each process."""
    suite = SUITES[name]
    ioh = require("ioh", "ioh", f"A {suite.title} problem")
    kind = getattr(ioh.ProblemClass, suite.ioh_class)
    return ioh.get_problem(function + suite.ioh_offset, instance, n, kind)


def values(name: str, function: int, instance: int, columns: Array) -> Any:
    """Evaluate a problem at points that are given as columns."""
    return ioh_problem(name, function, instance, len(columns))(columns.T.tolist())
