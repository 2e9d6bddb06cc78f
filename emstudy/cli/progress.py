"""Showing a study's progress on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emstudy.running.runner import Progress

_LOG_SECONDS = 10  # between lines of progress, where no terminal can redraw a bar
_LOG_WIDTH = 30


def _already_done(state: "Progress") -> str:
    text = f"{state.reused:,} of {state.total:,} {state.unit} are already done."
    if state.damaged:
        text += f" Damaged checkpoints, to be made again: {state.damaged}."
    return text


def _log_line(state: "Progress", done: int) -> str:
    filled = "#" * (_LOG_WIDTH * done // state.total)
    return f"[{filled.ljust(_LOG_WIDTH, '.')}] {done:,}/{state.total:,} {state.unit}"


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None]]:
    """Give a callback that shows progress."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    next_line_at = 0.0
    with bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        console=console,
        disable=not console.is_terminal,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("preparing", total=None)

        def update(state: "Progress") -> None:
            nonlocal next_line_at
            done = state.reused + state.computed
            if not state.computed and (state.reused or state.damaged):
                console.out(_already_done(state), highlight=False)
            description = state.unit if done < state.total else "finishing"
            bar.update(task, total=state.total, completed=done, description=description)
            line_is_due = done == state.total or time.monotonic() > next_line_at
            if line_is_due and not console.is_terminal:
                next_line_at = time.monotonic() + _LOG_SECONDS
                console.out(_log_line(state, done), highlight=False)

        yield update
