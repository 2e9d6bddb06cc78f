"""The data files of COCO and IOHprofiler: for each run, a header line and rows of numbers."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs.logged import LARGEST_COUNT, quoted
from emstudy.study.decoding import utf8


class Block(NamedTuple):
    """The rows of one run."""

    counts: Array
    values: Array


class DataFile(NamedTuple):
    """The runs of a file, and whether it stops in the middle of a line."""

    blocks: list[Block]
    cut: bool


def text_of(data: bytes, name: str) -> bytes:
    """Decode a log's file, and refuse one with a hole in it.

    A crash or a second writer leaves NUL bytes in place of the text that was lost. At the very
    end they only cut the file off; elsewhere they splice rows, perhaps of different runs.
    """
    text = utf8(data)[0].rstrip(b"\0")
    hole = text.find(b"\0")
    if hole >= 0:
        number = len(text[: hole + 1].splitlines())
        raise InputError(
            f"{quoted(name)}, line {number}: NUL bytes stand where text was lost. Mend the file, "
            "or remove it to go on without its runs."
        )
    return text


def parse(data: bytes, name: str, header: bytes, column: Callable[[bytes], int]) -> DataFile:
    """Split at lines that start with ``header``, from which ``column`` finds the value's place."""
    data = text_of(data, name)
    lines = data.splitlines()
    cut = bool(lines) and not data.endswith((b"\n", b"\r"))
    if cut and len(lines) > 1 and _whole(lines[-1], lines[-2]):
        cut = False
    runs: list[tuple[list[float], list[float]]] = []
    place = 0
    if cut:
        lines.pop()
    for number, line in enumerate(lines, 1):
        try:
            if line.startswith(header):
                place = column(line)
                runs.append(([], []))
                continue
            fields = line.split(None, place + 1)
            if not fields:
                continue
            counts, values = runs[-1]
            counts.append(float(fields[0]))
            values.append(float(fields[place].replace(b"-nan(ind)", b"nan")))
            if not 0 <= counts[-1] <= LARGEST_COUNT:
                raise ValueError
        except (ValueError, IndexError):
            raise InputError(
                f"{quoted(name)}, line {number}: {quoted(line.decode(errors='replace'))} is not "
                "a line of such a log. Mend the file, or remove it to go on without its runs."
            ) from None
    blocks = []
    for counts, values in runs:
        from_one = np.array(counts, np.int64).clip(1)  # a value costs at least one evaluation
        blocks.append(Block(from_one, np.array(values, float)))
    return DataFile(blocks, cut)


def _whole(line: bytes, before: bytes) -> bool:
    """Tell whether a last line lacks only its line break.

    It has all fields, and either some to spare or all of IOHprofiler's ten decimals.
    """
    fields = line.split()
    if len(fields) != len(before.split()):
        return False
    return len(fields) > 3 or bool(re.search(rb"\.\d{10}$", line))


def mismatch(name: str, index: str, found: int, described: int) -> list[str]:
    """Say so where a data file and its description differ in their number of runs."""
    if found < described:
        state = "is cut off" if found else "is missing or empty"
        return [
            f"{quoted(name)} {state}: it has {found} of the {described} runs that "
            f"{quoted(index)} lists. The others are left out."
        ]
    if found > described:
        return [
            f"{quoted(name)} has {found} runs, but {quoted(index)} gives the length of only "
            f"{described}. The others are unfinished or cut off, and are left out."
        ]
    return []


def cut_off(name: str) -> str:
    """Word the note about a run whose last rows are lost."""
    return f"{quoted(name)} is cut off. Its last run is taken to end at the last whole line."
