"""The runs that a report's page can play, kept with the results."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import EmstudyError
from emstudy.methods.base import Visit
from emstudy.methods.isolation import isolated
from emstudy.running.hunt import witness_case
from emstudy.running.playback.landscape import Landscape, survey
from emstudy.running.playback.packing import rounded
from emstudy.storage.manifest import StoredCase
from emstudy.storage.store import Stored
from emstudy.storage.witnesses import Witness
from emstudy.study.case import Case

FORMAT = 1
_MOST_BYTES = 40_000
_MOST_CASES = 12
_MOST_POINTS = 300
_LONGEST = 10_000  # iterations
_EVERY = 16  # iterations that are all kept; later ones are thinned
_SHARE = 0.1  # of a case's evaluations, for its maps and for its replays, where a user's code runs


def flatness(points: Array, origin: Array) -> float:
    """Give the smallest singular value of the differences from ``origin``, over the largest.

    The Gram matrix is exact, so that nothing cancels and every CPU agrees.
    """
    if points.shape[1] == 1:
        return float((points != origin).any())
    u = [Fraction(x) - Fraction(origin[0]) for x in points[:, 0]]
    v = [Fraction(y) - Fraction(origin[1]) for y in points[:, 1]]
    uu = sum(map(Fraction.__mul__, u, u))
    vv = sum(map(Fraction.__mul__, v, v))
    uv = sum(map(Fraction.__mul__, u, v))
    # The determinant over the squared trace decides the ratio of the two eigenvalues.
    ratio = float((uu * vv - uv * uv) / (uu + vv) ** 2) if uu + vv else 0.0
    return 2 * math.sqrt(ratio) / (1 + math.sqrt(1 - 4 * ratio))


def _frames(last: int, population: int) -> list[int]:
    """Choose the iterations to keep: the first few, the last two, and ever fewer between."""
    most = max(6, min(40, 1200 // population))
    growth = 8  # from one frame to the next, in 64ths
    while True:
        kept = list(range(min(last, _EVERY, most // 2) + 1))
        while kept[-1] < last:
            kept.append(min(last, kept[-1] + max(1, kept[-1] * growth // 64)))
        if len(kept) <= most:
            return sorted({*kept, max(last - 1, 0)})
        growth += growth // 4


def _telling(stored: Stored, case: Case, level: int) -> dict[int, str]:
    """Choose a case's runs, and say what each is an example of."""
    hit = stored.column(case.label, "hit")[:, level]
    time = stored.column(case.label, "iteration")[:, level]
    best = stored.column(case.label, "best")[:, level]
    lost = stored.column(case.label, "affine_rank_deficient")[:, level]
    trap = "counterexample" if case.info.bound == "lemma" else "trapped"
    trapped = stored.infos[case.label].sets[level].starts_trapped
    chosen = {0: trap} if trapped else {}
    hit_later = hit & (time > 0)  # a run that began in the set shows nothing
    kinds = [("hit", hit_later if hit_later.any() else hit, time)]
    if not trapped or hit[0]:  # otherwise run 0 already shows a stall
        kinds.append(("stalled", ~hit, best))
    for kind, among, order in kinds:
        runs = np.flatnonzero(among)
        if len(runs):
            middle = runs[np.argsort(order[runs], kind="stable")[(len(runs) - 1) // 2]]
            chosen.setdefault(int(middle), kind)
    if lost.any() and not lost[list(chosen)].any():
        chosen[int(lost.argmax())] = "flat"
    return chosen


def _play(stored: Stored, case: Case, level: int, run: int, land: Landscape) -> dict[str, Any]:
    """Replay a run up to its hit. Give nothing unless it is the run that was stored."""
    then = stored.records(case.label, range(run, run + 1))[0, level]
    end = int(then["iteration"])
    if end > _LONGEST and not case.info.portable:
        return {}
    frames = _frames(min(end, _LONGEST), case.info.population)
    visits, again = case.watch(run, frames)
    if len(visits) != len(frames) or (end <= _LONGEST and again[0, level]["best"] != then["best"]):
        return {}
    return _drawn(case, visits, land, {"run": run, "hit": bool(then["hit"]), "end": end})


def _hard_start(stored: Stored, case: Case, level: int) -> Witness | None:
    """Give a start that is clearly worse than the study's own; one of full rank if there is one."""
    hit = stored.column(case.label, "hit")[:, level]
    iteration = stored.column(case.label, "iteration")[:, level]
    for found in stored.infos[case.label].hard_starts[level : level + 1]:
        for witness in found.witnesses.values():
            if witness.is_worse_than(hit, iteration):
                return witness
    return None


def _play_witness(case: Case, level: int, witness: Witness, land: Landscape) -> dict[str, Any]:
    """Replay the first run that missed from a hard start."""
    run = witness.times.index(-1)
    frames = _frames(min(witness.limit, _LONGEST), case.info.population)
    visits, again = witness_case(case, case.epsilon[level], witness).watch(run, frames)
    if len(visits) != len(frames) or again[0, 0]["hit"]:
        return {}
    about = {
        "case": case.label,
        "kind": "hard" if witness.place.thickness else "hardFlat",
        "chosen": False,
        "hits": witness.hits,
        "of": witness.runs,
    }
    return _drawn(case, visits, land, about | {"run": run, "hit": False, "end": witness.limit})


def _drawn(
    case: Case, visits: list[Visit], land: Landscape, about: dict[str, Any]
) -> dict[str, Any]:
    """Add a run's populations to what is said ``about`` it. Give nothing if they are not finite."""
    if len({len(visit.values) for visit in visits}) > 1:  # the page plays one size of population
        return {}
    frames = [visit.iteration for visit in visits]
    points = np.array([visit.points for visit in visits])
    values = np.array([visit.values for visit in visits])
    if not np.isfinite(points).all():
        return {}
    width = case.problem.box[1] - case.problem.box[0]
    rows = np.arange(len(frames))
    best = values.argmin(axis=1)
    apart = (points - points[rows, best][:, None]) / width.max()
    far = (apart * apart).sum(axis=2).argmax(axis=1)
    measures = {
        "gap": values[rows, best] - case.problem.minimum,
        "spread": (np.ptp(points, axis=1) / width).max(axis=1),
        "flatness": [flatness(each, each[i]) for each, i in zip(points, far, strict=True)],
    }
    drawn = {
        **about,
        "frames": frames,
        "points": land.pack(points),
        "best": best.tolist(),
        "far": far.tolist(),
    }
    for name, series in measures.items():
        drawn[name] = [rounded(value, 3) for value in series]
    return drawn


def _level(stored: Stored, cases: list[Case], problem: str) -> int:
    """Choose the smallest ε that a tenth of some method's runs reached, or else the largest."""
    shares = []
    for case in cases:
        if case.info.problem == problem:
            shares.append(stored.column(case.label, "hit").mean(axis=0))
    often_reached = np.max(shares, axis=0) >= 0.1
    return max(0, int(often_reached.sum()) - 1)


def _scattered(labels: list[str]) -> dict[str, int]:
    """Number the labels so that the first few lie all along a sweep, not at one end of it.

    Sorting places by their reversed bits does that: 0, 4, 2, 6, 1, 5, 3, 7.
    """
    labels = list(dict.fromkeys(labels))
    order = sorted(range(len(labels)), key=lambda place: f"{place:032b}"[::-1])
    return {labels[place]: turn for turn, place in enumerate(order)}


def _most_hurt(stored: Stored, cases: list[Case]) -> str | None:
    """Name the case whose share of hits falls most at a start of full rank."""
    falls = {}
    for case in cases:
        if not stored.infos[case.label].hard_starts:
            continue
        level = _level(stored, cases, case.info.problem)
        witness = _hard_start(stored, case, level)
        if witness and witness.full_rank:
            usual = stored.column(case.label, "hit")[:, level].mean()
            falls[case.label] = usual - witness.hits / witness.runs
    return max(falls, key=falls.__getitem__, default=None)


def _in_order(stored: Stored, cases: list[Case]) -> list[Case]:
    """Put counterexamples first and random search last. Between them, vary problem and method.

    The case that a hard start hurts most has the first turn, and then a method from the user's
    own file.
    """
    problem_turns = _scattered([case.info.problem for case in cases])
    method_turns = _scattered([case.info.method for case in cases])
    most_hurt = _most_hurt(stored, cases)

    def place(case: Case) -> tuple[bool, bool, bool, int]:
        trapped = stored.infos[case.label].sets[-1].starts_trapped
        is_random_search = case.info.bound == "uniform"
        is_own_method = case.info.sources[1]
        turn = problem_turns[case.info.problem]
        if not is_own_method:
            turn += method_turns[case.info.method]
        return not trapped, is_random_search, case.label != most_hurt, turn

    return sorted(cases, key=place)


def _missing(info: StoredCase) -> int:
    """Give about the evaluations of the fresh runs that missed from a case's hard starts."""
    iterations = 0
    for found in info.hard_starts:
        for witness in found.witnesses.values():
            iterations += (witness.runs - witness.hits) * witness.limit
    return iterations * info.population


def _plays(stored: Stored, cases: list[Case]) -> Iterator[tuple[Landscape, dict[str, Any]]]:
    """Replay runs, the most telling first. A case that fails to replay is passed over."""
    surveyed: dict[str, tuple[int, Landscape | None]] = {}
    for case in _in_order(stored, cases)[:_MOST_CASES]:
        info = stored.infos[case.label]
        spent = stored.column(case.label, "evaluations")
        allowed = math.inf if info.portable else _SHARE * (spent[:, -1].sum() + _missing(info))
        with suppress(EmstudyError), isolated(case.optimizer):
            if info.problem not in surveyed:
                level = _level(stored, cases, info.problem)
                most = math.inf if case.problem.portable else allowed
                land = survey(case.problem, info, level, case.epsilon[level], most)
                surveyed[info.problem] = level, land
            level, land = surveyed[info.problem]
            witness = _hard_start(stored, case, level)
            if land and witness:  # one more run, beside the many that measured it
                played = _play_witness(case, level, witness, land)
                if played:
                    yield land, played
            for run, kind in _telling(stored, case, level).items():
                if land is None or spent[run, level] > allowed:
                    continue
                allowed -= spent[run, level]
                played = _play(stored, case, level, run, land)
                if not played:
                    break
                hits = stored.column(case.label, "hit")[:, level]
                about = {"case": case.label, "kind": kind, "chosen": info.start is not None}
                yield land, about | {"hits": int(hits.sum()), "of": len(hits)} | played


def _playable(stored: Stored, case: Case) -> bool:
    """Tell whether a case's populations can be drawn on a map of its objective."""
    if stored.infos[case.label].noisy:  # it has no contours
        return False
    return case.info.dimension <= 2 and 0 < case.info.population <= _MOST_POINTS


def record(stored: Stored, cases: list[Case]) -> dict[str, Any]:
    """Replay a few telling runs, and give them in JSON's terms."""
    cases = [case for case in cases if _playable(stored, case)]
    if not cases or not stored.keys.epsilon:
        return {}
    lands: list[dict[str, Any]] = []
    runs: list[dict[str, Any]] = []
    for land, played in _plays(stored, cases):
        more = lands if land.plain in lands else [*lands, land.plain]
        played["landscape"] = more.index(land.plain)
        if len(json.dumps([more, runs, played], separators=(",", ":"))) > _MOST_BYTES:
            break
        lands = more
        runs.append(played)
    return {"format": FORMAT, "landscapes": lands, "runs": runs} if runs else {}
