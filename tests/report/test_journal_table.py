"""tables/budget: problems by methods, as a paper prints it."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emstudy
from emstudy.report.formats import data_files, latex, pages
from emstudy.report.tables import journal
from emstudy.report.tables.annotated import Best
from emstudy.report.tables.row_format import RowFormat, telling_apart
from emstudy.report.text.focus import Focus
from tests.report.suites import analysed, final_values
from tests.report.test_formats import tool

RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def number(cell):
    return float(cell.split()[0].replace("×10", "e").translate(RAISED))


def table_of(results):
    return journal.table(Focus(results))


@pytest.fixture(scope="module")
def values():
    return final_values(methods=12, problems=22, runs=12) + 100


@pytest.fixture(scope="module")
def table(values):
    return table_of(analysed(values, minimum=100))


def test_twelve_methods_have_their_errors_with_the_best_in_bold(values, table):
    errors = values - 100
    expected = {
        "median": np.median(errors, axis=2),
        "mean": errors.mean(axis=2),
        "SD": errors.std(axis=2, ddof=1),
    }
    for statistic, truth in expected.items():
        rows = [row[2:] for row in table.rows if row[1] == statistic]
        printed = [[number(cell) for cell in row] for row in rows]
        np.testing.assert_allclose(printed, truth.T, rtol=0.006)
        assert all(len({"×" in cell for cell in row}) == 1 for row in rows)
    medians = [row[2:] for row in table.rows if row[1] == "median"]
    bold = [[isinstance(cell, Best) for cell in row] for row in medians]
    assert np.array_equal(bold, (expected["median"] == expected["median"].min(axis=0)).T)
    assert "f − f* of the best value after 1,000 evaluations, over 12 runs" in table.caption


def test_the_totals_count_the_marks_and_give_the_mean_ranks(values, table):
    *_, tallies, ranks = table.rows
    marks = [row[-1][-1] for row in table.rows if row[1] == "median"]
    assert marks.count("−") > 20  # the last method is made far worse than the first
    assert tallies[-1] == "/".join(str(marks.count(mark)) for mark in "+≈−")
    expected = stats.rankdata(np.median(values, axis=2), axis=0).mean(axis=1)
    assert [number(cell) for cell in ranks[2:]] == pytest.approx(expected, abs=0.005)


def test_the_csv_file_keeps_its_columns_and_markdown_has_the_legend(table):
    frame = pd.read_csv(io.StringIO(data_files.table_csv(table)))
    assert list(frame.columns[:3]) == ["problem", "statistic", "m0"]
    assert re.fullmatch(r"\S+ \(\S+, \S+\) [+≈−]", frame["m1"][0])
    assert re.fullmatch(r"\S+ ± \S+", frame["m1"][1])
    text = pages.markdown_file(table)
    assert text.count("**") == 2 * (22 + 1)
    assert "+ better, − worse" in text


@pytest.mark.parametrize("use", [r"\emtable*[Errors]{budget}", r"\emtable[Errors]{budget}"])
def test_a_long_wide_table_fits_two_column_pages(table, tmp_path, use):
    (tmp_path / "fit.tex").write_text(latex.FIT)
    (tmp_path / "budget.tex").write_text(latex.tabular(table))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\input{fit}"
        rf"\begin{{document}}Before. {use} After.\end{{document}}"
    )
    done = tool("pdflatex", "-interaction=nonstopmode", "paper", cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout
    text = tool("pdftotext", "-raw", "paper.pdf", "-", cwd=tmp_path).stdout
    # Twelve methods make two blocks, each with every problem and the legend.
    assert re.findall(r"p(\d+)\s*median", text) == [str(p) for p in range(22)] * 2
    assert text.count("Bold:") == 2
    assert text.count("Errors") == 1


@pytest.mark.parametrize(
    ("row", "texts"),
    [
        ([1.5, 22.25, 0], ["1.50", "22.25", "0"]),
        ([1e-30, 12.0, np.inf], ["1.00×10⁻³⁰", "1.20×10¹", "∞"]),
        ([2500.00022, 2500.0000002], ["2500.0002", "2500.0000"]),
        ([0.3, 0.1 + 0.2], ["0.300", "0.300"]),
        ([0, 0], ["0", "0"]),
    ],
)
def test_a_row_has_one_format_that_tells_its_entries_apart(row, texts):
    assert list(map(telling_apart(row).write, row)) == texts


def test_values_known_to_differ_get_digits_beyond_the_ninth():
    row = [1e6 + 1e-6, 1e6 + 3e-6]
    assert telling_apart(row) == RowFormat(2, scientific=True)
    assert len(set(map(telling_apart(row, [tuple(row)]).write, row))) == 2


def test_budgets_that_differ_stand_under_their_problems():
    rows = []
    for problem, budget in [("short", 50), ("long", 7000)]:
        rows += [("m", problem, run, budget, run + 1.0) for run in range(3)]
    frame = pd.DataFrame(rows, columns=["method", "problem", "run", "evaluations", "value"])
    table = table_of(emstudy.analyze(frame))
    assert {(row[0], row[1]) for row in table.rows} == {("short", "50"), ("long", "7,000")}
    assert re.search(r"long & median.*\n.*\nbudget~7,000 & mean", latex.tabular(table))


def test_a_maximum_is_bold_where_higher_is_better():
    values = -final_values(methods=2, problems=1, runs=12, step=3.0)
    median = table_of(analysed(values, maximize=True)).rows[0]
    assert isinstance(median[2], Best)
    assert median[3].endswith("−")
    assert number(median[2]) == pytest.approx(np.median(values[0]), rel=0.006)


def test_runs_that_stop_at_epsilon_are_limits():
    study = {"problem": "sphere", "epsilon": 0.5, "runs": 8, "method": ["modified", "original"]}
    table = table_of(emstudy.run_study(study, jobs=1))
    assert table.rows[0][2] == "≤ 0.500"
    assert "≤: runs that hit" in table.caption
