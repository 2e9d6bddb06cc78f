"""One run of a step, from its first population to its records."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.methods.base import BEST_LOST, LEFT_BOX, Setting
from emstudy.methods.guard import Guard
from emstudy.methods.meter import Meter, Stop
from emstudy.methods.step.checked_call import Step
from emstudy.methods.step.evaluated_points import EvaluatedPoints
from emstudy.methods.step.rank_checks import Ranks
from emstudy.simd.streams import bit_generator

MOST_IDLE = 1000  # iterations in a row without an evaluation, before a step is given up


class SingleRun:
    """A run in progress. ``ledger`` and ``ranks`` are cleared, so runs can share them in turn."""

    def __init__(
        self, step: Step, setting: Setting, run: int, ledger: EvaluatedPoints, ranks: Ranks
    ) -> None:
        self._step, self._setting, self._ledger, self._ranks = step, setting, ledger, ranks
        ledger.clear()
        ranks.clear()
        self.run, self.iteration = run, 0
        self.meter = Meter(setting.problem, setting.epsilon, setting.evaluations, ledger)
        self.guard = Guard(self.meter)
        self.rng = np.random.Generator(bit_generator(setting.seed, run))
        self.state: dict[str, Any] = {}
        self.records: list[tuple[Any, ...]] = []  # a RECORD for each epsilon
        self.events: dict[int, int] = {}  # the first iteration of each kind

    def go(self, m: int, limit: int, keep: Callable[..., None] | None) -> None:
        """Go to the end of the run, and call ``keep(walk, x, f)`` with each population."""
        try:
            self.guard.run(lambda: self._iterate(m, limit, keep))
        except RunError as error:
            where = f"run {self.run}, iteration {self.iteration}"
            raise type(error)(f"{where}: {error}") from error.__cause__
        finally:
            self.meter.done = True  # a step that kept it cannot use it in a later run

    def _iterate(self, m: int, limit: int, keep: Callable[..., None] | None) -> None:
        setting, meter, step = self._setting, self.meter, self._step
        x, f = self._first(m)
        lowest, idle, levels = meter.best, 0, len(setting.epsilon)
        while True:
            self._ranks.add(x, f)
            self._write_hits()
            if keep:
                keep(self, x, f)
            spent = meter.count
            if len(meter.hits) == levels or self.iteration == limit or spent == setting.evaluations:
                break
            self.iteration += 1
            result = step.call(x, f, self.guard, self.rng, self.state)
            if not meter.done:
                x, f = step.population(result, x.shape, meter, self._ledger)
            if meter.clipped:
                self.events.setdefault(LEFT_BOX, self.iteration)
            if meter.done:  # a hit belongs to this iteration, but a miss does not cover it
                self._write_hits()
                self.iteration -= 1
                break
            before, lowest = lowest, f[f.argmin()]
            if lowest > before:
                self.events.setdefault(BEST_LOST, self.iteration)
            idle = 0 if meter.count > spent else idle + 1
            if idle == MOST_IDLE and (setting.iterations is None or spent == m):
                advice = " If it may rest for good, give the study `iterations`." * (spent > m)
                raise RunError(
                    f"the step has not called the objective for {MOST_IDLE:,} iterations."
                    f"{advice}{step.place()}"
                )
        self.records += [self._record(False, meter.count)] * (levels - len(self.records))

    def _first(self, m: int) -> tuple[Array, Array]:
        """Initialize(), with the draws and the arithmetic of ``engine.slots.admit``."""
        start = self._setting.start
        lower, upper = start.box
        x = np.clip(lower + self.rng.random((m, lower.size)) * (upper - lower), lower, upper)
        x[: len(start.points)] = start.points
        try:
            return x, self.meter(x)
        except Stop:
            raise self.meter.error or RunError("the budget is below the population.")  # noqa: B904

    def _write_hits(self) -> None:
        for count in self.meter.hits[len(self.records) :]:
            self.records.append(self._record(True, count))

    def _record(self, hit: bool, count: int) -> tuple[Any, ...]:
        meter = self.meter
        return hit, self.iteration, count, meter.best, meter.nonfinite, *self._ranks.fields()
