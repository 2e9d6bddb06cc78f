"""Which methods of a study are compared, and with what verdict.

The tests are in ``paired.py``. Their p-values are adjusted by Holm's (1979) method.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from emstudy.analysis import paired, runtime
from emstudy.analysis.named import forms
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.stats.intervals import ALPHA, proportion
from emstudy.stats.rank_tests import holm

S = TypeVar("S", bound=Sample)
_ALL_PAIRS_UP_TO = 8


class _Meeting(NamedTuple):
    first: Outcome
    second: Outcome
    result: paired.Paired
    cuts: tuple[paired.Cut, paired.Cut]


@dataclass(frozen=True)
class Comparison:
    """Two methods on one problem and one epsilon."""

    first: Outcome
    second: Outcome
    result: paired.Paired
    adjusted_p: float
    cuts: tuple[paired.Cut, paired.Cut]  # the two methods' runs at their common budget

    @property
    def faster(self) -> Outcome | None:
        """The method that hits first more often, if the data can tell."""
        if self.adjusted_p < ALPHA:
            return self.first if self.result.wins > self.result.losses else self.second
        return None

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name, as seen from the first method."""
        wins = self.result.wins
        losses = self.result.losses
        values = {"wins": Quantity.count(wins), "losses": Quantity.count(losses)}
        if wins + losses:
            share = proportion(wins, wins + losses)
            if self.first.pairs_with(self.second):
                values["win-share"] = Quantity(*share)
            else:
                # Every run meets every other. Those meetings are not independent, so a binomial
                # interval would be too narrow.
                values["win-share"] = Quantity(share.estimate)
            values["ratio"] = Quantity(*self.result.ratio)
        if self.result.horizon < float("inf"):
            values["horizon"] = Quantity.count(self.result.horizon)
        ratio = self._ert_ratio()
        if ratio:
            values["ert-ratio"] = ratio
        return values | {"p": forms.p_value(self.adjusted_p)}

    def _ert_ratio(self) -> Quantity | None:
        """Divide the expected running times at the common budget."""
        a, b = self.cuts
        if not a.hits or not b.hits:
            return forms.divided(forms.cost(a.ert), forms.cost(b.ert))
        by_index = self.first.pairs_with(self.second)
        return Quantity(*runtime.ert_ratio(a.costs, b.costs, (a.ert, b.ert), paired=by_index))


def pairs_of(group: list[S]) -> list[tuple[S, S]]:
    """Take all pairs. In a large sweep, take only like against like, or else neighbours."""
    pairs = list(itertools.combinations(group, 2))
    if len(group) <= _ALL_PAIRS_UP_TO:
        return pairs

    def alike(a: S, b: S) -> bool:
        shared = a.info.swept.keys() & b.info.swept.keys()
        distinct = a.info.method_family != b.info.method_family
        return distinct and all(a.info.swept[key] == b.info.swept[key] for key in shared)

    like_pairs = [pair for pair in pairs if alike(*pair)]
    if like_pairs:
        return like_pairs
    return list(itertools.pairwise(group))


def _at_common_budget(group: list[Outcome]) -> Iterator[_Meeting]:
    """Pair the methods of one problem and epsilon. Each is cut off once for each budget."""
    horizons = {outcome: outcome.costs.horizon for outcome in group}

    @cache
    def cut(outcome: Outcome, horizon: float) -> paired.Cut:
        return paired.Cut(outcome.costs, horizon, outcome.ert)

    for first, second in pairs_of(group):
        horizon = min(horizons[first], horizons[second])
        cuts = cut(first, horizon), cut(second, horizon)
        test = paired.compare if first.pairs_with(second) else paired.compare_unpaired
        yield _Meeting(first, second, test(*cuts), cuts)


def comparisons(outcomes: list[Outcome]) -> list[Comparison]:
    """Compare the methods on each problem and epsilon, with one Holm correction for the study."""
    groups: dict[tuple[str, float], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.problem, outcome.epsilon), []).append(outcome)
    meetings: list[_Meeting] = []
    for group in groups.values():
        meetings.extend(_at_common_budget(group))
    adjusted = holm([meeting.result.p_value for meeting in meetings])
    found = []
    for (first, second, result, cuts), p_value in zip(meetings, adjusted, strict=True):
        found.append(Comparison(first, second, result, p_value, cuts))
    return found
