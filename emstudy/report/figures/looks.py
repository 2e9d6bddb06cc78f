"""Which colour, dashes and marker each method has."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes

from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.report.text.phrases import method_names, problem_names


class Look(NamedTuple):
    """Colour, dashes and marker: any one tells methods apart, so greyscale loses nothing."""

    color: Any
    linestyle: Any
    marker: str
    markersize: float = 3.3


class Series(NamedTuple):
    """How one case appears in a plot."""

    label: str
    look: Look
    first_marker: float = 0.1  # along the curve, so that markers of like curves do not coincide

    @property
    def line(self) -> dict[str, Any]:
        """The arguments that draw its curve."""
        return self.look._asdict() | {"markevery": (self.first_marker, 0.4)}


# Colours of Okabe and Ito, then of Paul Tol, which stay distinct with colour blindness.
_LOOKS = {
    "modified": Look("#0072B2", "-", "o", 4.6),  # large, to show behind its like
    "original": Look("#D55E00", (0, (4, 1.5)), "s"),
    "gaussian": Look("#009E73", (0, (5, 1, 1, 1)), "^"),
    "random": Look("#666666", (0, (1, 1)), "D"),
    "differential_evolution": Look("#E69F00", (0, (7, 1.5)), "v"),
    "dual_annealing": Look("#CC79A7", (0, (3, 1, 1, 1, 1, 1)), "P"),
    "cma": Look("#000000", (0, (2, 1)), "X"),
}
_SPARE = [  # no sideways triangles, which mark limits
    Look("#882255", (0, (6, 1, 2, 1)), "p"),
    Look("#56B4E9", (0, (2.5, 2)), "h"),
    Look("#999933", (0, (8, 1, 1, 1)), "d"),
    Look("#332288", (0, (1, 2)), "*", 4.6),
    Look("#44AA99", (0, (4, 1, 4, 3)), "H"),
]
_ALL = [*_LOOKS.values(), *_SPARE]


def _own_look(algorithms: dict[str, str], label: str) -> Look:
    """Give a method its algorithm's look; further variants of that algorithm get spare ones."""
    # An algorithm's look goes to the method named after it, or else to the first that runs it.
    owners: dict[str, str] = {}
    for name, kind in algorithms.items():
        if kind not in owners or name == kind:
            owners[kind] = name
    algorithm = algorithms[label]
    if algorithm in _LOOKS and owners[algorithm] == label:
        return _LOOKS[algorithm]
    others = []
    for name, kind in algorithms.items():
        if kind not in _LOOKS or owners[kind] != name:
            others.append(name)
    spare = list(_SPARE)
    for kind, unused in _LOOKS.items():
        if kind not in owners:
            spare.append(unused)
    lap, place = divmod(others.index(label), len(spare))
    # Once the colours are used up, they come again with other dashes and markers.
    return spare[(place + lap) % len(spare)]._replace(color=spare[place].color)


def _users_cycle(ax: Axes | None) -> list[dict[str, Any]]:
    """Give the cycle of the axes; nothing if that is matplotlib's default, which nobody chose."""
    if ax is None:
        return []
    # matplotlib has no public way to read what set_prop_cycle was given.
    lines = getattr(ax, "_get_lines", None)
    holder = getattr(lines, "_prop_cycle", lines)
    cycle = list(getattr(holder, "_cycler_items", matplotlib.rcParams["axes.prop_cycle"]))
    return [] if cycle == list(matplotlib.rcParamsDefault["axes.prop_cycle"]) else cycle


def _following(ax: Axes | None, own: Look, index: int) -> Look:
    """Override a look with whatever the user's cycle sets at this index."""
    cycle = _users_cycle(ax)
    if not cycle:
        return own
    entry = cycle[index % len(cycle)]
    for field in Look._fields:
        if field in entry:
            own = own._replace(**{field: entry[field]})
    return own


def look(results: Analysis, sample: Sample, by: str = "method", ax: Axes | None = None) -> Look:
    """Give a method's look. It is the same in all plots, whichever methods they show."""
    algorithms = {getattr(info, by): info.algorithm for info in results.infos.values()}
    label = getattr(sample.info, by)
    return _following(ax, _own_look(algorithms, label), list(algorithms).index(label))


def of_problem(index: int, ax: Axes) -> Look:
    """Give the look of one of several problems that share the axes."""
    return _following(ax, _ALL[index % len(_ALL)], index)


def blend(method: Look, problem: Look, *, only_method: bool, marked: bool = False) -> Look:
    """Give the look of a method on one of several problems.

    The dashes show the problem, or the marker if it is ``marked``. So does the colour, if it has
    no methods to tell apart.
    """
    if only_method:
        return problem
    if marked:
        return method._replace(marker=problem.marker)
    return method._replace(linestyle=problem.linestyle)


def series(
    results: Analysis, samples: Sequence[Sample], ax: Axes, *, marked: bool = False
) -> list[Series]:
    """Give each case of a plot its label and its look. For ``marked``, see `blend`."""
    problems = problem_names(samples)
    only_method = len(method_names(samples)) == 1
    found = []
    for position, sample in enumerate(samples):
        label = sample.method
        own = look(results, sample, ax=ax)
        if len(problems) > 1:
            label = sample.case
            problem = of_problem(problems.index(sample.problem), ax)
            own = blend(own, problem, only_method=only_method, marked=marked)
        found.append(Series(label, own, 0.1 + 0.4 * position / len(samples)))
    return found
