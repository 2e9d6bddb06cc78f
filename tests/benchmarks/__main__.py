"""Speed and memory: `make bench`, or some parts, as in `make bench ARGS="engine start"`.

A part is a function in ``PARTS``, or a module of this folder that has a ``main``.
"""

import argparse
import importlib
import math
import os
import platform
import subprocess
import tempfile
import time
from functools import cache, partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, for the baseline's products

import numba
import numpy as np

import emstudy
from emstudy.engine.search import Search
from tests.benchmarks import arithmetic, baselines
from tests.benchmarks.timing import (
    Command,
    engine_call,
    fastest,
    griewank_study,
    in_turns,
    one_core,
)
from tests.helpers import COMMAND, case

WORK = 2560  # iterations in one call of a baseline, over all its runs
SIZES = {(2, 30): 200_000, (10, 50): 20_000}  # (n, m), with the runs of a whole command


@cache
def _baselines(n, m):
    """Give a call of each baseline for ``WORK`` iterations in all, at its best batch size."""
    sizes = 8, 16, 32, 64, 128
    batched = {r: partial(baselines.numpy_batched, r, WORK // r, m, n) for r in sizes}
    times = in_turns(batched, 3)
    baselines.numba_loop(1, 1, m, n)  # compiles
    return {
        "numba loop": partial(baselines.numba_loop, 8, WORK // 8, m, n),
        "batched NumPy": batched[min(times, key=times.get)],
    }


def engine():
    """The engine beside the baselines, in µs of CPU for one iteration of one run."""
    for n, m in SIZES:
        calls = {"engine": engine_call(256, 200, m, n), **_baselines(n, m)}
        calls["plain Python"] = partial(baselines.python_loop, 1, 50, m, n)
        work = {"engine": 256 * 200, "plain Python": 50}
        times = {name: t / work.get(name, WORK) for name, t in in_turns(calls, 15).items()}
        print(f"n = {n}, m = {m}")
        for name, seconds in times.items():
            print(f"  {name}: {seconds * 1e6:.4g} ({seconds / times['engine']:.1f} times)")


def command():
    """The whole of `emstudy run`, report included, on one core and with two workers."""
    Command(griewank_study(8, 30, 2), 1).advance()  # compiles
    for (n, m), runs in SIZES.items():
        one, two = (Command(griewank_study(runs, m, n), jobs) for jobs in (1, 2))
        others = []
        while not one.done:
            one.advance(12)  # much shorter turns would upset the sizing of chunks
            two.advance(6)
            others.append(in_turns(_baselines(n, m), 6))
        ours, gain = one.seconds / one.iterations(), one.seconds / two.advance().seconds
        print(f"n = {n}, m = {m}, {runs:,} runs: {one.seconds:.1f} s, {ours * 1e6:.3g} µs")
        for name in others[0]:
            ratio = np.mean([each[name] for each in others]) / WORK / ours
            print(f"  against the {name}: {ratio:.2f} times")
        print(f"  two workers: {two.seconds:.1f} s, {gain:.2f} times")


def start():
    """`emstudy --help`."""
    seconds = fastest(partial(subprocess.run, [*COMMAND, "--help"], capture_output=True))
    print(f"{seconds:.2f} s")


def scaling():
    """The engine's time with one size raised tenfold, from 256 runs, 200 iterations, m 30, n 2."""
    usual = {"runs": 256, "iterations": 200, "m": 30, "n": 2}
    calls = {key: engine_call(**usual | {key: 10 * value}) for key, value in usual.items()}
    times = in_turns(calls | {"usual": engine_call(**usual)}, 8)
    for key, value in usual.items():
        law = 100 if key == "m" else 10
        print(f"{key} = {10 * value}: {times[key] / times['usual']:.1f} times (m²n law: {law})")


def memory():
    """A million runs of one case, three ε, report included: the peak of all processes together."""
    for jobs in (1, 2):
        once, in_each = Command(griewank_study(1_000_000, 30, 2, iterations=50), jobs).peaks()
        print(f"--jobs {jobs}: {once / 1e9:.2f} GB; sum of RSS {in_each / 1e9:.2f} GB")


def pairs():
    """The pair loop beside the core's arithmetic limit, in ns for one pair of eight runs."""
    for n, m in SIZES:
        times = in_turns(arithmetic.calls(m, n), 30)
        seconds, (limit, unit) = times.pop("pairs"), max((t, name) for name, t in times.items())
        each = 1e9 / arithmetic.PAIRS
        print(
            f"n = {n}, m = {m}: {seconds * each:.1f}; limit {limit * each:.1f} ({unit}); "
            f"{seconds / limit:.2f} times"
        )


def _repeat(one_step, times):
    Search(one_step.optimizer.plan, range(times), rank=False).finish()


def transition():
    """Time to a given standard error, by transition_probability and by repeating whole steps."""
    repeats, steps = 200, 200_000
    for seed, epsilon in ((0, 1.0), (1, 1.0), (2, 0.1), (3, 0.1)):
        points = np.random.default_rng(seed).uniform(-600, 600, (30, 2))
        problem = {"name": "griewank", "start": points}
        whole = case(problem=problem, method="modified", iterations=1, epsilon=epsilon)
        measure = partial(emstudy.transition_probability, whole.problem, points, epsilon)
        with one_core():
            step = fastest(partial(_repeat, whole, steps), time.process_time) / steps
            measure(rng=repeats)
            began = time.process_time()
            found = [measure(rng=rng).estimate for rng in range(repeats)]
            seconds = (time.process_time() - began) / repeats
        rho, variance = np.mean(found), np.var(found, ddof=1)
        gain = step * rho * (1 - rho) / variance / seconds
        print(f"population {seed}, ε = {epsilon}: ρ = {rho:.3g}, {gain:.0f} times sooner")


def _seconds_by_stage():
    """Run the Griewank study. Give its seconds, and those of each stage that reports progress."""
    moments = {}

    def note(progress):
        moments.setdefault(progress.unit, []).append(time.perf_counter())

    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        emstudy.run_study("griewank", folder, progress=note)
    stages = {unit: times[-1] - times[0] for unit, times in moments.items()}
    return time.perf_counter() - began, stages


def study():
    """The Griewank study on every core, and the share of each stage."""
    # The stages are timed within one study, since a machine's speed drifts between two.
    for _ in range(5):
        whole, stages = _seconds_by_stage()
        shares = [f"{unit} {seconds / whole:.0%}" for unit, seconds in stages.items()]
        print(f"{whole:.1f} s: {', '.join(shares)}")


def _griewank(x):
    return (x[0] * x[0] + x[1] * x[1]) / 4000 + 1 - np.cos(x[0]) * np.cos(x[1] / math.sqrt(2))


def objective():
    """Griewank as a user's function, n = 2 and m = 30, in µs for one iteration of one run."""
    kinds = {
        "numba": {"objective": numba.njit(_griewank)},
        "vectorized": {"objective": _griewank, "vectorized": True},
        "plain": {"objective": _griewank},
    }
    box = {"bounds": [[-600, 600]] * 2, "minimum": 0}
    calls = {name: engine_call(256, 50, 30, 2, keys | box) for name, keys in kinds.items()}
    for name, seconds in in_turns(calls, 3).items():
        print(f"{name}: {seconds / 256 / 50 * 1e6:.3g}")


PARTS = engine, start, scaling, pairs, transition, objective, study, memory, command

if __name__ == "__main__":
    own = {part.__name__: part for part in PARTS}
    files = sorted(Path(__file__).parent.glob("[!_]*.py"))
    parts = [*own, *(file.stem for file in files if b"\ndef main(" in file.read_bytes())]
    parser = argparse.ArgumentParser("make bench", description=__doc__)
    parser.add_argument("part", nargs="*", help=", ".join(parts))
    chosen = parser.parse_args().part or parts
    if odd := set(chosen) - set(parts):
        parser.error(f"no part is called {odd.pop()}; choose from {', '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        part = own.get(name) or importlib.import_module(f"tests.benchmarks.{name}").main
        print(f"\n== {name}: {part.__doc__}", flush=True)
        part()
