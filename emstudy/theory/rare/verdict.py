"""From the pieces to an estimate with its limits, or to the reason why there is none."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from emstudy.stats.intervals import ALPHA, Estimate

_STAKES = 0.1, 0.3, 0.5, 0.7, 0.85, 0.95
_FEWEST_REPEATS = 8
_FEWEST_ANCESTORS = 10
_LARGEST_ERROR = 0.35  # the standard error over the estimate
_AGREEMENT = 3  # the greatest factor between the two routes

Piece = Mapping[str, Any]


class Verdict(NamedTuple):
    """P(T <= N) for one epsilon. ``low`` always holds; ``reason`` says why there is no estimate."""

    estimate: float | None
    low: float
    high: float | None
    reason: str | None


def _mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


def lower_limit(values: Sequence[float], tail: float = ALPHA / 2) -> float:
    """Give a lower limit on the mean of independent values >= 0, whatever their law.

    This is a limit by betting, as in Waudby-Smith and Ramdas (2024).

    At the true mean, the product of 1 - s + s * value / mean has expectation 1 for any stake s.
    By Markov's inequality its average over some stakes reaches 1 / tail with probability at most
    ``tail``. It falls as the mean rises, so all means up to the limit are rejected.
    """
    if not any(values):
        return 0.0
    enough = len(_STAKES) / tail

    def rejected(mean: float) -> bool:
        gains = []
        for stake in _STAKES:
            gain = math.prod(1 - stake + stake * (value / mean) for value in values)
            gains.append(min(gain, enough))
        return math.fsum(gains) >= enough

    low = 0.0
    high = _mean(values)
    for _ in range(60):
        middle = (low + high) / 2
        if rejected(middle):
            low = middle
        else:
            high = middle
    return low


def _doubt(pieces: Sequence[Piece]) -> str | None:
    """Say why the mean of the pieces cannot be trusted, if it cannot."""
    count = len(pieces)
    values = [piece["splitting"] for piece in pieces]
    if count < _FEWEST_REPEATS:
        return f"Only {count} of the {_FEWEST_REPEATS} repeats that are needed were made."
    lost = values.count(0.0)
    if lost:
        return f"{lost} of the {count} repeats did not reach the set."
    mean = _mean(values)
    shares = [value / mean / count for value in values]
    overlaps = []
    for share, piece in zip(shares, pieces, strict=True):
        overlaps.append(share * share / max(piece["ancestors"], 1))
    crowding = math.fsum(overlaps)  # 1 over the effective number of runs behind the estimate
    if crowding * _FEWEST_ANCESTORS > 1:
        return f"The estimate rests on too few runs: in effect {math.floor(1 / crowding)}."
    variance = (count * math.fsum(share * share for share in shares) - 1) / (count - 1)
    if variance > _LARGEST_ERROR * _LARGEST_ERROR:
        return f"The repeats disagree: the standard error is {math.sqrt(variance):.0%}."
    other = _second_route(pieces)
    if other is None:
        return None
    if not other:
        return "The second route, by landings, did not reach the set."
    factor = max(mean / other, other / mean)
    if factor > _AGREEMENT:
        return f"Splitting and the count of landings differ by a factor of {factor:,.1f}."
    return None


def _second_route(pieces: Sequence[Piece]) -> float | None:
    values = [piece["landings"] for piece in pieces]
    return None if None in values else _mean(values)


def _in_any(chance: float, copies: float) -> float:
    if copies == 1 or chance >= 1:
        return min(chance, 1.0)
    return -math.expm1(copies * math.log1p(-chance))


def judge(
    pieces: Sequence[Piece], counted: Estimate | None = None, *, enclosed: bool = True
) -> Verdict:
    """Judge the results of ``measure``, and hold them against the share of the runs that hit.

    ``enclosed`` says that the score leads to a ball that is proved to hold the whole set. Without
    that, both routes can miss the same narrow basin and still agree, so there is no upper limit.
    """
    values = [piece["splitting"] for piece in pieces]
    copies = pieces[0]["copies"]
    least = lower_limit(values)
    low = _in_any(least, copies)
    reason = _doubt(pieces)
    if reason:
        return Verdict(None, low, None, reason)
    mean = _mean(values)
    other = _second_route(pieces)
    estimate = _in_any(mean, copies)
    high = None
    if other is not None:
        # As far above the mean, in ratio, as the lower limit is below it.
        mirrored = mean * (mean / least)
        high = _in_any(max(mirrored, other), copies)
    highest_plausible = high or _AGREEMENT * estimate
    if counted and (low > counted.high or highest_plausible < counted.low):
        return Verdict(None, low, None, "Splitting disagrees with the count of the runs that hit.")
    return Verdict(estimate, low, high if enclosed else None, None)
