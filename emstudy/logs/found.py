"""What one source on disk holds, and what of it is left out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from emstudy.errors import InputError
from emstudy.logs.choices import Choices
from emstudy.logs.logged import Logged
from emstudy.logs.paths import Table
from emstudy.logs.roles import NoRunsError, UnclearError


@dataclass(eq=False)
class Failure:
    """A file or sheet that gives no runs."""

    error: InputError
    parts: list[str] = field(default_factory=list)  # its folders, stem and sheet
    doubtful: bool = False  # it may hold runs, unless its name says that they are read elsewhere
    methods: list[str] = field(default_factory=list)  # those that it names, if it was read
    table: Table | None = None  # its place, with no cells if it was not read
    read: Callable[[Choices], Table] | None = None  # tries again


@dataclass
class Found:
    """What one source holds."""

    path: Path
    method: str | None  # the name that the user gave it
    folders: tuple[str, ...]  # as much of its path as tells it from the other sources
    logs: list[Logged] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    # Files that are not read for their ending or --pattern, with the words of any header.
    passed_over: dict[PurePosixPath, frozenset[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)

    @property
    def unclear(self) -> list[Failure]:
        """The failures of those tables whose layout nothing showed."""
        return [each for each in self.failures if isinstance(each.error, UnclearError)]

    @property
    def unread(self) -> list[Table]:
        """The tables that give no runs, but might with other options."""
        return [each.table for each in self.failures if each.table]

    def note_left_out(self, reason: str) -> None:
        """Record a file or sheet whose runs, if it has any, are not missed."""
        self.failures.append(Failure(NoRunsError(reason)))
