"""Tables and sentences as HTML in which numbers know their keys."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from markupsafe import Markup, escape

from emstudy.analysis.quantity import Quantity
from emstudy.report.document import Document, Table
from emstudy.report.tables.annotated import Best

_NUMBER = r"−?\d+(?:,\d{3})*(?:\.\d+)?(?:×10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
_INTERVAL = rf" [\[(](?:{_NUMBER}|−∞), (?:{_NUMBER}|∞)[\])]"
_QUOTED = re.compile(rf"((?<![\w.,=-])(?:(?:[<>]|at least|at most) )?{_NUMBER}(?:{_INTERVAL})?)")


def _prefix(keys: Sequence[str | None]) -> str:
    """Give the parts, up to a slash, with which all the keys begin."""
    paths = [key.split("/")[:-1] for key in keys if key]
    prefix = ""
    for parts in zip(*paths, strict=False):
        if len(set(parts)) > 1:
            break
        prefix += f"{parts[0]}/"
    return prefix


def _attribute(name: str, value: str) -> str:
    return f' {name}="{escape(value)}"' if value else ""


class Citations:
    """The keys of a report's numbers."""

    def __init__(self, numbers: Mapping[str, Quantity], document: Document) -> None:
        self._keys = {id(quantity): key for key, quantity in numbers.items()}
        spoken: dict[str, list[str | None]] = {}
        for text, quantity in document.quoted:
            spoken.setdefault(text, []).append(self.key(quantity))
        seen: Counter[str] = Counter()
        for finding in document.findings:
            seen.update(_QUOTED.findall(finding))
        # A text gets a key only if it stands for that one number wherever it appears.
        self._by_text = {}
        for text, keys in spoken.items():
            if len(set(keys)) == 1 and seen[text] <= len(keys):
                self._by_text[text] = keys[0]

    def key(self, cell: object) -> str | None:
        """Give the key of this very number, if it has one."""
        return self._keys.get(id(cell))

    def sentence(self, text: str) -> Markup:
        """Mark a finding's numbers, but for those whose text also stands for something else."""
        mark = Markup('<span data-key="{}">{}</span>')
        parts = []
        for part in _QUOTED.split(text):
            key = self._by_text.get(part)
            parts.append(mark.format(key, part) if key else part)
        return Markup().join(parts)

    def table(self, table: Table) -> Markup:
        """Write a table. To save room, a cell's key is its row's part and then its column's.

        Class ``t`` marks text, and ``n`` a number with no key.
        """
        starts = []
        ends = []
        for table_row in table.rows:
            keys = [self.key(cell) for cell in table_row]
            start = _prefix(keys)
            starts.append(start)
            ends.append([key.removeprefix(start) if key else "" for key in keys])
        numeric = table.numeric or [False] * len(table.header)
        usual = []  # each column's commonest ending, which its cells need not repeat
        head = ""
        for column, title in enumerate(table.header):
            counts = Counter(row[column] for row in ends if row[column])
            usual.append(counts.most_common(1)[0][0] if counts else "")
            marks = _attribute("data-end", usual[-1]) if numeric[column] else ' class="t"'
            head += f'<th scope="col"{marks}>{escape(title)}</th>'
        lines = [f"<table><thead><tr>{head}</tr></thead><tbody>"]
        for start, row, texts in zip(starts, ends, table.text_rows, strict=True):
            cells = ""
            for end, text, common, number in zip(row, texts, usual, numeric, strict=True):
                if not end:
                    marks = ' class="n"' if number else ' class="t"'
                elif end == common:
                    marks = ""
                else:
                    marks = _attribute("data-end", end)
                shown = (
                    f"<strong>{escape(text)}</strong>" if isinstance(text, Best) else escape(text)
                )
                cells += f"<td{marks}>{shown}</td>"
            lines.append(f"<tr{_attribute('data-start', start)}>{cells}</tr>")
        return Markup("\n".join([*lines, "</tbody></table>"]))
