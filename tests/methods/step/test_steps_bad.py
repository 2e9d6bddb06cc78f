"""A bad step gets the right result, or an error that says where it went wrong."""

import threading
from contextlib import suppress

import numpy as np
import pytest

import emstudy
from emstudy.errors import InputError, ObjectiveError, RunError
from tests.helpers import case, run, study


def own(step, **keys):
    return case(method={"step": step, "population": 4}, epsilon=1e-30, **keys).optimizer


def plain(x, f, objective, bounds, rng, state):
    x = rng.uniform(*bounds.T, x.shape)
    return x, objective(x)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return None", "returned None. It must return x, f"),
        ("return x", "returned one array"),
        ("return x.T, f", r"x of shape \(2, 4\)"),
        ("return x, f[:, None]", r"f of shape \(4, 1\)"),
        ("return x + 0j, f", "not an array of real numbers"),
        ("return x * float('nan'), f", "returned NaN in point 0"),
        ("return x, f * float('nan')", r"f\[0\] = nan"),
        ("return x, f * 0", "never gave that value"),
        ("return x, f + 1", "never gave that value"),
        ("return x / 2, f", "never gave that value"),
        ("return x, f[::-1]", "never gave that value"),
        ("objective(x.T)", r"objective with shape \(2, 4\)"),
        ("objective([[1, 2], [3]])", "not an array of real numbers"),
        ("objective(x * float('nan'))", "objective with NaN"),
        ("1 / 0", "raised ZeroDivisionError"),
        ("raise SystemExit(3)", "raised SystemExit"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, body, words):
    (tmp_path / "mine.py").write_text(
        "def step(x, f, objective, bounds, rng, state):\n"
        "    if state.setdefault('k', []).append(0) or len(state['k']) < 3: return x, f\n"
        f"    {body}\n"
    )
    line = 1 if body.startswith("return") else 3
    pattern = rf"(?s)^run 7, iteration 3: .*{words}.*mine\.py, line {line}:"
    with pytest.raises(RunError, match=pattern):
        own(f"{tmp_path}/mine.py:step").run(range(7, 8))


def test_changing_and_keeping_arguments_does_no_harm():
    def vandal(x, f, objective, bounds, rng, state, table):
        for kept in state.get("kept", ()):
            kept[:] = np.nan
        new, values = plain(x, f, objective, bounds, rng, state)
        x[:], f[:], bounds[:] = table.pop(), 0, 0
        state["kept"] = x, f, new, values
        return new, values

    method = {"step": vandal, "population": 4, "options": {"table": [0]}}
    found, right = case(method=method, epsilon=1e-30).optimizer, own(plain)
    assert all(map(np.array_equal, found.run(range(3)), right.run(range(3))))
    assert np.array_equal(*([v.points for v in m.watch(range(1))[0]] for m in (found, right)))


def test_an_old_point_may_come_back_with_its_value():
    def archive(x, f, objective, bounds, rng, state):
        state.setdefault("past", []).append(plain(x, f, objective, bounds, rng, state))
        return state["past"][len(state["past"]) // 2]

    assert own(archive).run(range(1)).records["evaluations"] == 4 + 20 * 4


def test_an_objective_from_another_run_is_refused():
    kept = []

    def hoarder(x, f, objective, bounds, rng, state):
        kept.append(objective)
        return x, kept[0](x)

    with pytest.raises(RunError, match=r"run 1, iteration 1: .* kept from another run"):
        own(hoarder).run(range(2))


def test_a_step_that_never_evaluates_ends():
    def idle(x, f, objective, bounds, rng, state):
        return x, f

    assert own(idle).run(range(1)).records[0, 0].tolist()[:3] == (False, 20, 4)
    with pytest.raises(RunError, match="iteration 1000: the step has not called the objective"):
        own(idle, iterations=None, evaluations=100).run(range(1))


def test_a_step_cannot_swallow_the_budget_or_the_objectives_error():
    def deaf(x, f, objective, bounds, rng, state):
        with suppress(BaseException):
            objective(np.zeros((9, 2)) + 0.5)
        return x, f

    assert own(deaf, evaluations=20).run(range(1)).records[0, 0].tolist()[:3] == (False, 1, 20)
    problem = {"objective": lambda x: 1 / float(x[0] - 0.5), "bounds": [[0, 1]] * 2, "target": -1e9}
    with pytest.raises(ObjectiveError, match=r"run 0, iteration 1: at x = \[0.5, 0.5\]"):
        own(deaf, problem=problem).run(range(1))


def test_nan_from_the_objective_ranks_worst_and_is_counted():
    problem = {"objective": lambda x: np.nan, "bounds": [0, 1], "minimum": 0}
    ((record,),) = own(plain, problem=problem).run(range(1)).records
    assert (record["nonfinite"], record["best"]) == (84, np.inf)


def test_a_state_that_cannot_be_copied_stops_only_the_measuring():
    def locked(x, f, objective, bounds, rng, state):
        state["lock"] = threading.Lock()
        return x, f

    keys = {"method": {"step": locked}, "runs": 1, "iterations": 2, "state_samples": 64}
    assert len(run(**keys).replay().points) == 3
    with pytest.raises(RunError, match=r"cannot be copied.*rho_state = false"):
        run(**keys, rho_state=True)


def test_finished_runs_outlive_a_failure(tmp_path, monkeypatch, no_figures):
    (tmp_path / "mine.py").write_text(
        "import os\n"
        "def step(x, f, objective, bounds, rng, state):\n"
        "    if rng.bit_generator.seed_seq.spawn_key == (3,): os.environ['STEP_LICENCE']\n"
        "    return x, objective(x)\n"
    )
    keys = study(method={"step": f"{tmp_path}/mine.py:step"}, runs=5, epsilon=1e-9)
    with pytest.raises(RunError, match="run 3, iteration 1: the step raised KeyError"):
        emstudy.run_study(keys, tmp_path / "out", jobs=1, chunk_size=1)
    monkeypatch.setenv("STEP_LICENCE", "")
    seen = []
    emstudy.run_study(keys, tmp_path / "out", jobs=1, progress=seen.append)
    assert (seen[-1].reused, seen[-1].computed) == (3, 2)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"step": lambda x, f: 0}, r"must take \(x, f, objective, bounds, rng, state\)"),
        ({"step": plain, "options": {"speed": 1}}, "speed"),
        ({"step": plain, "nu": 0.5}, "a step takes `options`"),
        ({"step": plain, "population": 100}, "the first population takes 100"),
        ({"name": "pso", "sweep": {"inertial": [1, 2]}}, "Did you mean 'inertia'"),
        ({"name": "de", "options": {"crossover": 2}}, "from 0 to 1"),
        ({"name": "de", "options": {"weight": [0.5, 1]}}, "use `sweep`"),
        ({"name": "de", "population": 3}, "at least 4"),
    ],
)
def test_a_wrong_entry_is_refused_before_any_run(method, words):
    with pytest.raises(InputError, match=words):
        case(method=method, evaluations=100)


@pytest.mark.parametrize(
    "keys",
    [
        {"step": 3},
        {"state": {}},
        {"step": plain, "method": "pso"},
        {"step": plain, "state": []},
        {"step": plain, "nu": 0.1},
        {"method": "de"},
    ],
)
def test_wrong_arguments_for_one_step_are_refused(keys):
    with pytest.raises(InputError):
        emstudy.transition_probability("sphere", [[3, 3], [2, 2]], 1, **keys)
