"""`follow = true`, against the same study with a limit ten times as long."""

import json

import pytest

import emstudy
from emstudy.analysis.named.followed import why_not_followed
from emstudy.errors import InputError
from emstudy.running.following import differences
from emstudy.running.recompute import rebuild_cases
from emstudy.running.workers import LocalWorkers
from tests.helpers import run, study

pytestmark = pytest.mark.usefixtures("no_figures")

# At the middle ε a few runs miss, and at the last most do.
ENGINE = {"runs": 200, "iterations": 40, "epsilon": [30.0, 1.0, 0.01]}
STEP = {"runs": 60, "epsilon": [300.0, 4.0, 1e-4], "problem": "griewank"}


def wander(x, f, objective, bounds, rng, state):
    """Draw a new population, at a cost that varies."""
    for _ in range(rng.integers(1, 3)):
        x = rng.uniform(bounds[:, 0], bounds[:, 1], x.shape)
        f = objective(x)
    return x, f


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        (ENGINE, "iterations"),
        (ENGINE | {"stop": False}, "iterations"),
        (ENGINE | {"iterations": None, "evaluations": 208, "exact_budget": True}, "evaluations"),
        (STEP | {"iterations": 12, "method": {"step": wander, "population": 6}}, "iterations"),
        (
            STEP
            | {"iterations": None, "evaluations": 120, "method": {"step": wander, "population": 6}},
            "evaluations",
        ),
    ],
    ids=["engine", "no stop", "engine's budget", "step", "step's budget"],
)
def test_followed_runs_end_as_they_do_under_a_longer_limit(keys, limit):
    results = run(**keys, follow=True)
    longer = run(**keys | {limit: 10 * keys[limit], "epsilon": keys["epsilon"][:2], "stop": True})
    assert results.digest == run(**keys).digest

    _, few_missed, most_missed = results.outcomes
    values = few_missed.values
    assert values["followed-runs"].value == (~few_missed.column("hit")).sum() > 0
    wanted = longer.outcomes[1].values["mean-failures"]
    assert values["mean-failures-followed"].value == pytest.approx(wanted.value)
    assert values["mean-failures-followed"].relation == wanted.relation
    assert values["followed-last-hit"].value == longer.outcomes[1].iterations.times[-1]

    assert "mean-failures-followed" not in most_missed.values
    assert why_not_followed(most_missed) == "more than a tenth of the runs missed"


def test_a_run_that_still_misses_leaves_a_lower_limit():
    def give_up_at_times(x, f, objective, bounds, rng, state):
        if state.setdefault("stuck", rng.random() < 0.05):
            return x, objective(x)
        return 0 * x, objective(0 * x)

    method = {"step": give_up_at_times, "population": 3}
    values = (
        run(runs=200, iterations=3, epsilon=1e-9, method=method, follow=True).outcomes[0].values
    )
    stuck = values["censored"].value
    assert values["followed-censored"].value == stuck > 0
    assert values["followed-until"].value == 30
    assert values["mean-failures-followed"].relation == "≥"
    assert values["mean-failures-followed"].value == pytest.approx(30 * stuck / 200)


def test_following_resumes_on_other_workers_and_is_verified(tmp_path):
    run(tmp_path, **ENGINE)
    seen = []
    keys = study(**ENGINE, follow=True)
    results = emstudy.run_study(keys, tmp_path, jobs=2, progress=seen.append)
    assert [state.computed for state in seen if state.unit == "runs"] == [0]
    assert seen[-1].unit == "followed runs"
    assert seen[-1].computed == seen[-1].total > 0

    seen.clear()
    again = emstudy.run_study(keys, tmp_path, jobs=1, progress=seen.append)
    assert not any(state.computed for state in seen)
    assert again.cases == results.cases
    assert emstudy.verify(tmp_path, jobs=1) == []


def test_a_changed_followed_run_is_found():
    results = run(**ENGINE, follow=True)
    cases = rebuild_cases(results)
    assert not differences(results, cases, LocalWorkers.of(1), None)
    (info,) = results.infos.values()
    info.followed[-1].iteration[0] += 1
    for sample in (None, 5):
        (fault,) = differences(results, cases, LocalWorkers.of(1), sample)
        assert "followed beyond the limit differ" in fault


def test_nothing_is_stored_unless_it_is_asked_for():
    assert "follow" not in json.dumps(run(**ENGINE).manifest)


def test_following_needs_an_epsilon():
    with pytest.raises(InputError, match=r"follow.*needs `epsilon`"):
        emstudy.Study(problem="sphere", follow=True)
