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
_CURVES = 7  # on one axis
_ROWS = 12  # of problems in a plot of dots
_HITS = 3  # that make a curve, unless they are a tenth of the runs
_SWEEPS = 6  # figures
_RATES = ("rho-fit", "rate-per-evaluation")
_SWEPT = {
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
    reached = [o.epsilon for o in results.outcomes if 2 * o.costs.hit.sum() >= o.runs]
    return min(reached, default=max(results.keys.epsilon, default=0.0))


def _levels(results: Analysis, most: int) -> list[float]:
    """Give up to ``most`` values of epsilon, about the focus."""
    levels = list(results.keys.epsilon)
    first = min(levels.index(focus(results)) - most // 2, len(levels) - most) if levels else 0
    return levels[max(0, first) :][:most]


def _detailed(samples: Sequence[S]) -> list[S]:
    """Give the cases that are drawn one by one, and not only as points of a sweep."""
    kept = []
    for family in grouped(samples, lambda each: each.info.problem_family).values():
        crowded = len({s.method for s in family}) > _CURVES or len({s.problem for s in family}) > 2
        if not crowded or not any(each.info.swept for each in family):
            kept += family
    return kept


def _in_focus(results: Analysis, *, em: bool = True) -> list[Outcome]:
    level = focus(results)
    return [o for o in _detailed(results.outcomes) if o.epsilon == level and (o.iterates or not em)]


def _eventful(outcomes: list[Outcome]) -> list[Outcome]:
    """Leave out those with hardly a hit, whose panels would be empty; but never all."""
    return [o for o in outcomes if o.costs.hit.sum() >= min(_HITS, o.runs / 10)] or outcomes[:1]


def _problems(samples: Sequence[Sample]) -> list[str]:
    return list(dict.fromkeys(each.problem for each in samples))


def _hitting(results: Analysis, name: str, by: str) -> list[Figure]:
    outcomes = [o for o in _detailed(results.outcomes) if o.iterates or by == "evaluations"]
    if not outcomes:
        return []
    count = len(_problems(outcomes))
    levels = _levels(results, 4 // count if count <= 2 else 1)
    places = []
    for problem, own in grouped(_eventful(outcomes), lambda outcome: outcome.problem).items():
        reached = list(dict.fromkeys(outcome.epsilon for outcome in own))
        places += [(problem, each) for each in [e for e in reached if e in levels] or reached[-1:]]
    panels = [partial(curve_plots.plot_hitting, results, *place, by=by) for place in places]
    caption = CAPTIONS["hitting" + "-evaluations" * (by == "evaluations")]
    return sheet(
        name,
        panels,
        (epsilon for _, epsilon in places),
        caption=caption.format(unit=unit(outcomes[0])),
        shown=(min(9, len(panels)), count * len(levels)),
    )


@suite.with_examples
def hitting(results: Analysis) -> list[Figure]:
    """Draw P(T <= k); and the same by evaluations, if some method has only those."""
    iterate = {outcome.iterates for outcome in _detailed(results.outcomes)}
    figures = _hitting(results, "hitting", "iterations" if True in iterate else "evaluations")
    if is_suite(results):
        figures = suite.hitting(results)
    if len(iterate) > 1:
        figures += _hitting(results, "hitting-evaluations", "evaluations")
    return figures


def _by_case(results: Analysis, name: str, plot: Panel, cases: list[Outcome]) -> list[Figure]:
    """Draw a panel for each case. Of too many, each problem's first method comes first."""
    kept, order = _eventful(cases), list(dict.fromkeys(each.method for each in cases))
    if len(kept) > 6:
        kept = sorted(kept, key=lambda each: order.index(each.method))[:6]
    panels = [partial(plot, results, o.problem, o.epsilon, o.method) for o in kept]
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
    plot, stalled = hazard_plots.plot_hazard, [o for o in outcomes if "stalled" in o.values]
    if len(_eventful(outcomes)) <= 6:
        return _by_case(results, "hazard", plot, outcomes)
    if stalled:
        panels = [partial(plot, results, o.problem, o.epsilon, o.method) for o in stalled[:6]]
        return sheet("hazard", panels, [focus(results)], shown=(len(panels), len(outcomes)))
    panels = [
        partial(plot, results, problem, focus(results), by=by, together=True)
        for problem in _problems(_eventful(outcomes))
    ]
    return sheet("hazard", panels, [focus(results)], most=6)


def _height(rows: int, methods: int) -> float:
    """Give the inches for a plot of dots."""
    return min(5.0, 0.35 + rows * min(0.3, max(0.16, 0.06 * methods + 0.03)))


def _dot_sheet(results: Analysis, name: str, plot: Panel, names: dict[str, str]) -> list[Figure]:
    outcomes = [outcome for outcome in _in_focus(results) if next(iter(names)) in outcome.values]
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
    for outcome in {o.problem: o for o in _in_focus(results) if o.info.start_points}.values():
        draw = partial(population_plots.plot_start, results, outcome.problem, outcome.epsilon)
        zoom = outcome.info.dimension > 2 and bool(outcome.measures.enclosure)
        starts += [draw, *[partial(draw, zoom=True)] * zoom]
    return [
        *sheet("start", starts, [focus(results)], most=6),
        *_dot_sheet(results, "rhos", dot_plots.plot_rhos, RHOS),
    ]


@suite.with_examples
def rank(results: Analysis) -> list[Figure]:
    """Draw how flat populations became, on the problems where they became flattest."""
    outcomes = sorted(_in_focus(results), key=lambda o: float(o.column("affine_flatness").min()))
    problems = _problems(outcomes)
    kinds = (False, True) if len(problems) <= 2 else (True,)
    panels = [partial(curve_plots.plot_rank, results, p, affine=a) for p in problems for a in kinds]
    return sheet("rank", panels, most=4)


@suite.with_examples
def failures(results: Analysis) -> list[Figure]:
    """Draw the mean failures."""
    return _dot_sheet(results, "failures", dot_plots.plot_failures, dot_plots.FAILURES)


def evaluations(results: Analysis) -> list[Figure]:
    """Draw ERT and the runtime distribution."""
    if is_suite(results):
        return suite.evaluations(results)
    if not (outcomes := _detailed(results.outcomes)):
        return []
    problems, methods = _problems(outcomes), len({outcome.method for outcome in outcomes})
    levels, rows = list(results.keys.epsilon), problems[:_ROWS]
    erts: list[Panel] = [partial(dot_plots.plot_ert, results, problems[0])]
    if len(problems) > 1:
        levels = _levels(results, 3)
        erts = [partial(dot_plots.plot_ert, results, rows, epsilon=each) for each in levels]
    height = _height(len(rows if len(problems) > 1 else levels), methods) + 0.1
    dimensions = sorted({outcome.info.dimension for outcome in outcomes})
    pooled = [partial(curve_plots.plot_runtime, results, n) for n in dimensions]
    return [
        *sheet("ert", erts, levels, height=height, roomy=True, shown=(len(rows), len(problems))),
        *sheet("runtime", pooled, most=6),
    ]


def budget(results: Analysis) -> list[Figure]:
    """Draw convergence curves, where the results hold them, and mean ranks."""
    curved = [
        each for each in _detailed(results.reached) if len(results.rows("progress", each.case))
    ]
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
    outcomes, draw = results.outcomes, partial(sweep_plots.plot_rate, results)
    growing = [outcome for outcome in outcomes if "dimension" in outcome.info.swept]
    rare = [outcome for outcome in outcomes if "rate-rare" in outcome.values]
    problems = _problems(rare or growing or _detailed(outcomes))
    many = len(results.keys.epsilon) > (1 if rare or growing or len(problems) == 1 else 2)
    families = list(dict.fromkeys(outcome.info.problem_family for outcome in growing))
    levels = _levels(results, 4 // len(families) if 0 < len(families) <= 2 else 1)
    by_epsilon = [partial(draw, "epsilon", problem) for problem in problems if many]
    by_dimension = [partial(draw, "dimension", f, each) for f in families for each in levels]
    return [
        *sheet("rate-epsilon", by_epsilon, results.keys.epsilon, most=4, height=1.8),
        *sheet("rate-dimension", by_dimension, levels, most=6, height=1.9),
    ]


def _quantities(cases: Sequence[sweep_plots.Case], *choices: Sequence[str]) -> list[str]:
    """Give the first choice of numbers that at least two of the cases have."""
    for names in choices:
        if had := [n for n in names if sum(bool(sweep_plots.number(c, n)) for c in cases) > 1]:
            return had
    return []


def _sweep(results: Analysis, axis: str, name: str, cases: list[sweep_plots.Case]) -> list[Figure]:
    """Plot numbers against one key. Other swept keys are held at their middle values."""
    families = grouped(cases, lambda case: case.info.problem_family)
    levels = _levels(results, 2 if axis == "shift" and len(families) <= 2 else 1)
    each_level: Sequence[float | None] = levels or [None]
    panels: list[Panel] = []
    drawn = set()
    for problem, family in families.items():
        others = {key: grouped(family, _value_of(key)) for key in family[0].info.swept}
        choices = {key: [v for v in values if v is not None] for key, values in others.items()}
        fixed = {key: values[len(values) // 2] for key, values in choices.items()}
        names = _quantities(family, _SWEPT.get(axis, ()), _RATES) if levels else []
        names = (names or _quantities(family, ["median-best"]))[-1 if len(families) > 2 else 0 :]
        draw = partial(sweep_plots.plot_sweep, results, axis, fixed=fixed)
        panels += [partial(draw, n, problem, each) for each in each_level for n in names]
        drawn |= set(names)
        if axis == "shift" and levels:
            # The answer may turn about with n. At a larger n, B is often too small for a gain.
            shown = fixed.get("dimension", family[0].info.dimension)
            for n in sorted({case.info.dimension for case in family} - {shown}):
                at_n = fixed | {"dimension": n}
                panels.append(partial(draw, "rate-per-evaluation", problem, levels[0], fixed=at_n))
                drawn.add("rate-per-evaluation")
    own = drawn <= set(_SWEPT.get(axis, ())) and CAPTIONS.get(name)
    key = " ".join(axis_name(axis).split()[:10])
    return sheet(name, panels, levels, most=6, caption=own or CAPTIONS["sweep"].format(key=key))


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
    for axis, name in list(axes.items())[:_SWEEPS]:
        along = [case for case in cases if axis in case.info.swept]
        empty = len(along) < len(cases) and _hardly_hit(along)
        figures += as_details(_sweep(results, axis, f"sweep-{name}", along), when=empty)
    crossed = [outcome for outcome in outcomes if len(outcome.info.swept) > 1]
    maps: list[Panel] = []
    for (problem, method), group in grouped(
        crossed, lambda o: (o.info.problem_family, o.info.method_family)
    ).items():
        rows, columns, *_ = group[0].info.swept
        draw = partial(sweep_plots.plot_heatmap, results, rows, columns)
        maps += [partial(draw, n, problem, level, method) for n in _quantities(group, _RATES)]
    heatmaps = sheet("heatmap", maps, [level], most=3, height=1.9, roomy=True)
    return figures + as_details(heatmaps, when=_hardly_hit(crossed))


def lead(
    results: Analysis, figures: Sequence[Figure], topic: str, epsilon: float | None
) -> Figure | None:
    """Pick the figure that shows a topic's answer, at that epsilon. Best values have none."""
    anywhere = topic in ("budget", "suite") or epsilon is None or not results.outcomes
    showing = [f for f in figures if anywhere or (isinstance(f, Sheet) and epsilon in f.epsilons)]
    for start in (*_LEADS[topic], *_LEADS["reach"]):
        for figure in showing:
            if figure.name.startswith(start):
                return figure
    return None
