"""The pilot of `emstudy plan`."""

import time
from concurrent.futures import Future

import numpy as np
import pytest

from emstudy import Study
from emstudy.running import pilot, planning
from emstudy.running.shortening import length_in_iterations, shortened
from emstudy.running.tasks import Done
from emstudy.study.expand import expand
from tests.helpers import case, study


@pytest.mark.parametrize("name", ["modified", "pso", "differential_evolution"])
@pytest.mark.parametrize(
    "limit", [{"iterations": 500}, {"iterations": None, "evaluations": 9000, "exact_budget": True}]
)
def test_a_shortened_run_spends_its_share(name, limit):
    whole = case(method=name, epsilon=None, **limit)
    spent = shortened(whole, 4).simulate(range(1)).records["evaluations"].max()
    assert 4 * 29 <= spent <= 5 * 30
    assert shortened(whole, length_in_iterations(whole)) is whole


def test_only_the_runs_that_have_not_hit_are_taken_to_go_on():
    records = np.array([[(True, 3)], [(False, 9)]], [("hit", bool), ("iteration", int)])
    timing = pilot._extrapolate(
        case(iterations=99), 9, Done(0, range(2), {"records": records}, 2.0)
    )
    assert timing.seconds == pytest.approx((1 + 10) / 2)


def test_of_many_cases_a_few_of_each_method_are_timed():
    problem = {"name": "sphere", "dimension": list(range(1, 30))}
    chosen = pilot._chosen(expand(Study(**study(problem=problem, method=["modified", "random"]))))
    assert [each.info.method for each in chosen].count("random") == len(chosen) / 2 == 9


def test_an_objective_that_never_returns_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(pilot, "SECONDS", 1.0)
    problem = {"objective": lambda x: time.sleep(10**6), "bounds": [[0, 1]], "minimum": 0}
    *_, last = planning.advice(Study(**study(problem=problem)), None, None, 1)
    assert "no estimate" in last


def test_trials_go_on_to_a_telling_length_though_the_share_is_spent():
    class Pool:
        """Reports a millisecond of set-up for a trial, and a microsecond for an iteration."""

        def submit(self, perform, task):
            done = perform(task)
            iterations = done.arrays["records"]["iteration"][:, -1].sum()
            future = Future()
            future.set_result(done._replace(seconds=1e-3 + 1e-6 * iterations))
            return future

    only = case(iterations=1000, epsilon=None)
    timing = pilot._time_case(Pool(), only, [only], 1000, share_ends=0.0, deadline=0.0)
    assert timing.seconds == pytest.approx(1000 * 1e-6, rel=0.1)
