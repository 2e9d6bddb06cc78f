"""Finding the stretches of the paths that vary between tables, such as "run1" and "run2"."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from emstudy.logs import vocabulary
from emstudy.logs.paths.located import Table
from emstudy.logs.roles import role_of

_MOST_RUNS = 50  # a numbering that starts later is of sizes
_CLOCK = re.compile(r"20\d\d\D?[01]\d\D?[0-3]\d(?:[-_T ]{0,2}\d\d(?:[-_:.h]?\d\d){1,2}Z?)?")
TOKEN = re.compile(
    rf"{_CLOCK.pattern}(?![^_\s])|"
    r"(?:run|seed|trial|rep|dim|func|function|f|d)[_ -]?\d+(?![^\W_])|"
    r"(?:(?!-(?:run|seed|trial|rep|dim|f|d)[_-]?\d)[^_\s])+",
    re.IGNORECASE,
)
RUN = re.compile(
    r"(run|seed|trial|rep|repetition|repeat|execution|r|s)[_ =-]?\d+|fun\.\d+", re.IGNORECASE
)
DIMENSION = re.compile(r"(d|dim|n)[_ =-]?\d+|\d+(d|dim)", re.IGNORECASE)
GIVEN = "given"  # the role of a slot that names what a column names too
REPEATED = "repeated"  # that of a slot which says no more than a column
_KEYED = re.compile(r"([^\W\d_]+)=([^=]+)")  # as in "algo=DE"
_CASE = re.compile(
    r"(enemy|level|inst|instance|case|scenario|task|map|graph|dataset|problem)[\W_]?\d",
    re.IGNORECASE,
)
_SETTING = re.compile(
    r"(pop\w*?|np|size|swarm|particles|agents|mut\w*?|cr|cx\w*?|sigma|lambda|mu|alpha|beta)"
    r"[_=-]?\d[\d.]*",
    re.IGNORECASE,
)


@dataclass(eq=False)
class Slot:
    """A stretch of the path that varies between tables."""

    part: int
    spans: list[tuple[int, int]]  # in each table's part
    values: list[str]
    role: str | None = None  # one of LABELS, or GIVEN, or REPEATED


def _role_of_key(values: Sequence[str]) -> str | None:
    """Give the role that names such as "algo=DE" state."""
    stated = set()
    for value in values:
        keyed = _KEYED.fullmatch(value)
        stated.add(role_of(keyed[1]) if keyed else None)
    role = stated.pop()
    return role if not stated and role in ("method", "problem", "run") else None


def _slot(part: int, texts: Sequence[str], spans: list[tuple[int, int]]) -> Slot:
    values = []
    for text, (start, stop) in zip(texts, spans, strict=True):
        values.append(text[start:stop])
    stated = _role_of_key(values)
    if stated:
        spans = [
            (texts[row].index("=", start) + 1, stop) for row, (start, stop) in enumerate(spans)
        ]
        return Slot(part, spans, [value.partition("=")[2] for value in values], stated)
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


def overlap(first: Slot, second: Slot) -> bool:
    """Tell whether two slots share a stretch of the first table's path."""
    start, stop = first.spans[0]
    other_start, other_stop = second.spans[0]
    return first.part == second.part and start < other_stop and other_start < stop


def is_clock(slot: Slot) -> bool:
    """Tell names that hold a date."""
    return all(map(_CLOCK.search, slot.values))


def is_case(slot: Slot) -> bool:
    """Tell names such as "level-2", whose number is likelier to be a problem's than a run's."""
    return all(map(_CASE.search, slot.values))


def last_numbers(names: Sequence[str]) -> set[int]:
    """Gather the last number of each name."""
    numbers: set[int] = set()
    for name in set(names):
        numbers.update(map(int, re.findall(r"\d{1,18}", name)[-1:]))
    return numbers


def with_dimension(name: str) -> str:
    """Put {dimension} in place of a name's last number."""
    return re.sub(r"\d+(?=\D*$)", "{dimension}", name)


def is_hash(slot: Slot) -> bool:
    """Tell names such as "1a0ef2", which trackers of experiments give to runs."""
    return all(re.search(r"\b[0-9a-f]{6,}\b", name.replace("_", " ")) for name in slot.values)


def is_numbered(slot: Slot) -> bool:
    """Tell names that differ in one number, a date or a hash."""
    if is_clock(slot) or is_hash(slot):
        return True
    return len({re.sub(r"\d+(?=\D*$)", "", value) for value in slot.values}) == 1


def is_setting(slot: Slot) -> bool:
    """Tell names that end in a parameter and its value, as "pop50" does."""
    for value in slot.values:
        last = "".join(TOKEN.findall(value)[-1:])
        if not _SETTING.fullmatch(last) and not _SETTING.fullmatch(value):
            return False
    return True


def _token_spans(text: str) -> list[tuple[int, int]]:
    return [found.span() for found in TOKEN.finditer(text)]


def _merged(left: Slot, right: Slot, texts: Sequence[str]) -> Slot:
    """Make one slot that reaches from the start of one to the end of another."""
    spans = []
    for (start, _), (_, stop) in zip(left.spans, right.spans, strict=True):
        spans.append((start, stop))
    return _slot(right.part, texts, spans)


def _are_one_name(left: Slot, right: Slot) -> bool:
    """Tell whether two slots vary together, or are a method and its setting."""
    if left.role or right.role or is_clock(left) or is_clock(right):
        return False
    return not _crossed(left, right) or (vocabulary.are_methods(left.values) and is_setting(right))


def with_method_before(slot: Slot, texts: Sequence[str]) -> Slot | None:
    """Widen "n50" to "GA_n50", if it follows the name of a well-known method in every path."""
    spans = []
    for text, (start, stop) in zip(texts, slot.spans, strict=True):
        before = _token_spans(text[:start])
        if not before or not re.fullmatch(r"[nN][=-]?\d+", text[start:stop]):
            return None
        first, last = before[-1]
        if not vocabulary.are_methods([text[first:last]]):
            return None
        spans.append((first, stop))
    values = [text[start:stop] for text, (start, stop) in zip(texts, spans, strict=True)]
    return Slot(slot.part, spans, values)


def _are_complete(first: Slot, second: Slot) -> bool:
    """Tell whether each name of one slot comes with each of another."""
    pairs = set(zip(first.values, second.values, strict=True))
    return len(pairs) == len(set(first.values)) * len(set(second.values))


def _halves(slot: Slot, texts: Sequence[str], form: str, least: int) -> list[Slot]:
    """Split a slot in two, if each first half comes with each of at least so many second ones."""
    firsts = []
    seconds = []
    for value, (start, _) in zip(slot.values, slot.spans, strict=True):
        found = re.fullmatch(form, value)
        if slot.role or not found:
            return [slot]
        firsts.append((start, start + found.end(1)))
        seconds.append((start + found.start(2), start + found.end(2)))
    first = _slot(slot.part, texts, firsts)
    second = _slot(slot.part, texts, seconds)
    enough = len(set(first.values)) > 1 and len(set(second.values)) >= least
    return [first, second] if enough and _are_complete(first, second) else [slot]


def _split_further(slot: Slot, texts: Sequence[str]) -> list[Slot]:
    """Split names such as "GA_welded_beam" and "GA_spring" after the first word, and "ACO3"."""
    halves = _halves(slot, texts, r"([^_]+)_(.+)", 2)
    if len(halves) == 1:
        counts_runs = min(last_numbers(slot.values), default=0) < _MOST_RUNS
        return _halves(slot, texts, r"(\D+)(\d+)", 3) if counts_runs else halves
    return [slot] if is_setting(slot) or halves[1].role == "dimension" else halves


def slots_of(part: int, texts: Sequence[str]) -> list[Slot]:
    """Split one part of the paths into the stretches that vary."""
    if len(set(texts)) == 1:
        return []
    whole = _slot(part, texts, [(0, len(text)) for text in texts])
    tokens = list(map(_token_spans, texts))
    count = min(map(len, tokens))
    if count < 2:
        return _split_further(whole, texts)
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
        if slots and _are_one_name(slots[-1], slot):
            slot = _merged(slots.pop(), slot, texts)
        slots.append(slot)
    if len(slots) == 1 and not slots[0].role:
        whole.role = None
        return _split_further(whole, texts)
    if not slots:
        return [whole]
    if len(slots) > 1 and not _are_complete(*slots[:2]):
        # A name of two words, as in "DE_bent_cigar", may have given one of them to the method.
        both = replace(_merged(slots[0], slots[1], texts), role=None)
        halves = _split_further(both, texts)
        if len(halves) > 1:
            return halves + slots[2:]
    return _split_further(slots[0], texts) + slots[1:]


def _common_start(texts: Sequence[str]) -> str:
    start = min(texts)
    last = max(texts)
    while not last.startswith(start):
        start = start[:-1]
    return start


def shared_ends(slot: Slot) -> tuple[str, str]:
    """Give the words with which all of a slot's names begin and end, and which name nothing."""
    start = re.sub(r"[^_ ]*$", "", _common_start(slot.values))
    rests = [value.removeprefix(start) for value in slot.values]
    end = _common_start([rest[::-1] for rest in rests])[::-1]
    end = re.sub(r"^[^_ ]*", "", end)
    if not all(rest.removesuffix(end) for rest in rests) or re.search("[{}]", start + end):
        return "", ""
    is_number = rests[0].removesuffix(end).isdecimal()
    if is_number or is_setting(slot) or vocabulary.are_methods([start]):
        return "", end
    return start, end


def template(table: Table, slots: Sequence[Slot], fields: Mapping[int, str]) -> str:
    """Write the first table's path as a pattern. ``fields`` has the text for each slot."""
    parts = [re.sub("[{}]", "*", part) for part in table.parts]
    for number, slot in reversed(list(enumerate(slots))):
        start, stop = slot.spans[0]
        text = fields[number]
        if text == "{dimension}":
            text = with_dimension(slot.values[0])
        elif slot.role in (None, "method", REPEATED) and "{dimension}" not in text:
            text = text.join(shared_ends(slot))  # which keeps other kinds of files out
        parts[slot.part] = parts[slot.part][:start] + text + parts[slot.part][stop:]
    *folders, stem, sheet = parts
    first = min([slot.part for slot in slots] + [len(folders)])
    return "/".join(filter(None, [*folders[first:], stem + table.suffix, sheet]))
