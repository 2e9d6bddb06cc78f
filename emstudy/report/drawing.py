"""Drawing a report's figures on several cores.

This process draws figures one after another, and worker processes take some off its hands once
they are ready. So a worker that starts slowly, or not at all, delays nothing.
"""

import importlib
import logging
import pickle
import tempfile
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import cloudpickle

from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure
from emstudy.running import memory
from emstudy.running.workers import LocalWorkers, own_pool
from emstudy.study.keys import Study

Drawing = dict[str, bytes]  # one figure in each format

_MOST_WORKERS = 4  # each takes seconds to start, and a report has about ten figures
_MOST_BYTES = 100e6  # of the table of runs, of which each worker gets a copy


class _Wanted(NamedTuple):
    """How all the figures are to be drawn."""

    formats: Sequence[str]
    style: str


def _worker_count(jobs: int) -> int:
    beside_this_process = LocalWorkers.of(jobs).count - 1
    return min(beside_this_process, _MOST_WORKERS, memory.spare_processes())


def _prepare_worker() -> None:
    """Import what drawing needs. Whatever matplotlib logs, the main process logs too."""
    logging.disable()
    importlib.import_module("emstudy.report.figures.render")
    importlib.import_module("emstudy.report.compose")


def _draw(figure: Figure, wanted: _Wanted) -> Drawing:
    from emstudy.report.figures.render import render

    return render(figure, wanted.formats, wanted.style)


class _FigurePickler(cloudpickle.Pickler):
    """Leaves out the study that results came from: it may hold a user's code and data."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Study):
            return type(None), ()
        return super().reducer_override(obj)


@cache
def _load_figures(path: Path) -> list[Figure]:
    with path.open("rb") as file:
        return list(pickle.load(file))


def _get_ready(path: Path) -> None:
    _load_figures(path)


def _draw_on_worker(path: Path, index: int, wanted: _Wanted) -> Drawing:
    """Draw one of the figures in a file. A warning is raised, so that it is not lost here."""
    with warnings.catch_warnings(record=True) as raised:
        drawing = _draw(_load_figures(path)[index], wanted)
    if raised:
        raise RuntimeError(raised[0].message)
    return drawing


class _Queue:
    """The figures that nobody has begun, by their indices, and those that workers have."""

    def __init__(self, count: int) -> None:
        self._waiting = iter(range(count))
        self._lock = threading.Lock()
        self.on_workers: dict[int, Future[Drawing]] = {}

    def take(self) -> int | None:
        """Give the next index, or None when all are taken."""
        with self._lock:
            return next(self._waiting, None)

    def feed_worker(self, pool: Any, path: Path, wanted: _Wanted) -> None:
        """Keep one worker busy, from when it is ready until it fails or nothing is left."""
        with suppress(Exception):  # the main thread draws whatever is missing
            pool.submit(_get_ready, path).result()
            while True:
                with self._lock:
                    index = next(self._waiting, None)
                    if index is None:
                        return
                    future = pool.submit(_draw_on_worker, path, index, wanted)
                    self.on_workers[index] = future
                future.result()


class Artists:
    """This process and its workers, ``jobs`` in all, for the length of a ``with`` block.

    Enter it early: the workers import their libraries while this process does other things.
    """

    def __init__(self, jobs: int) -> None:
        self._count = _worker_count(jobs)
        self._pool: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._count > 0:
            with suppress(Exception):  # a daemon, for one, may not start processes
                self._folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
                self._pool = self._cleanup.enter_context(own_pool(self._count, _prepare_worker))
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def draw(
        self, results: Analysis, figures: Sequence[Figure], formats: Sequence[str]
    ) -> list[Drawing]:
        """Draw the figures of ``results``, begun in their order. Call it once.

        One that fails or warns on a worker is drawn again here, where the user hears of it.
        """
        wanted = _Wanted(formats, results.style)
        queue = _Queue(len(figures))
        if self._pool is not None and results.runs.memory_usage().sum() <= _MOST_BYTES:
            with suppress(OSError, RuntimeError):  # no room for the file, or for a thread
                self._share(queue, figures, wanted)
        drawings = {}
        for index in iter(queue.take, None):
            drawings[index] = _draw(figures[index], wanted)
        for index, future in queue.on_workers.items():
            if future.exception() is None:
                drawings[index] = future.result()
            else:
                drawings[index] = _draw(figures[index], wanted)
        return [drawings[index] for index in range(len(figures))]

    def _share(self, queue: _Queue, figures: Sequence[Figure], wanted: _Wanted) -> None:
        path = self._folder / "figures.pickle"
        with path.open("wb") as file:
            _FigurePickler(file).dump(figures)
        for _ in range(self._count):
            arguments = (self._pool, path, wanted)
            threading.Thread(target=queue.feed_worker, args=arguments, daemon=True).start()
