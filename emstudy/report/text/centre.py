"""Findings on a shifted box: whether methods favour its centre, and how that depends on n."""

import math
from collections.abc import Iterator

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.scaling import Series, set_is_inside
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped, swept_values
from emstudy.report.text.trends import clearly_above, first_problem, held_settings, like_the_first
from emstudy.report.text.wording import say

_WHOLE = 0.9  # the share of its volume with which a set still counts as whole


def _off_centre(outcome: Outcome) -> float:
    """Give the distance from the minimiser to the box's centre; NaN where it is not known."""
    ball = outcome.measures.ball
    middle = [(lower + upper) / 2 for lower, upper in outcome.info.bounds]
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
    _, shifted_at_most = shifted_volume.limits
    centre_at_least, _ = centre_volume.limits
    return shifted_at_most >= _WHOLE * centre_at_least


# Here a series is two outcomes, the shifted one first, and the ratio of their rates.
def _shifted(series: Series) -> Outcome:
    outcomes, _ = series
    return outcomes[0]


def _unshifted(series: Series) -> Outcome:
    outcomes, _ = series
    return outcomes[1]


def _ratio(series: Series) -> Quantity:
    _, ratio = series
    return ratio


def _method(series: Series) -> str:
    return _shifted(series).method


def _shift(series: Series) -> float:
    return _shifted(series).info.swept["shift"]


def _dimension(series: Series) -> int:
    return _shifted(series).info.dimension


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


def _farthest(shifts: dict[float, list[Series]]) -> float:
    """Choose the largest shift that leaves the set in the box, or else the largest of all."""
    whole = []
    for shift, group in shifts.items():
        if _keeps_the_set(group[0]):
            whole.append(shift)
    return max(whole or shifts, key=abs)


def _preference(focus: Focus, found: list[Series], *, ratios: int) -> str:
    """At one n, compare the least shift with the largest that leaves the set in the box.

    The sentence judges several methods, and gives the ``ratios`` of the first so many.
    """
    levels = first_problem(found)
    epsilon = focus.epsilon if focus.epsilon in levels else max(levels)
    shifts = grouped(levels[epsilon], _shift)
    far = _farthest(shifts)
    judged = _without_blind_search(shifts[far])[:FEW]
    centred = any(map(_moves_off_centre, judged))
    favour = []
    shun = []
    if centred:
        for series in judged:
            low, high = _ratio(series).limits
            if low > 1:
                favour.append(_method(series))
            if high < 1:
                shun.append(_method(series))
    factors = []
    for series in judged[:ratios]:
        factors.append(say("hits.each", number=_ratio(series), who=_method(series)))
    unshifted = _unshifted(judged[0]).info
    return say(
        "trend.centre",
        problem=unshifted.problem_family,
        n=unshifted.dimension,
        held=swept_values(held_settings(judged[0], "shift")),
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
    method = _method(_without_blind_search(found)[0])
    family = _shifted(found[0]).info.problem_family

    def setting(series: Series) -> tuple[float, float]:
        return _shifted(series).epsilon, _shift(series)

    def merit(row: list[Series]) -> tuple[int, bool, float]:
        """Prefer more dimensions, then a set that stays in the box, then a larger shift."""
        whole = all(map(_keeps_the_set, row))
        return len(row), whole, abs(_shift(row[0]))

    own = []
    for series in found:
        outcome = _shifted(series)
        if outcome.method == method and outcome.info.problem_family == family:
            own.append(series)
    rows = grouped(own, setting).values()
    row = max(rows, key=merit, default=[])
    row.sort(key=_dimension)
    dimensions = set(map(_dimension, row))
    if len(dimensions) < 2:
        return ""
    if len(row) > FEW:
        row = [row[0], row[-1]]
    first = _ratio(row[0])
    last = _ratio(row[-1])
    epsilon, far = setting(row[0])
    ratios = []
    for series in row:
        ratios.append(say("trend.at_n", number=_ratio(series), n=_dimension(series)))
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
    found = like_the_first(found, "shift")
    by_dimension = grouped(found, _dimension)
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
