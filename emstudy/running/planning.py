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


def runs_for_half_width(half_width: float) -> int:
    """Give the runs from which on every exact 95% interval is at most twice this wide."""
    if not 0 < half_width < 0.5:
        raise InputError(f"half-width = {half_width}: it must be between 0 and 0.5.")

    def enough(runs: int) -> bool:  # the interval is widest for half the runs
        return bool(binomial_high(runs / 2, runs) - binomial_low(runs / 2, runs) <= 2 * half_width)

    return _within_limit(1 + bisect.bisect_left(range(1, MOST_RUNS + 1), True, key=enough))


def runs_to_detect(probability: float) -> int:
    """Give the runs among which an event of this probability occurs with 95% certainty."""
    if not 0 < probability < 1:
        raise InputError(f"probability = {probability}: it must be between 0 and 1.")
    return _within_limit(math.ceil(min(math.log(ALPHA) / math.log1p(-probability), 2 * MOST_RUNS)))


def _within_limit(runs: int) -> int:
    if runs > MOST_RUNS:
        raise InputError(f"that needs more runs than the limit, {MOST_RUNS:,}.")
    return runs


def _duration(seconds: float) -> str:
    units = {"days": 86400, "hours": 3600, "minutes": 60}
    unit = next((unit for unit, size in units.items() if seconds >= 2 * size), "seconds")
    return f"{max(1.0, seconds / units.get(unit, 1)):,.0f} {unit}".replace(
        "1 seconds", "1 second", seconds < 1.5
    )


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
    timed = {label: each for label, each in timing.iteration_seconds.items() if label in iterations}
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


def advice(
    study: Study, half_width: float | None, detect: float | None, jobs: int
) -> Iterator[str]:
    """Say how many runs meet the wishes (else take the study's own), and how long they take."""
    wishes = {}
    if half_width is not None:
        wishes[f"For 95% intervals of half-width at most {half_width:g}"] = runs_for_half_width(
            half_width
        )
    if detect is not None:
        wishes[f"To see an event of probability {detect:g} with 95% certainty"] = runs_to_detect(
            detect
        )
    cases, workers = expand(study), LocalWorkers.of(jobs).count
    runs = max(wishes.values(), default=study.runs)
    yield from (f"{wish}: {needed:,} runs." for wish, needed in wishes.items())
    widest = (binomial_high(runs / 2, runs) - binomial_low(runs / 2, runs)) / 2
    yield (
        f"With runs = {runs}, a probability's interval has a half-width of at most {widest:.2g}, "
        f"and no hit at all shows a probability below {binomial_high(0, runs, ALPHA):.2g}."
    )
    timing = time_runs(cases, runs)
    yield _time_of_runs(study, cases, runs, workers, timing)
    if study.hard_starts:
        yield _time_of_hard_starts(cases, runs, workers, timing)
    if study.rare:
        every = [splitting(case, e, study.rare_effort) for case in cases for e in study.epsilon]
        if longest := sum(question.seconds(s.setting) for s in every if s) / workers:
            each = _duration(longest / sum(map(bool, every)))
            yield (
                f"rare = true adds about {each} for each case and ε with too few hits to count, "
                f"and {_duration(longest)} if none has enough."
            )
        if not all(every):
            yield "rare = true adds nothing for a step or a rival: their runs are only counted."
