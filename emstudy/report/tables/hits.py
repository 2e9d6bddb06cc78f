"""Tables with a row for each case and epsilon."""

from collections.abc import Iterable

from emstudy.analysis.named import rates
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact
from emstudy.report.document import Cell, Table
from emstudy.report.tables import checklist
from emstudy.report.tables.answers import whole_mean
from emstudy.report.tables.layout import Row, named, repeated, table, word
from emstudy.report.text.focus import Focus, having, with_population

_OVERVIEW_ROWS = 12  # beyond which the overview keeps to one ε


def _row(focus: Focus, outcome: Outcome) -> dict[str, Cell]:
    """Give an outcome's numbers and names. Each table takes the columns that it has."""
    return {**outcome.values, **named(focus, outcome)}


def _rows(focus: Focus, outcomes: Iterable[Outcome]) -> list[Row]:
    return [_row(focus, outcome) for outcome in outcomes]


def _with_proofs(focus: Focus) -> list[Row]:
    """Give a row for each outcome, with the reason why its start's ρ is exact, if it is."""
    rows: list[Row] = []
    for outcome in focus.results.outcomes:
        row = _row(focus, outcome)
        start = outcome.measures.start
        if start and start.proof:
            row["proof"] = start.proof
        rows.append(row)
    return rows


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
    return table(focus, "overview", _rows(focus, shown))


def hitting(focus: Focus) -> list[Table]:
    """Tabulate P(T <= k) and the quantiles of T."""
    outcomes = [outcome for outcome in focus.results.outcomes if outcome.iterates]
    if not outcomes:
        return []
    shortest = min(outcomes, key=lambda outcome: outcome.limit)
    before_limit = shortest.milestones[:-1]
    last_two = {}
    for k in before_limit[-2:]:
        last_two[f"reached-by-{k}"] = {"k": str(k)}
    columns = repeated("hitting", "milestones", last_two)
    rows = _rows(focus, outcomes)
    return [*table(focus, "hitting", rows, columns), *table(focus, "quantiles", rows)]


def premises(focus: Focus) -> list[Table]:
    """Tabulate the premises of Theorem 1, and the measurements behind each."""
    outcomes = with_population(focus.results.outcomes)
    with_events = [outcome for outcome in outcomes if outcome.info.notes]
    proofs = _with_proofs(focus)
    return [
        *checklist.premises(focus),
        *table(focus, "rank", proofs),
        *table(focus, "events", _rows(focus, with_events)),
        *table(focus, "start", proofs),
        *table(focus, "states", proofs),
        *table(focus, "hazard", _by_iteration(focus, outcomes)),
    ]


def failures(focus: Focus) -> list[Table]:
    """Tabulate the mean failures, and what each rho implies."""
    given = {}
    for rho in focus.results.keys.rho:
        given[f"failures-given-{exact(rho)}"] = {"rho": rho}
    columns = repeated("failures-implied", "given", given)
    rows = []
    for outcome in focus.results.outcomes:
        row = _row(focus, outcome)
        row["whole"] = whole_mean(outcome)
        rows.append(row)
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
    rows = _rows(focus, focus.results.outcomes)
    return [*table(focus, "evaluations", rows), *table(focus, "comparisons", pairs)]


def stalls(focus: Focus) -> list[Table]:
    """Tabulate late rates, stalls and restarts."""
    return table(focus, "stalls", _rows(focus, focus.results.outcomes))


def _is_its_own_yardstick(outcome: Outcome) -> bool:
    """Tell whether a case is blind search whose rate, found by splitting, also gave the volume.

    Its gain over blind search would then compare a number with itself.
    """
    blind = outcome.info.bound == "uniform" and not outcome.info.local and not outcome.info.start
    return blind and "rate-rare" in outcome.values and not outcome.measures.step


def _gains(focus: Focus) -> list[Row]:
    """Give a row for each outcome whose set has a known volume."""
    advantages = {}
    for group, factor in focus.results.laws["centre-advantage"]:
        shifted = group[0]
        advantages[shifted] = factor
    rows: list[Row] = []
    for outcome in having(focus.results.outcomes, "volume-share"):
        row = _row(focus, outcome)
        row["centre-advantage"] = advantages.get(outcome)
        if _is_its_own_yardstick(outcome):
            row["gain"] = None
        rows.append(row)
    return rows


def _splittings(focus: Focus) -> list[Row]:
    """Give a row for each outcome that was estimated by splitting, with how far to trust it."""
    rows: list[Row] = []
    for outcome in focus.results.outcomes:
        verdict = rates.verdict(outcome.info, outcome.epsilon)
        if not verdict:
            continue
        row = _row(focus, outcome)
        if verdict.reason:
            row["verdict"] = word("unreliable", reason=verdict.reason)
        elif rates.for_basins_found(outcome):
            row["verdict"] = word("basins")
        else:
            row["verdict"] = word("trusted")
        rows.append(row)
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
