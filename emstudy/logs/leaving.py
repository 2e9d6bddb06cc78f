"""Which tables of a source are left out, and whether that takes a note, a warning or a refusal."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from emstudy.errors import InputError
from emstudy.logs import families, paths, roles, vocabulary
from emstudy.logs.choices import Choices, option
from emstudy.logs.found import Failure, Found
from emstudy.logs.logged import Logged, listed
from emstudy.logs.paths import Names, Table
from emstudy.logs.pooling import Piece
from emstudy.logs.refusals import Refusal, in_one_line, parts_of

_MOST_NOTED = 3  # files or sheets of one source that are left out
_MOST_WARNED = 2
_SUMMARY = 3  # the rank of a table with the least detail
DOUBT = "Left out, though it may hold runs"


def _is_exempt(table: Table, choices: Choices) -> bool:
    """Tell whether more than its name speaks for a table's runs."""
    if table.cells.layout == "long" and (not table.one_run or paths.has_run_number([table.stem])):
        return True
    # A pattern is the user's word, save that it cannot make a run of a statistic.
    return bool(choices.pattern) and not paths.is_unnumbered_run(table, choices.pattern)


def _leave_out_by_name(found: Found, choices: Choices) -> None:
    """Leave out the tables that are named as statistics of other tables' runs, or as remarks."""
    names = Names(found.tables, found.folders)
    # Among lone curves, one that is named as a mean may as well be that of another method.
    has_runs = any(not each.one_run or paths.has_run_number(each.parts) for each in found.tables)
    kept = []
    for each in found.tables:
        kind = None if _is_exempt(each, choices) else names.described_as(each.parts)
        is_statistic = kind == "statistic" or (kind == "extreme" and each.one_run)
        if kind == "remark":
            found.note_left_out(f"{each.cells.name} is named as other data than a run's values.")
        elif not is_statistic:
            kept.append(each)
        elif has_runs and (each.one_run or _detail(each) == _SUMMARY):
            found.note_left_out(f"{each.cells.name} is named as a statistic of other tables' runs.")
        else:
            reason = f"{each.cells.name} is named as a statistic."
            found.failures.append(Failure(roles.NoRunsError(reason), doubtful=True, table=each))
    found.tables = kept


def _detail(each: Table) -> int:
    """Rank a table: with counts, with checkpoints, with runs' final values, or with less."""
    if not each.cells.timed:
        return 2 if "run" in each.cells.columns else _SUMMARY
    return 1 if each.cells.unit == "checkpoint" else 0


def _keep_fullest(found: Found) -> None:
    """Leave out the tables that say less than others, as a summary does beside the runs."""
    fullest = min(map(_detail, found.tables), default=0)
    kept = []
    for each in found.tables:
        if _detail(each) == fullest:
            kept.append(each)
            continue
        reason = f"{each.cells.name} says less of the runs' course than the other tables."
        methods = [] if each.lacks("method") or each.method else each.cells.distinct_texts("method")
        found.failures.append(Failure(roles.NoRunsError(reason), each.parts, True, methods, each))
    found.tables = kept


def is_side_file(found: Found, parts: Sequence[str]) -> bool:
    """Tell a file that is named as a summary, weights or the like, beside tables that are not."""
    own = paths.side_words(parts)
    return any(not own <= paths.side_words(each.parts) for each in found.tables)


def _likeliest(found: Found, failures: Sequence[Failure]) -> Failure:
    """Find the file that is likeliest to hold the runs, so that the question is of it."""
    for failure in failures:
        if isinstance(failure.error, roles.DirectionError):
            return failure
    by_table = {failure.table: failure for failure in failures if failure.table}
    if not by_table:
        return failures[0]
    return by_table[families.of(found, list(by_table))[0][0]]


def _raise_if_serious(found: Found, choices: Choices) -> None:
    """Raise what went wrong in a source, unless the file is beside the point."""
    long_tables = [each for each in found.tables if each.cells.layout == "long"]
    serious = []
    for failure in found.failures:
        # An option for one odd matrix would be forced on the many that need none.
        is_odd = bool(parts_of(failure.error)[1]) and len(found.tables) > 3 * len(found.unread)
        if isinstance(failure.error, roles.WideError) and (long_tables or is_odd):
            failure.doubtful = True
        elif isinstance(failure.error, roles.NoRunsError):
            continue
        elif is_side_file(found, failure.parts):
            failure.doubtful = True
        else:
            serious.append(failure)
    names = Names(found.tables, found.folders)
    unclear = []
    for failure in found.unclear:
        if not names.described_as(failure.parts) and not is_side_file(found, failure.parts):
            unclear.append(failure)
    has_curves = any(each.cells.timed for each in long_tables)
    if not has_curves and len(unclear) > len(found.tables):
        serious += unclear
    if not serious:
        return
    failure = _likeliest(found, serious)
    if isinstance(failure.error, roles.DirectionError):
        raise failure.error  # once that is answered, the other files are left out unasked
    question = families.question(found, choices)
    doubt, offers, remark = parts_of(failure.error)
    if question:
        own = [each for each in families.of(found, found.unread) if failure.table in each]
        if offers and own and families.offers(found, own[0]):
            raise question
        # A fault is always named, since it may lie in a file of runs.
        raise Refusal(doubt, offers + question.offers, remark)
    if found.tables and not choices.pattern:
        offers += tuple(families.offers(found, found.tables, "it holds no runs")[:1])
    if found.tables and not offers:
        remark += " To read only some files or sheets, give --pattern or --select sheet=NAME."
    raise Refusal(doubt, offers, remark.strip()) if found.tables else failure.error


def sort_out(found: Found, choices: Choices) -> None:
    """Keep the tables that hold a source's runs. Raise if there are none, or a fault is serious."""
    _leave_out_by_name(found, choices)
    _keep_fullest(found)
    _raise_if_serious(found, choices)
    if found.tables or found.logs:
        return
    if len(found.failures) == 1 and found.path.is_file():
        raise found.failures[0].error
    reasons = [str(failure.error) for failure in found.failures]
    reasons += found.alerts + found.notes
    if found.passed_over and not choices.pattern:
        ending = option("--pattern", f"*{next(iter(found.passed_over)).suffix}")
        reasons.append(f"To read text tables with another ending, give one such as {ending}.")
    nothing = f"{found.path} has no runs: no table, COCO log or IOHprofiler log."
    raise InputError("\n".join([nothing, *reasons[:8]]))


def _missed(found: Found, pieces: Sequence[Piece]) -> list[Failure]:
    """List what is left out, and may have runs that no other table gave."""
    doubtful = [failure for failure in found.failures if failure.doubtful]
    if not doubtful:
        return []
    labels: dict[Table, list[str]] = {}
    methods = set()
    for table, part in pieces:
        labels.setdefault(table, []).extend([part.method, part.function])
        methods.add(part.method.casefold())
    names = Names(list(labels), found.folders, labels)
    # A case's only curve may be a mean or an example, beside a table of all the runs' ends.
    cases = Counter((part.method, part.function, part.dimension) for _, part in pieces)
    lone_curves = all(table.one_run for table in labels) and set(cases.values()) == {1}
    missed = []
    for failure in doubtful:
        if isinstance(failure.error, roles.MissingColumnError):
            is_read = bool(paths.side_words(failure.parts))
        elif lone_curves and failure.table and not paths.side_words(failure.parts):
            is_read = False
        elif failure.methods:
            is_read = methods.issuperset(map(str.casefold, failure.methods))
        else:
            is_read = bool(failure.parts and names.described_as(failure.parts))
        if not is_read:
            missed.append(failure)
    return missed


def _warnings(found: Found, missed: Sequence[Failure]) -> list[str]:
    """Name the likeliest families that are left out, each with the option that reads it."""
    by_table = {failure.table: failure for failure in missed if failure.table}
    lines = [f"{DOUBT}: {failure.error}" for failure in missed if not failure.table]
    for rank, family in enumerate(families.of(found, list(by_table))):
        error = by_table[family[0]].error
        doubt, ways, _ = parts_of(error)
        if len(family) > 1:
            doubt += f" Likewise {len(family) - 1} more."
        if rank < _MOST_WARNED and (ways or isinstance(error, roles.NoRunsError)):
            ways = tuple(families.offers(found, family)) or ways
        lines.insert(rank, in_one_line(f"{DOUBT}: {doubt}", ways[:1]))
    return _first_few(lines, _MOST_WARNED, ", though they may hold runs")


def _first_few(lines: list[str], most: int, tail: str) -> list[str]:
    """Name the first few files or sheets, and count the rest."""
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"{len(lines) - most} more files or sheets are left out{tail}."]


def _passed_over(found: Found) -> list[str]:
    """Warn of files that were not read, though their header or their name is like a table's."""
    known: set[str] = set()
    for table in found.tables:
        known |= paths.words(table.parts)
    stems = {re.sub(r"\d+", "0", table.stem) for table in found.tables}
    headings = {table.heading for table in found.tables if table.heading}
    paths_name_methods = all(table.lacks("method") for table in found.tables)
    missed = []
    for file, heading in found.passed_over.items():
        new = paths.words([*file.parent.parts, file.stem]) - known
        named_alike = re.sub(r"\d+", "0", file.stem) in stems and any(map(str.isalpha, new))
        names_method = named_alike or any(vocabulary.are_methods([word]) for word in new)
        has_same_header = heading in headings and not paths.side_words([file.stem])
        if has_same_header or (names_method and paths_name_methods):
            missed.append(str(file))
    if not missed:
        return []
    return [
        f"{DOUBT}: {listed(missed, 2)}. A text table with any ending is read if --pattern matches "
        "it, and NAME=PATH adds a source."
    ]


def with_remarks(parts: Sequence[Logged], found: Found, pieces: Sequence[Piece]) -> list[Logged]:
    """Add what is said of a whole source to all that came from it."""
    missed = _missed(found, pieces)
    others = [
        f"Left out: {parts_of(each.error)[0]}" for each in found.failures if each not in missed
    ]
    alerts = found.alerts + _warnings(found, missed) + _passed_over(found)
    notes = found.notes + _first_few(others, _MOST_NOTED, "")
    remarked = []
    for part in parts:
        remarked.append(replace(part, notes=(*part.notes, *notes), alerts=(*part.alerts, *alerts)))
    return remarked
