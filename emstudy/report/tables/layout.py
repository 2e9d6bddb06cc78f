"""Laying cells out under the caption and the headings that text/tables.toml gives them."""

from collections.abc import Iterable, Mapping

from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.report.document import Cell, Table
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import several_problems
from emstudy.report.text.wording import book, fill

Row = Mapping[str, Cell]
Columns = Mapping[str, str | list[str]]
_NAMES = {"problem": "problem", "method": "method", "epsilon": "ε"}


def headings(name: str) -> dict[str, str | list[str]]:
    """Give a table's columns, by key."""
    return dict(book("tables")[name]["columns"])


def repeated(name: str, key: str, facts: Mapping[str, Mapping[str, object]]) -> Columns:
    """Give a table's columns, with that of ``key`` once for each new key and its facts."""
    columns: dict[str, str | list[str]] = {}
    for old, heading in headings(name).items():
        filled = {new: fill(str(heading), **each) for new, each in facts.items() if old == key}
        columns |= filled if old == key else {old: heading}
    return columns


def word(key: str, **facts: object) -> str:
    """Give a word that stands in a cell."""
    return fill(book("tables")["cells"][key], **facts)


def named(focus: Focus, sample: Sample, *, epsilon: bool = True) -> dict[str, Cell]:
    """Give the cells that say what a row is about."""
    problem = sample.problem if several_problems(focus.results) else None
    level = exact(sample.epsilon) if epsilon else None
    return {"problem": problem, "method": sample.method, "epsilon": level}


def table(
    focus: Focus, name: str, rows: Iterable[Row], columns: Columns | None = None, **facts: object
) -> list[Table]:
    """Make a table, or none where it would be empty."""
    own = columns or headings(name)
    kept = [row for row in rows if any(row.get(key) is not None for key in own)]
    shown = {
        key: [title, title] if isinstance(title, str) else title
        for key, title in {**_NAMES, **own}.items()
        if any(row.get(key) is not None for row in kept)
    }
    if not kept:
        return []
    caption = fill(book("tables")[name]["caption"], shown=shown, **focus.terms, **facts)
    header, in_csv = zip(*shown.values(), strict=True)
    cells = [list(map(row.get, shown)) for row in kept]
    detail = book("tables")[name].get("detail", False)
    return [Table(name, caption, header, cells, in_csv, detail=detail)]
