"""Checkpoints that a header gives as shares of the budget, such as CEC's "0.1 MaxFEs"."""

import re
from dataclasses import replace

import numpy as np

from emstudy.errors import InputError
from emstudy.logs.logged import Logged

_SHARE = r"(?<![\d.])(\d{0,3}\.?\d{1,9}) ?(%?) ?[*x]? ?max[_ ]?n?fes?\b"
_IN_TEXT = re.compile(_SHARE, re.IGNORECASE)
_IN_BYTES = re.compile(_SHARE.encode(), re.IGNORECASE)
_HEAD = 10  # lines in which the header is sought


def share_of(header: str) -> float | None:
    """Give the share of the budget that a header names, if it names one."""
    found = _IN_TEXT.fullmatch(header.strip())
    if not found:
        return None
    share = float(found[1])
    return share / 100 if found[2] else share


def with_split_header(data: bytes, delimiter: str) -> bytes:
    """Split a header of shares as the rows are split, where it is only aligned by spaces."""
    if delimiter not in "\t ":
        return data
    lines = data.split(b"\n", _HEAD)
    for at, line in enumerate(lines[:_HEAD]):
        found = list(_IN_BYTES.finditer(line))
        if len(found) < 2 or (delimiter == "\t" and b"\t" in line.strip()):
            continue
        before = line[: found[0].start()].split()
        names = [b"_".join(before)] if before else []
        for share in found:
            names.append(share[0].replace(b" ", b""))
        names += line[found[-1].end() :].split()
        lines[at] = delimiter.encode().join(names)
        # A tab at a row's end would make the header seem one name short.
        return re.sub(rb"\t\n", b"\n", b"\n".join(lines))
    return data


def in_evaluations(log: Logged) -> Logged:
    """Turn checkpoints at shares of the budget into evaluations, if the budget is given."""
    if not log.shares:
        return log
    if log.budget is None:
        note = "The checkpoints are shares of the budget. To count evaluations, give --budget."
        return replace(log, notes=(*log.notes, note))
    counts = np.rint(np.array(log.shares) * log.budget).astype(np.int64)
    counts = np.maximum(counts, 1)
    if (np.diff(counts) == 0).any():
        raise InputError(
            f"--budget {log.budget:,} is too small for the {len(counts)} shares of it in the "
            "table's header. Give the evaluations that each run was allowed."
        )
    improvements = log.improvements.copy()
    improvements["evaluations"] = counts[improvements["evaluations"] - 1]
    note = (
        f"The headers are taken for shares of {log.budget:,} evaluations, in every dimension. "
        "The table has values only there, so hitting times may be late."
    )
    return replace(
        log,
        unit="evaluations",
        improvements=improvements,
        lengths=counts[log.lengths - 1],
        sparse=True,
        shares=(),
        notes=(*log.notes, note),
        reading=log.reading._replace(time="the columns' headers and --budget"),
    )
