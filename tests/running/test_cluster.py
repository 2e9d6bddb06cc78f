"""Dask clusters that start empty, or whose libraries differ."""

import distributed
import pytest

import emstudy
from emstudy.running import libraries
from tests.helpers import case, study

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
RIVAL = study(method="differential_evolution", iterations=None, evaluations=60, runs=4)


def test_an_adaptive_cluster_with_no_worker_yet():
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOCAL) as pool:
        pool.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
        there = emstudy.run_study(study(), scheduler=pool.scheduler_address)
    assert there.digest == emstudy.run_study(study(), jobs=1).digest


def test_followed_runs_and_hard_starts_are_the_same_on_a_cluster():
    keys = study(runs=200, iterations=40, epsilon=1.0, follow=True, hard_starts=True)
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOCAL) as pool:
        there = emstudy.run_study(keys, scheduler=pool.scheduler_address)
    here = emstudy.run_study(keys, jobs=1)
    (info,) = there.infos.values()
    assert info.followed[0].runs
    assert info.hard_starts[0].worst
    assert there.infos == here.infos


def test_a_scheduler_that_cannot_unpack_the_tasks(monkeypatch):
    def without_emstudy(*_, **__):
        raise ModuleNotFoundError("No module named 'emstudy'")

    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOCAL) as pool:
        monkeypatch.setattr(distributed.scheduler, "deserialize", without_emstudy)
        with pytest.raises(emstudy.RunError, match="emstudy where the scheduler runs"):
            emstudy.run_study(study(), scheduler=pool.scheduler_address)


def test_a_worker_with_another_scipy_is_refused(tmp_path, monkeypatch):
    with distributed.LocalCluster(n_workers=1, **LOCAL) as pool, pool.get_client() as client:
        client.run(exec, "import scipy; scipy.__version__ = '1.2.3'")
        for joins_late in (False, True):
            if joins_late:
                monkeypatch.setattr(distributed.Client, "run", lambda *_, **__: {})
            with pytest.raises(emstudy.InputError, match=r"has scipy 1\.2\.3, and this process"):
                emstudy.run_study(RIVAL, tmp_path, scheduler=pool.scheduler_address)
            assert not list(tmp_path.rglob("*.npz"))


def test_the_libraries_of_a_case(tmp_path):
    (tmp_path / "own.py").write_text(
        "import mpmath\nTOOLS = {'exact': mpmath}\n"
        "def inner(x):\n    import polars\n    return float(TOOLS['exact'].sin(x[0]))\n"
        "def f(x):\n    return inner(x)\n"
    )
    own = {"objective": f"{tmp_path}/own.py:f", "bounds": [[-2, 2]], "minimum": -1}
    assert libraries.used([case()]) == []
    assert "cma" in libraries.used([case(**RIVAL | {"method": "cma"})])
    assert "ioh" in libraries.used([case(problem={"name": "bbob", "function": 1})])
    assert {"mpmath", "polars", "numpy", "python"} <= set(libraries.used([case(problem=own)]))
