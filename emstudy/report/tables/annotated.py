"""Tables that carry their own legend, so that they can stand in a paper as they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from emstudy.report.document import Cell, Table


class Best(str):
    """The text of a cell that is set in bold."""

    __slots__ = ()


@dataclass(frozen=True)
class AnnotatedTable(Table):
    """A table whose caption is printed with it in every file."""

    @classmethod
    def of(cls, table: Table) -> "AnnotatedTable":
        """Take over a plain table."""
        return cls(**vars(table))


@dataclass(frozen=True, kw_only=True)
class JournalTable(AnnotatedTable):
    """Problems by methods. Its numbers are text, since a row shares one format.

    Attributes
    ----------
    labels : int
        The leading columns that say what a row is. They are repeated where the table is split.
    totals : int
        The closing rows that sum up all problems.
    csv_rows : list of rows
        What the CSV file holds, where a cell has both a statistic and its spread.
    """

    labels: int
    totals: int
    csv_rows: Sequence[Sequence[Cell]]

    @property
    def text_rows(self) -> list[list[str]]:
        """The cells as they are printed. The best are still of the class `Best`."""
        rows = []
        for row in self.rows:
            rows.append([cell if isinstance(cell, str) else "–" for cell in row])
        return rows

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers."""
        return [column >= self.labels for column in range(len(self.header))]
