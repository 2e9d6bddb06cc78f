"""The figures of a number against swept values, or against epsilon."""

from collections.abc import Sequence
from functools import partial

from emstudy.analysis.keys import slugs
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure, as_details
from emstudy.report.figures import heatmap_plots, sweep_plots
from emstudy.report.figures.choice import of_suites
from emstudy.report.figures.choice.shown import detailed, epsilons_shown, focus
from emstudy.report.figures.sheets import CAPTIONS, Panel, sheet
from emstudy.report.figures.subjects import axis_name, dimensions_of
from emstudy.report.figures.sweep_cases import (
    Case,
    by_problem_family,
    number,
    sweeping,
    swept_values,
)
from emstudy.report.text.focus import having
from emstudy.report.text.phrases import grouped, problem_names

_MOST_SWEEPS = 6  # figures
_RATES = ("rho-fit", "rate-per-evaluation")
_SWEPT = {  # the numbers that say most about a swept key; other keys get the rates
    "flatten": ("rho-start", "success"),
    "shift": ("gain",),
    "scale": ("rho-fit",),
    "dimension": ("success", "rho-fit"),
}


@of_suites.with_examples
def laws(results: Analysis) -> list[Figure]:
    """Draw the rate against epsilon, where it says more than ERT does, and against n."""
    growing = sweeping(results.outcomes, "dimension")
    rare = having(results.outcomes, "rate-rare")
    problems = problem_names(rare or growing or detailed(results.outcomes))
    draw = partial(sweep_plots.plot_rate, results)

    fewest_epsilons = 2 if rare or growing or len(problems) == 1 else 3
    by_epsilon = []
    if len(results.keys.epsilon) >= fewest_epsilons:
        for problem in problems:
            by_epsilon.append(partial(draw, "epsilon", problem))

    families = by_problem_family(growing)
    levels = epsilons_shown(results, 4 // len(families) if 0 < len(families) <= 2 else 1)
    by_dimension = []
    for family in families:
        for level in levels:
            by_dimension.append(partial(draw, "dimension", family, level))
    return [
        *sheet("rate-epsilon", by_epsilon, results.keys.epsilon, most=4, height=1.8),
        *sheet("rate-dimension", by_dimension, levels, most=6, height=1.9),
    ]


def _quantities(cases: Sequence[Case], *choices: Sequence[str]) -> list[str]:
    """Give the first choice of numbers that at least two of the cases have."""
    for names in choices:
        available = []
        for name in names:
            with_number = [case for case in cases if number(case, name)]
            if len(with_number) > 1:
                available.append(name)
        if available:
            return available
    return []


def _middle_values(family: Sequence[Case]) -> dict[str, object]:
    """Give the middle value of each key that is swept."""
    middles = {}
    for key in family[0].info.swept:
        values = swept_values(family, key)
        middles[key] = values[len(values) // 2]
    return middles


def _sweep(results: Analysis, axis: str, name: str, cases: list[Case]) -> list[Figure]:
    """Plot numbers against one key. Other swept keys are held at their middle values."""
    families = by_problem_family(cases)
    levels = epsilons_shown(results, 2 if axis == "shift" and len(families) <= 2 else 1)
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
                epsilon = None if quantity == "median-best" else level
                panels.append(partial(draw, quantity, problem, epsilon))
        drawn |= set(names)
        if axis == "shift" and levels:
            # The answer may differ in other dimensions, so they get panels too. These show the
            # rate, since in higher dimensions the budget is often too small to measure a gain.
            shown = fixed.get("dimension", family[0].info.dimension)
            for n in sorted(set(dimensions_of(family)) - {shown}):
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


def _hardly_hit(cases: Sequence[Case]) -> bool:
    """Tell whether fewer than two cases have a hit, so that a plot would show only limits."""
    were_hit = []
    for case in cases:
        if "hits" in case.values:
            were_hit.append(case.values["hits"].value > 0)
    return bool(were_hit) and were_hit.count(True) < 2


@of_suites.with_examples
def sweeps(results: Analysis) -> list[Figure]:
    """Draw rates or best values against each swept key, and heat maps for two."""
    level = focus(results)
    outcomes = results.select(epsilon=level) if results.outcomes else []
    cases: list[Case] = [*(outcomes or results.reached)]
    keys: list[str] = []
    for case in cases:
        keys += case.info.swept
    figures = []
    for axis, name in list(slugs(keys).items())[:_MOST_SWEEPS]:
        along = sweeping(cases, axis)
        empty = len(along) < len(cases) and _hardly_hit(along)
        figures += as_details(_sweep(results, axis, f"sweep-{name}", along), when=empty)
    crossed = [outcome for outcome in outcomes if len(outcome.info.swept) > 1]
    maps: list[Panel] = []
    families = grouped(crossed, lambda case: (case.info.problem_family, case.info.method_family))
    for (problem, method), group in families.items():
        rows, columns, *_ = group[0].info.swept
        draw = partial(heatmap_plots.plot_heatmap, results, rows, columns)
        for quantity in _quantities(group, _RATES):
            maps.append(partial(draw, quantity, problem, level, method))
    heatmaps = sheet("heatmap", maps, [level], most=3, height=1.9, roomy=True)
    return figures + as_details(heatmaps, when=_hardly_hit(crossed))
