"""Clocks, and the studies that the benchmarks run."""

import json
import os
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

from tests.helpers import COMMAND, case

EPSILON = [1.0, 0.1, 0.01]


def fastest(call, repeats=3):
    """Give the least seconds that a call takes, after one call to warm up."""
    call()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


@contextmanager
def one_core():
    """Keep this process and its children on one core, where the system allows that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def engine_seconds(runs, iterations, m, n, problem=None):
    """Time the engine with its rank checks and records, on runs that all go to the limit."""
    griewank = case(
        problem=problem or {"name": "griewank", "dimension": n},
        method={"name": "modified", "population": m},
        iterations=iterations,
        epsilon=1e-300,
    )
    return fastest(lambda: griewank.simulate(range(runs)))


class Whole(NamedTuple):
    """One `emstudy run`, from the start of Python to the finished report."""

    seconds: float
    iterations: int  # summed over the runs
    peak: int  # bytes resident, summed over the processes


def whole_command(study, *options):
    """Run a study, given as TOML, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.toml").write_text(study)
        words = [*COMMAND, "run", "bench.toml", "--out", "out", *map(str, options)]
        began, peak, log = time.perf_counter(), 0, Path(folder, "log")
        with log.open("w") as file:
            process = psutil.Popen(words, cwd=folder, stdout=file, stderr=file)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
        seconds = time.perf_counter() - began
        if not Path(folder, "out", "manifest.json").exists():
            raise subprocess.SubprocessError(log.read_text())
        levels = json.loads(Path(folder, "out", "manifest.json").read_text())["study"]["epsilon"]
        ends = pd.read_parquet(Path(folder, "out", "runs.parquet"), columns=["iteration"])
        return Whole(seconds, int(ends["iteration"][len(levels) - 1 :: len(levels)].sum()), peak)


def griewank_study(runs, m, n, iterations=1000):
    """Write one case of the Griewank study."""
    return (
        f"seed = 2004\nruns = {runs}\niterations = {iterations}\nepsilon = {EPSILON}\n"
        f'problem = {{name = "griewank", dimension = {n}}}\n'
        f'method = {{name = "modified", population = {m}}}\n'
    )
