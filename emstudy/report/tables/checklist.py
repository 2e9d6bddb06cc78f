"""The table of the premises of Theorem 1, with one verdict for each case."""

from emstudy.analysis import checklist
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import typeset
from emstudy.report.document import Cell, Table
from emstudy.report.tables.layout import cells_of, named
from emstudy.report.text.focus import Focus, at_epsilon, having, with_population
from emstudy.report.text.phrases import grouped, several_problems
from emstudy.report.text.wording import book, fill


def worded(check: checklist.Check) -> str:
    """Word one check. It names its ε, since a table in LaTeX is used without its caption."""
    words = book("checks")
    below = None if check.below is None else typeset(check.below.digits[0])
    return fill(
        words["check"][check.verdict],
        run=str(check.run),
        iteration=check.iteration,
        epsilon=check.epsilon,
        below=below,
        why=words["why"].get(check.why),
    )


def _row(focus: Focus, outcomes: list[Outcome]) -> dict[str, Cell]:
    judged = at_epsilon(outcomes, focus.epsilon)[0]
    checks = checklist.checks(outcomes, judged)
    row = named(focus, judged, epsilon=False)
    verdict = checklist.overall(checks.values())
    row["verdict"] = book("checks")["verdict"][verdict]
    for name, check in checks.items():
        row[name] = worded(check)
    return row


def premises(focus: Focus) -> list[Table]:
    """Tabulate the premises for each case that has a population."""
    outcomes = with_population(focus.results.outcomes)
    by_case = grouped(outcomes, lambda outcome: outcome.case)
    rows = [_row(focus, group) for group in by_case.values()]
    if not rows:
        return []
    columns = {}
    if several_problems(focus.results):
        columns["problem"] = "problem"
    columns["method"] = "method"
    columns.update(book("checks")["columns"])
    if not having(outcomes, "scheduled"):
        del columns["scheduled"]
    header = tuple(columns.values())
    cells = cells_of(rows, columns)
    return [Table("premises", fill(book("checks")["caption"]), header, cells, header)]
