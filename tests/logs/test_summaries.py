"""Statistics that are saved beside the runs, or in their place, are no runs."""

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.errors import InputError
from emstudy.logs.evidence import last_statistics

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.mark.parametrize(
    ("below", "runs", "mean"),
    [("1.5\n14\n4\n6\n1000\n", 5, 6), ("1.5\n13\n3.5\n", 8, 6)],
    ids=["statistics", "more runs"],
)
def test_numbers_below_an_empty_row(tmp_path, below, runs, mean):
    path = tmp_path / "final.csv"
    path.write_text("4\n14\n1.5\n8.5\n2\n\n" + below)
    summary = emstudy.analyze(path, layout="run-rows").summary
    assert summary["runs"].tolist() == [runs]
    assert summary["mean"].tolist() == [mean]


def test_mean_and_median_curves_are_not_pooled_and_keep_their_first_value(tmp_path):
    path = tmp_path / "curves.txt"
    path.write_text("AVG   9.0e+00\t5.0e+00\t3.0e+00\nMED   8.0e+00\t4.0e+00\t2.0e+00\n")
    with pytest.raises(InputError, match="--select measure="):
        emstudy.analyze(path, layout="run-rows")
    results = emstudy.analyze(path, layout="run-rows", select={"measure": "MED"})
    assert results.summary["mean"].tolist() == [2]
    assert "After 3 checkpoints" in results.findings[0]


def _errors(problems=8, methods=("DE", "PSO", "GA")):
    values = np.random.default_rng(0).lognormal(size=(problems, len(methods)))
    names = pd.Index([f"F{i + 1}" for i in range(problems)], name="Function")
    return pd.DataFrame(values, names, list(methods))


def _long_errors():
    keys = pd.MultiIndex.from_product(
        [["DE", "PSO"], ["F1", "F2", "F3"], range(1, 6)], names=["algorithm", "function", "run"]
    )
    errors = np.random.default_rng(0).lognormal(size=len(keys))
    return pd.DataFrame({"error": errors}, keys).reset_index()


@pytest.mark.parametrize("statistics", [["sum"], ["mean"], ["min", "max", "mean", "std"]])
def test_rows_of_statistics_are_found_in_any_language(tmp_path, statistics):
    table = _errors()
    below = table.agg(statistics).set_axis(["合計", "最悪", "平均", "偏差"][: len(statistics)])
    pd.concat([table, below]).rename_axis("Function").to_csv(tmp_path / "table.csv")
    results = emstudy.analyze(tmp_path / "table.csv")
    assert set(results.summary["problem"]) == set(table.index)


def test_a_column_of_means_is_no_method(tmp_path):
    table = _errors()
    table.assign(ORT=table.mean(axis=1)).to_csv(tmp_path / "table.csv")
    assert set(emstudy.analyze(tmp_path / "table.csv").summary["method"]) == {"DE", "PSO", "GA"}


def test_a_rounded_mean_is_kept_with_a_warning(tmp_path):
    table = _errors().set_axis(list("abcdefgh"))
    table.loc["ort"] = table.mean()
    table.rename_axis("Function").to_csv(tmp_path / "table.csv", float_format="%.2e")
    results = emstudy.analyze(tmp_path / "table.csv", maximize=False)
    assert "ort" in set(results.summary["problem"])
    assert "from line 10 on is close to the mean" in results.document.warnings[0]


@pytest.mark.parametrize("columns", [1, 3, 20])
@pytest.mark.parametrize("decimals", [0, 2, 12])
def test_real_runs_are_not_taken_for_statistics(columns, decimals):
    # The hardest case: curves of one shape, so that a run near the mean is so in every column.
    rng = np.random.default_rng(0)
    dropped = 0
    for _ in range(300):
        runs = np.outer(rng.normal(50, 5, 30), 0.8 ** np.arange(columns)).round(decimals)
        found = last_statistics(runs)
        dropped += bool(found and found.certain)
    # 21 rows are tried, each with a chance of about 1e-4: 0.6 are expected at the most.
    assert dropped <= 3


def test_a_run_called_mean_is_no_run():
    table = _long_errors()
    means = table.groupby(["algorithm", "function"], as_index=False)["error"].mean()
    table = pd.concat([table, means.assign(run="mean")]).astype({"run": str})
    assert set(emstudy.analyze(table).summary["runs"]) == {5}


@pytest.mark.parametrize(("name", "kept"), [("Total", False), ("Mean rank", False), ("max", True)])
def test_a_problem_called_average_is_no_problem(name, kept):
    table = _long_errors().replace({"function": {"F3": name}})
    assert (name in set(emstudy.analyze(table).summary["problem"])) == kept


def test_an_odd_name_among_numbered_problems_gets_a_warning_whose_advice_works(tmp_path):
    table = _errors()
    table.loc["Siege"] = [3, 4, 1]
    table.to_csv(tmp_path / "table.csv")
    (warning,) = emstudy.analyze(tmp_path / "table.csv", maximize=False).document.warnings
    assert "'Siege' counts as a problem" in warning
    assert '--select "problem=F[0-9]*"' in warning
    results = emstudy.analyze(tmp_path / "table.csv", maximize=False, select={"problem": "F[0-9]*"})
    assert len(set(results.summary["problem"])) == 8
    assert not results.document.warnings


def _write_curves_and_more(folder, more):
    """Write six runs of each method, and beside them one curve for each, as EvoloPy does."""
    falls = np.random.default_rng(0).exponential(size=(12, 8))
    runs = pd.DataFrame(100 - falls.cumsum(axis=1), columns=[f"Iter{i + 1}" for i in range(8)])
    runs.insert(0, "objfname", "F1")
    runs.insert(0, "Optimizer", np.repeat(["GWO", "PSO"], 6))
    runs.to_csv(folder / "experiment_details.csv", index=False)
    curves = runs.groupby(["Optimizer", "objfname"]).agg(more).round(2)
    curves.to_csv(folder / "experiment.csv")


def test_a_table_of_mean_curves_is_left_out_beside_the_runs(tmp_path):
    _write_curves_and_more(tmp_path, "mean")
    assert emstudy.analyze(tmp_path).summary["runs"].tolist() == [6, 6]


def test_other_curves_beside_the_runs_are_not_pooled_unasked(tmp_path):
    _write_curves_and_more(tmp_path, "min")
    with pytest.raises(InputError, match=r"--pattern experiment_details\.csv"):
        emstudy.analyze(tmp_path)


def test_the_counts_of_cec_2022_are_no_values_below_large_whole_errors(tmp_path):
    errors = np.outer(np.arange(16, 0, -1), [1e9, 2e9, 3e9])
    np.savetxt(tmp_path / "GSA_6_10.txt", np.vstack([errors, [200_010] * 3]))
    assert emstudy.analyze(tmp_path / "GSA_6_10.txt").summary["mean"].tolist() == [2e9]
