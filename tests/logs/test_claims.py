"""A report claims only what the shape of its source can show."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from emstudy import InputError
from emstudy.api.results import Results
from emstudy.logs.logged import Reading, Run, from_runs
from emstudy.report import build
from emstudy.report.compose import compose
from emstudy.report.text import imported
from emstudy.storage import importing


def logged(method, rows, unit, problem="wing", **more):
    """Make a case from a row of values for each run."""
    runs = []
    for number, row in enumerate(np.asarray(rows, float)):
        runs.append(Run(str(number), np.arange(1, len(row) + 1), row, len(row)))
    known = {"dimension": None, "minimum": 0.0, "origin": "table", "sparse": False, "notes": []}
    case = from_runs(runs, function=problem, method=method, **known)
    return replace(case, unit=unit, **more)


def stored(folder, cases, epsilon=(0.5,)):
    importing.write(cases, "s", list(epsilon), folder, stop=False)
    return Results.read(folder, check=False)


def figures(results):
    return [figure.name for section in compose(results).sections for figure in section.figures]


@pytest.mark.parametrize(("unit", "columns"), [("checkpoint", 6), ("final", 1)])
def test_without_counts_there_are_successes_and_no_times(tmp_path, unit, columns):
    values = np.random.default_rng(1).uniform(0.3, 1.3, (2, 20, columns))
    results = stored(tmp_path, [logged("a", values[0], unit), logged("b", values[1], unit)])
    hits = (values.min(axis=2) <= 0.5).sum(axis=1)
    assert results.summary["hits"].tolist() == hits.tolist()
    assert results.summary["evaluations"].isna().all()
    interval = stats.binomtest(hits[0], 20).proportion_ci()
    assert results.numbers["s/wing/a/0.5/success"].limits == pytest.approx(interval)
    assert results.numbers["s/wing/a/median-best"].value == np.median(values[0].min(axis=1))
    assert not [key for key in results.numbers if "ert" in key or "evaluation" in key]
    assert figures(results) == (["convergence"] if unit == "checkpoint" else [])
    text = build.prose_files(results, compose(results))["README.md"].decode()
    assert "1 final" not in text


def test_one_value_for_each_case_gives_only_the_tests_across_problems(tmp_path):
    table = np.random.default_rng(2).uniform(size=(8, 3)) + np.arange(3) / 2
    cases = []
    for problem, row in enumerate(table):
        for method, value in zip("abc", row, strict=True):
            cases.append(logged(method, [[value]], "summary", f"f{problem}"))
    results = stored(tmp_path, cases)
    ranks = [results.numbers[f"s/ranks/{method}/mean-rank"].value for method in "abc"]
    assert ranks == stats.rankdata(table, axis=1).mean(axis=0).tolist()
    assert (results.duels, results.shares, figures(results)) == ([], [], ["ranks"])
    assert not [key for key in results.numbers if "median" in key]


def test_an_empty_case_gets_a_note_and_refuses_nothing(tmp_path):
    empty = logged("b", [[np.nan]], "final")
    results = stored(tmp_path, [logged("a", [[1], [2]], "final"), empty])
    assert list(results.infos) == ["wing / a"]
    assert "no run has a finite value: 'wing / b'" in " ".join(compose(results).notes)
    with pytest.raises(InputError, match="no run has a finite value"):
        stored(tmp_path, [empty])


def test_a_given_budget_bounds_what_a_run_could_cost(tmp_path):
    case = logged("a", [[2, 1, 0], [3, 2, 0]], "evaluations", budget=500)
    assert stored(tmp_path, [case]).outcomes[0].costs.dearest == 500
    with pytest.raises(InputError, match="--budget is 2, but a run of 'a'"):
        stored(tmp_path, [replace(case, budget=2)])


def test_whole_numbers_that_coincide_are_no_copies(tmp_path):
    results = stored(tmp_path, [logged("a", [[3, 2, 1, 0]] * 30, "evaluations")])
    assert results.summary["runs"].tolist() == [30]
    assert not compose(results).warnings


def test_the_reading_is_said(tmp_path):
    reading = Reading(method="column 'alg'", run="the rows", value="column 'f'")
    cases = [logged(name, [[2, 1], [3, 1]], "iteration", reading=reading) for name in "ab"]
    assert imported.reading(stored(tmp_path, cases)) == [
        "Read 2 methods (a, b; from column 'alg'), 1 problem (wing) and 4 runs (2 a case; from "
        "the rows).",
        "Time is in iterations. Values are from column 'f'. Lower is better, by assumption: "
        "nothing shows it. If higher is, give --maximize.",
    ]
