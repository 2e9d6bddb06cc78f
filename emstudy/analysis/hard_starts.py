"""The starts that a search chose: what the fresh runs from them show, and their table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from emstudy.analysis.hitting import HittingTimes
from emstudy.analysis.quantity import Quantity, exact, typeset
from emstudy.analysis.sample import Sample
from emstudy.arrays import Array, floats
from emstudy.errors import InputError, unknown
from emstudy.stats.intervals import binomial_low, proportion
from emstudy.storage.store import Stored
from emstudy.storage.witnesses import HardStarts, Place, Witness
from emstudy.study.case import Description

S = TypeVar("S", bound=Sample)
_MOST_COORDINATES = 5  # of a point in a sentence
_WIDE = 0.1  # of the box; a wider population is no cluster
_THIN = 1e-3


@dataclass(frozen=True, eq=False)
class HardStart(Generic[S]):
    """One chosen start of one case and ε. ``name`` is "worst" or "flat"."""

    sample: S
    name: str
    witness: Witness

    @property
    def success(self) -> Quantity:
        """P(T ≤ N) from it, with Clopper and Pearson's interval."""
        return Quantity(*proportion(self.witness.hits, self.witness.runs))

    @property
    def times(self) -> HittingTimes:
        """The hitting times from it."""
        times = np.array(self.witness.times)
        return HittingTimes(times[times >= 0], len(times), max(1, self.witness.limit))

    @property
    def is_worse(self) -> bool:
        """Whether its interval lies below that of the study's runs that began outside B."""
        hit = self.sample.column("hit")
        return self.witness.is_worse_than(hit, self.sample.column("iteration"))

    @property
    def description(self) -> str:
        """The start in a few words."""
        return described(self.witness.place, self.sample.info)

    @property
    def points(self) -> Array:
        """The population as the key `start` takes it: with all coordinates, and before `scale`."""
        bounds = floats(self.sample.info.bounds)
        points = np.tile(bounds[:, 0], (len(self.witness.points), 1))
        points[:, bounds[:, 0] < bounds[:, 1]] = self.witness.points
        return np.asarray(points / self.sample.info.scale)

    def rho_limit(self, tail: float) -> float:
        """Give an upper limit on ρ*, from P(T > N) ≤ (1 − ρ*)^N and a lower limit on the former."""
        misses = self.witness.runs - self.witness.hits
        if not misses or not self.witness.limit:
            return 1.0
        least = float(binomial_low(misses, self.witness.runs, tail))
        return -math.expm1(math.log(least) / self.witness.limit)


def searched(sample: Sample) -> HardStarts | None:
    """Give what the search for a case and ε stored, if there was one."""
    for found in sample.info.hard_starts:
        if found.epsilon == sample.epsilon:
            return found
    return None


def starts_of(sample: S) -> list[HardStart[S]]:
    """Give the hardest start of full rank, and then the hardest flat one, where there are such."""
    found = searched(sample)
    if found is None:
        return []
    return [HardStart(sample, name, witness) for name, witness in found.witnesses.items()]


def _coordinate(value: float, lower: float, upper: float) -> str:
    """Write a coordinate to about a thousandth of the box."""
    if lower < upper:
        value = round(value, 3 - math.floor(math.log10(upper - lower)))
    return typeset(exact(value + 0.0))


def described(place: Place, info: Description) -> str:
    """Say where a start lies, as in "a cluster at (0.99, 0)"."""
    if place.run is not None:
        return f"the last population of run {place.run}"
    coordinates = []
    for value, (lower, upper) in zip(place.centre, info.bounds, strict=True):
        coordinates.append(_coordinate(value, lower, upper))
    shape = ""
    if place.thickness <= _THIN and info.dimension > 1:
        shape = "nearly flat " if place.thickness else "flat "
    if shape and place.width == 1:
        level = coordinates[place.axis]
        return f"a {shape}population with coordinate {place.axis + 1} at {level}"
    if len(coordinates) > _MOST_COORDINATES:
        coordinates = [*coordinates[: _MOST_COORDINATES - 1], "..."]
    centre = f"({', '.join(coordinates)})"
    if place.thickness == 0 and info.dimension == 1:
        return f"a single point at {centre}"
    if place.width >= _WIDE:
        return f"a {shape or 'wide '}population about {centre}"
    if place.kind == "corner":
        return f"a {shape}cluster in the corner {centre}"
    return f"a {shape}cluster at {centre}"


def why_none(stored: Stored, infos: Iterable[Description]) -> str:
    """Say why these cases have no hard starts."""
    infos = list(infos)
    if all(info.origin for info in infos):
        return "these runs come from logs, and a log's method cannot be run from another start."
    if not stored.keys.epsilon:
        return "the study has no `epsilon`, so there is no set that a start could fail to reach."
    if not any(info.population for info in infos):
        return "a rival chooses its own first points. Write it as a `step` to give it a start."
    if not stored.keys.hard_starts:
        return "the study did not search for them. Put `hard_starts = true` at its top."
    return "the search found no such start outside the ε-optimal set."


def select(stored: Stored, case: str, name: str, epsilon: float | None) -> HardStart[Sample]:
    """Give one of a case's hard starts. Raise `InputError` if it has no such start."""
    info = stored.infos[case]
    levels = list(stored.keys.epsilon)
    if name not in ("worst", "flat"):
        raise InputError(unknown("start", name, ["worst", "flat"]))
    if info.hard_starts:
        if epsilon is None and len(levels) == 1:
            epsilon = levels[0]
        if epsilon not in levels:
            choices = ", ".join(map(exact, levels))
            raise InputError(f"each ε has its own hard starts. Give `epsilon`, one of: {choices}.")
        for start in starts_of(Sample(stored, case, levels.index(epsilon))):
            if start.name == name:
                return start
    raise InputError(f"case {case} has no {name} start: {why_none(stored, [info])}")


def frame(stored: Stored, samples: Iterable[Sample]) -> pd.DataFrame:
    """Give a row for each case, ε and chosen start. Raise `InputError` if there is none."""
    rows = []
    for sample in samples:
        for start in starts_of(sample):
            rows.append(
                {
                    "case": sample.case,
                    "epsilon": sample.epsilon,
                    "start": start.description,
                    "full_rank": start.witness.full_rank,
                    "runs": start.witness.runs,
                    "hits": start.witness.hits,
                    "success": start.success.value,
                    "low": start.success.low,
                    "high": start.success.high,
                    "points": start.points.tolist(),
                }
            )
    if not rows:
        raise InputError(f"there are no hard starts: {why_none(stored, stored.infos.values())}")
    return pd.DataFrame(rows)
