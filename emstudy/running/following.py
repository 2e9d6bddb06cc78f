"""Following the few runs that missed beyond the limit, as work that is kept and checked like runs.

A run depends only on the seed and its number. So it is made again with a longer limit, and is
the same run up to the study's own.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.methods.base import MOST_ITERATIONS, Optimizer
from emstudy.methods.isolation import isolated
from emstudy.running.checkpoints import Checkpoints
from emstudy.running.rare import Pieces
from emstudy.running.schedule import Work, Workers, carry_out
from emstudy.running.tasks import Done
from emstudy.storage.followed import FURTHER, Followed, few_enough
from emstudy.storage.store import Stored
from emstudy.study.case import Case

_ENGINE_RUNS_IN_PIECE = 16  # other runs may be slow, so each is a piece of its own


@dataclass(frozen=True, eq=False)
class Following(Case):
    """A case with a longer limit, whose "runs" are pieces of the runs that missed."""

    missed: list[list[int]]  # the runs without a hit, for each ε that is followed

    @property
    def pieces(self) -> list[list[int]]:
        """The runs of each piece. Whichever missed a larger ε missed the smallest too."""
        runs = self.missed[-1]
        size = _ENGINE_RUNS_IN_PIECE if self.info.portable else 1
        return [runs[start : start + size] for start in range(0, len(runs), size)]

    def names(self) -> list[str]:
        """Name each piece by all that it depends on and the case's runs do not."""
        names = []
        for runs in self.pieces:
            mark = hashlib.sha256(repr((self.epsilon, runs)).encode())
            names.append(f"follow-{mark.hexdigest()[:24]}")
        return names

    def simulate(self, runs: range) -> Any:
        """Do some pieces. Each is JSON: by run and by ε, whether it hit and its last iteration."""
        texts = []
        for piece in self.pieces[runs.start : runs.stop]:
            ends = []
            with isolated(self.optimizer):
                for run in piece:
                    records = self.optimizer.run(range(run, run + 1)).records
                    ends.append(records[0][["hit", "iteration"]].tolist())
            texts.append(json.dumps(ends))
        return Pieces(np.array(texts))

    def work(self, indices: Iterable[int]) -> Work:
        """Ask for some pieces."""
        return Work(self, [range(index, index + 1) for index in indices], audit=False)

    def gathered(self, texts: Iterable[str]) -> list[Followed]:
        """Join the first pieces, or all, into a record for each ε."""
        rows = []
        for text in texts:
            rows += json.loads(text)
        ends = dict(zip(self.missed[-1], rows, strict=False))
        found = []
        for level, missed in enumerate(self.missed):
            runs = []
            hit = []
            iteration = []
            for run in missed:
                if run in ends:
                    has_hit, last_iteration = ends[run][level]
                    runs.append(run)
                    hit.append(has_hit)
                    iteration.append(last_iteration)
            epsilon = self.epsilon[level]
            found.append(Followed(epsilon=epsilon, runs=runs, hit=hit, iteration=iteration))
        return found


def _prolonged(case: Case, levels: int) -> Optimizer:
    """Give the case's method with longer limits, and only its first ``levels`` ε."""
    setting = case.optimizer.setting
    iterations = min(FURTHER * case.info.iterations, MOST_ITERATIONS)
    evaluations = None if setting.evaluations is None else FURTHER * setting.evaluations
    longer = replace(
        setting, epsilon=setting.epsilon[:levels], iterations=iterations, evaluations=evaluations
    )
    return replace(case.optimizer, setting=longer)


def following(case: Case, hit: Array) -> Following | None:
    """Set a case up to be followed at each ε that few runs missed.

    Parameters
    ----------
    case : Case
    hit : array of bool
        By run and by ε, whether the run hit within the study's limit.

    Returns
    -------
    Following or None
        None for a method without iterations, or where too many runs missed every ε.
    """
    if not case.info.iterations:
        return None
    missed = []
    for level, epsilon in enumerate(case.epsilon):
        runs = np.flatnonzero(~hit[:, level]).tolist()
        if epsilon <= 0 or not few_enough(len(runs), len(hit)):
            break
        missed.append(runs)
    if not missed:
        return None
    return Following(case.info, _prolonged(case, len(missed)), case.sampling, missed)


def _of_checkpoints(case: Case, saved: Checkpoints, runs: int) -> Following | None:
    hit = np.concatenate([chunk.records["hit"] for _, chunk in saved.chunks(runs)])
    return following(case, hit)


def compute(
    cases: dict[Checkpoints, Case],
    runs: int,
    workers: Workers,
    report: Callable[[int, int, int], None],
) -> None:
    """Make and save the missing pieces. ``report`` gets the runs in all, reused and computed."""
    jobs = []
    work = []
    total = 0
    lacking = 0
    for saved, case in cases.items():
        longer = _of_checkpoints(case, saved, runs)
        if longer is None:
            continue
        names = longer.names()
        pieces = longer.pieces
        total += len(longer.missed[-1])
        missing = []
        for index, name in enumerate(names):
            if not saved.load(name):
                missing.append(index)
                lacking += len(pieces[index])
        jobs.append((saved, names, pieces))
        work.append(longer.work(missing))
    computed = 0

    def receive(done: Done) -> None:
        nonlocal computed
        saved, names, pieces = jobs[done.position]
        for index in done.runs or ():
            saved.save(names[index], done.arrays)
            computed += len(pieces[index])
        report(total, total - lacking, computed)

    if lacking:
        report(total, total - lacking, computed)
        carry_out(work, workers, receive, 1)


def collect(case: Case, saved: Checkpoints, runs: int) -> list[Followed]:
    """Read a case's followed runs from its checkpoints."""
    longer = _of_checkpoints(case, saved, runs)
    if longer is None:
        return []
    return longer.gathered(saved.required(name)["pieces"][0] for name in longer.names())


def _begins_with(whole: Followed, part: Followed) -> bool:
    count = len(part.runs)
    return whole.hit[:count] == part.hit and whole.iteration[:count] == part.iteration


def _same_again(stored: Stored, case: Case, workers: Workers, *, whole: bool) -> bool:
    kept = stored.infos[case.label].followed
    longer = following(case, stored.column(case.label, "hit")) if stored.keys.follow else None
    if longer is None:
        return not kept
    due = list(zip(longer.epsilon, longer.missed, strict=True))
    if due != [(each.epsilon, each.runs) for each in kept]:
        return False
    indices = range(len(longer.pieces))
    if not whole:
        indices = indices[:1]
    texts = {}

    def receive(done: Done) -> None:
        for index in done.runs or ():
            texts[index] = done.arrays["pieces"][0]

    carry_out([longer.work(indices)], workers, receive, 1)
    made = longer.gathered(texts[index] for index in indices)
    return all(map(_begins_with, kept, made))


def differences(
    stored: Stored, cases: dict[str, Case], workers: Workers, sample: int | None
) -> list[str]:
    """Follow the stored runs again or, for a sample, each case's first piece. Word any fault."""
    for label, case in cases.items():
        if not _same_again(stored, case, workers, whole=sample is None):
            return [f"case {label}: the runs that were followed beyond the limit differ."]
    return []
