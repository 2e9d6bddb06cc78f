"""The fixed-budget question: what value does a run reach with so many evaluations?

Methods are compared on one problem by Wilcoxon's (1945) rank tests, and across problems by
Friedman's (1937) test and the sign test. The p-values are adjusted by Holm's (1979) method.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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


def _is_quoted(mark: int) -> bool:
    """Tell whether a number of evaluations is one of 10, 100, 1000, ..."""
    return mark >= 10 and str(mark).rstrip("0") == "1"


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
        every method went, save those whose runs all stopped at the smallest epsilon. Checkpoints
        have no known cost, so there it is the end of every run. So it is where the user says that
        all runs were allowed the same.
        """
        keys = self.stored.keys
        if not self.info.origin:
            ends_by_iterations = keys.iterations and self.info.iterations == keys.iterations
            if ends_by_iterations or not keys.evaluations:
                return int(self.costs.dearest)
            return keys.evaluations
        if self.rivals and self.rivals[0] is not self:
            return self.rivals[0].budget  # which is found once for a problem
        infos = self.stored.of_problem[self.problem]
        if self.info.unit == "checkpoint" or all(info.given_budget for info in infos):
            return max(info.budget for info in infos)
        unfinished = []
        for info in infos:
            if not self.stored.column(info.case, "hit")[:, -1].all():
                unfinished.append(info.budget)
        return min(unfinished, default=max(info.budget for info in infos))

    def _at(self, mark: int) -> Array:
        """Give each run's best value after ``mark`` evaluations.

        A run that hit may give a value that it found later. That does no harm, since it is
        below the floor, to which all values are raised.
        """
        if mark >= self.costs.spent.max():
            return self.column("best")
        runs = range(self.stored.count(self.case))
        improvements = self.stored.improvements_of(self.case)
        best = progress.best_at(improvements, runs, np.array([mark]))[:, 0]
        return best if self.distinct is None else best[self.distinct]

    @cached_property
    def finals(self) -> Array:
        """Each run's best value at the budget, as it was minimised."""
        return np.asarray(np.maximum(self._at(self.budget), self.floor))

    @cached_property
    def curve(self) -> Array:
        """Rows of ``PROGRESS``, from the first value on. Format 1 lacks those within its runs."""
        rows = self.stored.rows("progress", self.case)
        stored_marks = rows["evaluations"].tolist()
        known = {}
        if self.distinct is None:  # the stored rows count every copy of a run
            known = dict(zip(stored_marks, rows.tolist(), strict=True))

        # Once the longest run has ended, nothing changes.
        longest = int(self.costs.spent.max())
        end = max(longest, self.budget)
        later_marks = progress.MARKS[(longest <= progress.MARKS) & (end > progress.MARKS)].tolist()
        later_marks.append(end)
        final = curves.summary(0, self.column("best"), self.floor)[1:]
        for mark in later_marks:
            known[mark] = (mark, *final)

        summaries = []
        for mark in sorted({*stored_marks, *later_marks, self.budget}):
            summaries.append(known.get(mark) or curves.summary(mark, self._at(mark), self.floor))
        curve = np.array(summaries, curves.PROGRESS)
        has_value = curve["q25"] < math.inf
        return np.asarray(curve[has_value | (curve["evaluations"] >= self.budget)])

    @cached_property
    def median(self) -> float:
        """The median of ``finals``."""
        return float(np.median(self.finals))

    @cached_property
    def _nearest_rival(self) -> float:
        """The distance from its median to the nearest that differs."""
        nearest = math.inf
        for rival in self.rivals:
            gap = abs(rival.median - self.median)
            if gap > _NOISE * abs(self.median):
                nearest = min(nearest, gap)
        return nearest

    def _rounded(self, quantity: Quantity, spread: float) -> Quantity:
        """Give a value the digits of its spread, as far as they tell it from other methods'."""
        finest = min(_FINEST * abs(quantity.value), self._nearest_rival)
        return replace(quantity, spread=max(spread, finest))

    def _quantity(self, estimate: Estimate, spread: float) -> Quantity:
        """Report a value. Runs that stopped in the last set are known only to be that low."""
        value, low, high = estimate
        if self.epsilon > 0 and low <= self.floor:
            low = -math.inf
        if self.epsilon > 0 and value <= self.floor:
            limit = forms.value(Estimate(self.floor, low, high), self.info.sign, "≤")
            return replace(limit, spread=self.epsilon)
        arms = [arm for arm in (value - low, high - value) if arm < math.inf]
        found = forms.value(Estimate(value, low, high), self.info.sign)
        return self._rounded(found, max(arms, default=spread))

    def _quartile(self, row: np.void, name: str) -> Estimate:
        """Read a quartile from a row of the curve. The user's sign may swap the outer two."""
        if self.info.maximize:
            name = {"q25": "q75", "q75": "q25"}.get(name, name)
        return Estimate(float(row[name]), float(row[f"{name}_low"]), float(row[f"{name}_high"]))

    def _mean(self, minimised_mean: float, sd: float) -> Quantity:
        """Report the mean at the budget. It is only a limit if some run stopped at ε."""
        relation = ""
        spread = sd / math.sqrt(self.runs)
        if self.epsilon > 0 and (self.finals <= self.floor).any():
            relation = "≥" if self.info.maximize else "≤"
            spread = max(spread, self.epsilon)
        mean = self.info.sign * minimised_mean + 0.0  # adding 0.0 turns -0.0 into 0.0
        return self._rounded(Quantity(mean, relation=relation), spread)

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name."""
        values = {}
        for row in self.curve[self.curve["evaluations"] <= self.budget]:
            mark = int(row["evaluations"])
            if mark != self.budget and not _is_quoted(mark):
                continue
            sd = float(np.nan_to_num(row["sd"]))
            for name in curves.QUARTILES:
                quartile = self._quartile(row, name)
                if math.isfinite(quartile.estimate):
                    values[f"{name}-best-at-{mark}"] = self._quantity(quartile, sd)
            if mark == self.budget and math.isfinite(row["sd"]):
                values[f"mean-best-at-{mark}"] = self._mean(float(row["mean"]), sd)
                values[f"sd-best-at-{mark}"] = Quantity(sd)
        lowest = self.info.lowest_value.value
        if math.isfinite(lowest):
            values["best-value"] = self._rounded(Quantity(self.info.sign * lowest + 0.0), 0)
        feasible = np.isfinite(self.finals).sum()
        if feasible < self.runs or self.column("nonfinite").any():
            values["feasible-runs"] = Quantity.count(feasible)
        values["budget"] = Quantity.count(self.budget)
        return values

    def curve_columns(self) -> dict[str, Array]:
        """Give the curve in the user's sign. Where runs had stopped, a limit is open."""
        columns = {name: self.curve[name] for name in curves.PROGRESS.names or ()}
        columns["mean_high"] = np.full(len(self.curve), math.inf)
        columns["mean_low"] = np.fmax(columns["mean_low"], -math.inf)  # NaN is no limit
        if self.epsilon > 0:
            for name in columns:
                if name.endswith("_low"):
                    columns[name] = np.where(columns[name] <= self.floor, -math.inf, columns[name])
            columns["mean_low"][columns["q25_low"] == -math.inf] = -math.inf
        if self.info.maximize:
            swaps = {"q25": "q75", "q75": "q25", "low": "high", "high": "low"}
            minimised = dict(columns)
            for name in minimised.keys() - {"evaluations", "sd"}:
                opposite = "_".join(swaps.get(part, part) for part in name.split("_"))
                columns[opposite] = 0.0 - minimised[name]
        return columns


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
        return {
            "best-wins": Quantity.count(self.test.wins),
            "best-losses": Quantity.count(self.test.losses),
            "best-share": Quantity(self.test.share),
            "best-p": forms.p_value(self.adjusted_p),
        }


def duels(cases: list[Reached]) -> list[Duel]:
    """Test the methods on each problem by ranks, with one Holm correction for the study."""
    problems: dict[str, list[Reached]] = {}
    for each in cases:
        problems.setdefault(each.problem, []).append(each)
    pairs = []
    for group in problems.values():
        pairs += pairs_of(group)
    tests = []
    for first, second in pairs:
        if first.pairs_with(second):
            tests.append(rank_tests.signed_rank(first.finals, second.finals))
        else:
            tests.append(rank_tests.rank_sum(first.finals, second.finals))
    adjusted = holm([test.p_value for test in tests])
    found = []
    for (first, second), test, p_value in zip(pairs, tests, adjusted, strict=True):
        found.append(Duel(first, second, test, p_value))
    return found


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
    medians = {(case.problem, case.method): case.median for case in cases}
    methods = list(dict.fromkeys(case.method for case in cases))
    shared = []
    table = []
    for problem in dict.fromkeys(case.problem for case in cases):
        if all((problem, method) in medians for method in methods):
            shared.append(problem)
            table.append([medians[problem, method] for method in methods])
    if len(shared) < 2 or len(methods) < 2:
        return None
    families = {case.info.method_family for case in cases}
    is_sweep = len(families) < len(methods)
    if is_sweep and len(methods) > _MOST_SWEPT:
        return None
    return Ranking(
        methods,
        shared,
        rank_tests.friedman(table),
        rank_tests.pairwise(table, rank_tests.sign_test),
    )
