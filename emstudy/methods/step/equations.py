"""The engine's equations on arrays whose first axis is the run: the work of ``emstudy.batch``.

Each kernel copies a block of runs into lanes, calls the engine, and copies the result back.
Arrays must be of floats, in C order and of matching shapes.
"""

from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine import forces as engine
from emstudy.engine import moves
from emstudy.engine.batch import Scratch
from emstudy.engine.step import best_and_farthest, scale_points
from emstudy.simd.elementary import larger, unit_scale
from emstudy.simd.jit import direct, kernel, routine
from emstudy.simd.lanes import WIDTH, Grid, Lanes, absolute, allocate, lane, spread, view, where
from emstudy.simd.transposing import transpose

_NO_DRAWS = np.zeros((0, 0))


class _Block(NamedTuple):
    """Room for one block's arguments."""

    x: Array
    force: Array
    f: Array


@lru_cache(maxsize=4)
def _room(m: int, n: int, thread: int) -> tuple[_Block, Scratch]:
    """Keep work space between calls, apart for each thread."""
    return _Block(allocate(m, n), allocate(m, n), allocate(m)), Scratch.sized(m, n)


@routine
def _load(rows: Array, first: int, lanes: Array) -> None:
    """Copy runs into lanes, from run ``first`` on. Spare lanes keep what they held."""
    source = rows.reshape((rows.shape[0], rows.size // rows.shape[0]))
    transpose(source[first:], lanes.reshape((lanes.size // WIDTH, WIDTH)))


@routine
def _store(lanes: Array, first: int, rows: Array) -> None:
    """Copy lanes back to the runs from ``first`` on."""
    target = rows.reshape((rows.shape[0], rows.size // rows.shape[0]))
    transpose(lanes.reshape((lanes.size // WIDTH, WIDTH)), target[first:])


@routine
def _scaled(x: Grid, y: Grid) -> Lanes:
    """Bring each run's points to a size of about 1, by a power of two, and give that power."""
    size = spread(0.0)
    for i in range(x.shape[0]):
        for k in range(x.shape[1]):
            size = larger(absolute(x[i, k]), size)
    scale = unit_scale(size)
    scale_points(x, scale, y)
    return scale


@direct
@kernel
def _charges(f: Array, n: float, block: _Block, scratch: Scratch, out: Array) -> None:
    for first in range(0, f.shape[0], WIDTH):
        _load(f, first, block.f)
        engine.charges(view(block.f), n, view(scratch.charge))
        _store(scratch.charge, first, out)


@direct
@kernel
def _farthest(x: Array, f: Array, block: _Block, scratch: Scratch, out: Array) -> None:
    for first in range(0, x.shape[0], WIDTH):
        _load(x, first, block.x)
        _load(f, first, block.f)
        _scaled(view(block.x), view(scratch.y))
        _, far = best_and_farthest(view(scratch.y), view(block.f), view(scratch.points)[0])
        for slot in range(min(WIDTH, x.shape[0] - first)):
            out[first + slot] = lane(far, slot)


@direct
@kernel
def _forces(
    x: Array,
    f: Array,
    q: Array,
    draws: Array,
    nu: float,
    block: _Block,
    scratch: Scratch,
    out: Array,
) -> None:
    runs, m, n = x.shape
    y = view(scratch.y)
    values = view(block.f)
    charge = view(scratch.charge)
    force = view(scratch.force)
    point = view(scratch.points)[0]
    perturbed = view(scratch.points)[1]
    for first in range(0, runs, WIDTH):
        _load(x, first, block.x)
        _load(f, first, block.f)
        _load(q, first, scratch.charge)
        scale = _scaled(view(block.x), y)
        engine.total_forces(y, values, charge, force, view(scratch.weights))
        far = spread(-1)
        if draws.size:
            _load(draws, first, scratch.draws)
            _, far = best_and_farthest(y, values, point)
            engine.pick(y, m, far, point)
            engine.pulls(y, values, charge, far, point, view(scratch.pull))
            engine.perturbed_force(y, point, view(scratch.pull), view(scratch.draws), nu, perturbed)
        # The engine leaves out the scale and a point's own charge, which a step may need.
        for i in range(m):
            for k in range(n):
                total = where(far == i, perturbed[k], force[i, k])
                view(block.force)[i, k] = total * charge[i] * scale
        _store(block.force, first, out)


@direct
@kernel
def _move(x: Array, force: Array, lengths: Array, box: Array, block: _Block, out: Array) -> None:
    runs, m, n = x.shape
    points = view(block.x)
    for first in range(0, runs, WIDTH):
        _load(x, first, block.x)
        _load(force, first, block.force)
        _load(lengths, first, block.f)
        for i in range(m):
            moves.move(points[i], view(block.force)[i], view(block.f)[i], box, points[i], n)
        _store(block.x, first, out)


def charges(f: Array, n: float) -> Array:
    """Give the charges of equation (3)."""
    out = np.empty(f.shape)
    _charges(f, n, *_room(f.shape[1], 1, get_ident()), out)
    return out


def farthest(x: Array, f: Array) -> Array:
    """Give the index of equation (7)."""
    out = np.empty(len(x), np.int64)
    _farthest(x, f, *_room(x.shape[1], x.shape[2], get_ident()), out)
    return out


def forces(x: Array, f: Array, q: Array, draws: Array | None, nu: float) -> Array:
    """Give the forces of equation (5) or, with draws, those of equation (8)."""
    out = np.empty(x.shape)
    block, scratch = _room(x.shape[1], x.shape[2], get_ident())
    _forces(x, f, q, _NO_DRAWS if draws is None else draws, nu, block, scratch, out)
    return out


def move(x: Array, force: Array, lengths: Array, box: Array) -> Array:
    """Give the points after Algorithm 3."""
    out = np.empty(x.shape)
    block, _ = _room(x.shape[1], x.shape[2], get_ident())
    _move(x, force, lengths, box, block, out)
    return out
