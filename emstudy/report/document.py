"""A report before it has a format. All text is plain; each format escapes it for itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from emstudy.analysis.quantity import Quantity

Cell = str | Quantity | None


@dataclass(frozen=True)
class Table:
    """A table. ``name`` is that of its files."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    columns: Sequence[str] = ()  # the header's names in CSV, where they are not the same

    @property
    def text_rows(self) -> list[list[str]]:
        """The cells as they are printed; a dash where one does not apply."""
        return [["–" if cell is None else str(cell) for cell in row] for row in self.rows]

    @property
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

    @property
    def wide(self) -> bool:
        """Whether it spans both columns of a journal page."""
        return self.columns > 1


@dataclass(frozen=True)
class Section:
    """One question, with its answers."""

    title: str
    explanation: str
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()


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
    question: str = ""
    answer: Sequence[str] = ()  # the first of the findings: enough for a reader who stops there
    lead: Figure | None = None  # the figure that shows the answer; a section holds it too
    overview: Table | None = None  # the one table for the terminal
    formulas: Sequence[TypesetFormula] = ()
    quoted: Sequence[tuple[str, Quantity]] = ()  # the findings' numbers, each after its text
