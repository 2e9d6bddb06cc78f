"""Roles from what varies among the paths, where no pattern or convention gives them."""

import re
from collections.abc import Sequence

from emstudy.logs import vocabulary
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.questions import (
    SCALES_APART,
    advice_for,
    ask_for_roles,
    likeness_to_problem,
    magnitude,
)
from emstudy.logs.paths.slots import Slot, is_numbered, same_split, slots_of
from emstudy.logs.roles import LABELS


def _may_be_problems(tables: Sequence[Table], slot: Slot) -> bool:
    """Tell whether the one part that varies could name problems as well as methods."""
    table = tables[0]
    if table.one_run:  # methods start from like values, and problems do not
        sizes = list(map(magnitude, tables))
        return likeness_to_problem(slot, sizes) > SCALES_APART
    if table.sheet:
        return not vocabulary.are_acronyms(slot.values)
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


def _settle(tables: Sequence[Table], slots: Sequence[Slot]) -> None:
    """Give a role to the slots whose words do not show one, if only one reading is left."""
    table = tables[0]
    open_slots = _without_role(slots)
    if open_slots and _may_be_run(table, slots, open_slots[-1]):
        may_be_other = table.lacks("method") or table.lacks("problem")
        if may_be_other and not is_numbered(open_slots[-1]):
            raise ask_for_roles(tables, slots, open_slots)
        open_slots.pop().role = "run"
    if open_slots and table.lacks("method"):
        slot = _method_slot(tables, slots, open_slots)
        if slot is None:
            raise ask_for_roles(tables, slots, open_slots)
        slot.role = "method"


def _source_of(slot: Slot, table: Table) -> str:
    if slot.part < len(table.folders):
        return "the folder's name"
    if slot.part == len(table.folders):
        return "the file's name"
    return "the sheet's name"


def infer(tables: Sequence[Table]) -> None:
    """Read the paths of tables that are alike."""
    first = tables[0]
    slots: list[Slot] = []
    paths = [table.parts for table in tables]
    for part, texts in enumerate(zip(*paths, strict=True)):
        slots += slots_of(part, texts)
    for slot in slots:
        if slot.role in ("problem", "dimension") and not first.lacks(slot.role):
            slot.role = "given"
    _settle(tables, slots)
    advice = advice_for(first, slots)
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
