"""Speed and memory: `make bench`, or some parts, as in `make bench ARGS="engine start"`."""

import argparse
import math
import os
import platform
import subprocess
import time
from functools import cache, partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, for the baseline's products

import numba
import numpy as np

import emstudy
from emstudy.core.lanes import WIDTH
from tests.benchmarks import arithmetic, baselines
from tests.benchmarks.timing import (
    engine_seconds,
    fastest,
    griewank_study,
    one_core,
    whole_command,
)
from tests.helpers import COMMAND, ROOT, case

# By (n, m): the runs of a whole command, and the aims against the numba loop and NumPy.
SIZES = {(2, 30): (200_000, 6, 25), (10, 50): (20_000, 4, 12)}


@cache
def baseline_seconds(n, m):
    """Give each baseline's seconds for one iteration of one run, at its best batch size."""

    def each(function, runs, iterations):
        return fastest(partial(function, runs, iterations, m, n)) / runs / iterations

    return {
        "plain Python": each(baselines.python_loop, 1, 100),
        "batched NumPy": min(each(baselines.numpy_batched, r, 100) for r in (8, 16, 32, 64, 256)),
        "numba loop": each(baselines.numba_loop, 32, 1000),
    }


def engine():
    """The engine beside the baselines, in µs for one iteration of one run, on one core."""
    with one_core():
        for n, m in SIZES:
            ours = engine_seconds(256, 1000, m, n) / 256_000
            print(f"n = {n}, m = {m}: engine {ours * 1e6:.3g}")
            for name, seconds in baseline_seconds(n, m).items():
                print(f"  {name} {seconds * 1e6:.4g}: {seconds / ours:.1f} times the engine's")


def command():
    """The whole of `emstudy run`, report included, on one core and with two workers."""
    whole_command(griewank_study(8, 30, 2), "--jobs", 1)  # compiles
    for (n, m), (runs, *aims) in SIZES.items():
        with one_core():
            others = baseline_seconds(n, m)
            one = whole_command(griewank_study(runs, m, n), "--jobs", 1)
        two = whole_command(griewank_study(runs, m, n), "--jobs", 2)
        ours = one.seconds / one.iterations
        print(f"n = {n}, m = {m}, {runs:,} runs: {one.seconds:.1f} s, {ours * 1e6:.3g} µs")
        for name, aim in zip(("numba loop", "batched NumPy"), aims, strict=True):
            print(f"  against the {name}: {others[name] / ours:.2f} times (aim {aim})")
        print(
            f"  two workers: {two.seconds:.1f} s, {one.seconds / two.seconds:.2f} times (aim 1.8)"
        )


def start():
    """`emstudy --help`."""
    seconds = fastest(partial(subprocess.run, [*COMMAND, "--help"], capture_output=True))
    print(f"{seconds:.2f} s (aim 0.5)")


def scaling():
    """The engine's time with one size raised tenfold, from 256 runs, 200 iterations, m 30, n 2."""
    usual = {"runs": 256, "iterations": 200, "m": 30, "n": 2}
    with one_core():
        seconds = engine_seconds(**usual)
        for key, value in usual.items():
            ratio = engine_seconds(**usual | {key: 10 * value}) / seconds
            print(f"{key} = {10 * value}: {ratio:.1f} times (m²n law: {100 if key == 'm' else 10})")


def memory():
    """A million runs of one case, three ε, report included: the peak of all processes together."""
    for jobs in (1, 2):
        found = whole_command(griewank_study(1_000_000, 30, 2, iterations=50), "--jobs", jobs)
        print(f"--jobs {jobs}: {found.peak / 1e9:.2f} GB (aim 1)")


def pairs():
    """The pair loop beside the core's arithmetic limit, in ns for one pair of eight runs."""
    with one_core():
        for n, m in SIZES:
            seconds, (limit, unit) = arithmetic.pair_seconds(m, n), arithmetic.limit_seconds(n)
            share = seconds * m * (m - 1) / 2 / WIDTH / (engine_seconds(256, 200, m, n) / 51_200)
            print(
                f"n = {n}, m = {m}: {seconds * 1e9:.1f}, limit {limit * 1e9:.1f} ({unit}): "
                f"{seconds / limit:.2f} times. It is {share:.0%} of the engine's time."
            )


def transition():
    """Time to a given standard error, by transition_probability and by repeating whole steps."""
    repeats, steps = 200, 200_000
    for seed, epsilon in ((0, 1.0), (1, 1.0), (2, 0.1), (3, 0.1)):
        points = np.random.default_rng(seed).uniform(-600, 600, (30, 2))
        problem = {"name": "griewank", "start": points}
        whole = case(problem=problem, method="modified", iterations=1, epsilon=epsilon)
        measure = partial(emstudy.transition_probability, whole.problem, points, epsilon)
        with one_core():
            step = fastest(lambda: whole.search(range(steps), rank=False).finish()) / steps  # noqa: B023
            measure(rng=repeats)
            began = time.perf_counter()
            found = [measure(rng=rng).estimate for rng in range(repeats)]
            seconds = (time.perf_counter() - began) / repeats
        rho, variance = np.mean(found), np.var(found, ddof=1)
        gain = step * rho * (1 - rho) / variance / seconds
        print(f"population {seed}, ε = {epsilon}: ρ = {rho:.3g}, {gain:.0f} times sooner (aim 10)")


def study():
    """The Griewank study on every core, with and without rho_state."""
    text = (ROOT / "studies" / "griewank.toml").read_text()
    without, whole = (whole_command(head + text).seconds for head in ("rho_state = false\n", ""))
    print(f"{whole:.1f} s; rho_state adds {whole / without - 1:.0%} (aim 20%)")


def _griewank(x):
    return (x[0] * x[0] + x[1] * x[1]) / 4000 + 1 - np.cos(x[0]) * np.cos(x[1] / math.sqrt(2))


def objective():
    """Griewank as a user's function, n = 2 and m = 30, in µs for one iteration of one run."""
    kinds = {
        "numba": {"objective": numba.njit(_griewank)},
        "vectorized": {"objective": _griewank, "vectorized": True},
        "plain": {"objective": _griewank},
    }
    with one_core():
        for name, keys in kinds.items():
            problem = keys | {"bounds": [[-600, 600]] * 2, "minimum": 0}
            print(f"{name}: {engine_seconds(256, 50, 30, 2, problem) / 12_800 * 1e6:.3g}")


PARTS = engine, start, scaling, pairs, transition, objective, study, memory, command

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser("make bench", description=__doc__)
    parser.add_argument("part", nargs="*", help=", ".join(parts))
    chosen = parser.parse_args().part or parts
    if odd := set(chosen) - set(parts):
        parser.error(f"no part is called {odd.pop()}; choose from {', '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        print(f"\n== {name}: {parts[name].__doc__}", flush=True)
        parts[name]()
