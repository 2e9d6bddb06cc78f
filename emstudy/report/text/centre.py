"""Findings on a shifted box: whether methods favour its centre, and how that depends on n."""

import math
from collections.abc import Iterator

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.scaling import Series, set_is_inside
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped
from emstudy.report.text.trends import clearly_above, first_problem
from emstudy.report.text.wording import say


def _off_centre(outcome: Outcome) -> float:
    """Give the distance from the minimiser to the box's centre; NaN where it is not known."""
    ball = outcome.measures.ball
    middle = [sum(pair) / 2 for pair in outcome.info.bounds]
    if not ball or len(ball.centre) != len(middle):
        return math.nan
    return math.dist(ball.centre, middle)


def _set_is_whole(shifted: Outcome, centre: Outcome) -> bool:
    """Tell whether the shift leaves the set in the box: by proof, or else by measured volumes."""
    if set_is_inside(shifted):
        return True
    if "volume-share" not in shifted.values or "volume-share" not in centre.values:
        return False
    shifted_volume = shifted.values["volume-share"]
    centre_volume = centre.values["volume-share"]
    if shifted_volume.relation or centre_volume.relation:  # too small to measure
        return False
    return shifted_volume.limits[1] >= 0.9 * centre_volume.limits[0]


# Here a series is two outcomes, the shifted one first, and the ratio of their rates.
def _shifted(series: Series) -> Outcome:
    outcomes, _ = series
    return outcomes[0]


def _unshifted(series: Series) -> Outcome:
    outcomes, _ = series
    return outcomes[1]


def _keeps_the_set(series: Series) -> bool:
    return _set_is_whole(_shifted(series), _unshifted(series))


def _moves_off_centre(series: Series) -> bool:
    return _off_centre(_unshifted(series)) < _off_centre(_shifted(series))


def _without_blind_search(found: list[Series]) -> list[Series]:
    """Leave out blind search, unless it is alone: it favours no place, and is the yardstick."""
    others = []
    for series in found:
        if _shifted(series).info.bound != "uniform":
            others.append(series)
    return others or found


def _preference(focus: Focus, found: list[Series], *, ratios: int) -> str:
    """At one n, compare the least shift with the largest that leaves the set in the box.

    The sentence judges several methods, and gives the ``ratios`` of the first so many.
    """
    levels = first_problem(found)
    epsilon = focus.epsilon if focus.epsilon in levels else max(levels)
    shifts = grouped(levels[epsilon], lambda each: _shifted(each).info.swept["shift"])
    far = max(shifts, key=lambda shift: (_keeps_the_set(shifts[shift][0]), abs(shift)))
    judged = _without_blind_search(shifts[far])[:FEW]
    centred = any(map(_moves_off_centre, judged))
    favour = []
    shun = []
    if centred:
        limits = {outcomes[0].method: factor.limits for outcomes, factor in judged}
        for method, (low, high) in limits.items():
            if low > 1:
                favour.append(method)
            if high < 1:
                shun.append(method)
    factors = []
    for outcomes, factor in judged[:ratios]:
        factors.append(say("hits.each", number=factor, who=outcomes[0].method))
    unshifted = _unshifted(judged[0]).info
    return say(
        "trend.centre",
        problem=unshifted.problem_family,
        n=unshifted.dimension,
        favour=favour,
        shun=shun,
        centred=centred,
        whole=_keeps_the_set(judged[0]),
        epsilon=epsilon,
        near=unshifted.swept["shift"],
        far=far,
        factors=factors,
    )


def _along_n(found: list[Series]) -> str:
    """Follow the first method through n, at one ε and one shift, so that nothing else differs."""
    method = _shifted(_without_blind_search(found)[0]).method
    family = _shifted(found[0]).info.problem_family

    def setting(series: Series) -> tuple[float, float]:
        return _shifted(series).epsilon, _shifted(series).info.swept["shift"]

    def merit(row: list[Series]) -> tuple[int, bool, float]:
        """Prefer more dimensions, then a set that stays in the box, then a larger shift."""
        _, shift = setting(row[0])
        return len(row), all(map(_keeps_the_set, row)), abs(shift)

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
    _, first = row[0]
    _, last = row[-1]
    epsilon, far = setting(row[0])
    ratios = []
    for outcomes, ratio in row:
        ratios.append(say("trend.at_n", number=ratio, n=outcomes[0].info.dimension))
    return say(
        "trend.centre_along",
        depends=clearly_above(first, last) or clearly_above(last, first),
        method=method,
        epsilon=epsilon,
        far=far,
        ratios=ratios,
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
