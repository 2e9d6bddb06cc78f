"""What a report says, against runs whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.cli import console
from emstudy.report.formats import data_files, pages
from tests.helpers import ROOT, run


def said(results):
    return " ".join(results.findings)


def table(results, name):
    (found,) = [
        t for section in results.document.sections for t in section.tables if t.name == name
    ]
    return pd.DataFrame(found.text_rows, columns=found.header)


def words(results):
    lines = pages.markdown(results.document).splitlines()
    prose = " ".join(line for line in lines if not line.startswith(("|", "<img")))
    return sum(bool(re.search("[A-Za-z0-9]", word)) for word in prose.split())


def logged(times, length=1000):
    """Runs that hit at these times, by method. None is a run that sits at 5."""
    rows = [
        (method, number, evaluations, value)
        for method, each in times.items()
        for number, time in enumerate(each)
        for evaluations, value in [(1, 9.0), (time, 0.0) if time else (length, 5.0)]
    ]
    frame = pd.DataFrame(rows, columns=["method", "run", "evaluations", "value"])
    return emstudy.analyze(frame, epsilon=[1, 0.1], minimum=0)


@pytest.fixture(scope="module")
def griewank():
    return emstudy.load_results(ROOT / "reports" / "griewank")


def test_the_papers_study_fits_a_screen_and_a_short_page(griewank, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    console.show(griewank.document)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 38  # progress and paths take the rest of 45
    assert max(map(len, lines)) <= 100
    assert words(griewank) <= 1200
    assert "ε = 0.1 of" in griewank.document.answer[0]  # few runs reach 0.01
    assert "modified hits sooner than random at every ε" in said(griewank)
    assert "stall" not in said(griewank)


def test_a_flag_prints_the_rest(small, capsys):
    console.show(small.document, everything=True)
    out = capsys.readouterr().out
    assert all(text in out for text in small.findings)
    assert all(t.caption in out for section in small.document.sections for t in section.tables)


def test_prose_does_not_grow_with_the_cases():
    few, many = (
        run(
            problem={"name": "sphere", "shift": list(np.linspace(0, 1, count))},
            runs=4,
            iterations=3,
        )
        for count in (8, 40)
    )
    assert words(many) <= words(few) + 2 * 32  # the methods paragraph lists the shifts


def test_verdicts_on_the_users_own_rho(small):
    assert "your ρ = 0.0001 holds in every case, at least up to k =" in said(small)
    assert "your ρ = 0.5 fails in every case." in said(small)
    assert set(table(small, "exact-law")["within the band"]) == {"yes"}


def test_rho_is_not_silently_ignored_for_a_rival():
    results = run(method="dual_annealing", rho=0.1, runs=2, iterations=2)
    assert "It is not used for dual_annealing" in " ".join(results.document.notes)


def test_a_stall_is_told_with_its_count_value_and_remedy():
    results = logged({"a": [*range(11, 51)] * 4 + [None] * 40})
    assert "40 of 200 runs" in (text := results.document.answer[1])
    assert "median value of 5" in text
    assert "Restarting every 49 evaluations divides" in text  # the even runs' last hit


def test_each_count_stands_beside_its_method():
    results = run(method=["modified", "original"], epsilon=1, runs=41)
    (pair,) = results.comparisons.itertuples()
    assert pair.wins != pair.losses
    assert f"modified hit first in {pair.wins} pairs of runs and original in {pair.losses}" in said(
        results
    )
    assert str(results.numbers["study/griewank/modified/1/vs-original/ert-ratio"]) in said(results)


def test_the_winner_is_named_first_whatever_its_place():
    results = logged({"slow": range(500, 530), "quick": range(10, 40)})
    assert "quick hits sooner than slow at every ε" in said(results)
    assert table(results, "comparisons")["faster"].tolist() == ["quick"] * 2


def test_lemma_1_is_judged_with_its_unit_and_not_where_it_is_refuted(griewank):
    assert "Lemma 1 fails here" in griewank.document.answer[2]
    lemma = emstudy.load_results(ROOT / "reports" / "lemma1")
    assert "orders of magnitude" not in said(lemma)
    assert "Lemma 1 fails as stated" in lemma.document.answer[0]
    assert "Lemma 1's constant depends on the unit of length" in lemma.document.answer[1]


def forgetful(x, f, objective, bounds, rng, state):
    x = rng.uniform(*bounds.T, x.shape)
    return x, objective(x)


def test_a_broken_premise_names_a_run_that_shows_it():
    methods = [{"step": forgetful, "population": 4}, {"name": "modified", "population": 4}]
    results = run(method=methods, epsilon=1e-6, runs=5, iterations=20, rho_state=False)
    mine, em = table(results, "premises").to_dict("records")
    number, k = map(
        int, re.fullmatch(r"broken: run (\d+), iteration (\d+)", mine["best point kept"]).groups()
    )
    values = results.replay("forgetful", number).values
    assert values[k].min() > values[k - 1].min()
    assert f"the best point was lost, as in run {number}, iteration {k}" in said(results)
    assert em["best point kept"] == mine["points in the box"] == "held"
    assert em["sampled states can hit"] == "not measured: turned off; set rho_state = true"
    assert (em["verdict"], mine["verdict"]) == ("undecided", "broken")
    assert "ρ(x)" not in pages.markdown(results.document)


def test_the_journals_table_has_the_medians_and_marks():
    problem = {"formula": "5 - sum(x^2)", "bounds": [[-9, 9]] * 4, "maximize": True}
    methods = ["random", {"name": "modified", "local": True}]
    results = run(problem=problem, method=methods, epsilon=None, iterations=None, evaluations=2000)
    median, _, deviation = table(results, "budget").to_dict("records")
    best = results.runs.groupby("method")["best"]
    assert median["modified+local"].endswith(" +")
    assert abs(float(median["random"].split()[0].replace("−", "-"))) == pytest.approx(
        abs(best.median()["random"]), abs=0.1
    )
    assert deviation["random"].startswith(f"{best.std()['random']:.2f}"[:3])
    assert "f(x) = 5 − ∑" in pages.markdown(results.document)


def test_csv_tables_keep_their_released_columns(small):
    (bounds,) = [t for s in small.document.sections for t in s.tables if t.name == "bounds"]
    header = data_files.table_csv(bounds).splitlines()[0].split(",")
    assert {"epsilon", "rho_paper", "rho_supported", "rho_fit low", "orders loose"} < set(header)


def test_a_budget_that_a_method_did_not_get_is_not_claimed():
    results = run(method=["modified", "dual_annealing"], iterations=5, evaluations=300, runs=5)
    assert "By each method's limit" in results.findings[0]
    assert "those of modified after as few as 175." in " ".join(results.document.notes)
    results = run(method=["modified", "dual_annealing"], iterations=None, evaluations=300, runs=5)
    assert "In a budget of 300 evaluations" in results.findings[0]


def test_ties_and_limits_are_not_ranked():
    findings = said(run(problem={"name": "griewank", "dimension": [3, 4]}, epsilon=1e-9))
    assert "is 0 [0, 0.089] for 2 cases." in findings
    assert "depends on the setting" not in findings
    assert "divides" not in findings


def test_merging_by_rounding_is_pointed_out_and_spares_the_trap():
    keys = {"method": {"name": "modified", "population": 5}, "iterations": 300, "epsilon": 0.1}
    slope = {"objective": lambda x: 10 - x[0], "bounds": [0, 10], "target": -1}
    assert "Where rounding was the cause" in " ".join(run(problem=slope, **keys).document.notes)
    trap = run(problem={"name": "trap", "start_bounds": [-9, 0]}, **keys)
    assert trap.summary["affine_rank_deficient"].item() == 0


def test_many_cases_without_a_hard_start_are_counted_in_the_plural():
    disc = {"name": "sphere", "dimension": 2, "bounds": [-1, 1]}
    results = run(runs=3, iterations=3, epsilon=[1000, 900, 800], problem=disc, hard_starts=True)
    assert "For 3 cases, the search found no start" in " ".join(results.document.notes)


def test_templates_count_by_nouns_in_the_singular():
    nouns = []
    for file in (ROOT / "emstudy" / "report").rglob("*.toml"):
        nouns += re.findall(r"some\('([^']+)'", file.read_text(encoding="utf-8"))
    assert "method" in nouns
    assert not [noun for noun in nouns if noun.endswith("s")]


def test_the_cases_of_two_methods_are_not_counted_under_the_name_of_one():
    small = {"name": "modified", "label": "small", "population": 6}
    large = {"name": "modified", "label": "large", "population": 12}
    keys = {"runs": 5, "iterations": 5, "epsilon": 0.1, "problem": ["griewank", "rastrigin"]}
    assert "ρ* = 0 for all 4 cases of modified," in said(run(method=[small, large], **keys))
    assert "ρ* = 0 for both cases of small," in said(run(method=small, **keys))
