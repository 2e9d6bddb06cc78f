"""Tables with a row for each case: the values that it reached, and its settings."""

import math
from collections.abc import Mapping

from emstudy.analysis.budget import Reached
from emstudy.analysis.quantity import Quantity, exact
from emstudy.methods.base import RESTARTS
from emstudy.report.document import Cell, Table
from emstudy.report.tables import journal
from emstudy.report.tables.annotated import AnnotatedTable
from emstudy.report.tables.layout import Row, headings, named, repeated, table, word
from emstudy.report.text import budgets
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import point, signed
from emstudy.report.text.wording import book, fill

_MOST_COORDINATES = 10


def _at_budget(case: Reached) -> dict[str, Quantity]:
    """Give the statistics of a case's best values at its budget, as "median", "q25" and so on."""
    ending = f"-best-at-{case.budget}"
    statistics = {}
    for key, quantity in case.values.items():
        if key.endswith(ending):
            statistics[key.removesuffix(ending)] = quantity
    return statistics


def _rows(focus: Focus) -> list[Row]:
    rows: list[Row] = []
    for case in focus.results.reached:
        row = named(focus, case, epsilon=False)
        row.update(_at_budget(case))
        if focus.results.unit in ("evaluations", "iteration"):
            row["budget"] = case.values["budget"]
        row["feasible"] = case.values.get("feasible-runs")
        rows.append(row)
    return rows


def _shares(focus: Focus) -> list[Table]:
    rows: list[list[Cell]] = []
    for share in focus.results.shares:
        labels = [share.sample.problem, share.sample.method, exact(share.epsilon)]
        rows.append([*labels, *share.values.values()])
    if not rows:
        return []
    caption = fill(book("imported")["shares"], **focus.terms)
    header = ["problem", "method", "ε", "runs", "hits", "success"]
    return [Table("final-hits", caption, header, rows)]


def overview(focus: Focus) -> list[Table]:
    """Tabulate the quartiles at the budget, for a terminal."""
    if focus.results.unit == "summary":
        return _ranks(focus) or [journal.table(focus)]
    columns = headings("best-values")
    shown = {key: columns[key] for key in ("feasible", "q25", "median", "q75")}
    return table(focus, "best-values", _rows(focus), shown)


def _ranks(focus: Focus) -> list[Table]:
    """Tabulate each method's mean rank, and its p-value against each other method."""
    ranking = focus.results.ranking
    if not ranking:
        return []
    p_values = dict(ranking.pair_p)
    for (first, second), p_value in ranking.pair_p.items():
        p_values[second, first] = p_value
    rows = []
    opponents = {}
    for index, method in enumerate(ranking.methods):
        row: dict[str, Cell] = {"method": method, "mean-rank": ranking.mean_ranks[index]}
        for other in range(len(ranking.methods)):
            row[str(other)] = p_values.get((index, other))
        rows.append(row)
        opponents[str(index)] = {"method": method}
    columns = repeated("ranks", "p", opponents)
    (plain,) = table(
        focus,
        "ranks",
        rows,
        columns,
        problems=len(ranking.problems),
        p=ranking.p_value,
        budget=budgets.stated(focus.results, ranking.problems),
    )
    return [AnnotatedTable.of(plain)]


def _best_point(focus: Focus, case: Reached) -> Row:
    found = case.info.lowest_value
    if not math.isfinite(found.value):
        return {}
    row = named(focus, case, epsilon=False)
    row["value"] = signed(case.info.sign * found.value)
    row["run"] = str(found.run)
    if len(found.point) <= _MOST_COORDINATES:
        row["point"] = point(found.point) or None
    else:
        row["point"] = "manifest.json"
    return row


def _tests(focus: Focus) -> list[Row]:
    rows: list[Row] = []
    for duel in focus.results.duels:
        row = named(focus, duel.first, epsilon=False)
        row.update(duel.values)
        row["against"] = duel.second.method
        row["better"] = duel.better.method if duel.better else word("undecided")
        rows.append(row)
    return rows


def budget(focus: Focus) -> list[Table]:
    """Tabulate the best values, and the tests on them."""
    if focus.results.unit == "summary":
        return [journal.table(focus), *_ranks(focus)]
    points = [_best_point(focus, case) for case in focus.results.reached]
    return [
        journal.table(focus),
        *_ranks(focus),
        *_shares(focus),
        *table(focus, "best-values", _rows(focus)),
        *table(focus, "best-tests", _tests(focus)),
        *table(focus, "best-points", points),
    ]


def _assignments(options: Mapping[str, object]) -> str | None:
    """Write "a = 1; b = 2", or None for an empty cell."""
    if not options:
        return None
    return "; ".join(f"{key} = {value}" for key, value in options.items())


def _settings(focus: Focus, case: Reached) -> Row:
    info = case.info
    restarts = int(case.events(RESTARTS)["value"].sum())
    return named(focus, case, epsilon=False) | {
        "library": info.library or None,
        "options": _assignments(info.options),
        "defaults": _assignments(info.defaults),
        "restarts": Quantity.count(restarts) if RESTARTS in info.notes else None,
    }


def settings(focus: Focus) -> list[Table]:
    """Tabulate what a reader needs to repeat the runs of rivals and steps."""
    rows = [_settings(focus, case) for case in focus.results.reached]
    return table(focus, "settings", rows)
