"""One iteration's CalcF and Move, for each of the four methods.

The order of draws is part of every published seed. An iteration takes, from its run's stream:

    modified   m for the perturbed point's forces, then m step lengths
    original   m step lengths
    gaussian   2n for the normal step, then m step lengths
    random     n for each of the m points

Draw i belongs to point i. Those of a point that needs none are drawn and not used.
"""

from emstudy.arrays import Array
from emstudy.engine.batch import Batch, Scratch
from emstudy.engine.forces import (
    charges,
    perturbed_force,
    pick,
    pulls,
    squared_distance,
    total_forces,
)
from emstudy.engine.method import GAUSSIAN, MODIFIED, RANDOM
from emstudy.engine.moves import between, jump, move
from emstudy.simd.jit import inline, kernel, routine
from emstudy.simd.lanes import Grid, Lanes, anywhere, spread, view, where
from emstudy.simd.streams import draw

Rule = tuple[int, float, float]


@inline
def scale_points(x: Grid, scale: float, y: Grid) -> None:
    """Bring the points to the scale on which distances are measured."""
    for k in range(x.shape[1]):
        for i in range(x.shape[0]):
            y[i, k] = x[i, k] * scale


@routine
def best_and_farthest(y: Grid, f: Grid, point: Grid) -> tuple[Lanes, Lanes]:
    """Find the best point and, by equation (7), the perturbed one. Ties go to the lowest index."""
    m = f.shape[0]
    best = spread(0)
    value = f[0]
    for i in range(1, m):
        better = f[i] < value
        best = where(better, i, best)
        value = where(better, f[i], value)
    pick(y, m, best, point)
    far = spread(0)
    distance = spread(-1.0)
    for i in range(m):
        square = where(best == i, -1.0, squared_distance(y[i], point))
        farther = square > distance
        far = where(farther, i, far)
        distance = where(farther, square, distance)
    return best, far


@inline
def _put(point: Grid, index: Lanes, m: int, points: Grid) -> None:
    for k in range(points.shape[1]):
        value = point[k]
        for i in range(m):
            points[i, k] = where(index == i, value, points[i, k])


@routine
def _redraw(x: Grid, best: Lanes, stream: Grid, draws: Grid, box: Array) -> None:
    m, n = x.shape
    for i in range(m):
        draw(stream, draws, n)
        for k in range(n):
            x[i, k] = where(best == i, x[i, k], between(box[0, k], box[1, k], draws[k]))


@routine
def _move_all(x: Grid, force: Grid, best: Lanes, draws: Grid, box: Array) -> None:
    m, n = x.shape
    for i in range(m):
        length = where(best == i, 0.0, draws[i])
        if n == 2:  # the same call, for the compiler to unroll
            move(x[i], force[i], length, box, x[i], 2)
        else:
            move(x[i], force[i], length, box, x[i], n)


@kernel
def step(batch: Batch, scratch: Scratch, rule: Rule, box: Array, scale: float) -> None:
    """Move every run's points. ``batch.best`` and ``batch.far`` must be current."""
    kind, nu, sigma = rule
    blocks, m, n, _ = batch.x.shape
    y = view(scratch.y)
    force = view(scratch.force)
    q = view(scratch.charge)
    pull = view(scratch.pull)
    draws = view(scratch.draws)
    point = view(scratch.points)[0]
    result = view(scratch.points)[1]
    for block in range(blocks):
        if not anywhere(view(batch.run)[block] >= 0):
            continue
        x = view(batch.x)[block]
        f = view(batch.f)[block]
        stream = view(batch.stream)[block]
        best = view(batch.best)[block]
        far = view(batch.far)[block]
        if kind == RANDOM:
            _redraw(x, best, stream, draws, box)
            continue
        scale_points(x, scale, y)
        charges(f, n, q)
        total_forces(y, f, q, force, view(scratch.weights))
        if kind == MODIFIED:
            pick(y, m, far, point)
            pulls(y, f, q, far, point, pull)
            draw(stream, draws, m)
            perturbed_force(y, point, pull, draws, nu, result)
            _put(result, far, m, force)
        elif kind == GAUSSIAN:
            pick(x, m, far, point)
            draw(stream, draws, 2 * n)
            jump(point, draws, sigma, box, result)
        draw(stream, draws, m)
        _move_all(x, force, best, draws, box)
        if kind == GAUSSIAN:
            _put(result, far, m, x)


@kernel
def locate(batch: Batch, scratch: Scratch, scale: float) -> None:
    """Bring ``batch.best`` and ``batch.far`` up to date."""
    y = view(scratch.y)
    point = view(scratch.points)[0]
    for block in range(batch.x.shape[0]):
        if anywhere(view(batch.run)[block] >= 0):
            scale_points(view(batch.x)[block], scale, y)
            best, far = best_and_farthest(y, view(batch.f)[block], point)
            view(batch.best)[block] = best
            view(batch.far)[block] = far
