"""A verdict names what was compared, and shows the effect that was tested."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emstudy
from emstudy.report.text import contests, trends
from emstudy.report.text.focus import Focus
from tests.helpers import ROOT, run


def ends(method, evaluations, values, problem="f"):
    """Runs that have one row each."""
    columns = {"problem": problem, "method": method, "evaluations": evaluations, "value": values}
    return pd.DataFrame(columns).reset_index(names="run")


def analysed(*tables, **options):
    return emstudy.analyze(pd.concat(tables), epsilon=0.5, minimum=0, **options)


def races(results):
    return " ".join(contests.races(Focus(results)))


def test_where_no_run_hit_the_values_decide():
    near, far = np.linspace(1, 2, 12), np.linspace(1.8, 9, 12)
    text = races(analysed(ends("far", 100, far), ends("near", 100, near)))
    assert text.startswith("No run of far or near came within ε = 0.5. near reaches better values")
    share = stats.mannwhitneyu(near, far).statistic / 144
    assert f"far wins a share of {share:.3g}" in text


def test_where_the_hits_are_too_few_the_values_decide():
    near, far = np.linspace(0.4, 2, 12), np.linspace(1.8, 9, 12)
    text = races(analysed(ends("far", 100, far), ends("near", 100, near)))
    assert "do not show that either of far and near hits sooner" in text
    assert "near reaches better values than far" in text


def test_a_ratio_names_the_budget_at_which_runs_were_cut_off():
    values = [0] * 10 + [1] * 10
    short = ends("short", [*range(10, 20), *[100] * 10], values)
    long = ends("long", [*range(10, 20), *[9000] * 10], values)
    assert "cut off at 100 evaluations, the expected running time of long is 1 [" in races(
        analysed(long, short)
    )


@pytest.mark.parametrize(("hits", "told"), [(1, True), (2, False)])
def test_an_extreme_that_rests_on_one_hit_says_so(hits, told):
    often, seldom = [0] * 8 + [1] * 2, [0] * hits + [1] * (10 - hits)
    tables = [ends("a", 100, often, "f"), ends("b", 100, often, "f")]
    tables += [ends("a", 100, seldom, "g"), ends("b", 100, often, "g")]
    assert ("(from a single hit) times" in races(analysed(*tables))) == told


def test_the_end_of_a_sweep_says_when_it_rests_on_one_hit():
    def told(runs):
        results = run(method={"name": "random", "population": [5, 40]}, runs=runs, epsilon=1e9)
        assert results.summary["hits"].tolist() == [runs, runs]
        return "rests on a single hit" in " ".join(trends.sweeps(Focus(results)))

    assert told(1)
    assert not told(2)


def test_a_method_that_is_better_by_its_margins_is_shown_with_them():
    results = emstudy.load_results(ROOT / "reports" / "premature")
    (duel,) = [duel for duel in results.duels if duel.by_margins]
    assert duel.better is duel.first
    assert duel.test.wins < duel.test.losses
    gains = duel.second.finals - duel.first.finals
    won, lost = (stats.wilcoxon(g, alternative="greater").statistic for g in (gains, -gains))
    assert duel.values["best-share"].value == pytest.approx(won / (won + lost), rel=1e-4)


def test_a_log_of_hits_alone_does_not_show_its_budget():
    def told(*tables):
        return [note for note in analysed(*tables).document.notes if "equal to the longest" in note]

    stopped = ends("all", range(10, 30), 0.0)
    (note,) = told(stopped, ends("some", [10, 20, 100], [0, 0, 1]))
    assert note.startswith("Every run of all hit")
    assert not told(stopped, ends("all", [100] * 20, 0.0))


def test_a_given_budget_sets_the_upper_limit_of_the_ert():
    stopped = ends("all", range(10, 30), 0.0)
    results = analysed(stopped, budget=10_000)
    assert not list(contests.unseen_budgets(Focus(results)))
    missing = stats.binomtest(0, 20).proportion_ci().high  # the share of runs that may never hit
    (outcome,) = results.outcomes
    assert outcome.values["ert"].high == pytest.approx(10_000 * missing / (1 - missing), rel=0.05)


def test_a_run_that_is_logged_only_after_the_common_budget_is_not_called_infeasible():
    results = analysed(ends("long", 1000, [1, 2, 3]), ends("short", 100, [1, 2, 3]))
    warnings = " ".join(results.document.warnings)
    assert "Not every run has a value logged within the budget" in warnings
    assert "feasible" not in warnings
