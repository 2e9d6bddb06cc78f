"""The fixed-budget question: what value does a run reach with so many evaluations?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from emstudy.analysis.comparison import pairs_of
from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.arrays import Array
from emstudy.stats import rank_tests
from emstudy.stats.intervals import ALPHA, Estimate
from emstudy.stats.rank_tests import holm
from emstudy.storage.store import Stored
from emstudy.theory import curves, progress

_FINEST = 1e-5  # of a value: runs that agree more closely add no digits to it
_NOISE = 1e-12  # of a value: methods that agree more closely add none either
_MOST_SWEPT = 20  # methods of a sweep that are ranked


class Reached(Sample):
    """One case's best values. A run that has ended keeps its last."""

    def __init__(self, stored: Stored, case: str, distinct: Array | None) -> None:
        super().__init__(stored, case, len(stored.keys.levels) - 1, distinct)
        self.floor = self.info.floor(stored.keys.levels)
        self.rivals: list[Reached] = []  # the cases of its problem, itself among them

    @cached_property
    def budget(self) -> int:
        """The evaluations at which methods are compared.

        With a limit of iterations, that is the most that they cost. For logs, it is as far as
        every method went, save those whose runs all stopped at the smallest epsilon.
        """
        keys, info = self.stored.keys, self.info
        if not info.origin:
            cut = keys.iterations and info.iterations == keys.iterations
            return int(self.costs.dearest) if cut or not keys.evaluations else keys.evaluations
        infos = self.stored.of_problem[self.problem]
        unfinished = [i.budget for i in infos if not self.stored.column(i.case, "hit")[:, -1].all()]
        return min(unfinished, default=max(each.budget for each in infos))

    def _at(self, mark: int) -> Array:
        """Give the values at a mark. A hit's may be from later, but is then below the floor."""
        if mark >= self.costs.spent.max():
            return self.column("best")
        runs, found = range(self.stored.count(self.case)), self.stored.improvements_of(self.case)
        best = progress.best_at(found, runs, np.array([mark]))[:, 0]
        return best if self.distinct is None else best[self.distinct]

    @cached_property
    def finals(self) -> Array:
        """Each run's best value at the budget, as it was minimised."""
        return np.asarray(np.maximum(self._at(self.budget), self.floor))

    @cached_property
    def curve(self) -> Array:
        """Rows of ``PROGRESS``, from the first value on. Format 1 lacks those within its runs."""
        rows, longest = self.stored.rows("progress", self.case), int(self.costs.spent.max())
        marks, end = rows["evaluations"].tolist(), max(longest, self.budget)
        known = {} if self.distinct is not None else dict(zip(marks, rows.tolist(), strict=True))
        later = [mark for mark in progress.MARKS.tolist() if longest <= mark < end] + [end]
        final = curves.summary(0, self.column("best"), self.floor)[1:]
        known |= {mark: (mark, *final) for mark in later}
        found = np.array(
            [
                known.get(mark) or curves.summary(mark, self._at(mark), self.floor)
                for mark in sorted({*marks, *later, self.budget})
            ],
            curves.PROGRESS,
        )
        return np.asarray(found[(found["q25"] < math.inf) | (found["evaluations"] >= self.budget)])

    @cached_property
    def median(self) -> float:
        """The median of ``finals``."""
        return float(np.median(self.finals))

    @cached_property
    def _nearest_rival(self) -> float:
        """The distance from its median to the nearest that differs."""
        gaps = [abs(rival.median - self.median) for rival in self.rivals]
        return min((gap for gap in gaps if gap > _NOISE * abs(self.median)), default=math.inf)

    def _rounded(self, quantity: Quantity, spread: float) -> Quantity:
        """Give a value the digits of its spread, as far as they tell it from other methods'."""
        finest = min(_FINEST * abs(quantity.value), self._nearest_rival)
        return replace(quantity, spread=max(spread, finest))

    def _quantity(self, estimate: Estimate, spread: float) -> Quantity:
        """Report a value. Runs that stopped in the last set are known only to be that low."""
        value, low, high = estimate
        low = -math.inf if self.epsilon > 0 and low <= self.floor else low
        if self.epsilon > 0 and value <= self.floor:
            limit = forms.value(Estimate(self.floor, low, high), self.info.sign, "≤")
            return replace(limit, spread=self.epsilon)
        arms = [arm for arm in (value - low, high - value) if arm < math.inf]
        found = forms.value(Estimate(value, low, high), self.info.sign)
        return self._rounded(found, max(arms, default=spread))

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name."""
        values, turned = {}, {"q25": "q75", "q75": "q25"} if self.info.maximize else {}
        for row in self.curve[self.curve["evaluations"] <= self.budget]:
            mark, sd = int(row["evaluations"]), float(np.nan_to_num(row["sd"]))
            if mark != self.budget and (mark < 10 or str(mark).rstrip("0") != "1"):
                continue
            for name in curves.QUARTILES:
                ends = (float(row[turned.get(name, name) + end]) for end in ("", "_low", "_high"))
                if math.isfinite((estimate := Estimate(*ends)).estimate):
                    values[f"{name}-best-at-{mark}"] = self._quantity(estimate, sd)
            if mark == self.budget and math.isfinite(row["sd"]):
                stopped = self.epsilon > 0 and (self.finals <= self.floor).any()
                relation = ("≥" if self.info.maximize else "≤") if stopped else ""
                mean = Quantity(self.info.sign * float(row["mean"]) + 0.0, relation=relation)
                error = sd / math.sqrt(self.runs)
                values[f"mean-best-at-{mark}"] = self._rounded(
                    mean, max(error, self.epsilon if stopped else 0)
                )
                values[f"sd-best-at-{mark}"] = Quantity(sd)
        if math.isfinite(lowest := self.info.lowest_value.value):
            values["best-value"] = self._rounded(Quantity(self.info.sign * lowest + 0.0), 0)
        feasible = np.isfinite(self.finals).sum()
        if feasible < self.runs or self.column("nonfinite").any():
            values["feasible-runs"] = Quantity.count(feasible)
        return values | {"budget": Quantity.count(self.budget)}

    def frame(self) -> pd.DataFrame:
        """Give the curve in the user's sign. Where runs had stopped, a limit is open."""
        columns = {name: self.curve[name] for name in curves.PROGRESS.names or ()}
        columns["mean_high"] = np.full(len(self.curve), math.inf)
        columns["mean_low"] = np.fmax(columns["mean_low"], -math.inf)  # NaN is no limit
        if self.epsilon > 0:
            for name in [name for name in columns if name.endswith("_low")]:
                columns[name] = np.where(columns[name] <= self.floor, -math.inf, columns[name])
            columns["mean_low"][columns["q25_low"] == -math.inf] = -math.inf
        if self.info.maximize:
            swaps = {"q25": "q75", "q75": "q25", "low": "high", "high": "low"}
            minimised = dict(columns)
            for name in minimised.keys() - {"evaluations", "sd"}:
                opposite = "_".join(swaps.get(part, part) for part in name.split("_"))
                columns[opposite] = 0.0 - minimised[name]
        return pd.DataFrame({**columns, "case": self.case})


def reached(stored: Stored, distinct: Mapping[str, Array | None]) -> list[Reached]:
    """Give the best values of each case, which knows the others on its problem."""
    cases = [Reached(stored, case, distinct[case]) for case in stored.infos]
    problems: dict[str, list[Reached]] = {}
    for case in cases:
        case.rivals = problems.setdefault(case.problem, [])
        case.rivals.append(case)
    return cases


@dataclass(frozen=True)
class Duel:
    """Two methods' best values on one problem."""

    first: Reached
    second: Reached
    test: rank_tests.RankTest
    adjusted_p: float

    @property
    def better(self) -> Reached | None:
        """The method with the better values, if the data can tell."""
        if self.adjusted_p < ALPHA:
            return self.first if self.test.better == "a" else self.second
        return None

    @property
    def by_margins(self) -> bool:
        """Whether the better method won no more pairs than it lost, but by larger margins."""
        lead = self.test.wins - self.test.losses
        if self.better is self.first:
            return lead <= 0
        return self.better is self.second and lead >= 0

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name, as seen from the first method."""
        counts = {"best-wins": self.test.wins, "best-losses": self.test.losses}
        named = {name: Quantity.count(count) for name, count in counts.items()}
        named["best-share"] = Quantity(self.test.share)
        return named | {"best-p": forms.p_value(self.adjusted_p)}


def duels(cases: list[Reached]) -> list[Duel]:
    """Test the methods on each problem by ranks, with one Holm correction for the study."""
    problems: dict[str, list[Reached]] = {}
    for each in cases:
        problems.setdefault(each.problem, []).append(each)
    pairs = [pair for group in problems.values() for pair in pairs_of(group)]
    tests = [
        (rank_tests.signed_rank if a.pairs_with(b) else rank_tests.rank_sum)(a.finals, b.finals)
        for a, b in pairs
    ]
    adjusted = holm([test.p_value for test in tests])
    return [Duel(*pair, test, p) for pair, test, p in zip(pairs, tests, adjusted, strict=True)]


@dataclass(frozen=True)
class Ranking:
    """The methods across the problems that all of them ran, by their median best values."""

    methods: list[str]
    problems: list[str]
    friedman: rank_tests.Friedman
    pairs: list[rank_tests.Pair]

    @cached_property
    def p_value(self) -> Quantity:
        """That of Friedman's test."""
        return forms.p_value(self.friedman.p_value)

    @cached_property
    def mean_ranks(self) -> list[Quantity]:
        """By method; 1 is the best."""
        return [Quantity(rank) for rank in self.friedman.mean_ranks.tolist()]

    @cached_property
    def pair_p(self) -> dict[tuple[int, int], Quantity]:
        """The adjusted p-values, by the indices of two methods."""
        return {(pair.a, pair.b): forms.p_value(pair.adjusted) for pair in self.pairs}

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The stretches of methods, by index, that cannot be told apart."""
        return rank_tests.groups(self.friedman.mean_ranks, self.pairs)


def ranking(cases: list[Reached]) -> Ranking | None:
    """Rank the methods. Pairs get the sign test, since problems have no common scale."""
    medians = {(c.problem, c.method): c.median for c in cases}
    methods = list(dict.fromkeys(each.method for each in cases))
    problems = dict.fromkeys(each.problem for each in cases)
    shared = [p for p in problems if all((p, method) in medians for method in methods)]
    if len(shared) < 2 or len(methods) < 2:
        return None
    if len(methods) > _MOST_SWEPT and len({c.info.method_family for c in cases}) < len(methods):
        return None
    table = [[medians[problem, method] for method in methods] for problem in shared]
    return Ranking(
        methods,
        shared,
        rank_tests.friedman(table),
        rank_tests.pairwise(table, rank_tests.sign_test),
    )
