"""What lies inside the epsilon-optimal set, what contains it, and what one step can reach."""

import math
import sys
from collections.abc import Callable

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.problems.problem import Problem
from emstudy.theory.bounds import Ball
from emstudy.theory.nearest_exit import nearest_exit

_MARGIN = 1e-9  # proofs in floating point leave this much room for rounding


def inner_ball(problem: Problem, epsilon: float) -> Ball | None:
    """Find a ball inside both the set and the box; None with no minimiser, or no room around it."""
    if problem.minimizer is None or not problem.minimum_known:
        return None
    point = problem.minimizer[problem.free]
    box = problem.box
    if problem.curvature:
        reach = math.sqrt(epsilon / problem.curvature)
    elif problem.growth:
        reach = _proved_reach(problem.growth, box, epsilon - _rounding(problem, point))
    else:
        reach = nearest_exit(problem, point, epsilon)

    def centre(radius: float) -> Array:
        return floats(np.clip(point, box[0] + radius, box[1] - radius))

    def fits(radius: float) -> bool:
        return math.hypot(*(centre(radius) - point)) + radius <= reach

    # Near a wall the ball moves inwards, and shrinks to stay within reach of the minimiser.
    low = 0.0
    high = min(reach, float((box[1] - box[0]).min()) / 2)
    for _ in range(60):
        if fits(high):
            low = high
        middle = (low + high) / 2
        if fits(middle):
            low = middle
        else:
            high = middle
    if low > 0:
        proved = problem.curvature or problem.growth
        return Ball(centre(low), low, estimated=not proved)
    return None


def _rounding(problem: Problem, point: Array) -> float:
    """Allow for rounding in f near its minimum: an epsilon below this leaves no ball."""
    excess = abs(float(problem(problem.expand(point))) - problem.minimum)
    return excess + 4 * problem.dimension * sys.float_info.epsilon * abs(problem.minimum)


def _proved_reach(growth: Callable[[float], float], box: Array, epsilon: float) -> float:
    """Solve growth(r) = epsilon from below, going no farther than the box's diagonal."""
    if epsilon <= 0:
        return 0.0
    low = high = math.hypot(*(box[1] - box[0]))
    while growth(low) > epsilon:
        high = low
        low /= 2
    for _ in range(52):
        middle = (low + high) / 2
        if growth(middle) <= epsilon:
            low = middle
        else:
            high = middle
    return low * (1 - _MARGIN)


def enclosing_box(problem: Problem, epsilon: float) -> Array:
    """Give a box that is proved to contain the set: the whole box, where nothing is known."""
    if problem.enclosure is None or problem.minimizer is None:
        return problem.box
    # Rounding in f may admit a point whose exact value is 1e-15 too high.
    radius = problem.enclosure(epsilon + 1e-14) * (1 + _MARGIN)
    point = problem.minimizer[problem.free]
    return floats(np.clip([point - radius, point + radius], *problem.box))


def reach_needed(points: Array, box: Array, target: Array) -> Array:
    """Give, for each point, the least sum of (step / room)^2 that would take it into ``target``.

    Move makes that sum equal to the square of the step length, which is below 1.
    """
    up = np.maximum(target[0] - points, 0)
    down = np.maximum(points - target[1], 0)
    room = np.where(up > 0, box[1] - points, points - box[0])
    share = np.divide(up + down, room, out=np.zeros_like(room), where=up + down > 0)
    return np.asarray((share * share).sum(axis=-1))


def out_of_reach(points: Array, box: Array, target: Array) -> Array:
    """Tell which points no force whatever could move into ``target`` in one step."""
    return reach_needed(points, box, target) > 1 + _MARGIN


def confined(points: Array, target: Array) -> bool:
    """Tell whether all points share a coordinate that ``target`` lacks. No force can change it."""
    shared = (points == points[0]).all(axis=0)
    outside = (points[0] < target[0]) | (points[0] > target[1])
    return bool((shared & outside).any())


def crossings(starts: Array, ends: Array, target: Array) -> tuple[Array, Array]:
    """Give the fractions at which segments enter and leave ``target``; a miss reverses them."""
    with np.errstate(all="ignore"):
        a = (target[0] - starts) / (ends - starts)
        b = (target[1] - starts) / (ends - starts)
    still = ends == starts
    within = (target[0] <= starts) & (starts <= target[1])
    enter = np.where(still, np.where(within, 0.0, np.inf), np.minimum(a, b)).max(axis=1)
    leave = np.where(still, 1.0, np.maximum(a, b)).min(axis=1)
    return np.maximum(enter - _MARGIN, 0.0), np.minimum(leave + _MARGIN, 1.0)
