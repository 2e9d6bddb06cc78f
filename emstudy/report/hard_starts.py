"""The report's section on hard starts: one figure, and the starts from which methods fail."""

from dataclasses import replace
from functools import partial

from emstudy.analysis.quantity import Quantity, exact
from emstudy.report.document import Cell, Figure, Table
from emstudy.report.figures.hard_start_plots import plot_from_start
from emstudy.report.figures.sheets import Panel, sheet
from emstudy.report.text.focus import Focus
from emstudy.report.text.hard_starts import Start, all_starts, success_of, worse_starts
from emstudy.report.text.phrases import several_problems
from emstudy.report.text.wording import book

_MOST_PROBLEMS = 3  # in the figure, a row each
_MOST_ROWS = 20  # of a table that is no detail


def _first_named(starts: list[Start], name: str) -> Start | None:
    for start in starts:
        if start.name == name:
            return start
    return None


def figures(focus: Focus) -> list[Figure]:
    """Draw the report's ε. Problems with a start that is worse than the study's come first."""
    words = book("hard_starts")["figure"]
    starts = []
    for start in [*worse_starts(focus), *all_starts(focus)]:
        if start.sample.epsilon == focus.epsilon:
            starts.append(start)
    problems = list(dict.fromkeys(start.sample.problem for start in starts))
    shown = [each for each in focus.results.of_problem if each in problems[:_MOST_PROBLEMS]]
    names = [name for name in ("worst", "flat") if _first_named(starts, name)]
    panels: list[Panel] = []
    for problem in shown:
        draw = partial(plot_from_start, focus.results, problem, focus.epsilon)
        chosen = focus.results.of_problem[problem][0].start
        panels.append(partial(draw, None, words["chosen" if chosen else "uniform"]))
        for name in names:
            panels.append(partial(draw, name, words[name]))
    drawn = sheet(
        "hard-starts",
        panels,
        [focus.epsilon],
        caption=words["caption"],
        roomy=len(panels) == 3,
        shown=(len(shown), len(problems)),
    )
    return [replace(figure, columns=1 + len(names)) for figure in drawn]


def _row(start: Start) -> dict[str, Cell]:
    outcome = start.sample
    return {
        "problem": outcome.problem,
        "method": outcome.method,
        "epsilon": exact(outcome.epsilon),
        "start": start.description,
        "rank": "yes" if start.witness.full_rank else "no",
        "runs": Quantity.count(start.witness.runs),
        "success": success_of(start),
        "usual": outcome.values["success"],
    }


def _table(focus: Focus, name: str, starts: list[Start], *, detail: bool) -> list[Table]:
    if not starts:
        return []
    words = book("hard_starts")
    columns = dict(words["columns"])
    if not several_problems(focus.results):
        del columns["problem"]
    header, in_csv = zip(*columns.values(), strict=True)
    rows = []
    for start in starts:
        row = _row(start)
        rows.append([row[key] for key in columns])
    return [Table(name, words["tables"][name], header, rows, in_csv, detail=detail)]


def _telling(focus: Focus) -> list[Start]:
    """Give each case's most telling start of full rank, and a flat one if that says more."""
    telling = []
    worse = worse_starts(focus)
    for case in focus.results.infos:
        own = [start for start in worse if start.sample.case == case]
        spread = _first_named(own, "worst")
        flat = _first_named(own, "flat")
        if spread is not None:
            telling.append(spread)
        if flat is None:
            continue
        if spread is None or (spread.witness.hits and not flat.witness.hits):
            telling.append(flat)
    return telling


def tables(focus: Focus) -> list[Table]:
    """Tabulate the starts from which methods fail and, as a detail, all that were measured."""
    telling = _telling(focus)
    failing = _table(focus, "hard-starts", telling, detail=len(telling) > _MOST_ROWS)
    return failing + _table(focus, "hard-starts-all", all_starts(focus), detail=True)
