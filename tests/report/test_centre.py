"""The finding on a shifted box names its dimension."""

import pytest

from emstudy.report.text import trends
from emstudy.report.text.focus import Focus
from tests.helpers import run


def finding(dimension):
    problem = {"name": "griewank", "dimension": dimension, "shift": [0, 250, 500]}
    results = run(runs=200, iterations=60, epsilon=30, problem=problem, method="modified")
    (sentence,) = trends.centre(Focus(results))
    return results, sentence


def test_one_dimension_is_said_to_be_the_only_one():
    results, sentence = finding(20)
    assert "with n = 20, modified does better with the optimum at the centre" in sentence
    assert "at shift = 250" in sentence  # at 500 the box cuts the set
    assert "Only n = 20 was tried" in sentence
    erts = [outcome.values["ert"].value for outcome in results.outcomes]
    ((_, advantage),) = results.laws["centre-advantage"]
    assert advantage.value == pytest.approx(erts[1] / erts[0])


def test_dimensions_that_differ_are_told_apart():
    _, sentence = finding([2, 20])
    assert "with n = 2, no method is seen to favour" in sentence
    assert "with n = 20, modified does better" in sentence
    assert "Only n" not in sentence
