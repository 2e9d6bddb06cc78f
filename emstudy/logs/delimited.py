"""Tables in text files, as people and spreadsheets save them."""

import csv
import io
import itertools
import re
import statistics
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.csv

from emstudy.errors import InputError
from emstudy.logs import grids, layouts, roles, shares
from emstudy.logs.cells import Cells, proven_mark
from emstudy.logs.choices import Choices
from emstudy.logs.finding import bodies, footers, levels, melting
from emstudy.logs.logged import quoted
from emstudy.logs.refusals import parts_of

_DELIMITERS = ",;\t| "
_HEAD = 100  # lines in which the header is sought, and rows that show the layout
_SMALL = 2**16  # bytes
_LARGE = 2**22  # bytes
_BATCH = 2**16
_LINE = re.compile(rb"[^\r\n]*(?:\r*\n|\r|$)")
_QUOTED = re.compile(rb'"[^"]*"')
# Commas that can be neither a decimal mark nor between thousands, as in 100,9,8 or 1.5,2.5.
_SEVERAL_NUMBERS = re.compile(r",(\d?|\d{4,})[,.]|\.\d*,\d*\.")
# A row's name and its first number, with spaces between them where the others have tabs.
_NAME_AND_NUMBER = re.compile(rb"(?m)^( *[A-Za-z][\w ]*?\w) {2,}(-?\d\.\d+[eE][-+]\d+ *\t)")


@dataclass(frozen=True)
class Text:
    """The lines of one table, in UTF-8."""

    data: bytes
    name: str  # as messages give it
    notes: tuple[str, ...] = ()
    skipped: int = 0  # the lines of its file that come before


@dataclass(frozen=True)
class _Layout:
    """Where the rows are, and how they are split."""

    name: str
    delimiter: str
    names: list[str]
    line: int  # the header's
    start: int  # the byte after it
    odd_quotes: bool = False  # one may never be closed, and swallow the rows below


def _split(line: str, delimiter: str) -> list[str]:
    try:
        reader = csv.reader([line.strip(" \r\n")], delimiter=delimiter, skipinitialspace=True)
        return list(map(str.strip, next(reader)))
    except csv.Error:
        return []


class _Line(NamedTuple):
    number: int
    end: int  # the byte after it
    text: str


def _first_lines(data: bytes) -> list[_Line]:
    """Give those of a file's first lines that are not blank."""
    lines = []
    for number, found in enumerate(itertools.islice(_LINE.finditer(data), _HEAD), 1):
        text = found[0][: 2**16].decode(errors="replace")
        if text.strip():
            lines.append(_Line(number, found.end(), text))
    return lines


def _fits_above(names: list[str], below: list[str]) -> bool:
    """Tell whether a line could head the row below it. R's headers are one field short."""
    numbers = sum(bool(re.match(r"[-+.]?\d", field)) for field in below)
    return numbers > 1 and len(below) - len(names) in (0, 1)


def _layout(text: Text, chosen: Mapping[str, str]) -> _Layout:
    """Take for the header the first line, and delimiter, that fill the most roles.

    A line whose neighbour below has as many fields comes before a title that has not.
    """
    data = text.data
    name = text.name
    lines = _first_lines(data)
    if not lines:
        raise roles.NoRunsError(f"{name} is empty.")
    if b"\0" in data[: lines[0].end]:
        raise roles.NoRunsError(
            f"{name} is not a text table, nor any other kind of file that is read. Save it as CSV."
        )
    candidates = []
    for delimiter in _DELIMITERS:
        if delimiter != "," and not any(delimiter in line.text for line in lines):
            continue
        rows = [_split(line.text.lstrip("#%"), delimiter) for line in lines]
        for i, names in enumerate(rows):
            fits = i + 1 < len(rows) and _fits_above(names, rows[i + 1])
            likeness = roles.likeness(names, chosen) if len(names) > 1 else 0
            # A sentence, split at its spaces, may hold the words of a header by chance.
            is_prose = delimiter == " " and not fits
            trusted_likeness = 0 if is_prose else likeness
            rank = (trusted_likeness, fits, likeness, -i)
            number = text.skipped + lines[i].number
            layout = _Layout(name, delimiter, names, number, lines[i].end)
            candidates.append((rank, layout))
    _, best = max(candidates, key=lambda candidate: candidate[0])
    odd_quotes = b'"' in data and data.count(b'"', best.start) % 2 == 1
    return replace(best, odd_quotes=odd_quotes)


def _rows(data: bytes, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not an empty line, with the number of its first line."""
    stream = io.BytesIO(data)
    stream.seek(layout.start)
    lines: Iterator[str] = io.TextIOWrapper(stream, "utf-8")
    if layout.delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(
        lines, delimiter=layout.delimiter, skipinitialspace=True, strict=layout.odd_quotes
    )
    line = layout.line + 1
    try:
        for fields in reader:
            if fields:
                yield line, fields
            line = layout.line + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{layout.name}, line {line}: a quotation mark is never closed, or a cell is too long."
        ) from None


def _with_row_names(layout: _Layout, head: list[list[str]]) -> _Layout:
    """Add the column that R writes first in each row, and leaves out of the header."""
    if not head or layout.delimiter == ",":
        return layout
    for row in head:
        if len(row) != len(layout.names) + 1 or not row[-1].strip():
            return layout
    row_names = {row[0] for row in head}
    if len(row_names) < len(head):
        return layout
    return replace(layout, names=["", *layout.names])


def _regular(data: bytes, layout: _Layout, places: dict[str, int], mark: str | None) -> Any:
    """Read rows that all have the header's length, at speed; None if they have not."""
    names = [str(i) for i in range(len(layout.names))]
    label = pa.dictionary(pa.int32(), pa.string())
    value = pa.float64() if mark else pa.string()
    # Numbers are the fastest to read. Where a cell is no plain number, its column is read as text.
    attempts = [(pa.int64(), value), (pa.string(), value)]
    if mark:
        attempts.append((pa.string(), pa.string()))
    for count_type, value_type in attempts:
        column_types = {}
        for role, i in places.items():
            if role in ("dimension", roles.STEP, *roles.COUNTS):
                column_types[names[i]] = count_type
            elif role == "value":
                column_types[names[i]] = value_type
            else:
                column_types[names[i]] = label
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[layout.start :]),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
                pyarrow.csv.ParseOptions(
                    delimiter=layout.delimiter, newlines_in_values=b'"' in data
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=column_types,
                    include_columns=list(column_types),
                    null_values=[""],
                    decimal_point=mark or ".",
                ),
            )
        except pa.ArrowInvalid as error:
            if "conversion error" not in str(error):
                break
        else:
            return dict(zip(places, table.columns, strict=True))
    return None


def _irregular(data: bytes, layout: _Layout, places: dict[str, int]) -> Any:
    """Read row by row, where rows are aligned by spaces, commented out or differ in length."""
    width = len(layout.names)
    last_essential = max(places.get(role, -1) for role in roles.ESSENTIAL)
    needed = last_essential + 1
    chunks: dict[str, list[Any]] = {role: [] for role in places}
    rows = _rows(data, layout)
    while True:
        batch = list(itertools.islice(rows, _BATCH))
        if not batch:
            break
        for line, fields in batch:
            if len(fields) == width and fields[0][:1] not in "#%":
                continue
            if not "".join(fields).strip("\x1a\0 \t") or _is_comment(fields, width):
                fields[:] = [""] * width
            elif len(fields) < needed or "".join(fields[width:]).strip():
                advice = (
                    "Complete it or remove it. If it is the title of a further table, write a "
                    "title above the first one too."
                )
                if len(fields) > width:
                    advice = "A number or a name may hold the delimiter, without quotation marks."
                raise InputError(
                    f"{layout.name}, line {line}: the header on line {layout.line} has {width} "
                    f"columns, and this line {len(fields)}. {advice}"
                )
            else:
                fields += [""] * (width - len(fields))
        for role, i in places.items():
            chunks[role].append(pa.array([fields[i] for _, fields in batch], pa.string()))
    return {role: pa.chunked_array(found, pa.string()) for role, found in chunks.items()}


def _is_comment(fields: list[str], width: int) -> bool:
    return len(fields) != width and fields[0].startswith(("#", "%"))


def _without_cut_line(
    data: bytes, layout: _Layout, used: Collection[int], notes: list[str]
) -> bytes:
    """Drop a last line that stops short, and warn of one that may."""
    tail = data[max(layout.start, len(data) - 2**16) :].splitlines(keepends=True)
    if len(tail) < 2 or tail[-1].endswith((b"\n", b"\r")):
        return data
    before = tail[-2].decode(errors="replace").rstrip("\x1a\0")
    last = tail[-1].decode(errors="replace").rstrip("\x1a\0")
    fields = _split(last, layout.delimiter)
    if not "".join(fields):
        return data
    short = len(fields) < min(len(layout.names), len(_split(before, layout.delimiter)))
    unfinished = len(fields) - 1 in used and re.fullmatch(r"[-+]?([\d.,]+[eE][-+]?)?", fields[-1])
    if short or unfinished:
        notes.append(f"{layout.name} is cut off. Its last line, {quoted(last)}, is left out.")
        return data[: -len(tail[-1])]
    notes.append(f"{layout.name} has no last line break. If it is cut off, its last row is wrong.")
    return data


def _without_footer(
    data: bytes, layout: _Layout, places: Mapping[str, int], notes: list[str]
) -> bytes:
    """Drop the closing lines of prose, or of statistics, below a long table."""
    _, model = next(grids.stripped(_rows(data, layout)), (0, []))
    tail = data[max(layout.start, len(data) - 2**16) :].splitlines(keepends=True)
    end = len(data)
    last: list[list[str]] = []
    starts: list[int] = []
    for line in reversed(tail[-footers.LONGEST :]):
        end -= len(line)
        cells = _split(line.decode(errors="replace"), layout.delimiter)
        if any(cells):
            last.insert(0, cells)
            starts.insert(0, end)
    if len(model) != len(layout.names) or layout.names in last[-1:]:
        return data
    numeric = [at for role, at in places.items() if role in ("value", *roles.COUNTS)]
    count = footers.below_long(last, model, numeric)
    last_cells = [cells[-1] for cells in last]
    count_rows = partial(data.count, b"\n", layout.start)
    if not count and footers.described_without_names(last_cells, count_rows):
        notes.append(footers.DESCRIBED_NOTE)
        return data[: starts[-footers.DESCRIBED]]
    # An odd quotation mark closes a cell of several lines, which are no remarks.
    if not count or data.count(b'"', starts[-count]) % 2:
        return data
    notes.append(footers.note([cells[0] for cells in last[-count:]]))
    return data[: starts[-count]]


def _delimiter(lines: list[str]) -> str:
    """Choose the delimiter that turns most of a typical line into numbers."""
    commas = {line.count(",") for line in lines}
    has_names = bool(lines) and not re.search(r"[\t;|]|(^|,)[-\d]", lines[0])
    if has_names and len(commas) == 1 and min(commas) > 1:
        return ","  # which the header proves, whatever lists the cells hold
    last_lines = "".join(lines[-3:])
    covered = {}
    for delimiter in "\t;|, ":
        if delimiter not in last_lines:
            continue
        lengths = []
        for line in lines:
            numbers = filter(grids.is_number, _split(line, delimiter))
            single = itertools.filterfalse(_SEVERAL_NUMBERS.search, numbers)
            lengths.append(sum(len(number) + 1 for number in single))
        covered[delimiter] = statistics.median_high(lengths)
    if covered.get("|"):  # in a printed table, spaces also part the words of a name
        covered.pop(" ", None)
    return max(covered, key=covered.__getitem__, default="\t")


def _regular_grid(data: bytes, layout: _Layout) -> grids.Grid | None:
    """Read at speed a table whose rows are all like its first few; None if they are not."""
    head = bodies.from_rows(list(itertools.islice(_rows(data, layout), _HEAD)), layout.name)
    names = [str(i) for i in range(len(head.names))]
    above = head.first_line - layout.line - 1
    kinds = {}
    for at, name in enumerate(names):
        cells = head.filled(at)
        if head.holds_text(at):
            return None  # a last row of means would pass for a run
        whole = all(map(str.isdecimal, cells))
        if not whole and proven_mark(cells) != ".":
            return None
        kinds[name] = pa.int64() if whole and cells else pa.float64()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=above, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter),
            pyarrow.csv.ConvertOptions(column_types=kinds, null_values=[""]),
        )
    except pa.ArrowInvalid:
        return None
    return replace(head, column=table.column, place=lambda row: f"row {row + 1} of the values")


def _without_long_cell(found: re.Match[bytes]) -> bytes:
    """Empty a quoted cell that would hide the delimiter, by its line breaks or its length."""
    if b"\n" in found[0] or len(found[0]) > 100:
        return b'""'
    return found[0]


def delimiter_of(data: bytes) -> str:
    """Find the delimiter by the numbers, which needs no header."""
    # EvoloPy writes each run's best point into one cell, over several lines.
    head = _QUOTED.sub(_without_long_cell, data[:_LARGE])
    starts = []
    for found in itertools.islice(_LINE.finditer(head), _HEAD):
        line = found[0]
        if line.strip(b" \t\r\n,;"):
            starts.append(line[:2000].decode(errors="replace"))
    return _delimiter(starts)


def all_rows(text: Text, delimiter: str) -> Iterator[grids.Row]:
    """Yield the rows that hold something, from the first line on."""
    layout = _Layout(text.name, delimiter, [], text.skipped, 0)
    return grids.stripped(_rows(text.data, layout))


def _grid(text: Text, notes: list[str]) -> grids.Grid:
    """Read every cell, of a table whose header does not show it to be long."""
    name = text.name
    data = re.sub(rb"\r+\n", b"\n", text.data.rstrip(b"\x1a"))
    delimiter = delimiter_of(data)
    data = shares.with_split_header(data, delimiter)
    if delimiter == "\t":
        data = _NAME_AND_NUMBER.sub(rb"\1\t\2", data)
    layout = _Layout(name, delimiter, [], text.skipped, 0, odd_quotes=data.count(b'"') % 2 == 1)
    if not data.endswith((b"\n", b"\r")):
        notes.append(f"{name} has no last line break. If it is cut off, its last row is wrong.")
    grid = _regular_grid(data, layout) if len(data) > _SMALL else None
    if grid is None:
        grid = bodies.from_rows(list(_rows(data, layout)), name)
    grid.semicolons = delimiter == ";"
    grid.notes += notes
    return grid


def _long(data: bytes, layout: _Layout, choices: Choices, notes: list[str]) -> Cells:
    """Read the columns that have a role, and those that may need one."""
    where = f"{layout.name}, line {layout.line}"
    places = roles.assign(layout.names, choices, where)
    data = _without_footer(data, layout, places, notes)
    data = _without_cut_line(data, layout, places.values(), notes)
    head = [fields for _, fields in itertools.islice(_rows(data, layout), _HEAD)]
    layout = _with_row_names(layout, head)
    places = roles.assign(layout.names, choices, where)

    def first_cells(at: int) -> list[str]:
        cells = []
        for row in head:
            if len(row) > at:
                cells.append(row[at].strip())
        return cells

    wanted = grids.worth_reading(layout.names, places, first_cells, len(data) > _LARGE)
    values = first_cells(places["value"])
    all_whole = all(value.lstrip("-").isdigit() for value in values)
    mark = "." if all_whole else proven_mark(values)
    padded = re.search(rb'[,;|\t] +"', data[layout.start : layout.start + 2**16])

    def place(row: int) -> str:
        found = next(itertools.islice(_rows(data, layout), row, None), None)
        return f"line {found[0]}" if found else "the last line"

    columns = None
    if not padded and not layout.odd_quotes:
        columns = _regular(data, layout, wanted, mark)
    if not columns:
        columns = _irregular(data, layout, wanted)
    by_place = {wanted[key]: column for key, column in columns.items()}
    grid = grids.Grid(layout.name, layout.names, by_place.__getitem__, place, notes)
    grid.semicolons = layout.delimiter == ";"
    return grid.long(wanted)


def begins_plainly(text: Text, choices: Choices) -> bool:
    """Tell, from two lines, a long table with no title above it and no legend beside it."""
    lines = []
    for found in itertools.islice(_LINE.finditer(text.data), 2):
        lines.append(found[0][: 2**16].decode(errors="replace"))
    for delimiter in _DELIMITERS:
        names = _split(lines[0], delimiter)
        below = _split(lines[-1], delimiter)
        if not _fits_above(names, below) or not all(names[1:]) or any(map(grids.is_number, names)):
            continue
        with suppress(InputError):
            return layouts.is_long(names, choices, text.name)
    return False


def _has_levels(text: Text, layout: _Layout) -> bool:
    """Tell whether a line that looks like a long table's header is one of several."""
    rows = list(itertools.islice(all_rows(text, layout.delimiter), levels.MOST_ROWS))
    return levels.find(rows) is not None


def read(text: Text, choices: Choices) -> Cells:
    """Find the header, the delimiter and the layout, and give the table as a long one."""
    notes = list(text.notes)
    layout = _layout(text, choices.columns)
    where = f"{text.name}, line {layout.line}"
    if not _has_levels(text, layout) and layouts.is_long(layout.names, choices, where):
        return _long(text.data, layout, choices, notes)
    try:
        return melting.read(_grid(text, notes), choices)
    except roles.NoRunsError:
        raise
    except InputError as error:
        raise roles.WideError(*parts_of(error)) from None
