"""The equations for many runs, against those of em.py for one."""

import hashlib

import numpy as np
import pytest

from emstudy import batch, em
from emstudy.methods.step.streams import Streams
from emstudy.simd.streams import bit_generator

RUNS = 11


def populations(m, n, size):
    """Make ordinary runs, and some with ties, coincident points and an infinite value."""
    rng = np.random.default_rng([m, n])
    x = size * rng.uniform(-1, 1, (RUNS, m, n))
    f = rng.uniform(-2, 2, (RUNS, m))
    f[1] = 3.0
    x[2, -1] = x[2, 0]
    f[3, -1] = np.inf
    x[4] = x[4, 0]
    return x, f, size * np.array([[-1.0, 1.0]] * n)


def generators():
    return Streams(5, range(RUNS)), [np.random.Generator(bit_generator(5, r)) for r in range(RUNS)]


def agree(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-12 * np.abs(other).max())


@pytest.mark.parametrize("size", [1e-60, 1.0, 1e60])
@pytest.mark.parametrize(("m", "n"), [(1, 2), (2, 1), (7, 2), (6, 3), (9, 10)])
def test_each_equation_agrees_with_the_plain_one(m, n, size):
    x, f, bounds = populations(m, n, size)
    before = x.copy(), f.copy()
    streams, plain = generators()
    each = range(RUNS)
    q = batch.charges(f, n)
    agree(q, [em.charges(f[r], n) for r in each])
    agree(batch.component_forces(x, f, q), [em.component_forces(x[r], f[r], q[r]) for r in each])
    agree(batch.forces(x, f, q), [em.forces(x[r], f[r], q[r]) for r in each])
    assert batch.perturbed_point(x, f).tolist() == [em.perturbed_point(x[r], f[r]) for r in each]
    force = batch.perturbed_forces(x, f, q, 0.3, streams)
    agree(force, [em.perturbed_forces(x[r], f[r], q[r], 0.3, plain[r]) for r in each])
    moved = batch.move(x, f, force, bounds, streams)
    agree(moved, [em.move(x[r], f[r], force[r], bounds, plain[r]) for r in each])

    def total(points):
        return points.sum(axis=-1)

    agree(batch.evaluate(moved, f, total), [em.evaluate(moved[r], f[r], total) for r in each])
    assert np.array_equal(x, before[0])
    assert np.array_equal(f, before[1])


def test_the_bits_are_the_same_on_any_cpu():
    x, f, bounds = populations(7, 3, 1.0)
    streams, _ = generators()
    force = batch.perturbed_forces(x, f, batch.charges(f, 3), 0.25, streams)
    moved = batch.move(x, f, force, bounds, streams)
    assert hashlib.sha256(moved.astype("<f8").tobytes()).hexdigest()[:16] == "c055680782630d7f"


def test_arrays_of_another_shape_are_refused():
    x, f, bounds = populations(4, 2, 1.0)
    with pytest.raises(ValueError, match="Give the method batch = true"):
        batch.charges(f[0], 2)
    with pytest.raises(ValueError, match=r"q has shape \(11, 3\)"):
        batch.forces(x, f, f[:, :3])
    with pytest.raises(ValueError, match="bounds has shape"):
        batch.move(x, f, x, bounds[:1], generators()[0])
