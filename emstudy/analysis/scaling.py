"""Numbers that span several outcomes: how the rate changes with epsilon, n and the box's shift."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from emstudy.analysis.named import forms
from emstudy.analysis.named.rates import best_rate, enclosure_radius
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.arrays import floats
from emstudy.problems.catalogue import get_problem
from emstudy.stats.intervals import Estimate, log_sum

Series = tuple[list[Outcome], Quantity]  # the outcomes that a number rests on, and the number


def _groups(outcomes: Sequence[Outcome], key: Callable[[Outcome], Hashable]) -> list[list[Outcome]]:
    groups: dict[Hashable, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome), []).append(outcome)
    return list(groups.values())


def _sweeps(outcomes: Sequence[Outcome], axis: str) -> list[list[Outcome]]:
    """Group the outcomes that differ in nothing but one swept key of the problem."""

    def rest(outcome: Outcome) -> Hashable:
        others = dict(outcome.info.swept)
        del others[axis]
        return outcome.info.problem_family, outcome.method, outcome.epsilon, tuple(others.values())

    return _groups([outcome for outcome in outcomes if axis in outcome.info.swept], rest)


def _slope(
    group: list[Outcome], place: Callable[[Outcome], float], *, nested: bool
) -> tuple[list[Outcome], Estimate] | None:
    """Fit a line to the log rate by least squares, over the outcomes that have an estimate.

    ``nested`` outcomes share their runs, so the errors on one side of the middle may add in full.
    """
    known = [outcome for outcome in group if not best_rate(outcome.values).relation]
    x = np.array([place(outcome) for outcome in known])
    if len(set(x)) < 2:
        return None
    weights = (x - x.mean()) / ((x - x.mean()) ** 2).sum()
    rows = []
    for outcome in known:
        rate = best_rate(outcome.values)
        rows.append((rate.value, *rate.limits))
    rates = np.array(rows)
    if nested:
        # Each side becomes one term: the weighted geometric mean of its rates, and of their limits.
        means = []
        totals = []
        for side in (weights > 0, weights < 0):
            total = weights[side].sum()
            means.append(np.prod(rates[side].T ** (weights[side] / total), 1))
            totals.append(total)
        rates = np.array(means)
        weights = np.array(totals)
    estimates = map(Estimate._make, rates.tolist())
    return known, log_sum(zip(weights.tolist(), estimates, strict=True))


def epsilon_exponents(outcomes: Sequence[Outcome]) -> Iterator[Series]:
    """Give each case's slope of log rate against log epsilon."""
    for group in _groups(outcomes, lambda outcome: outcome.case):
        found = _slope(group, lambda outcome: math.log(outcome.epsilon), nested=True)
        if found:
            known, slope = found
            yield known, Quantity(*slope)


def falls_with_dimension(outcomes: Sequence[Outcome]) -> Iterator[Series]:
    """Give the factor by which each further dimension divides the rate, on average."""
    for group in _sweeps(outcomes, "dimension"):
        found = _slope(group, lambda outcome: -outcome.info.dimension, nested=False)
        if found:
            known, slope = found
            factor, low, high = (math.exp(min(each, 700)) for each in slope)  # no overflow
            yield known, Quantity(factor, low, high)


def set_is_inside(outcome: Outcome) -> bool:
    """Tell whether the whole of B is proved to lie in the box."""
    info = outcome.info
    radius = enclosure_radius(info, outcome.epsilon)
    if radius is None:
        return False
    bounds = floats(info.bounds)
    problem = get_problem(info.function, bounds=bounds / info.scale)
    centre = np.asarray(problem.minimizer) * info.scale
    return bool((bounds[:, 0] <= centre - radius).all() and (centre + radius <= bounds[:, 1]).all())


def _advantage(centre: Outcome, other: Outcome) -> Quantity | None:
    """Divide two gains or, where B is too small to measure but the same in both, two rates."""
    centre_gain = centre.values.get("gain")
    other_gain = other.values.get("gain")
    measured = centre_gain and other_gain and not centre_gain.relation and not other_gain.relation
    if not measured and set_is_inside(centre) and set_is_inside(other):
        return forms.divided(best_rate(centre.values), best_rate(other.values))
    if centre_gain is None or other_gain is None:
        return None
    return forms.divided(centre_gain, other_gain)


def centre_advantages(outcomes: Sequence[Outcome]) -> Iterator[Series]:
    """Divide the gain at the least shift of the box by that at each other shift.

    A gain is relative to the part of B that lies in the box, so B's leaving it plays no part.
    """
    for group in _sweeps(outcomes, "shift"):
        centre, *others = sorted(group, key=lambda outcome: abs(outcome.info.swept["shift"]))
        for other in others:
            found = _advantage(centre, other)
            if found:
                yield [other, centre], found
