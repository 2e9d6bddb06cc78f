"""A study leaves the process as it found it."""

import random
import sys
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import distributed
import pytest

import emstudy
from emstudy.running.shipping import pack
from emstudy.running.tasks import Task, perform
from emstudy.study.expand import expand
from emstudy.study.keys import load_study
from emstudy.usercode.module_table import MODULES
from tests.helpers import study

pytestmark = pytest.mark.usefixtures("no_figures")

MODEL = """
import tidy_folder.early
def f(x):
    import tidy_late
    return abs(x).sum() * tidy_late.ONE * tidy_folder.early.ONE
def step(x, f, objective, bounds, rng, state):
    return x, objective(x)
"""


def traces():
    ours = ("tidy_", "_emstudy_user_")
    modules = {name for name in sys.modules.copy() if name.startswith(ours)}
    return modules | cloudpickle.list_registry_pickle_by_value()


@pytest.fixture
def keys(tmp_path):
    with MODULES.restored_afterwards():  # other tests load files outside any study
        pass
    (tmp_path / "tidy_folder").mkdir()
    (tmp_path / "tidy_folder/early.py").write_text("ONE = 1")
    (tmp_path / "tidy_late.py").write_text("ONE = 1")
    (tmp_path / "model.py").write_text(MODEL)
    problem = {"objective": f"{tmp_path}/model.py:f", "bounds": [[-1, 1]] * 2, "minimum": 0}
    return study(problem=problem, method="modified", runs=2, iterations=2)


def test_no_module_outlives_a_study_and_its_results_still_work(keys, tmp_path):
    results = emstudy.run_study(keys, jobs=1)
    assert traces() == set()
    problem = results.replay().problem
    assert traces() == set()
    assert problem([0.5, -0.25]) == 0.75
    assert traces() == set()
    results.save(tmp_path / "out")
    assert traces() == set()
    assert emstudy.verify(tmp_path / "out", jobs=1) == []
    assert traces() == set()
    step = f"{tmp_path}/model.py:step"
    emstudy.transition_probability("sphere", [[1, 2], [2, 1]], 0.1, step=step, samples=8)
    assert traces() == set()


def test_no_module_outlives_a_file_that_fails(keys, tmp_path):
    (tmp_path / "model.py").write_text(MODEL + "1 / 0")
    with pytest.raises(emstudy.InputError, match="ZeroDivisionError"):
        emstudy.run_study(keys, jobs=1)
    assert traces() == set()


def test_what_the_user_imported_and_registered_stays(keys, tmp_path, monkeypatch):
    module = type(sys)("tidy_mine")
    module.__file__ = str(tmp_path / "tidy_mine.py")
    module.f = lambda x: abs(x).sum()
    (tmp_path / "tidy_mine.py").write_text("f = lambda x: abs(x).sum()")
    monkeypatch.setitem(sys.modules, "tidy_mine", module)
    keys["problem"]["objective"] = "tidy_mine:f"
    cloudpickle.register_pickle_by_value(module)
    emstudy.run_study(keys, jobs=1)
    assert sys.modules["tidy_mine"] is module
    cloudpickle.unregister_pickle_by_value(module)  # raises unless it is still registered


def test_dask_has_a_random_of_its_own_only_during_a_task(keys, tmp_path, monkeypatch):
    monkeypatch.setattr(distributed, "drawing", random, raising=False)
    monkeypatch.setattr(distributed, "drawing_one", random.choice, raising=False)
    (tmp_path / "model.py").write_text(
        "import distributed, random\ndef f(x):\n    return float(distributed.drawing is random)"
    )
    with MODULES.restored_afterwards():
        (case,) = expand(load_study(keys))
        task = Task(0, pack(case), range(1))
    with ThreadPoolExecutor(1) as thread:  # as on a Dask worker
        done = thread.submit(perform, task).result()
    assert (done.arrays["records"]["best"] == 0).all()
    assert distributed.drawing is random
    assert distributed.drawing_one == random.choice
    assert traces() == set()
