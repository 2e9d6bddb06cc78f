"""Making stored runs again, and comparing."""

import json
import math
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.method import Method, Start
from emstudy.errors import InputError
from emstudy.methods import registry
from emstudy.methods.base import Setting
from emstudy.problems.catalogue import get_problem
from emstudy.problems.problem import Problem
from emstudy.running import following, hard_starts, rare
from emstudy.running.runner import IN_PYTHON, Progress
from emstudy.running.schedule import Work, Workers, carry_out
from emstudy.running.tasks import Done
from emstudy.storage.manifest import Rare, StoredCase, versions
from emstudy.storage.store import FIELDS, Stored
from emstudy.study.case import Case, Sampling
from emstudy.study.expand import expand
from emstudy.study.keys import Study
from emstudy.theory import curves


def rebuild_cases(stored: Stored, study: Study | None = None) -> dict[str, Case]:
    """Make the cases of stored results again, by label. This runs the study's own code."""
    hint = ""
    if any(info.origin for info in stored.infos.values()):
        raise InputError("these runs were made elsewhere, so they cannot be made again.")
    if study is None:
        if f'"{IN_PYTHON}:' in json.dumps(stored.study):
            raise InputError(
                "this study's function was given in Python, and is not in the results. "
                "From Python, pass the study again as study=..."
            )
        base = (stored.directory or Path.cwd()).resolve() / stored.manifest.get("base", ".")
        study = Study(**stored.study).with_keys(base=base.resolve())
        if "base" in stored.manifest:
            hint = "\nIf the results or the study have moved, name the study file: --study FILE."
    try:
        expanded = expand(study.with_keys(runs=stored.keys.runs))
    except InputError as error:
        raise InputError(f"{error}{hint}") from error.__cause__
    cases = {case.label: case for case in expanded}
    if cases.keys() != stored.infos.keys():
        raise InputError("the study's cases are not those of the stored results.")
    for label, case in cases.items():
        cases[label] = replace(case, sampling=stored.infos[label].sampling)
    return cases


def portable_problem(info: StoredCase) -> Problem:
    """Make a formula or a problem of the catalogue again, from the manifest alone."""
    bounds = floats(info.bounds)
    if info.formula:
        problem = Problem.from_formula(
            info.formula, bounds, constants=info.constants, maximize=info.maximize
        )
    else:
        usual = get_problem(info.function, bounds=bounds / info.scale, minimum=info.minimum)
        problem = usual.scaled(info.scale)
    return replace(problem, bounds=bounds, minimum=info.minimum, minimum_known=info.minimum_known)


def portable_case(stored: Stored, label: str) -> Case:
    """Make a case of the catalogue and EM again from the manifest alone. No user's code runs."""
    info = stored.infos[label]
    problem = portable_problem(info)
    box = info.start.bounds if info.start else problem.box.T
    points = info.start.points if info.start else []
    start = Start(floats(box).T, floats(points).reshape(-1, info.dimension))
    limits = info.iterations, info.budget or None
    setting = Setting(
        problem,
        start,
        stored.keys.levels,
        stored.keys.seed,
        *limits,
        exact_budget=info.exact_budget,
    )
    parameters = info.model_dump(include={each.name for each in fields(Method)}, exclude_unset=True)
    optimizer = registry.kind(info.algorithm)(info.algorithm, setting, parameters)
    return Case(info, optimizer, Sampling())


def _sample(runs: int, size: int | None) -> list[range]:
    """Spread a sample from the first run to the last, in a few stretches."""
    if size is None or size >= runs:
        return [range(runs)]
    pieces = np.array_split(np.arange(size), min(size, 8))
    gaps = np.linspace(0, runs - size, len(pieces)).astype(int)
    stretches = []
    for piece, gap in zip(pieces, gaps, strict=True):
        stretches.append(range(piece[0] + gap, piece[-1] + 1 + gap))
    return stretches


def _close(a: Any, b: Any) -> bool:
    """Compare measures, allowing for their rounding to six digits."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_close(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_close, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return bool(np.isclose(a, b, rtol=2e-5, atol=0, equal_nan=True))
    return bool(a == b)


def _first_difference(
    stored: Stored, case: Case, runs: range, made: dict[str, Array]
) -> tuple[int, str] | None:
    """Give the first of these runs that is not as stored, and how it differs."""
    old = stored.records(case.label, runs)
    new = made["records"]
    differing = np.argwhere(old != new)
    if len(differing):
        row, level = differing[0]
        name = next(n for n in FIELDS if old[row, level][n] != new[row, level][n])
        return runs[row], (
            f"at ε = {case.epsilon[level]:g}, {name} is stored as {old[row, level][name]} "
            f"and recomputed as {new[row, level][name]}"
        )
    tables = ["improvements"]
    if stored.manifest["format"] >= 2:  # format 1 has no events
        tables.append("events")
    for table in tables:
        kept = stored.rows(table, case.label)
        kept = kept[(kept["run"] >= runs.start) & (kept["run"] < runs.stop)]
        odd = set(kept.tolist()) ^ set(made[table].tolist())
        if odd:
            return min(odd)[0], f"its stored {table} are not the recomputed ones"
    return None


def _same_audit(stored: Stored, case: str, made: dict[str, Array]) -> bool:
    measures = json.loads(made["measures"].item())
    info = stored.infos[case].plain()
    for new, old in zip(measures["sets"], info["sets"], strict=False):
        if old.get("ball", {"estimated": True})["estimated"]:  # no result rests on its digits
            new["ball"] = old["ball"] = None
    measures.pop("climbs", None)  # a hint that no number rests on, and that older results lack
    same = _close(measures, {key: info.get(key) for key in measures})
    return same and _close(stored.rows("states", case).tolist(), made["states"].tolist())


def _same_curve(stored: Stored, case: Case, parts: dict[range, Array]) -> bool:
    ordered = [parts[runs] for runs in sorted(parts, key=lambda runs: runs.start)]
    longest = int(stored.column(case.label, "evaluations").max())
    made = curves.curve(ordered, longest, case.info.floor(case.epsilon))
    return _close(stored.rows("progress", case.label).tolist(), made.tolist())


def _excuse(stored: Stored, case: Case) -> str:
    """Say why a rival's runs, or those of a user's objective, may differ with no one at fault."""
    then = stored.manifest["versions"]
    changes = ""
    for name, now in versions([case]).items():
        if then.get(name, now) != now:
            changes += f" It was made with {name} {then[name]}, and this is {now}."
    return f" (Such a case may also differ with the CPU, Python or a library.{changes})"


def _splittings(stored: Stored, label: str, case: Case) -> list[tuple[rare.Splitting, Rare]] | None:
    """Pair a case's splittings with what is stored of them; None if its runs call for others."""
    keys = stored.keys
    info = stored.infos[label]
    hits = stored.column(label, "hit").sum(axis=0)
    splittings = []
    due = []
    if keys.rare:
        for epsilon, count in rare.uncounted(list(keys.epsilon), hits):
            splitting = None if info.noisy else rare.splitting(case, epsilon, keys.rare_effort)
            splittings.append(splitting)
            pieces = len(splitting.indices) if splitting else 0
            due.append((epsilon, count, keys.runs, pieces))
    if due != [(kept.epsilon, kept.hits, kept.runs, len(kept.pieces)) for kept in info.rare]:
        return None
    pairs = []
    for splitting, kept in zip(splittings, info.rare, strict=True):
        if splitting:
            pairs.append((splitting, kept))
    return pairs


def _rare_differences(
    stored: Stored,
    cases: dict[str, Case],
    workers: Workers,
    sample: int | None,
    report: Callable[[Progress], None],
) -> list[str]:
    """Recompute every piece of the rare probabilities or, for a sample, the study's first."""
    jobs = []
    faults = []
    for label, case in cases.items():
        splittings = _splittings(stored, label, case)
        if splittings is None:
            return [f"case {label}: the stored rare probabilities are not those of its runs."]
        jobs += splittings
    work = [each.work(list(each.indices)) for each, _ in jobs]
    if sample is not None:
        work = [each.work([0]) for each, _ in jobs[:1]]
    progress = Progress(sum(len(item.gaps) for item in work), unit="pieces")

    def receive(done: Done) -> None:
        each, found = jobs[done.position]
        index = done.runs[0] if done.runs else 0
        if found.pieces[index].plain() != json.loads(done.arrays["pieces"][0]):
            what = f"piece {index} of the rare probability at ε = {found.epsilon:g}"
            note = "" if each.info.portable else _excuse(stored, each)
            faults.append((done.position, index, f"case {each.label}: {what} differs.{note}"))
        progress.computed += 1
        report(progress)

    carry_out(work, workers, receive, 1)
    return [min(faults)[2]] if faults else []


def _changed_setting(stored: Stored, cases: dict[str, Case]) -> list[str]:
    """Name the first setting or source that is not as it was when the study was run."""
    for label, case in cases.items():
        then = stored.infos[label].plain()
        for key in ("library", "defaults", "warning"):  # another version may give the same runs
            then.pop(key, None)
        for key, now in case.info.plain().items():
            if then.get(key, now) == now:
                continue
            what = "the source of its objective or optimizer" if key == "sources" else f"`{key}`"
            return [f"case {label}: {what} has changed since the study was run."]
    return []


def differences(
    stored: Stored,
    cases: dict[str, Case],
    workers: Workers,
    sample: int | None = None,
    report: Callable[[Progress], None] = lambda _: None,
) -> list[str]:
    """Recompute every run and audit, or ``sample`` runs a case, and word what differs."""
    spans = _sample(stored.keys.runs, sample)
    work = [Work(case, spans, sample is None) for case in cases.values()]
    progress = Progress(len(work) * sum(map(len, spans)))
    found: list[tuple[int, float, str]] = []  # the case's place, the run, and the fault in words
    marked: dict[str, dict[range, Array]] = {}

    def receive(done: Done) -> None:
        case = work[done.position].case
        if done.runs is None:
            if not _same_audit(stored, case.label, done.arrays):
                fault = f"case {case.label}: the stored one-step measurements differ."
                found.append((done.position, math.inf, fault))
            return
        if sample is None and stored.infos[case.label].progress:
            parts = marked.setdefault(case.label, {})
            parts[done.runs] = done.arrays["progress"]
            complete = sum(map(len, parts)) == stored.keys.runs
            if complete and not _same_curve(stored, case, marked.pop(case.label)):
                fault = f"case {case.label}: the stored convergence curve differs."
                found.append((done.position, math.inf, fault))
        first = _first_difference(stored, case, done.runs, done.arrays)
        if first:
            run, what = first
            note = "" if case.info.portable else _excuse(stored, case)
            found.append((done.position, run, f"case {case.label}, run {run}: {what}.{note}"))
        progress.computed += len(done.runs)
        report(progress)

    report(progress)
    carry_out(work, workers, receive)
    faults = [min(found)[2]] if found else _rare_differences(stored, cases, workers, sample, report)
    faults = faults or following.differences(stored, cases, workers, sample)
    faults = faults or hard_starts.differences(stored, cases, workers, sample)
    return faults + _changed_setting(stored, cases)
