"""Findings on sweeps: how the rate changes with a setting or with the dimension."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from emstudy.analysis.named.rates import best_rate
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, power_of_ten
from emstudy.analysis.scaling import Series
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped, swept_values
from emstudy.report.text.wording import say
from emstudy.stats.intervals import ALPHA

_MOST_SWEEPS = 3


def clearly_above(high: Quantity, low: Quantity, among: int = 2) -> bool:
    """Tell whether one number exceeds another, where they are the extremes ``among`` several.

    Of twenty equal rates, the two extremes often have intervals that do not meet. So the gap
    must also pass a normal test, with Bonferroni's correction for all pairs.
    """
    high_at_least, _ = high.limits
    _, low_at_most = low.limits
    if high_at_least <= low_at_most:
        return False
    quantile = NormalDist().inv_cdf
    ordered_pairs = among * (among - 1)
    widening = quantile(ALPHA / ordered_pairs) / quantile(ALPHA / 2)
    margin = math.hypot(high.value - high_at_least, low_at_most - low.value)
    return high.value - low.value > widening * margin


def _single_hits(ends: list[Outcome], rates: dict[Outcome, Quantity]) -> list[str]:
    """Name the ends of a sweep whose rate rests on one hit."""
    single = []
    for outcome in ends:
        from_hits = rates[outcome] is outcome.values["rate-per-evaluation"]
        if from_hits and outcome.values["hits"].value == 1:
            single.append(swept_values(outcome.info.swept))
    return single


def _highest_first(rates: dict[Outcome, Quantity]) -> list[Outcome]:
    """Sort by rate. An upper limit goes below every estimate, but above a proved 0."""

    def order(outcome: Outcome) -> tuple[float, float]:
        rate = rates[outcome]
        estimate = 0 if rate.relation else rate.value
        return -estimate, -rate.value

    return sorted(rates, key=order)


def _varies_the_start(outcome: Outcome) -> bool:
    return "flatten" in outcome.info.swept and "rho-start" in outcome.values


def _is_swept(outcome: Outcome) -> bool:
    """Tell whether a case is part of a sweep over anything but the unit of length."""
    return bool(outcome.info.swept.keys() - {"scale"})


def _families(outcome: Outcome) -> tuple[str, str]:
    return outcome.info.problem_family, outcome.info.method_family


def _sweep(focus: Focus, group: list[Outcome]) -> Iterator[str]:
    """Give the highest and the lowest rate of one sweep, unless it has no rate to compare."""
    start = all(map(_varies_the_start, group))
    rates = {}
    for outcome in group:
        rates[outcome] = outcome.values["rho-start"] if start else best_rate(outcome.values)
    ordered = _highest_first(rates)
    high = ordered[0]
    low = ordered[-1]
    if high is low or rates[high].relation:
        return
    problem, method = _families(high)
    yield say(
        "trend.sweep",
        method=method,
        problem=problem,
        start=start,
        clear=clearly_above(rates[high], rates[low], among=len(group)),
        high=rates[high],
        low=rates[low],
        high_at=swept_values(high.info.swept),
        low_at=swept_values(low.info.swept),
        single=_single_hits([high, low], rates),
        **focus.terms,
    )


def sweeps(focus: Focus) -> Iterator[str]:
    """Give the highest and the lowest rate of each of the first sweeps."""
    swept = filter(_is_swept, focus.head)
    groups = list(grouped(swept, _families).values())
    for group in groups[:_MOST_SWEEPS]:
        yield from _sweep(focus, group)


def _first_outcome(series: Series) -> Outcome:
    outcomes, _ = series
    return outcomes[0]


def first_problem(series: list[Series]) -> dict[float, list[Series]]:
    """Keep the series of the first problem, by ε."""
    family = _first_outcome(series[0]).info.problem_family
    kept = []
    for each in series:
        if _first_outcome(each).info.problem_family == family:
            kept.append(each)
    return grouped(kept, lambda each: _first_outcome(each).epsilon)


def _fall_of_constant(series: list[Series]) -> str:
    """Write the power of ten by which Lemma 1's constant falls with each added dimension.

    Write nothing if it has no such fall, as when it stays at its cap of 1.
    """
    for group, _ in series:
        first = group[0]
        last = group[-1]
        if "rho-paper" in first.values and "rho-paper" in last.values:
            orders = first.values["rho-paper"].log10 - last.values["rho-paper"].log10
            added_dimensions = last.info.dimension - first.info.dimension
            exponent = round(orders / added_dimensions)
            return power_of_ten(exponent) if exponent > 0 else ""
    return ""


def held_settings(series: Series, along: str) -> dict[str, float]:
    """Give the other swept keys of the problem, which a series ``along`` one key holds fixed."""
    swept = _first_outcome(series).info.swept
    held: dict[str, float] = {}
    for key in ("shift", "flatten", "scale"):
        if key in swept and key != along:
            held[key] = swept[key]
    return held


def like_the_first(found: list[Series], along: str) -> list[Series]:
    """Keep the series that hold the other swept keys at the same values as the first."""
    held = held_settings(found[0], along)
    return [series for series in found if held_settings(series, along) == held]


def _fall(series: list[Series], epsilon: float, *, opens: bool) -> str:
    """Word the mean fall of some methods. It differs with the range of n, so that is named."""
    spans = []
    for group, _ in series:
        dimensions = [outcome.info.dimension for outcome in group]
        spans.append(say("trend.span", first=min(dimensions), last=max(dimensions)))
    shared = len(set(spans)) == 1
    factors = []
    for (group, factor), span in zip(series, spans, strict=True):
        own_span = "" if shared else span
        factors.append(say("trend.fall_one", factor=factor, method=group[0].method, span=own_span))
    problem = _first_outcome(series[0]).info.problem_family
    held = held_settings(series[0], "dimension")
    if held:
        problem += f" with {swept_values(held)}"
    return say(
        "trend.fall" if opens else "trend.fall_again",
        problem=problem,
        epsilon=epsilon,
        span=spans[0] if shared else "",
        factors=factors,
    )


def dimension(focus: Focus) -> Iterator[str]:
    """Say how the rate falls with n at the largest ε and, for one method, at the smallest."""
    found = focus.results.laws["fall-per-dimension"]
    if not found:
        return
    levels = first_problem(like_the_first(found, "dimension"))
    largest = max(levels)
    smallest = min(levels)
    sentences = [_fall(levels[largest][:FEW], largest, opens=True)]
    if smallest != largest:
        sentences.append(_fall(levels[smallest][:1], smallest, opens=False))
    constant = _fall_of_constant(levels[smallest])
    if constant:
        sentences.append(say("trend.fall_constant", constant=constant))
    yield " ".join(sentences)
