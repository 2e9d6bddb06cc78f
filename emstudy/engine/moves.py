"""The ways in which one point gets a new position."""

import math

from emstudy.arrays import Array
from emstudy.simd.elementary import cos, larger, log, smaller, unit_scale
from emstudy.simd.jit import inline, routine
from emstudy.simd.lanes import Grid, Lanes, absolute, floor, spread, sqrt, where


@inline
def clip(x: Lanes, lower: float, upper: float) -> Lanes:
    """Keep a coordinate in the box, which rounding alone could make it leave."""
    return smaller(larger(x, lower), upper)


@inline
def between(lower: float, upper: float, fraction: Lanes) -> Lanes:
    """Give the coordinate that lies a fraction of the way across the box."""
    return clip(lower + fraction * (upper - lower), lower, upper)


@inline
def move(x: Grid, force: Grid, length: Lanes, box: Array, out: Grid, n: int) -> None:
    """Algorithm 3, lines 4-11. A point with no force, or a length of 0, stays exactly."""
    size = absolute(force[0])
    for k in range(1, n):
        size = larger(absolute(force[k]), size)
    scale = unit_scale(size)
    square = spread(0.0)
    for k in range(n):
        square += (force[k] * scale) * (force[k] * scale)
    step = where(size > 0.0, length / sqrt(square), 0.0)
    for k in range(n):
        room = where(force[k] > 0.0, box[1, k] - x[k], x[k] - box[0, k])
        out[k] = clip(x[k] + step * (force[k] * scale) * room, box[0, k], box[1, k])


@routine
def jump(x: Grid, draws: Grid, sigma: float, box: Array, out: Grid) -> None:
    """Section 3.2's remark: a normal step (Box-Muller, 2n draws), reflected at the walls."""
    for k in range(box.shape[1]):
        normal = sqrt(-2.0 * log(1.0 - draws[2 * k])) * cos(2.0 * math.pi * draws[2 * k + 1])
        place = (x[k] - box[0, k]) / (box[1, k] - box[0, k]) + sigma * normal
        place -= 2.0 * floor(0.5 * place)
        out[k] = between(box[0, k], box[1, k], where(place > 1.0, 2.0 - place, place))
