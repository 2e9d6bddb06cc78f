"""Readings that no experiment would give are refused, or get a warning."""

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.errors import InputError
from emstudy.report.text import imported

pytestmark = pytest.mark.usefixtures("no_figures")


def finals(runs):
    """Make a long table with so many runs for each method and problem."""
    rng = np.random.default_rng(0)
    tables = []
    for (method, problem), count in runs.items():
        keys = {"method": method, "problem": problem, "run": range(count)}
        tables.append(pd.DataFrame(keys | {"error": rng.lognormal(size=count)}))
    return pd.concat(tables)


def warnings(source, **options):
    return " ".join(imported.warnings(emstudy.analyze(source, **options)))


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        (["avg", "std", "ideal"], "named as statistics"),
        (["DE_F1", "DE_F2", "GA_F1"], "seem to name problems"),
    ],
)
def test_odd_names_of_methods(methods, words):
    assert words in warnings(finals({(method, "p"): 5 for method in methods}))


@pytest.mark.parametrize("methods", [["best", "rand", "current"], ["DE F=0.5", "DE F=1", "DE F=2"]])
def test_ordinary_names_of_methods(methods):
    assert not warnings(finals({(method, "p"): 5 for method in methods}))


def test_a_case_with_far_more_runs_than_the_others():
    runs = {("DE", "p"): 5, ("DE", "q"): 5}
    assert "has 500 runs" in warnings(finals(runs | {("DE", "r"): 500}))
    assert not warnings(finals(runs | {("DE", "r"): 50}))


@pytest.mark.parametrize(("second", "doubted"), [("F3", True), ("F2", False)])
def test_a_method_that_lacks_a_problem(tmp_path, second, doubted):
    for method, problems in {"GA": ["F1", "F2"], "PSO": ["F1", second]}.items():
        table = finals({(method, problem): 5 for problem in problems})
        table.drop(columns="method").to_csv(tmp_path / f"{method}.csv", index=False)
    assert ("not all methods share" in warnings(tmp_path)) == doubted


def test_files_without_a_header_are_not_mealpys(tmp_path):
    folder = tmp_path / "best_fit"
    folder.mkdir()
    rng = np.random.default_rng(0)
    for name in ("GA_F1", "GA_F2", "WOA_F1", "WOA_F2"):
        np.savetxt(folder / f"{name}_best_fit.csv", rng.lognormal(size=9))
    with pytest.raises(emstudy.InputError, match="--layout run-rows"):
        emstudy.analyze(folder)
    summary = emstudy.analyze(folder, layout="run-rows").summary
    assert summary["case"].tolist() == ["F1 / GA", "F1 / WOA", "F2 / GA", "F2 / WOA"]


def test_appended_logbooks_whose_values_stand_still():
    logbook = pd.DataFrame({"gen": [0, 1, 2] * 2, "nevals": 50, "best_fit": 0.5})
    with pytest.raises(emstudy.InputError, match="--column run=restart"):
        emstudy.analyze(logbook)
    summary = emstudy.analyze(logbook, columns={"run": "restart"}).summary
    assert summary[["runs", "evaluations"]].to_numpy().tolist() == [[2, 150]]


def test_rows_of_statistics_and_a_function_called_step(tmp_path):
    path = tmp_path / "GWO.csv"
    path.write_text(
        ",Sphere,Step,Kowalik\navg,2.5,3.5,4.5\nstd,0.1,0.3,0.2\nbest,2.25,3,4\ntime,7,9,8\n"
    )
    with pytest.raises(emstudy.InputError, match="--select measure=avg"):
        emstudy.analyze(path)
    summary = emstudy.analyze(path, select={"measure": "avg"}).summary
    means = dict(zip(summary["problem"], summary["mean"], strict=True))
    assert means == {"Sphere": 2.5, "Step": 3.5, "Kowalik": 4.5}


def test_values_that_approach_their_optimum_from_below():
    table = pd.DataFrame({"run": range(4), "fitness": [297, 300, 288, 295], "optimum": 300})
    with pytest.raises(emstudy.InputError, match=r"never pass it.*--maximize"):
        emstudy.analyze(table)
    assert emstudy.analyze(table, maximize=True, epsilon=4).summary["hits"].tolist() == [2]


@pytest.mark.parametrize(
    ("header", "options"), [("noise", {}), ("generation", {"columns": {"iteration": ""}})]
)
def test_a_setting_in_ragged_groups(header, options):
    table = finals({(f"M{number}", "p"): 9 for number in range(40)})
    table[header] = np.random.default_rng(0).choice([100, 200], len(table))
    assert f"--column problem=problem+{header}" in warnings(table, **options)
    columns = options.get("columns", {}) | {"problem": f"problem+{header}"}
    assert "pooled" not in warnings(table, columns=columns)


def test_an_outcome_with_few_levels_is_no_setting():
    table = finals({(f"M{number}", "p"): 9 for number in range(40)})
    table["routes"] = np.random.default_rng(0).binomial(4, 0.5, len(table))
    assert not warnings(table)


def test_a_setting_among_columns_of_methods():
    values = np.random.default_rng(0).normal(200, 5, (20, 3))
    table = pd.DataFrame(values, columns=["Shukla", "Ikeda", "Turau"])
    table.insert(0, "Radius", np.repeat([0.05, 0.06], 10))
    with pytest.raises(InputError, match="--column problem=Radius"):
        warnings(table, layout="method-columns", columns={"run": "row"})


def test_a_setting_that_is_named_as_a_count():
    table = finals({("DE", f"F{number}"): 3 for number in range(10)}).assign(epochs=100)
    longer = finals({("DE", "F0"): 3}).assign(epochs=500, error=0.001)
    assert "'epochs' may be a setting" in warnings(pd.concat([table, longer]))
