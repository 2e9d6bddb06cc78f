"""Some runs of a step, side by side, from their first populations to their records.

A plain step is run by the same code, in batches of one run.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.rank import AFFINE, LINEAR
from emstudy.engine.records import IMPROVEMENT
from emstudy.errors import RunError
from emstudy.methods.base import BEST_LOST, EVENT, LEFT_BOX, SCHEDULED, Runs, Setting
from emstudy.methods.isolation import own_randomness, shared_randomness
from emstudy.methods.step.checked_call import Step
from emstudy.methods.step.evaluated_points import Ledger
from emstudy.methods.step.rank_checks import Ranks
from emstudy.methods.step.run_axis import select_runs
from emstudy.methods.step.tally import MOST_IDLE, close_iteration, new_tally
from emstudy.usercode.randomness import SavedRandomness

# The iterations after which the runs are checked for independence. It is checked at the end too,
# but to learn only then that they must be made one by one would waste the whole batch.
_EARLY_CHECKS = (0, 1, 16)
_EVENT_FIELDS = {BEST_LOST: "best_lost", LEFT_BOX: "left_box", SCHEDULED: "scheduled"}


class EntangledError(Exception):
    """What these runs did may depend on one another, so they must be made one by one.

    Either something drew from a generator that they share, as a noisy objective does, or the step
    asked for a count on which they differ.
    """


class BatchOfRuns:
    """Runs in progress. ``x``, ``f``, ``state`` and ``rng`` have a row for each that goes on.

    ``ledger`` and ``ranks`` are cleared, so batches can share them in turn.
    """

    x: Array
    f: Array

    def __init__(
        self, step: Step, setting: Setting, runs: range, ledger: Ledger, ranks: Ranks
    ) -> None:
        ledger.clear()
        ranks.clear()
        self._step = step
        self._setting = setting
        self._ledger = ledger
        self._ranks = ranks
        self._ended = new_tally(len(runs))  # by place
        self._shared: SavedRandomness | None = None
        self.runs = runs
        self.objective = step.objective(setting, len(runs), ledger)
        self.meter = self.objective.meter
        self.rng = step.generator(setting.seed, runs)
        self.state: dict[str, Any] = {}

    def go(self, m: int, limit: int, visit: Callable[["BatchOfRuns"], None] | None) -> None:
        """Go to the end of every run, and call ``visit`` with each iteration's populations."""
        with own_randomness(self._setting.seed, self.runs.start):
            if len(self.runs) > 1:
                self._shared = shared_randomness()
            try:
                self.objective.run(lambda: self._iterate(m, limit, visit))
            except RunError as error:
                self._check_independence()
                where = f"{self._at_fault()}, iteration {self.meter.iteration}"
                raise type(error)(f"{where}: {error}") from error.__cause__
            finally:
                self.meter.done = True  # a step that kept it cannot use it in a later run
            self._check_independence()

    def _check_independence(self) -> None:
        if self.objective.uneven or (self._shared and self._shared.changed()):
            raise EntangledError

    def _at_fault(self) -> str:
        places = self.meter.places
        if self.meter.culprit is not None:
            return f"run {self.runs[places[self.meter.culprit]]}"
        if len(places) == 1:
            return f"run {self.runs[places[0]]}"
        return f"runs {self.runs[0]} to {self.runs[-1]}"

    def _iterate(self, m: int, limit: int, visit: Callable[["BatchOfRuns"], None] | None) -> None:
        meter = self.meter
        budget = self._setting.evaluations or -1
        self._begin(m)
        while len(meter.places):
            self._ranks.add(meter.places, self.x, self.f)
            eventful = close_iteration(self.f, meter.tally, meter.iteration, budget)
            if eventful:
                self._refuse_idle_runs(m)
            if visit:
                visit(self)
            if eventful or meter.iteration == limit:
                self._settle(limit, budget)
            if meter.iteration in _EARLY_CHECKS:
                self._check_independence()
            if len(meter.places):
                self._advance()

    def _begin(self, m: int) -> None:
        """Initialize(), with the draws and the arithmetic of ``engine.slots.admit``."""
        start = self._setting.start
        lower, upper = start.box
        fractions = self.rng.random((len(self.runs), m, lower.size))
        self.x = np.clip(lower + fractions * (upper - lower), lower, upper)
        self.x[:, : len(start.points)] = start.points
        self.f = self.meter.values(self.x.copy())
        if self.meter.done:
            raise RunError("the budget is below the population.")

    def _advance(self) -> None:
        """Make one iteration."""
        meter = self.meter
        meter.iteration += 1
        result = self._step.call(self.x, self.f, self.objective, self.rng, self.state)
        if not meter.done:
            self.x, self.f = self._step.returned(result, self.x)
        if meter.any_cut:  # a hit belongs to this iteration, but a miss does not cover it
            cut = meter.tally["cut"].copy()
            self._write_records(cut, meter.tally["reached"], meter.iteration)
            self.end(cut, meter.iteration - 1)
        if len(meter.places):
            self._step.check(self.x, self.f, meter, self._ledger)

    def _refuse_idle_runs(self, m: int) -> None:
        tally = self.meter.tally
        for row in np.flatnonzero(tally["idle"] == MOST_IDLE).tolist():
            message = f"the step has not called the objective for {MOST_IDLE:,} iterations."
            if tally["evaluations"][row] == m:
                self.meter.blame(row, f"{message}{self._step.place()}")
            if self._setting.iterations is None:
                advice = "If it may rest for good, give the study `iterations`."
                self.meter.blame(row, f"{message} {advice}{self._step.place()}")

    def _settle(self, limit: int, budget: int) -> None:
        """Write this iteration's hits, and end the runs that are over."""
        tally = self.meter.tally
        iteration = self.meter.iteration
        self._write_records(np.ones(len(tally), np.bool_), tally["reached"], iteration)
        hit_all = tally["reached"] == len(self._setting.epsilon)
        over = hit_all | (tally["evaluations"] == budget) | (iteration == limit)
        if over.any():
            self.end(over, iteration)

    def _write_records(self, chosen: Array, levels: Array | int, iteration: int) -> None:
        """Complete the chosen rows' records of their first ``levels`` sets."""
        tally = self.meter.tally
        records = self.meter.records
        every_level = np.arange(records.shape[1])
        written = np.where(chosen, levels, tally["written"])
        due = (tally["written"][:, None] <= every_level) & (every_level < written[:, None])
        rows, level = np.nonzero(due)
        if not len(rows):
            return
        places = self.meter.places[rows]
        deficient, flattest = self._ranks.so_far()
        new = records[places, level]
        new["evaluations"] = np.where(new["hit"], new["evaluations"], tally["evaluations"][rows])
        new["iteration"] = iteration
        new["best"] = tally["best"][rows]
        new["nonfinite"] = tally["nonfinite"][rows]
        new["rank_deficient"] = deficient[LINEAR, places]
        new["affine_rank_deficient"] = deficient[AFFINE, places]
        new["flatness"] = flattest[LINEAR, places]
        new["affine_flatness"] = flattest[AFFINE, places]
        records[places, level] = new
        tally["written"] = written

    def end(self, over: Array, iteration: int) -> None:
        """Write the misses of some rows, and take those rows out of the batch."""
        meter = self.meter
        self._write_records(over, len(self._setting.epsilon), iteration)
        self._ended[meter.places[over]] = meter.tally[over]
        rows = np.flatnonzero(~over)
        if len(rows):
            self.state = select_runs(self.state, rows, len(over))
            self.rng.keep_runs(rows)
            self.x = self.x[rows]
            self.f = self.f[rows]
        meter.keep_runs(rows)

    def made(self) -> Runs:
        """Give the finished runs."""
        found = np.frombuffer(b"".join(self.meter.improvements), IMPROVEMENT)
        improvements = found[np.argsort(found["run"], kind="stable")]
        improvements["run"] += self.runs.start
        events = []
        for kind, field in _EVENT_FIELDS.items():
            for place in np.flatnonzero(self._ended[field]):
                events.append((self.runs[place], kind, self._ended[field][place]))
        return Runs(
            self.meter.records,
            self.meter.best_points,
            improvements,
            np.array(sorted(events), EVENT),
        )
