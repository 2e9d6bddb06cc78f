"""The type of a NumPy array, and the layout that compiled code expects of one."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def floats(values: ArrayLike) -> Array:
    """Copy values into the kind of array that kernels take."""
    return np.array(values, dtype=np.float64, order="C")
