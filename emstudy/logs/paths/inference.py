"""Roles from what varies among the paths, where no pattern or convention gives them."""

import re
from collections.abc import Sequence

from emstudy.errors import InputError
from emstudy.logs import vocabulary
from emstudy.logs.logged import listed, natural
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.questions import (
    SCALES_APART,
    advice_for,
    ask_for_roles,
    either_size,
    likeness_to_problem,
    magnitude,
    pattern_for,
)
from emstudy.logs.paths.slots import (
    GIVEN,
    REPEATED,
    Slot,
    is_numbered,
    is_setting,
    overlap,
    same_split,
    slots_of,
    with_method_before,
)
from emstudy.logs.roles import LABELS

_SHORT_RUN = re.compile(r"[rs][_ =-]?\d+", re.IGNORECASE)  # as well a scenario, a size or a rate


def _may_be_problems(tables: Sequence[Table], slot: Slot) -> bool:
    """Tell whether the one part that varies could name problems as well as methods."""
    table = tables[0]
    if table.one_run:  # methods start from like values, and problems do not
        sizes = list(map(magnitude, tables))
        return likeness_to_problem(slot, sizes) > SCALES_APART
    if table.sheet:
        return not vocabulary.are_acronyms(slot.values)
    if table.appended and is_numbered(slot):
        return True
    long_logs = table.cells.layout == "long" and table.cells.timed
    return not (long_logs or table.loose or vocabulary.are_acronyms(slot.values))


def _without_role(slots: Sequence[Slot]) -> list[Slot]:
    """List the slots whose words show no role. A folder that repeats a file's name adds nothing."""
    found: list[Slot] = []
    for slot in reversed(slots):
        repeats = any(same_split(slot, other) for other in found)
        if not slot.role and not repeats:
            found.insert(0, slot)
    return found


def _may_be_run(table: Table, slots: Sequence[Slot], slot: Slot) -> bool:
    """Tell whether a slot may name the runs, in a folder that has a file for each run."""
    if not table.one_run or table.loose:
        return False
    if any(each.role == "run" for each in slots):
        return False
    in_folder_name = slot.part < len(table.folders)
    return not in_folder_name and not vocabulary.are_methods(slot.values)


def _method_slot(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> Slot | None:
    """Find the open slot that names the method. Give None if that is in doubt."""
    table = tables[0]
    known = [slot for slot in open_slots if vocabulary.are_methods(slot.values)]
    if len(open_slots) > 1:
        if len(known) == 1 and not table.lacks("problem"):
            return known[0]
        return None
    (only,) = open_slots
    problem_in_path = any(slot.role == "problem" for slot in slots)
    if known or problem_in_path or not table.lacks("problem"):
        return only
    return None if _may_be_problems(tables, only) else only


def _pieces(text: str) -> set[str]:
    """Split a name into its words and numbers, so that "F01" has the 1 of "f_1"."""
    pieces = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return {piece.lstrip("0") for piece in pieces}


def _repeats_columns(tables: Sequence[Table], slot: Slot) -> bool:
    """Tell whether all that varies in a slot also stands, in every table, in the same columns."""
    named = list(map(_pieces, slot.values))
    shared = set.intersection(*named)
    left = [pieces - shared for pieces in named]
    if not any(left):
        return False
    for role in LABELS:
        if tables[0].only_label(role) is None:
            continue
        labels = [_pieces(table.only_label(role) or "") for table in tables]
        in_every_path = all(label & own for label, own in zip(labels, named, strict=True))
        if in_every_path and any(label != labels[0] for label in labels):
            left = [pieces - label for pieces, label in zip(left, labels, strict=True)]
    return not any(left)


def _is_usual_place(table: Table, slot: Slot) -> bool:
    """Tell whether a slot is the whole name that gives a long table's method if nothing varies."""
    place = len(table.folders)
    if table.one_run and not table.loose:
        place -= 1
    is_whole = slot.values[0] == table.parts[slot.part]
    return table.cells.layout == "long" and slot.part == place and is_whole


def _warn(tables: Sequence[Table], slots: Sequence[Slot], slot: Slot, others: list[str]) -> None:
    """Say that a slot's role is a guess, with a pattern for each other role that it may have."""
    names = listed(sorted(set(slot.values), key=natural), 3)
    alert = f"In the paths, {names} are taken for {slot.role}s."
    for role in others:
        pattern = pattern_for(tables, slots, {slot: f"{{{role}}}"})
        if pattern and tables[0].lacks(role):
            alert += f" If they are {role}s, give {pattern}."
    for table in tables:
        table.alerts += (alert,)


def _are_round(slot: Slot) -> bool:
    """Tell names that end in numbers such as 50 and 100, or 0.1 and 0.5, as settings do."""
    for value in set(slot.values):
        number = re.search(r"(?<![\d.])(0\.\d+|\d{0,3}[05])\D*$", value)
        if not number:
            return False
    return True


def _counts_up(slot: Slot) -> bool:
    """Tell names whose last numbers follow one another."""
    numbers: set[int] = set()
    for value in slot.values:
        numbers.update(map(int, re.findall(r"\d{1,18}", value)[-1:]))
    return bool(numbers) and max(numbers) - min(numbers) < len(numbers)


def _settle_runs(tables: Sequence[Table], slots: Sequence[Slot], open_slots: list[Slot]) -> None:
    """Take the last open slot for the run, in a folder that has a file for each run."""
    table = tables[0]
    slot = open_slots[-1]
    may_be_other = table.lacks("method") or table.lacks("problem")
    names_setting = is_setting(slot) and not _counts_up(slot)
    if may_be_other and (names_setting or not is_numbered(slot)):
        raise ask_for_roles(tables, slots, open_slots)
    open_slots.pop().role = "run"
    if may_be_other and not open_slots and _are_round(slot):
        _warn(tables, slots, slot, ["method", "problem"])


def _settle(tables: Sequence[Table], slots: Sequence[Slot]) -> None:
    """Give a role to the slots whose words do not show one, if only one reading is left."""
    table = tables[0]
    open_slots = _without_role(slots)
    if open_slots and _may_be_run(table, slots, open_slots[-1]):
        _settle_runs(tables, slots, open_slots)
    if not open_slots or not table.lacks("method"):
        return
    if any(slot.role == "method" for slot in slots):
        return  # what is left keeps tables from being pooled
    slot = _method_slot(tables, slots, open_slots)
    are_numbers = slot is not None and all(map(str.isdecimal, slot.values))
    if slot is None or (are_numbers and not _is_usual_place(table, slot)):
        raise ask_for_roles(tables, slots, open_slots)
    slot.role = "method"
    if are_numbers:
        _warn(tables, slots, slot, ["problem", "dimension"])


def _settle_sizes(tables: Sequence[Table], slots: list[Slot]) -> None:
    """Doubt a name such as "GA_n50", whose n may be the dimension or the population's size."""
    table = tables[0]
    for slot in list(slots):
        if slot.role != "dimension" or table.method:
            continue
        name = with_method_before(slot, [each.parts[slot.part] for each in tables])
        if name is None:
            continue
        kept = []
        for other in slots:
            if other is slot:
                kept.append(name)
            elif not overlap(other, name):
                kept.append(other)
        slots[:] = kept
        if not table.lacks("dimension"):
            continue
        doubt = either_size(tables, slots, name)
        if not _is_usual_place(table, name) or not table.lacks("method"):
            raise InputError(doubt)
        name.role = "method"
        for each in tables:
            each.alerts += (f"Each name is taken for a method, but {doubt}",)


def _source_of(slot: Slot, table: Table) -> str:
    if slot.part < len(table.folders):
        return "the folder's name"
    if slot.part == len(table.folders):
        return "the file's name"
    return "the sheet's name"


def _each_has_its_runs(tables: Sequence[Table]) -> bool:
    """Tell whether the tables hold several runs each, and number them anew."""
    in_both = tables[0].distinct_runs() & tables[-1].distinct_runs()
    return tables[0].appended or len(in_both) > 1


def _doubt_short_runs(tables: Sequence[Table], slots: Sequence[Slot]) -> None:
    """Take "s1" or "r1" for no run, in the paths of tables that hold several runs each."""
    for slot in slots:
        is_short = slot.role == "run" and all(map(_SHORT_RUN.fullmatch, slot.values))
        if is_short and _each_has_its_runs(tables):
            slot.role = None


def _slots(tables: Sequence[Table]) -> list[Slot]:
    """Find what varies among the paths, and mark what only repeats the columns."""
    slots: list[Slot] = []
    paths = [table.parts for table in tables]
    for part, texts in enumerate(zip(*paths, strict=True)):
        slots += slots_of(part, texts)
    for slot in slots:
        if slot.role != "run" and _repeats_columns(tables, slot):
            slot.role = REPEATED
    return slots


def kinds_apart(tables: list[Table]) -> list[list[Table]]:
    """Set tables that are each named after their one problem apart from those of many problems."""
    if len(tables) == 1:
        return [tables]
    of_one = [table for table in tables if table.only_label("problem") is not None]
    of_many = [table for table in tables if table.only_label("problem") is None]
    if of_one and of_many and any(slot.role == REPEATED for slot in _slots(of_one)):
        return [of_one, of_many]
    return [tables]


def infer(tables: Sequence[Table]) -> None:
    """Read the paths of tables that are alike."""
    first = tables[0]
    slots = _slots(tables)
    _settle_sizes(tables, slots)
    for slot in slots:
        if slot.role in ("problem", "dimension") and not first.lacks(slot.role):
            slot.role = GIVEN
    _doubt_short_runs(tables, slots)
    _settle(tables, slots)
    advice = advice_for(first, slots)
    for row, table in enumerate(tables):
        table.advice = advice
        table.unexplained = ()
        for slot in slots:
            if slot.role == REPEATED:
                continue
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
