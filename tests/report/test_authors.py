"""What the author of a paper needs of runs that were made elsewhere."""

import json

import numpy as np
import pytest
from scipy import stats

import emstudy
from emstudy.analysis.suite import solved_limits
from emstudy.report.tables import journal
from emstudy.report.tables.annotated import Best
from emstudy.report.text.focus import Focus
from tests.report.suites import analysed, final_values

pytestmark = pytest.mark.usefixtures("no_figures")


def budget_table(results):
    return journal.table(Focus(results))


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_method_with_nothing_feasible_ranks_last_and_is_stored_as_json(tmp_path, sign):
    values = final_values(3, 4, 5)
    values[0, 1] = np.inf
    analysed(sign * values, maximize=sign < 0, out=tmp_path)
    for path in tmp_path.glob("*.json"):
        json.loads(path.read_bytes(), parse_constant=refuse)
    results = emstudy.load_results(tmp_path)
    assert results.cases["p1 / m0"]["lowest_value"]["value"] == np.inf
    expected = stats.rankdata(np.median(values, axis=2), axis=0).mean(axis=1)
    assert [rank.value for rank in results.ranking.mean_ranks] == pytest.approx(expected)
    assert "0/5" in (tmp_path / "tables" / "budget.csv").read_text(encoding="utf-8")


def test_the_first_selected_method_is_the_one_that_marks_compare_with():
    results = analysed(final_values(3, 2, 5), select={"method": "m2,*"})
    table = budget_table(results)
    assert table.header[2:] == ["m2", "m0", "m1"]
    assert "Against m2" in table.caption


def test_only_the_best_median_is_bold_however_close_the_next():
    values = 1e7 + np.array([[[1, 2, 3, 4, 5]], [[1, 2, 3.5, 4, 5]]]) / 1000
    medians = budget_table(analysed(values)).rows[0][2:]
    assert [isinstance(cell, Best) for cell in medians] == [True, False]


def test_analyze_keeps_a_style(tmp_path):
    style = tmp_path / "paper.mplstyle"
    style.write_text("font.size: 7\n")
    analysed(final_values(2, 1, 3), style=style, out=tmp_path / "out")
    assert emstudy.load_results(tmp_path / "out").style == "font.size: 7\n"


def test_the_number_solved_lies_between_the_sure_and_the_possible():
    hits = list(range(31))
    exact = [stats.binomtest(k, 30).proportion_ci(1 - 0.05 / len(hits)) for k in hits]
    sure = sum(interval.low >= 0.5 for interval in exact)
    possible = sum(interval.high >= 0.5 for interval in exact)
    assert solved_limits(hits, [30] * len(hits)) == (sure, possible)
    assert solved_limits([2] * 10, [2] * 10) == (0, 10)
