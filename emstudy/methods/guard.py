"""Guards the objective that other people's code calls.

Every evaluation must be counted, from whatever thread, and a run must end when it is over, even
if that code catches every exception or stops calling the objective.
"""

import mmap
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any, NoReturn, Protocol

from emstudy.errors import RunError
from emstudy.methods.meter import Stop
from emstudy.methods.unwinding import Unwinder, interrupt
from emstudy.methods.waiting import wait_from_environment

PATIENCE = "EMSTUDY_METHOD_WAIT"  # seconds that a method may go without an evaluation
_POLL_SECONDS = 0.25
_REFUSALS = 20  # calls after the end, before the stop is enforced
_ELSEWHERE = (
    "the method tried to use the objective in another process, or to pickle it. Evaluations "
    "there cannot be counted. Call it in the method's own process (workers=1, n_jobs=1): "
    "--jobs already spreads the runs over the cores."
)


class RunOverError(Exception):
    """The stop, in a method's own thread. A pool would lose its thread to ``Stop``, and hang."""


class Meter(Protocol):
    """An objective that counts its evaluations, and raises ``Stop`` once it is ``done``."""

    count: int
    done: bool

    def __call__(self, x: Any) -> Any:
        """Evaluate."""


class Guard:
    """The objective that a rival or a step is given for one run. ``run`` conducts that run."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._thread = 0  # the one that conducts the run
        # Set if the objective is used in another process. Forked processes share this byte.
        self._elsewhere = mmap.mmap(-1, 1)
        self._floor: FrameType | None = None  # the frame of ``run``, while the search goes on
        self._refusals = 0
        self._busy = False  # whether an evaluation is under way
        self._fault: BaseException | None = None

    @property
    def over(self) -> bool:
        """Whether the run has ended, well or badly."""
        return self.meter.done or bool(self._fault or self._elsewhere[0])

    def __call__(self, x: Any, **options: Any) -> Any:
        """Evaluate. Calls from several threads take turns."""
        if os.getpid() != self._process:
            self._elsewhere[0] = 1
            self._refuse()
        with self._lock:
            if not self.over:
                self._busy = True
                self._refusals = 0
                try:
                    return self.meter(x, **options)
                except Stop:
                    pass
                except KeyboardInterrupt as error:
                    self._fault = error
                finally:
                    self._busy = False
        self._refuse()

    def _refuse(self) -> NoReturn:
        home = os.getpid() == self._process and threading.get_ident() == self._thread
        stop = Stop if home else RunOverError
        self._refusals += 1
        if self._refusals > _REFUSALS and (self._floor or not home):
            Unwinder(self._floor, stop)
        raise stop

    def __reduce__(self) -> NoReturn:
        self._elsewhere[0] = 1
        raise RunOverError(_ELSEWHERE)

    def __copy__(self) -> "Guard":
        return self

    def __deepcopy__(self, _: object) -> "Guard":
        return self

    def run(self, search: Callable[[], object]) -> None:
        """Call a function that uses this objective, and see that it ends when the run does."""
        patience = wait_from_environment(PATIENCE)
        ended = threading.Event()
        hook = threading.excepthook
        debugger = sys.gettrace()
        watcher = threading.Thread(target=self._watch, args=(ended, patience), daemon=True)

        def quiet(failure: Any) -> None:
            if failure.exc_type is not RunOverError:
                hook(failure)

        self._thread = threading.get_ident()
        self._floor = sys._getframe()
        threading.excepthook = quiet
        watcher.start()
        try:
            with suppress(Stop):
                try:
                    search()
                except (Exception, SystemExit):
                    if not (self._fault or self._elsewhere[0]):
                        raise
                finally:
                    self._floor = None
                    if os.getpid() != self._process:  # a fork must not go on with the study
                        os._exit(1)
                    ended.set()
                    watcher.join()
        finally:
            ended.set()  # again, in case a late interrupt came before
            threading.excepthook = hook
            if sys.gettrace() is not debugger:
                sys.settrace(debugger)
        if self._elsewhere[0]:
            raise RunError(_ELSEWHERE)
        if self._fault:
            raise self._fault

    def _watch(self, ended: threading.Event, patience: float) -> None:
        """Interrupt a search that evaluates nothing, or whose threads hide the stop from it."""
        guard = self
        count = 0  # the evaluations at the last look
        working = 0.0  # seconds from the start to the last evaluation
        idle = 0.0  # seconds since then

        class Interrupt(Stop):
            def __init__(self, *_: object) -> None:  # this runs in the interrupted thread
                if guard._floor:
                    Unwinder(guard._floor, Stop)

        while not ended.wait(_POLL_SECONDS):
            if self._busy or count != self.meter.count:
                count = self.meter.count
                working = working + idle + _POLL_SECONDS
                idle = 0.0
                continue
            idle += _POLL_SECONDS
            ignores_stop = self._refusals > _REFUSALS or self._elsewhere[0]
            # A method's pauses may grow with its data, as when it fits a model. So a pause is
            # allowed to last as long as the whole run before it.
            allowed = min(2.0, patience) if ignores_stop else max(patience, working)
            if self._floor and idle >= allowed:
                if not self.over:
                    self._fault = RunError(self._stalled(idle))
                interrupt(self._thread, Interrupt)
                idle = 0.0

    def _stalled(self, seconds: float) -> str:
        return (
            f"the method made no progress: after evaluation {self.meter.count:,} it did not "
            f"call the objective for {seconds:g} s. If it needs longer, set {PATIENCE} to the "
            "seconds to wait."
        )
