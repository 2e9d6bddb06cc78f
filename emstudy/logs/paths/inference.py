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


def _settle(tables: Sequence[Table], slots: Sequence[Slot]) -> None:
    """Give a role to the slots whose words do not show one, if only one reading is left."""
    table = tables[0]
    open_slots: list[Slot] = []
    for slot in reversed(slots):  # a folder that repeats a file's name adds nothing
        if not slot.role and not any(same_split(slot, other) for other in open_slots):
            open_slots.insert(0, slot)
    has_run = any(slot.role == "run" for slot in slots)
    if open_slots and table.one_run and not table.loose and not has_run:
        last = open_slots[-1]
        if last.part >= len(table.folders) and not vocabulary.are_methods(last.values):
            if not is_numbered(last) and (table.lacks("method") or table.lacks("problem")):
                raise ask_for_roles(tables, slots, open_slots)
            open_slots.pop().role = "run"
    if not open_slots or not table.lacks("method"):
        return
    known = []
    for slot in open_slots:
        if vocabulary.are_methods(slot.values):
            known.append(slot)
    if len(open_slots) > 1 and (len(known) != 1 or table.lacks("problem")):
        raise ask_for_roles(tables, slots, open_slots)
    no_problem = table.lacks("problem") and all(slot.role != "problem" for slot in slots)
    if no_problem and not known and _may_be_problems(tables, open_slots[0]):
        raise ask_for_roles(tables, slots, open_slots)
    if known:
        known[0].role = "method"
    else:
        open_slots[0].role = "method"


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
