"""Steps against known laws, the engine and SciPy."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import emstudy
from emstudy import em, transition_probability
from emstudy.methods.base import BEST_LOST, LEFT_BOX
from emstudy.study import starter_step
from emstudy.study.expand import expand
from emstudy.study.keys import load_study
from tests.helpers import RISK, ROOT, case, run, study

SPHERE = {"name": "sphere", "bounds": [-5, 5], "dimension": 2}
PAPER = {"step": starter_step.step, "options": {"memory": 0}}


def redraw(x, f, objective, bounds, rng, state, k=3):
    worst = f.argsort()[-k:]
    x[worst] = rng.uniform(*bounds.T, (k, x.shape[1]))
    f[worst] = objective(x[worst])
    return x, f


def jump(x, f, objective, bounds, rng, state, sigma=0.5):
    x = x + sigma * rng.standard_normal(x.shape)
    return x, objective(x)


def own(step, m=5, **keys):
    return case(method={"step": step, "population": m}, **{"problem": SPHERE} | keys).optimizer


def likely(hits, trials, p):
    return stats.binomtest(round(hits), trials, p).pvalue > RISK


def test_redrawing_has_its_law_for_the_hitting_time_and_for_every_state():
    p, method = math.pi / 100, {"step": redraw, "population": 5}
    keys = {"rho_state": True, "state_runs": 4, "state_samples": 64}
    results = run(problem=SPHERE, method=method, epsilon=1, runs=600, iterations=10, **keys)
    hits = results.runs[results.runs["hit"]]
    for k in (0, 1, 4, 10):
        assert likely((hits["iteration"] <= k).sum(), 600, 1 - (1 - p) ** (5 + 3 * k))
    for count in (3, 6, 20):
        assert likely((hits["evaluations"] <= count).sum(), 600, 1 - (1 - p) ** count)
    rho, estimates = 1 - (1 - p) ** 3, results.states["estimate"]
    assert likely(estimates.sum() * 64, 64 * len(estimates), rho)
    assert likely(results.numbers["study/sphere/redraw/1/rho-state-min"].value * 1024, 1024, rho)


def test_a_normal_step_has_the_noncentral_chi_square_law():
    start = [[0.6, 0.5], [-0.9, 0.1]]
    first, second = stats.ncx2.cdf(0.2 / 0.4**2, 2, np.square(start).sum(axis=1) / 0.4**2)
    options = {"sigma": 0.4}
    one = transition_probability("sphere", start[:1], 0.2, rng=1, step=jump, options=options)
    assert likely(one.estimate * 10_000, 10_000, first)
    results = run(
        problem=SPHERE | {"start": start},
        method={"step": jump, "options": options},
        **{"epsilon": 0.2, "runs": 1000, "iterations": 1, "rho_state": True, "state_samples": 64},
        **{"start_samples": 64, "state_runs": 20},
    )
    rho = 1 - (1 - first) * (1 - second)
    assert likely(results.runs["hit"].sum(), 1000, rho)
    assert likely(results.states["estimate"].sum() * 64, 20 * 64, rho)


@pytest.mark.parametrize(
    "start", [{}, {"start_bounds": [100, 300.1]}, {"start": [[9.0 * k, 300] for k in range(6)]}]
)
def test_the_papers_method_as_a_step_makes_the_engines_runs(start):
    """It takes the same draws, so runs agree until rounding parts them."""
    keys = {"problem": {"name": "griewank"} | start, "iterations": 9, "epsilon": [60, 5, 1]}
    pair = [case(method=m | {"population": 6}, **keys) for m in ({"name": "modified"}, PAPER)]
    firsts = [[v.points for v in each.optimizer.watch(range(3, 9), [0])[0]] for each in pair]
    assert np.array_equal(*firsts)
    engine, ours = (each.optimizer.run(range(40)) for each in pair)
    for name in engine.records.dtype.names:
        assert np.allclose(ours.records[name], engine.records[name], 1e-4, 1e-7), name
    assert np.array_equal(ours.improvements["evaluations"], engine.improvements["evaluations"])
    assert np.allclose(ours.best_points, engine.best_points, atol=1e-3)
    assert not len(ours.events)


def test_the_papers_method_as_a_step_has_the_engines_law():
    keys = {"iterations": 60, "epsilon": 1}
    pair = [case(method=m | {"population": 6}, **keys) for m in ({"name": "modified"}, PAPER)]
    engine, ours = pair[0].simulate(range(200, 5000)), pair[1].simulate(range(200))
    for name in ("evaluations", "best"):
        assert stats.ks_2samp(engine.records[name][:, 0], ours.records[name][:, 0]).pvalue > RISK


def test_each_broken_premise_is_caught_with_its_first_iteration():
    def faulty(x, f, objective, bounds, rng, state):
        k = state["k"] = state.get("k", 0) + 1
        if k >= 3:
            x[f.argmin()] = 5.0
        if k >= 5:
            x[:] = 7.0
        return x, objective(x)

    made = own(faulty, epsilon=1e-9, iterations=12).run(range(4, 6))
    expected = [(r, *each) for r in (4, 5) for each in ((BEST_LOST, 3), (LEFT_BOX, 5))]
    assert made.events.tolist() == expected
    assert (made.records["rank_deficient"] == 8).all()
    visits, _ = own(faulty, epsilon=1e-9).watch(range(1), [5])
    assert (visits[0].points == 5).all()
    assert transition_probability("sphere", [[3, 3]], 1, step=faulty, samples=50).estimate == 0


@pytest.mark.parametrize("budget", [6, 14, 15, 16])
def test_the_budget_holds_in_mid_iteration(budget):
    seen = []

    def bowl(x):
        seen.append(x @ x)
        return seen[-1]

    problem = {"objective": bowl, "bounds": [[-5, 5]] * 2, "minimum": 0}
    steps = own(jump, problem=problem, evaluations=budget, iterations=None)
    steps = replace(steps, setting=replace(steps.setting, epsilon=[50.0, -math.inf]))
    ((hit, miss),) = steps.run(range(1)).records
    assert len(seen) == miss["evaluations"] == steps.facts.budget == budget
    assert (miss["hit"], miss["iteration"], miss["best"]) == (False, budget // 5 - 1, min(seen))
    assert (hit["iteration"], hit["evaluations"], hit["best"]) == (0, 1, min(seen[:5]))


def test_a_hit_counts_though_the_step_drops_it_and_never_returns():
    def endless(x, f, objective, bounds, rng, state):
        objective([[4, 4], [0, 0]])
        while True:
            objective([4, 4])

    ((record,),) = own(endless, evaluations=30, epsilon=1e-9).run(range(1)).records
    assert record.tolist()[:4] == (True, 1, 7, 0.0)


def test_repeats_start_from_the_state_and_draw_afresh():
    def keeper(x, f, objective, bounds, rng, state):
        if not state:
            state.update(k=0, objective=objective, rng=rng, child=rng.spawn(1)[0])
        state["k"] += 1
        lucky = state["rng"].random() < 0.5 and state["child"].random() < 0.5
        state["objective"]([0, 0] if lucky and state["k"] == 3 else [4, 4])
        return x, f

    steps = own(keeper, epsilon=1e-9)
    measure = steps.one_step(np.random.SFC64(1))
    early, ripe = (measure(v, [1e-9], 300)[0].plain for v in steps.watch(range(1), [1, 2])[0])
    assert early.hits == 0
    assert likely(ripe.hits, 300, 0.25)


def test_a_given_state_is_used_and_left_as_it_was():
    def aim(x, f, objective, bounds, rng, state):
        return x, objective([state["aims"].pop()])

    state = {"aims": [[0, 0]]}
    found = transition_probability("sphere", [[3, 3]], 1, step=aim, state=state, samples=8)
    assert (found.estimate, state) == (1, {"aims": [[0, 0]]})


def test_de_has_the_law_of_scipys():
    def scipys(seed):
        rng = np.random.default_rng(seed)
        return optimize.differential_evolution(
            lambda x: (x * x).sum(axis=0),
            [(-5, 5)] * 3,
            **{"strategy": "rand1bin", "mutation": 0.5, "recombination": 0.9, "tol": 0},
            **{"updating": "deferred", "vectorized": True, "polish": False, "maxiter": 12},
            init=rng.uniform(-5, 5, (10, 3)),
            rng=rng,
        ).fun

    method, problem = {"name": "de", "population": 10}, SPHERE | {"dimension": 3}
    ours = case(problem=problem, method=method, iterations=12, epsilon=1e-30).simulate(range(300))
    assert stats.ks_2samp(ours.records["best"][:, 0], list(map(scipys, range(150)))).pvalue > RISK


def test_a_particle_moves_as_its_equation_says():
    """From 3, with velocity -2 and both bests at 2, it lands at 3 - 2w - c1 U - c2 V."""
    state = {"position": np.array([[3.0]]), "velocity": np.array([[-2.0]])}
    keys = {"method": "pso", "state": state, "samples": 2000, "rng": 1}
    found = transition_probability("sphere", [[2.0]], 1, **keys)
    triangle = stats.triang(0.5, 3 - 2 * 0.7298 - 2 * 1.49618, 2 * 1.49618)
    assert likely(found.estimate * 2000, 2000, triangle.cdf(1) - triangle.cdf(-1))


def test_pso_and_de_close_in_and_keep_the_premises():
    for name in ("pso", "de"):
        made = case(problem=SPHERE, method=name, iterations=200, epsilon=1e-8)
        runs = made.optimizer.run(range(5))
        assert runs.records["hit"].all()
        assert not len(runs.events)
        assert "source" in made.info.defaults


def test_workers_and_measuring_change_no_run():
    distributed = pytest.importorskip("distributed")
    methods = [{"step": starter_step.step, "population": 4, "sweep": {"memory": [0, 0.5]}}, "pso"]
    keys = study(method=methods, runs=6, iterations=3)
    one = emstudy.run_study(keys, jobs=1)
    assert [info.method for info in one.infos.values()][:2] == ["step memory=0", "step memory=0.5"]
    assert emstudy.run_study(keys, jobs=2).digest == one.digest
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert emstudy.run_study(keys, scheduler=cluster.scheduler_address).digest == one.digest
    keys = study(method=methods[:1], runs=6, iterations=3, state_runs=1, state_samples=64)
    measured = emstudy.run_study(keys | {"rho_state": True, "problem": SPHERE}, jobs=1)
    assert len(measured.states)
    assert measured.runs.equals(emstudy.run_study(keys | {"problem": SPHERE}, jobs=1).runs)


def test_the_starter_runs_replays_and_verifies(tmp_path, cli, no_figures):
    assert cli("init", "--method").exit_code == 0
    text = (tmp_path / "study.toml").read_text()
    assert "emstudy run study.toml" in text
    numbers = emstudy.run_study("study.toml", jobs=1, runs=2).numbers
    (key,) = re.findall(r"emfull\{(.*)\}", (ROOT / "docs/own-method.md").read_text())
    assert key in numbers
    (tmp_path / "study.toml").write_text(text.replace("sweep =", "# sweep ="))
    emstudy.run_study("study.toml", "out", jobs=1, runs=4)
    results = emstudy.load_results("out")
    path = results.replay("step", 3)
    assert len(path.points) == path.records["iteration"][-1] + 1
    assert np.array_equal(path.values, path.problem(path.points))
    assert cli("verify", "out", "--jobs", 1).exit_code == 0


@pytest.mark.parametrize("there", ["mine.py", "study.toml"])
def test_init_overwrites_nothing(tmp_path, cli, there):
    (tmp_path / there).write_text("precious")
    for words in ([], ["mine.py"]):
        assert cli("init", "--method", *words).exit_code == 2
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [(there, "precious")]


@pytest.mark.parametrize(
    ("keys", "measured"),
    [
        ({}, True),
        ({"runs": 10}, True),
        ({"runs": 9}, False),
        ({"iterations": None, "evaluations": 60}, False),
        ({"runs": 2, "rho_state": True}, True),
        ({"runs": 2, "state_samples": 64}, True),
        ({"rho_state": False}, False),
        ({"problem": {"objective": sum, "bounds": [0, 1], "minimum": 0}}, False),
    ],
)
def test_states_are_measured_by_default_where_that_is_cheap(keys, measured):
    usual = {"method": {"step": jump}, "runs": 100, "iterations": 100, "rho_state": None}
    effort = case(**usual | keys).sampling
    assert effort.runs * effort.samples in (range(1, 20 * 64 + 1) if measured else [0])


def test_the_shipped_steps_run():
    for each in expand(load_study(ROOT / "studies/own-method.toml"))[:5]:
        assert not len(each.optimizer.run(range(1)).events)


def rank_charge(x, f, objective, bounds, rng, state):
    charges = 1 / (1 + np.searchsorted(np.sort(f), f))
    x = em.move(x, f, em.perturbed_forces(x, f, charges, 0.25, rng), bounds, rng)
    return x, em.evaluate(x, f, objective)


@pytest.mark.parametrize(("index", "plain"), [(1, starter_step.step), (2, rank_charge)])
def test_the_shipped_changes_to_em_keep_the_runs_of_their_plain_forms(index, plain):
    shipped = expand(load_study(ROOT / "studies/own-method.toml"))[index]
    released = case(
        problem={"name": "griewank", "dimension": 2},
        method={"step": plain, "population": 20},
        seed=2004,
        iterations=150,
        epsilon=[1.0, 0.1],
    )
    made = shipped.optimizer.run(range(4)).records
    assert made.tolist() == released.optimizer.run(range(4)).records.tolist()


def test_evaluate_spares_the_best_point():
    x, f = np.array([[1.0], [2.0], [3.0]]), np.array([9.0, 0.0, 9.0])
    assert em.evaluate(x, f, np.ravel).tolist() == [1, 0, 3]
