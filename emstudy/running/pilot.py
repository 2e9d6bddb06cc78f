"""Timing a study's runs within a few seconds, however many or slow they are.

Trials begin with one short run, and grow while their case has time left. They are made on a
worker, which can be ended in the middle of a call to a slow function.
"""

import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from joblib.externals.loky.process_executor import TerminatedWorkerError

from emstudy.errors import RunError
from emstudy.running.shipping import pack
from emstudy.running.shortening import length_in_iterations, shortened
from emstudy.running.tasks import Done, Task, perform
from emstudy.running.workers import own_pool
from emstudy.study.case import Case

SECONDS = 7.0  # for the whole pilot, the worker's start included
_MOST_CASES = 18  # that are timed; the others are taken to cost as their method's do
_ENOUGH_SECONDS = 0.5  # a trial that took so long is precise enough
_LEAST_SECONDS = 0.02  # a shorter trial is mostly set-up, and would give far too long a time
_GROWTH = 4  # from one trial to the next
# Trials first grow to these, since a run's set-up, and a batch that is nearly empty, cost more
# for each iteration than the study will.
_FAIR_ITERATIONS = 64
_FAIR_RUNS = 64
_MOST_RUNS = 4096


@dataclass(frozen=True)
class Timing:
    """The seconds of one core for one run of every case."""

    seconds: float
    cases_timed: int  # with 0, not even one iteration ended, and nothing is known
    shortened: bool = False  # whether runs that had not hit were taken to go on to their limit
    iteration_seconds: dict[str, float] = field(default_factory=dict)  # of one run, by case


def _chosen(cases: list[Case]) -> list[Case]:
    """Choose cases of every method in turn, on problems in a fixed but shuffled order."""
    by_method = defaultdict(list)
    for index in np.random.default_rng(0).permutation(len(cases)):
        by_method[cases[index].info.method].append(cases[index])
    chosen = []
    for turn in range(_MOST_CASES):
        for group in by_method.values():
            chosen += group[turn : turn + 1]
    return chosen[:_MOST_CASES]


def _trial_sizes(length: int, study_runs: int, batch: int) -> Iterator[tuple[int, int]]:
    """Give the iterations and the runs of ever larger trials."""
    iterations = 1
    runs = 1
    yield iterations, runs
    if batch > 1:  # a step for many runs costs nearly as much for one
        runs = min(batch, study_runs)
    for most_iterations, most_runs in (_FAIR_ITERATIONS, _FAIR_RUNS), (length, _MOST_RUNS):
        while iterations < min(most_iterations, length):
            iterations = min(iterations * _GROWTH, length)
            yield iterations, runs
        while runs < min(most_runs, study_runs):
            runs = min(runs * _GROWTH, study_runs)
            yield iterations, runs


def _extrapolate(case: Case, iterations: int, done: Done) -> Timing:
    ended = done.arrays["records"]["hit"][:, -1]
    length = length_in_iterations(case)
    going_on = 1 - float(ended.mean())
    # The first population costs about as much as an iteration.
    stretch = 1 + going_on * (length - iterations) / (iterations + 1)
    made = int((done.arrays["records"]["iteration"][:, -1].clip(0) + 1).sum())
    each_iteration = {case.label: done.seconds / made}
    return Timing(stretch * done.seconds / len(ended), 1, stretch > 1, each_iteration)


def _time_case(
    pool: Any, case: Case, cases: list[Case], runs: int, share_ends: float, deadline: float
) -> Timing | None:
    """Time ever larger trials until the case's share is spent. Give None if none ended."""
    timing = None
    sizes = _trial_sizes(length_in_iterations(case), runs, case.optimizer.at_once)
    for number, (iterations, count) in enumerate(sizes):
        task = Task(0, pack(shortened(case, iterations), cases), range(count))
        try:
            done = pool.submit(perform, task).result(max(0.0, deadline - time.monotonic()))
        except TimeoutError:
            break
        except TerminatedWorkerError:
            raise RunError(f"case {case.label}: the pilot's process died.") from None
        timing = _extrapolate(case, iterations, done)
        if number == 0:  # it also loaded the code, so it serves only if no other trial ends
            continue
        if done.seconds < _LEAST_SECONDS:  # go on, even if loading has used up the case's share
            continue
        next_would_end = time.monotonic() + _GROWTH * done.seconds
        if done.seconds > _ENOUGH_SECONDS or next_would_end > share_ends:
            break
    return timing


def _nothing() -> None:
    """A worker for the pilot needs no preparation."""


def time_runs(cases: list[Case], runs: int) -> Timing:
    """Time a pilot of a study with so many runs."""
    chosen = _chosen(cases)
    timings: dict[str, Timing] = {}
    by_method = defaultdict(list)
    with own_pool(1, _nothing) as pool:
        for case in chosen:
            case.optimizer.compile()
        deadline = time.monotonic() + SECONDS
        for index, case in enumerate(chosen):
            now = time.monotonic()
            share = (deadline - now) / (len(chosen) - index)
            timing = _time_case(pool, case, cases, runs, now + share, deadline)
            if timing is None:
                break
            timings[case.label] = timing
            by_method[case.info.method].append(timing.seconds)
    if not timings:
        return Timing(0.0, 0)
    every = [timing.seconds for timing in timings.values()]
    total = 0.0
    for case in cases:
        if case.label in timings:
            total += timings[case.label].seconds
        else:
            total += statistics.mean(by_method[case.info.method] or every)
    each_iteration: dict[str, float] = {}
    for timing in timings.values():
        each_iteration |= timing.iteration_seconds
    is_shortened = any(timing.shortened for timing in timings.values())
    return Timing(total, len(timings), is_shortened, each_iteration)
