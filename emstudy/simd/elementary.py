"""exp, log, powers, sin and cos from correctly rounded operations alone.

A library's versions differ in the last bit from one CPU to the next, and EM amplifies a
last bit into a different run. These take and return lanes.
"""

import math
import sys
from fractions import Fraction

import numpy as np

from emstudy.simd.jit import inline, routine
from emstudy.simd.lanes import (
    Lanes,
    absolute,
    anywhere,
    floor,
    from_bits,
    spread,
    take,
    to_bits,
    to_float,
    where,
)

_BITS = 1280


def _odd_series(q: int, sign: int) -> Fraction:
    """Sum arctan(1/q) (sign -1) or artanh(1/q) (sign 1) to about ``_BITS`` bits."""
    total = 0
    term = (1 << _BITS) // q
    k = 0
    while term:
        total += sign**k * (term // (2 * k + 1))
        term //= q * q
        k += 1
    return Fraction(total, 1 << _BITS)


def _split(value: Fraction) -> tuple[float, float, float]:
    """Write a constant as three floats; the first two times an integer below 2^23 are exact."""
    high = Fraction(int(value * 2**28), 2**28)
    middle = Fraction(int((value - high) * 2**58), 2**58)
    return float(high), float(middle), float(value - high - middle)


_EXACT_PI = 16 * _odd_series(5, -1) - 4 * _odd_series(239, -1)
_PI = _split(_EXACT_PI)
_LN2 = _split(2 * _odd_series(3, 1))
_LOG2_E = float(1 / (2 * _odd_series(3, 1)))
_ROUNDER = float(3 << 51)  # adding it rounds to an integer, which the low bits then hold
_MANTISSA = (1 << 52) - 1
_ONE = 1023 << 52
_HUGE = float(1 << 1022)
_FAR = float(1 << 23)
_LEAST_NORMAL = sys.float_info.min
_TWO_THIRDS = 2 / 3, float(Fraction(2, 3) - Fraction(2 / 3))

# For each binary exponent e, the fractional part of 2^e / (2 pi) as two 64-bit words.
_INVERSE_TURN = int((1 << _BITS) / (2 * _EXACT_PI))
_TURNS_HIGH, _TURNS_LOW = (
    np.array(
        [(_INVERSE_TURN >> (_BITS + 1075 - e - bits)) % (1 << 64) for e in range(2048)], np.uint64
    ).view(np.int64)
    for bits in (64, 128)
)

# Taylor coefficients, highest power first, without the leading term.
_EXP = tuple(1 / math.factorial(k) for k in range(14, 0, -1))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, 0, -1))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, 0, -1))
_ARTANH = tuple(1 / (2 * k + 1) for k in range(10, 0, -1))
# The same without the first two terms of exp's series and of artanh's.
_EXP_TAIL = tuple(1 / math.factorial(k) for k in range(15, 1, -1))
_ARTANH_TAIL = tuple(1 / (2 * k + 1) for k in range(13, 1, -1))


@inline
def larger(a: Lanes, b: Lanes) -> Lanes:
    """Take the larger of two values, and ``b`` where either is NaN."""
    return where(a > b, a, b)


@inline
def smaller(a: Lanes, b: Lanes) -> Lanes:
    """Take the smaller of two values, and ``b`` where either is NaN."""
    return where(a < b, a, b)


@inline
def unit_scale(size: Lanes) -> Lanes:
    """Give a power of two that brings ``size`` near 1. Multiplying by it is exact."""
    return from_bits((2046 << 52) - (to_bits(smaller(size, _HUGE)) & (2047 << 52)))


@inline
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Use Horner's rule on the odd and even powers apart, so that the two chains overlap."""
    square = x * x
    odd = spread(coefficients[0])
    even = spread(coefficients[1])
    for k in range(2, len(coefficients), 2):
        odd = odd * square + coefficients[k]
        even = even * square + coefficients[k + 1]
    return odd * x + even


@inline
def _scaled(value: Lanes, rounded: Lanes) -> Lanes:
    """Multiply by 2^k, given k + ``_ROUNDER``. It takes two factors, as 2^k may be no float."""
    biased = to_bits(rounded) - to_bits(spread(_ROUNDER)) + 2046
    half = biased >> 1
    return value * from_bits(half << 52) * from_bits((biased - half) << 52)


@inline
def exp(x: Lanes) -> Lanes:
    """Compute e^x for any x, to a relative error below 4e-16."""
    x = smaller(710.0, larger(-746.0, x))
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2[0]) - k * (_LN2[1] + _LN2[2])
    return _scaled(1.0 + r * _polynomial(r, _EXP), rounded)


@inline
def _binary_form(x: Lanes) -> tuple[Lanes, Lanes]:
    """Write a positive float as 2^k times a mantissa within a factor sqrt 2 of 1."""
    subnormal = x < _LEAST_NORMAL
    bits = to_bits(where(subnormal, x * float(1 << 54), x))
    mantissa = from_bits((bits & _MANTISSA) | _ONE)
    high = mantissa > math.sqrt(2.0)
    k = to_float((bits >> 52) - where(high, 1022, 1023) - where(subnormal, 54, 0))
    return k, where(high, 0.5 * mantissa, mantissa)


@inline
def log(x: Lanes) -> Lanes:
    """Compute ln x for any x, to a relative error below 5e-16. It is NaN below 0."""
    k, mantissa = _binary_form(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    artanh = s + s * (s * s) * _polynomial(s * s, _ARTANH)
    value = k * _LN2[0] + (2.0 * artanh + k * (_LN2[1] + _LN2[2]))
    return where(x > 0.0, where(x < math.inf, value, x), where(x == 0.0, -math.inf, math.nan))


@inline
def _exact_sum(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Give a + b and its rounding error, after Knuth."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inline
def _exact_product(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Give a b and its rounding error, after Dekker."""
    # Multiplying by 2^27 + 1 cuts a mantissa in half.
    wide_a = a * 134217729.0
    wide_b = b * 134217729.0
    a1 = wide_a - (wide_a - a)
    b1 = wide_b - (wide_b - b)
    a2 = a - a1
    b2 = b - b1
    return a * b, ((a1 * b1 - a * b) + a1 * b2 + a2 * b1) + a2 * b2


@inline
def _long_log(x: Lanes) -> tuple[Lanes, Lanes]:
    """Give ln x to about 63 bits, as a sum of two floats. A name with "_low" is such a rest."""
    k, mantissa = _binary_form(x)
    below, below_low = _exact_sum(mantissa, spread(1.0))
    s = (mantissa - 1.0) / below
    back, back_low = _exact_product(s, below)
    s_low = (((mantissa - 1.0) - back) - back_low - s * below_low) / below
    square, square_low = _exact_product(s, s)
    cube, cube_low = _exact_product(square, s)
    term, low = _exact_product(cube, spread(_TWO_THIRDS[0]))
    low += cube * _TWO_THIRDS[1] + (cube_low + square_low * s) * _TWO_THIRDS[0]
    low += 2.0 * (s_low / (1.0 - square) + cube * square * _polynomial(square, _ARTANH_TAIL))
    series, series_low = _exact_sum(2.0 * s, term)
    total, total_low = _exact_sum(k * _LN2[0], series)
    total, rest = _exact_sum(total, k * _LN2[1])
    return _exact_sum(total, low + (series_low + total_low + rest + k * _LN2[2]))


@routine
def power(x: Lanes, y: Lanes) -> Lanes:
    """Compute x^y, to a relative error below 3e-16. A negative x needs a whole y, or gives NaN."""
    size = absolute(x)
    bounded = smaller(1e30, larger(-1e30, y))
    logarithm, logarithm_low = _long_log(size)
    z, z_low = _exact_product(bounded, logarithm)
    z_low = where(absolute(z) < 746.0, z_low + bounded * logarithm_low, 0.0)
    z = smaller(710.0, larger(-746.0, z))
    rounded = z * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r, r_low = _exact_sum(z - k * _LN2[0], z_low - k * (_LN2[1] + _LN2[2]))
    head, head_low = _exact_sum(spread(1.0), r)
    value = _scaled(head + (head_low + r_low * head + r * r * _polynomial(r, _EXP_TAIL)), rounded)
    limit = where(y == 0.0, 1.0, where((size == 0.0) ^ (y > 0.0), math.inf, 0.0))
    value = where((size == 0.0) | (size == math.inf), limit, value)
    negative = where(floor(y) == y, where(floor(0.5 * y) == 0.5 * y, value, -value), math.nan)
    return where((x == x) & (y == y), where(x < 0.0, negative, value), math.nan)


@routine
def _reduce_far(x: Lanes) -> tuple[Lanes, Lanes]:
    """Reduce a large argument in 128-bit fixed point, after Payne and Hanek."""
    exponent = (to_bits(x) >> 52) & 2047
    mantissa = (to_bits(x) & _MANTISSA) | (1 << 52)
    low = take(_TURNS_LOW, exponent)
    a = mantissa >> 32
    b = mantissa & 0xFFFFFFFF
    c = low >> 32
    d = low & 0xFFFFFFFF
    turns = mantissa * take(_TURNS_HIGH, exponent) + a * c + ((a * d) >> 32) + ((b * c) >> 32)
    turns = where(x < 0.0, 0 - turns, turns)
    odd = ((turns + (1 << 62)) >> 63) << 63
    return to_float(turns - odd) * (math.pi / (1 << 32) / (1 << 31)) + 0.0 * x, odd


@inline
def _reduce(x: Lanes) -> tuple[Lanes, Lanes]:
    """Write x as k pi + r with |r| <= pi/2. Return r, and a sign bit that is set for odd k."""
    rounded = x * (1.0 / math.pi) + _ROUNDER
    k = rounded - _ROUNDER
    r = ((x - k * _PI[0]) - k * _PI[1]) - k * _PI[2]
    odd = to_bits(rounded) << 63
    far = absolute(x) > _FAR
    if anywhere(far):
        far_r, far_odd = _reduce_far(x)
        r = where(far, far_r, r)
        odd = where(far, far_odd, odd)
    return r, odd


@inline
def cos(x: Lanes) -> Lanes:
    """Compute cos x for any finite x, to an absolute error below 7e-16."""
    r, odd = _reduce(x)
    return from_bits(to_bits(1.0 + (r * r) * _polynomial(r * r, _COS)) ^ odd)


@inline
def sin(x: Lanes) -> Lanes:
    """Compute sin x for any finite x, to an absolute error below 7e-16."""
    r, odd = _reduce(x)
    return from_bits(to_bits(r + r * (r * r) * _polynomial(r * r, _SIN)) ^ odd)
