"""Where one step can take each point of a given population.

These kernels feed the one-step probability. Here the lanes hold independent samples for one
population. ``out`` has the shape of a batch's points, and is filled whole.
"""

from emstudy.arrays import Array
from emstudy.engine.batch import Scratch
from emstudy.engine.forces import charges, perturbed_force, pick, pulls, total_forces
from emstudy.engine.method import GAUSSIAN
from emstudy.engine.moves import between, jump, move
from emstudy.engine.step import Rule, best_and_farthest, scale_points
from emstudy.simd.jit import kernel
from emstudy.simd.lanes import floor, lane, spread, view
from emstudy.simd.streams import draw


@kernel
def survey(
    points: Array, values: Array, scratch: Scratch, box: Array, scale: float, ends: Array
) -> tuple[int, int]:
    """Find where a step of length 1 would take each point; return the best and the farthest.

    ``scratch`` is left ready for ``sample_perturbed``.
    """
    x = view(points)
    f = view(values)
    y = view(scratch.y)
    q = view(scratch.charge)
    force = view(scratch.force)
    point = view(scratch.points)[0]
    m, n = x.shape
    scale_points(x, scale, y)
    best, far = best_and_farthest(y, f, point)
    charges(f, n, q)
    total_forces(y, f, q, force, view(scratch.weights))
    for i in range(m):
        move(x[i], force[i], spread(1.0), box, view(ends)[i], n)
    pick(y, m, far, point)
    pulls(y, f, q, far, point, view(scratch.pull))
    return lane(best, 0), lane(far, 0)


@kernel
def sample_perturbed(
    point: Array, scratch: Scratch, rule: Rule, box: Array, stream: Array, out: Array
) -> None:
    """Draw new positions of the perturbed point."""
    kind, nu, sigma = rule
    x = view(point)
    draws = view(scratch.draws)
    pull = view(scratch.pull)
    scaled = view(scratch.points)[0]
    force = view(scratch.points)[1]
    for sample in range(out.shape[1]):
        if kind == GAUSSIAN:
            draw(view(stream), draws, 2 * x.shape[0])
            jump(x, draws, sigma, box, view(out)[0, sample])
        else:
            draw(view(stream), draws, pull.shape[0])
            perturbed_force(view(scratch.y), scaled, pull, draws, nu, force)
            draw(view(stream), draws, 1)
            move(x, force, draws[0], box, view(out)[0, sample], x.shape[0])


@kernel
def sample_segment(
    start: Array, end: Array, count: float, strata: Array, stream: Array, out: Array
) -> None:
    """Draw a point in each of the given strata of a segment that is cut into ``count``."""
    for sample in range(out.shape[1]):
        point = view(out)[0, sample]
        draw(view(stream), point, 1)
        fraction = (view(strata)[sample] + point[0]) / count
        for k in range(start.size):
            point[k] = start[k] + fraction * (end[k] - start[k])


@kernel
def sample_grid(box: Array, sides: Array, cells: Array, stream: Array, out: Array) -> None:
    """Draw a point in each of the given cells of a grid with ``sides[k]`` cells along k."""
    for sample in range(out.shape[1]):
        point = view(out)[0, sample]
        cell = view(cells)[sample]
        draw(view(stream), point, sides.size)
        for k in range(sides.size):
            rest = floor(cell / sides[k])
            fraction = (cell - rest * sides[k] + point[k]) / sides[k]
            point[k] = between(box[0, k], box[1, k], fraction)
            cell = rest
