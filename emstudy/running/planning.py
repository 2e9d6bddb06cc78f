"""How many runs a study needs, and how long they will take."""

import bisect
import math
import statistics
from collections.abc import Iterator

from emstudy.errors import InputError
from emstudy.running.hunt import most_iterations
from emstudy.running.pilot import Timing, time_runs
from emstudy.running.rare import splitting
from emstudy.running.workers import LocalWorkers
from emstudy.stats.intervals import ALPHA, binomial_high, binomial_low
from emstudy.study.case import Case
from emstudy.study.expand import expand
from emstudy.study.keys import MOST_RUNS, Study
from emstudy.theory.rare import question

# The search makes a few runs at a time, so a batched step loses much of the gain that it had in
# the pilot. On the own-method study an iteration then costs about this many times as much.
_SMALL_BATCH_COST = 3


def _widest_interval(runs: int) -> float:
    """Give the width of the exact 95% interval where it is widest: when half the runs hit."""
    return float(binomial_high(runs / 2, runs) - binomial_low(runs / 2, runs))


def runs_for_half_width(half_width: float) -> int:
    """Give the runs from which on every exact 95% interval is at most twice this wide."""
    if not 0 < half_width < 0.5:
        raise InputError(f"half-width = {half_width}: it must be between 0 and 0.5.")

    def enough(runs: int) -> bool:
        return _widest_interval(runs) <= 2 * half_width

    too_few = bisect.bisect_left(range(1, MOST_RUNS + 1), True, key=enough)
    return _within_limit(too_few + 1)


def runs_to_detect(probability: float) -> int:
    """Give the runs among which an event of this probability occurs with 95% certainty."""
    if not 0 < probability < 1:
        raise InputError(f"probability = {probability}: it must be between 0 and 1.")
    runs = math.log(ALPHA) / math.log1p(-probability)
    return _within_limit(math.ceil(min(runs, 2 * MOST_RUNS)))  # it may have overflowed


def _within_limit(runs: int) -> int:
    if runs > MOST_RUNS:
        raise InputError(f"that needs more runs than the limit, {MOST_RUNS:,}.")
    return runs


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    if seconds < 1.5:
        return "1 second"
    return f"{max(1.0, seconds):,.0f} seconds"


def _time_of_runs(study: Study, cases: list[Case], runs: int, workers: int, timing: Timing) -> str:
    if not timing.cases_timed:
        return (
            "The pilot's first iteration did not end within its few seconds, so there is no "
            "estimate of the time. To measure it, run the study with --runs 1."
        )
    duration = f"{_duration(runs * timing.seconds / workers)} with --jobs {workers}"
    pilot = "a short pilot"
    if timing.cases_timed < len(cases):
        pilot += f" of {timing.cases_timed} of the {len(cases):,} cases"
    if timing.shortened and study.epsilon and study.stop is not False:
        duration += ", or less if runs hit after the pilot's end"
    return f"From {pilot}, these runs take about {duration}. The report and rho_state add to that."


def _time_of_hard_starts(cases: list[Case], runs: int, workers: int, timing: Timing) -> str:
    """Give the cost if no search ends early. A case that was not timed costs as the others do."""
    searched = [case for case in cases if case.info.population]
    iterations = {case.label: most_iterations(case, runs) for case in searched}
    text = f"hard_starts = true adds up to about {sum(iterations.values()):,} iterations"
    timed = {}
    for label, each in timing.iteration_seconds.items():
        if label in iterations:
            timed[label] = each
    if timed:
        usual = statistics.mean(timed.values())
        seconds = 0.0
        for case in searched:
            slowing = _SMALL_BATCH_COST if case.optimizer.at_once > 1 else 1
            seconds += slowing * iterations[case.label] * timed.get(case.label, usual)
        text += f", or {_duration(seconds / workers)}"
    if len(searched) < len(cases):
        text += ", and nothing for a rival, which takes no start"
    return f"{text}."


def _time_of_splitting(study: Study, cases: list[Case], workers: int) -> Iterator[str]:
    """Give the cost of the rare probabilities, and say if some cases cannot have one."""
    seconds = []
    for case in cases:
        for epsilon in study.epsilon:
            split = splitting(case, epsilon, study.rare_effort)
            if split:
                seconds.append(question.seconds(split.setting))
    longest = sum(seconds) / workers
    if longest:
        each = _duration(longest / len(seconds))
        yield (
            f"rare = true adds about {each} for each case and ε with too few hits to count, "
            f"and {_duration(longest)} if none has enough."
        )
    if len(seconds) < len(cases) * len(study.epsilon):
        yield "rare = true adds nothing for a step or a rival: their runs are only counted."


def advice(
    study: Study, half_width: float | None, detect: float | None, jobs: int
) -> Iterator[str]:
    """Say how many runs meet the wishes (else take the study's own), and how long they take."""
    wishes = {}
    if half_width is not None:
        wish = f"For 95% intervals of half-width at most {half_width:g}"
        wishes[wish] = runs_for_half_width(half_width)
    if detect is not None:
        wish = f"To see an event of probability {detect:g} with 95% certainty"
        wishes[wish] = runs_to_detect(detect)
    cases = expand(study)
    workers = LocalWorkers.of(jobs).count
    runs = max(wishes.values(), default=study.runs)
    for wish, needed in wishes.items():
        yield f"{wish}: {needed:,} runs."
    widest = _widest_interval(runs) / 2
    yield (
        f"With runs = {runs}, a probability's interval has a half-width of at most {widest:.2g}, "
        f"and no hit at all shows a probability below {binomial_high(0, runs, ALPHA):.2g}."
    )
    timing = time_runs(cases, runs)
    yield _time_of_runs(study, cases, runs, workers, timing)
    if study.follow:
        # At most a tenth of the runs go on, each to ten times the limit.
        yield "follow = true adds at most as many iterations as all runs would make without a hit."
    if study.hard_starts:
        yield _time_of_hard_starts(cases, runs, workers, timing)
    if study.rare:
        yield from _time_of_splitting(study, cases, workers)
