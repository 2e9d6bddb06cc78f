"""Finding the stretches of the paths that vary between tables, such as "run1" and "run2"."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from emstudy.logs import vocabulary
from emstudy.logs.paths.located import Table

TOKEN = re.compile(
    r"(?:run|seed|trial|rep|dim|func|function|f|d)[_ -]?\d+(?![^\W_])|"
    r"(?:(?!-(?:run|seed|trial|rep|dim|f|d)[_-]?\d)[^_\s])+",
    re.IGNORECASE,
)
RUN = re.compile(r"(run|seed|trial|rep|repetition|repeat|execution|r|s)[_ -]?\d+", re.IGNORECASE)
DIMENSION = re.compile(r"(d|dim|n)[_ =-]?\d+|\d+(d|dim)", re.IGNORECASE)
_CLOCK = re.compile(r"\d{4}\D?\d\d\D?\d\d")


@dataclass(eq=False)
class Slot:
    """A stretch of the path that varies between tables."""

    part: int
    spans: list[tuple[int, int]]  # in each table's part
    values: list[str]
    role: str | None = None


def _slot(part: int, texts: Sequence[str], spans: list[tuple[int, int]]) -> Slot:
    values = []
    for text, (start, stop) in zip(texts, spans, strict=True):
        values.append(text[start:stop])
    slot = Slot(part, spans, values)
    if all(map(RUN.fullmatch, values)):
        slot.role = "run"
    elif all(map(DIMENSION.fullmatch, values)):
        slot.role = "dimension"
    elif vocabulary.are_problems(values):
        slot.role = "problem"
    return slot


def _crossed(first: Slot, second: Slot) -> bool:
    """Tell whether two slots vary apart from each other."""
    pairs = set(zip(first.values, second.values, strict=True))
    return len(pairs) > max(len(set(first.values)), len(set(second.values)))


def same_split(first: Slot, second: Slot) -> bool:
    """Tell whether two slots divide the tables into the same groups."""
    return not _crossed(first, second) and len(set(first.values)) == len(set(second.values))


def is_numbered(slot: Slot) -> bool:
    """Tell names that differ in one number, or in a date."""
    if all(map(_CLOCK.search, slot.values)):
        return True
    return len({re.sub(r"\d+(?=\D*$)", "", value) for value in slot.values}) == 1


def _token_spans(text: str) -> list[tuple[int, int]]:
    return [found.span() for found in TOKEN.finditer(text)]


def _merged(left: Slot, right: Slot, texts: Sequence[str]) -> Slot:
    """Make one slot that reaches from the start of one to the end of another."""
    spans = []
    for (start, _), (_, stop) in zip(left.spans, right.spans, strict=True):
        spans.append((start, stop))
    return _slot(right.part, texts, spans)


def slots_of(part: int, texts: Sequence[str]) -> list[Slot]:
    """Split one part of the paths into the stretches that vary."""
    if len(set(texts)) == 1:
        return []
    whole = _slot(part, texts, [(0, len(text)) for text in texts])
    tokens = list(map(_token_spans, texts))
    count = min(map(len, tokens))
    if count < 2 or all(map(_CLOCK.search, texts)):
        return [whole]
    slots: list[Slot] = []
    # Tokens are counted from the right. Where a text has more, its first slot takes them all.
    for position in range(-count, 0):
        spans = []
        for own_tokens in tokens:
            start, stop = own_tokens[position]
            if position == -count:
                start = 0
            spans.append((start, stop))
        slot = _slot(part, texts, spans)
        if len(set(slot.values)) == 1:
            continue
        if slots and not slot.role and not slots[-1].role and not _crossed(slots[-1], slot):
            slot = _merged(slots.pop(), slot, texts)  # what varies together is one name
        slots.append(slot)
    if len(slots) == 1 and not slots[0].role:
        whole.role = None
        return [whole]
    return slots or [whole]


def template(table: Table, slots: Sequence[Slot], fields: Mapping[int, str]) -> str:
    """Write the first table's path as a pattern. ``fields`` has the text for each slot."""
    parts = table.parts
    for number, slot in reversed(list(enumerate(slots))):
        start, stop = slot.spans[0]
        text = fields[number]
        if slot.role == "dimension":
            text = re.sub(r"\d+", "{dimension}", slot.values[0])
        parts[slot.part] = parts[slot.part][:start] + text + parts[slot.part][stop:]
    *folders, stem, sheet = parts
    first = min([slot.part for slot in slots] + [len(folders)])
    return "/".join(filter(None, [*folders[first:], stem + table.suffix, sheet]))
