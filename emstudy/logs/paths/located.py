"""A table together with the place where it was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from emstudy.logs.cells import Cells, label
from emstudy.logs.refusals import Offer


@dataclass(eq=False)
class Table:
    """A table, where it was found, and what that says of it."""

    cells: Cells
    folders: tuple[str, ...]  # from the source's own name down
    stem: str
    suffix: str
    sheet: str  # or variable; empty if the file has one table
    place: tuple[str, ...]  # tells this table from every other
    loose: bool  # the user named the file itself
    method: str | None  # as the user named its source
    size: float = 0  # its share of its file's bytes
    heading: frozenset[str] = frozenset()  # the words that tell its kind of table
    labels: dict[str, str] = field(default_factory=dict)
    told: dict[str, str] = field(default_factory=dict)
    unexplained: tuple[str, ...] = ()  # what varies in the path, and has no role
    misnamed: str = ""  # the convention of most tables, if this one breaks it and is left out
    alerts: tuple[str, ...] = ()  # reasons to doubt the roles that its path was given
    other_ways: Sequence[Offer] = ()  # the patterns that those offer
    advice: str = ""  # a --pattern, with {?} where a role is missing
    open_name: str = ""  # what stands in place of the {?}
    appended: bool = False  # its source has runs one after another, which run=restart parts
    spoken_for: tuple[str, ...] = ()  # the names in its path where --pattern has a role or a *

    @property
    def parts(self) -> list[str]:
        """The folders, the file's stem and the sheet."""
        return [*self.folders, self.stem, self.sheet]

    @property
    def path(self) -> str:
        """The file's path, as a pattern is matched with it."""
        return "/".join([*self.folders, self.stem + self.suffix])

    @property
    def one_run(self) -> bool:
        """Whether each case of the table is a single run through time."""
        if self.appended:
            return False
        return self.cells.timed and ("run" not in self.cells.columns or self.cells.one_run)

    @property
    def is_long_log(self) -> bool:
        """Whether it is a long table with a count, which shows by itself that it holds runs."""
        return self.cells.layout == "long" and self.cells.timed

    def lacks(self, role: str) -> bool:
        """Tell whether neither a column nor the user gives a role."""
        return role not in self.cells.columns and not (role == "method" and self.method)

    def distinct_runs(self) -> set[object]:
        """Give what stands in the column of runs, if there is one."""
        if "run" not in self.cells.columns:
            return set()
        return set(self.cells.columns["run"].unique().to_pylist())

    def only_label(self, role: str) -> str | None:
        """Give the name in a column, if all rows have the same."""
        if role not in self.cells.columns:
            return None
        names = self.cells.columns[role].unique().drop_null()
        return label(names[0].as_py(), role) if len(names) == 1 else None
