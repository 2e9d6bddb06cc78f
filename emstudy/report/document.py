"""A report before it has a format. All text is plain; each format escapes it for itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from emstudy.analysis.quantity import Quantity

Cell = str | Quantity | None
ANSWERS = "answers"  # the table of the four questions. Each heads its rows, in the first column.
_MOST_OPENING_ROWS = 16


@dataclass(frozen=True)
class Table:
    """A table. ``name`` is that of its files."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    columns: Sequence[str] = ()  # the header's names in CSV, where they are not the same
    detail: bool = field(default=False, kw_only=True)  # in details.md, and folded on the page
    short: "Table | None" = field(default=None, kw_only=True)  # shown in its place, but for files

    @property
    def shown(self) -> "Table":
        """The table as a reader meets it."""
        return self.short or self

    @cached_property
    def text_rows(self) -> list[list[str]]:
        """The cells as they are printed; a dash where one does not apply."""
        rows = []
        for row in self.rows:
            rows.append(["–" if cell is None else str(cell) for cell in row])
        return rows

    @cached_property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers."""
        return [
            any(isinstance(cell, Quantity) for cell in column)
            for column in zip(*self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Figure:
    """A figure. Each panel is drawn by calling it with ``ax=``."""

    name: str
    caption: str
    panels: Sequence[Callable[..., Any]]
    columns: int = 1
    panel_height: float = 1.65  # inches
    detail: bool = field(default=False, kw_only=True)  # in details.md, and folded on the page

    @property
    def wide(self) -> bool:
        """Whether it spans both columns of a journal page."""
        return self.columns > 1


Part = TypeVar("Part", Table, Figure)


def as_details(parts: Iterable[Part], when: bool = True) -> list[Part]:
    """Mark tables or figures as details, if ``when`` holds. Their files are still written."""
    if not when:
        return list(parts)
    return [replace(part, detail=True) for part in parts]


@dataclass(frozen=True)
class Section:
    """One question, with its answers."""

    title: str
    explanation: str
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()

    def only(self, *, details: bool) -> "Section":
        """Keep the details alone, or all but the details."""
        figures = [figure for figure in self.figures if figure.detail == details]
        tables = [table for table in self.tables if table.detail == details]
        return replace(self, figures=figures, tables=tables)

    @property
    def empty(self) -> bool:
        """Whether there is nothing to show."""
        return not self.figures and not self.tables


def figures_of(sections: Iterable[Section]) -> list[Figure]:
    """Give the figures of all these sections, in their order."""
    figures: list[Figure] = []
    for section in sections:
        figures += section.figures
    return figures


@dataclass(frozen=True)
class TypesetFormula:
    """A problem's formula, typeset."""

    problem: str
    text: str
    mathml: str  # markup, made from the formula's grammar
    latex: str  # likewise
    constants: str


@dataclass(frozen=True)
class Document:
    """The whole report."""

    title: str
    setting: str
    warnings: Sequence[str]
    findings: Sequence[str]
    notes: Sequence[str]
    methods: str
    sections: Sequence[Section]
    reading: Sequence[str] = ()  # how runs from elsewhere were read
    question: str = ""
    answer: Sequence[str] = ()  # the first of the findings: enough for a reader who stops there
    lead: Figure | None = None  # the figure that shows the answer; a section holds it too
    overview: Table | None = None  # the one table for the terminal
    formulas: Sequence[TypesetFormula] = ()
    quoted: Sequence[tuple[str, Quantity]] = ()  # the findings' numbers, each after its text

    @property
    def opening(self) -> Table | None:
        """The overview, if it is small enough to stand under the answer."""
        if self.overview and len(self.overview.rows) <= _MOST_OPENING_ROWS:
            return self.overview
        return None

    @property
    def tables(self) -> list[Table]:
        """Every table that has files."""
        tables = []
        if self.overview and self.overview.name == ANSWERS:
            tables.append(self.overview)
        for section in self.sections:
            tables += section.tables
        return tables

    def parts(self, *, details: bool) -> list[Section]:
        """Give the sections of details.md, or those of README.md."""
        sections = []
        for section in self.sections:
            part = section.only(details=details)
            if not part.empty:
                sections.append(part)
        return sections
