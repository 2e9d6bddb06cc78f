"""Doing tasks on a Dask cluster.

This uses Dask's own client. joblib's Dask back end waits without end when a task's workers
keep dying.
"""

import asyncio
import logging
import time
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

from emstudy.errors import EmstudyError, InputError, RunError, require
from emstudy.methods.waiting import wait_from_environment
from emstudy.running import libraries
from emstudy.running.tasks import Done, Task, engine, perform
from emstudy.study.case import Case

_CONNECT_SECONDS = 10
_BACKLOG = 8  # tasks for each worker; an adaptive cluster grows when each has over 5 s of work
PATIENCE = "EMSTUDY_WORKER_WAIT"  # seconds to wait while the cluster has no worker


def _perform_with(expected: str, versions: dict[str, str], task: Task) -> Done | EmstudyError:
    """Runs on a worker. One that joins late is checked here."""
    try:
        _compare(expected, engine(), "a worker")
        libraries.compare(versions, libraries.versions(versions), "a worker")
        return perform(task)
    except EmstudyError as error:
        return error


def _compare(expected: str, found: str, worker: str) -> None:
    if found != expected:
        raise InputError(
            f"version mismatch: {worker} has emstudy {found}, and this process has {expected}. "
            "Install the same version everywhere."
        )


class Cluster:
    """The workers of a scheduler."""

    in_process = False

    def __init__(self, client: Any, patience: float) -> None:
        self._client = client
        self._patience = patience
        self.count = 1
        self._versions: dict[str, str] = {}
        self._staffed = time.monotonic()  # when it last had a worker
        self._count_workers()

        def identify() -> str:  # nested, so that it travels by value to a worker with no emstudy
            try:
                from emstudy.running import tasks
            except ImportError as error:
                return f"(none: {error})"
            return tasks.engine()

        for worker, found in client.run(identify, on_error="ignore").items():
            _compare(engine(), found, f"worker {worker}")

    def expect(self, cases: list[Case]) -> None:
        """Refuse a worker whose libraries would give these cases other runs."""
        self._versions = libraries.versions(libraries.used(cases))
        found = self._client.run(libraries.versions, list(self._versions), on_error="ignore")
        for worker, versions in found.items():
            libraries.compare(self._versions, versions, f"worker {worker}")

    def _count_workers(self) -> None:
        """Count the threads now. An adaptive cluster has none until it is given tasks."""
        if self._client.status != "running":
            raise RunError("the connection to the scheduler was lost.")
        threads = sum(self._client.nthreads().values())
        if threads:
            self.count = threads
            self._staffed = time.monotonic()

    def _check_patience(self) -> None:
        if time.monotonic() > self._staffed + self._patience and not self._client.nthreads():
            raise RunError(
                f"the cluster has had no worker for {self._patience:g} s: none started, or "
                f"all died. Set {PATIENCE} to wait longer."
            )

    def perform(self, tasks: Iterable[Task]) -> Generator[Done]:
        """Do the tasks, and yield each outcome as it arrives. Dask redoes a dead worker's."""
        import distributed

        waiting = iter(tasks)
        pending: set[Any] = set()
        self._staffed = time.monotonic()
        try:
            while True:
                self._count_workers()
                while len(pending) < _BACKLOG * self.count:
                    task = next(waiting, None)
                    if task is None:
                        break
                    # In a partial, Dask does not take the task apart as one of its own.
                    call = partial(_perform_with, engine(), self._versions, task)
                    pending.add(self._client.submit(call, pure=False, key=f"emstudy-{uuid4()}"))
                if not pending:
                    return
                with suppress(TimeoutError), self._client.as_current():
                    distributed.wait(pending, timeout=1, return_when="FIRST_COMPLETED")
                finished = [future for future in pending if future.done()]
                if not finished:
                    self._check_patience()
                for future in finished:
                    pending.remove(future)
                    outcome = future.result()
                    if isinstance(outcome, EmstudyError):
                        raise outcome
                    yield outcome
        except distributed.KilledWorker:
            raise RunError(
                "one task killed several workers in turn: they ran out of memory, or the "
                "objective crashed them."
            ) from None
        except EmstudyError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            if "deserialization of the task graph" in str(error):  # Dask has no class for this
                raise RunError(
                    "the scheduler cannot unpack the tasks. Install this version of emstudy where "
                    "the scheduler runs, too."
                ) from error
            raise RunError(
                f"the scheduler or a worker failed ({type(error).__name__}: {error})."
            ) from error


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to a scheduler, and check its workers' version."""
    distributed = require("distributed", "cluster", "--scheduler")
    patience = wait_from_environment(PATIENCE)
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)  # every failure is reported below, in one message
    try:
        try:
            with warnings.catch_warnings(action="ignore"):
                client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise RunError(f"cannot reach a Dask scheduler at {address}: {error}.") from None
        try:
            yield Cluster(client, patience)
        finally:
            with suppress(Exception):
                client.close(timeout=3)
    finally:
        log.setLevel(level)
