"""IOHprofiler's logs: a JSON file lists runs, whose rows are in ``.dat`` files."""

import posixpath
import re

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from emstudy.logs import blocks
from emstudy.logs.files import Files, beside
from emstudy.logs.logged import LARGEST_COUNT, Logged, Run, from_runs, quoted
from emstudy.study.decoding import utf8

# The functions, from 1, whose raw_y is the gap to the optimum. A log need not name its suite.
_BBOB = (  # noqa: SIM905
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
).split()
_ROUNDING = 1e-9  # data files have ten decimals
_NONFINITE = re.compile(rb"(?<=[:,\[]) ?-?(?:nan|inf)(?=[,\]}])")  # as C++ writes them


class _Best(BaseModel):
    evals: int = Field(ge=0, le=LARGEST_COUNT)
    y: float | None


class _Listed(BaseModel):
    instance: int
    evals: int = Field(ge=0, le=LARGEST_COUNT)
    best: _Best


class _Scenario(BaseModel):
    dimension: int
    path: str
    runs: list[_Listed]


class _Algorithm(BaseModel):
    name: str


class _Index(BaseModel):
    suite: str = ""
    function_id: int
    function_name: str
    maximization: bool
    algorithm: _Algorithm
    scenarios: list[_Scenario]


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


def _function(index: _Index) -> tuple[str, float | None, list[str]]:
    """Give the function's name and minimum, and what was assumed for them."""
    if index.suite in ("emstudy", "emstudy-values"):
        return index.function_name, 0.0 if index.suite == "emstudy" else None, []
    notes = ["IOHprofiler logs raw_y, the value before an instance's transformation."]
    if (index.function_id, index.function_name) in enumerate(_BBOB, 1) and not index.maximization:
        notes.append("Functions with BBOB's numbers and names are taken for its: raw_y is the gap.")
        return f"bbob-f{index.function_id}", 0.0, notes
    return index.function_name, None, notes


def _runs(
    files: Files, index: str, name: str, scenario: _Scenario, sign: int, notes: list[str]
) -> tuple[list[Run], bool]:
    """Read a data file. Also tell whether it lacks a best value that the JSON file has."""
    shown = files.shown(name)
    found, cut = blocks.parse(
        files.load(name) or b"", shown, b"evaluations", lambda line: line.split().index(b"raw_y")
    )
    found = [block for block in found if len(block.counts)]
    described = [run for run in scenario.runs if run.evals]
    notes += blocks.mismatch(shown, files.shown(index), len(found), len(described))
    runs, sparse = [], False
    for block, listed in zip(found, described, strict=False):
        (counts, values), best, last = block, listed.best, int(block.counts.max())
        length = max(listed.evals, last)
        if block is found[-1] and last < listed.evals and (cut or last < best.evals):
            length = last
            notes.append(blocks.cut_off(shown))
        elif best.y is not None and 0 < best.evals <= length and best.evals not in counts:
            sparse |= not (sign * values <= sign * best.y + _ROUNDING).any()
            counts, values = np.append(counts, best.evals), np.append(values, best.y)
        runs.append(Run(f"instance {listed.instance}", counts, values, length))
    return runs, sparse


def read(files: Files, notes: list[str]) -> tuple[list[Logged], set[str]]:
    """Give the runs and the data files that are listed. What yields no run goes in ``notes``."""
    parts, listed = [], set()
    for name in (name for name in files.names if name.lower().endswith(".json")):
        if not (index := _index(files, name, notes)):
            continue
        function, minimum, assumed = _function(index)
        if not index.scenarios:
            notes.append(f"{quoted(files.shown(name))} has no runs.")
        for scenario in index.scenarios:
            own: list[str] = []
            listed.add(data := beside(name, scenario.path))
            runs, sparse = _runs(files, name, data, scenario, -1 if index.maximization else 1, own)
            if not runs:
                notes += own or [f"{quoted(files.shown(data))} has no runs."]
                continue
            if sparse:
                own.append("Not every improvement was logged, so hitting times may be late.")
            parts.append(
                from_runs(
                    runs,
                    function=function,
                    method=index.algorithm.name,
                    dimension=scenario.dimension or None,
                    minimum=minimum,
                    maximize=index.maximization,
                    origin="IOHprofiler log",
                    sparse=sparse,
                    notes=[*assumed, *own],
                )
            )
    return parts, listed
