"""Whether a table's name says that it only describes the runs of other tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from emstudy.logs import vocabulary
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.slots import RUN, TOKEN

Kind = Literal["statistic", "remark", "extreme", "result"]

_WORDS: dict[Kind, re.Pattern[str]] = {
    "statistic": re.compile(
        "(mean|avg|average|median|std|stdev|sd|deviation|variance|stat|statistic)s?|"
        "ranks|summary|averaged|aggregated?|wilcoxon|friedman|pvalues?|resumen|resumo"
    ),
    "remark": re.compile(
        "(time|runtime|timing|duration|pos|position|solution|config|setting|param|parameter|"
        "note)s?|readme|version|metadata|diversity|complexity"
    ),
    # These also name methods, as in DE_best, so they show a statistic only beside numbered runs.
    "extreme": re.compile("best|worst|min|max"),
    "result": re.compile(
        "(result|run|value|error|score|cost|curve|final|log|table|sheet)s?|"
        "raw|details|loss|fit|fitness|convergence|history|data|all|total|overall|standard|of"
    ),
}
# These also name methods, so they count only against a file that cannot be read.
_POINT = re.compile("(weight|genome|chromosome|individual|population|model|checkpoint)s?")


def words(names: Iterable[str]) -> set[str]:
    """Gather the words of some names."""
    return set(vocabulary.camel_words(" ".join(names)))


def kind_of(word: str) -> Kind | None:
    """Say what kind of numbers a word stands for. Give None if it may name a method or problem."""
    for kind, expression in _WORDS.items():
        if expression.fullmatch(word):
            return kind
    return None


def side_words(parts: Sequence[str]) -> set[str]:
    """Find the words, such as "summary" or "weights", in the name of a file and its sheet."""
    found = set()
    for word in words(parts[-2:]):
        if kind_of(word) in ("statistic", "remark") or _POINT.fullmatch(word):
            found.add(word)
    return found


def kind_words(parts: Sequence[str]) -> frozenset[str]:
    """Find the words in a path that say what kind of numbers a table has."""
    found = set()
    for word in words(parts):
        word = word.rstrip("0123456789")
        if kind_of(word) not in (None, "extreme") or _POINT.fullmatch(word):
            found.add(word.removesuffix("s"))
    return frozenset(found - {"standard", "of", "all", "sheet", "table", "data", "run"})


def has_run_number(parts: Sequence[str]) -> bool:
    """Tell whether a path has a word such as "run3", or ends in a number of its own."""
    tokens = TOKEN.findall(" ".join(parts))
    return any(map(RUN.fullmatch, tokens)) or any(map(str.isdecimal, tokens[-1:]))


def _shows_no_runs(own: set[str]) -> bool:
    return any(kind_of(word) in ("statistic", "remark") for word in own)


def _same_name(table: Table, parts: Sequence[str]) -> bool:
    """Tell a table's namesake, which lies in its folder, or in one above or below that."""
    *folders, stem, sheet = parts
    in_line = all(own == other for own, other in zip(folders, table.folders, strict=False))
    return in_line and stem == table.stem and sheet == table.sheet


class Names:
    """The words in the paths of a source's tables, and in the labels of their runs."""

    def __init__(
        self,
        tables: Sequence[Table],
        root: Sequence[str],
        labels: Mapping[Table, Sequence[str]] | None = None,
    ) -> None:
        self._depth = len(root)  # the source's own name says nothing of one table in it
        self._tables = set(tables)
        self._words: dict[Table, set[str]] = {}
        self._with_word: dict[str, set[Table]] = {}
        for table in tables:
            own_labels = labels[table] if labels else []
            self._words[table] = words([*table.parts[self._depth :], *own_labels])
            for word in self._words[table]:
                self._with_word.setdefault(word, set()).add(table)

    def described_as(self, parts: Sequence[str]) -> Kind | None:
        """Say what a path adds to that of some table, as "DE_F1_mean" does to "DE_F1".

        Give None if it may name a method, problem or run that no table has.
        """
        own = words(parts[self._depth :])
        twins = self._tables
        for word in own:
            if not kind_of(word):
                twins = twins & self._with_word.get(word, set())
        found: set[Kind | None] = set()
        for twin in twins:
            if _same_name(twin, parts):
                found.add("result")
            elif not _shows_no_runs(self._words[twin] - own):
                added = set(map(kind_of, own - self._words[twin]))
                found |= _holding_beside(twin, added, parts)
        for kind in _WORDS:
            if kind in found:
                return kind
        return None


def _holding_beside(twin: Table, kinds: set[Kind | None], parts: Sequence[str]) -> set[Kind | None]:
    """Keep those of the kinds in a path that it can have beside this table."""
    lone_curve = twin.one_run and not has_run_number(twin.parts)
    if lone_curve or not twin.cells.timed:
        return kinds & {"statistic", "remark"}  # the twin may itself be the mean, or the summary
    if "extreme" in kinds and (not twin.one_run or has_run_number(parts)):
        return (kinds - {"extreme"}) | {"result"}
    return kinds
