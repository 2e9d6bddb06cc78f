"""What is known of ρ*, the least one-step probability over all populations (18).

No simulation can measure an infimum. So ρ* has a value only where all populations share one
probability, it is 0 only where that is proved, and otherwise it has an upper limit: no
population's probability is below it. ``docs/hard-starts.md`` gives the arguments.
"""

from typing import Literal, NamedTuple

from emstudy.analysis import means
from emstudy.analysis.hard_starts import searched, starts_of
from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.arrays import floats
from emstudy.problems.catalogue import CATALOGUE, get_problem
from emstudy.problems.problem import Problem
from emstudy.stats.intervals import ALPHA
from emstudy.storage.manifest import Measured
from emstudy.study.case import Description
from emstudy.theory import geometry

# The engine's methods in which every point moves along a sum of differences of points.
_MOVED_BY_FORCES = ("modified", "original")

Ground = Literal["alike", "flat", "trapped", "one-step", "hard-start"]


class RhoStar(NamedTuple):
    """What is known of ρ*, and why.

    Attributes
    ----------
    value : Quantity
        An estimate with its interval, exactly 0, or a 95% upper limit.
    ground : str
        "alike": all populations have the same probability, as in random search.
        "flat": it is 0, and a flat population never hits at all.
        "trapped": it is 0, since a measured population cannot hit in one step.
        "one-step": a limit, from the one-step probability of a measured population.
        "hard-start": a limit, from the runs that missed from a hard start.
    reason : str
        The same as a clause, which can follow "since" or a colon.
    """

    value: Quantity
    ground: Ground
    reason: str


def known(sample: Sample) -> RhoStar | None:
    """Say what the stored results show of ρ*.

    Parameters
    ----------
    sample : Sample
        One case at one ε.

    Returns
    -------
    RhoStar or None
        None where nothing is known, as for a method that records no populations.
    """
    if not sample.info.population or not sample.epsilon > 0:
        return None
    if sample.measures.step:
        value = forms.measured(sample.measures.step)
        return RhoStar(value, "alike", "every population has the same chance")
    return _flat_proof(sample) or _trapped_proof(sample) or _upper_limit(sample)


def numbers(sample: Sample) -> forms.Named:
    """Give `rho-star`, where anything is known of it, and what the hard starts show."""
    for start in starts_of(sample):
        yield f"{start.name}-success", start.success
    search = searched(sample)
    if search:
        yield "clusters-tried", Quantity.count(search.clusters)
    found = known(sample)
    if found:
        yield "rho-star", found.value
    if found and found.ground == "alike" and 0 < found.value.value < 1 and not found.value.relation:
        # Every iteration is then a like trial, so the failures have a geometric law.
        low, high = found.value.limits
        mean, least, most = map(means.odds_against, (found.value.value, high, low))
        yield "mean-failures-exact", Quantity(mean, least, most)


def _catalogue_problem(info: Description) -> Problem | None:
    """Make the case's problem again, if it is one of the catalogue with its own minimum."""
    if not info.portable or info.formula or info.minimum_given or info.target:
        return None
    if info.function not in CATALOGUE:
        return None
    unscaled = floats(info.bounds) / info.scale
    return get_problem(info.function, bounds=unscaled).scaled(info.scale)


def _flat_proof(sample: Sample) -> RhoStar | None:
    """Prove ρ* = 0 by a population whose points share a coordinate that no point of B has.

    Forces lie along differences of points, so that coordinate never changes. Where it is not 0,
    more than n such points can have linear rank n, as (11) asks. Local and the Gaussian step do
    leave the plane, and nothing is known of how a user's step moves.
    """
    info = sample.info
    in_engine = info.dearest_iteration > 0
    if not in_engine or info.algorithm not in _MOVED_BY_FORCES or info.local:
        return None
    problem = _catalogue_problem(info)
    if problem is None or info.population <= info.dimension:
        return None
    lower, upper = problem.box
    around_lower, around_upper = geometry.enclosing_box(problem, sample.epsilon)
    has_room = (lower < around_lower) | (around_upper < upper)
    if not has_room.any():
        return None
    return RhoStar(Quantity(0.0), "flat", "a flat population never leaves its plane")


def _trapped_proof(sample: Sample) -> RhoStar | None:
    """Prove ρ* = 0 by a measured population from which one step provably cannot hit."""
    for measured in (sample.measures.start, sample.measures.lowest):
        if measured and measured.exact and measured.estimate == 0:
            return RhoStar(Quantity(0.0), "trapped", f"at one population, {measured.proof}")
    return None


def _least_one_step(sample: Sample) -> Measured | None:
    """Choose one of the stored one-step probabilities, without looking at its own samples.

    The lower of two limits would miss twice as often as either. The visited population that
    seemed lowest was measured again on fresh samples. Where that is a first population, the
    chosen start has the more precise measurement.
    """
    start = sample.measures.start
    lowest = sample.measures.lowest
    if start is None or start.exact:  # exact, and not 0: it already has a point in B
        return lowest
    if lowest is None or lowest.iteration == 0:
        return start
    return lowest


def _upper_limit(sample: Sample) -> RhoStar | None:
    """Take the lowest of the upper limits, which hold all at once (Bonferroni).

    The one-step limit may miss with half of the 5%, and the hard starts share the other half.
    """
    limits = []
    measured = _least_one_step(sample)
    if measured:
        limit = Quantity(measured.high, relation="≤")
        limits.append(RhoStar(limit, "one-step", "one measured population has no greater chance"))
    starts = starts_of(sample)
    for start in starts:
        limit = Quantity(start.rho_limit(ALPHA / 2 / len(starts)), relation="≤")
        limits.append(RhoStar(limit, "hard-start", f"runs missed from {start.description}"))
    informative = [each for each in limits if each.value.value < 1]
    return min(informative, key=lambda each: each.value.value, default=None)
