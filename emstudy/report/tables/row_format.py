"""One number format for a row of a table, with the digits that tell its entries apart."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from emstudy.analysis.quantity import DIGITS, typeset

_FEWEST = 3  # significant digits
_MOST = 15
_PLAIN = range(-2, 5)  # the exponents of numbers that need no power of ten
_WIDEST_SPAN = 2  # decades within a row of such numbers


def _exponent(value: float) -> int:
    """Give the power of ten of a number's first digit, free of the rounding of a logarithm."""
    return Decimal(repr(float(value))).adjusted()


@dataclass(frozen=True)
class RowFormat:
    """So many decimals, of the number itself or of its mantissa."""

    decimals: int
    scientific: bool

    @classmethod
    def showing(cls, values: Iterable[float], digits: int = _FEWEST) -> "RowFormat":
        """Choose the format that shows at least ``digits`` digits of every value."""
        exponents = []
        for value in values:
            if value and math.isfinite(value):
                exponents.append(_exponent(value))
        smallest = min(exponents, default=0)
        largest = max(exponents, default=0)
        if smallest in _PLAIN and largest in _PLAIN and largest - smallest <= _WIDEST_SPAN:
            decimals = max(0, digits - 1 - smallest)
            return cls(decimals, scientific=False)
        return cls(digits - 1, scientific=True)

    def write(self, value: float) -> str:
        """Write a number. An exact zero is "0", so that it is not taken for a rounded one."""
        if value == 0:
            return "0"
        notation = "e" if self.scientific else "f"
        return typeset(f"{value:.{self.decimals}{notation}}")


def telling_apart(
    values: Sequence[float], distinct: Iterable[tuple[float, float]] = ()
) -> RowFormat:
    """Give the shortest format in which different values look different.

    Parameters
    ----------
    values : list of float
        Differences beyond their ninth digit are taken for rounding errors.
    distinct : pairs of float
        Values that are known to differ, in whichever digit.
    """
    pairs = []
    for a, b in distinct:
        if a != b:
            pairs.append((a, b))
    for lower, upper in itertools.pairwise(sorted(values)):
        if not math.isclose(lower, upper, rel_tol=10.0 ** (1 - DIGITS)):
            pairs.append((lower, upper))
    for digits in range(_FEWEST, _MOST + 1):
        candidate = RowFormat.showing(values, digits)
        if all(candidate.write(a) != candidate.write(b) for a, b in pairs):
            break
    return candidate
