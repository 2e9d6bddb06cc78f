"""The table of problems by methods that a paper prints: tables/budget."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emstudy.analysis.budget import Reached
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Cell, Table
from emstudy.report.tables.annotated import Best, JournalTable
from emstudy.report.tables.row_format import RowFormat, telling_apart
from emstudy.report.text import budgets
from emstudy.report.text.feasible import feasible_runs
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import grouped, method_names, problem_names
from emstudy.report.text.wording import book, fill
from emstudy.stats import ties

_BETTER = "+"
_EQUAL = "≈"
_WORSE = "−"
Cells = dict[str, str]  # by method


def _is_error(case: Reached) -> bool:
    """Tell whether values are shown as their distance from a known optimum."""
    return case.info.minimum_known and not case.info.target


def _has_stopped_runs(case: Reached) -> bool:
    """Tell whether some run was stopped at the smallest ε, so that its value is only a limit."""
    return case.epsilon > 0 and bool((case.finals <= case.floor).any())


@dataclass(frozen=True)
class _Entry:
    """One case's statistics, as they are shown. A missing mean or deviation is NaN."""

    case: Reached
    q25: float
    median: float
    q75: float
    mean: float
    sd: float
    floor: float | None  # the value at which runs were stopped
    sign: int  # 1 where lower is better

    @classmethod
    def of(cls, case: Reached) -> "_Entry":
        if _is_error(case):
            origin = case.info.minimum
            sign = 1
            shown_floor = case.epsilon
        else:
            origin = 0.0
            sign = case.info.sign
            shown_floor = sign * case.floor
        floor = shown_floor if case.epsilon > 0 else None
        at_budget = case.curve["evaluations"] == case.budget
        row = case.curve[at_budget][0]

        def shown(name: str) -> float:
            if floor is not None and row[name] <= case.floor:
                return floor
            return sign * (float(row[name]) - origin)

        q25, q75 = sorted([shown("q25"), shown("q75")])  # the sign may have swapped them
        return cls(case, q25, shown("median"), q75, shown("mean"), float(row["sd"]), floor, sign)

    def _limited(self, text: str) -> str:
        return f"≤ {text}" if self.sign > 0 else f"≥ {text}"

    def quartile(self, value: float, form: RowFormat) -> str:
        """Write a quartile, which is only a limit if the runs were stopped there."""
        text = form.write(value)
        return self._limited(text) if value == self.floor else text

    def average(self, form: RowFormat) -> str:
        """Write the mean, which is only a limit if any run was stopped."""
        text = form.write(self.mean)
        return self._limited(text) if _has_stopped_runs(self.case) else text


def _marks(results: Analysis, first: str) -> dict[str, str]:
    """Give, by case, the verdict of its test against the first method."""
    marks = {}
    for duel in results.duels:
        if duel.first.method == first:
            other = duel.second
        elif duel.second.method == first:
            other = duel.first
        else:
            continue
        if duel.better is None:
            marks[other.case] = _EQUAL
        elif duel.better is other:
            marks[other.case] = _BETTER
        else:
            marks[other.case] = _WORSE
    return marks


def _leader(entries: Sequence[_Entry]) -> _Entry:
    """Give the entry with the best median."""
    return min(entries, key=lambda entry: entry.sign * entry.median)


def _median_format(entries: Sequence[_Entry]) -> RowFormat:
    """Choose a format in which the medians that truly differ look different.

    They are those whose quartiles do not overlap, however close they are. The best must also look
    different from the rest, unless the ranks tie them: otherwise all would be set in bold.
    """
    in_order = sorted(entries, key=lambda entry: entry.median)
    distinct = []
    for lower, upper in itertools.pairwise(in_order):
        if lower.q75 < upper.q25:
            distinct.append((lower.median, upper.median))
    leader = _leader(entries)
    for entry in entries:
        if not ties.tied(np.array(entry.case.median), np.array(leader.case.median)):
            distinct.append((leader.median, entry.median))
    return telling_apart([entry.median for entry in entries], distinct)


def _medians(entries: Sequence[_Entry], marks: Mapping[str, str]) -> tuple[Cells, Cells]:
    """Write the medians for print, and with their quartiles for the CSV file."""
    form = _median_format(entries)
    leader = _leader(entries)
    has_winner = len(entries) > 1 and math.isfinite(leader.median)
    printed: Cells = {}
    stored: Cells = {}
    for entry in entries:
        method = entry.case.method
        mark = marks.get(entry.case.case, "")
        median = entry.quartile(entry.median, form)
        printed[method] = f"{median} {mark}".strip()
        if has_winner and form.write(entry.median) == form.write(leader.median):
            printed[method] = Best(printed[method])
        q25 = entry.quartile(entry.q25, form)
        q75 = entry.quartile(entry.q75, form)
        stored[method] = f"{median} ({q25}, {q75}) {mark}".strip()
    return printed, stored


def _means(entries: Sequence[_Entry]) -> tuple[Cells, Cells]:
    """Write the means and the standard deviations, of the cases that have both."""
    having = [entry for entry in entries if math.isfinite(entry.sd)]
    mean_form = telling_apart([entry.mean for entry in having])
    sd_form = RowFormat.showing(entry.sd for entry in having)
    means = {}
    deviations = {}
    for entry in having:
        means[entry.case.method] = entry.average(mean_form)
        deviations[entry.case.method] = sd_form.write(entry.sd)
    return means, deviations


def _feasible(cases: Sequence[Reached]) -> Cells:
    """Count the runs that have a finite value; nothing if all of them have."""
    if all(feasible_runs(case) == case.runs for case in cases):
        return {}
    cells = {}
    for case in cases:
        cells[case.method] = f"{feasible_runs(case):,}/{case.runs:,}"
    return cells


def _statistics(
    cases: Sequence[Reached], marks: Mapping[str, str]
) -> tuple[dict[str, Cells], dict[str, Cells]]:
    """Give a problem's rows by their statistic: for print, and for the CSV file."""
    entries = [_Entry.of(case) for case in cases]
    medians, with_quartiles = _medians(entries, marks)
    if cases[0].info.unit == "summary":
        return {"value": medians}, {"value": medians}
    means, deviations = _means(entries)
    with_deviations = {}
    for method, mean in means.items():
        with_deviations[method] = f"{mean} ± {deviations[method]}"
    feasible = _feasible(cases)
    printed = {"median": medians, "mean": means, "SD": deviations, "feasible": feasible}
    stored = {"median": with_quartiles, "mean": with_deviations, "feasible": feasible}
    return printed, stored


def _mark_counts(results: Analysis, marks: Mapping[str, str]) -> Cells:
    """Count each method's marks, as "better/equal/worse"."""
    tallies: dict[str, Counter[str]] = {}
    for case, mark in marks.items():
        method = results.infos[case].method
        tally = tallies.setdefault(method, Counter())
        tally[mark] += 1
    counts = {}
    for method, tally in tallies.items():
        counts[method] = f"{tally[_BETTER]}/{tally[_EQUAL]}/{tally[_WORSE]}"
    return counts


def _mean_ranks(results: Analysis) -> Cells:
    ranking = results.ranking
    if not ranking:
        return {}
    means = ranking.friedman.mean_ranks.tolist()
    form = telling_apart(means)
    ranks: Cells = {}
    for method, rank in zip(ranking.methods, means, strict=True):
        text = form.write(rank)
        ranks[method] = Best(text) if rank == min(means) else text
    return ranks


def _totals(results: Analysis, marks: Mapping[str, str]) -> dict[str, Cells]:
    """Give the closing rows, which sum up several problems."""
    if len(results.of_problem) == 1:
        return {}
    return {
        f"{_BETTER}/{_EQUAL}/{_WORSE}": _mark_counts(results, marks),
        "mean rank": _mean_ranks(results),
    }


def _caption(focus: Focus, first: str, marks: Mapping[str, str], infeasible: bool) -> str:
    results = focus.results
    cases = results.reached
    runs = []
    plain = []  # the cases whose values are shown as they are
    others = []
    for case in cases:
        runs.append(case.runs)
        if not _is_error(case):
            plain.append(case)
        if case.method != first:
            others.append(case)
    without_optimum = problem_names(plain)
    ranked = len(results.ranking.problems) if results.ranking else 0
    caption = book("tables")["budget"]["caption"]
    if results.unit == "summary":
        caption = book("imported")["summary"]
    return fill(
        caption,
        **focus.terms,
        errors=len(without_optimum) < len(results.of_problem),
        plain=without_optimum,
        budget=budgets.stated(results),
        fewest=min(runs),
        most=max(runs),
        first=first,
        tests=len(results.duels) if marks else 0,
        untested=len(marks) < len(others),
        several=bool(others),
        cut=any(map(_has_stopped_runs, cases)),
        infeasible=infeasible,
        ranked=ranked,
    )


def _rows(
    statistics: Mapping[str, Cells], labels: Sequence[str], methods: Sequence[str]
) -> list[list[Cell]]:
    """Give a row for each statistic that has a cell: the labels, its name, and its cells."""
    rows: list[list[Cell]] = []
    for statistic, cells in statistics.items():
        if cells:
            rows.append([*labels, statistic, *map(cells.get, methods)])
    return rows


def table(focus: Focus) -> Table:
    """Set problems against methods, with a mark where a method differs from the first."""
    results = focus.results
    methods = method_names(results.reached)
    marks = _marks(results, methods[0])
    own_budgets = budgets.common(results.reached) is None

    def labels(problem: str, budget: str) -> list[str]:
        return [problem, budget] if own_budgets else [problem]

    rows = []
    csv_rows = []
    infeasible = False
    for problem, cases in grouped(results.reached, lambda case: case.problem).items():
        printed, stored = _statistics(cases, marks)
        own_labels = labels(problem, budgets.span(cases))
        rows += _rows(printed, own_labels, methods)
        csv_rows += _rows(stored, own_labels, methods)
        if printed.get("feasible"):
            infeasible = True
    totals = _rows(_totals(results, marks), labels("all", ""), methods)
    titles = [*labels("problem", "budget"), "statistic"]
    return JournalTable(
        "budget",
        _caption(focus, methods[0], marks, infeasible),
        [*titles, *methods],
        rows + totals,
        labels=len(titles),
        totals=len(totals),
        csv_rows=csv_rows + totals,
    )
