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


def _round(value: Decimal, place: int | None, direction: str, like: float = 0.0) -> str:
    """Round to the digit of 10^place, or else to three significant digits.

    A value within a decade of ``like`` takes the same notation.
    """
    if not value.is_finite() or not value:
        return f"{float(value):g}"
    place = value.adjusted() - 2 if place is None else min(place, value.adjusted() - 1)
    value = value.quantize(Decimal(1).scaleb(place, _WIDE), direction, _WIDE)
    size, other = value.adjusted(), Decimal(repr(stable(like))).adjusted()
    size = other if like and abs(size - other) <= 1 else size
    return f"{value:f}" if -3 <= size < 6 else f"{value:e}".replace("e+", "e")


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
    """

    value: float
    low: float | None = None
    high: float | None = None
    relation: str = ""
    kind: Kind = "real"
    exponent: float | None = field(default=None, repr=False)
    spread: float = field(default=0.0, repr=False)  # sets the digits, in place of the interval

    @classmethod
    def power(cls, exponent: float, relation: str = "") -> Self:
        """Make a number from its base-10 logarithm."""
        return cls(
            10.0**exponent if exponent < 308 else math.inf,
            relation=relation,
            kind="power",
            exponent=exponent,
        )

    @classmethod
    def count(cls, value: float) -> Self:
        """Make an exact count."""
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
        return 0.0 if self.relation in ("≤", "<") else self.value, math.inf if self.relation in (
            "≥",
            ">",
        ) else self.value

    @cached_property
    def digits(self) -> tuple[str, str, str]:
        """Value, low and high as plain numerals, to two digits of the interval's longer arm.

        Limits are rounded outwards, so that what is printed still holds.
        """
        numbers = self.value, self.low, self.high
        if self.kind in ("count", "time"):
            value, low, high = ("" if v is None else f"{v:.0f}" for v in numbers)
            return value, low, high
        if self.kind == "log":
            direction = _TOWARDS.get(self.relation, ROUND_HALF_EVEN)
            return (
                _round(
                    Decimal(repr(stable(self.value))),
                    -1 if self.relation or self.value > 0 else -3,
                    direction,
                ),
                "",
                "",
            )
        if self.exponent is not None:
            number = Context(9, Emin=-(10**9), Emax=10**9).power(
                10, Decimal(repr(stable(self.exponent)))
            )
            return _round(number, None, _TOWARDS.get(self.relation, ROUND_HALF_EVEN)), "", ""
        arms = [abs(v - self.value) for v in numbers[1:] if v is not None]
        arms = [self.spread] if self.spread else [arm for arm in arms if 0 < arm < math.inf]
        place = Decimal(repr(stable(max(arms)))).adjusted() - 1 if arms else None

        def numeral(v: float | None, direction: str) -> str:
            if v is None or v == 1:
                return "" if v is None else "1"
            coarse = place is None or abs(v) < 10.0 ** min(place + DIGITS - 1, 300)
            number = Decimal(repr(stable(v) if coarse else float(v)))
            last = number.adjusted() - 1 if self.kind == "p" else place
            return _round(number, last, direction, self.value)

        middle = numeral(self.value, _TOWARDS.get(self.relation, ROUND_HALF_EVEN))
        return middle, numeral(self.low, ROUND_FLOOR), numeral(self.high, ROUND_CEILING)

    @property
    def text(self) -> str:
        """The rounded value, with its relation."""
        number = f"{self.value:,.0f}" if self.kind == "count" else typeset(self.digits[0])
        return f"{self.relation} {number}".strip()

    @property
    def interval(self) -> str:
        """The rounded interval, as "[low, high]", or nothing."""
        _, low, high = map(typeset, self.digits)
        opening, closing = "(" if low == "−∞" else "[", ")" if high == "∞" else "]"
        return f"{opening}{low}, {high}{closing}" if low else ""

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        implied = self.limits == {"≤": (0, self.value), "≥": (self.value, math.inf)}.get(
            self.relation
        )
        if implied:
            return self.text
        if (
            self.relation == "≤"
            and self.low is not None
            and self.low > 0
            and self.high == self.value
        ):
            return f"{typeset(self.digits[1])} to {typeset(self.digits[2])}"
        return f"{self.text} {self.interval}".strip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Show the number in a notebook as a report would."""
        printer.text(str(self))
