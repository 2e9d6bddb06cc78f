"""What the command line shows: progress, findings and errors."""

import errno
import math
import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from emstudy.errors import EmstudyError

if TYPE_CHECKING:
    from emstudy.report.document import Document, Table
    from emstudy.running.runner import Progress

_INTERRUPTED = 130
_WIDTH = 100
_LINES = 33  # of text and table, which leaves room on a screen of 45 for progress and paths
_MOST_ROWS = 12
_LOG_SECONDS = 10  # between lines of progress, where no terminal can redraw a bar


def say(text: str, lead: str = "") -> None:
    """Print a paragraph, wrapped to the terminal."""
    width = (
        min(_WIDTH, shutil.get_terminal_size((_WIDTH, 24)).columns)
        if sys.stdout.isatty()
        else 10**6
    )
    print(
        textwrap.fill(
            text,
            width,
            initial_indent=lead,
            subsequent_indent=" " * len(lead),
            break_on_hyphens=False,
        )
    )


def heading(text: str) -> None:
    """Print a heading."""
    print(f"\n{text}\n{'─' * len(text)}")


def _table_lines(table: "Table", most: int | None = None) -> list[str]:
    """Align a table's columns. With ``most`` rows, drop the columns that would not fit."""
    rows = [list(table.header), *table.text_rows[:most]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    while (
        most
        and len(widths) > table.numeric.index(True) + 1
        and sum(widths) + 2 * len(widths) > _WIDTH
    ):
        widths.pop()
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    left = len(table.rows) + 1 - len(rows)
    return [*lines, f"… and {left:,} more in the report"] if left else lines


def _folded(cell: str, width: int) -> list[str]:
    """Break a cell into lines, never inside an interval."""
    if len(cell) > width and " [" in cell:
        value, _, interval = cell.partition(" [")
        return [value, f"[{interval}"]
    if cell.startswith(("≤", "≥")):
        return [cell]
    return textwrap.wrap(cell, width, break_long_words=False, break_on_hyphens=False) or [""]


def _block_lines(rows: list[list[str]]) -> list[str]:
    """Align rows of a question, a measure and some cells. A question gets a line of its own."""
    indent = max(len(row[1]) for row in rows) + 4
    count = len(rows[0]) - 2

    # Narrow the widest cells until the table fits.
    for most in range(_WIDTH, 9, -1):
        folded = [[_folded(cell, most) for cell in row[2:]] for row in rows]
        widths = [max(len(line) for row in folded for line in row[i]) for i in range(count)]
        if indent + sum(widths) + 2 * (count - 1) <= _WIDTH:
            break

    lines = []
    for (question, measure, *_), cells in zip(rows, folded, strict=True):
        if question:
            lines.append(question)
        label = f"  {measure}"
        for parts in zip_longest(*cells, fillvalue=""):
            lines.append((label.ljust(indent) + "  ".join(map(str.ljust, parts, widths))).rstrip())
            label = ""
    return lines


def _answer_lines(table: "Table") -> list[str]:
    """Lay the four answers out, in as few blocks of methods as fit the screen."""
    rows = [["", *table.header[1:]], *table.text_rows]
    methods = len(table.header) - 2
    for blocks in range(1, methods + 1):
        abreast = math.ceil(methods / blocks)
        lines: list[str] = []
        for first in range(2, 2 + methods, abreast):
            if lines:
                lines.append("")
            lines += _block_lines([[*row[:2], *row[first : first + abreast]] for row in rows])
        if max(map(len, lines)) <= _WIDTH:
            break
    return lines


def _overview_lines(table: "Table | None") -> list[str]:
    from emstudy.report.document import ANSWERS

    if table is None:
        return []
    if table.name == ANSWERS:
        return _answer_lines(table)
    return _table_lines(table, _MOST_ROWS)


def _height(texts: Iterable[str]) -> int:
    return sum(len(textwrap.wrap(f"• {text}", _WIDTH - 2)) for text in texts)


def show(document: "Document", *, everything: bool = False) -> None:
    """Print a report's answer on one screen. Warnings come before it, and no caution is cut."""
    for text in document.reading:
        say(text)
    for text in document.warnings:
        say(text, "WARNING: ")
    print()
    say(f"{document.title}: {document.question}")
    for text in document.answer:
        say(text, "• ")
    table = _overview_lines(document.overview)
    caption = document.overview.caption if document.overview else ""
    legend = f"{caption} {document.setting}".strip()
    print("", *table, sep="\n")
    say(legend)
    print()
    fixed = [*document.reading, *document.warnings, document.question, *document.answer]
    fixed += [legend, *document.notes]
    rest = document.findings[len(document.answer) :]
    shown = len(rest)
    while not everything and shown and _height([*fixed, *rest[:shown]]) + len(table) > _LINES:
        shown -= 1
    for text in [*rest[:shown], *document.notes]:
        say(text, "• ")
    if shown < len(rest):
        print(f"--all prints {len(rest) - shown} more, and every table.")
    for section in document.sections if everything else ():
        heading(section.title)
        say(section.explanation)
        for each in section.tables:
            print()
            say(each.caption)
            print(*_table_lines(each.shown), sep="\n")


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None]]:
    """Give a callback that shows progress on standard error."""
    from rich import progress as bars
    from rich.console import Console

    console, last = Console(stderr=True), -float(_LOG_SECONDS)
    columns = bars.TextColumn("{task.description}"), bars.BarColumn(), bars.MofNCompleteColumn()
    clock = bars.TimeElapsedColumn(), bars.TimeRemainingColumn()
    with bars.Progress(
        *columns,
        *clock,
        console=console,
        disable=not console.is_terminal,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("preparing", total=None)

        def update(state: "Progress") -> None:
            nonlocal last
            done = state.reused + state.computed
            if not state.computed and (state.reused or state.damaged):
                damaged = f" Damaged checkpoints, to be made again: {state.damaged}." * bool(
                    state.damaged
                )
                console.out(
                    f"{state.reused:,} of {state.total:,} {state.unit} are already done.{damaged}",
                    highlight=False,
                )
            bar.update(
                task,
                total=state.total,
                completed=done,
                description=state.unit if done < state.total else "finishing",
            )
            if not console.is_terminal and (
                done == state.total or time.monotonic() > last + _LOG_SECONDS
            ):
                last, filled = time.monotonic(), "#" * (30 * done // state.total)
                console.out(
                    f"[{filled:.<30}] {done:,}/{state.total:,} {state.unit}", highlight=False
                )

        yield update


def _repeat_lost_interrupt(lost: Any) -> None:
    """Python drops an interrupt that falls in a destructor or in one of LLVM's callbacks."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(lost)


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"the disk is full ({error.strerror}). Make room, and run the same command again."
    return f"{error.filename}: {error.strerror}." if error.filename else str(error)


@contextmanager
def plain_errors(*, resumable: bool = False) -> Iterator[None]:
    """End the process with one message and the right status, whatever stops a command."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        sys.unraisablehook = _repeat_lost_interrupt
    kept = "\nFinished work is kept, and the same command carries on from it." * resumable
    try:
        yield
        return
    except BrokenPipeError:
        raise
    except KeyboardInterrupt:
        message, status = f"interrupted.{kept}", _INTERRUPTED
    except EmstudyError as error:
        message, status = f"error: {error}{kept * (error.exit_status == 1)}", error.exit_status
    except OSError as error:
        message, status = f"error: {_explain(error)}{kept}", 1
    except MemoryError:
        message, status = (
            f"error: out of memory. Lower the runs, the population or --jobs.{kept}",
            1,
        )
    print(f"emstudy: {message}", file=sys.stderr)
    raise SystemExit(status)
