"""The finding on a shifted box names its dimension."""

import pytest

from emstudy.report.figures.sweep_plots import plot_sweep
from emstudy.report.text import centre, trends
from emstudy.report.text.focus import Focus
from tests.helpers import run


def finding(dimension, runs=200):
    problem = {"name": "griewank", "dimension": dimension, "shift": [0, 250, 500]}
    results = run(runs=runs, iterations=60, epsilon=30, problem=problem, method="modified")
    (sentence,) = centre.finding(Focus(results))
    return results, sentence


def test_one_dimension_is_said_to_be_the_only_one():
    results, sentence = finding(20)
    assert "with n = 20 and ε = 30, modified does better with the optimum at the centre" in sentence
    assert "at shift 250" in sentence  # at 500 the box cuts the set
    assert "Only n = 20 was tried" in sentence
    erts = [outcome.values["ert"].value for outcome in results.outcomes]
    ((_, advantage),) = results.laws["centre-advantage"]
    assert advantage.value == pytest.approx(erts[1] / erts[0])


def test_dimensions_that_differ_are_told_apart():
    _, sentence = finding([2, 20], runs=1000)
    assert "with n = 2 and ε = 30, the runs do not show whether" in sentence
    assert "with n = 20 and ε = 30, modified does better" in sentence
    assert "Only n" not in sentence
    assert "The answer depends on n: for modified at ε = 30 and shift 250" in sentence


def test_ratios_that_agree_are_no_change_with_n():
    _, sentence = finding([19, 20])
    assert "The runs show no clear change with n" in sentence


def test_entries_of_other_dimensions_are_kept_apart():
    plane = {"name": "griewank", "dimension": 2, "shift": [0, 100, 200]}
    larger = {"name": "griewank", "dimension": [5, 10], "shift": [0, 200]}
    results = run(runs=50, iterations=30, epsilon=30, problem=[plane, larger], method="modified")
    along_shift = plot_sweep(results, "shift", "success")
    assert len(along_shift.get_legend_handles_labels()[1]) == 1
    assert "n = 2" in along_shift.get_title()
    along_n = plot_sweep(results, "dimension", "success")
    assert not along_n.patches  # the plane is no level band across n = 5 to 10
    (fall,) = trends.dimension(Focus(results))
    assert fall.startswith("On griewank with shift = 0 ")
    assert fall.count("for modified") == 1
    at_n = [panel.keywords["fixed"].get("dimension") for panel in results.document.lead.panels]
    assert at_n[-2:] == [5, 10]


def test_a_second_sweep_is_held_at_one_value_which_is_named():
    problem = {"name": "griewank", "dimension": 10, "shift": [0, 250], "scale": [1, 2]}
    results = run(runs=200, iterations=40, epsilon=30, problem=problem, method="modified")
    (sentence,) = centre.finding(Focus(results))
    # A study runs its largest scale first.
    assert sentence.startswith("On griewank with n = 10, scale = 2 and ε = 30,")
    assert sentence.count("for modified") == 1
