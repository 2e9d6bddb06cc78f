"""Verdicts on sweeps are short, and claim no change that chance would give."""

import re

import numpy as np
import pytest

import emstudy
from emstudy.analysis.quantity import Quantity
from emstudy.report.text.trends import clearly_above
from emstudy.study import shipped
from tests.helpers import ROOT, run


def test_the_extremes_of_equal_rates_are_seldom_called_different():
    draws = np.random.default_rng(0).normal(100, 1, size=(2000, 20))
    called = 0
    apart = 0
    for rates in draws:
        high, low = (Quantity(v, v - 1.96, v + 1.96) for v in (rates.max(), rates.min()))
        called += clearly_above(high, low, among=20)
        apart += high.low > low.high
    assert apart > 0.3 * 2000
    assert called < 0.05 * 2000


def test_a_wide_gap_is_clear():
    assert clearly_above(Quantity(110, 108, 112), Quantity(100, 98, 102), among=20)
    assert clearly_above(Quantity(110, 108, 112), Quantity(50, relation="≤"), among=20)


@pytest.mark.parametrize("name", sorted(shipped.studies()))
def test_a_shipped_verdict_has_two_or_three_sentences(name):
    results = emstudy.load_results(ROOT / "reports" / name)
    answer = results.document.answer
    if results.keys.hard_starts:  # what the search found is one sentence more
        answer = answer[:-1]
    verdict = " ".join(answer)
    assert len(re.findall(r"\.(?: |$)", verdict)) in (2, 3)


def test_a_constant_that_stays_at_its_cap_is_not_said_to_fall():
    problem = {"name": "sphere", "dimension": [1, 2], "bounds": [-1e-3, 1e-3]}
    results = run(runs=50, epsilon=1e-7, problem=problem)
    assert [outcome.values["rho-paper"].value for outcome in results.outcomes] == [1, 1]
    assert "each further dimension" in results.findings[0]
    assert "constant falls" not in results.findings[0]
