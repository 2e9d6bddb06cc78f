"""Batched steps against the engine, against the same runs one at a time, and against evosax.

evosax is no dependency. To time it, install it anywhere and name that Python in EVOSAX_PYTHON.
"""

import os
import subprocess
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from emstudy import batch
from tests.benchmarks.timing import one_core
from tests.helpers import case

SIZES = [(2, 30, 512), (10, 50, 128)]  # n, m and runs
ITERATIONS = 300
ROUNDS = 5
PLAIN_RUNS = 8


def force_memory(x, f, objective, bounds, rng, state, memory=0.5, nu=0.25):
    force = batch.perturbed_forces(x, f, batch.charges(f, x.shape[-1]), nu, rng)
    state["force"] = force + memory * state.get("force", 0)
    x = batch.move(x, f, state["force"], bounds, rng)
    return x, batch.evaluate(x, f, objective)


def plain_de(x, f, objective, bounds, rng, state, weight=0.5, crossover=0.9):
    """The runs of `de`, one at a time."""
    m, n = x.shape
    lower, upper = bounds.T
    others = 1 + rng.random((m, m - 1)).argsort(axis=1)[:, :3]
    a, b, c = x[(np.arange(m) + others.T) % m]
    crossed = rng.random((m, n)) < crossover
    crossed[np.arange(m), rng.integers(n, size=m)] = True
    trial = np.where(crossed, a + weight * (b - c), x)
    outside = (trial < lower) | (trial > upper)
    trial = np.where(outside, rng.uniform(lower, upper, (m, n)), trial)
    values = objective(trial)
    better = values <= f
    return np.where(better[:, None], trial, x), np.where(better, values, f)


METHODS = {
    "modified": {"name": "modified"},
    "force memory": {"step": force_memory, "batch": True},
    "pso": {"name": "pso"},
    "de": {"name": "de"},
    "de as a plain step": {"step": plain_de},
}


def griewank(method, n, m, iterations):
    """Make a case whose runs all go to the limit."""
    problem = {"name": "griewank", "dimension": n}
    made = case(
        problem=problem, method=method | {"population": m}, iterations=iterations, stop=False
    )
    made.simulate(range(2))  # compiles
    return made


def ours(made, runs):
    began = time.process_time()
    made.simulate(range(runs))
    return (time.process_time() - began) / runs


def start_evosax(n, m, runs):
    """Start evosax in its own process, and wait until it has compiled."""
    script = Path(__file__).with_name("evosax_swarm.py")
    words = [os.environ["EVOSAX_PYTHON"], "-P", script, *map(str, (n, m, runs, ITERATIONS))]
    process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    process.stdout.readline()
    return process


def theirs(process):
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(n, m, runs):
    timers = {}
    for name, method in METHODS.items():
        count = PLAIN_RUNS if method.get("step") is plain_de else runs
        timers[name] = partial(ours, griewank(method, n, m, ITERATIONS), count)
    process = None
    if "EVOSAX_PYTHON" in os.environ:
        process = start_evosax(n, m, runs)
        timers["evosax's PSO"] = partial(theirs, process)
    seconds = {name: [] for name in timers}
    for _ in range(ROUNDS):
        for name, timer in timers.items():
            seconds[name].append(timer())
    if process:
        process.communicate()
    for name, times in seconds.items():
        print(f"n = {n}, m = {m}, {name}: {np.median(times) / ITERATIONS * 1e6:.2f}")


def peak_megabytes(n, m, runs, iterations):
    made = griewank(METHODS["force memory"], n, m, iterations)
    tracemalloc.start()
    made.optimizer.run(range(runs))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    """Batched steps: CPU µs for an iteration of a run, with all checks on, and peak memory."""
    with one_core():
        for size in SIZES:
            compare(*size)
    for n, m, runs, iterations in [(2, 30, 256, 100), (2, 30, 256, 2000), (100, 500, 16, 3)]:
        peak = peak_megabytes(n, m, runs, iterations)
        print(f"n = {n}, m = {m}, {runs} runs of {iterations:,} iterations: {peak:.1f} MB")


if __name__ == "__main__":
    main()
