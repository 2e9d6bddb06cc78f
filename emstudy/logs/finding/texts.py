"""The tables in a text file or a sheet: one, or several below one another, each with a title."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from emstudy.errors import InputError
from emstudy.logs import delimited, grids, roles
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.delimited import Text
from emstudy.logs.finding import footers, legends, logbooks, sections, stacks
from emstudy.logs.finding.sections import Section, Start
from emstudy.logs.finding.stacks import Title
from emstudy.logs.grids import Row
from emstudy.logs.logged import listed, quoted
from emstudy.study.decoding import utf8

Reader = Callable[[Choices], Cells]

_HEAD = 100  # rows
_LARGE = 2**22  # bytes
_RULE = re.compile(rb"(?m)^[ |+:]*[-=]{3}[-=|+: ]*(?=\r?$)")  # as below a printed table's header
_EMPTY_LINES = re.compile(rb"\n(?:[ \t,;\r]*\n)+")
_ONLY_NUMBERS = re.compile(rb"[-+\d.eE,;\s]*")
_NOT_A_NUMBER = re.compile(rb"[\r\n][ \t,;]*[^-+.,;\d\s]")  # at the start of a line


def _with_note(text: Text, note: str) -> Text:
    return replace(text, notes=(*text.notes, note))


def _without_legend(text: Text, delimiter: str, head: list[Row], choices: Choices) -> Text:
    """Cut off a legend beside the table. Each row stays on its line."""
    if len(text.data) > _LARGE or legends.first_column(head, choices.columns) is None:
        return text
    rows = list(delimited.all_rows(text, delimiter))
    gap = legends.first_column(rows, choices.columns)
    if gap is None:
        return text
    written = io.StringIO()
    writer = csv.writer(written, delimiter=delimiter, lineterminator="\n")
    remarks: list[str] = []
    previous = 0
    for line, cells in rows:
        written.write("\n" * (line - previous - 1))
        writer.writerow(cell.replace("\n", " ") for cell in cells[:gap])
        remarks += filter(None, cells[gap:])
        previous = line
    note = f"What stands beyond the empty column {gap + 1} is left out: {listed(remarks)}."
    return _with_note(replace(text, data=written.getvalue().encode()), note)


def _may_have_sections(text: Text, start: Start, head: list[Row], choices: Choices) -> bool:
    """Tell, at little cost, whether all rows are worth a look."""
    first = sections.cut(head, start)[:1]
    if not first:
        return False
    names = stacks.column_names(first[0])
    is_long = stacks.is_long(names, choices)
    if is_long and not first[0].titles:
        return False
    line = first[0].sample[0][0]
    below = sum(map(len, text.data[:_LARGE].splitlines(keepends=True)[:line]))
    if not is_long:
        return bool(_NOT_A_NUMBER.search(text.data, max(below - 1, 0)))
    if len(text.data) <= _LARGE:
        return True
    title = first[0].titles[-1][1]
    if not grids.is_comment(title):
        return text.data.find(max(names, key=len).encode(), below) >= 0
    names_its_runs = {"method", "problem", "run"} <= stacks.places(names, choices).keys()
    return not names_its_runs and text.data.find(title[0][0].encode(), below) >= 0


def _one_table(text: Text, found: Sequence[Section]) -> Text:
    """Take out the titles above repeated headers, and say that they part nothing."""
    titles = stacks.titles(found)
    if titles:
        shown = listed([title.text for title in titles])
        text = _with_note(text, f"In {text.name}, the rows below {shown} are read as one table.")
    unwanted = []
    for section in found[1:]:
        for line, cells in section.titles:
            if section.header and not grids.is_comment(cells):
                unwanted.append(line)
    if not unwanted:
        return text
    lines = text.data.splitlines(keepends=True)
    for line in unwanted:
        lines[line - 1] = b"\n"
    return replace(text, data=b"".join(lines))


def _refusal(text: Text, found: Sequence[Section], choices: Choices) -> InputError:
    """Ask for titles. A text that begins with no runs, such as a console's, may be left out."""
    line, _ = min(found[1].titles + found[1].header)
    message = (
        f"{text.name} holds several tables: the second begins on line {line}. Write a title of "
        "its own on a line above each, such as its method or problem, or save each as a file or "
        "sheet. If they are one table, delete the lines between its parts."
    )
    first = b"".join(text.data.splitlines(keepends=True)[: line - 1])
    try:
        delimited.read(replace(text, data=first), choices)
    except InputError as error:
        return type(error)(message)
    return roles.WideError(message)


def _several_tables(text: Text, found: Sequence[Section], titles: list[Title]) -> dict[str, Text]:
    """Give each section under its title. One without a header has that of the one above."""
    starts = []
    for before, section, title in zip([None, *found], found, titles, strict=False):
        lines = title.lines + [line for line, _ in section.header]
        starts.append(min(line for line in lines if not before or line > before.last_line))
    source = text.data.splitlines(keepends=True)
    ends = [start - 1 for start in starts[1:]] + [len(source)]
    tables = {}
    header: list[bytes] = []
    for section, title, start, end in zip(found, titles, starts, ends, strict=True):
        own = source[start - 1 : end]
        for line, _ in section.titles:
            above_header = bool(section.header) and line < section.header[0][0]
            if line >= start and (line in title.lines or above_header):
                own[line - start] = b"\n"
        if section.header:
            header = [source[line - 1] for line, _ in section.header]
        else:
            own = header + own
        name = f"{text.name}, table {quoted(title.text)}"
        tables[title.text] = Text(b"".join(own), name, text.notes, end - len(own))
    return tables


def _is_one_number(section: Section) -> bool:
    """Tell a variable that is printed below its name, as by MATLAB."""
    return len(section.sample) == 1 and len(section.sample[0][1]) == 1


def _matrices(text: Text) -> dict[str, Text]:
    """Give matrices that only empty lines part, each under its number, if there are several."""
    if len(text.data) > _LARGE or not _ONLY_NUMBERS.fullmatch(text.data):
        return {}
    data = text.data.rstrip(b" \t,;\r\n") + b"\n\n"
    found = {}
    heights = []
    start = 0
    skipped = 0
    for gap in _EMPTY_LINES.finditer(data):
        own = data[start : gap.start() + 1]
        if own.strip(b" \t,;\r\n"):
            heights.append(own.count(b"\n"))
            title = str(len(heights))
            found[title] = Text(own, f"{text.name}, table {title}", text.notes, skipped)
        skipped += data.count(b"\n", start, gap.end())
        start = gap.end()
    if len(heights) < 2 or min(heights) < 2:
        return {}
    alike = heights[0] == heights[1] and len(re.findall(rb"[^,;\s]+", own)) > heights[1]
    may_be_footer = len(heights) == 2 and heights[1] < footers.LONGEST and not alike
    return {} if may_be_footer else found


def _tables(text: Text, choices: Choices) -> dict[str, Text]:
    if b"\0" in text.data[:_HEAD]:
        return {"": text}  # no text at all, as the reader will say
    if delimited.begins_plainly(text, choices):
        return {"": text}
    if len(text.data) <= _LARGE:
        text = replace(text, data=_RULE.sub(b"", text.data))
    matrices = _matrices(text)
    if matrices and choices.columns.get("run") != roles.RESTART:
        return matrices
    delimiter = delimited.delimiter_of(text.data)
    head = list(itertools.islice(delimited.all_rows(text, delimiter), _HEAD))
    cropped = _without_legend(text, delimiter, head, choices)
    if cropped is not text:
        text = cropped
        head = list(itertools.islice(delimited.all_rows(text, delimiter), _HEAD))
    start = sections.start_of(head, delimiter)
    if not start or not _may_have_sections(text, start, head, choices):
        return {"": text}
    found = sections.cut(delimited.all_rows(text, delimiter), start)
    if len(found) < 2 or all(map(_is_one_number, found)):
        return {"": text}
    if stacks.are_one_table(found, choices):
        return {"": _one_table(text, found)}
    titles = stacks.titles(found)
    if not titles:
        raise _refusal(text, found, choices)
    return _several_tables(text, found, titles)


def _refuse(error: InputError, _: Choices) -> Cells:
    raise error


def tables(raw: bytes, name: str, choices: Choices) -> dict[str, Reader]:
    """Give a reader for each table under its title, or for the only one under "".

    A fault is raised by the reader, so that a sheet which is not selected does no harm.
    """
    try:
        data, assumed = utf8(raw)
        text = Text(logbooks.with_plain_header(data), name)
        if assumed:
            note = f"{name} is not in UTF-8, and its names are read as Windows-1252."
            text = _with_note(text, note)
        found = _tables(text, choices)
    except InputError as error:
        return {"": partial(_refuse, error)}
    return {title: partial(delimited.read, each) for title, each in found.items()}
