"""The figures of a study with too many problems for a panel each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps

from emstudy.analysis import suite
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure, as_details
from emstudy.report.figures import budget_plots, curve_plots, suite_plots
from emstudy.report.figures.sheets import CAPTIONS, Sheet, sheet
from emstudy.report.figures.subjects import dimensions_of, unit
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import method_names

Chooser = Callable[[Analysis], list[Figure]]
_MOST_CURVES = 12  # panels, as for the whole of CEC 2022
_TALLEST = 8.0  # inches


def _map(results: Analysis, name: str, show: str) -> list[Figure]:
    """Draw a map across the page, at the epsilon of which the answer speaks."""
    epsilon = None if show == "rank" else Focus(results).epsilon
    grid = suite_plots.Grid.of(results.reached)
    longest = max(map(len, grid.labels))
    label_height = 0.15 if longest <= 3 else min(1.5, 0.06 * longest)
    height = min(_TALLEST, 0.3 + label_height + 0.125 * max(3, grid.rows))
    panel = partial(suite_plots.plot_overview, results, show, epsilon)
    epsilons = frozenset([epsilon] if epsilon else [])
    caption = CAPTIONS[f"map-{show}"]
    return [Sheet(name, caption, [panel], panel_height=height, page=True, epsilons=epsilons)]


def hitting(results: Analysis) -> list[Figure]:
    """Draw the share of runs that hit."""
    return _map(results, "hitting", "success") if results.outcomes else []


def _runtime_by_group(results: Analysis) -> list[Figure]:
    """Draw BBOB's groups, in the highest dimension of those with the most problems in common."""
    groups: dict[int, list[str]] = {}
    for problem in suite.shared_problems(results):
        info = results.of_problem[problem][0]
        group = suite.bbob_group(info)
        if group:
            groups.setdefault(info.dimension, []).append(group)
    if not groups:
        return []
    dimension = max(groups, key=lambda n: (len(groups[n]), n))
    draw = partial(curve_plots.plot_runtime, results, dimension)
    panels = []
    for name in suite.BBOB_GROUPS:
        if name in groups[dimension]:
            panels.append(partial(draw, group=name))
    return sheet("runtime-groups", panels)


def evaluations(results: Analysis) -> list[Figure]:
    """Draw the runtime distributions, and the ERTs."""
    if not results.outcomes:
        return []
    dimensions = sorted(dimensions_of(results.outcomes))
    panels = [partial(curve_plots.plot_runtime, results, n) for n in dimensions]
    return [
        *sheet("runtime", panels, most=_MOST_CURVES),
        *_runtime_by_group(results),
        *as_details(_map(results, "ert", "ert")),
    ]


def convergence(results: Analysis) -> list[Figure]:
    """Draw every problem's curves if they fit, or else how the ranks change with the budget."""
    if not len(results.progress) or not results.reached[0].info.timed:
        return []
    problems = list(results.of_problem)
    panels = [partial(budget_plots.plot_convergence, results, problem) for problem in problems]
    if len(problems) > _MOST_CURVES and results.ranking:
        panel = partial(suite_plots.plot_rank_by_budget, results)
        return sheet("convergence", [panel], caption=CAPTIONS["rank-by-budget"])
    caption = CAPTIONS["convergence"].format(unit=unit(results.reached[0]))
    return _examples(sheet("convergence", panels, most=_MOST_CURVES, caption=caption))


def ranks(results: Analysis) -> list[Figure]:
    """Draw each method's rank on each problem."""
    return _map(results, "overview", "rank") if len(method_names(results.reached)) > 1 else []


def _examples(figures: list[Figure]) -> list[Figure]:
    """Cut each figure that leaves cases out down to one, which nobody takes for the result."""
    kept: list[Figure] = []
    for figure in figures:
        if isinstance(figure, Sheet) and figure.left_out:
            caption = f"{figure.caption.removesuffix(figure.left_out)}{CAPTIONS['example']}"
            (single,) = sheet(figure.name, figure.panels[:1], figure.epsilons, caption=caption)
            kept.append(replace(single, detail=True))
        else:
            kept.append(figure)
    return kept


def with_examples(choose: Chooser) -> Chooser:
    """Make figures with a panel for each case show one example, in a study of many problems."""

    @wraps(choose)
    def adapted(results: Analysis) -> list[Figure]:
        figures = choose(results)
        return _examples(figures) if suite.is_suite(results) else figures

    return adapted
