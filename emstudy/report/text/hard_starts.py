"""Sentences on the hard starts. They never say that a method converges."""

from collections.abc import Iterator

from emstudy.analysis.hard_starts import HardStart, described, searched, starts_of
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import each_once, grouped, method_names, several_problems
from emstudy.report.text.wording import book, fill

Start = HardStart[Outcome]


def _say(key: str, /, **facts: object) -> str:
    return fill(book("hard_starts")[key], **facts)


def _note(key: str, /, **facts: object) -> str:
    return fill(book("hard_starts")["notes"][key], **facts)


def success_of(start: Start) -> Quantity:
    """Give P(T ≤ N) from a start, as the very number that has a key."""
    return start.sample.values[f"{start.name}-success"]


def all_starts(focus: Focus) -> list[Start]:
    """Give every chosen start of the study."""
    starts = []
    for outcome in focus.outcomes:
        starts += starts_of(outcome)
    return starts


def worse_starts(focus: Focus) -> list[Start]:
    """Give the starts that are clearly worse than the study's own, the most telling first.

    Those at the report's ε come first. Among them, those from which no run hit come first, and
    then those at which the chance of a hit falls most.
    """

    def order(start: Start) -> tuple[bool, bool, float]:
        at_another_epsilon = start.sample.epsilon != focus.epsilon
        some_hit = start.witness.hits > 0
        usual_success = float(start.sample.column("hit").mean())
        change = start.success.value - usual_success
        return at_another_epsilon, some_hit, change

    worse = [start for start in all_starts(focus) if start.is_worse]
    return sorted(worse, key=order)


def _where(focus: Focus, start: Start) -> str:
    level = f"ε = {exact(start.sample.epsilon)}"
    if several_problems(focus.results):
        return f"{start.sample.problem}, {level}"
    return level


def _clause(focus: Focus, starts: list[Start]) -> tuple[str, list[str]]:
    """Word the first start. Give also the methods named: all that fail from it just as much."""
    first = starts[0]
    where = _where(focus, first)
    if first.witness.hits:
        method = first.sample.method
        clause = _say(
            "seldom",
            method=method,
            success=success_of(first),
            own=first.sample.values["success"],
            start=first.description,
            where=where,
        )
        return clause, [method]
    in_study_order = sorted(starts, key=lambda start: focus.outcomes.index(start.sample))
    methods = []
    for start in in_study_order:
        alike = start.description == first.description and _where(focus, start) == where
        if alike and not start.witness.hits:
            methods.append(start.sample.method)
    clause = _say(
        "never", methods=methods, runs=first.witness.runs, start=first.description, where=where
    )
    return clause, methods


def _usual(focus: Focus) -> str:
    """Name the start of the study's own runs."""
    chosen = any(outcome.info.start for outcome in focus.outcomes)
    return _say("chosen" if chosen else "uniform")


def _none_worse(focus: Focus) -> str:
    """Say that no start is worse, and for which methods even runs that all miss show nothing."""
    undecided = []
    for start in all_starts(focus):
        if start.sample.epsilon == focus.epsilon and not start.witness.hits:
            undecided.append(focus.who(start.sample))
    return _say("none_worse", usual=_usual(focus), undecided=each_once(undecided))


def _some_worse(focus: Focus, spread: list[Start], flat: list[Start]) -> str:
    """Word the most telling start that is not flat.

    If some runs do hit from it, and none hit from the most telling flat start, word that too.
    """
    clause, named = _clause(focus, spread)
    others = []
    full_rank = True
    for start in spread:
        if start.sample.method not in named:
            others.append(start.sample)
            if not start.witness.full_rank:
                full_rank = False
    flat_clause = ""
    if spread[0].witness.hits and flat and not flat[0].witness.hits:
        flat_clause, _ = _clause(focus, flat)
    return _say(
        "some_worse",
        clause=clause,
        others=method_names(others),
        full_rank=full_rank,
        flat=flat_clause,
        usual=_usual(focus),
    )


def finding(focus: Focus) -> Iterator[str]:
    """Give the one sentence on hard starts, where any was measured."""
    if not all_starts(focus):
        return
    worse = grouped(worse_starts(focus), lambda start: start.name)
    spread = worse.get("worst", [])
    flat = worse.get("flat", [])
    if spread:
        yield _some_worse(focus, spread, flat)
    elif flat:
        clause, _ = _clause(focus, flat)
        yield _say("only_flat", usual=_usual(focus), flat=clause)
    else:
        yield _none_worse(focus)


def notes(focus: Focus) -> Iterator[str]:
    """Say where a study that asks for hard starts has none, and what the search passed over."""
    if not focus.results.keys.hard_starts:
        return
    rivals = []
    logs = []
    for info in focus.infos:
        if info.origin:
            logs.append(info)
        elif info.rival:
            rivals.append(info)
    if rivals:
        yield _note("rivals", methods=method_names(rivals))
    if logs:
        yield _note("logs")
    empty = []
    failures = []
    for outcome in focus.outcomes:
        found = searched(outcome)
        if not found:
            continue
        if not found.worst:
            empty.append(focus.where(outcome))
        if found.failure:
            failures.append((outcome, found.failure))
    if empty:
        yield _note("no_room", where=empty)
    if failures:
        outcome, failure = failures[0]
        start = described(failure.place, outcome.info)
        yield _note("failure", start=start, where=focus.where(outcome), error=failure.error)
