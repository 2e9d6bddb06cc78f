"""The stored form of hard starts, which lie in manifest.json with their case."""

from typing import Literal

from pydantic import Field

from emstudy.arrays import Array
from emstudy.methods.base import Record


class Place(Record):
    """Where a start lies; see ``theory.hard_starts.shapes.Shape``. Fixed coordinates count."""

    kind: Literal["corner", "well", "cluster", "stalled"]
    centre: list[float]
    width: float
    thickness: float
    axis: int
    run: int | None = None  # of the study, whose last population it is


class Witness(Record):
    """The start that a search chose, and the fresh runs from it."""

    place: Place
    points: list[list[float]]  # in the free coordinates
    full_rank: bool
    seed: int
    times: list[int] = Field(min_length=1)  # of each run: its T, or -1 if it missed
    limit: int  # the iterations that every run made, unless it hit

    @property
    def runs(self) -> int:
        """The number of fresh runs."""
        return len(self.times)

    @property
    def hits(self) -> int:
        """How many of them hit."""
        return self.runs - self.times.count(-1)

    def is_worse_than(self, hit: Array, iteration: Array) -> bool:
        """Tell whether its interval lies below that of those other runs that began outside B.

        Where B is so large that few did, the share that began in B is the better yardstick.
        """
        from emstudy.stats.intervals import binomial_high, binomial_low  # brings SciPy in

        began_outside = ~hit | (iteration > 0)
        usual_low = binomial_low((~began_outside).sum(), len(hit))
        if began_outside.any():
            outside_low = binomial_low(hit[began_outside].sum(), began_outside.sum())
            usual_low = max(usual_low, outside_low)
        return bool(binomial_high(self.hits, self.runs) < usual_low)


class Failure(Record):
    """A start at which the user's code raised an error."""

    place: Place
    error: str


class HardStarts(Record):
    """What the search found for one ε. It has no witness where B left no room for a start."""

    epsilon: float
    clusters: int  # tried at uniform places
    worst: Witness | None = None
    flat: Witness | None = None
    failure: Failure | None = None  # the first

    @property
    def witnesses(self) -> dict[str, Witness]:
        """Those that there are, under "worst" and "flat"."""
        both = {"worst": self.worst, "flat": self.flat}
        return {name: witness for name, witness in both.items() if witness}
