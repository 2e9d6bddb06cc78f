"""Finding local minima outside B, by short descents from uniform points.

Each descent is a (1 + 1) evolution strategy with Rechenberg's one-fifth rule. A method that
always hits from a uniform start never shows where such minima lie.
"""

import numpy as np

from emstudy.arrays import Array
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.theory.hard_starts.shapes import placed

_DESCENTS = 24
_FIRST_STEPS = (0.1, 0.001)  # of the box: long ones reach deep wells, and short ones the nearest
# With these factors, a step keeps its length where one trial in five improves.
_GROWTH = 1.5
_DECAY = 0.9
_APART = 1e-3  # of the box; nearer ends count as one minimum
_DEEPEST = 3


def _descend(problem: Problem, rng: np.random.Generator) -> tuple[Array, Array]:
    """Give the ends of the descents, as shares of the box, and their values."""
    dimension = problem.box.shape[1]
    places = rng.random((_DESCENTS, dimension))
    values = evaluate(problem.objective, placed(problem, places))
    values = np.where(np.isnan(values), np.inf, values)
    steps = np.resize(_FIRST_STEPS, _DESCENTS)
    for _ in range(min(400, 60 + 40 * dimension)):
        moves = steps[:, None] * (2 * rng.random(places.shape) - 1)
        trials = np.clip(places + moves, 0, 1)
        found = evaluate(problem.objective, placed(problem, trials))
        better = found < values
        places[better] = trials[better]
        values[better] = found[better]
        steps = np.minimum(1.0, steps * np.where(better, _GROWTH, _DECAY))
    return places, values


def poor_minima(problem: Problem, epsilon: float, rng: np.random.Generator) -> list[Array]:
    """Give the deepest few minima outside B and the shallowest, as shares of the box."""
    places, values = _descend(problem, rng)
    distinct: list[Array] = []
    for index in np.argsort(values, kind="stable"):
        if values[index] - problem.minimum <= epsilon:
            continue
        if all(np.abs(places[index] - other).max() > _APART for other in distinct):
            distinct.append(places[index])
    chosen = distinct[:_DEEPEST]
    if len(distinct) > _DEEPEST:
        chosen.append(distinct[-1])
    return chosen
