"""The table that opens a report: the four questions, by the methods."""

from collections.abc import Callable
from typing import NamedTuple

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.report.document import ANSWERS, Cell, Table
from emstudy.report.tables.annotated import AnnotatedTable
from emstudy.report.text.focus import FEW, Focus, all_iterate, estimated, having, too_few_points
from emstudy.report.text.phrases import grouped, method_names, several_problems
from emstudy.report.text.wording import say

_MOST_METHODS = 8  # side by side


class _Line(NamedTuple):
    """A row: its question, what it measures, and how a case gives its cell."""

    question: str
    measure: str
    cell: Callable[[Outcome], Cell]


def _number(name: str) -> Callable[[Outcome], Cell]:
    return lambda outcome: outcome.values.get(name)


def proved_floor(outcome: Outcome) -> Quantity | None:
    """Give the proved lower limit on ρ*, unless ρ* itself is known or the limit says nothing."""
    floor = outcome.values.get("rho-provable")
    if floor is None or floor.relation or outcome.measures.step:
        return None
    return floor


def _rank(outcome: Outcome) -> Cell:
    if "rank-deficient" not in outcome.values:
        return None
    return say(
        "answers.rank",
        small=too_few_points(outcome),
        linear=outcome.values["rank-deficient"].value,
        affine=outcome.values["affine-rank-deficient"].value,
    )


def whole_mean(outcome: Outcome) -> Quantity | None:
    """Give the mean over whole runs. A mean of runs that were cut off gives only a lower limit."""
    values = outcome.values
    if "mean-failures" not in values:
        return None
    for name in ("mean-failures", "mean-failures-followed", "mean-failures-exact"):
        if name in values and not values[name].relation:
            return values[name]
    if "mean-failures-followed" in values:
        low, _ = values["mean-failures-followed"].limits
        return Quantity(low, relation="≥")
    return values["mean-failures-model"]


def _resting_on(name: str, outcomes: list[Outcome]) -> list[Outcome]:
    """Give the outcomes whose mean failures are shown by the number of that name."""
    resting = []
    for outcome in having(outcomes, name):
        if whole_mean(outcome) is outcome.values[name]:
            resting.append(outcome)
    return resting


def _chances(focus: Focus, outcomes: list[Outcome]) -> list[_Line]:
    """Give the chance of a hit by the limit and, where all cases iterate, at an earlier k."""
    lines = []
    if all_iterate(outcomes):
        shortest = min(outcomes, key=lambda outcome: outcome.limit)
        k = shortest.milestones[-2]  # the largest power of ten below the limit
        if k >= 10:
            measure = say("answers.measure.by", k=k)
            lines.append(_Line("hit", measure, _number(f"reached-by-{k}")))
    measure = say("answers.measure.by", k=focus.common_limit)
    return [*lines, _Line("hit", measure, _number("success"))]


def _lines(focus: Focus, outcomes: list[Outcome]) -> list[_Line]:
    cells = [
        ("bound", "rho-bound", _number("rho-bound")),
        ("bound", "bound-until", _number("bound-until")),
        ("bound", "rho-paper", _number("rho-paper")),
        ("bound", "rho-star", _number("rho-star")),
        ("bound", "rho-provable", proved_floor),
        ("rank", "rank", _rank),
        ("failures", "failures", whole_mean),
    ]
    # Iterations compare methods only where each costs the same.
    costs = {(outcome.info.population, outcome.info.local) for outcome in outcomes}
    if len(costs) > 1 or not all_iterate(outcomes):
        cells.append(("cost", "ert", _number("ert")))
    lines = _chances(focus, outcomes)
    for question, measure, cell in cells:
        lines.append(_Line(question, say(f"answers.measure.{measure}"), cell))
    return lines


def _starts_in_the_set(outcome: Outcome) -> bool:
    """Tell whether half the runs hit with their first population, and so show little."""
    at_once = outcome.values.get("initial-hits")
    return at_once is not None and 2 * at_once.value >= outcome.runs


def _shown(focus: Focus) -> list[Outcome]:
    """Choose the columns: the first problem that takes a search, and one case of a long sweep."""
    problems = list(grouped(focus.head, lambda outcome: outcome.problem).values())
    searched = []
    for group in problems:
        if not _starts_in_the_set(group[0]):
            searched.append(group)
    outcomes = searched[0] if searched else problems[0]
    if len(outcomes) <= FEW:
        return outcomes
    families = grouped(outcomes, lambda outcome: outcome.info.method_family)
    return [family[0] for family in families.values()]


def _rows(focus: Focus, outcomes: list[Outcome]) -> list[list[Cell]]:
    """Give the rows that have a cell. Only the first row of a question names it."""
    rows: list[list[Cell]] = []
    asked = set()
    for line in _lines(focus, outcomes):
        cells = [line.cell(outcome) for outcome in outcomes]
        if all(cell is None for cell in cells):
            continue
        question = ""
        if line.question not in asked:
            question = say(f"answers.question.{line.question}", **focus.terms)
            asked.add(line.question)
        rows.append([question, line.measure, *cells])
    return rows


def _caption(focus: Focus, outcomes: list[Outcome]) -> str:
    bounded = having(outcomes, "rho-bound")
    only_limits = len(bounded) - len(estimated(bounded, "rho-bound"))
    return say(
        "answers.caption",
        shown=len(outcomes),
        total=len(focus.head),
        problem=outcomes[0].problem if several_problems(focus.results) else "",
        late=only_limits > 0,
        star=having(outcomes, "rho-star"),
        followed=_resting_on("mean-failures-followed", outcomes),
        exact=method_names(_resting_on("mean-failures-exact", outcomes)),
        **focus.terms,
    )


def answers(focus: Focus) -> list[Table]:
    """Tabulate the four answers for one problem and one ε; nothing if the methods are too many.

    A question that does not apply has no row.
    """
    if not focus.head:
        return []
    outcomes = _shown(focus)
    if len(outcomes) > _MOST_METHODS:
        return []
    rows = _rows(focus, outcomes)
    methods = method_names(outcomes)
    header = ["question", f"on {outcomes[0].problem}", *methods]
    csv_header = ["question", "measure", *methods]
    return [AnnotatedTable(ANSWERS, _caption(focus, outcomes), header, rows, csv_header)]
