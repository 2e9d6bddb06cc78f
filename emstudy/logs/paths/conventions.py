"""The names that the CEC competitions, mealpy and jMetal prescribe for files."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from emstudy.logs.logged import listed
from emstudy.logs.paths.located import Table
from emstudy.logs.refusals import in_one_line, offer

_CEC = re.compile(r"(.+?)_F?(\d{1,4})_D?(\d{1,4})D?", re.IGNORECASE)
_CEC_2021 = re.compile(r"(.+?)_?(\([01]{3}\))")  # says whether bias, shift and rotation are on
_NUMBERS_ALONE = re.compile(rb"[-+.,;\d\t eE]+[\r\n]")  # a first line that is no header
USUAL_DIMENSIONS = {2, 5, 10, 15, 20, 30, 40, 50, 100, 200, 500, 1000}
_PYCMA = re.compile(r"(axlen\w*|sigvec|stddev|xmean|xrecentbest|x0|downsampled\w*)\.dat")
_JMETAL = re.compile(r"FUN\.\d+")


def _dimension_first(names: Sequence[tuple[str, ...]]) -> set[str] | None:
    """Find the methods whose files are named METHOD_DIMENSION_FUNCTION, as some entrants' are.

    That shows where the last number is no dimension. Give None if the numbers fit neither order.
    """
    first_numbers: dict[str, set[int]] = {}
    last_numbers: dict[str, set[int]] = {}
    for method, first, last in names:
        first_numbers.setdefault(method, set()).add(int(first))
        last_numbers.setdefault(method, set()).add(int(last))
    swapped = set()
    for method, lasts in last_numbers.items():
        firsts = first_numbers[method]
        if lasts <= USUAL_DIMENSIONS:
            if max(firsts) > 99:  # too large for the number of a function
                return None
            continue
        ends_with_function = len(lasts) > 5 and lasts <= set(range(1, 31))
        if not ends_with_function or not firsts <= USUAL_DIMENSIONS:
            return None
        swapped.add(method)
    return swapped


def _doubt_numbered_methods(tables: Sequence[Table]) -> None:
    """Warn of methods whose names differ only in a number, as problems, runs and settings do."""
    methods = sorted({table.labels.get("method", "") for table in tables})
    if len(methods) < 2 or len({re.sub(r"\d+", "0", method) for method in methods}) > 1:
        return
    start = re.split(r"\d", methods[0])[0]
    end = tables[0].advice.removeprefix("{?}/*")
    ways = [
        offer("they are problems", pattern=f"{start}{{problem2}}{end}"),
        offer("their runs belong together", pattern=f"{start}*{end}"),
    ]
    alert = in_one_line(f"In the paths, {listed(methods, 3)} are taken for methods.", ways)
    for table in tables:
        table.alerts += (alert,)


def by_cec_names(tables: Sequence[Table]) -> bool:
    """Read names such as DE_7_30.txt, which the CEC competitions prescribe."""
    fitting = []
    odd = []
    names = []
    for table in tables:
        found = _CEC.fullmatch(table.stem)
        if not found:
            odd.append(table)
            continue
        is_matrix = table.cells.layout in ("run-columns", "run-rows") and not table.one_run
        if not is_matrix or table.sheet or not table.lacks("problem"):
            return False
        if not any(map(str.isalpha, found[1])):
            return False
        fitting.append(table)
        names.append(found.groups())
    if 3 * len(odd) > len(tables):
        return False
    swapped = _dimension_first(names)
    if swapped is None:
        return False
    for table, (method, first, last) in zip(fitting, names, strict=True):
        if method in swapped:
            numbers = "{dimension}_{problem}"
            dimension = first
            function = last
        else:
            numbers = "{problem}_{dimension}"
            function = first
            dimension = last
        table.labels = {"problem": f"F{int(function)}", "dimension": dimension}
        transformed = _CEC_2021.fullmatch(method)
        if transformed:
            method = transformed[1]
            table.labels["problem"] += f" {transformed[2]}"
        if table.lacks("method"):
            table.labels["method"] = method
        table.told = dict.fromkeys(table.labels, "the file's name")
        table.unexplained = (*table.folders, method)
        table.advice = "{?}/*_" + numbers + table.suffix
    for table in odd:
        table.misnamed = "METHOD_FUNCTION_DIMENSION"
    _doubt_numbered_methods(fitting)
    return True


def _named_as_best_fit(folder: str, stem: str) -> bool:
    return folder == "best_fit" and stem.endswith("_best_fit")


def is_mealpy_best_fit(folder: str, stem: str, data: bytes) -> bool:
    """Tell mealpy's best_fit/METHOD_best_fit.csv, whose header names a problem for each column."""
    return _named_as_best_fit(folder, stem) and not _NUMBERS_ALONE.match(data)


def _mealpy_labels(table: Table) -> dict[str, str]:
    folders = ["", "", *table.place[:-2]]
    folder = folders[-1]
    if table.cells.layout == "long" or table.method:
        return {}
    if _named_as_best_fit(folder, table.stem) and not table.lacks("problem"):
        return {"method": table.stem.removesuffix("_best_fit")}
    if folders[-2] == "convergence" and table.stem.endswith("_convergence"):
        return {"method": folder, "problem": table.stem.removesuffix("_convergence")}
    return {}


def by_mealpy_names(tables: Sequence[Table]) -> bool:
    """Read the paths that mealpy's Multitask writes."""
    found = list(map(_mealpy_labels, tables))
    if 3 * found.count({}) > len(tables):
        return False
    for table, labels in zip(tables, found, strict=True):
        table.labels = labels
        table.told = dict.fromkeys(labels, "mealpy's paths")
        table.unexplained = table.folders
        if not labels and table.cells.timed:
            table.misnamed = "convergence/METHOD/PROBLEM_convergence"
        elif not labels:
            table.misnamed = "best_fit/METHOD_best_fit"
    return True


def is_jmetal_result(stem: str, data: bytes) -> bool:
    """Tell jMetal's FUN.RUN.tsv with one number, which is the final value of one objective."""
    return bool(_JMETAL.fullmatch(stem)) and len(data.replace(b",", b" ").split()) == 1


def beside_pycma(names: Sequence[str]) -> set[str]:
    """Find pycma's other files, in the folders that have its fit.dat."""
    paths = list(map(PurePosixPath, names))
    folders = {path.parent for path in paths if path.name == "fit.dat"}
    return {str(path) for path in paths if path.parent in folders and _PYCMA.fullmatch(path.name)}


def jmetal_points(names: Sequence[str]) -> set[str]:
    """Find jMetal's VAR.RUN.tsv, which has the point whose value is in FUN.RUN.tsv."""
    points = set()
    for path in map(PurePosixPath, names):
        if _JMETAL.fullmatch(path.stem):
            points.add(str(path.with_name(path.name.replace("FUN", "VAR", 1))))
    return points
