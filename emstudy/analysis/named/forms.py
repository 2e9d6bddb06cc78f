"""From an estimate to the form in which it is reported."""

import math
from collections.abc import Iterator

from emstudy.analysis.quantity import Quantity
from emstudy.stats.intervals import Estimate, ratio
from emstudy.storage.manifest import Measured

Named = Iterator[tuple[str, Quantity]]
_SMALLEST_P = 1e-12


def p_value(value: float) -> Quantity:
    """Report a p-value; the digits of a minute one mean nothing."""
    if value < _SMALLEST_P:
        return Quantity(_SMALLEST_P, relation="<", kind="p")
    return Quantity(value, kind="p")


def rate(estimate: Estimate) -> Quantity:
    """Report a rate or, where nothing was seen, its upper limit."""
    return Quantity(*estimate) if estimate.estimate else Quantity(estimate.high, relation="≤")


def cost(estimate: Estimate) -> Quantity:
    """Report the cost of a hit or, where there was none, its lower limit."""
    finite = estimate.estimate < math.inf
    return Quantity(*estimate) if finite else Quantity(estimate.low, relation="≥")


def measured(stored: Measured) -> Quantity:
    """Report a stored probability."""
    if stored.exact:
        return Quantity(stored.estimate)
    return rate(Estimate(stored.estimate, stored.low, stored.high))


def quantile(estimate: Estimate, limit: int) -> Quantity:
    """Report a quantile of a hitting time, or that it lies beyond the limit."""
    value, low, high = estimate
    if value == math.inf:
        lower, upper = (low, high) if low < math.inf else (None, None)
        return Quantity(limit, lower, upper, ">", "time")
    return Quantity(value, low, high, kind="time")


def value(estimate: Estimate, sign: int, relation: str = "") -> Quantity:
    """Report a value that was minimised, in the user's sign."""
    middle, low, high = (sign * each + 0.0 for each in estimate)
    turned = relation if sign > 0 else {"≤": "≥", "": ""}[relation]
    return Quantity(middle, min(low, high), max(low, high), turned)


def divided(a: Quantity, b: Quantity) -> Quantity | None:
    """Divide two independent positive numbers. A limit gives a limit; None if nothing follows."""
    a_low, a_high = a.limits
    b_low, b_high = b.limits
    if not a.relation and not b.relation and a.value and b.value:
        return Quantity(*ratio(Estimate(a.value, a_low, a_high), Estimate(b.value, b_low, b_high)))
    if a_low and b_high < math.inf:
        return Quantity(a_low / b_high, relation="≥")
    if b_low and a_high < math.inf:
        return Quantity(a_high / b_low, relation="≤")
    return None
