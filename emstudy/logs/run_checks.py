"""Signs that a table with a column for each run is not what it seems."""

import re

import numpy as np

from emstudy.logs import layouts, readings, roles, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.logged import listed, quoted
from emstudy.logs.matrices import Matrix
from emstudy.logs.refusals import Offer, Refusal, in_one_line, offer

_LEAST_PAIRS = 3  # of columns


def refuse_wandering_count(block: Matrix, choices: Choices) -> None:
    """Ask about a count that goes up and down, beside values that are in the order of time."""
    for role in roles.COUNTS:
        if role not in block.places or role in choices.columns or block.cases().any():
            continue
        at = block.places[role]
        counts = block.grid.numbers([at])[: len(block.values), 0]
        steps = np.diff(counts)
        in_order = layouts.one_way(block.values) or readings.has_trend(block.values)
        if in_order and (steps < 0).any() and (steps > 0).any():
            handle = roles.handle(block.grid.names, at)
            raise Refusal(
                f"{block.grid.name}: column {quoted(handle)} does not rise from row to row.",
                [
                    Offer("the rows are in the order of time", Choices({role: ""})),
                    Offer("it counts the time all the same", Choices({role: handle})),
                ],
            )


def refuse_named_checkpoints(block: Matrix) -> None:
    """Refuse to take for points in time rows that have names of their own."""
    grid = block.grid
    for at, header in enumerate(grid.names):
        if at in block.places.values() or not grid.holds_text(at):
            continue
        forms = {re.sub(r"[\d.]+", "0", name) for name in grid.filled(at)}
        is_remark = vocabulary.is_incidental(header) or len(set(grid.filled(at))) < 2
        if not is_remark and (len(forms) > 1 or not layouts.one_way(block.values)):
            handle = roles.handle(grid.names, at)
            ways = [
                offer("they are problems", problem=handle),
                offer("they are methods", method=handle),
                offer("they are points in time", ignore=handle),
            ]
            names = listed(grid.filled(at), 2)
            raise Refusal(f"{grid.name}: the rows have names, such as {names}.", ways)


def doubt_paired_columns(block: Matrix) -> None:
    """Warn where every second column ends at 0, as CEC's violations of constraints do."""
    last = block.values[-1]
    if len(last) % 2 or len(last) < 2 * _LEAST_PAIRS:
        return
    if np.mean(last[1::2] == 0) > 0.7 and last[::2].all():
        ignoring = "+".join(str(at + 1) for at in block.columns[1::2])
        doubt = "Every second column counts as a run, though most of them end at 0."
        ways = [offer("they are violations of constraints", ignore=ignoring)]
        block.alerts.append(in_one_line(doubt, ways))


def refuse_runs_named_as_time(block: Matrix, series: layouts.Series) -> None:
    """Ask about columns such as "Iteration 1", if values improve down them and not across."""
    moves_down = layouts.one_way(block.values) or readings.has_trend(block.values)
    moves_across = layouts.one_way(block.values.T) or readings.has_trend(block.values.T)
    if series.role != "run" and moves_down and not moves_across:
        raise roles.UnclearError(
            f"{block.grid.name}: values move down the columns {listed(block.headers, 2)}, and not "
            "along the rows.",
            [
                offer("each column is a run", layout="run-columns"),
                offer("each row is a run", layout="run-rows"),
            ],
        )
