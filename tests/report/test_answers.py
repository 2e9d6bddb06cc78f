"""The opening of a report, and what is kept out of the reader's way."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.cli import console
from emstudy.report import build
from emstudy.report.formats import data_files, pages
from tests.helpers import ROOT, run


@pytest.fixture(scope="module")
def griewank():
    return emstudy.load_results(ROOT / "reports" / "griewank")


def answers(results):
    """The opening table's cells, by measure and then by method."""
    table = results.document.opening
    return {row[1]: dict(zip(table.header[2:], row[2:], strict=True)) for row in table.rows}


def named(results, name):
    (found,) = [table for table in results.document.tables if table.name == name]
    return found


def test_the_flagship_opens_with_a_short_verdict_and_four_questions(griewank):
    document = griewank.document
    assert len(document.answer) == 4
    assert "never hit from a flat population" in document.answer[3]
    assert "Lemma 1 fails here" in document.answer[2]
    assert "ρ* = 0 for modified, since points on a line" in document.answer[2]
    assert len([row for row in document.opening.rows if row[0]]) == 4

    cells = answers(griewank)
    runs = griewank.runs.query("epsilon == 0.1 and method == 'modified'")
    early = runs["hit"] & (runs["iteration"] <= 100)
    assert cells["by iteration 100"]["modified"].value == pytest.approx(early.mean())
    assert cells["ρ*, from any start"]["modified"].value == 0
    assert set(cells["in every run"].values()) == {"yes"}


def test_the_flagship_is_short_and_still_writes_every_table(griewank):
    document = griewank.document
    main = document.parts(details=False)
    assert 1 + sum(len(section.tables) for section in main) <= 8
    assert sum(len(section.figures) for section in main) <= 5

    readme = pages.markdown(document)
    for jargon in ("delayed", "supported", "rejected above", "do not contradict", "settings"):
        assert jargon not in readme
    both = readme + pages.details(document)
    files = build.number_files(griewank, document)
    for section in document.sections:
        for table in section.tables:
            assert both.count(f"(tables/{table.name}.md)") == 1
            assert f"tables/{table.name}.tex" in files
        for figure in section.figures:
            assert both.count(f"(figures/{figure.name}.pdf)") == 1


def test_random_search_gets_its_exact_values():
    problem = {"name": "sphere", "dimension": 1, "bounds": [-1, 1]}
    method = {"name": "random", "population": 3}
    results = run(problem=problem, method=method, epsilon=0.01, iterations=3, rho_state=True)
    step = 1 - 0.9**2  # B is a tenth of the box, and two points are drawn
    cells = answers(results)
    assert cells["ρ*, from any start"]["random"].value == pytest.approx(step, rel=1e-3)
    assert cells["mean"]["random"].value == pytest.approx((1 - step) / step, rel=1e-3)

    table = named(results, "survival")
    for row in table.rows:
        found = dict(zip(table.header, row, strict=True))
        k = found["k"].value
        assert found["exact law"].value == pytest.approx(0.9 ** (3 + 2 * k), rel=1e-3)
        assert found["with ρ*"].value == pytest.approx((1 - step) ** k, rel=1e-3)


def test_a_bound_near_one_keeps_its_digits_in_every_file(griewank):
    text = data_files.table_csv(named(griewank, "survival"))
    rows = {(row["method"], row["k"]): row for row in csv.DictReader(io.StringIO(text))}
    last = rows["modified", "1000"]
    assert last["with Lemma 1's constant"] == "1 − 1.47×10⁻³²"
    assert float(last["P(T > k)"]) == 50 / 10_000 < float(last["with the runs' ρ"])


def test_logs_get_only_the_questions_that_they_can_answer():
    rows = [
        ("a", number, spent, 0.0 if spent > 1 else 9.0)
        for number in range(4)
        for spent in (1, 5 + number)
    ]
    frame = pd.DataFrame(rows, columns=["method", "run", "evaluations", "value"])
    results = emstudy.analyze(frame, epsilon=1, minimum=0)
    assert list(answers(results)) == ["by a run's end", "expected (ERT)"]
    assert "in 4 of 4 runs" in results.document.answer[0]
    assert "mean best value" not in pages.markdown(results.document).partition("| method")[2]
    assert "mean best value" in data_files.table_csv(named(results, "evaluations"))


def test_a_table_of_one_problem_among_several_says_so():
    results = run(problem=["sphere", "rastrigin"], epsilon=0.01, iterations=5)
    assert "1 of the 2 cases, on sphere." in results.document.opening.caption


def test_the_table_of_many_methods_fits_a_terminal(capsys):
    console.show(emstudy.load_results(ROOT / "reports" / "rivals").document)
    lines = capsys.readouterr().out.splitlines()
    table = [line for line in lines if line.startswith("  ")]
    assert max(map(len, table)) <= 100
    headers = " ".join(line for line in table if line.startswith("  on griewank"))
    assert all(method in headers for method in ("modified+local", "dual_annealing", "cma"))


def test_lemma_1_is_not_said_to_fail_where_that_is_not_proved():
    problem = {"formula": "sum(x^2)", "bounds": [[-9, 9]] * 2, "minimum": 0, "minimizer": [0, 0]}
    findings = " ".join(run(problem=problem, iterations=5).findings)
    assert "Lemma 1 fails here" not in findings
    assert "Lemma 1's constant is no proved bound" in findings


def collapsing(x, f, objective, bounds, rng, state):
    """Put every point on the best."""
    return np.repeat(x[[f.argmin()]], len(x), axis=0), np.full(len(x), f.min())


def test_a_rank_that_is_lost_after_the_hit_is_told():
    method = {"step": collapsing, "population": 4}
    results = run(method=method, epsilon=1e6, stop=False, runs=5, iterations=3, rho_state=False)
    findings = " ".join(results.findings)
    assert "held in all 5 populations, counting each run up to its hit" in findings
    assert "and 5 became flat then" in findings


def test_shifts_of_one_function_are_not_ranked():
    problem = {"name": "sphere", "shift": [0, 1, 2]}
    results = run(problem=problem, method=["modified", "random"], stop=False, iterations=3, runs=5)
    assert "Friedman" not in pages.markdown(results.document)
    assert named(results, "ranks").detail


def test_many_comparisons_are_summed_up_in_two_sentences():
    first_hits = {"slow": 900, "quick": 10, "middle": 300}
    rows = []
    for problem in "pqr":
        for method, first in first_hits.items():
            for number in range(20):
                rows.append((problem, method, number, 1, 9.0))
                rows.append((problem, method, number, first + number, 0.0))
    frame = pd.DataFrame(rows, columns=["problem", "method", "run", "evaluations", "value"])
    best, scores = emstudy.analyze(frame, epsilon=1, minimum=0).document.answer
    assert "sooner than every other on 3 of the 3 problems: quick on p, q and r." in best
    assert "Against middle" in scores
    assert "quick is shown to hit sooner in 3 of 3 and slow in 0 of 3 (later in 3)." in scores
