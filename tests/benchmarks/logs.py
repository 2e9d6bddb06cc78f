"""Analysing other tools' runs, beside pandas and cocopp: `python -m tests.benchmarks.logs`."""

import argparse
import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tests.helpers import ROOT

# Each reader has a new process, so that its peak memory is its own. Imports are not timed.
MEASURE = """
import json, resource, sys, time
{imports}
began = time.process_time()
found = {call}(sys.argv[1])
seconds = time.process_time() - began
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(json.dumps([seconds, peak, len(found)]))
"""
READ = "from emstudy import analyze", "(lambda path: analyze(path, minimum=0).infos)"
NUMBERS = READ[0], "(lambda path: analyze(path, minimum=0).numbers)"
PANDAS = "import pandas", "pandas.read_csv"
# cocopp looks for its online archives as it is imported; the benchmark needs none.
COCOPP = (
    "import urllib.request\n"
    "def offline(*_, **__): raise OSError('offline')\n"
    "urllib.request.urlopen = urllib.request.urlretrieve = offline\n"
    "import cocopp",
    "cocopp.load",
)
LENGTH = 10_000


def measure(reader, path):
    """Give CPU seconds, peak bytes and the number of things read."""
    code = MEASURE.format(imports=reader[0], call=reader[1])
    done = subprocess.run(
        [sys.executable, "-c", code, str(path)], cwd=ROOT, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def write_table(path, rows):
    """Write every evaluation of runs of 4 methods on 10 problems, with values in full."""
    rng, counts = np.random.default_rng(0), np.arange(1, LENGTH + 1)
    with path.open("wb") as file:
        file.write(b"problem,method,run,evaluations,value\n")
        for number in range(rows // LENGTH):
            columns = {
                "problem": pa.repeat(f"f{number // 4 % 10 + 1}", LENGTH),
                "method": pa.repeat(("EM", "PSO", "DE", "CMA-ES")[number % 4], LENGTH),
                "run": pa.repeat(number // 40 + 1, LENGTH),
                "evaluations": counts,
                "value": rng.lognormal(-counts / 1000),
            }
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns), file, options)


def write_coco(folder):
    """Log a (1+1) strategy on all of BBOB: 24 functions, 6 dimensions and 15 instances."""
    import cocoex

    cocoex.log_level("error")
    rng = np.random.default_rng(0)
    with chdir(folder):
        suite, observer = cocoex.Suite("bbob", "", ""), cocoex.Observer("bbob", "result_folder: es")
        for problem in suite:
            problem.observe_with(observer)
            x, best, step = np.zeros(problem.dimension), np.inf, 1.0
            for move in rng.standard_normal((300, problem.dimension)):
                if (value := problem(trial := x + step * move)) < best:
                    x, best, step = trial, value, step * 1.5
                else:
                    step *= 0.9
        suite.free()
    return folder / "exdata" / "es"


def compare(title, path, name, other):
    theirs, their_peak, _ = measure(other, path)
    print(f"{title}\n  {name}: {theirs:.2f} s, {their_peak / 1e9:.2f} GB")
    for work, things, reader in (("read and store", "cases", READ), ("with", "numbers", NUMBERS)):
        ours, peak, count = measure(reader, path)
        print(
            f"  emstudy, {work} {count:,} {things}: {ours:.2f} s, {peak / 1e9:.2f} GB "
            f"({ours / theirs:.2f} times)"
        )


def main(rows=10_000_000):
    """Reading a large table and a whole COCO data set, in CPU seconds and peak memory."""
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "runs.csv")
        write_table(table, rows)
        title = f"{rows:,} rows, {table.stat().st_size / 1e6:.0f} MB"
        compare(title, table, "pandas.read_csv", PANDAS)
        compare("COCO, 2,160 runs", write_coco(Path(scratch)), "cocopp.load", COCOPP)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    main(parser.parse_args().rows)
