"""What is said of runs that were made elsewhere: how they were read, and what to doubt."""

from collections.abc import Iterator

from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import repeated_runs
from emstudy.analysis.tables import Analysis
from emstudy.logs.logged import UNNAMED
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import (
    counted,
    each_once,
    listed,
    method_names,
    problem_names,
    some,
    spoken,
)
from emstudy.storage.manifest import StoredCase

_MOST_NAMES = 4
_MOST_METHODS = 12
_MOST_ALERTS = 5
_CUT = 1.1  # times as long as the part that is compared
_TIME = {
    "evaluations": "Time is in evaluations",
    "iteration": "Time is in iterations",
    "checkpoint": "Time is in checkpoints of unknown cost",
    "final": "There is no time, only final values",
    "summary": "There is no time, only one value for each problem and method",
}


def _imported(results: Analysis) -> list[StoredCase]:
    return [info for info in results.infos.values() if info.origin]


def _source(infos: list[StoredCase], role: str) -> str:
    """Give the words that say where a role was found, or none."""
    places = []
    for info in infos:
        if role in info.reading:
            places.append(info.reading[role])
    if not places:
        return ""
    return f"from {some(each_once(places), 'place', _MOST_NAMES)}"


def _with_details(head: str, *details: str) -> str:
    """Write "head (a; b)", without the details that are empty."""
    given = [detail for detail in details if detail]
    if not given:
        return head
    return f"{head} ({'; '.join(given)})"


def _some_names(names: list[str], most: int) -> str:
    """List the first few names and the last, which is where a total or a rank would stand."""
    if len(names) > most:
        names = [*names[: most - 1], "…", names[-1]]
    return ", ".join(names)


def _methods(infos: list[StoredCase]) -> str:
    names = method_names(infos)
    count = counted(len(names), "method")
    return _with_details(count, _some_names(names, _MOST_METHODS), _source(infos, "method"))


def _problems(infos: list[StoredCase]) -> str:
    names = problem_names(infos)
    if names == [UNNAMED]:
        return "1 unnamed problem"
    details = [_some_names(names, _MOST_NAMES), _source(infos, "problem")]
    dimension = _source(infos, "dimension")
    if dimension:
        details.append(f"n {dimension}")
    return _with_details(counted(len(names), "problem"), *details)


def _runs(results: Analysis, infos: list[StoredCase]) -> str:
    counts = [results.count(info.case) for info in infos]
    if len(counts) == 1:
        each = ""
    elif min(counts) == max(counts):
        each = f"{counts[0]:,} a case"
    else:
        each = f"{min(counts):,} to {max(counts):,} a case"
    return _with_details(counted(sum(counts), "run"), each, _source(infos, "run"))


def _given_budgets(infos: list[StoredCase]) -> str:
    """Word the budgets that the user gave, if any."""
    budgets = set()
    for info in infos:
        if info.given_budget:
            budgets.add(info.given_budget)
    if not budgets:
        return ""
    amounts = [f"{budget:,}" for budget in sorted(budgets)]
    return f"budget {listed(amounts)} evaluations"


def _direction_is_assumed(infos: list[StoredCase]) -> bool:
    """Tell whether some kind of value shows its direction in none of the cases that have it."""
    kinds = set()
    shown = set()
    for info in infos:
        if not info.reading:  # results that an earlier version stored do not say how they were read
            continue
        kind = info.reading.get("value")
        kinds.add(kind)
        if "direction" in info.reading:
            shown.add(kind)
    return kinds != shown


def _direction(infos: list[StoredCase]) -> str:
    maximised = [info for info in infos if info.maximize]
    if not maximised:
        head = "Lower is better"
    elif len(maximised) == len(infos):
        head = "Higher is better"
    else:
        problems = some(problem_names(maximised), "problem", _MOST_NAMES)
        head = f"Higher is better on {problems}, and else lower"
    if _direction_is_assumed(infos):
        return f"{head}, by assumption: nothing shows it. If higher is, give --maximize"
    return _with_details(head, _source(infos, "direction"))


def reading(results: Analysis) -> list[str]:
    """Say in two lines how the sources were read; nothing for a study's own runs."""
    infos = _imported(results)
    if not infos:
        return []
    found = [_methods(infos), _problems(infos)]
    if infos[0].unit != "summary":
        found.append(_runs(results, infos))
    time = _with_details(_TIME[infos[0].unit], _source(infos, "time"), _given_budgets(infos))
    meanings = [time]
    values = _source(infos, "value")
    if values:
        meanings.append(f"Values are {values}")
    meanings.append(_direction(infos))
    return [f"Read {listed(found)}.", f"{'. '.join(meanings)}."]


def findings(focus: Focus) -> Iterator[str]:
    """Say how often runs ended within epsilon, at the smallest that any run reached."""
    shares = focus.results.shares
    if not shares or not focus.few:
        return
    reached = []
    for share in shares:
        if share.values["hits"].value:
            reached.append(share.epsilon)
    epsilon = min(reached, default=shares[0].epsilon)
    chances = []
    for share in shares:
        if share.epsilon == epsilon:
            chances.append(f"{spoken(share.values['success'])} for {share.sample.method}")
    yield (
        f"The probability of ending within ε = {exact(epsilon)} of the {focus.goal} is "
        f"{listed(chances)}."
    )


def _cut_runs(results: Analysis) -> Iterator[str]:
    """Warn where a table's methods are compared long before the runs of one of them end."""
    cut = [case for case in results.reached if case.info.origin == "table"]
    case = max(cut, key=lambda each: each.info.budget / max(each.budget, 1), default=None)
    if case is None or case.info.budget <= _CUT * case.budget:
        return
    unit = case.info.unit.removesuffix("s")
    yield (
        f"Best values are compared after {counted(case.budget, unit)}, as far as every method "
        f"went, though {case.method} goes on to {case.info.budget:,}. If all runs were allowed "
        "the same number E of evaluations, give --budget E to compare their ends."
    )


def warnings(results: Analysis) -> Iterator[str]:
    """Word the reasons to doubt what a source says."""
    infos = _imported(results)
    alerts: list[str] = []
    for info in infos:
        alerts.extend(info.alerts)
    alerts = each_once(alerts)
    yield from alerts[:_MOST_ALERTS]
    if len(alerts) > _MOST_ALERTS:
        yield f"manifest.json has {counted(len(alerts) - _MOST_ALERTS, 'more such warning')}."
    yield from _cut_runs(results)
    repeating = [info for info in infos if repeated_runs(results, info.case)]
    if repeating:
        methods = some(method_names(repeating), "method")
        problems = some(problem_names(repeating), "problem")
        yield (
            f"At least half the runs of {methods} on {problems} "
            "repeat another run exactly. All are counted. If they share a seed, or were read "
            "twice, the intervals are too narrow and the p-values too small."
        )
