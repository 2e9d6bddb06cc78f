"""What is said of runs that were made elsewhere: how they were read, and what to doubt."""

from collections.abc import Iterator

from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import repeated_runs
from emstudy.analysis.tables import Analysis
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import counted, grouped, listed, some, spoken
from emstudy.storage.manifest import StoredCase

_MOST_NAMES = 4
_MOST_ALERTS = 5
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
    places = dict.fromkeys(info.reading[role] for info in infos if role in info.reading)
    if not places:
        return ""
    return f"from {some(places, 'place', _MOST_NAMES)}"


def _with_details(head: str, *details: str) -> str:
    given = [detail for detail in details if detail]
    if not given:
        return head
    return f"{head} ({'; '.join(given)})"


def _named(infos: list[StoredCase], role: str) -> str:
    names = list(dict.fromkeys(getattr(info, role) for info in infos))
    shown = ", ".join(names[:_MOST_NAMES])
    if len(names) > _MOST_NAMES:
        shown += ", …"
    details = [shown, _source(infos, role)]
    if role == "problem" and _source(infos, "dimension"):
        details.append(f"n {_source(infos, 'dimension')}")
    return _with_details(counted(len(names), role), *details)


def _runs(results: Analysis, infos: list[StoredCase]) -> str:
    counts = [results.count(info.case) for info in infos]
    if len(counts) == 1:
        each = ""
    elif min(counts) == max(counts):
        each = f"{counts[0]:,} a case"
    else:
        each = f"{min(counts):,} to {max(counts):,} a case"
    return _with_details(counted(sum(counts), "run"), each, _source(infos, "run"))


def _direction(infos: list[StoredCase]) -> str:
    higher = dict.fromkeys(info.problem for info in infos if info.maximize)
    if not higher:
        head = "Lower is better"
    elif all(info.maximize for info in infos):
        head = "Higher is better"
    else:
        head = f"Higher is better on {some(higher, 'problem', _MOST_NAMES)}, and else lower"
    # Results that an earlier version stored do not say how they were read.
    assumed = any(info.reading and "direction" not in info.reading for info in infos)
    return _with_details(head, _source(infos, "direction"), "assumed" if assumed else "")


def reading(results: Analysis) -> list[str]:
    """Say in two lines how the sources were read; nothing for a study's own runs."""
    infos = _imported(results)
    if not infos:
        return []
    found = [_named(infos, "method"), _named(infos, "problem")]
    if infos[0].unit != "summary":
        found.append(_runs(results, infos))
    budgets = sorted({info.given_budget for info in infos if info.given_budget})
    budget = ""
    if budgets:
        amounts = listed(f"{each:,}" for each in budgets)
        budget = f"budget {amounts} evaluations"
    meanings = [_with_details(_TIME[infos[0].unit], _source(infos, "time"), budget)]
    if _source(infos, "value"):
        meanings.append(f"Values are {_source(infos, 'value')}")
    meanings.append(_direction(infos))
    return [f"Read {listed(found)}.", f"{'. '.join(meanings)}."]


def findings(focus: Focus) -> Iterator[str]:
    """Say how often runs ended within epsilon, at the smallest that any run reached."""
    shares = focus.results.shares
    if not shares or not focus.few:
        return
    reached = [share.epsilon for share in shares if share.values["hits"].value]
    epsilon = min(reached, default=shares[0].epsilon)
    chances = []
    for share in shares:
        if share.epsilon == epsilon:
            chances.append(f"{spoken(share.values['success'])} for {share.sample.method}")
    yield (
        f"The probability of ending within ε = {exact(epsilon)} of the {focus.terms['goal']} is "
        f"{listed(chances)}."
    )


def warnings(results: Analysis) -> Iterator[str]:
    """Word the reasons to doubt what a source says."""
    infos = _imported(results)
    alerts: list[str] = []
    for info in infos:
        alerts.extend(info.alerts)
    alerts = list(dict.fromkeys(alerts))
    yield from alerts[:_MOST_ALERTS]
    if len(alerts) > _MOST_ALERTS:
        yield f"manifest.json has {counted(len(alerts) - _MOST_ALERTS, 'more such warning')}."
    repeating = [info for info in infos if repeated_runs(results, info.case)]
    if repeating:
        methods = grouped(repeating, lambda info: info.method)
        problems = grouped(repeating, lambda info: info.problem)
        yield (
            f"At least half the runs of {some(methods, 'method')} on {some(problems, 'problem')} "
            "repeat another run exactly. All are counted. If they share a seed, or were read "
            "twice, the intervals are too narrow and the p-values too small."
        )
