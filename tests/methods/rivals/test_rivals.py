import numpy as np
import pytest

import emstudy
from emstudy import InputError, RunError
from tests.helpers import PROBES, run, study


def recorded(seen):
    def bowl(x):
        seen.append(x.copy())
        return x @ x

    return {"objective": bowl, "bounds": [[-1, 2], [-3, 1]], "minimum": 0}


@pytest.mark.parametrize("name", ["differential_evolution", "dual_annealing", "cma"])
def test_a_rival_is_counted_and_seeded(name):
    seen = []
    keys = {"method": name, "evaluations": 300, "epsilon": [1e-2, 1e-300], "iterations": None}
    rows = run(problem=recorded(seen), runs=1, **keys).runs
    del seen[-PROBES:]
    values = np.array([x @ x for x in seen])
    assert rows["evaluations"].tolist() == [np.argmax(values <= 1e-2) + 1, len(seen)]
    assert len(seen) == 300 or rows["hit"].all()
    assert rows["iteration"].isna().all()
    several = study(problem="rastrigin", runs=6, **keys)
    assert emstudy.run_study(several, jobs=2).digest == emstudy.run_study(several, jobs=1).digest


def test_the_framework_keeps_box_and_budget_and_restarts():
    seen, budgets = [], []

    def wild(objective, bounds, budget, rng, *, tries):
        budgets.append(budget)
        for _ in range(tries):
            try:
                objective(rng.normal(5, 9, len(bounds)))
            except Exception:  # the end of the budget must get past this
                continue

    method = {"optimizer": wild, "options": {"tries": 7}}
    rows = run(problem=recorded(seen), method=method, runs=1, evaluations=20, epsilon=1e-9).runs
    assert (len(seen), rows["evaluations"][0]) == (20 + PROBES, 20)
    # The run itself, and four on another objective that show whether the method repeats.
    assert budgets == [20, 13, 6] * 5
    assert ((np.array(seen) >= [-1, -3]) & (np.array(seen) <= [2, 1])).all()


def test_options_pass_through_and_are_checked():
    def digest(**options):
        return run(method={"name": "differential_evolution", "options": options}, runs=2).digest

    assert digest(popsize=15) == digest() != digest(popsize=5)
    with pytest.raises(InputError, match="Did you mean 'popsize'"):
        digest(popsise=5)


@pytest.mark.parametrize(
    ("search", "complaint"),
    [
        (lambda f, b, n, rng: None, "without calling"),
        (lambda f, b, n, rng: 1 / 0, "run 0: .*ZeroDivisionError"),
    ],
)
def test_a_broken_rival(search, complaint):
    with pytest.raises(RunError, match=complaint):
        run(method={"optimizer": search})


def test_a_report_of_rivals_shows_only_what_applies(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def search(f, bounds, budget, rng):\n    f(rng.uniform(*bounds.T))\n"
    )
    (tmp_path / "s.toml").write_text(
        'runs = 5\nevaluations = 50\nepsilon = 1e-9\nproblem = {name = "bbob", function = 1}\n'
        'method = [{optimizer = "mine.py:search"}]\n'
    )
    assert cli("run", "s.toml", "--jobs", 1).exit_code == 0
    page = (tmp_path / "results/s/README.md").read_text()
    results = emstudy.load_results(tmp_path / "results/s")
    assert results.numbers["s/bbob-f1-i1/search/1e-09/ert"].relation == "≥"
    assert results.numbers["s/bbob-f1-i1/search/1e-09/ert"].text in page
    assert "may differ on another CPU" in page
    assert not [word for word in ("rank", "Lemma", "rho_", "iteration", "inf") if word in page]


def test_options_in_quotes_and_of_the_wrong_kind():
    def evolve(**options):
        method = {"name": "differential_evolution", "options": options}
        return run(problem="sphere", method=method, epsilon=1e-6, runs=3).digest

    clean = evolve(maxiter=1, popsize=3, polish=False, tol=0.5)
    assert evolve(maxiter=1.0, popsize="3", polish="False", tol="0.5") == clean
    assert evolve(maxiter=1, popsize=3, polish=True, tol=0.5) != clean
    for wrong in ({"popsize": [5, 10]}, {"polish": "no"}):
        with pytest.raises(InputError, match=f"options: {next(iter(wrong))} ="):
            evolve(**wrong)


def test_keys_follow_the_options_and_not_the_order():
    methods = [{"name": "differential_evolution", "options": {"popsize": size}} for size in (3, 9)]
    one, other = (run(method=order, runs=3).numbers for order in (methods, methods[::-1]))
    key = "study/griewank/differential-evolution-popsize3/1/ert"
    assert one[key] == other[key] != one[key.replace("size3", "size9")]


def test_edited_improvements_are_noticed(tmp_path, no_figures):
    table = run(tmp_path, method="dual_annealing", runs=3).improvements
    table.assign(value=table["value"] / 2).to_parquet(tmp_path / "improvements.parquet")
    with pytest.raises(emstudy.DamagedError, match="improvements"):
        emstudy.load_results(tmp_path)
