"""The answer and the figures of a study of many problems."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import emstudy
from emstudy.report.figures import budget_plots, render, suite_plots
from tests.report.suites import analysed, final_values


def axes():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def values():
    return final_values(methods=3, problems=14, runs=5)


@pytest.fixture(scope="module")
def results(values):
    return analysed(values, minimum=0, epsilon=0.1)


def test_the_opening_table_counts_what_each_method_solves_and_wins(values, results):
    table = results.document.overview
    found = pd.DataFrame(table.rows, columns=table.header).set_index("method").map(float)
    medians = np.median(values.clip(0.1), axis=2)  # runs that hit are equally good
    assert list(found["solved"]) == list((medians <= 0.1).sum(axis=1))
    assert list(found["best on"]) == list((stats.rankdata(medians, axis=0) == 1).sum(axis=1))
    assert list(found["mean rank"]) == pytest.approx(stats.rankdata(medians, axis=0).mean(axis=1))
    key = f"{results.name}/suite/m0/0.1/solved"
    assert results.numbers[key].value == found["solved"]["m0"]


def test_hits_and_values_are_answered_as_two_questions(values, results):
    hits, ranks = results.document.answer
    solved = (np.median(values[0], axis=1) <= 0.1).sum()
    assert hits.startswith("First, who hits?")
    assert f"m0 ({solved}, or {solved / 14:.0%})" in hits
    assert ranks.startswith("Second, whose values are best? After 1,000 evaluations")


def test_the_map_has_every_problem_and_method(values, results):
    ranks = emstudy.plot_overview(results, ax=axes()).collections[0].get_array()
    assert np.array_equal(ranks, stats.rankdata(np.median(values.clip(0.1), axis=2), axis=0))
    shares = emstudy.plot_overview(results, "success", ax=axes()).collections[0].get_array()
    assert np.array_equal(shares, (values <= 0.1).mean(axis=2))


def test_the_ranks_by_budget_end_at_those_of_the_table(results):
    ax = suite_plots.plot_rank_by_budget(results, ax=axes())
    ends = [line.get_ydata()[-1] for line in ax.lines]
    assert ends == pytest.approx(results.ranking.friedman.mean_ranks)


def test_no_figure_shows_the_first_problems_as_the_result(results):
    figures = {f.name: f for section in results.document.sections for f in section.figures}
    assert figures.keys() >= {"hitting", "ert", "runtime", "convergence", "ranks", "overview"}
    assert results.document.lead.name == "overview"
    for figure in figures.values():
        assert "Shown:" not in figure.caption
        assert figure.detail or "example" not in figure.caption


def test_bbob_comes_by_dimension_and_by_group():
    rows = []
    for function, n, run in itertools.product([1, 2, 6, 10, 15, 20], [2, 3], range(4)):
        names = "mine", f"bbob-f{function}", n, run
        rows.append((*names, 1, 50.0 + run))
        rows.append((*names, 100, 0.1 * function * (run + 1)))
    columns = ["method", "problem", "dimension", "run", "evaluations", "value"]
    results = emstudy.analyze(pd.DataFrame(rows, columns=columns), epsilon=0.5, minimum=0)
    figures = {f.name: f for section in results.document.sections for f in section.figures}
    titles = [panel(ax=axes()).get_title() for panel in figures["runtime"].panels]
    assert titles == ["n = 2", "n = 3"]
    assert len(figures["runtime-groups"].panels) == 5
    separable = emstudy.plot_runtime(results, 2, group="separable", ax=axes())
    assert separable.lines[0].get_ydata()[-1] == 6 / 8  # all runs on f1, and half on f2
    assert emstudy.plot_overview(results, ax=axes()).collections[0].get_array().shape == (3, 6)
    assert render.render(figures["hitting"], ["pdf"])["pdf"].startswith(b"%PDF")


def test_the_rank_diagram_joins_a_pair_that_are_not_neighbours():
    # m0 always beats m1. m2 comes first on 6 problems and last on 14, so it differs from neither.
    orders = [(2, 3, 1)] * 6 + [(1, 2, 3)] * 14
    results = analysed(np.array(orders, float).T[:, :, None] + np.array([0, 0.1]))
    assert stats.binomtest(6, 20).pvalue > 0.05
    assert list(results.ranking.friedman.mean_ranks) == [1.3, 2.3, 2.4]
    assert budget_plots.loose_pairs(results.ranking) == [[0, 2]]
    ax = emstudy.plot_mean_ranks(results, ax=axes())
    assert [1.3, 2.4] in [list(line.get_xdata()) for line in ax.lines]
