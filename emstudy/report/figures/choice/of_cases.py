"""The figures that show a study's cases one by one."""

from functools import partial

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.suite import is_suite
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure
from emstudy.report.figures import (
    bound_plots,
    budget_plots,
    curve_plots,
    dot_plots,
    hazard_plots,
    population_plots,
)
from emstudy.report.figures.choice import of_suites
from emstudy.report.figures.choice.shown import detailed, epsilons_shown, eventful, focus, in_focus
from emstudy.report.figures.sheets import CAPTIONS, Panel, sheet
from emstudy.report.figures.subjects import RHOS, by_problem, chosen, dimensions_of, iterating, unit
from emstudy.report.text.focus import having
from emstudy.report.text.phrases import grouped, method_names, problem_names

_MOST_ROWS = 12  # of problems in a plot of dots


def _hitting(results: Analysis, name: str, by: str) -> list[Figure]:
    """Draw a panel for each problem and, if there are few problems, for several epsilons."""
    outcomes = detailed(results.outcomes)
    caption = CAPTIONS["hitting-evaluations"]
    if by == "iterations":
        outcomes = iterating(outcomes)
        caption = CAPTIONS["hitting"]
    if not outcomes:
        return []
    count = len(problem_names(outcomes))
    levels = epsilons_shown(results, 4 // count if count <= 2 else 1)
    panels = []
    epsilons = []
    for problem, own in by_problem(eventful(outcomes)).items():
        reached = list(grouped(own, lambda outcome: outcome.epsilon))
        wanted = [epsilon for epsilon in reached if epsilon in levels]
        for epsilon in wanted or reached[-1:]:
            panels.append(partial(curve_plots.plot_hitting, results, problem, epsilon, by=by))
            epsilons.append(epsilon)
    return sheet(
        name,
        panels,
        epsilons,
        caption=caption.format(unit=unit(outcomes[0])),
        shown=(min(9, len(panels)), count * len(levels)),
    )


@of_suites.with_examples
def hitting(results: Analysis) -> list[Figure]:
    """Draw P(T <= k); and the same by evaluations, if some method has only those."""
    outcomes = detailed(results.outcomes)
    with_iterations = iterating(outcomes)
    if is_suite(results):
        figures = of_suites.hitting(results)
    elif with_iterations:
        figures = _hitting(results, "hitting", "iterations")
    else:
        figures = _hitting(results, "hitting", "evaluations")
    if 0 < len(with_iterations) < len(outcomes):
        figures += _hitting(results, "hitting-evaluations", "evaluations")
    return figures


def _case_panels(results: Analysis, plot: Panel, cases: list[Outcome]) -> list[Panel]:
    return [partial(plot, results, case.problem, case.epsilon, case.method) for case in cases]


def _by_case(results: Analysis, name: str, plot: Panel, cases: list[Outcome]) -> list[Figure]:
    """Draw a panel for each case. Of too many, each problem's first method comes first."""
    kept = eventful(cases)
    order = method_names(cases)
    if len(kept) > 6:
        kept = sorted(kept, key=lambda each: order.index(each.method))[:6]
    panels = _case_panels(results, plot, kept)
    return sheet(name, panels, [focus(results)], shown=(len(kept), len(cases)))


@of_suites.with_examples
def bounds(results: Analysis) -> list[Figure]:
    """Draw P(T > k) beside the bounds."""
    return _by_case(results, "bound", bound_plots.plot_bound, in_focus(results))


@of_suites.with_examples
def stalls(results: Analysis) -> list[Figure]:
    """Draw the hazard: a panel for each case or, of many, for each problem. Stalls come first."""
    outcomes = sorted(in_focus(results, em=False), key=lambda o: "stalled" not in o.values)
    by = "iterations" if all(outcome.iterates for outcome in outcomes) else "evaluations"
    plot = hazard_plots.plot_hazard
    stalled = having(outcomes, "stalled")
    if len(eventful(outcomes)) <= 6:
        return _by_case(results, "hazard", plot, outcomes)
    if stalled:
        panels = _case_panels(results, plot, stalled[:6])
        return sheet("hazard", panels, [focus(results)], shown=(len(panels), len(outcomes)))
    panels = []
    for problem in problem_names(eventful(outcomes)):
        panels.append(partial(plot, results, problem, focus(results), by=by, together=True))
    return sheet("hazard", panels, [focus(results)], most=6)


def _height(rows: int, methods: int) -> float:
    """Give the inches for a plot of dots."""
    row_height = min(0.3, max(0.16, 0.06 * methods + 0.03))
    return min(5.0, 0.35 + rows * row_height)


def _dot_sheet(results: Analysis, name: str, plot: Panel, names: dict[str, str]) -> list[Figure]:
    """Draw a panel of dots for each problem that has the first of the named numbers."""
    first_name = next(iter(names))
    outcomes = having(in_focus(results), first_name)
    if not outcomes:
        return []
    epsilon = focus(results)
    panels = [partial(plot, results, problem, epsilon) for problem in problem_names(outcomes)]
    first = chosen(results, outcomes[0].problem, epsilon)
    height = _height(len(dot_plots.row_names(results, first, names)), len(first))
    return sheet(name, panels, [epsilon], most=3, height=height, roomy=True)


@of_suites.with_examples
def one_step(results: Analysis) -> list[Figure]:
    """Draw chosen starts, and all the values of rho."""
    starts: list[Panel] = []
    one_per_problem = {}
    for outcome in in_focus(results):
        if outcome.info.start_points:
            one_per_problem[outcome.problem] = outcome
    for outcome in one_per_problem.values():
        draw = partial(population_plots.plot_start, results, outcome.problem, outcome.epsilon)
        starts.append(draw)
        if outcome.info.dimension > 2 and outcome.measures.enclosure:
            starts.append(partial(draw, zoom=True))
    return [
        *sheet("start", starts, [focus(results)], most=6),
        *_dot_sheet(results, "rhos", dot_plots.plot_rhos, RHOS),
    ]


@of_suites.with_examples
def rank(results: Analysis) -> list[Figure]:
    """Draw how flat populations became, on the problems where they became flattest."""
    outcomes = sorted(in_focus(results), key=lambda o: float(o.column("affine_flatness").min()))
    problems = problem_names(outcomes)
    panels = []
    for problem in problems:
        if len(problems) <= 2:  # there is room for the linear rank too
            panels.append(partial(curve_plots.plot_rank, results, problem, affine=False))
        panels.append(partial(curve_plots.plot_rank, results, problem, affine=True))
    return sheet("rank", panels, most=4)


@of_suites.with_examples
def failures(results: Analysis) -> list[Figure]:
    """Draw the mean failures."""
    return _dot_sheet(results, "failures", dot_plots.plot_failures, dot_plots.FAILURES)


def evaluations(results: Analysis) -> list[Figure]:
    """Draw ERT and the runtime distribution."""
    if is_suite(results):
        return of_suites.evaluations(results)
    outcomes = detailed(results.outcomes)
    if not outcomes:
        return []
    problems = problem_names(outcomes)
    rows = problems[:_MOST_ROWS]
    if len(problems) > 1:  # a panel for each epsilon, with a row for each problem
        levels = epsilons_shown(results, 3)
        erts = [partial(dot_plots.plot_ert, results, rows, epsilon=each) for each in levels]
        row_count = len(rows)
    else:  # one panel, with a row for each epsilon
        levels = list(results.keys.epsilon)
        erts = [partial(dot_plots.plot_ert, results, problems[0])]
        row_count = len(levels)
    height = _height(row_count, len(method_names(outcomes))) + 0.1
    dimensions = sorted(dimensions_of(outcomes))
    pooled = [partial(curve_plots.plot_runtime, results, n) for n in dimensions]
    return [
        *sheet("ert", erts, levels, height=height, roomy=True, shown=(len(rows), len(problems))),
        *sheet("runtime", pooled, most=6),
    ]


def budget(results: Analysis) -> list[Figure]:
    """Draw convergence curves, where the results hold them, and mean ranks."""
    curved = []
    for case in detailed(results.reached):
        if len(results.rows("progress", case.case)):
            curved.append(case)
    draw = partial(budget_plots.plot_convergence, results)
    panels = [partial(draw, problem) for problem in problem_names(curved)]
    caption = CAPTIONS["convergence"].format(unit=unit(results.reached[0]))
    figures = sheet("convergence", panels, caption=caption)
    many = is_suite(results)
    if many:
        figures = of_suites.ranks(results) + of_suites.convergence(results)
    ranking = results.ranking
    if ranking and (many or len(problem_names(detailed(results.reached))) > 1):
        links = len(ranking.groups) + len(budget_plots.loose_pairs(ranking))
        height = 0.45 + 0.15 * len(ranking.methods) + 0.07 * links
        figures += sheet("ranks", [partial(budget_plots.plot_mean_ranks, results)], height=height)
    return figures
