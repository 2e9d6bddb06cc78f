"""Findings on a shifted box: whether methods favour its centre, and how that depends on n."""

import math
from collections.abc import Iterator

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.scaling import Series, set_is_inside
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped
from emstudy.report.text.trends import clearly_above, first_problem
from emstudy.report.text.wording import say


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


def _shifted(series: Series) -> Outcome:
    return series[0][0]


def _without_blind_search(found: list[Series]) -> list[Series]:
    """Leave out blind search, unless it is alone: it favours no place, and is the yardstick."""
    return [each for each in found if _shifted(each).info.bound != "uniform"] or found


def _preference(focus: Focus, found: list[Series], *, ratios: int) -> str:
    """At one n, compare the least shift with the largest that leaves the set in the box.

    The sentence judges several methods, and gives the ``ratios`` of the first so many.
    """
    levels = first_problem(found)
    epsilon = focus.epsilon if focus.epsilon in levels else max(levels)
    shifts = grouped(levels[epsilon], lambda each: _shifted(each).info.swept["shift"])
    far = max(shifts, key=lambda shift: (_set_is_whole(*shifts[shift][0][0]), abs(shift)))
    series = _without_blind_search(shifts[far])[:FEW]
    limits = {group[0].method: factor.limits for group, factor in series}
    centred = any(_off_centre(near) < _off_centre(moved) for (moved, near), _ in series)
    unshifted = series[0][0][1].info
    quoted = series[:ratios]
    return say(
        "trend.centre",
        problem=unshifted.problem_family,
        n=unshifted.dimension,
        favour=[method for method, (low, _) in limits.items() if centred and low > 1],
        shun=[method for method, (_, high) in limits.items() if centred and high < 1],
        centred=centred,
        whole=_set_is_whole(*series[0][0]),
        epsilon=epsilon,
        near=unshifted.swept["shift"],
        far=far,
        factors=[say("hits.each", number=factor, who=group[0].method) for group, factor in quoted],
    )


def _along_n(found: list[Series]) -> str:
    """Follow the first method through n, at one ε and one shift, so that nothing else differs."""
    method = _shifted(_without_blind_search(found)[0]).method
    family = _shifted(found[0]).info.problem_family

    def setting(series: Series) -> tuple[float, float]:
        return _shifted(series).epsilon, _shifted(series).info.swept["shift"]

    def merit(row: list[Series]) -> tuple[int, bool, float]:
        whole = all(_set_is_whole(*group) for group, _ in row)
        return len(row), whole, abs(setting(row[0])[1])

    own = []
    for series in found:
        outcome = _shifted(series)
        if outcome.method == method and outcome.info.problem_family == family:
            own.append(series)
    row = max(grouped(own, setting).values(), key=merit, default=[])
    row.sort(key=lambda series: _shifted(series).info.dimension)
    if len({_shifted(series).info.dimension for series in row}) < 2:
        return ""
    if len(row) > FEW:
        row = [row[0], row[-1]]
    first = row[0][1]
    last = row[-1][1]
    epsilon, far = setting(row[0])
    return say(
        "trend.centre_along",
        depends=clearly_above(first, last) or clearly_above(last, first),
        method=method,
        epsilon=epsilon,
        far=far,
        ratios=[say("trend.at_n", number=ratio, n=group[0].info.dimension) for group, ratio in row],
    )


def finding(focus: Focus) -> Iterator[str]:
    """Say whether methods favour the centre of the box, at the least and the greatest n."""
    found = focus.results.laws["centre-advantage"]
    if not found:
        return
    by_dimension = grouped(found, lambda each: _shifted(each).info.dimension)
    least = min(by_dimension)
    most = max(by_dimension)
    sentences = []
    if least == most:
        sentences.append(_preference(focus, by_dimension[least], ratios=FEW))
        sentences.append(say("trend.centre_only", n=least))
    else:
        sentences.append(_preference(focus, by_dimension[least], ratios=1))
        sentences.append(_preference(focus, by_dimension[most], ratios=1))
        sentences.append(_along_n(found))
    yield " ".join(sentences).strip()
