"""What to ask, and which --pattern to offer, where the paths can be read in several ways."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emstudy.errors import InputError
from emstudy.logs import vocabulary
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, natural, quoted
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.slots import (
    Slot,
    template,
)
from emstudy.logs.roles import LABELS

SCALES_APART = 1.0  # the standard deviation of orders of magnitude that suggests problems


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


def _guesses(table: Table, slots: Sequence[Slot], open_slots: Sequence[Slot]) -> list[list[str]]:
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


def ask_for_roles(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> InputError:
    """Ask what the parts of the path are, and offer patterns, the likeliest first."""
    table = tables[0]
    guesses = _guesses(table, slots, open_slots)
    sizes = list(map(magnitude, tables))

    def unlikeliness(guess: list[str]) -> float:
        if "problem" not in guess:
            return -SCALES_APART
        return -likeness_to_problem(open_slots[guess.index("problem")], sizes)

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
        pattern = option("--pattern", template(table, slots, fields))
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
    return InputError(
        f"{first.cells.name} and {second.cells.name} would both be runs of {quoted(method)} on one "
        f"problem, but their paths differ. {' '.join(ways)}"
    )
