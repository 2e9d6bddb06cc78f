"""Numbers as short text, for the data inside a report's page."""

import math
import string

import numpy as np
from numpy.typing import ArrayLike

_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"


def rounded(value: float, digits: int) -> float | None:
    """Keep so many significant digits. Give None for what JSON cannot hold."""
    short = float(f"{value:.{digits}g}")
    return short if math.isfinite(short) else None


def pack(numbers: ArrayLike) -> str:
    """Write the differences between neighbours in the Base64 VLQ of source maps.

    Examples
    --------
    >>> pack([0, 1, 0, 16])
    'ACDgB'
    """
    text = []
    for step in np.diff(np.asarray(numbers, np.int64).ravel(), prepend=0).tolist():
        rest = 2 * abs(step)
        if step < 0:  # the lowest bit holds the sign
            rest += 1
        while rest >= 32:
            text.append(_DIGITS[32 + rest % 32])
            rest //= 32
        text.append(_DIGITS[rest])
    return "".join(text)
