"""Ending a search that catches every exception, or never calls the objective again."""

import ctypes
import sys
import weakref
from functools import partial
from types import FrameType
from typing import Any

from emstudy.methods.meter import Stop
from emstudy.origins import Origin, origin


def _spared(frame: FrameType) -> bool:
    """Tell whether a frame is ours or the standard library's, whose handlers must finish."""
    return origin(frame.f_code.co_filename) in (Origin.STANDARD, Origin.EMSTUDY)


class Unwinder:
    """Raises an exception at each further line of a search, so that no handler can keep it.

    It uses the hook of debuggers, in the frames of this thread that lie above ``floor``.
    """

    def __init__(self, floor: FrameType | None, stop: type[BaseException]) -> None:
        self._stop = stop
        self._previous = sys.gettrace()
        self._frames: list[FrameType] = []
        frame: FrameType | None = sys._getframe()
        while frame and frame is not floor:
            if not _spared(frame):
                self._frames.append(frame)
            frame = frame.f_back
        for each in self._frames:
            self._arm(each)

    def _arm(self, frame: FrameType) -> None:
        if frame in self._frames and not isinstance(frame.f_trace, partial):  # armed once only
            # Python drops a hook that raises. As it does so, the next one is put in place.
            frame.f_trace = hook = partial(self._trace)
            weakref.finalize(hook, self._arm, frame).atexit = False
            sys.settrace(lambda *_: None)

    def _trace(self, frame: FrameType, event: str, _: Any) -> None:
        if event == "line":
            raise self._stop
        if event == "return":
            self._frames.remove(frame)
            frame.f_trace = None
            if not self._frames:
                sys.settrace(self._previous)


def interrupt(thread: int, stop: type[Stop]) -> None:
    """Raise an exception in another thread.

    It is never taken back: that call leaves Python 3.11 hanging under any debugger's hook.
    """
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(stop))
