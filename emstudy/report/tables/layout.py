"""Laying cells out under the caption and the headings that text/tables.toml gives them."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.report.document import Cell, Table
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import several_problems
from emstudy.report.text.wording import book, fill

Row = Mapping[str, Cell]
# By key, a column's heading; or a list of two: its heading in print, and that in the CSV file.
Columns = Mapping[str, str | list[str]]
_NAMES = {"problem": "problem", "method": "method", "epsilon": "ε"}


def headings(name: str) -> dict[str, str | list[str]]:
    """Give a table's columns, by key."""
    return dict(book("tables")[name]["columns"])


def repeated(name: str, key: str, facts: Mapping[str, Mapping[str, object]]) -> Columns:
    """Give a table's columns, with that of ``key`` once for each new key and its facts."""
    columns: dict[str, str | list[str]] = {}
    for old, heading in headings(name).items():
        if old == key:
            for new, its_facts in facts.items():
                columns[new] = fill(str(heading), **its_facts)
        else:
            columns[old] = heading
    return columns


def word(key: str, **facts: object) -> str:
    """Give a word that stands in a cell."""
    return fill(book("tables")["cells"][key], **facts)


def named(focus: Focus, sample: Sample, *, epsilon: bool = True) -> dict[str, Cell]:
    """Give the cells that say what a row is about."""
    problem = sample.problem if several_problems(focus.results) else None
    level = exact(sample.epsilon) if epsilon else None
    return {"problem": problem, "method": sample.method, "epsilon": level}


def filled_columns(rows: Sequence[Row], keys: Iterable[str]) -> list[str]:
    """Keep the keys for which some row has a cell."""
    filled = []
    for key in keys:
        if any(row.get(key) is not None for row in rows):
            filled.append(key)
    return filled


def cells_of(rows: Iterable[Row], keys: Collection[str]) -> list[list[Cell]]:
    """Give each row's cells in the order of the keys, with None where it has none."""
    return [list(map(row.get, keys)) for row in rows]


def _both_headings(heading: str | list[str]) -> tuple[str, str]:
    """Give a column's heading in print, and that in the CSV file."""
    if isinstance(heading, str):
        return heading, heading
    in_print, in_csv = heading
    return in_print, in_csv


def table(
    focus: Focus, name: str, rows: Iterable[Row], columns: Columns | None = None, **facts: object
) -> list[Table]:
    """Make a table, or none where it would be empty."""
    own = columns or headings(name)
    kept = []
    for row in rows:
        if filled_columns([row], own):
            kept.append(row)
    if not kept:
        return []
    titles = {**_NAMES, **own}
    shown = filled_columns(kept, titles)
    header = []
    csv_header = []
    for key in shown:
        in_print, in_csv = _both_headings(titles[key])
        header.append(in_print)
        csv_header.append(in_csv)
    caption = fill(book("tables")[name]["caption"], shown=shown, **focus.terms, **facts)
    return [Table(name, caption, tuple(header), cells_of(kept, shown), tuple(csv_header))]
