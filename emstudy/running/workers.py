"""Doing tasks on this machine: in this process, or on joblib's workers."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import joblib
from joblib.externals.loky import ProcessPoolExecutor, get_reusable_executor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from emstudy.errors import InputError, RunError
from emstudy.running.tasks import Done, Task, perform


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off until the block ends. A process started meanwhile never hears it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _follow(parent: int) -> None:
    """Make this worker end with its parent, even after kill -9, and leave Ctrl-C to it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _start_worker(parent: int, prepare: Callable[[], None]) -> None:
    _follow(parent)
    prepare()


@contextmanager
def own_pool(count: int, prepare: Callable[[], None]) -> Iterator[ProcessPoolExecutor]:
    """Start new processes, which call ``prepare`` at once and end with the block."""
    pool = ProcessPoolExecutor(
        count,
        initializer=_start_worker,
        initargs=(os.getpid(), prepare),
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        with interrupts_held():
            pool.submit(os.getpid)  # the first task starts the processes
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@dataclass
class LocalWorkers:
    """``count`` processes; with one, tasks are done in this process.

    Within a ``with`` block the same processes do one set of tasks after another, since it takes
    half a second to start one. Otherwise they end with each set.
    """

    count: int
    _kept: bool = field(default=False, init=False)
    _started: bool = field(default=False, init=False)

    def __enter__(self) -> "LocalWorkers":
        self._kept = True
        return self

    def __exit__(self, *_: object) -> None:
        self._kept = False
        self._stop()

    def _stop(self) -> None:
        """End the processes. joblib would keep idle ones, and their memory, for minutes."""
        if self._started:
            self._started = False
            get_reusable_executor(reuse=True).shutdown(kill_workers=True)

    @classmethod
    def of(cls, jobs: int) -> "LocalWorkers":
        """Read a number of jobs as joblib does: -1 is every core."""
        if not isinstance(jobs, int) or jobs == 0 or jobs > 4096:
            raise InputError(f"jobs = {jobs!r}: give 1 to 4096 processes, or -1 for every core.")
        return cls(jobs if jobs > 0 else max(1, joblib.cpu_count() + 1 + jobs))

    @property
    def in_process(self) -> bool:
        """Whether tasks need no packing."""
        return self.count == 1

    def perform(self, tasks: Iterable[Task]) -> Generator[Done]:
        """Do the tasks, and yield each outcome as it arrives."""
        if self.in_process:
            yield from map(perform, tasks)
            return
        with joblib.parallel_config(
            "loky", inner_max_num_threads=1, initializer=_follow, initargs=(os.getpid(),)
        ):
            pool = joblib.Parallel(
                self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None
            )
        outcomes = None
        try:
            with interrupts_held():
                outcomes = pool(joblib.delayed(perform)(task) for task in tasks)
                self._started = True
            for outcome in outcomes:  # noqa: UP028 - closed below, without joblib's warning
                yield outcome
        except TerminatedWorkerError:
            raise RunError(
                "a worker process died: it was killed, ran out of memory, or the objective "
                "crashed it."
            ) from None
        finally:
            if outcomes is not None:
                with warnings.catch_warnings(action="ignore"):
                    outcomes.close()
            if not self._kept:
                self._stop()
