"""Which roles the parts of a path may have, where their words do not say, the likeliest first."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emstudy.logs import vocabulary
from emstudy.logs.paths.conventions import USUAL_DIMENSIONS
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.slots import Slot, is_case, is_clock, is_numbered, is_setting, last_numbers
from emstudy.logs.roles import LABELS

Guess = dict[Slot, str]

_SCALES_APART = 1.0  # the standard deviation of orders of magnitude that suggests problems
_MOST_SLOTS = 5
_SECOND_PART = 2.0  # the cost of a name that is joined from two slots


def _magnitude(table: Table) -> float:
    values = table.cells.numbers("value")
    values = values[np.isfinite(values)]
    return float(np.log10(np.abs(values).max() + 1e-300)) if len(values) else 0.0


def likeness_to_problem(tables: Sequence[Table], slot: Slot) -> float:
    """Give more than 1 for problems, which differ in the scale of values more than methods do."""
    if is_case(slot):
        return 2.0
    sizes = pd.Series(map(_magnitude, tables))
    return min(float(sizes.groupby(slot.values).median().std()) / _SCALES_APART, 2.0)


def counts_up(slot: Slot) -> bool:
    """Tell names whose last numbers follow one another."""
    numbers = last_numbers(slot.values)
    return bool(numbers) and max(numbers) - min(numbers) < len(numbers)


def _costs(tables: Sequence[Table], slot: Slot) -> dict[str, float]:
    """Say how much speaks against each role that a slot may have."""
    table = tables[0]
    numbered = is_numbered(slot)
    if vocabulary.are_methods(slot.values) and not numbered:
        return {"method": 0}
    costs = {"method": 1.5, "problem": 2.5 - likeness_to_problem(tables, slot)}
    are_fractions = all(re.fullmatch(r"\d\.\d+", name) for name in slot.values)
    if are_fractions:
        return {"method": 1, "problem": 1.5}
    if is_setting(slot) or vocabulary.are_flags(slot.values):
        costs = {"method": 0.5, "problem": 3}
    elif vocabulary.are_methods(slot.values):
        costs["method"] = 0.9
    elif numbered:
        costs["method"] = 3 if slot.values[0].isdecimal() else 2.25
    numbers = last_numbers(slot.values)
    if numbered and min(numbers, default=0) > 1 and not is_clock(slot) and not is_setting(slot):
        costs["dimension"] = 1 if numbers <= USUAL_DIMENSIONS else 2.75
    if table.appended or len(table.distinct_runs()) > 1:
        if numbers:
            costs["run"] = 4  # of a batch
    elif numbered and (counts_up(slot) or is_clock(slot)):
        costs["run"] = 0.75
    elif numbered:
        costs["run"] = 1.25 if table.one_run else 3
    elif table.one_run or numbers:
        costs["run"] = 4
    return costs


def guesses(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> list[Guess]:
    """List the ways to give each open slot a role, the likeliest first."""
    if len(open_slots) > _MOST_SLOTS:
        return []
    taken = [slot.role for slot in slots if slot.role in LABELS and slot not in open_slots]
    taken += [role for role in ("method", "problem", "dimension") if not tables[0].lacks(role)]
    costs = [_costs(tables, slot) for slot in open_slots]
    total = {}
    for roles in itertools.product(*costs):
        every = [*taken, *roles]
        if every.count("dimension") > 1 and "dimension" in roles:
            continue
        total[roles] = sum(cost[role] for cost, role in zip(costs, roles, strict=True))
        total[roles] += _SECOND_PART * (len(every) - len(set(every)))
    likeliest_first = sorted(total, key=total.__getitem__)
    return [dict(zip(open_slots, roles, strict=True)) for roles in likeliest_first]
