"""IOHprofiler's logs: a JSON file lists runs, whose rows are in ``.dat`` files."""

import math
import posixpath
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from emstudy.logs import blocks, profiler_checks
from emstudy.logs.files import Files, beside
from emstudy.logs.logged import LARGEST_COUNT, LOG_FOLDER, Logged, Reading, Run, from_runs, quoted
from emstudy.logs.profiler_checks import RESOLUTION, Course
from emstudy.study.decoding import utf8

# The functions, from 1, whose raw_y is the gap to the optimum. A log need not name its suite.
_BBOB = (  # noqa: SIM905
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
).split()
_DEFAULT_NAMES = ("", "algorithm_name")
_NO_SUITE = ("", "unknown_suite", "None")
_TEN_DECIMALS = re.compile(rb"[\r\n]\d+ -?\d+\.\d{10}\s")
_NONFINITE = re.compile(rb"(?<=[:,\[]) ?-?(?:nan|inf)(?=[,\]}])")  # as C++ writes them


class _Best(BaseModel):
    evals: int = Field(ge=0, le=LARGEST_COUNT)
    y: float | None


class _Listed(BaseModel):
    instance: int | None
    evals: int = Field(ge=0, le=LARGEST_COUNT)
    best: _Best


class _Scenario(BaseModel):
    dimension: int
    path: str
    runs: list[_Listed]


class _Algorithm(BaseModel):
    name: str
    info: Any = None


class _Index(BaseModel):
    suite: str = ""
    function_id: int
    function_name: str
    maximization: bool
    algorithm: _Algorithm
    experiment_attributes: Any = None
    scenarios: list[_Scenario]


class _Data(NamedTuple):
    """The runs of one data file, before their direction is settled."""

    description: _Index
    place: tuple[str, ...]
    dimension: int
    courses: list[Course]
    column: str
    rounded: bool
    notes: list[str]


def _index(files: Files, name: str, notes: list[str]) -> _Index | None:
    data = files.load(name) or b""
    try:
        return _Index.model_validate_json(_NONFINITE.sub(b"null", utf8(data)[0]))
    except ValidationError as error:
        if posixpath.basename(name).startswith("IOHprofiler") or b'"scenarios"' in data:
            first = error.errors()[0]
            cause = ": ".join([*map(str, first["loc"][-1:]), first["msg"]])
            notes.append(
                f"{quoted(files.shown(name))} is empty, cut off or damaged ({cause}), so its "
                "runs are left out."
            )
        return None


def _suite(index: _Index) -> str:
    return "" if index.suite in _NO_SUITE else index.suite.strip()


def _is_niching(index: _Index) -> bool:
    """Tell CEC 2013's functions, which are maximised, and logged as the gap to the maximum."""
    return index.function_name.startswith("CEC2013") and index.maximization


def _function(index: _Index) -> tuple[str, float | None, list[str]]:
    """Give the function's name and minimum, and what was assumed for them."""
    if index.suite == "emstudy":  # our own export of gaps to the minimum
        return index.function_name, 0.0, []
    if index.suite == "emstudy-values":
        return index.function_name, None, []
    notes = ["IOHprofiler logs raw_y, the value before an instance's transformation."]
    if (index.function_id, index.function_name) in enumerate(_BBOB, 1) and not index.maximization:
        notes.append("Functions with BBOB's numbers and names are taken for its: raw_y is the gap.")
        suite = _suite(index).lower() or "bbob"
        return f"{suite}-f{index.function_id}", 0.0, notes
    return index.function_name, None, notes


def _course(block: blocks.Block, listed: _Listed, length: int, sign: int) -> Course:
    """Add the JSON file's best point to a run's ``raw_y``, if no row has it."""
    counts, values = block
    best = listed.best
    name = "unlisted" if listed.instance is None else f"instance {listed.instance}"
    if best.evals in counts:
        return Course(name, counts, values, length, values[counts == best.evals][0], False)
    if best.y is None or not 0 < best.evals <= length:
        return Course(name, counts, values, length, math.nan, False)
    missed = not (sign * values <= sign * best.y + RESOLUTION).any()
    counts = np.append(counts, best.evals)
    values = np.append(values, best.y)
    return Course(name, counts, values, length, best.y, missed)


def _with_best_so_far(course: Course, rows: blocks.Block, bests: blocks.Block) -> Course:
    """Take ``raw_y_best``, which also knows of the evaluations between the rows."""
    changed = np.diff(bests.values, prepend=np.inf) != 0
    missed = bool((changed & (bests.values != rows.values)).any())
    return course._replace(
        counts=bests.counts, values=bests.values, best=bests.values[-1], sparse=missed
    )


def _column(data: bytes, shown: str, column: bytes) -> blocks.DataFile:
    found = blocks.parse(data, shown, b"evaluations", lambda line: line.split().index(column))
    with_rows = [block for block in found.blocks if len(block.counts)]
    return found._replace(blocks=with_rows)


def _describes(listed: _Listed, block: blocks.Block) -> bool:
    at_best = block.values[block.counts == listed.best.evals]
    if listed.evals != block.counts.max() or listed.best.y is None or not len(at_best):
        return False
    return math.isclose(at_best[0], listed.best.y, abs_tol=RESOLUTION)


def _with_unlisted(
    found: list[blocks.Block], described: list[_Listed], *, cut: bool
) -> list[_Listed]:
    """Describe the runs that the JSON file omits because none of their rows was an improvement.

    That happens only where the first evaluation is not logged. A run's last always is.
    """
    waiting = list(described)
    complete: list[_Listed] = []
    for block in found:
        if waiting and _describes(waiting[0], block):
            complete.append(waiting.pop(0))
        elif block.counts.min() > 1:
            no_best = _Best(evals=0, y=None)
            complete.append(_Listed(instance=None, evals=int(block.counts.max()), best=no_best))
        else:
            return described
    if waiting:
        return described
    last = complete[-1]
    shortest = min((run.evals for run in complete[:-1]), default=0)
    if last.instance is None and (cut or last.evals < shortest):  # it may be unfinished
        complete.pop()
    return complete


def _data(files: Files, index_name: str, index: _Index, scenario: _Scenario) -> _Data:
    """Read a data file."""
    name = beside(index_name, scenario.path)
    shown = files.shown(name)
    data = blocks.text_of(files.load(name) or b"", shown)
    found, cut = _column(data, shown, b"raw_y")
    has_best = b"raw_y_best" in data[: data.find(b"\n")].split()
    bests = _column(data, shown, b"raw_y_best").blocks if has_best else found
    described = [run for run in scenario.runs if run.evals]
    if len(found) > len(described):
        described = _with_unlisted(found, described, cut=cut)
    notes = blocks.mismatch(shown, files.shown(index_name), len(found), len(described))
    sign = -1 if index.maximization else 1
    courses = []
    for block, best_so_far, listed in zip(found, bests, described, strict=False):
        last = int(block.counts.max())
        length = max(listed.evals, last)
        if block is found[-1] and last < listed.evals and (cut or last < listed.best.evals):
            length = last
            notes.append(blocks.cut_off(shown))
        course = _course(block, listed, length, sign)
        courses.append(_with_best_so_far(course, block, best_so_far) if has_best else course)
    if courses and not has_best and profiler_checks.at_set_budgets(courses, sign):
        # The best point is then only the last row that happened to be an improvement.
        courses = [course._replace(sparse=True, best=math.nan) for course in courses]
        notes.append("The log has raw_y only at set budgets, so better values may be missing.")
    return _Data(
        description=index,
        place=files.place(index_name),
        dimension=scenario.dimension,
        courses=courses,
        column="raw_y_best" if has_best else "raw_y",
        rounded=bool(_TEN_DECIMALS.search(data[:1000])),
        notes=notes,
    )


def _logged(data: _Data, *, backwards: bool) -> Logged:
    """Gather a file's runs. ``backwards`` says that they run against the stated direction."""
    index = data.description
    function, minimum, notes = _function(index)
    maximize = index.maximization != backwards
    sign = -1 if maximize else 1
    direction = "the log"
    alerts = []
    if backwards and _is_niching(index):
        minimum = 0.0
        notes.append("For CEC 2013's functions, raw_y is the gap to the maximum.")
    elif backwards:
        direction = "the log's best points"
        alerts.append(
            f"The log of {quoted(function)} states one direction, but raw_y improves in the other. "
            f"{'Higher' if maximize else 'Lower'} raw_y is taken to be better."
        )
    courses = []
    lacks_penalty = False
    for course in data.courses:
        kept = profiler_checks.without_penalised(course, sign)
        courses.append(kept)
        if len(kept.counts) < len(course.counts):
            lacks_penalty = True
    if lacks_penalty:
        alerts.append(
            f"On {quoted(function)}, raw_y seems to lack a penalty: some rows beat the point that "
            "the log names as the run's best. They are left out, but others may lack it too, so "
            "values may be too good and hits too early. To be sure, analyse a table of the values "
            "that the methods were given."
        )
    sparse = any(course.sparse for course in courses)
    if sparse:
        notes.append("Not every improvement was logged, so hitting times may be late.")
    named = index.algorithm.name.strip() not in _DEFAULT_NAMES
    runs = []
    for course in courses:
        runs.append(Run(course.name, course.counts, course.values, course.length))
    part = from_runs(
        runs,
        function=function,
        method=index.algorithm.name,
        dimension=data.dimension or None,
        minimum=minimum,
        maximize=maximize,
        origin="IOHprofiler log",
        sparse=sparse,
        notes=[*notes, *data.notes],
    )
    reading = Reading(
        method="the log's algorithm name" if named else LOG_FOLDER,
        problem="the log's function",
        value=data.column,
        direction=direction,
    )
    return replace(
        part,
        reading=reading,
        alerts=tuple(alerts),
        resolution=RESOLUTION if data.rounded else 0.0,
        suite=_suite(index) if function == index.function_name else "",
        place=data.place,
    )


def _of_function(found: list[_Data]) -> list[Logged]:
    """Settle the direction from all logs of one function: a method that never moves shows none."""
    index = found[0].description
    courses = []
    for data in found:
        courses += data.courses
    sign = -1 if index.maximization else 1
    backwards = profiler_checks.runs_backwards(courses, sign, expected=_is_niching(index))
    ids_in_folder: dict[tuple[str, ...], set[int]] = {}
    settings: dict[str, set[str]] = {}
    for data in found:
        ids_in_folder.setdefault(data.place, set()).add(data.description.function_id)
        given = repr((data.description.algorithm.info, data.description.experiment_attributes))
        settings.setdefault(data.description.algorithm.name, set()).add(given)
    # ioh numbers a user's functions as they come, so one may have another id in another folder.
    namesakes = any(len(ids) > 1 for ids in ids_in_folder.values())
    parts = []
    for data in found:
        part = _logged(data, backwards=backwards)
        if namesakes:
            label = f"{part.function} f{data.description.function_id}"
            part = replace(part, problem=label, function=label)
        if part.reading.method != LOG_FOLDER and len(settings[part.method]) > 1:
            alert = (
                f"Logs that are all named {quoted(part.method)} differ in their info or "
                "attributes. If they are of different methods, give each folder as NAME=PATH."
            )
            part = replace(part, alerts=(*part.alerts, alert))
        parts.append(part)
    return parts


def read(files: Files, notes: list[str]) -> tuple[list[Logged], set[str]]:
    """Give the runs and the data files that are listed. What yields no run goes in ``notes``."""
    functions: dict[tuple[str, str, bool], list[_Data]] = {}
    listed = set()
    for name in files.names:
        index = _index(files, name, notes) if name.lower().endswith(".json") else None
        if index is None:
            continue
        if not index.scenarios:
            notes.append(f"{quoted(files.shown(name))} has no runs.")
        for scenario in index.scenarios:
            data_name = beside(name, scenario.path)
            listed.add(data_name)
            data = _data(files, name, index, scenario)
            if data.courses:
                key = _suite(index), _function(index)[0], index.maximization
                functions.setdefault(key, []).append(data)
            else:
                notes += data.notes or [f"{quoted(files.shown(data_name))} has no runs."]
    parts = []
    for found in functions.values():
        parts += _of_function(found)
    return parts, listed
