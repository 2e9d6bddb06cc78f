"""Numbers by iteration: the law of T, the values of rho, and the failures that they imply."""

import math

import numpy as np

from emstudy.analysis import means
from emstudy.analysis.geometric import geometric_bound
from emstudy.analysis.named import followed, forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.arrays import floats
from emstudy.problems.catalogue import get_problem
from emstudy.stats import intervals
from emstudy.stats.intervals import proportion
from emstudy.theory import bounds, geometry

QUANTILES = {"q10": 0.1, "q25": 0.25, "median": 0.5, "q75": 0.75, "q90": 0.9}
_CHOOSERS = 3  # every third run chooses the delay, and the others judge it


def hitting(sample: Sample) -> forms.Named:
    """Describe the law of T."""
    times = sample.iterations
    if sample.limit_known:
        yield "iterations", Quantity.count(times.limit)
    yield "initial-hits", Quantity.count(times.hits_by(0))
    for k in sample.milestones:
        yield f"reached-by-{k}", Quantity(*proportion(times.hits_by(k), times.runs))
    for name, share in QUANTILES.items():
        yield f"{name}-time", forms.quantile(times.quantile(share), times.limit)
    if times.hits:
        yield "first-hit", Quantity.count(times.times[0])
        median, low, high = intervals.median_time(times.times.repeat(times.counts))
        yield (
            "hit-median-time",
            Quantity(median, max(low, 0), min(high, times.limit), kind="time"),
        )


def _ball(sample: Sample) -> bounds.Ball | None:
    info = sample.info
    found = sample.measures.ball
    if found and found.estimated and info.portable and not (info.minimum_given or info.formula):
        # Format 1 holds estimates for some problems of the catalogue, which has proofs.
        return geometry.inner_ball(get_problem(info.function, bounds=info.bounds), sample.epsilon)
    return bounds.Ball(floats(found.centre), found.radius, found.estimated) if found else None


def _claimed(sample: Sample) -> forms.Named:
    """Give the rho that follows from a ball in the set. An estimated radius may be too large."""
    ball = _ball(sample)
    if not ball:
        return
    info = sample.info
    pairs = floats(info.bounds)
    box = pairs[pairs[:, 0] < pairs[:, 1]].T
    if info.bound == "lemma":
        name = "rho-paper"
        value = bounds.log10_rho_paper(box, ball.radius, info.nu)
    elif ball.estimated:
        yield "rho-provable", Quantity(0.0, relation="≥")
        return
    elif info.bound == "gaussian":
        name = "rho-provable"
        value = bounds.log10_rho_gaussian(box, ball, info.sigma)
    else:
        name = "rho-provable"
        value = bounds.log10_rho_random(box, ball.radius, info.population)
    # (48) is not free of scale: in a minute box it passes 1, which no probability can.
    yield name, Quantity.power(min(max(value, -1e8), 0.0), "≤" if ball.estimated else "")


def _implied_failures(rho: Quantity) -> Quantity:
    """Give (1 - rho) / rho, with limits and relations turned about."""
    relation = {"≤": "≥", "≥": "≤", "": ""}[rho.relation]
    if rho.kind == "power" and rho.log10 < -15:
        return Quantity.power(-rho.log10, relation)
    low = None if rho.high is None else means.odds_against(rho.high)
    high = None if rho.low is None else means.odds_against(rho.low)
    return Quantity(means.odds_against(rho.value), low, high, relation)


def rhos(sample: Sample) -> forms.Named:
    """Give each rho, and how they stand to one another."""
    times = sample.iterations
    supported = times.supported()
    found = dict(_claimed(sample))
    if times.limit:
        bound = geometric_bound(times)
        found["rho-bound"] = forms.rate(bound.rho)
        yield "bound-until", Quantity.count(bound.until)
    found["rho-supported"] = Quantity(supported.rho)
    fit = times.fit()
    if fit:
        found["rho-fit"] = forms.rate(fit)
    for name, given in sample.given_rhos.items():
        found[name] = Quantity(given)
    for name, rho in found.items():
        yield name, rho
        if rho.log10 > -math.inf or rho.relation:
            yield name.replace("rho", "failures"), _implied_failures(rho)
    yield "rho-supported-at", Quantity.count(supported.iteration)
    yield "rho-contradicted", Quantity(times.contradicted_above())
    if times.runs > 1:
        chooses = np.arange(times.runs) % _CHOOSERS == 0
        delay = sample.times_of(chooses).best_delay()
        yield "delay", Quantity.count(delay)
        yield "rho-delayed", Quantity(sample.times_of(~chooses).supported(delay).rho)
    p_value = times.fit_p_value()
    if p_value is not None:
        yield "fit-p", forms.p_value(p_value)
    paper = found.get("rho-paper")
    if paper:
        yield "log10-rho-paper", Quantity(paper.log10, relation=paper.relation, kind="log")
        if fit and supported.rho:
            gap = math.log10(supported.rho) - paper.log10
            if gap > 0:
                yield "looseness", Quantity(gap, relation="≥", kind="log")
        if fit and fit.estimate:
            gap = math.log10(fit.estimate) - paper.log10
            relation = "≥" if paper.relation else ""
            yield "fit-over-paper", Quantity(gap, relation=relation, kind="log")


def failures(sample: Sample) -> forms.Named:
    """Give the mean failures. If a run was censored, the true mean can only be larger."""
    found = means.failures(sample.iterations)
    if found:
        yield "mean-failures", Quantity(*found.mean, relation="≥" if found.censored else "")
        yield "censored", Quantity.count(found.censored)
        if found.censored:
            yield "mean-failures-model", Quantity(found.mean.low, found.mean.low, math.inf, "≥")
    yield from followed.failures(sample)
