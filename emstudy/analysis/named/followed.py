"""The mean failures, with the runs that missed followed beyond the limit."""

import numpy as np

from emstudy.analysis import means
from emstudy.analysis.hitting import HittingTimes
from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.storage.followed import FURTHER, Followed, few_enough


def _record(sample: Sample) -> Followed | None:
    for each in sample.info.followed:
        if each.epsilon == sample.epsilon:
            return each
    return None


def why_not_followed(sample: Sample) -> str | None:
    """Say why a study that asks for the followed mean has none here; None if it has one."""
    if not sample.iterates:
        return "the method has no iterations"
    if sample.distinct is not None:
        return "the runs are copies of one another"
    hit = sample.column("hit")
    if not few_enough(int((~hit).sum()), len(hit)):
        return "more than a tenth of the runs missed"
    record = _record(sample)
    if record is None or record.runs != np.flatnonzero(~hit).tolist():
        return "the runs that missed were not followed"
    ended = sample.column("iteration")[~hit]
    if (np.array(record.iteration) <= ended).any():
        return "a run did not repeat itself when it was made again"
    return None


def failures(sample: Sample) -> forms.Named:
    """Give the mean failures cut off at the longer limit, and what became of the followed runs."""
    record = _record(sample)
    if record is None or why_not_followed(sample):
        return
    later_hit = np.array(record.hit, bool)
    later_end = np.array(record.iteration, np.int64)
    # Under a budget of evaluations, runs end at different iterations: the first to end sets it.
    until = int(later_end[~later_hit].min(initial=FURTHER * sample.limit))
    early = sample.column("iteration")[sample.column("hit")]
    times = HittingTimes(np.concatenate([early, later_end[later_hit]]), sample.runs, until)
    found = means.failures(times)
    if found is None:
        return
    yield "mean-failures-followed", Quantity(*found.mean, relation="≥" if found.censored else "")
    yield "followed-runs", Quantity.count(len(record.runs))
    yield "followed-until", Quantity.count(until)
    yield "followed-censored", Quantity.count(found.censored)
    if times.hits:
        yield "followed-last-hit", Quantity.count(times.times[-1])
