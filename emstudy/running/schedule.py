"""Cutting what is left of a study into tasks, and getting them done."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from typing import NamedTuple, Protocol

from emstudy.running import cluster, warmup
from emstudy.running.shipping import pack
from emstudy.running.tasks import Done, Task
from emstudy.running.workers import LocalWorkers
from emstudy.simd.jit import require_compiler
from emstudy.simd.lanes import WIDTH
from emstudy.study.case import Case

_TASK_SECONDS = 1.0  # about the most that an interruption loses, for each worker
_LARGEST_CHUNK = 50_000


class Workers(Protocol):
    """Something that does tasks."""

    @property
    def count(self) -> int:
        """How many tasks it does at once."""

    @property
    def in_process(self) -> bool:
        """Whether tasks need no packing."""

    def perform(self, tasks: Iterable[Task]) -> Generator[Done]:
        """Do the tasks, and yield each outcome as it arrives."""


class Work(NamedTuple):
    """What one case still needs."""

    case: Case
    gaps: list[range]
    audit: bool

    @property
    def runs(self) -> int:
        """How many runs are missing."""
        return sum(map(len, self.gaps))


def open_workers(jobs: int, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Choose between this machine and a cluster."""
    return cluster.connect(scheduler) if scheduler else LocalWorkers.of(jobs)


def _first_size(case: Case) -> int:
    """Guess how many runs take one task's time, erring on the low side."""
    return math.ceil(_TASK_SECONDS / case.optimizer.seconds()) if case.info.portable else 1


def _size(case: Case, timed: int, left: int, workers: int) -> int:
    """Size a chunk. Towards the end chunks shrink, so that the workers finish together."""
    size = min(timed, _LARGEST_CHUNK)
    if workers > 1:
        size = min(size, max(left // (2 * workers), 256 if case.info.portable else 1))
    if case.info.portable:
        return math.ceil(size / WIDTH) * WIDTH  # so that no lane of the engine stays empty
    if not case.problem.portable:  # the objective may be dear
        return size
    # A batched step takes little longer for a full batch than for a few runs.
    batch = case.optimizer.at_once
    return max(size - size % batch, batch)


def carry_out(
    work: list[Work],
    workers: Workers,
    receive: Callable[[Done], None],
    chunk_size: int | None = None,
) -> None:
    """Do the work, and hand each outcome to ``receive``.

    Chunks are sized from the time that earlier ones took. Results do not depend on them.
    """
    busy = {}
    for index, item in enumerate(work):
        if item.gaps or item.audit:
            busy[index] = item
    if not busy:
        return
    study = [item.case for item in work]
    payloads: dict[int, Case | bytes] = {}
    for index, item in busy.items():
        payloads[index] = item.case if workers.in_process else pack(item.case, study)
    sizes = {index: _first_size(item.case) for index, item in busy.items()}
    cases = [item.case for item in busy.values()]
    helpers = 0
    if isinstance(workers, cluster.Cluster):
        workers.expect(cases)
    elif any(case.optimizer.portable for case in cases):
        require_compiler()
        helpers = 0 if workers.in_process else workers.count

    def tasks() -> Iterator[Task]:
        left = sum(item.runs for item in work)
        for index, item in busy.items():
            # An audit is one long task, so it goes first. With a user's code it goes last,
            # since an error is easier to trace when it comes from a run.
            audit = Task(index, payloads[index], None)
            if item.audit and item.case.info.portable:
                yield audit
            for gap in item.gaps:
                start = gap.start
                while start < gap.stop:
                    size = chunk_size or _size(item.case, sizes[index], left, workers.count)
                    runs = range(start, min(gap.stop, start + size))
                    yield Task(index, payloads[index], runs)
                    start = runs.stop
                    left -= len(runs)
            if item.audit and not item.case.info.portable:
                yield audit

    with warmup.compiling(helpers), closing(workers.perform(tasks())) as outcomes:
        for done in outcomes:
            if done.runs:
                growth = min(8.0, _TASK_SECONDS / max(done.seconds, 1e-6))
                sizes[done.position] = math.ceil(len(done.runs) * growth)
            receive(done)
