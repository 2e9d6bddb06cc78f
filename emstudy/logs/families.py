"""The kinds of tables in one source, and the question which of them has the runs.

A folder of results also has summaries, times, solutions and the like. Tables are of one family if
they agree in their ending, depth, header and shape, and in words such as "fitness" or "time".
"""

import math
import re
from collections.abc import Sequence

from emstudy.errors import InputError
from emstudy.logs import paths, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.found import Failure, Found
from emstudy.logs.logged import quoted
from emstudy.logs.paths import Table
from emstudy.logs.pooling import Piece
from emstudy.logs.refusals import DIRECTIONS, Offer, Refusal, offer, parts_of
from emstudy.logs.roles import NoRunsError

Family = list[Table]

_RAW = re.compile("raw|results?|runs?|seeds?|trials?|details|convergence|history|logbook|fitness")
_MOST_OFFERS = (3, 2, 1, 1)  # for the likeliest family, the next, and so on
_LONG_PATH = 40  # characters
_FAR_BEHIND = 3  # in promise


def heading(data: bytes) -> frozenset[str]:
    """Give the words of a text's first line, if it is a header of several columns."""
    line = data[:4096].lstrip().partition(b"\n")[0].decode(errors="replace")
    if "\0" in line or not re.search("[,;\t]", line):
        return frozenset()
    return frozenset(re.findall(r"[^\W\d_]{2,}", line.casefold())) - {"nan", "inf"}


def _key(found: Found, table: Table) -> tuple[object, ...]:
    is_vector = 1 in (table.cells.size or ())
    kinds = paths.kind_words(table.parts[len(found.folders) :])
    return kinds, table.suffix, len(table.folders), bool(table.sheet), table.heading, is_vector


def _promise(family: Family) -> float:
    """Weigh what speaks for runs: many numbers, a reading that shows runs, and the name."""
    table = family[0]
    promise = math.log10(len(family) * (1 + sum(each.size for each in family)))
    if len(table.distinct_runs()) > 1 or not {"run", "seed"}.isdisjoint(table.heading):
        promise += 2
    elif table.is_long_log:
        promise += 1.5
    elif paths.side_words(table.parts):
        promise -= 2
    if any(map(_RAW.fullmatch, paths.words(table.parts[-2:]))):
        promise += 1
    return promise


def of(found: Found, tables: Sequence[Table]) -> list[Family]:
    """Sort tables into families. The likeliest to have the runs comes first."""
    families: dict[object, Family] = {}
    for table in dict.fromkeys(tables):
        families.setdefault(_key(found, table), []).append(table)
    return sorted(families.values(), key=_promise, reverse=True)


def _named(found: Found, family: Family) -> str:
    table = family[0]
    path = "/".join([*table.folders[len(found.folders) :], table.stem + table.suffix])
    name = quoted(path if len(path) < _LONG_PATH else table.stem + table.suffix)
    if table.sheet:
        name = f"sheet {quoted(table.sheet)}" + ("" if table.loose else f" of {name}")
    return name if len(family) == 1 else f"{name} and {len(family) - 1} like it"


def offers(found: Found, family: Family, condition: str = "") -> list[Offer]:
    """Give the ways to read one family and no other, with the roles of its paths."""
    table = family[0]
    condition = condition or f"the runs are in {_named(found, family)}"
    if table.loose and table.sheet and len(family) == 1:
        return [offer(condition, select={"sheet": table.sheet})]
    own = {each.place for each in family}
    others = [each for each in [*found.tables, *found.unread] if each.place not in own]
    ways = []
    for way in paths.readings(family):
        pattern = paths.narrowed(way.added.pattern or "", family, others)
        if pattern:
            joined = ", and ".join(filter(None, [condition, way.condition]))
            ways.append(offer(joined, pattern=pattern))
    return ways


def _user_has_chosen(choices: Choices) -> bool:
    return bool(choices.pattern) or "sheet" in choices.select


def question(found: Found, choices: Choices) -> Refusal | None:
    """Ask which family has the runs, unless there is only one or the user has said."""
    families = of(found, [*found.tables, *found.unread])
    return None if len(families) < 2 or _user_has_chosen(choices) else _which(found, families)


def _which(found: Found, families: Sequence[Family]) -> Refusal:
    answers = []
    for family, most in zip(families, _MOST_OFFERS, strict=False):
        if _promise(family) > _promise(families[0]) - _FAR_BEHIND or family[0] in found.tables:
            answers += offers(found, family)[:most] or offers(found, family[:1])
    if len(of(found, found.tables)) > 1:
        answers += offers(found, found.tables, "every table has runs")[:1]
    name = quoted(found.path.name or found.path)
    return paths.PathError(
        f"{name} has {len(families)} kinds of tables, and it is not clear which has the runs.",
        answers,
        paths.OTHER_ROLES if any("{" in each.options for each in answers) else "",
    )


def _are_mixed(found: Found, tables: Sequence[Table]) -> bool:
    return not all(each.is_long_log for each in tables) and len(of(found, tables)) > 1


def instead_of(error: InputError, found: Found, choices: Choices) -> Refusal | None:
    """Ask for the family first, where an error may be of tables that are beside the point."""
    doubt, answers, remark = parts_of(error)
    has_rivals = any(not paths.side_words(each.parts) for each in found.unread)
    has_runs = any(not each.one_run or paths.has_run_number(each.parts) for each in found.tables)
    is_open = _are_mixed(found, found.tables) or (has_rivals and not (has_runs and answers))
    asked = question(found, choices) if is_open and answers != DIRECTIONS else None
    if asked and not answers:
        return Refusal(doubt, asked.offers, remark)  # the fault may as well lie in a file of runs
    return asked


def _may_be_joined(found: Found, pieces: Sequence[Piece]) -> bool:
    """Tell whether the tables that gave runs are clearly of one experiment."""
    tables = list(dict.fromkeys(table for table, _ in pieces))
    if not _are_mixed(found, tables):
        return True
    name_methods = all("method" in each.cells.columns for each in tables)
    if len({_key(found, each)[0] for each in tables}) > 1 and not name_methods:
        return False
    # Methods are often run by different programs, each of which writes its own kind of file.
    family_of: dict[str, object] = {}
    for table, part in pieces:
        key = _key(found, table)
        if family_of.setdefault(part.method, key) != key:
            return False
    return name_methods or all(map(vocabulary.may_be_method, family_of))


def of_one_experiment(found: Found, pieces: list[Piece], choices: Choices) -> list[Piece]:
    """Keep several families from being read together unasked. Long logs go before all others."""
    if _user_has_chosen(choices) or _may_be_joined(found, pieces):
        return pieces
    kept = [(table, part) for table, part in pieces if table.is_long_log]
    if not kept:
        raise _which(found, of(found, [*found.tables, *found.unread]))
    for table in dict.fromkeys(table for table, _ in pieces if not table.is_long_log):
        reason = NoRunsError(f"{table.cells.name} is of another kind than the long tables.")
        found.failures.append(Failure(reason, doubtful=True, table=table))
    return kept
