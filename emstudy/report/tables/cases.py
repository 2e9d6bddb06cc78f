"""Tables with a row for each case: the values that it reached, and its settings."""

import math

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
    ending = f"-best-at-{case.budget}"
    return {key.removesuffix(ending): q for key, q in case.values.items() if key.endswith(ending)}


def _best_columns() -> dict[str, str | list[str]]:
    return headings("best-values") | {"feasible": "feasible runs"}


def _rows(focus: Focus) -> list[Row]:
    counted = focus.results.unit in ("evaluations", "iteration")
    rows: list[Row] = []
    for case in focus.results.reached:
        spent = case.values["budget"] if counted else None
        counts = {"budget": spent, "feasible": case.values.get("feasible-runs")}
        rows.append({**named(focus, case, epsilon=False), **_at_budget(case), **counts})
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
    columns = _best_columns()
    shown = {key: columns[key] for key in ("feasible", "q25", "median", "q75")}
    return table(focus, "best-values", _rows(focus), shown)


def _ranks(focus: Focus) -> list[Table]:
    if not (ranking := focus.results.ranking):
        return []
    p_values = ranking.pair_p | {(b, a): p for (a, b), p in ranking.pair_p.items()}
    names = dict(enumerate(ranking.methods))
    rows: list[Row] = [
        {"method": method, "mean-rank": rank, **{str(b): p_values.get((a, b)) for b in names}}
        for (a, method), rank in zip(names.items(), ranking.mean_ranks, strict=True)
    ]
    columns = repeated("ranks", "p", {str(b): {"method": method} for b, method in names.items()})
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
    return named(focus, case, epsilon=False) | {
        "value": signed(case.info.sign * found.value),
        "run": str(found.run),
        "point": point(found.point) or None
        if len(found.point) <= _MOST_COORDINATES
        else "manifest.json",
    }


def budget(focus: Focus) -> list[Table]:
    """Tabulate the best values, and the tests on them."""
    if focus.results.unit == "summary":
        return [journal.table(focus), *_ranks(focus)]
    tests = (
        named(focus, d.first, epsilon=False)
        | d.values
        | {"against": d.second.method, "better": d.better.method if d.better else word("undecided")}
        for d in focus.results.duels
    )
    return [
        journal.table(focus),
        *_ranks(focus),
        *_shares(focus),
        *table(focus, "best-values", _rows(focus), _best_columns()),
        *table(focus, "best-tests", tests),
        *table(focus, "best-points", (_best_point(focus, case) for case in focus.results.reached)),
    ]


def _settings(focus: Focus, case: Reached) -> Row:
    info, restarts = case.info, int(case.events(RESTARTS)["value"].sum())
    options, defaults = (
        "; ".join(f"{key} = {value}" for key, value in each.items()) or None
        for each in (info.options, info.defaults)
    )
    return named(focus, case, epsilon=False) | {
        "library": info.library or None,
        "options": options,
        "defaults": defaults,
        "restarts": Quantity.count(restarts) if RESTARTS in info.notes else None,
    }


def settings(focus: Focus) -> list[Table]:
    """Tabulate what a reader needs to repeat the runs of rivals and steps."""
    return table(focus, "settings", (_settings(focus, case) for case in focus.results.reached))
