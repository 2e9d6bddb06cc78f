"""A table's columns, and how their cells become numbers and labels."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs.logged import LARGEST_COUNT, Unit, listed, natural, printable, quoted
from emstudy.logs.roles import SPARE

MISSING = ["", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "#num!", "#div/0!", *"-–—"]
_SPELLINGS = (
    (r"^(?:np\.float\d+|tensor)?[\[(] *([^ ]*?),? *[\])]$", r"\1"),  # as Python prints one number
    ("[−–]", "-"),
    ("∞", "inf"),
    (r"(\d) ?%$", r"\1"),
    (r"(\d)[ '’\x{a0}\x{2009}\x{202f}](\d{3})", r"\1\2"),
    (r"(\d)[ '’\x{a0}\x{2009}\x{202f}](\d{3})", r"\1\2"),  # again, for groups that touch
    (r"([\d.])d([-+]?\d)", r"\1e\2"),  # Fortran's exponent
)
# A mean's last digit, then its spread, and perhaps the mark of a test.
SPREAD = (
    r"(\d|nan|inf) *(?:(?:±|\+/?-) *(?:nan|inf|\d[-+−\d.,e]*)|\(±?\d[-+−\d.,e]*\))"
    r" *\(?[-+−=≈~*]?\)?$"
)
_OTHER = {".": ",", ",": "."}


def _number(mark: str) -> str:
    """Give the pattern of a number with that decimal mark, and perhaps the other in thousands."""
    plain = rf"(\d+[{mark}]?\d*|[{mark}]\d+)(e[-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}]\d{{3}})+([{mark}]\d*)?"
    return rf"^[-+]?({plain}|{grouped}|inf|infinity)$"


def _contains(text: Any, mark: str) -> Array:
    return np.asarray(pc.match_substring(text, mark).fill_null(False))


def _fits(text: Any, mark: str) -> Array:
    return np.asarray(pc.match_substring_regex(text, _number(mark)).fill_null(True))


def proven_mark(cells: list[str]) -> str | None:
    """Give the decimal mark that these cells show beyond doubt."""
    text = pc.utf8_lower(pa.array(cells, pa.string()))
    point = _fits(text, ".")
    comma = _fits(text, ",")
    needs_point = (point & ~comma).any()
    needs_comma = (comma & ~point).any()
    if needs_point == needs_comma:
        return None
    return "." if needs_point else ","


def _explained(text: Any, header: str) -> Any:
    """Put the header before cells that say nothing alone, as in "size=50"."""
    if header and pc.all(pc.match_substring_regex(text, r"^(?i)([-+\d.,e]*|true|false)$")).as_py():
        return pc.binary_join_element_wise(header, text, "=")
    return text


def is_numeric(column: Any) -> bool:
    """Tell a column of numbers from one of text."""
    return bool(pa.types.is_integer(column.type) or pa.types.is_floating(column.type))


@dataclass
class Cells:
    """The columns that have a role, as Arrow arrays of numbers or text."""

    name: str  # of the table, as messages give it
    columns: dict[str, Any]
    headers: dict[str, str]
    unused: list[str]
    place: Callable[[int], str]  # from a row's index to "line 7" or "row 7"
    semicolons: bool = False  # these go with decimal commas
    notes: list[str] = field(default_factory=list)
    # Columns without a role that may tell runs apart, each under what --column would call it.
    others: dict[str, Any] = field(default_factory=dict)
    # Columns that seem to be remarks or further values, by their headers. They tell runs apart
    # only on strong evidence.
    spare: dict[str, Any] = field(default_factory=dict)
    told: dict[str, str] = field(default_factory=dict)  # where a role came from, if no column
    layout: str = "long"
    one_run: bool = False  # the layout gave a single run
    size: tuple[int, int] | None = None  # of a matrix without names
    unit: Unit | None = None  # if the layout says what "iteration" counts
    shares: tuple[float, ...] = ()  # of the budget at each checkpoint, if the header gives them
    alerts: tuple[str, ...] = ()  # reasons to doubt the numbers

    def __post_init__(self) -> None:
        for key in list(self.columns):
            if key.startswith(SPARE):
                header = self.headers.pop(key)
                self.spare[header] = self.columns.pop(key)
                self.unused.append(header)

    def __len__(self) -> int:
        return len(self.columns["value"])

    def copy(self) -> "Cells":
        """Give a table that can be changed on trial. The cells themselves are shared."""
        return replace(
            self,
            columns=dict(self.columns),
            headers=dict(self.headers),
            unused=list(self.unused),
            notes=list(self.notes),
            others=dict(self.others),
            spare=dict(self.spare),
            told=dict(self.told),
        )

    def error(self, row: int, role: str, complaint: str) -> InputError:
        """Word a complaint about one cell."""
        cell = self.columns[role][row].as_py()
        shown = "an empty cell" if cell is None or not str(cell).strip() else quoted(cell)
        if self.headers[role]:
            shown += f" in column {quoted(self.headers[role])}"
        return InputError(f"{self.name}, {self.place(row)}: {shown} {complaint}")

    def refuse(self, wrong: Array, role: str, complaint: str) -> None:
        """Raise for the first wrong cell, if there is one."""
        if wrong.any():
            hint = ""
            if self.headers[role]:
                hint = f" If another column gives the {role}, name it with --column {role}=NAME."
            raise self.error(int(wrong.argmax()), role, f"{complaint}.{hint}")

    @property
    def timed(self) -> bool:
        """Whether the table follows runs through time."""
        return "evaluations" in self.columns or "iteration" in self.columns

    def source(self, role: str) -> str:
        """Say where a role came from."""
        if role in self.told or role not in self.columns:
            return self.told.get(role, "")
        return f"column {quoted(self.headers[role])}"

    def is_empty(self, role: str) -> bool:
        """Tell whether no cell of a column holds anything."""
        column = self.columns[role]
        if str(column[0].as_py() or "").strip() or column[0].as_py() == 0:
            return False
        return not pc.any(pc.not_equal(self.text(role), "")).as_py()

    def keep(self, wanted: Array) -> None:
        """Leave out the other rows."""
        kept = np.flatnonzero(wanted)
        place = self.place
        self.columns = {role: column.filter(wanted) for role, column in self.columns.items()}
        self.others = {name: column.filter(wanted) for name, column in self.others.items()}
        self.spare = {name: column.filter(wanted) for name, column in self.spare.items()}
        self.place = lambda row: place(int(kept[row]))

    def adopt(self, name: str, role: str) -> None:
        """Give a role to one of the other columns."""
        self.columns[role] = self.others.pop(name)
        self.headers[role] = name
        self.unused = [each for each in self.unused if each != name]

    def fill_down(self, role: str) -> None:
        """Repeat names that stand only in the first row of each group, as merged cells do."""
        first_cells = self.columns[role][:2].to_pylist()
        if [bool(label(cell, role)) for cell in first_cells] != [True, False]:
            return
        text = self.text(role)
        empty = pc.equal(text, "")
        if 2 * pc.sum(empty).as_py() < max(len(text), 4):
            return  # a few gaps are faults, and are refused later
        self.columns[role] = pc.fill_null_forward(pc.if_else(empty, None, text))
        header = quoted(self.headers[role])
        self.notes.append(f"An empty cell in column {header} is taken to repeat the one above.")

    def join_labels(self) -> None:
        """Make one name of the columns that were given as "method=a+b"."""
        for extra in list(self.columns):
            if "+" not in extra:
                continue
            role = extra.partition("+")[0]
            header = self.headers.pop(extra)
            first = _explained(self.text(role), self.headers[role])
            addition = _explained(self.text(extra), header)
            self.columns[role] = pc.binary_join_element_wise(first, addition, " ")
            self.headers[role] += f"+{header}"
            del self.columns[extra]

    def text(self, role: str) -> Any:
        """Read a column as text."""
        return pc.utf8_trim_whitespace(self.columns[role].cast(pa.string())).fill_null("")

    def distinct_texts(self, role: str) -> list[str]:
        """List what stands in a column of names. A column of numbers has none."""
        column = self.columns[role]
        if is_numeric(column):
            return []
        if pa.types.is_dictionary(column.type):  # far quicker than going through the rows
            lists = [chunk.dictionary for chunk in column.chunks]
            column = pa.chunked_array(lists, column.type.value_type)
        return sorted({str(each).strip() for each in column.unique().drop_null().to_pylist()})

    def is_among(self, role: str, names: list[str]) -> Array:
        """Mark the rows that have one of some names in a column."""
        return np.asarray(pc.is_in(self.text(role), pa.array(names)))

    def drop_filler(self) -> None:
        """Leave out the rows that are empty, or that repeat the header."""
        filler = np.ones(len(self), bool)
        for role in sorted(self.columns, key=lambda role: not is_numeric(self.columns[role])):
            if is_numeric(self.columns[role]):
                filler &= np.asarray(self.columns[role].is_null())
            else:
                blank = pa.array(["", self.headers[role], "\ufeff" + self.headers[role]])
                filler &= np.asarray(pc.is_in(self.text(role), blank))
            if not filler.any():
                return
        self.keep(~filler)

    def _mark(self, role: str, text: Any) -> str:
        """Decide between the decimal point and the comma, for a whole column."""
        point = _fits(text, ".")
        comma = _fits(text, ",")
        self.refuse(~point & ~comma, role, "is not a number")
        if not point.all() and not comma.all():
            first, second = sorted([int(point.argmin()), int(comma.argmin())])
            complaint = f"has another decimal mark than {self.place(first)}. Use one throughout."
            raise self.error(second, role, complaint)
        if not (point.all() and comma.all()):
            return "." if point.all() else ","
        # What is left is like 1,000 or 1.000, where the mark may separate thousands.
        mark = "," if _contains(text, ",").any() else "."
        marked = _contains(text, mark)
        if not marked.any():
            return "."
        if role not in ("value", "minimum"):
            if not marked.all() or not pc.all(pc.ends_with(text, "000")).as_py():
                return _OTHER[mark]
        elif mark == "." or self.semicolons:
            if mark == "," or self.semicolons:
                example = quoted(text[int(marked.argmax())].as_py())
                self.notes.append(f"In {self.name}, {example} is taken to have three decimals.")
            return mark
        raise self.error(
            int(marked.argmax()),
            role,
            "may have three decimals or a separator of thousands. Save the table without "
            "separators, or with another number of decimals.",
        )

    def numbers(self, role: str) -> Array:
        """Read a column of numbers. A missing one is NaN."""
        column = self.columns[role]
        if is_numeric(column):
            return np.asarray(column.cast(pa.float64(), safe=False))
        text = pc.utf8_lower(self.text(role))
        if role == "value" and pc.any(pc.match_substring_regex(text, SPREAD)).as_py():
            text = pc.replace_substring_regex(text, SPREAD, r"\1")
            self.notes.append("A cell such as 1.5 ± 0.2 gives its first number.")
        for pattern, replacement in _SPELLINGS:
            if pc.any(pc.match_substring_regex(text, pattern)).as_py():
                text = pc.replace_substring_regex(text, pattern, replacement)
        text = pc.if_else(pc.is_in(text, pa.array(MISSING)), None, text)
        mark = self._mark(role, text)
        text = pc.replace_substring(pc.replace_substring(text, _OTHER[mark], ""), mark, ".")
        return np.asarray(text.cast(pa.float64()))

    def whole_numbers(self, role: str, least: int) -> Array:
        """Read a column of counts."""
        column = self.columns[role]
        exact = pa.types.is_integer(column.type) and not column.null_count
        found = np.asarray(column) if exact else self.numbers(role)
        right = (found >= least) & (found <= LARGEST_COUNT)
        if not exact:
            right &= found == np.floor(found)
        self.refuse(~right, role, f"is not a whole number from {least} up")
        return found.astype(np.int64, copy=False)

    def labels(self, role: str) -> tuple[Array, list[str]]:
        """Read a column of names. Give each row's place among the sorted names, and those."""
        column = self.columns[role]
        if not pa.types.is_dictionary(column.type):
            column = column.dictionary_encode()
        column = column.unify_dictionaries().combine_chunks()
        written = [label(each, role) for each in column.dictionary.to_pylist()] + [""]
        names = sorted(set(written), key=natural)  # so the empty name is the first
        places = {name: i for i, name in enumerate(names, -1)}
        known = pa.array([places[name] for name in written], pa.int32())
        codes = np.asarray(known.take(column.indices).fill_null(-1))
        self.refuse(codes < 0, role, f"names no {role}, which every row must")
        alike: dict[str, list[str]] = {}
        for name in names[1:]:
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            alike.setdefault(plain, []).append(name)
        for group in alike.values():
            if len(group) > 1:
                self.notes.append(
                    f"In {self.name}, {listed(group)} look alike, but are taken for different "
                    f"{role}s."
                )
        return codes, names[1:]


def label(cell: object, role: str) -> str:
    """Write a name, so that spellings which print the same are the same."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = "" if cell is None else unicodedata.normalize("NFC", printable(str(cell)))
    return text[:-2] if role == "run" and re.fullmatch(r"\d+\.0", text) else text
