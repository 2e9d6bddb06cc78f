"""An iteration whose draws are given, so that it can be repeated with other draws.

``aim`` does the part that needs no draw, and ``land`` the rest; ``propose`` and ``accept`` are
Local. Given a run's own draws, they have that run's bits. A slot with ``batch.run`` below 0 stays
as it is.
"""

from emstudy.arrays import Array
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Batch, Scratch
from emstudy.engine.forces import charges, perturbed_force, pick, pulls, total_forces
from emstudy.engine.method import GAUSSIAN, MODIFIED, RANDOM, Method
from emstudy.engine.moves import between, clip, jump, move
from emstudy.engine.step import Rule, best_and_farthest, scale_points
from emstudy.simd.jit import kernel
from emstudy.simd.lanes import absolute, anywhere, view, where
from emstudy.simd.streams import draw


def local_draws(method: Method, n: int) -> int:
    """Count the draws that Local takes at the start of an iteration."""
    if not method.local:
        return 0
    return n * method.local_iterations


def move_draws(method: Method, n: int) -> int:
    """Count the draws of the rest of an iteration."""
    m = method.population
    return {"modified": 2 * m, "original": m, "gaussian": 2 * n + m, "random": m * n}[method.name]


@kernel
def next_draws(stream: Array, out: Array) -> None:
    """Fill ``out[block, :, lane]`` from each slot's stream."""
    for block in range(out.shape[0]):
        draw(view(stream)[block], view(out)[block], out.shape[1])


@kernel
def nudge(stream: Array, draws: Array, sizes: Array, share: float, out: Array) -> None:
    """Shift about ``share`` of the draws by up to each slot's size, reflecting at 0 and 1."""
    for block in range(out.shape[0]):
        old = view(draws)[block]
        new = view(out)[block]
        size = view(sizes)[block]
        draw(view(stream)[block], new, out.shape[1])
        for i in range(out.shape[1]):
            shift = where(new[i] < share, size * (new[i] * (2.0 / share) - 1.0), 0.0)
            value = absolute(old[i] + shift)
            value = where(value > 1.0, 2.0 - value, value)
            new[i] = where(value < 1.0, value, old[i])


@kernel
def aim(
    batch: Batch, scratch: Scratch, rule: Rule, scale: float, forces: Array, pull: Array
) -> None:
    """Find the best and the farthest point, every force, and the pulls on the farthest."""
    blocks, m, n, _ = batch.x.shape
    y = view(scratch.y)
    q = view(scratch.charge)
    point = view(scratch.points)[0]
    for block in range(blocks):
        if not anywhere(view(batch.run)[block] >= 0):
            continue
        f = view(batch.f)[block]
        scale_points(view(batch.x)[block], scale, y)
        best, far = best_and_farthest(y, f, point)
        view(batch.best)[block] = best
        view(batch.far)[block] = far
        if rule[0] != RANDOM:
            charges(f, n, q)
            total_forces(y, f, q, view(forces)[block], view(scratch.weights))
        if rule[0] == MODIFIED:
            pick(y, m, far, point)
            pulls(y, f, q, far, point, view(pull)[block])


@kernel
def land(
    batch: Batch,
    scratch: Scratch,
    rule: Rule,
    box: Array,
    scale: float,
    forces: Array,
    pull: Array,
    draws: Array,
    out: Batch,
) -> None:
    """Put the moved points in ``out``, which may be ``batch``, ready for the objective."""
    kind, nu, sigma = rule
    blocks, m, n, _ = batch.x.shape
    y = view(scratch.y)
    point = view(scratch.points)[0]
    result = view(scratch.points)[1]
    for block in range(blocks):
        x = view(batch.x)[block]
        new = view(out.x)[block]
        u = view(draws)[block]
        best = view(batch.best)[block]
        far = view(batch.far)[block]
        run = view(batch.run)[block]
        view(out.skip)[block] = where(run >= 0, best, EVALUATE_NONE)
        if kind == MODIFIED:
            scale_points(x, scale, y)
            pick(y, m, far, point)
            perturbed_force(y, point, view(pull)[block], u, nu, result)
        elif kind == GAUSSIAN:
            pick(x, m, far, point)
            jump(point, u, sigma, box, result)
        for i in range(m):
            view(out.f)[block, i] = view(batch.f)[block, i]
            stays = (best == i) | (run < 0)
            force = view(forces)[block, i]
            if kind == RANDOM:
                for k in range(n):
                    new[i, k] = where(stays, x[i, k], between(box[0, k], box[1, k], u[i * n + k]))
                continue
            if kind == MODIFIED:
                for k in range(n):
                    force[k] = where(far == i, result[k], force[k])
            move(x[i], force, where(stays, 0.0, u[draws.shape[1] - m + i]), box, new[i], n)
            if kind == GAUSSIAN:
                for k in range(n):
                    new[i, k] = where((far == i) & (run >= 0), result[k], new[i, k])


@kernel
def propose(
    batch: Batch,
    draws: Array,
    first: int,
    k: int,
    attempt: int,
    reach: float,
    box: Array,
    trial: Array,
    skip: Array,
) -> None:
    """Make Local's trial for coordinate k, whose draws begin at ``first``."""
    blocks, m, _, _ = batch.x.shape
    for block in range(blocks):
        x = view(batch.x)[block]
        u = view(draws)[block]
        point = view(trial)[block, 0]
        best = view(batch.best)[block]
        if attempt == 1:
            pick(x, m, best, point)
            view(skip)[block] = where(view(batch.run)[block] >= 0, EVALUATE_ALL, EVALUATE_NONE)
        for i in range(m):
            point[k] = where(best == i, x[i, k], point[k])
        length = where(u[first] > 0.5, reach, -reach) * u[first + attempt]
        point[k] = clip(point[k] + length, box[0, k], box[1, k])


@kernel
def accept(batch: Batch, k: int, trial: Array, values: Array, skip: Array) -> None:
    """Keep the trials that improve, and end those runs' attempts at coordinate k."""
    blocks, m, _, _ = batch.x.shape
    for block in range(blocks):
        x = view(batch.x)[block]
        f = view(batch.f)[block]
        value = view(values)[block, 0]
        best = view(batch.best)[block]
        state = view(skip)[block]
        for i in range(m):
            better = (state == EVALUATE_ALL) & (best == i) & (value < f[i])
            f[i] = where(better, value, f[i])
            x[i, k] = where(better, view(trial)[block, 0, k], x[i, k])
            state = where(better, EVALUATE_NONE, state)
        view(skip)[block] = state
