"""The engine: Algorithm 5 for many runs at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Batch, Objective, Scratch, box_scale
from emstudy.engine.local import LocalSearch
from emstudy.engine.method import Method, Start
from emstudy.engine.rank import RankScratch, check_rank
from emstudy.engine.records import IMPROVEMENT, RECORD, Goal, Tally, count_values, write_records
from emstudy.engine.slots import admit, retire
from emstudy.engine.step import locate, step
from emstudy.errors import ObjectiveError
from emstudy.simd import streams
from emstudy.simd.jit import direct
from emstudy.simd.lanes import WIDTH

_BATCH_BYTES = 1 << 19  # of points; they should stay in a core's second-level cache
_MOST_BLOCKS = 32
_NO_BUDGET = 1 << 62
_step = direct(step)
_admit = direct(admit)
_locate = direct(locate)
_retire = direct(retire)
_count = direct(count_values)
_check_rank = direct(check_rank)
_write = direct(write_records)


@dataclass(frozen=True)
class Plan:
    """All that the runs of a case share."""

    objective: Objective
    box: Array  # the lower bounds, then the upper
    method: Method
    start: Start
    goal: Goal
    iterations: int
    seed: int
    budget: int = _NO_BUDGET  # of evaluations; the iteration that spends it is cut short


class Search:
    """Some runs of a plan. Iterating advances them, and pauses after each iteration.

    A run ends when it hits the smallest set or reaches the iteration limit. ``records``
    then has its row, and ``best_points`` its best point.
    """

    def __init__(self, plan: Plan, runs: range, *, trace: bool = False, rank: bool = True) -> None:
        m = plan.method.population
        n = plan.box.shape[1]
        fitting = max(1, _BATCH_BYTES // (m * n * WIDTH * 8))
        needed = (len(runs) + WIDTH - 1) // WIDTH
        blocks = min(needed, fitting, _MOST_BLOCKS)
        self.plan = plan
        self.runs = runs
        self.batch = Batch.empty(blocks, m, n)
        self.tally = Tally.sized(len(runs))
        self.records = np.zeros((len(runs), plan.goal.epsilon.size), RECORD)
        self.best_points = np.zeros((len(runs), n))
        self._goal = Goal(float(plan.goal.minimum), floats(plan.goal.epsilon))
        self._rank = rank
        self._trace = trace
        self._log = np.zeros(blocks * WIDTH * m, IMPROVEMENT)
        self._improvements = [self._log[:0]]
        self._cut = np.zeros(len(runs), bool)

    def __iter__(self) -> Iterator[None]:
        plan = self.plan
        batch = self.batch
        tally = self.tally
        count = len(self.runs)
        _, m, n, _ = batch.x.shape
        scratch = Scratch.sized(m, n)
        scale = box_scale(plan.box)
        rule = plan.method.rule
        rank_scratch = RankScratch.sized(m, n) if self._rank else None
        flattest = np.ones((2, count))
        deficient = np.zeros((2, count), np.int64)
        local = LocalSearch(batch, plan.method, plan.box) if plan.method.local else None
        box = floats(plan.box)
        start_box = floats(plan.start.box)
        given = floats(plan.start.points)
        states = streams.states(plan.seed, self.runs)
        begun = ended = 0
        while ended < count:
            if local and begun > ended:
                local(self._evaluate)
                _locate(batch, scratch, scale)
            _step(batch, scratch, rule, box, scale)
            begun = _admit(batch, scratch, states, begun, start_box, given)
            self._evaluate(batch.x, batch.f, batch.skip)
            _locate(batch, scratch, scale)
            if rank_scratch:
                _check_rank(batch, rank_scratch, scale, flattest, deficient)
            ending = _write(
                batch, tally, flattest, deficient, plan.iterations, plan.budget, self.records
            )
            yield
            if ending:
                levels = self.records.shape[1]
                _retire(batch, tally.written, levels, begun == count, self.best_points)
                ended += ending
        # A run that missed is not credited with an iteration that its budget cut short.
        self.records["iteration"] -= self._cut[:, None] & ~self.records["hit"]

    def finish(self) -> "Search":
        """Take every run to its end."""
        for _ in self:
            pass
        return self

    def population(self, slot: int = 0) -> tuple[Array, Array]:
        """Copy the points and values of the run in one slot of the batch."""
        block, lane = divmod(slot, WIDTH)
        return self.batch.x[block, :, :, lane].copy(), self.batch.f[block, :, lane].copy()

    def improvements(self) -> Array:
        """List every evaluation that beat its run's best so far. Needs ``trace``."""
        found = np.concatenate(self._improvements)
        found["run"] += self.runs.start
        return found[np.argsort(found["run"], kind="stable")]

    def _evaluate(self, x: Array, f: Array, skip: Array) -> None:
        """Evaluate the wanted points. Those past a run's budget count as +inf."""
        budget = self.plan.budget
        run = self.batch.run
        spent = self.tally.evaluations
        if budget == _NO_BUDGET or spent[run[run >= 0]].max() + x.shape[1] <= budget:
            self._evaluate_all(x, f, skip)
            return
        for i in range(x.shape[1]):
            wanted = (skip != EVALUATE_NONE) & (skip != i)
            allowed = wanted & (spent[run] < budget)
            values = f[:, i : i + 1].copy()
            if allowed.any():
                chosen = np.where(allowed, EVALUATE_ALL, EVALUATE_NONE)
                self._evaluate_all(x[:, i : i + 1].copy(), values, chosen)
            f[:, i] = np.where(allowed, values[:, 0], np.where(wanted, np.inf, f[:, i]))
            self._cut[run[wanted & ~allowed]] = True

    def _evaluate_all(self, x: Array, f: Array, skip: Array) -> None:
        try:
            self.plan.objective(x, f, skip)
        except ObjectiveError as error:
            run = self.runs[self.batch.run.flat[error.slot or 0]]
            raise ObjectiveError(f"run {run}: {error}") from error.__cause__
        logged = _count(f, skip, self.batch.run, self.tally, self._goal, self.records, self._log)
        if self._trace and logged:
            self._improvements.append(self._log[:logged].copy())
