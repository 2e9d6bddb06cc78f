"""A step in a study against a bare loop over it, with a vectorised objective and m = 30."""

import math
import time
import tracemalloc

import numpy as np

import emstudy
from emstudy import em
from tests.helpers import case, study

BOUNDS = np.array([[-600.0, 600.0]] * 2)
RUNS, ITERATIONS, ROUNDS = 30, 1000, 4


def griewank(x):
    return (x[0] * x[0] + x[1] * x[1]) / 4000 + 1 - np.cos(x[0]) * np.cos(x[1] / math.sqrt(2))


def step(x, f, objective, bounds, rng, state, memory=0.1):
    force = em.forces(x, f, em.charges(f, x.shape[1]))
    state["force"] = force + memory * state.get("force", 0)
    x = em.move(x, f, state["force"], bounds, rng)
    return x, objective(x)


KEYS = {
    "problem": {"objective": griewank, "vectorized": True, "bounds": BOUNDS, "minimum": 0},
    "method": {"step": step, "population": 30},
    "epsilon": 1e-300,
}


def bare():
    def objective(x):
        return griewank(x.T)

    for run in range(RUNS):
        rng, state = np.random.default_rng(run), {}
        x = rng.uniform(*BOUNDS.T, (30, 2))
        f = objective(x)
        for _ in range(ITERATIONS):
            x, f = step(x, f, objective, BOUNDS, rng, state)


def whole_study():
    emstudy.run_study(study(**KEYS, runs=RUNS, iterations=ITERATIONS), jobs=1)


def peak_bytes(iterations):
    one = case(**KEYS, iterations=iterations)
    tracemalloc.start()
    one.simulate(range(1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    """A step in a study and in a bare loop: CPU µs an iteration, and peak memory."""
    emstudy.run_study(study(**KEYS), jobs=1)  # compiles
    seconds = {bare: 0.0, whole_study: 0.0}
    for call in [*seconds] * ROUNDS:
        began = time.process_time()
        call()
        seconds[call] += time.process_time() - began
    loop, ours = (total / ROUNDS / RUNS / ITERATIONS * 1e6 for total in seconds.values())
    print(f"bare loop: {loop:.0f}, study: {ours:.0f}, ratio {ours / loop:.2f}")
    for iterations in (1000, 10_000):
        print(f"{iterations:,} iterations: {peak_bytes(iterations) / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
