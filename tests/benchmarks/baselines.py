"""Modified EM on Griewank, written three ordinary ways, for the engine to be timed against.

Each visits a pair once where its style allows, and uses its library's own exp and cos. None
checks the rank or keeps records, and none is bit-reproducible. Each returns the best values.
"""

import math
import random

import numba
import numpy as np

LOW, HIGH, NU = -600.0, 600.0, 0.25


def _one_run_at_a_time(rng, runs, iterations, x, force, f, q, root, d, best_values):
    """Run on lists as plain Python, or on arrays under numba."""
    m, n = len(f), len(root)
    for run in range(runs):
        for i in range(m):
            for k in range(n):
                x[i][k] = LOW + (HIGH - LOW) * rng.random()
        best = -1
        for iteration in range(iterations + 1):
            for i in range(m):
                if i != best:
                    total, product = 0.0, 1.0
                    for k in range(n):
                        total += x[i][k] * x[i][k]
                        product *= math.cos(x[i][k] * root[k])
                    f[i] = total / 4000 + 1 - product
            best = 0
            for i in range(m):
                if f[i] < f[best]:
                    best = i
            if iteration == iterations:
                break
            far, longest, gaps = 0, -1.0, 0.0
            for i in range(m):
                gaps += f[i] - f[best]
                square = 0.0
                for k in range(n):
                    square += (x[i][k] - x[best][k]) * (x[i][k] - x[best][k])
                    force[i][k] = 0.0
                if square > longest:
                    far, longest = i, square
            for i in range(m):
                q[i] = math.exp(-n * (f[i] - f[best]) / gaps)
            for i in range(m):
                for j in range(i + 1, m):
                    square = 1e-290
                    for k in range(n):
                        d[k] = x[j][k] - x[i][k]
                        square += d[k] * d[k]
                    on_i = on_j = (2.0 * (f[j] < f[i]) - 1.0) * q[i] * q[j] / square
                    if far in (i, j):
                        scale = rng.random()
                        scale = -scale if scale < NU else scale
                        on_i, on_j = (on_i * scale, on_j) if i == far else (on_i, on_j * scale)
                    for k in range(n):
                        force[i][k] += on_i * d[k]
                        force[j][k] += on_j * d[k]
            for i in range(m):
                square = 0.0
                for k in range(n):
                    square += force[i][k] * force[i][k]
                if i != best and square > 0:
                    step = rng.random() / math.sqrt(square)
                    for k in range(n):
                        room = HIGH - x[i][k] if force[i][k] > 0 else x[i][k] - LOW
                        x[i][k] += step * force[i][k] * room
        best_values[run] = f[best]
    return best_values


_compiled = numba.njit(error_model="numpy")(_one_run_at_a_time)


def _workspace(runs, m, n):
    root = 1 / np.sqrt(np.arange(1.0, n + 1))
    return *np.zeros((2, m, n)), *np.zeros((2, m)), root, np.zeros(n), np.zeros(runs)


def python_loop(runs, iterations, m, n, seed=0):
    lists = (array.tolist() for array in _workspace(runs, m, n))
    return _one_run_at_a_time(random.Random(seed), runs, iterations, *lists)


def numba_loop(runs, iterations, m, n, seed=0):
    return _compiled(np.random.default_rng(seed), runs, iterations, *_workspace(runs, m, n))


def numpy_batched(runs, iterations, m, n, seed=0):
    """Batch over runs, with the pair sums as matrix products."""
    rng, rows, root = np.random.default_rng(seed), np.arange(runs), np.sqrt(np.arange(1.0, n + 1))
    x = rng.uniform(LOW, HIGH, (runs, m, n))
    for iteration in range(iterations + 1):
        f = np.einsum("rik,rik->ri", x, x) / 4000 + 1 - np.cos(x / root).prod(axis=2)
        best = f.argmin(axis=1)
        if iteration == iterations:
            break
        gaps = f - f[rows, best, None]
        q = np.exp(-n * gaps / gaps.sum(axis=1, keepdims=True))
        d = x[:, None] - x[:, :, None]
        square = np.einsum("rijk,rijk->rij", d, d)
        far = square[rows, best].argmax(axis=1)
        weight = np.where(f[:, None] < f[:, :, None], q[:, None], -q[:, None]) / (square + 1e-290)
        scale = rng.random((runs, m))
        weight[rows, far] *= np.where(scale < NU, -scale, scale)
        force = (weight[:, :, None] @ d)[:, :, 0]
        step = rng.random((runs, m)) / np.sqrt(np.einsum("rik,rik->ri", force, force))
        step[rows, best] = 0
        x += step[:, :, None] * force * np.where(force > 0, HIGH - x, x - LOW)
    return f[rows, best]
