"""Steps for many runs at once: the same runs as one at a time, and the known laws."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import emstudy
from emstudy import batch, em
from emstudy.errors import InputError, ObjectiveError, RunError
from emstudy.study import starter_step
from tests.helpers import RISK, case, run, study

SPHERE = {"name": "sphere", "bounds": [-5, 5], "dimension": 2}


def wander(x, f, objective, bounds, rng, state):
    """Plain or batched. It has a state and a schedule, leaves the box, and loses its best."""
    state["drift"] = 0.5 * state.get("drift", 0) + rng.normal(size=x.shape)
    y = x * rng.random(x.shape) + (1 - objective.progress) * state["drift"]
    g = objective(y)
    taken = (g < f) | (rng.integers(20, size=f.shape) == 0)
    return np.where(taken[..., None], y, x), np.where(taken, g, f)


def archive(x, f, objective, bounds, rng, state):
    y = rng.uniform(*bounds.T, x.shape)
    state.setdefault("past", []).append((y, objective(y)))
    return state["past"][len(state["past"]) // 2]


def shrink_and_grow(x, f, objective, bounds, rng, state):
    sizes = [9, 3, 2, 12]
    y = rng.uniform(*bounds.T, (*f.shape[:-1], sizes[objective.iteration % 4], 2))
    return y, objective(y)


def local(x, f, objective, bounds, rng, state):
    """Its runs spend different numbers of evaluations."""
    equations = batch if x.ndim == 3 else em
    return equations.local(x, f, objective, bounds, rng, 4, 0.1)


def local_by_the_clock(x, f, objective, bounds, rng, state):
    equations = batch if x.ndim == 3 else em
    return equations.local(x, f, objective, bounds, rng, 4, 1 / objective.evaluations)


def redraw(x, f, objective, bounds, rng, state):
    x[:, :3] = rng.uniform(*bounds.T, (len(x), 3, 2))
    f[:, :3] = objective(x[:, :3])
    return x, f


def optimizer(step, batched=True, **keys):
    method = {"step": step, "population": 5, "batch": batched}
    return case(**{"problem": SPHERE, "method": method, "epsilon": [1, 0.05]} | keys).optimizer


def assert_same(one, other):
    for ours, theirs in zip(one, other, strict=True):
        assert ours.tolist() == theirs.tolist()


@pytest.mark.parametrize("budget", [None, 43])
@pytest.mark.parametrize("step", [wander, archive, shrink_and_grow, local, local_by_the_clock])
def test_a_step_has_the_same_runs_with_and_without_batch(step, budget):
    plain = optimizer(step, False, evaluations=budget)
    batched = optimizer(step, evaluations=budget)
    made = batched.run(range(2, 32))
    assert_same(made, plain.run(range(2, 32)))
    assert len(set(made.records["iteration"][:, -1])) > 1  # some left the batch early
    ours, theirs = (each.watch(range(9), [0, 3])[0] for each in (batched, plain))
    assert [v.points.tolist() for v in ours] == [v.points.tolist() for v in theirs]


def test_one_digest_for_any_chunks():
    keys = {"problem": SPHERE, "runs": 20, "epsilon": [1, 0.05], "iterations": 8}
    digests = set()
    for batched, size in [(False, 20), (True, 1), (True, 7), (True, None)]:
        method = {"step": wander, "population": 5, "batch": batched}
        digests.add(emstudy.run_study(study(method=method, **keys), jobs=1, chunk_size=size).digest)
    assert len(digests) == 1


def noisy(x):
    return x @ x + np.random.random()


def by_length(x):
    """Stands for a matrix product, whose last bit can depend on the number of points."""
    return (x * x).sum(axis=0) + 1e-12 * x.shape[1]


@pytest.mark.parametrize(
    "own", [{"objective": noisy}, {"objective": by_length, "vectorized": True}]
)
def test_a_users_objective_cannot_tell_the_batchs_size(own):
    problem = own | {"bounds": [[-5, 5]] * 2, "minimum": 0}
    swarm = case(problem=problem, method={"name": "pso", "population": 4}, epsilon=0.3)
    alone = [swarm.simulate(range(r, r + 1)).records[0].tolist() for r in range(5)]
    assert swarm.simulate(range(5)).records.tolist() == alone


def test_the_known_laws_and_a_resolved_median():
    p = math.pi * 0.1 / 100
    rho = 1 - (1 - p) ** 3
    method = {"step": redraw, "population": 5, "batch": True}
    results = run(
        problem=SPHERE, method=method, epsilon=0.1, runs=1000, iterations=30, rho_state=None
    )
    hits = results.runs[results.runs["hit"]]
    for k in (0, 4, 30):
        law = 1 - (1 - p) ** (5 + 3 * k)
        assert stats.binomtest(int((hits["iteration"] <= k).sum()), 1000, law).pvalue > RISK
    median = results.numbers["study/sphere/redraw/0.1/rho-state-median"]
    assert median.relation != "≤"
    assert median.low < rho < median.high < 1.6 * median.low


def test_the_one_step_probability_of_a_batched_step_with_a_state():
    def aim(x, f, objective, bounds, rng, state):
        y = state.get("centre", x) + 0.4 * rng.standard_normal(x.shape)
        return y, objective(y)

    state = {"centre": np.array([[0.6, 0.5]])}
    keys = {"step": aim, "batch": True, "state": state, "samples": 3001, "rng": 1}
    found = emstudy.transition_probability("sphere", [[4, 4]], 0.2, **keys)
    law = stats.ncx2.cdf(0.2 / 0.4**2, 2, 0.61 / 0.4**2)
    assert stats.binomtest(round(found.estimate * 3001), 3001, law).pvalue > RISK


def test_the_template_changed_as_it_says_makes_the_engines_runs(tmp_path):
    text = Path(starter_step.__file__).read_text()
    text = text.replace("import em\n", "import batch\n").replace(" em.", " batch.")
    (tmp_path / "mine.py").write_text(text)
    method = {"step": f"{tmp_path}/mine.py:step", "batch": True, "options": {"memory": 0}}
    keys = {"iterations": 9, "epsilon": [60, 5, 1]}
    ours = case(method=method | {"population": 6}, **keys).optimizer.run(range(40))
    engine = case(method={"name": "modified", "population": 6}, **keys).optimizer.run(range(40))
    for name in engine.records.dtype.names:
        assert np.allclose(ours.records[name], engine.records[name], 1e-4, 1e-7), name


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("y = (y + x.mean(axis=(0, 1))) / 2", "mixes runs"),
        ("y = y / 2 if f.min() < 2 else y", "mixes runs"),
        ("y = y * state.setdefault('s', rng.random(len(x)).tolist())[0]", "mixes runs"),
        ("y = y * (1 - 1e-14 * len(x))", "differ only in rounding"),
        ("y = y * np.random.random()", "such as np.random"),
        ("state['mean'] = y.mean(axis=0)", r"state\['mean'\] has shape \(5, 2\), and so no run"),
        ("state['a'] = [{'b': bounds}]", r"state\['a'\]\[0\]\['b'\] has shape"),
        ("state['own'] = np.random.default_rng(1)", "is a Generator, which cannot be divided"),
        ("y = y * rng.random(x.shape[1:])", "first axis of every draw is the run"),
        ("from emstudy import em; em.forces(x, f, f)", "same function of emstudy.batch"),
        ("objective(y[0])", r"shape \(5, 2\). With batch = true"),
        ("objective(y, where=[True])", "a truth value for each point"),
        ("return x[0], f[0]", r"must be \(7, k, 2\) and \(7, k\)"),
        ("return x, f[::-1]", "never gave that value"),
    ],
)
def test_the_trial_refuses_a_step_with_the_cause(tmp_path, body, words):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "def step(x, f, objective, bounds, rng, state):\n"
        "    y = rng.uniform(-5, 5, x.shape)\n"
        f"    {body}\n"
        "    return y, objective(y)\n"
    )
    with pytest.raises(InputError, match=f"(?s)batch = true, but in a trial.*{words}"):
        optimizer(f"{tmp_path}/mine.py:step")


@pytest.mark.parametrize("change", [1e-9, -1e9, math.nan])
def test_a_late_wrong_value_is_laid_to_its_run(change):
    def step(x, f, objective, bounds, rng, state):
        x, f = redraw(x, f, objective, bounds, rng, state)
        if objective.iteration == 40:
            f[3, 1] += change
        return x, f

    with pytest.raises(RunError, match=r"^run 13, iteration 40: the step returned f\[1\]"):
        optimizer(step, iterations=50, epsilon=1e-30).run(range(10, 30))


def test_an_objectives_error_is_laid_to_its_run():
    first = optimizer(redraw).watch(range(6, 7), [1])[0][0].points[2]
    problem = {"objective": lambda x: 1 / float(x[0] - first[0]), "bounds": [[-5, 5]] * 2}
    with pytest.raises(ObjectiveError, match=r"^run 6, iteration 1: "):
        optimizer(redraw, problem=problem | {"target": -1e300}).run(range(2, 9))


def test_batch_is_only_for_a_step():
    with pytest.raises(InputError, match="is for a `step` of your own"):
        case(method={"name": "pso", "batch": True})


@pytest.mark.parametrize(
    ("limits", "progress"),
    [
        ({"iterations": 4}, [0, 0.25, 0.5, 0.75]),
        ({"iterations": None, "evaluations": 25}, [0.2, 0.4, 0.6, 0.8]),
        ({"iterations": 4, "evaluations": 50}, [0.1, 0.25, 0.5, 0.75]),
    ],
)
def test_a_step_can_tell_the_time_in_its_runs_and_in_repeats(limits, progress):
    seen = []

    def step(x, f, objective, bounds, rng, state):
        f = objective(x)
        seen.append((objective.iteration, objective.evaluations, objective.progress, len(state)))
        return x, f

    steps = optimizer(step, False, epsilon=1e-30, **limits)
    steps.run(range(1))
    expected = [(k + 1, 10 + 5 * k, share, 0) for k, share in enumerate(progress)]
    assert seen == expected
    (visit,), _ = steps.watch(range(1), [2])
    steps.one_step(np.random.SFC64(1))(visit, [1e-30], 1)
    assert seen[-1] == expected[2]
