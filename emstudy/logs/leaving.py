"""Which tables of a source are left out, and whether that takes a note, a warning or a refusal."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from emstudy.errors import InputError
from emstudy.logs import paths, roles
from emstudy.logs.choices import Choices, option
from emstudy.logs.found import Failure, Found
from emstudy.logs.logged import Logged, listed
from emstudy.logs.paths import Names, Table
from emstudy.logs.pooling import Piece
from emstudy.logs.refusals import Refusal, parts_of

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
            reason = (
                f"{each.cells.name} is named as a statistic. If it has runs of its own, rename it, "
                "or give a --pattern that matches it."
            )
            found.failures.append(Failure(roles.NoRunsError(reason), doubtful=True))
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
        found.failures.append(Failure(roles.NoRunsError(reason), each.parts, True, methods))
    found.tables = kept


def _narrower(found: Found, failure: Failure, choices: Choices) -> str:
    """Say how to read only the tables that gave no trouble."""
    pattern = None
    if not choices.pattern and not isinstance(failure.error, roles.UnclearError):
        pattern = paths.pattern_without(found.tables, failure.parts)
    if pattern:
        return f"If it holds no runs, leave it out with {option('--pattern', pattern)}."
    return "To read only some files or sheets, give --pattern or --select sheet=NAME."


def is_side_file(found: Found, parts: Sequence[str]) -> bool:
    """Tell a file that is named as a summary, weights or the like, beside tables that are not."""
    own = paths.side_words(parts)
    return any(not own <= paths.side_words(each.parts) for each in found.tables)


def _likeliest_first(unclear: Sequence[Failure]) -> list[Failure]:
    """Put first the files that are likeliest to hold the runs, so that the question is of them."""

    def complaint(failure: Failure) -> str:
        return re.sub(r"'[^']*'|\d+", "", str(failure.error))

    alike = Counter(map(complaint, unclear))

    def unlikeliness(failure: Failure) -> tuple[bool, bool, int]:
        recognised = isinstance(failure.error, roles.DirectionError)
        return not recognised, bool(paths.side_words(failure.parts)), -alike[complaint(failure)]

    return sorted(unclear, key=unlikeliness)


def _raise_if_serious(found: Found, choices: Choices) -> None:
    """Raise what went wrong in a source, unless the file is beside the point."""
    long_tables = [each for each in found.tables if each.cells.layout == "long"]
    serious = []
    for failure in found.failures:
        if isinstance(failure.error, roles.WideError) and long_tables:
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
        serious = _likeliest_first(unclear) + serious
    if not serious:
        return
    if isinstance(serious[0].error, roles.DirectionError):
        raise serious[0].error  # once that is answered, the other files are left out unasked
    size = getattr(serious[0].error, "size", None)
    if size and size[0] == 1 and len(unclear) > 1:
        raise InputError(
            f"{serious[0].error}\nIf each number of such a row is a run's final value, give "
            "--layout run-columns."
        )
    if found.tables or len(found.failures) > len(serious):
        doubt, offers, remark = parts_of(serious[0].error)
        raise Refusal(doubt, offers, f"{remark} {_narrower(found, serious[0], choices)}".strip())
    raise serious[0].error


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
    missed = []
    for failure in doubtful:
        if failure.methods:
            is_read = methods.issuperset(map(str.casefold, failure.methods))
        else:
            is_read = bool(failure.parts and names.described_as(failure.parts))
        if not is_read:
            missed.append(failure)
    return missed


def _misnamed_alerts(found: Found) -> list[str]:
    by_convention: dict[str, list[str]] = {}
    for each in found.tables:
        if each.misnamed:
            by_convention.setdefault(each.misnamed, []).append(each.stem + each.suffix)
    alerts = []
    for convention, names in by_convention.items():
        alerts.append(
            f"Left out, though they may hold runs: {listed(names, 2)}. To include them, name them "
            f"{convention}, as the other files are."
        )
    return alerts


def _first_few(failures: Sequence[Failure], most: int, head: str, tail: str) -> list[str]:
    """Name the first few files or sheets, and count the rest."""
    lines = [f"{head}: {failure.error}" for failure in failures[:most]]
    if len(failures) > most:
        lines.append(f"{len(failures) - most} more files or sheets are left out{tail}.")
    return lines


def with_remarks(parts: Sequence[Logged], found: Found, pieces: Sequence[Piece]) -> list[Logged]:
    """Add what is said of a whole source to all that came from it."""
    missed = _missed(found, pieces)
    others = [failure for failure in found.failures if failure not in missed]
    alerts = found.alerts + _misnamed_alerts(found)
    alerts += _first_few(missed, _MOST_WARNED, DOUBT, ", though they may hold runs")
    notes = found.notes + _first_few(others, _MOST_NOTED, "Left out", "")
    remarked = []
    for part in parts:
        remarked.append(replace(part, notes=(*part.notes, *notes), alerts=(*part.alerts, *alerts)))
    return remarked
