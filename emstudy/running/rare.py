"""The pieces of a rare probability, as work that is scheduled, kept and checked like runs."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.methods.compiled import Compiled
from emstudy.running.schedule import Work
from emstudy.study.case import Case
from emstudy.theory.rare import question

_FEW_HITS = 20  # with fewer, counting gives little more than a limit


class Pieces(NamedTuple):
    """Some pieces, each as JSON."""

    pieces: Array


@dataclass(frozen=True, eq=False)
class Splitting(Case):
    """A case whose "runs" are the pieces for one epsilon."""

    setting: question.Question

    @property
    def indices(self) -> range:
        """The numbers of all its pieces."""
        return range(question.repeats(self.setting))

    def name(self, index: int) -> str:
        """Name a piece by all that it depends on and the case's runs do not."""
        problem = self.problem
        epsilon = self.setting.epsilon
        guide = (
            np.asarray(problem.minimizer).tolist(),
            problem.enclosure and problem.enclosure(epsilon),
        )
        mark = hashlib.sha256(repr((epsilon, self.setting.effort, guide)).encode())
        return f"rare-{mark.hexdigest()[:24]}-{index}"

    def simulate(self, runs: range) -> Any:
        """Do some pieces."""
        from emstudy.theory.rare.pieces import measure

        return Pieces(np.array([json.dumps(measure(self.setting, index)) for index in runs]))

    def work(self, indices: list[int]) -> Work:
        """Ask for some pieces."""
        return Work(self, [range(index, index + 1) for index in indices], audit=False)


def splitting(case: Case, epsilon: float, effort: float | None) -> Splitting | None:
    """Set a case up for one epsilon; None unless it is the engine's, whose draws can be steered."""
    if not isinstance(case.optimizer, Compiled):
        return None
    plan = case.optimizer.plan
    whole = question.Question(
        case.problem, plan.method, plan.start, epsilon, plan.iterations, plan.seed, effort or 1.0
    )
    return Splitting(case.info, case.optimizer, case.sampling, question.shortened(whole))


def uncounted(epsilon: list[float], hits: Array) -> Iterator[tuple[float, int]]:
    """Give each epsilon at which too few runs hit, with their number."""
    for each, count in zip(epsilon, hits.tolist(), strict=False):
        if count < _FEW_HITS:
            yield each, count
