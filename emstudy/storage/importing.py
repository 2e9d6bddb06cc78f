"""Runs made elsewhere, written as results like any other."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.records import RECORD
from emstudy.logs import Logged, claims
from emstudy.methods.base import EVENT
from emstudy.storage.manifest import STATE, BestPoint, Measures, SetMeasures, StoredCase, versions
from emstudy.storage.writing import Writer
from emstudy.study.case import Chunk, Description, Sampling, levels_of
from emstudy.theory import progress


def _records(log: Logged, levels: list[float]) -> Array:
    """Find where each run first came within each level of the minimum."""
    found = log.improvements
    records = np.zeros((len(log.lengths), len(levels)), RECORD)
    # Each record begins as a miss with no value. -1 stands for what logs do not tell.
    records[:] = False, -1, 0, np.inf, 0, -1, -1, -1, -1
    records["evaluations"] = log.lengths[:, None]
    last_of_run = np.flatnonzero(np.diff(found["run"], append=-1))
    records["best"][found["run"][last_of_run]] = found["value"][last_of_run, None]
    for level, epsilon in enumerate(levels):
        inside = found[found["value"] - (log.minimum or 0.0) <= epsilon]
        first_of_run = np.flatnonzero(np.diff(inside["run"], prepend=-1))
        hits = inside[first_of_run]
        records["hit"][hits["run"], level] = True
        records["evaluations"][hits["run"], level] = hits["evaluations"]
        records["best"][hits["run"], level] = hits["value"]
    if log.unit == "iteration":
        records["iteration"] = records["evaluations"]
    records["evaluations"] = np.maximum(records["evaluations"], 1)
    return records


def _stopped(log: Logged, epsilon: float) -> bool:
    """Tell whether runs ended because they came within epsilon.

    They did if each ended at its hit, or if some ended early and most soon after their hit.
    """
    first = _records(log, [epsilon])[:, 0]
    times = first["evaluations"][first["hit"]]
    lengths = log.lengths[first["hit"]]
    if not len(times):
        return False
    if (times == lengths).all():
        return True
    some_ended_early = lengths.min() < 0.9 * log.lengths.max()
    share_before_hit = times / np.maximum(lengths, 1)
    return bool(some_ended_early and np.median(share_before_hit) >= 0.5)


def _description(log: Logged, final_epsilon: list[float]) -> Description:
    longest = max(1, int(log.lengths.max()))
    lowest = log.improvements["value"].min(initial=np.inf)
    optional: dict[str, Any] = {}
    if any(log.reading):
        optional["reading"] = {}
        for role, place in log.reading._asdict().items():
            if place:
                optional["reading"][role] = place
    if log.budget:
        optional["given_budget"] = log.budget
    if final_epsilon:
        optional["final_epsilon"] = final_epsilon
    if log.alerts:
        optional["alerts"] = log.alerts
    if log.resolution:
        optional["resolution"] = log.resolution
    return Description(
        case=f"{log.problem} / {log.method}",
        problem=log.problem,
        method=log.method,
        problem_family=log.problem,
        method_family=log.method,
        swept={},
        function=log.function,
        dimension=log.dimension or 0,
        bounds=[],
        minimum=log.minimum or 0.0,
        target=False,
        minimum_given=log.minimum_given or lowest < (log.minimum or 0.0),
        minimum_known=log.minimum is not None,
        maximize=log.maximize,
        has_minimizer=False,
        start=None,
        rival=True,
        portable=False,
        sources=[],
        algorithm=log.method,
        budget=longest,
        iterations=longest if log.unit == "iteration" else 0,
        origin=log.origin,
        unit=log.unit,
        remarks=log.notes,
        **optional,
    )


def _write_case(
    writer: Writer, log: Logged, info: Description, levels: list[float], epsilon: list[float]
) -> None:
    runs = len(log.lengths)
    chunk = Chunk(
        _records(log, levels),
        log.improvements,
        np.arange(runs),
        np.zeros((runs, 0)),  # logs give values, and no points
        np.zeros(0, EVENT),
        progress.marked(log.improvements, range(runs), info.budget),
    )
    summary = writer.add_runs(info, [chunk], np.zeros(0, STATE))
    best = summary.lowest_value
    if len(log.improvements):
        run, _, value = log.improvements[log.improvements["value"].argmin()].tolist()
        best = BestPoint(value=value, run=run, point=[], run_name=log.run_names[run])
    measures = Measures(sets=[SetMeasures()] * len(epsilon), sampling=Sampling())
    entry = StoredCase.of(info, measures, summary)
    writer.add_entry(entry.model_copy(update={"lowest_value": best, "runs": runs}))


def write(
    logs: list[Logged], name: str, epsilon: list[float], directory: Path, *, stop: bool
) -> None:
    """Store the runs. Every improvement is kept, so that the source is needed no more.

    If any method stopped at the smallest epsilon, or ``stop`` says so, all count as if they had.
    """
    logs = claims.supported(logs, epsilon)
    ends: list[float] = []
    if logs[0].unit not in claims.COUNTED:
        # Only a run's end can be judged, and not when it came within epsilon.
        ends = [] if logs[0].unit == "summary" else epsilon
        epsilon = []
    stop = bool(epsilon) and (stop or any(_stopped(log, epsilon[-1]) for log in logs))
    levels = levels_of(epsilon, stop)
    with closing(Writer(directory, levels)) as writer:
        for log in logs:
            _write_case(writer, log, _description(log, ends), levels, epsilon)
        most = max(len(log.lengths) for log in logs)
        study = {"name": name, "seed": 0, "runs": most, "epsilon": epsilon, "stop": stop}
        writer.finish(versions=versions([]), study=study)
