"""What is computed again and what is not; and what a results folder is safe from."""

import json

import numba
import numpy as np
import pytest

import emstudy
from emstudy import DamagedError, InputError, RunError
from emstudy.storage import folder as folders
from tests.helpers import run, study

pytestmark = pytest.mark.usefixtures("no_figures")


def computed(out, source=None, fresh=False, **keys):
    """Run a study, and count the runs that it had to make."""
    states = []
    results = emstudy.run_study(
        source or study(**keys), out, 1, fresh=fresh, chunk_size=10, progress=states.append
    )
    assert results.digest == emstudy.run_study(source or study(**keys), jobs=1).digest
    return states[-1].computed


def test_only_what_is_new_is_computed(tmp_path):
    assert computed(tmp_path, method=["modified"]) == 40
    assert computed(tmp_path, method=["modified"], runs=55) == 15
    assert computed(tmp_path, method=["random", "modified"], runs=55) == 55
    assert computed(tmp_path, method=["modified", "random"], runs=33) == 0
    assert computed(tmp_path, method=["modified", "random"], runs=33, fresh=True) == 66


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"iterations": 21},
        {"epsilon": [1, 0.2]},
        {"problem": {"name": "griewank", "bounds": [-600, 601]}},
        {"problem": {"name": "griewank", "start_bounds": [0, 9]}},
        {"method": {"name": "modified", "population": 6, "nu": 0.3}},
    ],
)
def test_a_changed_setting_reuses_nothing(tmp_path, change):
    computed(tmp_path)
    assert computed(tmp_path, **change) == 40


def test_a_changed_engine_reuses_nothing(tmp_path, monkeypatch):
    computed(tmp_path)
    monkeypatch.setattr("emstudy.running.tasks.source_hash", lambda *_: "other")
    assert computed(tmp_path) == 40


def test_a_changed_objective_reuses_nothing(tmp_path):
    path, out = tmp_path / "s.toml", tmp_path / "out"
    path.write_text(
        "runs = 9\niterations = 3\nepsilon = 0.1\n"
        'problem = {objective = "m.py:f", bounds = [-1, 1], minimum = 0}'
    )
    (tmp_path / "m.py").write_text("from aid import g\ndef f(x):\n    return g(x[0])\n")
    (tmp_path / "aid.py").write_text("def g(x):\n    return 1 * abs(x)\n")
    assert (computed(out, path), computed(out, path)) == (9, 0)
    (tmp_path / "aid.py").write_text("def g(x):\n    return 9 * abs(x)\n")
    assert computed(out, path) == 9

    def closure(scale):
        return {"objective": lambda x: scale * abs(x[0]), "bounds": [-1, 1], "minimum": 0}

    assert [computed(tmp_path / "b", problem=closure(scale)) for scale in (1, 1, 2)] == [40, 0, 40]


def test_a_helper_that_is_imported_when_called(tmp_path):
    (tmp_path / "m.py").write_text("def f(x):\n    from late import g\n    return g(x[0])\n")
    problem = {"objective": f"{tmp_path}/m.py:f", "bounds": [-1, 1], "minimum": 0}
    for level, jobs in ((1, 1), (5, 2)):
        (tmp_path / "late.py").write_text(f"def g(x):\n    return {level}.0\n")
        results = emstudy.run_study(study(problem=problem, iterations=2), tmp_path / "out", jobs)
        assert set(results.runs["best"]) == {level}


def test_changed_data_reuse_nothing_and_noise_is_no_change(tmp_path):
    data = tmp_path / "data"
    (tmp_path / "m.py").write_text(
        "import pathlib, time\n"
        f"def f(x):\n    return abs(x[0]) + float(pathlib.Path({str(data)!r}).read_text())\n"
        "def noisy(x):\n    return 2 + time.perf_counter_ns() % 10**6\n"
    )
    keys = {"bounds": [-1, 1], "minimum": 0}
    counts = []
    for level in "112":
        data.write_text(level)
        counts.append(computed(tmp_path / "a", problem={"objective": f"{tmp_path}/m.py:f"} | keys))
    assert counts == [40, 0, 40]
    noisy = {"objective": f"{tmp_path}/m.py:noisy"} | keys
    assert run(tmp_path / "b", problem=noisy).digest == run(tmp_path / "b", problem=noisy).digest


def test_a_global_that_numba_froze_is_noticed():
    names = {"LEVEL": 1.0, "__name__": "__main__"}
    exec("def f(x):\n    return x[0] + LEVEL", names)
    frozen = numba.njit(names["f"])
    frozen(np.zeros(1))
    names["LEVEL"] = 20.0
    keys = study(problem={"objective": frozen, "bounds": [0, 1], "minimum": 0}, iterations=1)
    with pytest.raises(RunError, match="other values on the workers"):
        emstudy.run_study(keys, jobs=2)


def test_an_unrelated_study_needs_fresh(tmp_path):
    run(tmp_path, name="first")
    with pytest.raises(InputError, match="another study, 'first'"):
        run(tmp_path, name="second", problem="sphere")
    assert computed(tmp_path, name="renamed") == 0
    assert computed(tmp_path, name="second", problem="sphere", fresh=True) == 40


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-50], lambda b: b[:700] + bytes([b[700] ^ 1]) + b[701:], lambda b: b""]
)
def test_a_damaged_chunk_is_made_again(tmp_path, damage):
    computed(tmp_path)
    (chunk,) = tmp_path.glob(".work/chunks/*/10-20.npz")
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert computed(tmp_path) == 10


def test_old_results_stay_whole_until_new_ones_are(tmp_path, monkeypatch):
    old = run(tmp_path).digest
    with monkeypatch.context() as patch:
        patch.setattr("emstudy.report.build.prose_files", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run(tmp_path, seed=2)
    assert emstudy.load_results(tmp_path).digest == old

    def cut_short(directory):
        if (ready := directory / ".work/ready/runs.parquet").exists():
            ready.replace(directory / "runs.parquet")
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(folders, "_move_in", cut_short)
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path, seed=2)
    assert emstudy.load_results(tmp_path).digest == run(seed=2).digest


@pytest.mark.parametrize("name", ["README.md", "manifest.json"])
def test_a_folder_of_something_else_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(InputError):
        run(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, '{"mine": 1}')]


def test_a_second_writer_is_refused(tmp_path):
    with folders.writing(tmp_path), pytest.raises(InputError, match="another emstudy process"):
        run(tmp_path)


def test_a_newer_format_gets_a_clear_message(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format": 99}))
    for attempt in (emstudy.load_results, emstudy.write_report, emstudy.verify, run):
        with pytest.raises(InputError, match=r"format 99.*upgrade"):
            attempt(folder)


def test_a_truncated_table_is_named(folder):
    (folder / "runs.parquet").write_bytes((folder / "runs.parquet").read_bytes()[:-9])
    with pytest.raises(DamagedError, match=r"runs\.parquet"):
        emstudy.load_results(folder)


def test_cases_that_differ_only_in_their_minimiser_each_get_their_own_ball():
    wells = {"formula": "(x[0]^2 - 1)^2", "bounds": [[-2, 2]], "minimum": 0}
    problems = [wells | {"label": f"at {x}", "minimizer": [x]} for x in (-1, 1)]
    results = run(problem=problems, runs=2, iterations=2)
    assert [info.sets[0].ball.centre for info in results.infos.values()] == [[-1], [1]]
