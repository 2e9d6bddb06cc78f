"""Tables with a row for each case and epsilon."""

from collections.abc import Callable, Iterable

from emstudy.analysis.named import rates
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact
from emstudy.report.document import Cell, Table
from emstudy.report.tables import checklist
from emstudy.report.tables.answers import whole_mean
from emstudy.report.tables.layout import Row, named, repeated, table, word
from emstudy.report.text.focus import Focus

_OVERVIEW_ROWS = 12  # beyond which the overview keeps to one ε


def _rows(
    focus: Focus,
    more: Callable[[Outcome], Row] = lambda _: {},
    outcomes: Iterable[Outcome] | None = None,
) -> list[dict[str, Cell]]:
    chosen = focus.results.outcomes if outcomes is None else outcomes
    return [{**outcome.values, **named(focus, outcome), **more(outcome)} for outcome in chosen]


def _iterating(focus: Focus) -> list[Outcome]:
    return [outcome for outcome in focus.results.outcomes if outcome.iterates]


def overview(focus: Focus) -> list[Table]:
    """Tabulate the few numbers that fit a terminal."""
    shown = focus.outcomes if len(focus.outcomes) <= _OVERVIEW_ROWS else focus.head
    return table(focus, "overview", _rows(focus, outcomes=shown))


def hitting(focus: Focus) -> list[Table]:
    """Tabulate P(T <= k) and the quantiles of T."""
    if not (outcomes := _iterating(focus)):
        return []
    milestones = min(outcomes, key=lambda outcome: outcome.limit).milestones[:-1][-2:]
    columns = repeated(
        "hitting", "milestones", {f"reached-by-{k}": {"k": str(k)} for k in milestones}
    )
    rows = _rows(focus, outcomes=outcomes)
    return [*table(focus, "hitting", rows, columns), *table(focus, "quantiles", rows)]


def premises(focus: Focus) -> list[Table]:
    """Tabulate the premises of Theorem 1, and the measurements behind each."""
    outcomes = [outcome for outcome in focus.results.outcomes if outcome.info.population]
    proofs = _rows(
        focus, lambda o: {"proof": (o.measures.start and o.measures.start.proof) or None}
    )
    by_iteration = [
        named(focus, o)
        | {"k": Quantity.count(k)}
        | {key: o.values.get(f"{key}-{k}") for key in ("states-at", "rho-state-at", "hazard-after")}
        for o in outcomes
        for k in sorted(o.states["iteration"].unique())
    ]
    return [
        *checklist.premises(focus),
        *table(focus, "rank", proofs),
        *table(focus, "events", _rows(focus, outcomes=(o for o in outcomes if o.info.notes))),
        *table(focus, "start", proofs),
        *table(focus, "states", proofs),
        *table(focus, "hazard", by_iteration),
    ]


def failures(focus: Focus) -> list[Table]:
    """Tabulate the mean failures, and what each rho implies."""
    given = {f"failures-given-{exact(rho)}": {"rho": rho} for rho in focus.results.keys.rho}
    columns = repeated("failures-implied", "given", given)
    rows = _rows(focus, lambda outcome: {"whole": whole_mean(outcome)})
    return [*table(focus, "failures", rows), *table(focus, "failures-implied", rows, columns)]


def evaluations(focus: Focus) -> list[Table]:
    """Tabulate running times, and the comparisons."""
    pairs = (
        named(focus, c.first)
        | c.values
        | {"against": c.second.method, "faster": c.faster.method if c.faster else word("undecided")}
        for c in focus.results.contrasts
    )
    return [*table(focus, "evaluations", _rows(focus)), *table(focus, "comparisons", pairs)]


def stalls(focus: Focus) -> list[Table]:
    """Tabulate late rates, stalls and restarts."""
    return table(focus, "stalls", _rows(focus))


def _is_its_own_yardstick(outcome: Outcome) -> bool:
    """Tell whether a case is blind search by splitting, from which the set's volume comes too."""
    blind = outcome.info.bound == "uniform" and not outcome.info.local and not outcome.info.start
    return blind and "rate-rare" in outcome.values and not outcome.measures.step


def laws(focus: Focus) -> list[Table]:
    """Tabulate the rates beside blind search's, and how they scale."""
    found = focus.results.laws
    advantage = {group[0]: factor for group, factor in found["centre-advantage"]}
    gains = _rows(focus, lambda outcome: {"centre-advantage": advantage.get(outcome)})
    for outcome, row in zip(focus.results.outcomes, gains, strict=True):
        if _is_its_own_yardstick(outcome):
            row["gain"] = None
    split = {o: v for o in focus.results.outcomes if (v := rates.verdict(o.info, o.epsilon))}

    def verdict(outcome: Outcome) -> Row:
        reason = split[outcome].reason
        if reason:
            return {"verdict": word("unreliable", reason=reason)}
        return {"verdict": word("basins" if rates.for_basins_found(outcome) else "trusted")}

    exponents: list[Row] = [
        {
            **named(focus, group[0], epsilon=False),
            "span": f"{exact(group[0].epsilon)}, {exact(group[-1].epsilon)}",
            "epsilon-exponent": slope,
        }
        for group, slope in found["epsilon-exponent"]
    ]
    falls: list[Row] = [
        {
            **named(focus, group[0]),
            "problem": group[0].info.problem_family,
            "span": f"{group[0].info.dimension}, {group[-1].info.dimension}",
            "fall-per-dimension": factor,
        }
        for group, factor in found["fall-per-dimension"]
    ]
    return [
        *table(focus, "dimensions", falls),
        *table(focus, "rates", (row for row in gains if "volume-share" in row)),
        *table(focus, "rare", _rows(focus, verdict, split)),
        *table(focus, "exponents", exponents),
    ]
