"""Giving every table the labels that its path implies."""

from collections.abc import Sequence
from dataclasses import replace

from emstudy.logs import vocabulary
from emstudy.logs.logged import quoted
from emstudy.logs.paths.conventions import by_cec_names, by_mealpy_names
from emstudy.logs.paths.inference import infer, kinds_apart
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.patterns import by_pattern
from emstudy.logs.paths.questions import PathError, for_open_name
from emstudy.logs.paths.slots import DIMENSION, RUN, TOKEN
from emstudy.logs.refusals import Offer, offer


def _method_in_every_stem(stems: set[str]) -> str | None:
    """Find the name of a well-known method among the words that all file names share."""
    words = [set(TOKEN.findall(stem)) for stem in stems]
    for word in sorted(set.intersection(*words)):
        if vocabulary.are_methods([word]):
            return word
    return None


def _method_folder(table: Table, folders: Sequence[str]) -> str:
    """Give the innermost folder whose name stands for nothing else, or else the innermost."""
    for folder in reversed(folders):
        if vocabulary.are_problems([folder]) or folder in table.labels.values():
            continue
        if RUN.fullmatch(folder) or DIMENSION.fullmatch(folder):
            continue
        return folder
    return folders[-1]


def _name_method(table: Table, stems: set[str], pattern: str | None) -> None:
    """Where nothing that varies names the method, the file does, or else its folder.

    A name that the pattern has used is passed over, and if none is left the method has none.
    """
    if table.method and "method" not in table.labels:
        table.labels["method"] = table.method
        table.told["method"] = "the command line"
    if "method" in table.labels or not table.lacks("method"):
        return
    folders = [folder for folder in table.folders if folder not in table.spoken_for]
    stem_is_free = table.stem + table.suffix not in table.spoken_for
    by_file = len(stems) == 1 and (table.loose or not table.one_run) and table.stem != "fit"
    known = _method_in_every_stem(stems)
    if stem_is_free and (by_file or not folders):
        table.labels["method"] = table.stem
        table.told["method"] = "the file's name"
    elif known and not table.one_run and (stem_is_free or known in (pattern or "")):
        table.labels["method"] = known
        table.told["method"] = "the file's name"
    elif folders:
        table.labels["method"] = _method_folder(table, folders)
        table.told["method"] = "the folder's name"


def explain(tables: Sequence[Table], pattern: str | None) -> None:
    """Fill in each table's labels, from the pattern or else from what varies among the paths."""
    groups: dict[object, list[Table]] = {}
    for table in tables:
        lacking = (table.lacks("method"), table.lacks("problem"))
        kind = len(table.folders), bool(table.sheet), table.loose, table.one_run, lacking
        groups.setdefault(kind, []).append(table)
    alike = []
    for group in groups.values():
        alike += kinds_apart(group)
    for number, group in enumerate(alike):
        if pattern:
            by_pattern(group, pattern)
        elif not (by_cec_names(group) or by_mealpy_names(group)):
            infer(group)
        stems = {table.stem for table in group}
        for table in group:
            _name_method(table, stems, pattern)
            if not pattern and not table.method:
                # Paths were compared only within a group, so nothing explains why there are more.
                table.unexplained += (f"group {number}",)


def readings(tables: Sequence[Table]) -> list[Offer]:
    """Offer patterns for some tables as if there were no others, the likeliest first."""
    if len({len(table.folders) for table in tables}) > 1:
        return []
    copies = [replace(table, labels={}, told={}, other_ways=()) for table in tables]
    try:
        infer(copies)
    except PathError as question:
        return list(question.offers)
    if "{?}" in copies[0].advice:
        return for_open_name(copies)
    first = copies[0]
    guessed = ""
    if first.other_ways:
        role = "method" if "method" in first.labels else "run"
        guessed = f"{quoted(first.labels[role])} is a {role}"
    return [offer(guessed, pattern=first.advice), *first.other_ways]
