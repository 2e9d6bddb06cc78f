"""Which figures a report has, and what goes in their panels.

Tables hold every case. Figures show the focus, which is one epsilon, and others where they fit.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from emstudy.analysis.keys import slugs
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.sample import Sample
from emstudy.analysis.suite import is_suite
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure, as_details
from emstudy.report.figures import (
    budget_plots,
    curve_plots,
    dot_plots,
    hazard_plots,
    population_plots,
    suite,
    sweep_plots,
)
from emstudy.report.figures.sheets import CAPTIONS, Panel, Sheet, sheet
from emstudy.report.figures.subjects import RHOS, axis_name, chosen, unit
from emstudy.report.text.phrases import grouped

S = TypeVar("S", bound=Sample)
_MOST_CURVES = 7  # on one axis
_MOST_ROWS = 12  # of problems in a plot of dots
_ENOUGH_HITS = 3  # to make a curve; a tenth of the runs is enough too
_MOST_SWEEPS = 6  # figures
_RATES = ("rho-fit", "rate-per-evaluation")
_SWEPT = {  # the numbers that say most about a swept key; other keys get the rates
    "flatten": ("rho-start", "success"),
    "shift": ("gain",),
    "scale": ("rho-fit",),
    "dimension": ("success", "rho-fit"),
}
_LEADS = {  # the beginnings of figures' names, the best first
    "reach": ("hitting", "sweep", "ert"),
    "stall": ("hazard", "hitting"),
    "start": ("start", "sweep-flatten", "hitting"),
    "dimension": ("rate-dimension", "sweep-dimension"),
    "centre": ("sweep-shift",),
    "sweep": ("sweep", "heatmap"),
    "comparison": ("hitting-evaluations", "ert", "sweep", "hitting"),
    "suite": ("overview", "hitting", "convergence"),
    "budget": ("convergence", "ranks", "sweep"),
}


def focus(results: Analysis) -> float:
    """Give the smallest epsilon that half of some case's runs reached; or else the largest."""
    reached = []
    for outcome in results.outcomes:
        if 2 * outcome.costs.hit.sum() >= outcome.runs:
            reached.append(outcome.epsilon)
    if reached:
        return min(reached)
    return max(results.keys.epsilon, default=0.0)


def _levels(results: Analysis, most: int) -> list[float]:
    """Give up to ``most`` values of epsilon, about the focus."""
    levels = list(results.keys.epsilon)
    if not levels:
        return []
    centred = levels.index(focus(results)) - most // 2
    first = max(0, min(centred, len(levels) - most))
    return levels[first : first + most]


def _detailed(samples: Sequence[S]) -> list[S]:
    """Give the cases that are drawn one by one, and not only as points of a sweep."""
    kept = []
    for family in grouped(samples, lambda each: each.info.problem_family).values():
        crowded = len(_methods(family)) > _MOST_CURVES or len(_problems(family)) > 2
        swept = any(case.info.swept for case in family)
        if not (crowded and swept):
            kept += family
    return kept


def _in_focus(results: Analysis, *, em: bool = True) -> list[Outcome]:
    """Give the detailed outcomes at the focus; with ``em``, only those that have iterations."""
    level = focus(results)
    kept = []
    for outcome in _detailed(results.outcomes):
        if outcome.epsilon == level and (outcome.iterates or not em):
            kept.append(outcome)
    return kept


def _having(outcomes: Sequence[Outcome], name: str) -> list[Outcome]:
    """Keep the outcomes that have the number of this name."""
    return [outcome for outcome in outcomes if name in outcome.values]


def _eventful(outcomes: list[Outcome]) -> list[Outcome]:
    """Leave out those with hardly a hit, whose panels would be empty; but never all."""
    kept = []
    for outcome in outcomes:
        if outcome.costs.hit.sum() >= min(_ENOUGH_HITS, outcome.runs / 10):
            kept.append(outcome)
    return kept or outcomes[:1]


def _problems(samples: Sequence[Sample]) -> list[str]:
    return list(dict.fromkeys(each.problem for each in samples))


def _methods(samples: Sequence[Sample]) -> list[str]:
    return list(dict.fromkeys(each.method for each in samples))


def _hitting(results: Analysis, name: str, by: str) -> list[Figure]:
    """Draw a panel for each problem and, if there are few problems, for several epsilons."""
    outcomes = _detailed(results.outcomes)
    caption = CAPTIONS["hitting-evaluations"]
    if by == "iterations":
        outcomes = [outcome for outcome in outcomes if outcome.iterates]
        caption = CAPTIONS["hitting"]
    if not outcomes:
        return []
    count = len(_problems(outcomes))
    levels = _levels(results, 4 // count if count <= 2 else 1)
    panels = []
    epsilons = []
    for problem, own in grouped(_eventful(outcomes), lambda outcome: outcome.problem).items():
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


@suite.with_examples
def hitting(results: Analysis) -> list[Figure]:
    """Draw P(T <= k); and the same by evaluations, if some method has only those."""
    outcomes = _detailed(results.outcomes)
    some_iterate = any(outcome.iterates for outcome in outcomes)
    all_iterate = all(outcome.iterates for outcome in outcomes)
    if is_suite(results):
        figures = suite.hitting(results)
    elif some_iterate:
        figures = _hitting(results, "hitting", "iterations")
    else:
        figures = _hitting(results, "hitting", "evaluations")
    if some_iterate and not all_iterate:
        figures += _hitting(results, "hitting-evaluations", "evaluations")
    return figures


def _case_panels(results: Analysis, plot: Panel, cases: list[Outcome]) -> list[Panel]:
    return [partial(plot, results, case.problem, case.epsilon, case.method) for case in cases]


def _by_case(results: Analysis, name: str, plot: Panel, cases: list[Outcome]) -> list[Figure]:
    """Draw a panel for each case. Of too many, each problem's first method comes first."""
    kept = _eventful(cases)
    order = _methods(cases)
    if len(kept) > 6:
        kept = sorted(kept, key=lambda each: order.index(each.method))[:6]
    panels = _case_panels(results, plot, kept)
    return sheet(name, panels, [focus(results)], shown=(len(kept), len(cases)))


@suite.with_examples
def bounds(results: Analysis) -> list[Figure]:
    """Draw P(T > k) beside the bounds."""
    return _by_case(results, "bound", curve_plots.plot_bound, _in_focus(results))


@suite.with_examples
def stalls(results: Analysis) -> list[Figure]:
    """Draw the hazard: a panel for each case or, of many, for each problem. Stalls come first."""
    outcomes = sorted(_in_focus(results, em=False), key=lambda o: "stalled" not in o.values)
    by = "iterations" if all(outcome.iterates for outcome in outcomes) else "evaluations"
    plot = hazard_plots.plot_hazard
    stalled = _having(outcomes, "stalled")
    if len(_eventful(outcomes)) <= 6:
        return _by_case(results, "hazard", plot, outcomes)
    if stalled:
        panels = _case_panels(results, plot, stalled[:6])
        return sheet("hazard", panels, [focus(results)], shown=(len(panels), len(outcomes)))
    panels = [
        partial(plot, results, problem, focus(results), by=by, together=True)
        for problem in _problems(_eventful(outcomes))
    ]
    return sheet("hazard", panels, [focus(results)], most=6)


def _height(rows: int, methods: int) -> float:
    """Give the inches for a plot of dots."""
    row_height = min(0.3, max(0.16, 0.06 * methods + 0.03))
    return min(5.0, 0.35 + rows * row_height)


def _dot_sheet(results: Analysis, name: str, plot: Panel, names: dict[str, str]) -> list[Figure]:
    """Draw a panel of dots for each problem that has the first of the named numbers."""
    first_name = next(iter(names))
    outcomes = _having(_in_focus(results), first_name)
    if not outcomes:
        return []
    panels = [partial(plot, results, p, focus(results)) for p in _problems(outcomes)]
    first = chosen(results, outcomes[0].problem, focus(results))
    height = _height(len(dot_plots.named_rows(results, first, names)), len(first))
    return sheet(name, panels, [focus(results)], most=3, height=height, roomy=True)


@suite.with_examples
def one_step(results: Analysis) -> list[Figure]:
    """Draw chosen starts, and all the values of rho."""
    starts: list[Panel] = []
    one_per_problem = {}
    for outcome in _in_focus(results):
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


@suite.with_examples
def rank(results: Analysis) -> list[Figure]:
    """Draw how flat populations became, on the problems where they became flattest."""
    outcomes = sorted(_in_focus(results), key=lambda o: float(o.column("affine_flatness").min()))
    problems = _problems(outcomes)
    panels = []
    for problem in problems:
        if len(problems) <= 2:  # there is room for the linear rank too
            panels.append(partial(curve_plots.plot_rank, results, problem, affine=False))
        panels.append(partial(curve_plots.plot_rank, results, problem, affine=True))
    return sheet("rank", panels, most=4)


@suite.with_examples
def failures(results: Analysis) -> list[Figure]:
    """Draw the mean failures."""
    return _dot_sheet(results, "failures", dot_plots.plot_failures, dot_plots.FAILURES)


def evaluations(results: Analysis) -> list[Figure]:
    """Draw ERT and the runtime distribution."""
    if is_suite(results):
        return suite.evaluations(results)
    outcomes = _detailed(results.outcomes)
    if not outcomes:
        return []
    problems = _problems(outcomes)
    rows = problems[:_MOST_ROWS]
    if len(problems) > 1:  # a panel for each epsilon, with a row for each problem
        levels = _levels(results, 3)
        erts = [partial(dot_plots.plot_ert, results, rows, epsilon=each) for each in levels]
        row_count = len(rows)
    else:  # one panel, with a row for each epsilon
        levels = list(results.keys.epsilon)
        erts = [partial(dot_plots.plot_ert, results, problems[0])]
        row_count = len(levels)
    height = _height(row_count, len(_methods(outcomes))) + 0.1
    dimensions = sorted({outcome.info.dimension for outcome in outcomes})
    pooled = [partial(curve_plots.plot_runtime, results, n) for n in dimensions]
    return [
        *sheet("ert", erts, levels, height=height, roomy=True, shown=(len(rows), len(problems))),
        *sheet("runtime", pooled, most=6),
    ]


def budget(results: Analysis) -> list[Figure]:
    """Draw convergence curves, where the results hold them, and mean ranks."""
    curved = []
    for case in _detailed(results.reached):
        if len(results.rows("progress", case.case)):
            curved.append(case)
    panels = [partial(budget_plots.plot_convergence, results, p) for p in _problems(curved)]
    caption = CAPTIONS["convergence"].format(unit=unit(results.reached[0]))
    figures = sheet("convergence", panels, caption=caption)
    many = is_suite(results)
    if many:
        figures = suite.ranks(results) + suite.convergence(results)
    ranking = results.ranking
    if ranking and (many or len(_problems(_detailed(results.reached))) > 1):
        links = len(ranking.groups) + len(budget_plots.loose_pairs(ranking))
        height = 0.45 + 0.15 * len(ranking.methods) + 0.07 * links
        figures += sheet("ranks", [partial(budget_plots.plot_mean_ranks, results)], height=height)
    return figures


@suite.with_examples
def laws(results: Analysis) -> list[Figure]:
    """Draw the rate against epsilon, where it says more than ERT does, and against n."""
    growing = [outcome for outcome in results.outcomes if "dimension" in outcome.info.swept]
    rare = _having(results.outcomes, "rate-rare")
    problems = _problems(rare or growing or _detailed(results.outcomes))
    draw = partial(sweep_plots.plot_rate, results)

    fewest_epsilons = 2 if rare or growing or len(problems) == 1 else 3
    by_epsilon = []
    if len(results.keys.epsilon) >= fewest_epsilons:
        for problem in problems:
            by_epsilon.append(partial(draw, "epsilon", problem))

    families = grouped(growing, lambda outcome: outcome.info.problem_family)
    levels = _levels(results, 4 // len(families) if 0 < len(families) <= 2 else 1)
    by_dimension = []
    for family in families:
        for level in levels:
            by_dimension.append(partial(draw, "dimension", family, level))
    return [
        *sheet("rate-epsilon", by_epsilon, results.keys.epsilon, most=4, height=1.8),
        *sheet("rate-dimension", by_dimension, levels, most=6, height=1.9),
    ]


def _quantities(cases: Sequence[sweep_plots.Case], *choices: Sequence[str]) -> list[str]:
    """Give the first choice of numbers that at least two of the cases have."""
    for names in choices:
        available = []
        for name in names:
            count = sum(bool(sweep_plots.number(case, name)) for case in cases)
            if count > 1:
                available.append(name)
        if available:
            return available
    return []


def _middle_values(family: Sequence[sweep_plots.Case]) -> dict[str, object]:
    """Give the middle value of each key that is swept."""
    middles = {}
    for key in family[0].info.swept:
        values = [value for value in grouped(family, _value_of(key)) if value is not None]
        middles[key] = values[len(values) // 2]
    return middles


def _sweep(results: Analysis, axis: str, name: str, cases: list[sweep_plots.Case]) -> list[Figure]:
    """Plot numbers against one key. Other swept keys are held at their middle values."""
    families = grouped(cases, lambda case: case.info.problem_family)
    levels = _levels(results, 2 if axis == "shift" and len(families) <= 2 else 1)
    each_level: Sequence[float | None] = levels or [None]
    panels: list[Panel] = []
    drawn = set()
    for problem, family in families.items():
        fixed = _middle_values(family)
        names = []
        if levels:
            names = _quantities(family, _SWEPT.get(axis, ()), _RATES)
        if not names:
            names = _quantities(family, ["median-best"])
        if len(families) > 2:  # there is room for only one number of each
            names = names[-1:]
        draw = partial(sweep_plots.plot_sweep, results, axis, fixed=fixed)
        for level in each_level:
            for quantity in names:
                panels.append(partial(draw, quantity, problem, level))
        drawn |= set(names)
        if axis == "shift" and levels:
            # The answer may differ in other dimensions, so they get panels too. These show the
            # rate, since in higher dimensions the budget is often too small to measure a gain.
            shown = fixed.get("dimension", family[0].info.dimension)
            for n in sorted({case.info.dimension for case in family} - {shown}):
                at_n = fixed | {"dimension": n}
                panels.append(partial(draw, "rate-per-evaluation", problem, levels[0], fixed=at_n))
                drawn.add("rate-per-evaluation")
    caption = None
    if drawn <= set(_SWEPT.get(axis, ())):  # a key's own caption describes only its own numbers
        caption = CAPTIONS.get(name)
    if not caption:
        first_words = axis_name(axis).split()[:10]
        caption = CAPTIONS["sweep"].format(key=" ".join(first_words))
    return sheet(name, panels, levels, most=6, caption=caption)


def _hardly_hit(cases: Sequence[sweep_plots.Case]) -> bool:
    """Tell whether fewer than two cases have a hit, so that a plot would show only limits."""
    hits = [case.values["hits"].value for case in cases if "hits" in case.values]
    return bool(hits) and sum(count > 0 for count in hits) < 2


def _value_of(key: str) -> Callable[[Sample], object]:
    return lambda case: case.info.swept.get(key)


@suite.with_examples
def sweeps(results: Analysis) -> list[Figure]:
    """Draw rates or best values against each swept key, and heat maps for two."""
    level = focus(results)
    outcomes = [outcome for outcome in results.outcomes if outcome.epsilon == level]
    cases: list[sweep_plots.Case] = [*(outcomes or results.reached)]
    axes = slugs(key for case in cases for key in case.info.swept)
    figures = []
    for axis, name in list(axes.items())[:_MOST_SWEEPS]:
        along = [case for case in cases if axis in case.info.swept]
        empty = len(along) < len(cases) and _hardly_hit(along)
        figures += as_details(_sweep(results, axis, f"sweep-{name}", along), when=empty)
    crossed = [outcome for outcome in outcomes if len(outcome.info.swept) > 1]
    maps: list[Panel] = []
    families = grouped(crossed, lambda case: (case.info.problem_family, case.info.method_family))
    for (problem, method), group in families.items():
        rows, columns, *_ = group[0].info.swept
        draw = partial(sweep_plots.plot_heatmap, results, rows, columns)
        for quantity in _quantities(group, _RATES):
            maps.append(partial(draw, quantity, problem, level, method))
    heatmaps = sheet("heatmap", maps, [level], most=3, height=1.9, roomy=True)
    return figures + as_details(heatmaps, when=_hardly_hit(crossed))


def lead(
    results: Analysis, figures: Sequence[Figure], topic: str, epsilon: float | None
) -> Figure | None:
    """Pick the figure that shows a topic's answer, at the epsilon of which the answer speaks."""
    # An answer about best values has no epsilon, so any figure may show it.
    any_epsilon = topic in ("budget", "suite") or epsilon is None or not results.outcomes
    showing = []
    for figure in figures:
        if any_epsilon or (isinstance(figure, Sheet) and epsilon in figure.epsilons):
            showing.append(figure)
    for start in (*_LEADS[topic], *_LEADS["reach"]):
        for figure in showing:
            if figure.name.startswith(start):
                return figure
    return None
