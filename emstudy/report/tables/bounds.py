"""Tables on the bound of Theorem 1: the chance of no hit beside it, and the values of ρ."""

import math

import numpy as np

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.report.document import Cell, Table
from emstudy.report.tables.answers import proved_floor
from emstudy.report.tables.layout import Row, named, repeated, table, word
from emstudy.report.text.focus import Focus
from emstudy.stats.intervals import proportion

_MOST_K = 4  # rows for each case
_NEAR_ONE = -5  # the exponent of kρ below which a bound is written as 1 − kρ
_MINUTE = -100  # the exponent below which a bound is kept as its logarithm, lest it underflow


def _chance(value: float) -> Quantity:
    """Give a probability with three digits of its distance from 0 or from 1."""
    return Quantity(value, spread=min(value, 1 - value) / 10)


def _bound(rho: Quantity, k: int) -> Cell:
    """Give (1 − ρ)ᵏ. One that would be printed as 1 is written as 1 − kρ, which it then is."""
    if rho.log10 == -math.inf:
        return Quantity(1.0)
    if rho.log10 >= 0:
        return Quantity(0.0)
    shortfall = rho.log10 + math.log10(k)
    if shortfall < _NEAR_ONE:
        return f"1 − {Quantity.power(shortfall).text}"
    exponent = k * math.log1p(-rho.value) / math.log(10)
    if exponent < _MINUTE:
        return Quantity.power(exponent)
    return _chance(10**exponent)


def _lower_limit(estimate: Quantity) -> Quantity:
    low, _ = estimate.limits
    return Quantity(low)


def _safe_rhos(outcome: Outcome, k: int) -> dict[str, Quantity]:
    """Give each ρ by its column. An estimate gives its lower limit, so that its bound holds."""
    values = outcome.values
    rhos = {name: values[name] for name in outcome.given_rhos}
    if "rho-bound" in values and k <= values["bound-until"].value:
        rhos["runs"] = _lower_limit(values["rho-bound"])
    if "rho-paper" in values and not values["rho-paper"].relation:
        rhos["paper"] = values["rho-paper"]
    floor = proved_floor(outcome)
    if floor:
        rhos["star"] = floor
    elif "rho-star" in values and not values["rho-star"].relation:
        rhos["star"] = _lower_limit(values["rho-star"])
    return rhos


def _survival_row(focus: Focus, outcome: Outcome, k: int) -> Row:
    times = outcome.iterations
    missing = times.runs - int(times.hits_by(k))
    row = named(focus, outcome)
    row["k"] = Quantity.count(k)
    row["observed"] = Quantity(*proportion(missing, times.runs))
    for name, rho in _safe_rhos(outcome, k).items():
        row[name] = _bound(rho, k)
    law = outcome.exact_law(np.array(k))
    if law is not None and law > 0:
        row["law"] = _chance(float(law))
    return row


def survival(focus: Focus) -> list[Table]:
    """Tabulate P(T > k) beside each bound, at a few k."""
    rows = []
    given: dict[str, dict[str, object]] = {}
    for outcome in focus.head:
        if not outcome.iterates:
            continue
        after_the_start = outcome.milestones[1:]
        for k in after_the_start[-_MOST_K:]:
            rows.append(_survival_row(focus, outcome, k))
        for name, rho in outcome.given_rhos.items():
            given[name] = {"rho": rho}
    return table(focus, "survival", rows, repeated("survival", "given", given))


def _lacks_a_proved_rho(outcome: Outcome) -> bool:
    """Tell whether a method has a known kind of bound, but no value of it for this case."""
    has_one = "rho-paper" in outcome.values or "rho-provable" in outcome.values
    return bool(outcome.info.bound) and not has_one


def values_of_rho(focus: Focus) -> list[Table]:
    """Tabulate the four kinds of ρ, and then the further estimates and the one exact law."""
    rows: list[Row] = []
    laws: list[Row] = []
    for outcome in focus.results.outcomes:
        row = {**outcome.values, **named(focus, outcome), "floor": proved_floor(outcome)}
        rows.append(row)
        agrees = outcome.follows_exact_law() if outcome.iterates else None
        if agrees is not None:
            laws.append(row | {"law": word("yes" if agrees else "no")})
    lacking = any(map(_lacks_a_proved_rho, focus.outcomes))
    return [
        *table(focus, "rho", rows, lacking=lacking),
        *table(focus, "bounds", rows),
        *table(focus, "exact-law", laws),
    ]
