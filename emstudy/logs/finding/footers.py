"""Rows below a table that are no part of it: statistics, tallies and remarks."""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from emstudy.logs import vocabulary
from emstudy.logs.cells import MISSING
from emstudy.logs.grids import Row, count_numbers, is_comment, is_number, is_text, padded
from emstudy.logs.logged import listed

LONGEST = 20  # rows
DESCRIBED = 8  # rows: the count, the mean, the spread and five quantiles
DESCRIBED_NOTE = (
    "The last eight rows are left out: they are what pandas' describe() gives for the others."
)
_LONGEST_SUMMARY = 12  # rows
_DESCRIPTION = re.compile(r"count mean std min( [\d.]+%)* max")
_TALLY = re.compile(r"\(?\d+( ?[/|] ?\d+){2}\)?")  # of wins, ties and losses


def note(labels: Sequence[str]) -> str:
    """Say which rows are left out."""
    return f"Rows beside the values are left out: {listed(labels)}."


def described(labels: Sequence[str]) -> int:
    """Count the last rows that pandas' ``describe`` wrote, by their names."""
    for count in range(1, min(len(labels), LONGEST)):
        if _DESCRIPTION.fullmatch(" ".join(labels[-count:])):
            return count
    return 0


def described_without_names(cells: Sequence[str], count: Callable[[], int]) -> bool:
    """Tell whether a column ends with the numbers that ``describe`` gives.

    ``count`` counts the column's values, those included.
    """
    try:
        size, mean, spread, *quantiles = map(float, cells[-DESCRIBED:])
    except ValueError:
        return False
    if len(cells) < DESCRIBED or quantiles != sorted(quantiles):
        return False
    lowest = quantiles[0]
    highest = quantiles[-1]
    if not (lowest < mean < highest and 0 < spread < highest - lowest):
        return False
    return size.is_integer() and size == count() - DESCRIBED


def _texts_for_numbers(cells: list[str], model: list[str]) -> list[str]:
    """List the texts that a row has, after its name, where a row of values has numbers."""
    found = []
    for cell, usual in zip(cells[1:], model[1:], strict=False):
        if is_number(usual) and is_text(cell):
            found.append(cell)
    return found


def is_footer(cells: list[str], model: list[str]) -> bool:
    """Tell a statistic or a remark from a row of values, such as ``model``."""
    name = cells[0]
    if is_number(name):
        return False
    if vocabulary.is_statistic(name) and not any(map(vocabulary.is_statistic, model)):
        return True
    if is_number(model[0]) and name.lower() not in MISSING and name[0].isalpha():
        return True
    if count_numbers(cells):
        return False
    return not any(cells[1:]) or bool(_texts_for_numbers(cells, model))


def _is_tally(cells: list[str], model: list[str]) -> bool:
    texts = _texts_for_numbers(cells, model)
    return bool(texts) and all(map(_TALLY.fullmatch, texts)) and not count_numbers(cells)


def _with_summary_last(body: list[Row]) -> list[Row]:
    """Move statistics that stand above the values to the end."""
    summaries = []
    for line, cells in body:
        if vocabulary.is_statistic(cells[0]):
            summaries.append((line, cells))
    if summaries[:1] != body[:1] or 3 * len(summaries) >= len(body):
        return body
    leading = len(list(itertools.takewhile(summaries.__contains__, body)))
    return body[leading:] + body[:leading]


def _without_named_rows(body: list[Row], notes: list[str]) -> list[Row]:
    """Leave out the first or last rows, if they are remarks or statistics of the others."""
    body = _with_summary_last(body)
    model = body[0][1]
    labels = [cells[0] for _, cells in body]
    end = len(body)
    while end > 1:
        description = described(labels[max(end - LONGEST, 0) : end])
        if not description and not is_footer(body[end - 1][1], model):
            break
        end -= description or 1
    # A tally may stand above a row of numbers, such as the ranks.
    start = max(end - LONGEST, 0)
    kept = body[:start]
    left_out = []
    for line, cells in body[start:end]:
        if _is_tally(cells, model):
            left_out.append(cells[0])
        else:
            kept.append((line, cells))
    left_out += labels[end:]
    if left_out:
        notes.append(note(left_out))
    return kept


def _summarises(below: list[Row], above: list[Row]) -> bool:
    """Tell whether the last column of some rows repeats the extremes of those above."""
    try:
        candidates = np.array([float(cells[-1]) for _, cells in below])
        values = np.array([float(cells[-1]) for _, cells in above])
    except ValueError:
        return False
    if not np.isfinite(values).all():
        return False
    if values.min() not in candidates or values.max() not in candidates:
        return False
    # Further runs could repeat both extremes, if values are whole or repeat anyway.
    all_whole = (values == np.floor(values)).all()
    all_distinct = len(np.unique(values)) == len(values)
    return all_distinct and not all_whole


def _without_unnamed_summary(body: list[Row], notes: list[str]) -> list[Row]:
    """Leave out a few last rows, after an empty one, that are statistics of the others."""
    for end in range(max(len(body) - _LONGEST_SUMMARY, 3), len(body)):
        line = body[end][0]
        follows_gap = line > body[end - 1][0] + 1
        if follows_gap and _summarises(body[end:], body[:end]):
            notes.append(
                f"The rows from line {line} on are left out: they repeat the minimum and "
                "maximum of those above, and so are taken for statistics."
            )
            return body[:end]
    return body


def without(body: list[Row], notes: list[str]) -> list[Row]:
    """Give the rows of values alone, and note the others."""
    body = _without_named_rows(body, notes)
    return _without_unnamed_summary(body, notes)


def _is_prose(cells: list[str], model: list[str], numeric: Sequence[int]) -> bool:
    """Tell a closing line from a long table's row, even from one that is faulty."""
    if is_comment(cells) or not is_text(cells[0]):
        return False
    whole = padded(cells, len(model))
    if is_number(model[0]):
        return len(cells) != len(model) or any(is_text(whole[at]) for at in numeric)
    is_sentence = cells[0].count(" ") > model[0].count(" ")
    return is_sentence and len(cells) < len(model) and not count_numbers(cells)


def below_long(last: list[list[str]], model: list[str], numeric: Sequence[int]) -> int:
    """Count the ``last`` rows of a long table that are prose, or a description by pandas.

    A row of values, such as ``model``, must have numbers in the ``numeric`` columns.
    """
    end = len(last)
    while end > 1 and _is_prose(last[end - 1], model, numeric):
        end -= 1
    end -= described([cells[0] for cells in last[:end]])
    return len(last) - end
