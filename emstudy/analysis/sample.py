"""The runs of one case, as they bear on one epsilon."""

import itertools
import math
from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from emstudy.analysis.hitting import HittingTimes
from emstudy.analysis.quantity import exact
from emstudy.analysis.runtime import Costs, expected_running_time
from emstudy.arrays import Array
from emstudy.stats.intervals import Estimate
from emstudy.stats.survival import KaplanMeier
from emstudy.storage.manifest import SetMeasures
from emstudy.storage.store import Stored

_TELLING = 3  # last improvements, by which runs are told apart
_TELLING_WHOLE = 10  # improvements, where values are whole numbers and often coincide


def distinct_runs(stored: Stored, case: str) -> Array | None:
    """Where at least half the runs are copies of others, list one run of each kind.

    A copy makes the same last improvements, to the bit and at the same evaluations, after the
    first population. Runs of the engine are not looked at: each has a stream of its own. Nor are
    runs from logs, of whose seeds nothing is known; see ``repeated_runs``.
    """
    info = stored.infos[case]
    runs = stored.count(case)
    if info.dearest_iteration or info.origin or runs < 2:
        return None
    found = stored.improvements_of(case)
    found = found[found["evaluations"] > max(info.population, 1)]
    edges = np.searchsorted(found["run"], np.arange(runs + 1)).tolist()
    seen = Counter[bytes]()
    kept = []
    for run in range(runs):
        last = found[max(edges[run], edges[run + 1] - _TELLING) : edges[run + 1]]
        mark = last["evaluations"].tobytes() + last["value"].tobytes()
        if len(last) > 1:  # a single improvement is too little to know a copy by
            seen[mark] += 1
        if seen[mark] <= 1:
            kept.append(run)
    return np.array(kept) if 2 * len(kept) <= runs else None


def repeated_runs(stored: Stored, case: str) -> bool:
    """Tell whether half the runs of a log repeat another's whole course, as chance would not."""
    runs = stored.count(case)
    found = stored.improvements_of(case)
    edges = np.searchsorted(found["run"], np.arange(runs + 1)).tolist()
    whole_numbers = (found["value"] == np.round(found["value"])).all()
    telling = _TELLING_WHOLE if whole_numbers else _TELLING
    courses = Counter[int]()
    for first, last in itertools.pairwise(edges):
        if last - first >= telling:
            own = found[first:last]
            courses[hash(own["evaluations"].tobytes() + own["value"].tobytes())] += 1
    repeats = courses.total() - len(courses)
    return 2 * repeats >= runs


class Sample:
    """One case at one level. Copies of a run count once."""

    def __init__(
        self, stored: Stored, case: str, level: int, distinct: Array | None = None
    ) -> None:
        self.stored = stored
        self.level = level
        self.distinct = distinct
        self.case = case
        self.info = stored.infos[case]
        self.problem = self.info.problem
        self.method = self.info.method
        self.epsilon = stored.keys.levels[level]
        self.iterates = self.info.iterations > 0
        self.runs = stored.count(case) if distinct is None else len(distinct)
        self.measures = self.info.sets[level] if self.epsilon > 0 else SetMeasures()
        if self.epsilon < 0 and self.info.resolution:
            # Values below it are known only to be that low, as if runs had stopped there.
            self.epsilon = self.info.resolution

    def column(self, name: str) -> Array:
        """Give one field of the runs' records."""
        values = self.stored.column(self.case, name)[:, self.level]
        return values if self.distinct is None else values[self.distinct]

    def pairs_with(self, other: "Sample") -> bool:
        """Tell whether runs of one index share their seed."""
        if self.info.origin or other.info.origin:
            return False
        return self.distinct is None and other.distinct is None

    @cached_property
    def limit(self) -> int:
        """N: the iterations that no run was stopped short of, unless it hit.

        Where ``limit_known`` is false, it is only an iteration by which every run had hit.
        """
        info = self.info
        hit = self.column("hit")
        iteration = self.column("iteration")
        if not hit.all():
            return max(1, int(iteration[~hit].min()))
        if not info.budget or not info.population:
            return info.iterations
        if len(self._ends_at_limit):
            return max(1, int(iteration.max()), int(self._ends_at_limit.min()))
        cost = info.dearest_iteration or self._dearest_seen
        affordable = int((info.budget - info.population) // cost)
        return min(info.iterations, max(1, int(iteration.max()), affordable))

    @cached_property
    def _ends_at_limit(self) -> Array:
        """The last iterations of the runs that went on to the limit, whatever ε they hit."""
        hit = self.stored.column(self.case, "hit")[:, -1]
        return np.asarray(self.stored.column(self.case, "iteration")[~hit, -1])

    @property
    def limit_known(self) -> bool:
        """Whether the study sets N or a run showed it. A step's own cost decides it otherwise."""
        info = self.info
        if not info.budget or not info.population or info.dearest_iteration:
            return True
        return len(self._ends_at_limit) > 0

    @cached_property
    def _dearest_seen(self) -> float:
        """The evaluations of an iteration, in the run that spent most on each."""
        later = self.column("evaluations") - self.info.population
        each = float((later / np.maximum(1, self.column("iteration"))).max())
        return each if each > 0 else self.info.population

    @cached_property
    def costs(self) -> Costs:
        """The evaluations of each run, and the most that one could have spent."""
        info = self.info
        spent = self.column("evaluations")
        limits = [info.budget or math.inf]
        if info.given_budget and info.unit == "evaluations":
            limits = [info.given_budget]
        if info.population:
            cost = info.dearest_iteration or math.ceil(self._dearest_seen)
            limits.append(info.population + info.iterations * cost)
        return Costs(self.column("hit"), spent, max(min(limits), int(spent.max())))

    @cached_property
    def ert(self) -> Estimate:
        """The expected running time."""
        return expected_running_time(self.costs)

    def times_of(self, runs: slice | Array) -> HittingTimes:
        """Give the hitting times of some runs, in iterations."""
        hit = self.column("hit")[runs]
        return HittingTimes(self.column("iteration")[runs][hit], len(hit), self.limit)

    @cached_property
    def iterations(self) -> HittingTimes:
        """The hitting times in iterations, of a method that has them."""
        return self.times_of(slice(None))

    @cached_property
    def evaluations(self) -> HittingTimes:
        """The hitting times in evaluations."""
        hit, spent, _ = self.costs
        return HittingTimes(spent[hit], len(hit), int(min(self.costs.horizon, spent.max())))

    @cached_property
    def survival(self) -> KaplanMeier:
        """The law of the evaluations to a hit, also beyond the shortest run that missed."""
        return KaplanMeier(self.costs.hit, self.costs.spent)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The sampled populations of runs that were still searching."""
        rows = self.stored.rows("states", self.case)
        return pd.DataFrame(rows[rows["epsilon"] == self.epsilon])

    @property
    def milestones(self) -> list[int]:
        """The iterations at which P(T <= k) is quoted."""
        marks = [0]
        for power in range(10):
            if 10**power < self.limit:
                marks.append(10**power)
        return [*marks, self.limit]

    @property
    def given_rhos(self) -> dict[str, float]:
        """The user's own values of rho, by the name of their number."""
        return {f"rho-given-{exact(rho)}": rho for rho in self.stored.keys.rho}

    def events(self, kind: int) -> Array:
        """Give the events of one kind, over whole runs."""
        rows = self.stored.rows("events", self.case)
        wanted = rows["kind"] == kind
        if self.distinct is not None:
            wanted &= np.isin(rows["run"], self.distinct)
        return np.asarray(rows[wanted])
