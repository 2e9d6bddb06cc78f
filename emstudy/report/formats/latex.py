"""The files that a paper reads: numbers.tex, methods.tex and booktabs tables."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from emstudy.analysis.quantity import Quantity, exact
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Cell, Table
from emstudy.report.formats import escape
from emstudy.report.tables.annotated import AnnotatedTable, Best, JournalTable
from emstudy.report.text import methods
from emstudy.report.text.wording import say

_TEMPLATES = Path(__file__).parents[1] / "templates"
_MACROS = (_TEMPLATES / "macros.tex").read_text(encoding="utf-8")
FIT = (_TEMPLATES / "fit.tex").read_text(encoding="utf-8")
FIT_FILE = "fit.def"  # beside the tables, for a paper that does not read numbers.tex
# The start of each table's file: it reads FIT_FILE, unless the paper has those macros already.
_FITTED = [
    r"\ifdefined\emtable\else\ifdefined\CurrentFilePath",
    rf"\InputIfFileExists{{\ifx\CurrentFilePath\empty.\fi\CurrentFilePath/{FIT_FILE}}}{{}}{{}}\fi\fi",
    r"\csname emstudytable\endcsname",
]
_NOTE_WITHOUT_FIT = (
    r"\ifdefined\emstudynoted\else\par{\footnotesize\emstudynote\par}\fi\def\emstudynote{}%"
)
_METHODS_ACROSS = 10
_SHORT = 18  # letters of a label that is never wrapped
_MARKS = {"+": r"\,{+}", "−": r"\,{-}", "≈": r"\,{\approx}"}


def numbers(results: Analysis) -> str:
    """Write numbers.tex: the macros, what they need to mend a key, and the numbers."""
    parts: list[str] = []
    for key in results.numbers:
        parts += key.split("/")
    vocabulary = ", ".join(dict.fromkeys(parts))
    epsilon = ",".join(map(exact, results.keys.epsilon))
    lines = [
        rf"\emstudyload{{{results.name}}}{{{results.digest[:16]}}}%",
        rf"\emstudyparts{{{epsilon}}}{{%",
        *textwrap.wrap(vocabulary, 100, break_long_words=False, break_on_hyphens=False),
        "}%",
    ]
    for key, quantity in results.numbers.items():
        value = escape.latex_number(quantity.text)
        interval = escape.latex_number(quantity.interval)
        lines.append(rf"\emdef{{{key}}}{{{value}}}{{{interval}}}%")
    return _MACROS + FIT + "\n".join(lines) + "\n"


def methods_paragraph(results: Analysis) -> str:
    """Write methods.tex, which cites the entry of references.bib."""
    cited = rf"Birbil, Fang and Sheu~\cite{{{methods.BIBTEX_KEY}}}"
    lines = [escape.latex(methods.paragraph(results)).replace(methods.CITATION, cited)]
    for each in methods.formulas(results):
        words = say("methods.formula", problem=each.problem, constants=each.constants)
        lines += [escape.latex(words), rf"\[f(x) = {each.latex}.\]"]
    return "\n".join(lines) + "\n"


def _cell(cell: Cell) -> str:
    if isinstance(cell, Quantity):
        formulas = []
        for part in (cell.text, cell.interval):
            if part:
                formulas.append(f"${escape.latex_number(part)}$")
        return " ".join(formulas)
    return "--" if cell is None else escape.latex(cell)


def _tabular(table: Table, columns: str, header: str, body: Sequence[str]) -> str:
    """Write a tabular for booktabs, which templates/fit.tex takes apart if it is too large."""
    caption = escape.latex(table.caption)
    lines = [
        *_FITTED,
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}%",
    ]
    if isinstance(table, AnnotatedTable):
        lines = [rf"\def\emstudynote{{{caption}}}%", *lines, _NOTE_WITHOUT_FIT]
    return "\n".join([f"% {caption}", *lines, ""])


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _journal_cell(cell: Cell) -> str:
    """Set a number and its mark as one formula, which no line break can part."""
    if cell is None:
        return "--"
    number = str(cell)
    mark = ""
    if number[-1] in _MARKS:
        mark = _MARKS[number[-1]]
        number = number[:-1]
    formula = f"${escape.latex_number(number.replace(' ', ''))}{mark}$"
    return rf"{{\boldmath{formula}}}" if isinstance(cell, Best) else formula


def _journal_labels(table: JournalTable) -> list[str]:
    """Name each problem once. Its own budget, if it has one, stands below it to save a column."""
    labels = []
    for problem, group in itertools.groupby(table.rows, lambda row: row[0]):
        rows = list(group)
        lines = [""] * len(rows)
        lines[0] = _cell(problem)
        budget = rows[0][1] if table.labels > 2 else None
        if budget:
            below = min(1, len(rows) - 1)
            lines[below] += f" budget {_cell(budget)}"
        for line in lines:
            if len(line) <= _SHORT:
                labels.append(line.strip().replace(" ", "~"))
            else:
                labels.append(line)
    return labels


def _journal_body(table: JournalTable, methods: Sequence[int]) -> list[str]:
    """Write the rows of some methods. Those of one problem stay on one page."""
    lines = []
    first_total = len(table.rows) - table.totals
    for index, (label, row) in enumerate(zip(_journal_labels(table), table.rows, strict=True)):
        if index == first_total:
            lines.append(r"\noalign{\nobreak\kern0.3em\hrule\nobreak\kern0.3em\nobreak}%")
        elif index > 0 and row[0] == table.rows[index - 1][0]:
            lines.append(r"\noalign{\nobreak}%")
        elif index > 0:
            lines.append(r"\noalign{\vskip0.35em}%")
        numbers = [_journal_cell(row[column]) for column in methods]
        lines.append(_row([label, _cell(row[table.labels - 1]), *numbers]))
    return lines


def _journal(table: JournalTable) -> str:
    """Write a tabular for each block of methods that fits across a page."""
    methods = np.arange(table.labels, len(table.header))
    blocks = []
    for block in np.array_split(methods, math.ceil(len(methods) / _METHODS_ACROSS)):
        shown = [0, table.labels - 1, *block.tolist()]
        header = _row(_cell(table.header[column]) for column in shown)
        body = _journal_body(table, block.tolist())
        blocks.append(_tabular(table, "l" * len(shown), header, body))
    return "\\par\\medskip\n".join(blocks)


def tabular(table: Table) -> str:
    """Write a table's file."""
    if isinstance(table, JournalTable):
        return _journal(table)
    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    body = [_row(map(_cell, row)) for row in table.rows]
    return _tabular(table, columns, _row(map(_cell, table.header)), body)
