"""Roles from what varies among the paths, where no pattern or convention gives them."""

import re
from collections import Counter
from collections.abc import Sequence

from emstudy.logs import vocabulary
from emstudy.logs.paths.guesses import counts_up, guesses, likeness_to_problem
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.names import kind_of
from emstudy.logs.paths.questions import (
    advice_for,
    ask_for_roles,
    either_size,
    most_open,
    shown,
    ways,
)
from emstudy.logs.paths.slots import (
    GIVEN,
    REPEATED,
    Slot,
    is_clock,
    is_hash,
    is_numbered,
    is_setting,
    last_numbers,
    overlap,
    same_split,
    shared_ends,
    slots_of,
    with_method_before,
)
from emstudy.logs.refusals import in_one_line
from emstudy.logs.roles import LABELS

_SHORT_RUN = re.compile(r"[rs][_ =-]?\d+", re.IGNORECASE)  # as well a scenario, a size or a rate
_OF_RUNS = re.compile(r"exp\w*|exec\w*|sim\w*|out|output|try|attempt|trial|seed|rep|trace|progress")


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


def _has_problems(table: Table, slots: Sequence[Slot]) -> bool:
    return not table.lacks("problem") or any(slot.role == "problem" for slot in slots)


def _is_series(slot: Slot) -> bool:
    """Tell names that differ in a number, as those of runs, dates, settings and sizes do."""
    alike = Counter(re.sub(r"\d+", "0", name) for name in set(slot.values))
    return is_numbered(slot) or is_setting(slot) or max(alike.values()) > 3


def _are_clearly_methods(tables: Sequence[Table], slots: Sequence[Slot], slot: Slot) -> bool:
    """Tell whether a slot's names, or else the tables' values, show that it names methods."""
    shared = set.intersection(*map(_pieces, slot.values))
    numbers_vary = len({tuple(re.findall(r"\d+", name)) for name in slot.values}) > 2
    if numbers_vary and any(vocabulary.are_methods([word]) for word in shared):
        return False  # a method that all have says nothing of what varies
    if vocabulary.are_methods(slot.values):
        has_runs = not tables[0].one_run and not is_numbered(slot)
        return has_runs or is_setting(slot) or not _is_series(slot)
    if _is_series(slot):
        return False
    if _has_problems(tables[0], slots):
        return any(map(vocabulary.may_be_method, slot.values))
    # Methods start from like values, and problems do not.
    table = tables[0]
    named_so = (table.loose and not table.sheet) or vocabulary.are_acronyms(slot.values)
    return (named_so or table.is_long_log) and likeness_to_problem(tables, slot) <= 1


def _may_stay_methods(tables: Sequence[Table], slots: Sequence[Slot], slot: Slot) -> bool:
    """Tell whether a warning is enough, where names are not clearly those of methods."""
    table = tables[0]
    problem_is_known = _has_problems(table, slots)
    if table.appended:
        return False
    if _is_usual_place(table, slot) or (table.is_long_log and not slot.values[0].isdecimal()):
        return problem_is_known or not table.one_run or likeness_to_problem(tables, slot) <= 1
    if table.loose and not table.sheet:
        return not slot.values[0].isdecimal()
    if not _is_series(slot):
        return problem_is_known or vocabulary.are_acronyms(slot.values)
    has_runs = len(table.distinct_runs()) > 1 or any(each.role == "run" for each in slots)
    return has_runs and (is_setting(slot) or all(map(vocabulary.may_be_method, slot.values)))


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
    return table.is_long_log and slot.part == place and is_whole


def _warn(tables: Sequence[Table], slots: Sequence[Slot], slot: Slot) -> None:
    """Say that a slot's role is a guess, with a pattern for each other role that it may have."""
    others = [guess for guess in guesses(tables, slots, [slot]) if guess[slot] != slot.role]
    doubt = f"In the paths, {shown(slot)} are taken for {slot.role}s."
    offers = ways(tables, slots, others)[:3]
    alert = in_one_line(doubt, offers) if offers else f"{doubt} If not, give --pattern."
    for table in tables:
        table.alerts += (alert,)
        table.other_ways = offers


def _are_round(slot: Slot) -> bool:
    """Tell names that end in numbers such as 50 and 100, or 0.1 and 0.5, as settings do."""
    for value in set(slot.values):
        number = re.search(r"(?<![\d.])(0\.\d+|\d{0,3}[05])\D*$", value)
        if not number:
            return False
    return True


def _is_named_as_run(slot: Slot) -> bool:
    """Tell "7", "log3" or "GA_exp2" from "eil51" or "la01"."""
    for word in re.findall(r"[^\W\d_]+", slot.values[0].casefold()):
        if not (_OF_RUNS.fullmatch(word) or kind_of(word) or vocabulary.are_methods([word])):
            return is_clock(slot) or is_hash(slot)
    return True


def _is_doubtful_run(tables: Sequence[Table], slots: Sequence[Slot], slot: Slot) -> bool:
    """Tell numbers that may be those of settings or problems."""
    table = tables[0]
    if not _has_problems(table, slots):
        return (
            not _is_named_as_run(slot) or _are_round(slot) or likeness_to_problem(tables, slot) > 1
        )
    return _are_round(slot) and (table.lacks("method") or table.lacks("problem"))


def _settle_method(tables: Sequence[Table], slots: Sequence[Slot], left: list[Slot]) -> bool:
    """Take one of the slots that are left for the method. Tell whether that needs no question."""
    table = tables[0]
    if not left or not table.lacks("method") or any(slot.role == "method" for slot in slots):
        return True  # what is left keeps tables from being pooled
    if len(left) > 1 and not table.lacks("problem"):
        left = [slot for slot in left if vocabulary.are_methods(slot.values)]
    if len(left) != 1:
        return False
    (slot,) = left
    is_clear = _are_clearly_methods(tables, slots, slot)
    if not is_clear and not _may_stay_methods(tables, slots, slot):
        return False
    slot.role = "method"
    if not is_clear:
        _warn(tables, slots, slot)
    return True


def _settle(tables: Sequence[Table], slots: Sequence[Slot]) -> None:
    """Give a role to the slots whose words do not show one, if only one reading is left."""
    table = tables[0]
    open_slots = _without_role(slots)
    left = list(open_slots)
    run = None
    if left and _may_be_run(table, slots, left[-1]):
        run = left.pop()
        may_be_other = table.lacks("method") or table.lacks("problem")
        names_setting = is_setting(run) and not counts_up(run)
        if may_be_other and (names_setting or not is_numbered(run)):
            raise ask_for_roles(tables, slots, open_slots)
        run.role = "run"
    if not _settle_method(tables, slots, left):
        raise ask_for_roles(tables, slots, open_slots)
    if run and _is_doubtful_run(tables, slots, run):
        _warn(tables, slots, run)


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
        question = either_size(tables, slots, name)
        if not _is_usual_place(table, name) or not table.lacks("method"):
            raise question
        name.role = "method"
        doubt = f"Each name is taken for a method, but {question.doubt}"
        for each in tables:
            each.alerts += (in_one_line(doubt, question.offers),)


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
    """Take "s1" or "r101" for no run, in tables of several runs or where it counts from afar."""
    for slot in slots:
        is_short = slot.role == "run" and all(map(_SHORT_RUN.fullmatch, slot.values))
        if is_short and (_each_has_its_runs(tables) or min(last_numbers(slot.values)) > 1):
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
    # A date says nothing more, where the rest of the paths tells all tables apart.
    undated = [slot.values for slot in slots if not is_clock(slot)]
    if len(set(zip(*undated, strict=True))) == len(tables):
        for slot in filter(is_clock, slots):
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
    neediest = most_open(slots)
    start, end = shared_ends(neediest) if neediest and not neediest.role else ("", "")
    for row, table in enumerate(tables):
        table.advice = advice
        table.open_name = (
            neediest.values[row].removeprefix(start).removesuffix(end) if neediest else ""
        )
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
