"""Headers of a wide table that say two things at once, such as "DE_mean" or "DE_F1"."""

import re
from collections.abc import Sequence

from emstudy.logs import vocabulary

Halves = tuple[list[str], list[str]]

_LEAST_RUNS = 3
_DIMENSION = re.compile(
    r"(?<![^\W_])(?:d(?:im)?[ =_]*([1-9]\d{0,5})|([1-9]\d{0,5})d)(?![^\W_])", re.IGNORECASE
)


def _split(headers: Sequence[str], pattern: str) -> Halves | None:
    firsts = []
    seconds = []
    for header in headers:
        found = re.fullmatch(pattern, header.strip())
        if not found:
            return None
        firsts.append(found[1])
        seconds.append(found[2])
    return firsts, seconds


def _splits_at_either_end(headers: Sequence[str], word_last: str, word_first: str) -> list[Halves]:
    """Split a word off the headers' end, and off their start. Each way gives the words second."""
    ways = []
    at_end = _split(headers, word_last)
    if at_end:
        ways.append(at_end)
    at_start = _split(headers, word_first)
    if at_start:
        words, rests = at_start
        ways.append((rests, words))
    return ways


def _splits_at_a_word(headers: Sequence[str]) -> list[Halves]:
    return _splits_at_either_end(headers, r"(.+?)[\W_]+([^\W_]+)\W*", r"([^\W_]+)[\W_]+(.+)")


def with_statistics(headers: Sequence[str]) -> Halves | None:
    """Split headers such as "DE_mean" and "DE_std" into names and measures."""
    names = []
    measures = []
    for header in headers:
        last = re.fullmatch(r"(.+?)[\W_]+(\w+?)\W*", header)
        first = re.fullmatch(r"(\w+?)[\W_]+(.+)", header)
        if last and vocabulary.is_statistic(last[2]):
            names.append(last[1])
            measures.append(last[2])
        elif first and vocabulary.is_statistic(first[1]):
            names.append(first[2])
            measures.append(first[1])
        else:
            return None
    return names, measures


def with_measures(headers: Sequence[str]) -> Halves | None:
    """Split headers such as "Cost GA" and "Evals GA" into names and measures."""
    for names, measures in _splits_at_a_word(headers):
        names = _spelt_alike(names)
        measures = _spelt_alike(measures)
        crossed = len(set(names)) < len(names) and len(set(measures)) > 1
        if crossed and any(map(vocabulary.is_measure, measures)):
            return names, measures
    return None


def crossed(headers: Sequence[str]) -> Halves | None:
    """Split headers that join each of some names with each of some others, in any language."""
    at_a_mark = _split(headers, r"(.+?)(?: [-–/|] |: | ?\()(.+)")
    for names, words in filter(None, [at_a_mark, *_splits_at_a_word(headers)]):
        sizes = (len(set(names)), len(set(words)))
        numbered = "".join(words).isdecimal()  # runs, or variants of a method
        if min(sizes) > 1 and sizes[0] * sizes[1] == len(set(headers)) and not numbered:
            return names, [word if "(" in word else word.rstrip(")") for word in words]
    return None


def with_dimensions(headers: Sequence[str]) -> Halves | None:
    """Split headers such as "Mean_D10" or "30D" into what is left and the dimensions."""
    rests = []
    dimensions = []
    for header in headers:
        found = _DIMENSION.search(header)
        if not found:
            return None
        rests.append(_DIMENSION.sub(" ", header).strip(" _-()"))
        dimensions.append(found[1] or found[2])
    # D1, D2 and D3 are as likely data sets.
    return (rests, dimensions) if "1" not in dimensions and len(set(dimensions)) > 1 else None


def _spelt_alike(names: Sequence[str]) -> list[str]:
    """Write names that differ only in letter case as the first of them is written."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name.casefold(), name)
    return [first[name.casefold()] for name in names]


def with_problems(headers: Sequence[str]) -> Halves | None:
    """Split headers such as "DE_F1" or "Sphere PSO" into methods and problems."""
    ways = _splits_at_either_end(headers, r"(.+)[-_ /:]([^\W_]+)", r"([^\W_]+)[-_ /:](.+)")
    for methods, problems in ways:
        several = len(set(problems)) > 1
        if several and vocabulary.are_problems(problems) and vocabulary.are_methods(methods):
            return methods, problems
    return None


def with_numbers(headers: Sequence[str]) -> Halves | None:
    """Split headers such as "DE_1" and "PSO_1", if every name has the same numbers, in a row."""
    split = _split(headers, r"(.*[^\d\W_]|.+(?=[\W_]))[\W_]*(\d{1,4})")
    if not split:
        return None
    numbers: dict[str, list[int]] = {}
    for name, number in zip(*split, strict=True):
        numbers.setdefault(name, []).append(int(number))
    count = len(headers) // len(numbers)
    counting = (list(range(count)), list(range(1, count + 1)))
    alike = all(sorted(each) in counting for each in numbers.values())
    return split if alike and count >= _LEAST_RUNS else None
