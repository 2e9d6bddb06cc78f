"""Analysing runs that were made elsewhere."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emstudy import logs
from emstudy.api import arguments
from emstudy.api.results import Results, load_results, put_report
from emstudy.api.running import home_of
from emstudy.errors import DamagedError, InputError
from emstudy.filenames import MANIFEST
from emstudy.logs import Logged, Source, choices, files, joining, matching
from emstudy.logs.logged import LARGEST_COUNT, Reading, printable, quoted
from emstudy.logs.sources import named_sources, renamed
from emstudy.report.figures import user_style
from emstudy.running.recompute import portable_case
from emstudy.storage import folder, importing, writing
from emstudy.storage.manifest import StoredCase, read_manifest
from emstudy.study.keys import Study
from emstudy.values import finite, whole

_USUAL_EPSILON = [1.0, 1e-2, 1e-5, 1e-8]


def _bbob_function(info: StoredCase) -> str | None:
    """Name a case's BBOB function, without the instance, if it is just as BBOB defines it."""
    bbob = re.fullmatch(r"(bbob-f\d+)-i\d+", info.function)
    if not bbob or info.start or info.minimum_given:
        return None
    has_usual_box = np.isin(info.bounds, (-5, 5)).all()
    return bbob[1] if has_usual_box else None


def _logs_of(results: Results) -> Iterator[Logged]:
    """Take results of ours as logs. Runs whose improvements are not stored are replayed."""
    last = results.keys.levels[-1]
    stopped = []
    if last > 0:
        stopped.append(f"The runs of {quoted(results.keys.name)} stopped at ε = {last:g}.")
    for label, info in results.infos.items():
        runs = range(results.count(label))
        lengths = results.column(label, "evaluations")[:, -1]
        found = results.improvements_of(label)
        if info.portable:
            found = portable_case(results, label).optimizer.run(runs).improvements
        # As in COCO's logs, BBOB's instances are runs of one function, and values are gaps.
        bbob = _bbob_function(info)
        name = info.function if info.origin else re.sub(r" n=\d+", "", info.problem)
        log = Logged(
            problem=info.problem,
            function=bbob or name,
            method=info.method,
            dimension=info.dimension or None,
            minimum=info.minimum if info.minimum_known else None,
            minimum_given=info.minimum_given,
            maximize=info.maximize,
            unit=info.unit,
            improvements=found[found["evaluations"] <= lengths[found["run"]]],
            lengths=lengths,
            run_names=tuple(map(str, runs)),
            origin=info.origin or "emstudy study",
            sparse=False,
            notes=(*info.remarks, *stopped),
            reading=Reading(**info.reading),
            budget=info.given_budget or None,
            alerts=info.alerts,
            resolution=info.resolution,
            infeasible=info.lowest_value.value == np.inf,
        )
        yield matching.as_gaps(log) if bbob else log


def _with_own(found: list[Logged], own: list[Results], given: list[str | None]) -> list[Logged]:
    """Add our own results. A method whose name another source has too gets its study's name."""
    parts = []
    for name, results in zip(given, own, strict=True):
        parts.append(joining.join(renamed(list(_logs_of(results)), name)))
    sources_with_method: Counter[str] = Counter()
    for part in (found, *parts):
        sources_with_method.update({log.method for log in part})

    titles = [results.keys.name for results in own]
    together = list(found)
    for place, (title, part) in enumerate(zip(titles, parts, strict=True), 1):
        suffix = title if titles.count(title) == 1 else f"{title} {place}"
        for log in part:
            if sources_with_method[log.method] > 1:
                together.append(replace(log, method=f"{log.method} ({suffix})"))
            else:
                together.append(log)
    return together


def _targets(given: list[float], found: list[Logged], own: list[Results]) -> list[float]:
    """Choose the epsilons, and refuse those of which the runs can say nothing."""
    unknown = next((log.problem for log in found if log.minimum is None), None)
    if unknown:
        if given:
            raise InputError(
                f"epsilon needs the minimum of {quoted(unknown)}, which its source does not give. "
                "Give it with --minimum (minimum= in Python), or leave epsilon out."
            )
        return []
    if not own:
        return given or _USUAL_EPSILON
    first_to_stop = max(own, key=lambda results: results.keys.levels[-1]).keys
    stopped_at = first_to_stop.levels[-1]
    if given and given[-1] < stopped_at:
        raise InputError(
            f"the runs of {quoted(first_to_stop.name)} stopped at ε = {stopped_at:g}, and "
            f"say nothing of ε = {given[-1]:g}. Give larger ones, or run it with stop = false."
        )
    return given or list(first_to_stop.epsilon) or _USUAL_EPSILON


def _check_replaceable(home: Path) -> None:
    """Refuse to replace runs that a study made. An earlier analysis may be replaced."""
    if (home / MANIFEST).exists():
        with suppress(DamagedError, KeyError, TypeError):
            old = read_manifest(home)
            if not all(info.get("origin") for info in old["cases"]):
                raise InputError(
                    f"{home} holds the runs of the study {old['study']['name']!r}, and is left "
                    "alone. Choose another folder with --out."
                )


def _is_ours(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return files.holds_results(Path(source).expanduser())
    return isinstance(source, Results)


def default_name(sources: Sequence[Any]) -> str:
    """Name an analysis after its source."""
    if len(sources) > 1 or _is_ours(sources[0]):
        return "comparison"
    if not isinstance(sources[0], str | os.PathLike):
        return "runs"
    stem = Path(sources[0]).resolve().name.partition(".")[0]
    return printable(stem)[:100] or "runs"


def analyze(
    source: Source | Results | Sequence[Any] | Mapping[str, Any],
    epsilon: float | Sequence[float] | None = None,
    minimum: float | None = None,
    out: str | Path | None = None,
    *,
    maximize: bool | None = None,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    pattern: str | None = None,
    budget: int | str | None = None,
    select: Mapping[str, Any] | None = None,
    name: str | None = None,
    svg: bool = False,
    style: str | Path | None = None,
) -> Results:
    """Analyse runs from a table, from COCO's or IOHprofiler's logs, or from results of emstudy.

    Parameters
    ----------
    source : path, DataFrame, Results, or a list or dict of them
        A dict's keys name the methods, as in ``{"DE": "de.csv"}``.
    epsilon : float or list of float, optional
        By default a study's own, or else 1, 0.01, 1e-5 and 1e-8; none without a minimum.
    minimum : float, optional
        The best possible value, where a source does not give it.
    out : path, optional
        The folder for results and report. Without it nothing is kept on disk.
    maximize : bool, optional
        Whether higher values in a table are better. Left out, lower ones are, and a table that
        suggests otherwise is refused.
    columns : dict, optional
        The name of a table's column for a role, as in ``{"value": "loss"}``.
    layout : str, optional
        "long", "run-columns", "run-rows", "method-columns" or "problem-columns", where a table
        does not show it.
    pattern : str, optional
        Roles from the tables' paths, as in ``"{problem}/{method}/seed{run}.csv"``.
    budget : int, optional
        The evaluations that each run was allowed.
    select : dict, optional
        A name, or a list of names, for "method", "problem", "dimension", "sheet" or "measure".
        Only these are read. Methods come in the order given, and marks compare with the first.
    name : str, optional
        The first part of every key. By default the source's name, or "comparison".
    svg : bool
        Write the figures as SVG too.
    style : path, optional
        A matplotlib style for the figures. It is kept in `out`, for later rebuilds.

    Returns
    -------
    Results
        The same tables and numbers as a study gives, as far as the runs support them.

    Raises
    ------
    InputError
        If a source cannot be read, or could be read in two ways. The message gives the option
        that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"run": [1, 1, 2], "evaluations": [1, 30, 50], "value": [9, 0, 4]})
    >>> analyze(table, epsilon=1, minimum=0).summary[["hits", "ert"]]
       hits   ert
    0     1  80.0
    """
    named = list(named_sources(source))
    sources = [each for _, each in named]
    if not sources:
        raise InputError("source: give at least one.")
    style_text = None if style is None else user_style.read(style)
    optimum = None if minimum is None else arguments.checked("minimum", minimum, finite)
    keys: dict[str, Any] = {}
    if epsilon is not None and np.size(epsilon):
        keys["epsilon"] = epsilon
    # This study is never run. It checks the name and the epsilons as a study file's are checked.
    study = Study(name=name or default_name(sources), problem="sphere", **keys)

    own = []
    own_names = []
    others = []
    for method, each in named:
        if _is_ours(each):
            own.append(each if isinstance(each, Results) else load_results(each))
            own_names.append(method)
        elif method:
            others.append({method: each})
        else:
            others.append(each)

    selection = choices.selection(select)
    found = []
    if others:
        found = logs.read(
            others,
            columns,
            maximize=maximize,
            layout=layout,
            pattern=pattern,
            select=selection,
            minimum_given=optimum is not None,
        )
    if budget is not None:
        allowed = arguments.checked("budget", budget, whole(1, LARGEST_COUNT))
        found = [replace(log, budget=allowed) for log in found]
    found = choices.selected(_with_own(found, own, own_names), selection)
    found = choices.in_order(matching.side_by_side(found, optimum), selection)
    targets = _targets(study.epsilon, found, own)
    stop = any(results.keys.levels[-1] > 0 for results in own)
    with home_of(out) as home, folder.writing(home) as staging:
        _check_replaceable(home)
        functions = {log.function for log in found}
        folder.check_related(home, study.name, functions, "Choose another folder with --out.")
        importing.write(found, study.name, targets, staging, stop=stop)
        if style_text is not None:
            writing.write_style(staging, style_text)
        stored = Results.read(staging, check=False)
        results = replace(stored, directory=None if out is None else home)
        if out is not None:
            put_report(results, staging, svg)
    return results
