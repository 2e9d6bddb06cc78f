"""Cutting a text's rows into sections, wherever a title or a header interrupts the values."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from emstudy.logs import grids
from emstudy.logs.finding import footers, levels, openings
from emstudy.logs.grids import Row

_SAMPLE = 200  # rows that are kept of each section


@dataclass
class Section:
    """Rows of values, and the lines of text above them."""

    titles: list[Row]
    header: list[Row]
    sample: list[Row] = field(default_factory=list)  # the first rows of values
    last_line: int = 0


@dataclass
class Start:
    """What the first rows of a text show."""

    above: list[list[str]]  # the rows before the values
    model: list[str]  # the first row of values
    usual: int  # how many numbers a row has
    spaced: bool  # spaces part the cells, and so the words of a title too

    def is_header(self, cells: list[str]) -> bool:
        """Tell a line of text that has a name for most columns."""
        filled = list(filter(None, cells))
        if len(filled) < 2 or (grids.is_comment(cells) and cells not in self.above[-1:]):
            return False
        if not self.spaced:
            return 2 * len(filled) >= self.usual or len(filled) > 2
        names = filled[1:] if filled[0] in ("#", "%") else filled
        is_numbered_title = grids.count_numbers(names) == 1
        return len(self.model) - len(names) in (0, 1) and len(names) > 1 and not is_numbered_title

    def is_text(self, cells: list[str]) -> bool:
        """Tell a title or a header from a row of values."""
        if cells in self.above:
            return True
        if grids.is_comment(cells):
            return len(cells) != len(self.model) or not grids.is_comment(self.model)
        filled = list(filter(None, cells))
        if len(filled) == 1:
            return grids.is_text(filled[0])
        if not any(map(grids.is_number, filled)):
            return self._names_most_values(cells)
        if not self.spaced or not grids.is_text(cells[0]) or grids.count_numbers(cells) > 2:
            return False
        return grids.is_number(self.model[0]) or len(cells) < len(self.model)

    def _names_most_values(self, cells: list[str]) -> bool:
        if self.spaced or len(cells) != len(self.model):
            return any(map(grids.is_text, cells))
        names = 0
        for cell, usual in zip(cells, self.model, strict=True):
            if grids.is_number(usual) and grids.is_text(cell):
                names += 1
        return 2 * names >= self.usual


def start_of(head: list[Row], delimiter: str) -> Start | None:
    """Look at a text's first rows. Give None if they have no numbers."""
    usual = openings.usual_count(head)
    if not usual:
        return None
    tall = levels.find(head)
    first = tall.end if tall else openings.first_row_of_values(head, usual)
    while first + 1 < len(head) and grids.is_comment(head[first][1]):
        if len(head[first][1]) == len(head[-1][1]) and grids.is_comment(head[first + 1][1]):
            break  # rows that are named "#1", "#2" and so on
        first += 1
    above = [cells for _, cells in head[:first]]
    return Start(above, head[first][1], usual, delimiter == " ")


def _section(lines: list[Row], start: Start) -> Section:
    """Sort lines of text into titles and the header, which is the last of its kind."""
    section = Section([], [])
    follows_header = False
    for line, cells in lines:
        if not start.is_header(cells):
            section.titles.append((line, cells))
            follows_header = False
            continue
        if not follows_header:
            section.header = []
        section.header.append((line, cells))
        follows_header = True
    return section


def _interrupts(new: Section, before: Section, start: Start) -> bool:
    """Tell a title or a header from a row whose values are missing, or are words."""
    for _, cells in new.header:
        if cells in start.above:
            return True
    first_line, cells = min(new.titles + new.header)
    if first_line > before.last_line + 1 or grids.is_comment(cells):
        return True
    if not new.titles or len(start.model) == 1:
        return False
    names = {row[0] for _, row in before.sample}
    return bool(new.header) or new.titles[-1][1][0] not in names


def _is_summary(section: Section, start: Start) -> bool:
    return all(footers.is_footer(cells, start.model) for _, cells in section.sample)


def cut(rows: Iterable[Row], start: Start) -> list[Section]:
    """Find the sections. Statistics below a section belong to it, even under a title."""
    found: list[Section] = []
    lines: list[Row] = []
    for line, cells in rows:
        if start.is_text(cells) or (not found and len(lines) < len(start.above)):
            lines.append((line, cells))
            continue
        if lines or not found:
            new = _section(lines, start)
            if not found or _interrupts(new, found[-1], start):
                found.append(new)
            lines = []
        if len(found[-1].sample) < _SAMPLE:
            found[-1].sample.append((line, cells))
        found[-1].last_line = line
    kept = found[:1]
    for section in found[1:]:
        if _is_summary(section, start):
            kept[-1].last_line = section.last_line
        else:
            kept.append(section)
    return kept
