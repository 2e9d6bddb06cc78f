"""What to ask, and which --pattern to offer, where the paths can be read in several ways."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from emstudy.errors import InputError
from emstudy.logs import vocabulary
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, natural, quoted
from emstudy.logs.paths import names
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.patterns import match
from emstudy.logs.paths.slots import (
    REPEATED,
    Slot,
    is_numbered,
    is_setting,
    same_split,
    template,
)
from emstudy.logs.refusals import Refusal
from emstudy.logs.roles import LABELS

SCALES_APART = 1.0  # the standard deviation of orders of magnitude that suggests problems


class PathError(Refusal):
    """The paths can be read in several ways."""


def magnitude(table: Table) -> float:
    """Give the order of magnitude of a table's values."""
    values = table.cells.numbers("value")
    values = values[np.isfinite(values)]
    return float(np.log10(np.abs(values).max() + 1e-300)) if len(values) else 0.0


def likeness_to_problem(slot: Slot, sizes: Sequence[float]) -> float:
    """Problems differ in the scale of their values more than methods do."""
    if vocabulary.are_methods(slot.values):
        return -1.0
    return float(pd.Series(sizes).groupby(slot.values).median().std())


def pattern_for(
    tables: Sequence[Table], slots: Sequence[Slot], chosen: Mapping[Slot, str]
) -> str | None:
    """Write the option that puts a text in place of some slots, and keeps the others' roles.

    A text without a role selects the tables that have it. Give None if the pattern would miss one.
    """
    fields = {}
    for number, slot in enumerate(slots):
        fields[number] = chosen.get(slot, f"{{{slot.role}}}" if slot.role in LABELS else "*")
    pattern = template(tables[0], slots, fields)
    selecting = {slot: text for slot, text in chosen.items() if "{" not in text}
    for row, table in enumerate(tables):
        wanted = all(slot.values[row] == text for slot, text in selecting.items())
        if wanted and not match(table, pattern):
            return None
    return option("--pattern", pattern)


def _kind_of_numbers(slot: Slot) -> str | None:
    """Give the likeliest to hold the runs, if a slot has only words such as "fitness" or "time"."""
    for value in set(slot.values):
        if not all(map(names.kind_of, names.words([value]))):
            return None
    counts = pd.Series(slot.values).value_counts(sort=False)
    return str(counts.idxmax())


def _possible_roles(table: Table, slots: Sequence[Slot], slot: Slot) -> list[str]:
    """List the roles that a slot may have, the likelier first."""
    taken = {each.role for each in slots}
    roles = []
    for role in ("method", "problem"):
        if table.lacks(role) and role not in taken:
            roles.append(role)
    if "method" in roles and (vocabulary.are_methods(slot.values) or is_setting(slot)):
        return ["method", "run"] if is_setting(slot) and table.one_run else ["method"]
    if all(map(str.isdecimal, slot.values)) and table.lacks("dimension"):
        roles.append("dimension")
    if table.one_run or is_numbered(slot) or not roles:
        roles.append("run")
    return [role for role in roles if role not in taken]


def _guesses(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> list[dict[Slot, str]]:
    """List the ways to give each open slot a role of its own, the likeliest first."""
    table = tables[0]
    sizes = list(map(magnitude, tables))

    def unlikeliness(guess: dict[Slot, str]) -> tuple[bool, float]:
        slot_of = {role: slot for slot, role in guess.items()}
        # Only the last of the slots is likely to be the run, and a numbered one is very likely.
        last = open_slots[-1]
        ends_with_run = table.one_run and len(open_slots) > 1 and is_numbered(last)
        misplaced = slot_of.get("run") is not last and ("run" in slot_of or ends_with_run)
        if "run" in slot_of and (table.appended or len(table.distinct_runs()) > 1):
            misplaced = True
        if "problem" not in slot_of:
            return misplaced, -SCALES_APART
        return misplaced, -likeness_to_problem(slot_of["problem"], sizes)

    guesses = []
    if len(open_slots) <= len(LABELS):
        possible = [_possible_roles(table, slots, slot) for slot in open_slots]
        for roles in itertools.product(*possible):
            if len(set(roles)) == len(roles):
                guesses.append(dict(zip(open_slots, roles, strict=True)))
    return sorted(guesses, key=unlikeliness)


def _ways(tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]) -> list[str]:
    """Offer a pattern for each reading of the open slots."""
    selected = {}
    for slot in open_slots:
        kind = _kind_of_numbers(slot)
        if kind:
            row = slot.values.index(kind)
            for other in slots:
                if other is slot or (not other.role and same_split(slot, other)):
                    selected[other] = other.values[row]
    rest = [slot for slot in open_slots if slot not in selected]
    ways = []
    for guess in _guesses(tables, slots, rest) if rest else [{}]:
        fields = {slot: f"{{{role}}}" for slot, role in guess.items()}
        pattern = pattern_for(tables, slots, fields | selected)
        meanings = [f"{quoted(slot.values[0])} is a {role}" for slot, role in guess.items()]
        for text in dict.fromkeys(selected.values()):
            meanings.append(f"only {quoted(text)} has the runs")
        if pattern:
            ways.append(f"If {' and '.join(meanings)}, give {pattern}.")
    return ways


def ask_for_roles(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> InputError:
    """Ask what the parts of the path are, and offer patterns, the likeliest first."""
    example = f"{tables[0].path}/{tables[0].sheet}".rstrip("/")
    general = (
        f"Give as --pattern a path such as {quoted(example)}, with {{method}}, {{problem}}, "
        "{dimension} and {run} in place of the parts that name them."
    )
    shown = []
    for slot in open_slots:
        distinct = sorted(set(slot.values), key=natural)
        shown.append(listed(distinct, 3))
    return PathError(
        f"the tables' paths differ in {', and in '.join(shown)}, and nothing says what these "
        f"stand for. {' '.join(_ways(tables, slots, open_slots)[:3]) or general}"
    )


def either_size(tables: Sequence[Table], slots: Sequence[Slot], name: Slot) -> str:
    """Ask what the n of a name such as "GA_n50" is, with a pattern for each answer."""
    doubt = f"the n in {quoted(name.values[0])} may be the population's size or the dimension."
    others = [slot for slot in slots if not slot.role and slot is not name]
    guess = next(iter(_guesses(tables, slots, [name, *others])), {})
    fields = {slot: f"{{{role}}}" for slot, role in guess.items()}
    apart = re.sub(r".+(.[nN][=-]?)\d+$", r"{method}\1{dimension}", name.values[0])
    for meaning, text in (("population's size", "{method}"), ("dimension", apart)):
        pattern = pattern_for(tables, slots, fields | {name: text})
        doubt += f" For the {meaning}, give {pattern or 'a --pattern that says so'}."
    return doubt


def advice_for(table: Table, slots: Sequence[Slot]) -> str:
    """Write a pattern for a table, with {?} at the slot that most needs a role."""
    fields = {}
    open_numbers = []
    unknown_words = []
    for number, slot in enumerate(slots):
        if slot.role in LABELS:
            fields[number] = f"{{{slot.role}}}"
            continue
        fields[number] = "*"
        if slot.role == REPEATED:
            continue
        open_numbers.append(number)
        if not vocabulary.are_methods(slot.values):
            unknown_words.append(number)
    if unknown_words:
        fields[unknown_words[0]] = "{?}"
    elif open_numbers:
        fields[open_numbers[0]] = "{?}"
    return template(table, slots, fields)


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
        ways = [
            "Give the path of one alone, or name the method of each as NAME=PATH; one NAME for "
            "both pools them. For many files, give the roles of their paths with --pattern."
        ]
    if first.path == second.path:
        only = option("--select", f"sheet={first.sheet}")
        ways.insert(0, f"If only the first has the runs, give {only}.")
    return PathError(
        f"{first.cells.name} and {second.cells.name} would both be runs of {quoted(method)} on one "
        f"problem, but their paths differ. {' '.join(ways)}"
    )
