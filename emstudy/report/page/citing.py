"""Tables and sentences as HTML in which numbers know their keys."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile

from markupsafe import Markup, escape

from emstudy.analysis.quantity import Quantity
from emstudy.report.document import Document, Table
from emstudy.report.tables.annotated import Best

_NUMBER = r"−?\d+(?:,\d{3})*(?:\.\d+)?(?:×10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
_INTERVAL = rf" [\[(](?:{_NUMBER}|−∞), (?:{_NUMBER}|∞)[\])]"
_QUOTED = re.compile(rf"((?<![\w.,=-])(?:(?:[<>]|at least|at most) )?{_NUMBER}(?:{_INTERVAL})?)")


def _prefix(keys: Sequence[str | None]) -> str:
    """Give the parts, up to a slash, with which all the keys begin."""
    columns = zip(*(key.split("/")[:-1] for key in keys if key), strict=False)
    return "".join(f"{parts[0]}/" for parts in takewhile(lambda c: len(set(c)) == 1, columns))


def _attribute(name: str, value: str) -> str:
    return f' {name}="{escape(value)}"' if value else ""


class Citations:
    """The keys of a report's numbers."""

    def __init__(self, numbers: Mapping[str, Quantity], document: Document) -> None:
        self._keys = {id(quantity): key for key, quantity in numbers.items()}
        spoken: dict[str, list[str | None]] = {}
        for text, quantity in document.quoted:
            spoken.setdefault(text, []).append(self.key(quantity))
        seen = Counter(text for finding in document.findings for text in _QUOTED.findall(finding))
        self._by_text = {
            text: keys[0]
            for text, keys in spoken.items()
            if len(set(keys)) == 1 and seen[text] <= len(keys)
        }

    def key(self, cell: object) -> str | None:
        """Give the key of this very number, if it has one."""
        return self._keys.get(id(cell))

    def sentence(self, text: str) -> Markup:
        """Mark a finding's numbers, but for those whose text also stands for something else."""
        mark = Markup('<span data-key="{}">{}</span>')
        return Markup().join(
            mark.format(key, part) if (key := self._by_text.get(part)) else part
            for part in _QUOTED.split(text)
        )

    def table(self, table: Table) -> Markup:
        """Write a table. To save room, a cell's key is its row's part and then its column's.

        Class ``t`` marks text, and ``n`` a number with no key.
        """
        keys = [[self.key(cell) for cell in row] for row in table.rows]
        starts = [_prefix(row) for row in keys]
        ends = [
            [key and key.removeprefix(start) for key in row]
            for start, row in zip(starts, keys, strict=True)
        ]
        numeric = table.numeric or [False] * len(table.header)
        usual, head = [], ""
        for column, title in enumerate(table.header):
            counts = Counter(end for row in ends if (end := row[column]))
            usual.append(counts.most_common(1)[0][0] if counts else "")
            marks = _attribute("data-end", usual[-1]) if numeric[column] else ' class="t"'
            head += f'<th scope="col"{marks}>{escape(title)}</th>'
        lines = [f"<table><thead><tr>{head}</tr></thead><tbody>"]
        for start, row, texts in zip(starts, ends, table.text_rows, strict=True):
            cells = ""
            for end, text, common, number in zip(row, texts, usual, numeric, strict=True):
                if end:
                    marks = _attribute("data-end", end * (end != common))
                else:
                    marks = ' class="n"' if number else ' class="t"'
                shown = (
                    f"<strong>{escape(text)}</strong>" if isinstance(text, Best) else escape(text)
                )
                cells += f"<td{marks}>{shown}</td>"
            lines.append(f"<tr{_attribute('data-start', start)}>{cells}</tr>")
        return Markup("\n".join([*lines, "</tbody></table>"]))
