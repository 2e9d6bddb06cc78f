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
    """Give a row for each outcome: its numbers, its names, and any cells that ``more`` adds."""
    if outcomes is None:
        outcomes = focus.results.outcomes
    rows: list[dict[str, Cell]] = []
    for outcome in outcomes:
        rows.append({**outcome.values, **named(focus, outcome), **more(outcome)})
    return rows


def _proof(outcome: Outcome) -> Row:
    start = outcome.measures.start
    if start and start.proof:
        return {"proof": start.proof}
    return {"proof": None}


def _by_iteration(focus: Focus, outcomes: list[Outcome]) -> list[Row]:
    """Give a row for each outcome, and each iteration k at which its states were sampled."""
    rows: list[Row] = []
    for outcome in outcomes:
        for k in sorted(outcome.states["iteration"].unique()):
            row = named(focus, outcome)
            row["k"] = Quantity.count(k)
            for key in ("states-at", "rho-state-at", "hazard-after"):
                row[key] = outcome.values.get(f"{key}-{k}")
            rows.append(row)
    return rows


def overview(focus: Focus) -> list[Table]:
    """Tabulate the few numbers that fit a terminal."""
    shown = focus.outcomes if len(focus.outcomes) <= _OVERVIEW_ROWS else focus.head
    return table(focus, "overview", _rows(focus, outcomes=shown))


def hitting(focus: Focus) -> list[Table]:
    """Tabulate P(T <= k) and the quantiles of T."""
    outcomes = [outcome for outcome in focus.results.outcomes if outcome.iterates]
    if not outcomes:
        return []
    shortest = min(outcomes, key=lambda outcome: outcome.limit)
    before_limit = shortest.milestones[:-1]
    last_two = {f"reached-by-{k}": {"k": str(k)} for k in before_limit[-2:]}
    columns = repeated("hitting", "milestones", last_two)
    rows = _rows(focus, outcomes=outcomes)
    return [*table(focus, "hitting", rows, columns), *table(focus, "quantiles", rows)]


def premises(focus: Focus) -> list[Table]:
    """Tabulate the premises of Theorem 1, and the measurements behind each."""
    outcomes = [outcome for outcome in focus.results.outcomes if outcome.info.population]
    with_events = [outcome for outcome in outcomes if outcome.info.notes]
    proofs = _rows(focus, _proof)
    return [
        *checklist.premises(focus),
        *table(focus, "rank", proofs),
        *table(focus, "events", _rows(focus, outcomes=with_events)),
        *table(focus, "start", proofs),
        *table(focus, "states", proofs),
        *table(focus, "hazard", _by_iteration(focus, outcomes)),
    ]


def failures(focus: Focus) -> list[Table]:
    """Tabulate the mean failures, and what each rho implies."""
    given = {f"failures-given-{exact(rho)}": {"rho": rho} for rho in focus.results.keys.rho}
    columns = repeated("failures-implied", "given", given)
    rows = _rows(focus, lambda outcome: {"whole": whole_mean(outcome)})
    return [*table(focus, "failures", rows), *table(focus, "failures-implied", rows, columns)]


def evaluations(focus: Focus) -> list[Table]:
    """Tabulate running times, and the comparisons."""
    pairs = []
    for pair in focus.results.contrasts:
        row = named(focus, pair.first)
        row.update(pair.values)
        row["against"] = pair.second.method
        row["faster"] = pair.faster.method if pair.faster else word("undecided")
        pairs.append(row)
    return [*table(focus, "evaluations", _rows(focus)), *table(focus, "comparisons", pairs)]


def stalls(focus: Focus) -> list[Table]:
    """Tabulate late rates, stalls and restarts."""
    return table(focus, "stalls", _rows(focus))


def _is_its_own_yardstick(outcome: Outcome) -> bool:
    """Tell whether a case is blind search whose rate, found by splitting, also gave the volume.

    Its gain over blind search would then compare a number with itself.
    """
    blind = outcome.info.bound == "uniform" and not outcome.info.local and not outcome.info.start
    return blind and "rate-rare" in outcome.values and not outcome.measures.step


def _gains(focus: Focus) -> list[Row]:
    """Give a row for each outcome whose set has a known volume."""
    advantage = {group[0]: factor for group, factor in focus.results.laws["centre-advantage"]}
    all_rows = _rows(focus, lambda outcome: {"centre-advantage": advantage.get(outcome)})
    rows: list[Row] = []
    for outcome, row in zip(focus.results.outcomes, all_rows, strict=True):
        if _is_its_own_yardstick(outcome):
            row["gain"] = None
        if "volume-share" in row:
            rows.append(row)
    return rows


def _splittings(focus: Focus) -> list[Row]:
    """Give a row for each outcome that was estimated by splitting, with how far to trust it."""
    rows: list[Row] = []
    for outcome in focus.results.outcomes:
        verdict = rates.verdict(outcome.info, outcome.epsilon)
        if not verdict:
            continue
        if verdict.reason:
            text = word("unreliable", reason=verdict.reason)
        elif rates.for_basins_found(outcome):
            text = word("basins")
        else:
            text = word("trusted")
        rows.append({**outcome.values, **named(focus, outcome), "verdict": text})
    return rows


def _exponents(focus: Focus) -> list[Row]:
    rows: list[Row] = []
    for group, slope in focus.results.laws["epsilon-exponent"]:
        row = named(focus, group[0], epsilon=False)
        row["span"] = f"{exact(group[0].epsilon)}, {exact(group[-1].epsilon)}"
        row["epsilon-exponent"] = slope
        rows.append(row)
    return rows


def _falls(focus: Focus) -> list[Row]:
    rows: list[Row] = []
    for group, factor in focus.results.laws["fall-per-dimension"]:
        row = named(focus, group[0])
        row["problem"] = group[0].info.problem_family
        row["span"] = f"{group[0].info.dimension}, {group[-1].info.dimension}"
        row["fall-per-dimension"] = factor
        rows.append(row)
    return rows


def laws(focus: Focus) -> list[Table]:
    """Tabulate the rates beside blind search's, and how they scale."""
    return [
        *table(focus, "dimensions", _falls(focus)),
        *table(focus, "rates", _gains(focus)),
        *table(focus, "rare", _splittings(focus)),
        *table(focus, "exponents", _exponents(focus)),
    ]
