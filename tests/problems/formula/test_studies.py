"""Formulas as a user meets them: in study files, stored results and Python."""

import re

import numpy as np
import pytest

import emstudy
from emstudy import InputError, Problem
from tests.helpers import run

pytestmark = pytest.mark.usefixtures("no_figures")

PEAK = {
    "formula": "3 - sum(w * (x - 0.5)^2)",
    "constants": {"w": [1, 2, 4]},
    "bounds": [[-1, 1], [0.5, 0.5], [-2, 2]],
    "maximize": True,
}


def peak(x):
    d = x - 0.5
    return 3 - (d[0] * d[0] + 2 * (d[1] * d[1]) + 4 * (d[2] * d[2]))


def test_every_kind_of_method_runs_as_on_the_same_function_in_python():
    methods = [{"name": name, "population": 6} for name in ("modified", "pso")]
    keys = {"runs": 3, "iterations": None, "evaluations": 150, "epsilon": [0.1, 1e-3]}
    keys["method"] = [*methods, "differential_evolution"]
    twin = {"objective": peak, "bounds": PEAK["bounds"], "maximize": True}
    ours, theirs = (run(problem=p | {"label": "p", "maximum": 3}, **keys) for p in (PEAK, twin))
    assert ours.runs["hit"].any()
    assert ours.runs.equals(theirs.runs)


@pytest.mark.parametrize(
    ("problem", "epsilon"),
    [
        (PEAK | {"maximum": 3}, 0.01),
        (PEAK, None),
        (Problem.from_formula(**PEAK, maximum=3, minimizer=[0.5] * 3), 0.01),
        ({"objective": Problem.from_formula(**PEAK, maximum=3), "target": 2.9}, 0.01),
    ],
    ids=["keys", "no maximum", "Problem", "Problem with a target"],
)
def test_stored_results_verify_and_replay_on_their_own(tmp_path, problem, epsilon):
    keys = {"problem": problem, "runs": 8} | ({"epsilon": epsilon} if epsilon else {})
    study = emstudy.Study(iterations=10, state_runs=2 if epsilon else None, **keys)
    emstudy.run_study(study, tmp_path / "here", jobs=1)
    moved = (tmp_path / "here").rename(tmp_path / "there")
    assert emstudy.verify(moved, jobs=1) == []
    replayed = emstudy.load_results(moved).replay(run=5)
    points = replayed.points.reshape(-1, 3)
    assert np.array_equal(replayed.values.reshape(-1), list(map(peak, points)))


def test_workers_change_nothing():
    study = {"problem": PEAK | {"maximum": 3}, "epsilon": 1e-3, "runs": 40, "rho_state": False}
    digests = {emstudy.run_study(study, jobs=jobs, chunk_size=8).digest for jobs in (1, 2)}
    assert len(digests) == 1


def test_a_study_of_another_formula_does_not_replace_results(tmp_path):
    run(tmp_path, name="first", runs=2, problem=PEAK | {"maximum": 3})
    other = {"formula": "sum(x^2)", "bounds": [-1, 1], "minimum": 0}
    with pytest.raises(InputError, match="another study"):
        run(tmp_path, name="second", runs=2, problem=other)


def test_the_starter_becomes_a_fixed_budget_as_its_comments_say(cli, tmp_path):
    cli("init")
    path = tmp_path / "study.toml"
    text = re.sub(r"(?m)^(iterations|epsilon|minimum) =.*", "", path.read_text())
    path.write_text(re.sub(r"(?m)^# (evaluations =|exact_budget|\[\[method|name =)", r"\1", text))
    assert cli("run", path, "--runs", 3, "--jobs", 1).exit_code == 0
    runs = emstudy.load_results(tmp_path / "results/study").runs
    assert runs["method"].nunique() == 3
    assert (runs["evaluations"] == 2000).all()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('formula = "sum(2x^2)"', r"5: problem 1: formula: .*\n  sum\(2x\^2\)\n {7}\^"),
        ('formula = "x[0] + x[2]"\ndimension = [3, 2]', r"5: problem 1: .*\n  x\[0\] \+ x\[2\]\n"),
        ("formula = \"__import__('os')\"", r"5: problem 1: formula: "),
        ("formula = 3", r"5: problem 1: formula = 3"),
        ('formula = ""', r"5: problem 1: formula: "),
        ('formula = "a * sum(x)"\nconstants = { a = "ten" }', r"the constant 'a' is 'ten'"),
        ('formula = "sum(x)"\nscale = 2', r"`scale` cannot go with `formula`"),
        ('formula = "sum(x)"\nargs = [2]', r"`args` cannot go with `formula`"),
        ('formula = "sum(x)"\nepsilon = 1', r"belongs at the top"),
    ],
)
def test_a_mistake_is_refused_before_any_work(cli, tmp_path, lines, message):
    (tmp_path / "s.toml").write_text(f"runs = 2\n\n[[problem]]\nbounds = [0, 1]\n{lines}\n")
    done = cli("run", "s.toml", "--jobs", 1)
    assert done.exit_code == 2
    assert re.search(message, done.stderr), done.stderr
    assert not (tmp_path / "results").exists()


def test_a_formula_is_not_scaled_like_a_problem_of_the_catalogue():
    with pytest.raises(InputError, match="write x / 2 for x"):
        Problem.from_formula("sum(x^2)", [-1, 1]).scaled(2)
