"""Findings on sweeps: how the rate changes with a setting, the dimension or the box's shift."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from emstudy.analysis.named.rates import best_rate
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, power_of_ten
from emstudy.analysis.scaling import Series, set_is_inside
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped, swept_values
from emstudy.report.text.wording import say

_MOST_SWEEPS = 3


def sweeps(focus: Focus) -> Iterator[str]:
    """Give the lowest and the highest rate of each of the first sweeps."""
    swept = [outcome for outcome in focus.head if outcome.info.swept.keys() - {"scale"}]
    families = grouped(swept, lambda o: (o.info.problem_family, o.info.method_family))
    for (problem, method), group in list(families.items())[:_MOST_SWEEPS]:
        start = all("flatten" in o.info.swept and "rho-start" in o.values for o in group)
        rates = {o: o.values["rho-start"] if start else best_rate(o.values) for o in group}
        ordered = sorted(group, key=lambda o: 0 if rates[o].relation else -rates[o].value)
        high, low = ordered[0], ordered[-1]
        counted_ends = [o for o in (high, low) if rates[o] is o.values["rate-per-evaluation"]]
        single = [swept_values(o.info.swept) for o in counted_ends if o.values["hits"].value == 1]
        if high is not low and not rates[high].relation:
            yield say(
                "trend.sweep",
                method=method,
                problem=problem,
                start=start,
                clear=rates[high].limits[0] > rates[low].limits[1],
                high=rates[high],
                low=rates[low],
                high_at=swept_values(high.info.swept),
                low_at=swept_values(low.info.swept),
                single=single,
                **focus.terms,
            )


def _first_problem(series: list[Series]) -> dict[float, list[Series]]:
    """Keep the series of the first problem, by ε."""
    family = series[0][0][0].info.problem_family
    kept = (each for each in series if each[0][0].info.problem_family == family)
    return grouped(kept, lambda each: each[0][0].epsilon)


def _fall_of_constant(series: list[Series]) -> str:
    for group, _ in series:
        first, last = group[0], group[-1]
        if all("rho-paper" in outcome.values for outcome in (first, last)):
            orders = first.values["rho-paper"].log10 - last.values["rho-paper"].log10
            return power_of_ten(round(orders / (last.info.dimension - first.info.dimension)))
    return ""


def dimension(focus: Focus) -> Iterator[str]:
    """Say how the rate falls with n, at the largest and the smallest ε that have estimates."""
    if found := focus.results.laws["fall-per-dimension"]:
        levels = _first_problem(found)
        for epsilon in dict.fromkeys([max(levels), min(levels)]):
            factors = [
                say(
                    "trend.fall_one",
                    factor=factor,
                    method=group[0].method,
                    first=min(outcome.info.dimension for outcome in group),
                    last=max(outcome.info.dimension for outcome in group),
                )
                for group, factor in levels[epsilon][:FEW]
            ]
            yield say(
                "trend.fall",
                problem=found[0][0][0].info.problem_family,
                epsilon=epsilon,
                factors=factors,
                constant=_fall_of_constant(levels[epsilon]) if epsilon == min(levels) else "",
            )


def _off_centre(outcome: Outcome) -> float:
    """Give the distance from the minimiser to the box's centre; NaN where it is not known."""
    ball, middle = outcome.measures.ball, [sum(pair) / 2 for pair in outcome.info.bounds]
    return math.dist(ball.centre, middle) if ball and len(ball.centre) == len(middle) else math.nan


def _set_is_whole(shifted: Outcome, centre: Outcome) -> bool:
    if set_is_inside(shifted):
        return True
    if "volume-share" not in shifted.values or "volume-share" not in centre.values:
        return False
    volumes: list[Quantity] = [outcome.values["volume-share"] for outcome in (shifted, centre)]
    if any(volume.relation for volume in volumes):  # too small to measure
        return False
    return volumes[0].limits[1] >= 0.9 * volumes[1].limits[0]


class _Preference(NamedTuple):
    """The methods that do better at the centre of one problem's box, and those that do worse."""

    favour: list[str]
    shun: list[str]
    sentence: str


def _preference(focus: Focus, found: list[Series]) -> _Preference:
    """Compare the least shift with the largest that leaves the set in the box."""
    levels = _first_problem(found)
    epsilon = focus.epsilon if focus.epsilon in levels else max(levels)
    shifts = grouped(levels[epsilon], lambda each: each[0][0].info.swept["shift"])
    far = max(shifts, key=lambda shift: (_set_is_whole(*shifts[shift][0][0]), abs(shift)))
    # Blind search favours no place: it is the yardstick.
    series = ([s for s in shifts[far] if s[0][0].info.bound != "uniform"] or shifts[far])[:FEW]
    limits = {group[0].method: factor.limits for group, factor in series}
    centred = any(_off_centre(near) < _off_centre(moved) for (moved, near), _ in series)
    favour = [method for method, (low, _) in limits.items() if centred and low > 1]
    shun = [method for method, (_, high) in limits.items() if centred and high < 1]
    unshifted = series[0][0][1].info
    sentence = say(
        "trend.centre",
        problem=unshifted.problem_family,
        n=unshifted.dimension,
        favour=favour,
        shun=shun,
        centred=centred,
        epsilon=epsilon,
        near=unshifted.swept["shift"],
        far=far,
        factors=[say("hits.each", number=factor, who=group[0].method) for group, factor in series],
    )
    return _Preference(favour, shun, sentence)


def centre(focus: Focus) -> Iterator[str]:
    """Say whether methods favour the centre of the box, at the least and the greatest n."""
    found = focus.results.laws["centre-advantage"]
    if not found:
        return
    by_dimension = grouped(found, lambda each: each[0][0].info.dimension)
    least = min(by_dimension)
    most = max(by_dimension)
    low = _preference(focus, by_dimension[least])
    if least == most:
        yield f"{low.sentence} {say('trend.centre_scope', only=least)}"
        return
    high = _preference(focus, by_dimension[most])
    sentences = [low.sentence, high.sentence, say("trend.centre_scope", only=None)]
    if (low.favour, low.shun) != (high.favour, high.shun):
        sentences.insert(0, say("trend.centre_depends"))
    yield " ".join(sentences)
