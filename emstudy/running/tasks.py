"""A unit of work, in the form in which it travels to a worker and back."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

from emstudy import __version__
from emstudy.arrays import Array
from emstudy.errors import EmstudyError, RunError
from emstudy.methods.isolation import isolated
from emstudy.running.direction import climbs
from emstudy.running.probes import is_noisy
from emstudy.running.repeatability import runs_differ
from emstudy.running.shipping import runs_own_code, unpack
from emstudy.simd.jit import source_hash
from emstudy.study.case import Case
from emstudy.usercode.module_table import MODULES
from emstudy.usercode.randomness import detached

_STARTING = threading.Lock()


class Task(NamedTuple):
    """Some runs of a case or, where ``runs`` is None, its audit."""

    position: int  # of the case
    case: Case | bytes
    runs: range | None


class Done(NamedTuple):
    """A task's outcome."""

    position: int  # of the case
    runs: range | None
    arrays: dict[str, Array]
    seconds: float


def engine() -> str:
    """Identify the code that makes results, so that other code's work is never mixed in."""
    folders = [
        "stats",
        "simd",
        "engine",
        "usercode",
        "problems",
        "theory",
        "methods",
        "study",
        "running",
    ]
    return f"{__version__}+{source_hash(*folders)}"


@cache
def _own_thread() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, "emstudy")


def perform(task: Task) -> Done:
    """Do a task, wherever this process is."""
    if not isinstance(task.case, bytes):
        return _perform(task, task.case)
    if runs_own_code(task.case) and threading.current_thread() is not threading.main_thread():
        # A Dask worker has many threads. Random state and the current folder belong to the whole
        # process, and a database or a library's setting to the thread that made it.
        with _STARTING:
            thread = _own_thread()
        return thread.submit(_perform_beside_dask, task, task.case).result()
    return _perform_packed(task, task.case)


def _perform_beside_dask(task: Task, packed: bytes) -> Done:
    with detached("dask", "distributed", "tornado"):  # they sample messages to judge their size
        return _perform_packed(task, packed)


@MODULES.restored_afterwards()
def _perform_packed(task: Task, packed: bytes) -> Done:
    try:
        case, settings, programs = unpack(packed)
        for program in programs:  # an earlier task may have unpacked them
            program.enter()
        if settings:
            settings.apply()
        return _perform(task, case)
    except EmstudyError as error:
        failure = type(error)(str(error))  # its cause may be of a class that cannot travel
    raise failure


def _perform(task: Task, case: Case) -> Done:
    began = time.perf_counter()
    try:
        arrays = _audit(case) if task.runs is None else case.simulate(task.runs)._asdict()
    except RunError as error:
        during = ", " if task.runs else ", while measuring the ε-optimal set: "
        raise type(error)(f"case {case.label}{during}{error}") from error.__cause__
    return Done(task.position, task.runs, arrays, time.perf_counter() - began)


def _audit(case: Case) -> dict[str, Array]:
    from emstudy.running.audit import audit  # brings SciPy in, which runs do not need

    with isolated(case.optimizer):
        states, measures = audit(case)
    if is_noisy(case):
        measures = measures.model_copy(update={"noisy": True})
    elif runs_differ(case):
        measures = measures.model_copy(update={"unrepeatable": True})
    if climbs(case):
        measures = measures.model_copy(update={"climbs": True})
    return {"states": states, "measures": np.array(json.dumps(measures.plain()))}
