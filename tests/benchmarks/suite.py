"""Analysing the logs of a whole suite: `python -m tests.benchmarks.suite [--against CHECKOUT]`."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.timing import one_core
from tests.helpers import ROOT

RUNS = 30
MARKS = [100, 300, 1000, 3000, 10_000, 30_000]
SIZES = [(10, 30), (10, 300), (20, 50)]  # methods and problems
QUESTIONS = {"best values": [], "with hits": ["--minimum", "0", "--epsilon", "0.01"]}


def write_table(path, methods, problems):
    """Write runs that fall at random, at a pace that depends on the method and the problem."""
    rng = np.random.default_rng(0)
    tables = []
    for problem in range(problems):
        for method in range(methods):
            pace = rng.uniform(0.5, 2) + method / methods
            falls = rng.exponential(pace, (RUNS, len(MARKS)))
            columns = {
                "problem": f"f{problem + 1}",
                "method": f"M{method + 1}",
                "run": np.repeat(np.arange(RUNS), len(MARKS)),
                "evaluations": np.tile(MARKS, RUNS),
                "value": 100 * np.exp(-falls.cumsum(axis=1)).ravel(),
            }
            tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv(path, index=False)


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(checkout, table, options):
    """Give the CPU time of `emstudy analyze` on one core, from the start of Python on."""
    words = [sys.executable, "-m", "emstudy", "analyze", str(table), *options]
    # Keep bytecode, as a user's Python does. Without it, compiling the libraries takes seconds.
    bytecode = table.parent / "bytecode"
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONPYCACHEPREFIX": str(bytecode)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began = _children_seconds()
    with tempfile.TemporaryDirectory() as folder, one_core():
        subprocess.run(words, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return _children_seconds() - began


def main(against=None, sizes=SIZES, turns=1):
    """`emstudy analyze` on a suite's logs, report included, in CPU seconds on one core."""
    checkouts = [ROOT] if against is None else [ROOT, against.resolve()]
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "suite.csv")
        write_table(table, methods=2, problems=2)
        for checkout in checkouts:
            seconds(checkout, table, QUESTIONS["with hits"])  # writes the bytecode
        for methods, problems in sizes:
            write_table(table, methods, problems)
            for question, options in QUESTIONS.items():
                times = [[seconds(c, table, options) for c in checkouts] for _ in range(turns)]
                least = np.min(times, axis=0)
                line = f"{methods} methods, {problems} problems, {question}: {least[0]:.1f} s"
                if against is not None:
                    line += f"; {least[0] / least[1]:.2f} of the other's {least[1]:.1f} s"
                print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, which takes turns")
    parser.add_argument("--size", type=int, nargs=2, metavar=("METHODS", "PROBLEMS"))
    parser.add_argument("--turns", type=int, default=1)
    given = parser.parse_args()
    main(given.against, [given.size] if given.size else SIZES, given.turns)
