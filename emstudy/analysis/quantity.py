"""A reported number, and how it is rounded."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property
from typing import Any, Literal, Self

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WIDE = Context(prec=700, Emin=-(10**9), Emax=10**9)
_TOWARDS = {"≥": ROUND_FLOOR, ">": ROUND_FLOOR, "≤": ROUND_CEILING, "<": ROUND_CEILING}
DIGITS = 9  # kept in files; later digits of library functions vary from one CPU to another

Kind = Literal["real", "count", "time", "power", "log", "p"]


def stable(value: float) -> float:
    """Round to the digits that are the same on every CPU."""
    return float(f"{value:.{DIGITS}g}")


def power_of_ten(exponent: int) -> str:
    """Write 10 to a power."""
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def typeset(number: str) -> str:
    """Turn "-1.5e-7" into "−1.5×10⁻⁷"."""
    mantissa, _, exponent = number.replace("inf", "∞").partition("e")
    return mantissa.replace("-", "−") + (f"×{power_of_ten(int(exponent))}" if exponent else "")


def exact(value: float) -> str:
    """Write a setting in its shortest form that reads back the same."""
    return repr(value).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")


def _decimal(value: float) -> Decimal:
    """Give the digits of a float that are the same on every CPU."""
    return Decimal(repr(stable(value)))


def _round(value: Decimal, place: int | None, direction: str, like: float = 0.0) -> str:
    """Round to the digit of 10^place, or else to three significant digits.

    A value within a decade of ``like`` takes the same notation.
    """
    if not value.is_finite() or not value:
        return f"{float(value):g}"
    if place is None:
        place = value.adjusted() - 2
    place = min(place, value.adjusted() - 1)  # keep at least two digits
    value = value.quantize(Decimal(1).scaleb(place, _WIDE), direction, _WIDE)
    size = value.adjusted()
    if like:
        other_size = _decimal(like).adjusted()
        if abs(size - other_size) <= 1:
            size = other_size
    if -3 <= size < 6:
        return f"{value:f}"
    return f"{value:e}".replace("e+", "e")


@dataclass(frozen=True)
class Quantity:
    """A number of the report.

    Attributes
    ----------
    value : float
        It may have underflowed to 0, or overflowed; `log10` never has.
    low, high : float or None
        The 95% interval, where the number has one.
    relation : str
        "≥", "≤", ">" or "<" where `value` is only a limit.
    kind : str
        "real", "count", "time" (a whole number of iterations or evaluations), "power",
        "log" (orders of magnitude) or "p".
    exponent : float or None
        The base-10 logarithm, of a number made by `power`.
    spread : float
        If not 0, it sets the digits that are printed, in place of the interval.

    Examples
    --------
    >>> share = Quantity(0.51234, 0.4812, 0.5434)
    >>> print(share)
    0.512 [0.481, 0.544]
    >>> float(share)
    0.51234
    """

    value: float
    low: float | None = None
    high: float | None = None
    relation: str = ""
    kind: Kind = "real"
    exponent: float | None = field(default=None, repr=False)
    spread: float = field(default=0.0, repr=False)

    @classmethod
    def power(cls, exponent: float, relation: str = "") -> Self:
        """Make a number from its base-10 logarithm.

        Parameters
        ----------
        exponent : float
            The logarithm. The number may be too small or too large for a float.
        relation : str, optional
            "≥", "≤", ">" or "<" where the number is only a limit.

        Returns
        -------
        Quantity
            Of the kind "power".
        """
        value = 10.0**exponent if exponent < 308 else math.inf
        return cls(value, relation=relation, kind="power", exponent=exponent)

    @classmethod
    def count(cls, value: float) -> Self:
        """Make an exact count.

        Parameters
        ----------
        value : int or float
            A whole number.

        Returns
        -------
        Quantity
            Of the kind "count", which is printed in full.
        """
        return cls(int(value), kind="count")

    @property
    def log10(self) -> float:
        """The logarithm of the number, whatever its kind."""
        if self.exponent is not None:
            return self.exponent
        return math.log10(self.value) if self.value > 0 else -math.inf

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the interval or, for a positive number that is only a limit, of its range."""
        if self.low is not None and self.high is not None:
            return self.low, self.high
        low = 0.0 if self.relation in ("≤", "<") else self.value
        high = math.inf if self.relation in ("≥", ">") else self.value
        return low, high

    def _last_place(self) -> int | None:
        """Give the power of ten of the last digit to print; None if nothing sets it."""
        if self.spread:
            return _decimal(self.spread).adjusted() - 1
        arms = []
        for end in (self.low, self.high):
            if end is not None and 0 < abs(end - self.value) < math.inf:
                arms.append(abs(end - self.value))
        if not arms:
            return None
        return _decimal(max(arms)).adjusted() - 1

    def _numeral(self, number: float | None, place: int | None, direction: str) -> str:
        """Round the value, or one end of its interval."""
        if number is None:
            return ""
        if number == 1:
            return "1"
        stable_digits_suffice = place is None or abs(number) < 10.0 ** min(place + DIGITS - 1, 300)
        decimal = _decimal(number) if stable_digits_suffice else Decimal(repr(float(number)))
        if self.kind == "p":
            place = decimal.adjusted() - 1
        return _round(decimal, place, direction, self.value)

    @cached_property
    def digits(self) -> tuple[str, str, str]:
        """Value, low and high as plain numerals, to two digits of the interval's longer arm.

        Limits are rounded outwards, so that what is printed still holds.
        """
        if self.kind in ("count", "time"):
            low = "" if self.low is None else f"{self.low:.0f}"
            high = "" if self.high is None else f"{self.high:.0f}"
            return f"{self.value:.0f}", low, high
        direction = _TOWARDS.get(self.relation, ROUND_HALF_EVEN)
        if self.kind == "log":
            last = -1 if self.relation or self.value > 0 else -3
            return _round(_decimal(self.value), last, direction), "", ""
        if self.exponent is not None:
            context = Context(9, Emin=-(10**9), Emax=10**9)
            number = context.power(10, _decimal(self.exponent))
            return _round(number, None, direction), "", ""
        place = self._last_place()
        return (
            self._numeral(self.value, place, direction),
            self._numeral(self.low, place, ROUND_FLOOR),
            self._numeral(self.high, place, ROUND_CEILING),
        )

    @cached_property
    def text(self) -> str:
        """The rounded value, with its relation."""
        number = f"{self.value:,.0f}" if self.kind == "count" else typeset(self.digits[0])
        return f"{self.relation} {number}".strip()

    @cached_property
    def interval(self) -> str:
        """The rounded interval, as "[low, high]", or nothing."""
        _, low, high = self.digits
        if not low:
            return ""
        low = typeset(low)
        high = typeset(high)
        opening = "(" if low == "−∞" else "["
        closing = ")" if high == "∞" else "]"
        return f"{opening}{low}, {high}{closing}"

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        # An interval that only repeats the relation is left out.
        if self.relation == "≤" and self.limits == (0, self.value):
            return self.text
        if self.relation == "≥" and self.limits == (self.value, math.inf):
            return self.text
        has_lower_limit = self.low is not None and self.low > 0
        if self.relation == "≤" and has_lower_limit and self.high == self.value:
            return f"{typeset(self.digits[1])} to {typeset(self.digits[2])}"
        return f"{self.text} {self.interval}".strip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Show the number in a notebook as a report would."""
        printer.text(str(self))
