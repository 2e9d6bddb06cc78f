"""What the paths of tables say of their methods, problems, dimensions and runs."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from emstudy.errors import InputError, unknown
from emstudy.logs import vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, natural, quoted
from emstudy.logs.roles import LABELS

_TOKEN = re.compile(
    r"(?:run|seed|trial|rep|dim|func|function|f|d)[_ -]?\d+(?![^\W_])|"
    r"(?:(?!-(?:run|seed|trial|rep|dim|f|d)[_-]?\d)[^_\s])+",
    re.IGNORECASE,
)
_RUN = re.compile(r"(run|seed|trial|rep|repetition|repeat|execution|r|s)[_ -]?\d+", re.IGNORECASE)
_DIMENSION = re.compile(r"(d|dim|n)[_ =-]?\d+|\d+(d|dim)", re.IGNORECASE)
_CEC = re.compile(r"(.+?)_F?(\d{1,4})_D?(\d{1,4})D?", re.IGNORECASE)
_CEC_DIMENSIONS = {2, 5, 10, 15, 20, 30, 40, 50, 100, 200, 500, 1000}
_SCALES_APART = 1.0  # the standard deviation of orders of magnitude that suggests problems
_CLOCK = re.compile(r"\d{4}\D?\d\d\D?\d\d")


@dataclass(eq=False)
class Table:
    """A table, where it was found, and what that says of it."""

    cells: Cells
    folders: tuple[str, ...]  # from the source's own name down
    stem: str
    suffix: str
    sheet: str  # or variable; empty if the file has one table
    place: tuple[str, ...]  # tells this table from every other
    loose: bool  # the user named the file itself
    method: str | None  # as the user named its source
    labels: dict[str, str] = field(default_factory=dict)
    told: dict[str, str] = field(default_factory=dict)
    unexplained: tuple[str, ...] = ()  # what varies in the path, and has no role
    left_out: str = ""  # the reason, if it is
    advice: str = ""  # a --pattern, with {?} where a role is missing

    @property
    def parts(self) -> list[str]:
        """The folders, the file's stem and the sheet."""
        return [*self.folders, self.stem, self.sheet]

    @property
    def one_run(self) -> bool:
        """Whether each case of the table is a single run through time."""
        return self.cells.timed and ("run" not in self.cells.columns or self.cells.one_run)

    def lacks(self, role: str) -> bool:
        """Tell whether neither a column nor the user gives a role."""
        return role not in self.cells.columns and not (role == "method" and self.method)


def compiled(pattern: str) -> re.Pattern[str]:
    """Turn a --pattern into an expression that matches the end of a path."""
    expression = ""
    seen = set()
    for piece in re.split(r"(\{[^{}]*\}|\*)", pattern.replace("\\", "/").removeprefix("./")):
        role = piece[1:-1]
        if piece == "*":
            expression += "[^/]*?"
        elif not (piece.startswith("{") and piece.endswith("}")):
            expression += re.escape(piece)
        elif role not in LABELS:
            raise InputError(f"--pattern: {unknown('role', role, LABELS)}")
        elif role in seen:
            expression += f"(?P={role})"
        else:
            seen.add(role)
            characters = "[0-9]{1,9}" if role == "dimension" else "[^/]+"
            expression += f"(?P<{role}>{characters})"
    return re.compile(f"(?:^|/){expression}$")


def by_pattern(table: Table, pattern: str) -> None:
    """Take the roles that the pattern finds. The rest of the path stays unexplained."""
    path = "/".join([*table.folders, table.stem + table.suffix])
    expression = compiled(pattern)
    found = expression.search(f"{path}/{table.sheet}") if table.sheet else None
    if found:
        sheet = ""  # the pattern explains it
    else:
        sheet = table.sheet
        found = expression.search(path)
    assert found, "tables that do not match are not read"
    table.labels = found.groupdict()
    table.told = dict.fromkeys(table.labels, "--pattern")
    above = path[: found.start()]
    table.unexplained = (above, sheet)
    table.advice = pattern + "/{?}" if sheet else "{?}/" + pattern


def _dimension_first(names: Sequence[tuple[str, ...]]) -> set[str] | None:
    """Find the methods whose files are named METHOD_DIMENSION_FUNCTION, as some entrants' are.

    That shows where the last number is no dimension. Give None if the numbers fit neither order.
    """
    first_numbers: dict[str, set[int]] = {}
    last_numbers: dict[str, set[int]] = {}
    for method, first, last in names:
        first_numbers.setdefault(method, set()).add(int(first))
        last_numbers.setdefault(method, set()).add(int(last))
    swapped = set()
    for method, lasts in last_numbers.items():
        firsts = first_numbers[method]
        if lasts <= _CEC_DIMENSIONS:
            if max(firsts) > 99:  # too large for the number of a function
                return None
            continue
        ends_with_function = len(lasts) > 5 and lasts <= set(range(1, 31))
        if not ends_with_function or not firsts <= _CEC_DIMENSIONS:
            return None
        swapped.add(method)
    return swapped


def _by_cec_names(tables: Sequence[Table]) -> bool:
    """Read names such as DE_7_30.txt, which the CEC competitions prescribe."""
    fitting = []
    odd = []
    names = []
    for table in tables:
        found = _CEC.fullmatch(table.stem)
        if not found:
            odd.append(table)
            continue
        is_matrix = table.cells.layout in ("run-columns", "run-rows") and not table.one_run
        if not is_matrix or table.sheet or not table.lacks("problem"):
            return False
        if not any(map(str.isalpha, found[1])):
            return False
        fitting.append(table)
        names.append(found.groups())
    if 3 * len(odd) > len(tables):
        return False
    swapped = _dimension_first(names)
    if swapped is None:
        return False
    for table, (method, first, last) in zip(fitting, names, strict=True):
        if method in swapped:
            numbers = "{dimension}_{problem}"
            dimension = first
            function = last
        else:
            numbers = "{problem}_{dimension}"
            function = first
            dimension = last
        table.labels = {"problem": f"F{int(function)}", "dimension": dimension}
        if table.lacks("method"):
            table.labels["method"] = method
        table.told = dict.fromkeys(table.labels, "the file's name")
        table.unexplained = (*table.folders, method)
        table.advice = "{?}/*_" + numbers + table.suffix
    for table in odd:
        table.left_out = f"{table.cells.name} is not named METHOD_FUNCTION_DIMENSION, as most are."
    return True


def is_mealpy_best_fit(folder: str, stem: str) -> bool:
    """Tell mealpy's best_fit/METHOD_best_fit.csv, which has a column for each problem."""
    return folder == "best_fit" and stem.endswith("_best_fit")


def _by_mealpy_names(tables: Sequence[Table]) -> bool:
    """Read the paths that mealpy's Multitask writes."""
    found = []
    for table in tables:
        folders = ["", "", *table.place[:-2]]
        folder = folders[-1]
        if table.cells.layout == "long" or table.method:
            return False
        if is_mealpy_best_fit(folder, table.stem):
            found.append({"method": table.stem.removesuffix("_best_fit")})
        elif folders[-2] == "convergence" and table.stem.endswith("_convergence"):
            found.append({"method": folder, "problem": table.stem.removesuffix("_convergence")})
        else:
            return False
    for table, labels in zip(tables, found, strict=True):
        table.labels = labels
        table.told = dict.fromkeys(labels, "mealpy's paths")
        table.unexplained = table.folders
    return True


@dataclass(eq=False)
class _Slot:
    """A stretch of the path that varies between tables."""

    part: int
    spans: list[tuple[int, int]]  # in each table's part
    values: list[str]
    role: str | None = None


def _slot(part: int, texts: Sequence[str], spans: list[tuple[int, int]]) -> _Slot:
    values = []
    for text, (start, stop) in zip(texts, spans, strict=True):
        values.append(text[start:stop])
    slot = _Slot(part, spans, values)
    if all(map(_RUN.fullmatch, values)):
        slot.role = "run"
    elif all(map(_DIMENSION.fullmatch, values)):
        slot.role = "dimension"
    elif vocabulary.are_problems(values):
        slot.role = "problem"
    return slot


def _crossed(first: _Slot, second: _Slot) -> bool:
    """Tell whether two slots vary apart from each other."""
    pairs = set(zip(first.values, second.values, strict=True))
    return len(pairs) > max(len(set(first.values)), len(set(second.values)))


def _token_spans(text: str) -> list[tuple[int, int]]:
    return [found.span() for found in _TOKEN.finditer(text)]


def _merged(left: _Slot, right: _Slot, texts: Sequence[str]) -> _Slot:
    """Make one slot that reaches from the start of one to the end of another."""
    spans = []
    for (start, _), (_, stop) in zip(left.spans, right.spans, strict=True):
        spans.append((start, stop))
    return _slot(right.part, texts, spans)


def _slots(part: int, texts: Sequence[str]) -> list[_Slot]:
    """Split one part of the paths into the stretches that vary."""
    if len(set(texts)) == 1:
        return []
    whole = _slot(part, texts, [(0, len(text)) for text in texts])
    tokens = list(map(_token_spans, texts))
    count = min(map(len, tokens))
    if count < 2 or all(map(_CLOCK.search, texts)):
        return [whole]
    slots: list[_Slot] = []
    # Tokens are counted from the right. Where a text has more, its first slot takes them all.
    for position in range(-count, 0):
        spans = []
        for own_tokens in tokens:
            start, stop = own_tokens[position]
            if position == -count:
                start = 0
            spans.append((start, stop))
        slot = _slot(part, texts, spans)
        if len(set(slot.values)) == 1:
            continue
        if slots and not slot.role and not slots[-1].role and not _crossed(slots[-1], slot):
            slot = _merged(slots.pop(), slot, texts)  # what varies together is one name
        slots.append(slot)
    if len(slots) == 1 and not slots[0].role:
        whole.role = None
        return [whole]
    return slots or [whole]


def _template(table: Table, slots: Sequence[_Slot], fields: Mapping[int, str]) -> str:
    """Write the first table's path as a pattern. ``fields`` has the text for each slot."""
    parts = table.parts
    for number, slot in reversed(list(enumerate(slots))):
        start, stop = slot.spans[0]
        text = fields[number]
        if slot.role == "dimension":
            text = re.sub(r"\d+", "{dimension}", slot.values[0])
        parts[slot.part] = parts[slot.part][:start] + text + parts[slot.part][stop:]
    *folders, stem, sheet = parts
    first = min([slot.part for slot in slots] + [len(folders)])
    return "/".join(filter(None, [*folders[first:], stem + table.suffix, sheet]))


def _numbered(slot: _Slot) -> bool:
    """Tell names that differ in one number, or in a date."""
    if all(map(_CLOCK.search, slot.values)):
        return True
    return len({re.sub(r"\d+(?=\D*$)", "", value) for value in slot.values}) == 1


def _size(table: Table) -> float:
    """Give the order of magnitude of a table's values."""
    values = table.cells.numbers("value")
    values = values[np.isfinite(values)]
    return float(np.log10(np.abs(values).max() + 1e-300)) if len(values) else 0.0


def _likeness_to_problem(slot: _Slot, sizes: Sequence[float]) -> float:
    """Problems differ in the scale of their values more than methods do."""
    if vocabulary.are_methods(slot.values):
        return -1.0
    return float(pd.Series(sizes).groupby(slot.values).median().std())


def _guesses(table: Table, slots: Sequence[_Slot], open_slots: Sequence[_Slot]) -> list[list[str]]:
    """List the ways to read the open slots. Each way has a role for each of them."""
    taken = {slot.role for slot in slots}
    missing = []
    for role in ("problem", "method"):
        if table.lacks(role) and role not in taken:
            missing.append(role)
    if len(open_slots) == 1:
        return [[role] for role in (*reversed(missing), "run")]

    candidates = list(missing)
    if all(map(str.isdecimal, open_slots[-1].values)) or not table.one_run:
        candidates.append("dimension")
    last = ["run"] if table.one_run and "run" not in taken else []
    count = len(open_slots) - len(last)
    # The dimension is offered only if the missing roles cannot fill the slots.
    candidates = candidates[: max(count, len(missing))]
    guesses = []
    for order in itertools.permutations(candidates, count):
        guesses.append([*order, *last])
    if last:
        for order in itertools.permutations(missing, len(open_slots)):
            guesses.append(list(order))
    return guesses


def _question(
    tables: Sequence[Table], slots: Sequence[_Slot], open_slots: Sequence[_Slot]
) -> InputError:
    """Ask what the parts of the path are, and offer patterns, the likeliest first."""
    table = tables[0]
    guesses = _guesses(table, slots, open_slots)
    sizes = list(map(_size, tables))

    def unlikeliness(guess: list[str]) -> float:
        if "problem" not in guess:
            return -_SCALES_APART
        return -_likeness_to_problem(open_slots[guess.index("problem")], sizes)

    ways = []
    for guess in sorted(guesses, key=unlikeliness):
        roles = dict(zip(open_slots, guess, strict=True))
        if "dimension" in guess:
            dimension = open_slots[guess.index("dimension")].values[0]
            if not dimension.isdecimal():
                continue
        fields = {}
        for number, slot in enumerate(slots):
            role = roles.get(slot, slot.role)
            fields[number] = f"{{{role}}}" if role in LABELS else "*"
        meanings = [f"{quoted(slot.values[0])} is a {roles[slot]}" for slot in open_slots]
        pattern = option("--pattern", _template(table, slots, fields))
        ways.append(f"If {' and '.join(meanings)}, give {pattern}.")
    general = 'Say so with a pattern, such as --pattern "{problem}/*/{method}_{run}.csv".'
    shown = []
    for slot in open_slots:
        distinct = sorted(set(slot.values), key=natural)
        shown.append(listed(distinct, 3))
    return InputError(
        f"the tables' paths differ in {', and in '.join(shown)}, and nothing says what these "
        f"stand for. {' '.join(ways[:3]) or general}"
    )


def _same_split(first: _Slot, second: _Slot) -> bool:
    """Tell whether two slots divide the tables into the same groups."""
    return not _crossed(first, second) and len(set(first.values)) == len(set(second.values))


def _may_be_problems(tables: Sequence[Table], slot: _Slot) -> bool:
    """Tell whether the one part that varies could name problems as well as methods."""
    table = tables[0]
    if table.one_run:  # methods start from like values, and problems do not
        sizes = list(map(_size, tables))
        return _likeness_to_problem(slot, sizes) > _SCALES_APART
    if table.sheet:
        return not vocabulary.are_acronyms(slot.values)
    long_logs = table.cells.layout == "long" and table.cells.timed
    return not (long_logs or table.loose or vocabulary.are_acronyms(slot.values))


def _settle(tables: Sequence[Table], slots: Sequence[_Slot]) -> None:
    """Give a role to the slots whose words do not show one, if only one reading is left."""
    table = tables[0]
    open_slots: list[_Slot] = []
    for slot in reversed(slots):  # a folder that repeats a file's name adds nothing
        if not slot.role and not any(_same_split(slot, other) for other in open_slots):
            open_slots.insert(0, slot)
    has_run = any(slot.role == "run" for slot in slots)
    if open_slots and table.one_run and not table.loose and not has_run:
        last = open_slots[-1]
        if last.part >= len(table.folders) and not vocabulary.are_methods(last.values):
            if not _numbered(last) and (table.lacks("method") or table.lacks("problem")):
                raise _question(tables, slots, open_slots)
            open_slots.pop().role = "run"
    if not open_slots or not table.lacks("method"):
        return
    known = []
    for slot in open_slots:
        if vocabulary.are_methods(slot.values):
            known.append(slot)
    if len(open_slots) > 1 and (len(known) != 1 or table.lacks("problem")):
        raise _question(tables, slots, open_slots)
    no_problem = table.lacks("problem") and all(slot.role != "problem" for slot in slots)
    if no_problem and not known and _may_be_problems(tables, open_slots[0]):
        raise _question(tables, slots, open_slots)
    if known:
        known[0].role = "method"
    else:
        open_slots[0].role = "method"


def _source_of(slot: _Slot, table: Table) -> str:
    if slot.part < len(table.folders):
        return "the folder's name"
    if slot.part == len(table.folders):
        return "the file's name"
    return "the sheet's name"


def _advice(table: Table, slots: Sequence[_Slot]) -> str:
    """Write a pattern for a table, with {?} at the slot that most needs a role."""
    fields = {}
    open_numbers = []
    unknown_words = []
    for number, slot in enumerate(slots):
        if slot.role in LABELS:
            fields[number] = f"{{{slot.role}}}"
            continue
        fields[number] = "*"
        open_numbers.append(number)
        if not vocabulary.are_methods(slot.values):
            unknown_words.append(number)
    if unknown_words:
        fields[unknown_words[0]] = "{?}"
    elif open_numbers:
        fields[open_numbers[0]] = "{?}"
    return _template(table, slots, fields)


def _infer(tables: Sequence[Table]) -> None:
    """Read the paths of tables that are alike."""
    first = tables[0]
    slots: list[_Slot] = []
    paths = [table.parts for table in tables]
    for part, texts in enumerate(zip(*paths, strict=True)):
        slots += _slots(part, texts)
    for slot in slots:
        if slot.role in ("problem", "dimension") and not first.lacks(slot.role):
            slot.role = "given"
    _settle(tables, slots)
    advice = _advice(first, slots)
    for row, table in enumerate(tables):
        table.advice = advice
        table.unexplained = ()
        for slot in slots:
            if slot.role not in LABELS:
                table.unexplained += (slot.values[row],)
                continue
            value = slot.values[row]
            if slot.role == "dimension":
                value = re.sub(r"\D", "", value)
            elif value not in table.labels.get(slot.role, value):
                value = f"{table.labels[slot.role]} {value}"
            table.labels[slot.role] = value
            table.told[slot.role] = _source_of(slot, table)


def _method_in_every_stem(stems: set[str]) -> str | None:
    """Find the name of a well-known method among the words that all file names share."""
    words = [set(_TOKEN.findall(stem)) for stem in stems]
    for word in sorted(set.intersection(*words)):
        if vocabulary.are_methods([word]):
            return word
    return None


def _method_folder(table: Table) -> str:
    """Give the innermost folder whose name stands for nothing else, or else the innermost."""
    for folder in reversed(table.folders):
        if vocabulary.are_problems([folder]) or folder in table.labels.values():
            continue
        if _RUN.fullmatch(folder) or _DIMENSION.fullmatch(folder):
            continue
        return folder
    return table.folders[-1]


def _name_method(table: Table, stems: set[str]) -> None:
    """Where nothing that varies names the method, the file does, or else its folder."""
    if table.method:
        table.labels["method"] = table.method
        table.told["method"] = "the command line"
    if "method" in table.labels or not table.lacks("method"):
        return
    by_file = len(stems) == 1 and (table.loose or not table.one_run) and table.stem != "fit"
    known = _method_in_every_stem(stems)
    if by_file or not table.folders:
        table.labels["method"] = table.stem
    elif known and not table.one_run:
        table.labels["method"] = known
    else:
        table.labels["method"] = _method_folder(table)
        table.told["method"] = "the folder's name"
    table.told.setdefault("method", "the file's name")


def explain(tables: Sequence[Table], pattern: str | None) -> None:
    """Fill in each table's labels, from the pattern or else from what varies among the paths."""
    groups: dict[object, list[Table]] = {}
    for table in tables:
        lacking = (table.lacks("method"), table.lacks("problem"))
        kind = len(table.folders), bool(table.sheet), table.loose, table.one_run, lacking
        groups.setdefault(kind, []).append(table)
    for group in groups.values():
        if pattern:
            for table in group:
                by_pattern(table, pattern)
        elif not (_by_cec_names(group) or _by_mealpy_names(group)):
            _infer(group)
        stems = {table.stem for table in group}
        for table in group:
            _name_method(table, stems)


def refuse_to_pool(first: Table, second: Table, method: str) -> InputError:
    """Word the question about two tables whose runs would be taken for one case."""
    # A role that the table lacks is the likelier one, so it is offered first.
    offered = sorted(("problem", "method"), key=first.lacks, reverse=True)
    ways = []
    for role in offered:
        if f"{{{role}}}" in first.advice:
            continue
        pattern = option("--pattern", first.advice.replace("{?}", f"{{{role}}}"))
        ways.append(f"If they are of different {role}s, give {pattern}.")
    pooled = option("--pattern", first.advice.replace("{?}", "*"))
    ways.append(f"To pool their runs, give {pooled}.")
    if "{?}" not in first.advice:
        ways = ["Give the roles of their paths with --pattern, or name each as NAME=PATH."]
    return InputError(
        f"{first.cells.name} and {second.cells.name} would both be runs of {quoted(method)} on one "
        f"problem, but their paths differ. {' '.join(ways)}"
    )
