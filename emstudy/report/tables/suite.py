"""The table with a row for each method of a study of many problems: tables/methods."""

from emstudy.analysis import suite
from emstudy.report.document import Cell, Table
from emstudy.report.tables.annotated import AnnotatedTable
from emstudy.report.tables.layout import cells_of, filled_columns
from emstudy.report.text import budgets
from emstudy.report.text.focus import Focus
from emstudy.report.text.wording import book, fill


def overview(focus: Focus) -> list[Table]:
    """Tabulate what each method solves and wins, with its mean rank; nothing for few problems."""
    results = focus.results
    problems = suite.shared_problems(results)
    ranks = {}
    if results.ranking:
        ranks = dict(zip(results.ranking.methods, results.ranking.mean_ranks, strict=True))
    rows: list[dict[str, Cell]] = []
    for method, standing in results.standings.items():
        rows.append(
            {
                "method": method,
                "solved": standing.values.get((focus.epsilon, "solved")),
                "fastest": standing.values.get((focus.epsilon, "fastest")),
                "mean-rank": ranks.get(method),
                "best": standing.values.get((None, "best")),
            }
        )
    headings = book("suite")["columns"]
    shown = filled_columns(rows, headings)
    if len(shown) < 2:
        return []
    caption = fill(
        book("suite")["caption"],
        problems=len(problems),
        hits=bool(results.outcomes),
        several=len(rows) > 1,
        epsilon=focus.epsilon,
        budget=budgets.stated(results, problems),
    )
    header = [headings[key] for key in shown]
    return [AnnotatedTable("methods", caption, header, cells_of(rows, shown))]
