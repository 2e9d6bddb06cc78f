"""A user's code gives the same runs in this process, on workers, and on a cluster."""

import decimal
import sqlite3
from contextlib import closing

import distributed
import numpy as np
import pytest

import emstudy
from tests.helpers import command, run, study

pytestmark = pytest.mark.usefixtures("no_figures")

# Each is the function `bowl` below, if and only if its file has run as an import does.
OBJECTIVES = {
    "precision": """
import decimal
decimal.getcontext().prec = 3
def f(x):
    return abs(x).sum() + (decimal.Decimal(1001) + 0 != 1000)
""",
    "database": """
import sqlite3
connection = sqlite3.connect("weights.db")
def f(x):
    return abs(x).sum() * connection.execute("select w from weights").fetchone()[0]
""",
    "c_library": """
import ctypes, ctypes.util
library = ctypes.CDLL(ctypes.util.find_library("m") or "msvcrt")
library.fabs.restype, library.fabs.argtypes = ctypes.c_double, [ctypes.c_double]
def f(x):
    return library.fabs(x[0]) + library.fabs(x[1])
""",
    "cache": """
import functools, threading
turn = threading.Condition()
@functools.cache
def size(v):
    return abs(v)
def f(x):
    with turn:
        return size(x[0]) + size(x[1])
""",
    "data_beside": """
import numpy as np
def f(x):
    return abs(x).sum() * np.loadtxt("beside.txt")
""",
    "data_of_study": """
from pathlib import Path
one = float(Path("of_study.txt").read_text())
def f(x):
    return abs(x).sum() * one
""",
    "open_file": """
handle = open("beside.txt")
def f(x):
    handle.seek(0)
    return abs(x).sum() * float(handle.read())
""",
    "neighbour": """
import dataclasses
import cache
@dataclasses.dataclass
class Model:
    one: float = 1.0
    def __call__(self, x):
        return cache.f(x) * self.one
f = Model()
if __name__ == "__main__":
    raise SystemExit("not to be run")
""",
}
DRAWING = """
import random
import numpy as np
from scipy import stats
kept, weights = np.random.default_rng(), np.random.rand(200_000)

def noisy(x):
    return abs(x).sum() + np.random.rand() + random.random() + kept.random()
def long_sum(x):
    return abs(x).sum() + (weights * x[0]) @ weights % 1
def search(objective, bounds, budget, rng):
    objective([np.random.uniform(*bounds[0]), random.uniform(*bounds[1]) * kept.random()])
def step(x, f, objective, bounds, rng, state):
    x = np.clip(x + stats.norm.rvs(size=x.shape) * random.random() * kept.random(), *bounds.T)
    return x, objective(x)
"""
SCRIPT = """
import decimal, functools, random, sys, threading
import numpy as np
import emstudy

decimal.getcontext().prec = 3
lock = threading.Lock()

@functools.lru_cache
def third():
    return float(decimal.Decimal(1) / 3)
def f(x):
    with lock:
        return abs(x - third()).sum()
def search(objective, bounds, budget, rng):
    objective([np.random.rand(), random.random()])
def step(x, f, objective, bounds, rng, state):
    x = np.random.rand(*x.shape)
    return x, objective(x)

keys = {
    "problem": {"objective": f, "bounds": [[0, 1]] * 2},
    "method": [{"name": "modified", "population": 4}, {"optimizer": search}, {"step": step}],
    "runs": 4,
    "evaluations": 70,
}
for where in {"jobs": 1}, {"jobs": 2}, {"scheduler": sys.argv[1]}:
    print(emstudy.run_study(keys, **where).digest)
"""


def bowl(x):
    return abs(x).sum()


def own(objective, **keys):
    return {"objective": objective, "bounds": [[-3, 3], [-2, 4]], "minimum": 0} | keys


@pytest.fixture(scope="module")
def cluster():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as pool:
        yield pool.scheduler_address


def everywhere(keys, cluster):
    places = {"jobs": 1}, {"jobs": 2}, {"scheduler": cluster}
    here, *others = (emstudy.run_study(keys, chunk_size=2, **where) for where in places)
    assert [each.digest for each in others] == [here.digest] * 2
    return here


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_file_runs_on_each_worker_as_an_import_does(tmp_path, cluster):
    (code := tmp_path / "code").mkdir()
    (code / "beside.txt").write_text("1")
    (tmp_path / "of_study.txt").write_text("1")
    with closing(sqlite3.connect(code / "weights.db")) as database:
        database.executescript("create table weights (w); insert into weights values (1)")
    text = "seed = 1\nruns = 4\niterations = 5\nepsilon = 1e-3\n"
    for name, source in OBJECTIVES.items():
        (code / f"{name}.py").write_text(source)
        text += f"[[problem]]\nlabel = '{name}'\nobjective = 'code/{name}.py:f'\n"
        text += "bounds = [[-3, 3], [-2, 4]]\nminimum = 0\n"
    (tmp_path / "s.toml").write_text(text)
    with decimal.localcontext():
        found = everywhere(tmp_path / "s.toml", cluster).runs
    right = run(problem=own(bowl), method="modified", runs=4, iterations=5, epsilon=1e-3).runs
    assert found["best"].tolist() == right["best"].tolist() * len(OBJECTIVES)


def test_global_random_state_and_blas_give_one_digest(tmp_path, cluster):
    (file := tmp_path / "drawing.py").write_text(DRAWING)
    methods = [
        {"name": "modified", "population": 4},
        {"optimizer": f"{file}:search"},
        {"step": f"{file}:step", "population": 4},
    ]
    problems = [own(f"{file}:noisy"), own(f"{file}:long_sum")]
    keys = study(problem=problems, method=methods, runs=4, iterations=4, epsilon=1e-3)
    before = np.random.get_state()[1].copy()
    results = everywhere(keys, cluster)
    assert results.runs["best"].is_unique
    assert (np.random.get_state()[1] == before).all()
    assert "noisy: the function is not deterministic" in results.findings[0]


def test_functions_of_a_script(tmp_path, cluster):
    (tmp_path / "script.py").write_text(SCRIPT)
    digests = command("script.py", cluster, cwd=tmp_path, module=False).stdout.split()
    assert digests == digests[:1] * 3 != []


def test_an_error_on_a_worker_names_the_line(tmp_path, cluster):
    (file := tmp_path / "wrong.py").write_text(
        "class Odd(Exception):\n    def __init__(self, a, b): ...\ndef f(x):\n    raise Odd(1, 2)\n"
    )
    for where in {"jobs": 2}, {"scheduler": cluster}:
        with pytest.raises(emstudy.ObjectiveError, match=r"wrong\.py, line 4: raise Odd"):
            emstudy.run_study(study(problem=own(f"{file}:f")), **where)
