"""The report says what shows that lower is better, or that nothing does."""

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.report.text import imported

pytestmark = pytest.mark.usefixtures("no_figures")

ASSUMED = "by assumption: nothing shows it. If higher is, give --maximize"


def final_values(header="fitness", problem="wing"):
    values = np.random.default_rng(0).lognormal(size=8)
    return pd.DataFrame({"method": "DE", "problem": problem, "run": range(8), header: values})


def said(table, **options):
    return imported.reading(emstudy.analyze(table, **options))[1]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (final_values(), {}, ASSUMED),
        (final_values(problem="F1"), {}, ASSUMED),
        (final_values("neg_loss"), {"columns": {"value": "neg_loss"}}, ASSUMED),
        (final_values("best_cost"), {}, "(from the name 'best_cost')"),
        (final_values(problem="Rastrigin"), {}, "(from the problems' names)"),
        (final_values(), {"minimum": 0}, "(from --minimum)"),
        (final_values(), {"maximize": False}, "(from --minimize)"),
    ],
)
def test_final_values(table, options, words):
    assert words in said(table, **options)


def test_one_falling_curve_speaks_for_those_that_stand_still():
    falling = pd.DataFrame({"method": "DE", "iteration": range(9), "f": np.arange(9.0, 0, -1)})
    still = falling.assign(method="GA", f=3.0)
    assert "(from the falling values)" in said([falling, still])


def test_final_values_of_a_knapsack_need_the_direction():
    table = final_values(problem="Knapsack3")
    with pytest.raises(emstudy.InputError, match=r"often maximised.*--maximize"):
        emstudy.analyze(table)
    mean = emstudy.analyze(table, maximize=True).summary["mean"].item()
    assert mean == pytest.approx(table["fitness"].mean())


def test_trials_without_a_trend_get_a_warning():
    values = np.random.default_rng(0).normal(size=40)
    trials = pd.DataFrame({"number": range(40), "value": values, "state": "COMPLETE"})
    assert "--maximize or --minimize" in emstudy.analyze(trials).document.warnings[0]
    assert not emstudy.analyze(trials, maximize=False).document.warnings
