"""The mean number of failures before the first success, with Gaffke's (2005) interval."""

import math
from typing import NamedTuple

import numpy as np

from emstudy.analysis.hitting import HittingTimes
from emstudy.stats.gaffke import bounded_mean
from emstudy.stats.intervals import Estimate


def odds_against(rho: float) -> float:
    """Give (1 - rho) / rho, section 4.4's mean number of failures."""
    return (1 - rho) / rho if rho else math.inf


class Failures(NamedTuple):
    """The mean of T - 1 over runs with T >= 1, each cut off at the limit."""

    mean: Estimate
    censored: int


def failures(times: HittingTimes) -> Failures | None:
    """Estimate the mean failures; None where every run began inside the set."""
    later = times.times > 0
    censored = times.runs - times.hits
    values = np.append(times.times[later] - 1, times.limit).astype(float)
    counts = np.append(times.counts[later], censored)
    if not counts.sum():
        return None
    return Failures(bounded_mean(values[counts > 0], times.limit, counts[counts > 0]), censored)
