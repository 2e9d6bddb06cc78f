"""Compiling the engine on several cores, the first time that it is used.

``python -m emstudy.running.warmup`` is one helper. Each kernel goes to the first process that
asks for it, be that a helper or a worker, and the others load it from disk.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from emstudy.arrays import floats
from emstudy.engine.method import Method, Start
from emstudy.engine.rank import check_rank
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.engine.step import step
from emstudy.simd import jit

_MOST_HELPERS = 3  # two kernels take most of the time, so more would gain nothing


@contextmanager
def compiling(cores: int) -> Iterator[None]:
    """Have helpers compile the engine during the block, unless that was done before."""
    helpers = []
    try:
        if jit.awaited(step) or jit.awaited(check_rank):
            for _ in range(min(cores, _MOST_HELPERS)):
                with suppress(OSError):  # the workers then compile it themselves
                    helpers.append(_start())
        yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def rehearse() -> None:
    """Go through one iteration, and compile the kernels that no other process has taken."""
    box = floats([[0, 0], [1, 1]])
    start = Start(box, box[:0])
    never = Goal(0.0, floats([-np.inf]))
    plan = Plan(lambda x, f, skip: None, box, Method(population=3), start, never, 1, 0)
    with jit.rehearsal():
        Search(plan, range(1)).finish()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rehearse()
