"""Numbers on the premises of Theorem 1: the ranks, the events, and the one-step probability."""

import math

import numpy as np
from scipy import special

from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.arrays import Array
from emstudy.methods.base import BEST_LOST, LEFT_BOX, SCHEDULED
from emstudy.stats.gaffke import bounded_mean
from emstudy.stats.intervals import ALPHA, Estimate, proportion

EVENTS = {"best-lost": BEST_LOST, "left-box": LEFT_BOX}
_SHARES = {"q05": 0.05, "median": 0.5, "q95": 0.95}
_NOISE = 4  # an estimate whose limits are further apart than this factor is given as a limit


def rank(sample: Sample) -> forms.Named:
    """Count the violations of the rank assumption."""
    yield "populations", Quantity.count(sample.column("iteration").sum() + sample.runs)
    for kind in ("", "affine_"):
        name = kind.replace("_", "-")
        deficient = sample.column(f"{kind}rank_deficient")
        violating = int(np.count_nonzero(deficient))
        yield f"{name}rank-deficient", Quantity.count(violating)
        yield f"{name}rank-deficient-share", Quantity(*proportion(violating, len(deficient)))
        yield f"{name}rank-deficient-populations", Quantity.count(deficient.sum())
        yield f"{name}flatness", Quantity(float(sample.column(f"{kind}flatness").min()))


def events(sample: Sample) -> forms.Named:
    """Count the runs that lost their best point, left the box or read the time, before they hit."""
    ends = sample.stored.column(sample.case, "iteration")[:, sample.level]
    for name, kind in EVENTS.items():
        if kind in sample.info.notes:
            found = sample.events(kind)
            yield name, Quantity.count((found["value"] <= ends[found["run"]]).sum())
        elif sample.info.dearest_iteration:  # the engine neither moves the best nor passes a wall
            yield name, Quantity.count(0)
    scheduled = sample.events(SCHEDULED)
    if len(scheduled):
        yield "scheduled", Quantity.count((scheduled["value"] <= ends[scheduled["run"]]).sum())


def ordered(intervals: Array, sampled: int, share: float) -> Estimate:
    """Estimate a quantile of some probabilities, each of which is known only within an interval.

    Some of the ``sampled`` intervals miss, so each limit is taken that many places further out.
    Where there is no such place, every interval is widened until all hold at once.
    """
    estimate, low, high = intervals.T
    size = len(estimate)
    tail = ALPHA / 2
    place = math.ceil(share * size) - 1
    misses = int(np.argmax(special.bdtr(np.arange(sampled + 1), sampled, tail) >= 1 - tail))
    factor = math.log(tail / max(1, sampled)) / math.log(tail)
    shrink = np.divide(low, estimate, out=np.zeros(size), where=estimate > 0)
    wide_low = np.sort(estimate * shrink**factor)
    wide_high = np.sort(estimate + factor * (high - estimate))
    middle = float(np.sort(estimate)[place])
    below = np.sort(low)[place - misses] if place >= misses else wide_low[place]
    above = np.sort(high)[place + misses] if place + misses < size else wide_high[place]
    return Estimate(middle, float(below), min(1.0, float(above)))


def _spread(sample: Sample) -> forms.Named:
    """Give the least one-step probability and three quantiles, in order and without noise."""
    states = sample.states
    lowest = sample.measures.lowest
    if not lowest:
        return
    columns = states[["estimate", "low", "high"]].to_numpy()
    sampled = int((~states["exact"]).sum())
    found = {"min": Estimate(lowest.estimate, lowest.low, lowest.high)}
    for name, share in _SHARES.items():
        found[name] = ordered(columns, sampled, share)
    # An upper limit on a quantile holds for the lower quantiles too.
    highs = [each.high for each in found.values()]
    ceilings = np.minimum.accumulate(highs[::-1])[::-1].tolist()
    zeros = int(states["exact"].sum())
    before = 0.0
    resolved = False
    for (name, (estimate, low, _)), high in zip(found.items(), ceilings, strict=True):
        if resolved:  # where the states are alike, noise alone can put a quantile below the last
            estimate = max(estimate, before)
        if zeros >= max(1, _SHARES.get(name, 0) * len(states)):
            quantity = Quantity(0.0)
        elif before <= estimate <= high <= _NOISE * low:
            quantity = Quantity(estimate, low, high)
        else:
            quantity = Quantity(high, min(low, high), high, "≤")
        before = quantity.value
        resolved = quantity.relation != "≤"
        yield f"rho-state-{name}", quantity


def states(sample: Sample) -> forms.Named:
    """Describe the one-step probabilities of a chosen start, and of visited populations."""
    measures = sample.measures
    table = sample.states
    if measures.start:
        yield "rho-start", forms.measured(measures.start)
    if not len(table):
        return
    alike = forms.measured(measures.step) if measures.step else None
    yield "states", Quantity.count(len(table))
    yield "states-zero", Quantity.count(table["exact"].sum())
    yield "states-unseen", Quantity.count((table["estimate"] == 0).sum())
    if alike:  # every population has the same chance
        for name in ("min", *_SHARES):
            yield f"rho-state-{name}", alike
    else:
        yield from _spread(sample)
    iteration = table["iteration"].to_numpy()
    estimate = table["estimate"].to_numpy()
    high = table["high"].to_numpy()
    for k in np.unique(iteration).tolist():
        values = estimate[iteration == k]
        # The mean's interval needs a ceiling. A further population may have a larger chance than
        # any that was sampled, and the fewer were sampled, the more room is left for that.
        top = min(1.0, (2 + 40 / len(values) ** 2) * float(high[iteration == k].max())) or 1.0
        yield f"states-at-{k}", Quantity.count(len(values))
        yield f"rho-state-at-{k}", alike or forms.rate(bounded_mean(values, top))
        hazard = sample.iterations.hazard(k, k + 1) if k < sample.limit else None
        if hazard:
            yield f"hazard-after-{k}", forms.rate(hazard)
