"""Numbers that every method has: hits, evaluations, stalls and restarts."""

import math
from dataclasses import replace

import numpy as np

from emstudy.analysis import runtime
from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.methods.base import RESTARTS
from emstudy.stats import gaffke, intervals
from emstudy.stats.intervals import Estimate, proportion


def _median(sample: Sample) -> Quantity:
    """Give the median evaluations. Runs from elsewhere may be censored at any length."""
    if not sample.info.origin:
        return forms.quantile(sample.evaluations.quantile(0.5), sample.evaluations.limit)
    return forms.quantile(sample.survival.quantile(0.5), int(sample.costs.spent.max()))


def hits(sample: Sample) -> forms.Named:
    """Count the hits, and what they cost."""
    hit, spent, _ = sample.costs
    yield "runs", Quantity.count(len(hit))
    yield "hits", Quantity.count(hit.sum())
    yield "success", Quantity(*proportion(int(hit.sum()), len(hit)))
    yield "evaluations", Quantity.count(spent.sum())
    yield "nonfinite", Quantity.count(sample.column("nonfinite").sum())
    yield "median-evaluations", _median(sample)
    if hit.any():
        median, low, high = intervals.median_time(spent[hit])
        limits = max(low, 1), min(high, sample.costs.dearest)
        yield "hit-median-evaluations", Quantity(median, *limits, kind="time")
    ert = sample.ert
    yield "ert", forms.cost(ert)
    yield "rate-per-evaluation", forms.rate(Estimate(1 / ert.estimate, 1 / ert.high, 1 / ert.low))
    if not sample.iterates:
        marks = [10**power for power in range(1, 15) if 10**power <= sample.costs.dearest]
        shares = np.transpose(sample.survival.curve(marks)).tolist()
        for mark, share in zip(marks, shares, strict=True):
            yield f"reached-in-{mark}", Quantity(*share)
    if RESTARTS in sample.info.notes and sample.epsilon == sample.stored.keys.epsilon[-1]:
        yield "restarts", Quantity.count(sample.events(RESTARTS)["value"].sum())


def best(sample: Sample) -> forms.Named:
    """Give the mean best value. A hit counts as exactly epsilon, whenever its iteration ended."""
    floor = sample.info.minimum + sample.epsilon
    excess = np.maximum(sample.column("best") - floor, 0.0)
    if len(excess) > 1 and excess.max() < 1e150:
        mean = Estimate(*(floor + each for each in gaffke.bounded_mean(excess, math.inf)))
        spread = 0.0 if excess.any() else sample.epsilon  # where all hit, it sets the digits
        yield "mean-best", replace(forms.value(mean, sample.info.sign), spread=spread)


def stalls(sample: Sample) -> forms.Named:
    """Give the late rate, any stall, and what restarting would gain."""
    hit, spent, dearest = sample.costs
    if sample.iterates:
        name = "rho-tail"
        costs = sample.iterations.costs
        limit = sample.limit
    else:
        name = "rate-tail"
        costs = sample.costs
        limit = int(dearest if hit.all() else np.median(spent[~hit]))
    late = runtime.rate(costs.within(limit // 2, limit))
    if late:
        yield name, forms.rate(late)
    if not hit.all() and runtime.stalls(costs, limit):
        yield "stalled", Quantity(*proportion(int((~hit).sum()), len(hit)))
        yield "stalled-runs", Quantity.count((~hit).sum())
        median, low, high = intervals.quantile(sample.column("best")[~hit], 0.5)
        low = max(low, sample.info.minimum + sample.epsilon)
        yield "stalled-value", forms.value(Estimate(median, low, high), sample.info.sign)
    found = runtime.restart(sample.costs)
    if found:
        yield "restart-at", Quantity.count(found.at)
        yield "restart-ert", forms.cost(found.ert)
        if found.gain:
            yield "restart-gain", Quantity(*found.gain) if found.at < dearest else Quantity(1.0)
