"""Showing a study's progress in a notebook, as one line that is rewritten."""

import sys
import time
from collections.abc import Callable
from typing import Any

from emstudy.running.runner import Progress

QUIET_SECONDS = 2.0  # a study that ends sooner shows nothing
_SECONDS_BETWEEN_UPDATES = 0.5


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return hasattr(shell, "kernel")


class _ProgressLine:
    def __init__(self) -> None:
        self._next_update = time.monotonic() + QUIET_SECONDS
        self._line: Any = None

    def __call__(self, state: Progress) -> None:
        done = state.reused + state.computed
        must_be_completed = self._line is not None and done == state.total
        if time.monotonic() < self._next_update and not must_be_completed:
            return
        self._next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES
        content = {"text/plain": f"{done:,} of {state.total:,} {state.unit}"}
        if self._line is None:
            from IPython.display import display

            self._line = display(content, raw=True, display_id=True)
        else:
            self._line.update(content, raw=True)


def default_progress() -> Callable[[Progress], None]:
    """Give a callback that shows progress in a notebook, and elsewhere does nothing."""
    if _in_notebook():
        return _ProgressLine()
    return lambda _: None
