"""Whether the sections of a text are one table or several, and what each is called."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from emstudy.errors import InputError
from emstudy.logs import grids, layouts, roles, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.finding.sections import Section
from emstudy.logs.grids import Row
from emstudy.logs.logged import printable

_MOST_TITLE_LINES = 4
_DIMENSION = re.compile(
    r"\b(?:(?:d|dim|dimensions?) ?[=:]? ?(\d+)|(\d+)[ -]?(?:d|dim|dimension(?:s|al)?))\b",
    re.IGNORECASE,
)


class Title(NamedTuple):
    """What a table is called, and the lines above it that say so."""

    text: str
    lines: list[int]


def _wording(row: Row) -> str:
    """Give a title without its ornaments. A slash would part it in a --pattern."""
    text = " ".join(filter(None, row[1])).strip("#%=-*_:; \t")
    return " ".join(text.replace("/", "-").split())


def _wordings(rows: list[Row]) -> list[str]:
    """Write a dimension as paths do: "D30". If nothing else differs, that is the whole title."""
    texts = [_DIMENSION.sub(r"D\1\2", _wording(row)) for row in rows]
    stated = [re.search(r"\bD\d+\b", text) for text in texts]
    dimensions = [found[0] for found in stated if found]
    rests = {re.sub(r"\bD\d+\b", "", text, count=1) for text in texts}
    return dimensions if len(dimensions) == len(texts) and len(rests) == 1 else texts


def titles(sections: Sequence[Section]) -> list[Title] | None:
    """Name each section by as few of its last titles as tell it from the others.

    A heading above a title, such as a dimension above a method, holds until the next one.
    """
    own = [list(filter(_wording, section.titles)) for section in sections]
    if not all(own):
        return None
    found = [Title("", [])] * len(sections)
    for depth in range(1, min(len(own[0]), _MOST_TITLE_LINES) + 1):
        rows = [own[0][-depth]]
        for lines in own[1:]:
            rows.append(lines[-depth] if len(lines) >= depth else rows[-1])
        wordings = _wordings(rows)
        if len(set(wordings)) == 1:
            continue
        for at, row in enumerate(rows):
            text = printable(f"{wordings[at]} {found[at].text}".strip())
            found[at] = Title(text, [row[0], *found[at].lines])
        if len({title.text for title in found}) == len(found):
            return found
    return None


def column_names(section: Section) -> list[str]:
    """Give a section's header, or empty names if it has none."""
    if not section.header:
        return [""] * len(section.sample[0][1])
    names = section.header[-1][1]
    if names[0] in ("#", "%") and len(names) > len(section.sample[0][1]):
        names = names[1:]
    return [name.lstrip("#% ") for name in names]


def is_long(names: list[str], choices: Choices) -> bool:
    """Tell a header with a column for the value, even if it leaves a question open."""
    try:
        return layouts.is_long(names, choices, "")
    except InputError:
        return True


def places(names: list[str], choices: Choices) -> dict[str, int]:
    """Give the columns that say whose a row is, and when. Doubts are raised later."""
    found = {}
    with suppress(InputError):
        for role, at in roles.assign(names, choices, "", wide=True).items():
            if role.partition("+")[0] in (*roles.LABELS, *roles.COUNTS, roles.STEP):
                found[role] = at
    return found


def _counts_the_rows(section: Section) -> bool:
    firsts = [cells[0] for _, cells in section.sample if grids.is_number(cells[0])]
    if not all(map(str.isdecimal, firsts)):
        return False
    return all(a < b for a, b in itertools.pairwise(map(float, firsts)))


def _key_columns(sections: Sequence[Section], choices: Choices) -> list[int]:
    """Find the columns that name the rows."""
    names = column_names(sections[0])
    model = sections[0].sample[0][1]
    shift = 1 if len(model) == len(names) + 1 else 0  # R writes no name over the rows' names
    found = [at + shift for at in places(names, choices).values()]
    if found:
        return found
    for at, cell in enumerate(model):
        if grids.is_text(cell):
            found.append(at)
    if not found and len(model) > 1 and all(map(_counts_the_rows, sections)):
        return [0]
    return found


def _starts_again(sections: Sequence[Section], columns: list[int]) -> bool:
    """Tell whether a section gives other values for most rows that an earlier one names."""
    earlier: dict[tuple[str, ...], list[str]] = {}
    for section in sections:
        own = {}
        again = 0
        for _, cells in section.sample:
            whole = grids.padded(cells, max(columns) + 1)
            key = tuple(whole[at] for at in columns)
            own[key] = cells
            if earlier.get(key, cells) != cells:
                again += 1
        if 2 * again > len(section.sample):
            return True
        earlier |= own
    return False


def _name_a_missing_role(found: list[Title], first: Section, choices: Choices) -> bool:
    """Tell titles that differ in a dimension, method or problem, which no column gives."""
    words = [title.text.split() for title in found]
    shared = set.intersection(*map(set, words))
    differences = []
    for own in words:
        differences.append(" ".join(word for word in own if word not in shared))
    names = column_names(first)
    given = places(names, choices)
    if "dimension" not in given and all(map(_DIMENSION.fullmatch, differences)):
        return True
    row_names = [cells[0] for _, cells in first.sample]
    if vocabulary.are_problems(differences):
        return "problem" not in given and not vocabulary.are_problems(row_names)
    # Without the numbers, "random seed 1" and "random seed 2" are one name and not two methods.
    if vocabulary.are_methods([re.sub(r"\d+", "", text) for text in differences]):
        return "method" not in given and not vocabulary.are_methods(row_names)
    return False


def _only_number_the_rows(sections: Sequence[Section], found: list[Title] | None) -> bool:
    """Tell lines such as "# run 3", each above a single row."""
    if not found or any(len(section.sample) > 1 for section in sections):
        return False
    return len({re.sub(r"\d+", "", title.text) for title in found}) == 1


def are_one_table(sections: Sequence[Section], choices: Choices) -> bool:
    """Tell whether the later sections only go on with the first."""
    names = column_names(sections[0])
    found = titles(sections)
    between = []
    for section in sections[1:]:
        if section.header and column_names(section) != names:
            return False
        between += [cells for _, cells in section.titles]
    if found and _name_a_missing_role(found, sections[0], choices):
        return False
    only_comments = all(map(grids.is_comment, between))
    if choices.columns.get("run") == roles.RESTART and only_comments:
        return True
    if only_comments and not found and is_long(names, choices):
        return True  # files that were joined; a run that is given twice is noticed later
    columns = _key_columns(sections, choices)
    if columns:
        return not _starts_again(sections, columns)
    at_the_top = [cells for _, cells in sections[0].titles]
    if only_comments and all(cells in at_the_top for cells in between):
        return True  # files that were joined, each with the same opening
    return only_comments and _only_number_the_rows(sections, found)
