"""What the command line shows: findings and errors."""

import errno
import shutil
import signal
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from emstudy.cli.layout import WIDTH, overview_lines, table_lines
from emstudy.errors import EmstudyError

if TYPE_CHECKING:
    from emstudy.report.document import Document

_INTERRUPTED = 130
_LINES = 33  # of text and table, which leaves room on a screen of 45 for progress and paths


def say(text: str, lead: str = "") -> None:
    """Print a paragraph, wrapped to the terminal."""
    width = 10**6  # a file or a pipe gets whole paragraphs
    if sys.stdout.isatty():
        width = min(WIDTH, shutil.get_terminal_size((WIDTH, 24)).columns)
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


def _height(texts: Iterable[str]) -> int:
    return sum(len(textwrap.wrap(f"• {text}", WIDTH - 2)) for text in texts)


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
    table = overview_lines(document.overview)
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
    if everything:
        _show_sections(document)


def _show_sections(document: "Document") -> None:
    for section in document.sections:
        heading(section.title)
        say(section.explanation)
        for each in section.tables:
            print()
            say(each.caption)
            print(*table_lines(each.shown), sep="\n")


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
    kept = ""
    if resumable:
        kept = "\nFinished work is kept, and the same command carries on from it."
    status = 1
    try:
        yield
        return
    except BrokenPipeError:
        raise
    except KeyboardInterrupt:
        message = f"interrupted.{kept}"
        status = _INTERRUPTED
    except EmstudyError as error:
        message = f"error: {error}"
        status = error.exit_status
        if status == 1:  # bad input, with status 2, is found before any work is done
            message += kept
    except OSError as error:
        message = f"error: {_explain(error)}{kept}"
    except MemoryError:
        message = f"error: out of memory. Lower the runs, the population or --jobs.{kept}"
    print(f"emstudy: {message}", file=sys.stderr)
    raise SystemExit(status)
