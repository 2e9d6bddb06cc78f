"""A score for how near a point is to the epsilon-optimal set.

Let g = (f - minimum) / epsilon, and u = (distance to the minimiser / radius)^2, where the ball of
that radius holds the set. A hit scores 0. Any other point of the ball scores (g - u) / (1 - u),
and the points outside come after those, in order of u. So a falling score leads into the ball,
past the local minima outside it, and does not favour a well for lying near its centre. With an
infinite radius the score is g.
"""

import math

from emstudy.arrays import Array
from emstudy.simd.elementary import smaller
from emstudy.simd.jit import kernel
from emstudy.simd.lanes import spread, view, where

_OUTSIDE = 1e100  # a score from here up is of a point outside the ball

Target = tuple[float, float, float]  # the minimum, epsilon and the radius


@kernel
def score(x: Array, f: Array, target: Target, centre: Array, each: Array, lowest: Array) -> None:
    """Turn NaN in ``f`` to +inf, score each point, and find each population's lowest score."""
    minimum, epsilon, radius = target
    blocks, m, n, _ = x.shape
    inverse = 1.0 / radius
    for block in range(blocks):
        points = view(x)[block]
        values = view(f)[block]
        least = spread(math.inf)
        for i in range(m):
            values[i] = smaller(values[i], math.inf)
            gap = values[i] - minimum
            u = spread(0.0)
            for k in range(n):
                offset = (points[i, k] - centre[k]) * inverse
                u += offset * offset
            inside = smaller((gap / epsilon - u) / (1.0 - u), _OUTSIDE)
            value = where(gap <= epsilon, 0.0, where(u < 1.0, inside, _OUTSIDE * u))
            view(each)[block, i] = value
            least = smaller(value, least)
        view(lowest)[block] = least
