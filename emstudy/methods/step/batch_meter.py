"""The objective as a step sees it: counted for each run, kept in the box, and stopped."""

import math
import reprlib
from typing import Any, NoReturn

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.records import IMPROVEMENT, RECORD
from emstudy.errors import ObjectiveError, RunError
from emstudy.methods.base import Setting
from emstudy.methods.guard import Guard
from emstudy.methods.meter import Stop
from emstudy.methods.step.evaluated_points import Ledger
from emstudy.methods.step.tally import confine, count_values, new_tally
from emstudy.problems.objectives import RowEvaluator, UserFunction

_ALL = np.zeros((0, 0), np.bool_)  # what `count_values` takes where every point is wanted
_CALLED = "the step called the objective with"


def real_array(value: Any, what: str) -> Array:
    """Copy what a step gave into an array of floats. ``what`` begins any complaint."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise RunError(f"{what} {reprlib.repr(value)}, which is not an array of real numbers.")
    return floats(array)


class BatchMeter:
    """Counts the evaluations of some runs. A plain step's run is a batch of one.

    A hit does not stop a step, since an iteration goes on to its end. A run that asks for more
    than its budget is *cut*: the points that still fit are evaluated, and the others get +inf.
    The step is stopped once all its runs are cut.

    A *row* is a run's index among those still going, and a *place* its index in the whole batch.
    """

    def __init__(self, setting: Setting, runs: int, batched: bool, ledger: Ledger | None) -> None:
        problem = setting.problem
        self._box = problem.box
        self._minimum = float(problem.minimum)
        self._epsilon = floats(setting.epsilon)
        self._budget = setting.evaluations
        self._evaluate = RowEvaluator(problem.objective)
        # A user's vectorised function may round differently in an array of another length, so
        # each run gets a call of its own.
        own = problem.function
        self._a_call_a_run = isinstance(own, UserFunction) and own.vectorized
        self._batched = batched
        self._ledger = ledger
        self.records = np.zeros((runs, len(setting.epsilon)), RECORD)  # by place
        self.best_points = np.tile(self._box[0], (runs, 1))  # by place
        self.error: RunError | None = None
        self.culprit: int | None = None  # the row that an error is about, if it is about one
        self.iteration = 0
        self.count = 0  # of the points asked for, which shows the guard that the step is alive
        self._fresh = new_tally(runs)
        self._places = np.arange(runs)
        self.reset()

    def reset(self) -> None:
        """Start counting again."""
        self.tally = self._fresh.copy()  # by row
        self.places = self._places  # by row
        self.improvements: list[bytes] = []  # of IMPROVEMENT, with places for runs
        self.any_cut = False
        self.done = False
        self._most_spent = 0  # no run has spent more

    def keep_runs(self, rows: Array) -> None:
        """Go on with only these rows."""
        self.tally = self.tally[rows]
        self.places = self.places[rows]
        self.any_cut = False

    def __call__(self, x: Any, where: Any = None) -> Any:
        """Answer a step's call. A fault is kept in ``error``, where the step cannot hide it."""
        if self.done:
            raise Stop
        try:
            answer = self._answer_batch(x, where) if self._batched else self._answer_one(x, where)
        except RunError as error:
            self.error = error
            self.done = True
            raise Stop from None
        if self.done:
            raise Stop
        return answer

    def _answer_one(self, x: Any, where: Any) -> Any:
        points = real_array(x, _CALLED)
        n = self._box.shape[1]
        if points.ndim > 2 or points.shape[-1:] != (n,):
            raise RunError(
                f"{_CALLED} shape {points.shape}. It takes one point, of shape ({n},), or k "
                f"points, of shape (k, {n})."
            )
        values = self.values(points.reshape(1, -1, n), self._wanted(where, points))
        return values[0] if points.ndim == 2 else float(values[0, 0])

    def _answer_batch(self, x: Any, where: Any) -> Array:
        points = real_array(x, _CALLED)
        runs = len(self.tally)
        n = self._box.shape[1]
        if points.ndim not in (2, 3) or points.shape[0] != runs or points.shape[-1] != n:
            raise RunError(
                f"{_CALLED} shape {points.shape}. With batch = true it takes k points of each "
                f"run, of shape (runs, k, n), here ({runs}, k, {n}); or one, of shape (runs, n)."
            )
        values = self.values(points.reshape(runs, -1, n), self._wanted(where, points))
        return values.reshape(points.shape[:-1])

    def _wanted(self, where: Any, points: Array) -> Array | None:
        if where is None:
            return None
        wanted = np.array(where, order="C")
        if wanted.dtype != np.bool_ or wanted.shape != points.shape[:-1]:
            raise RunError(
                f"{_CALLED} `where` of {wanted.dtype} and shape {wanted.shape}. It must hold a "
                f"truth value for each point, in shape {points.shape[:-1]}."
            )
        return wanted.reshape(len(self.tally), -1)

    def values(self, points: Array, wanted: Array | None = None) -> Array:
        """Evaluate and count the wanted points, of shape (rows, k, n). The others get +inf."""
        self.count += points.shape[1]
        self._most_spent += points.shape[1]
        if self._budget is not None and self._most_spent > self._budget:
            wanted = self._within_budget(self._budget, points, wanted)
        if wanted is not None:
            points[~wanted] = self._box[0]  # whatever they hold is no fault
        self.confine(points, _CALLED)
        values = self._objective_values(points, wanted)

        log = np.empty(values.size, IMPROVEMENT)
        logged = count_values(
            points,
            values,
            _ALL if wanted is None else wanted,
            self.tally,
            self.places,
            self._minimum,
            self._epsilon,
            self.records,
            self.best_points,
            log,
        )
        if logged:
            self.improvements.append(log[:logged].tobytes())
        if self._ledger:
            self._ledger.add(self.places, points, values)
        return values

    def _within_budget(self, budget: int, points: Array, wanted: Array | None) -> Array:
        if wanted is None:
            wanted = np.ones(points.shape[:2], np.bool_)
        spent = self.tally["evaluations"][:, None] + wanted.cumsum(axis=1)
        too_many = wanted & (spent > budget)
        self.tally["cut"] |= too_many.any(axis=1)
        self.any_cut = bool(self.tally["cut"].any())
        self.done = bool(self.tally["cut"].all())
        return np.asarray(wanted & ~too_many)

    def _objective_values(self, points: Array, wanted: Array | None) -> Array:
        rows, count, n = points.shape
        if wanted is None and count and (rows == 1 or not self._a_call_a_run):
            try:
                return self._evaluate(points.reshape(-1, n)).reshape(rows, count)
            except ObjectiveError as error:
                self.culprit = error.slot // count
                raise
        if wanted is None:
            wanted = np.ones((rows, count), np.bool_)
        values = np.full((rows, count), math.inf)
        rows_a_call = 1 if self._a_call_a_run else rows
        for first in range(0, rows, rows_a_call):
            part = slice(first, first + rows_a_call)
            chosen = wanted[part]
            if not chosen.any():
                continue
            try:
                values[part][chosen] = self._evaluate(points[part][chosen])
            except ObjectiveError as error:
                self.culprit = first + int(chosen.nonzero()[0][error.slot])
                raise
        return values

    def confine(self, points: Array, what: str) -> None:
        """Clip each row's points to the box, in place, and note where that was needed."""
        index = confine(points, self._box, self.tally, self.iteration)
        if index >= 0:
            row, point = divmod(index, points.shape[1])
            shown = reprlib.repr(points[row, point].tolist())
            self.blame(row, f"{what} NaN in point {point}: {shown}.")

    def blame(self, row: int, message: str) -> NoReturn:
        """Raise an error about one run."""
        self.culprit = row
        raise RunError(message)


class StepObjective(Guard):
    """A step's ``objective``: the guarded meter, and the run's clock.

    ``uneven`` becomes true if the step asked for a number on which the runs of a batch differ.
    It was given a wrong one for some of them, so they must be made again, one by one.
    """

    meter: BatchMeter

    def __init__(self, meter: BatchMeter, iterations: int, budget: int | None) -> None:
        super().__init__(meter)
        self._iterations = iterations
        self._budget = budget
        self.spent_earlier = 0  # by the run whose iteration is being repeated
        self.uneven = False

    @property
    def iteration(self) -> int:
        """The iteration under way, from 1."""
        self._note_schedule()
        return self.meter.iteration

    @property
    def evaluations(self) -> int:
        """The evaluations that the run has spent, those of the first population included."""
        self._note_schedule()
        return self._spent("evaluations")

    @property
    def progress(self) -> float:
        """The share of the run's limit that was spent before this iteration, from 0 to 1.

        With limits on both iterations and evaluations, it is the larger share.
        """
        self._note_schedule()
        shares = [0.0]
        if self._iterations:
            shares.append((self.meter.iteration - 1) / self._iterations)
        if self._budget:
            shares.append(self._spent("before") / self._budget)
        return min(1.0, max(shares))

    def _note_schedule(self) -> None:
        first = self.meter.tally["scheduled"]
        if not first[0]:
            first[:] = self.meter.iteration

    def _spent(self, field: str) -> int:
        counts = self.meter.tally[field]
        if (counts != counts[0]).any():
            self.uneven = True
        return self.spent_earlier + int(counts[0])
