"""Nothing that may be a result is dropped, and nothing merged, without a word."""

import numpy as np
import pandas as pd
import pytest

from emstudy import InputError, analyze
from emstudy.cli.analyze import _joined
from emstudy.cli.layout import table_lines
from emstudy.logs import doubts, read


def finals(headers):
    values = np.random.default_rng(0).lognormal(size=(12, len(headers)))
    return pd.DataFrame(values, columns=headers).assign(run=range(12))


def curves(runs, seed=0):
    values = np.random.default_rng(seed).lognormal(size=(runs, 10)) * np.geomspace(900, 1, 10)
    return np.minimum.accumulate(values, axis=1)


def methods(cases):
    return {case.method for case in cases}


def test_soma_is_a_method_and_a_sum_is_none():
    table = finals(["DE", "PSO", "GA", "SOMA"])
    assert "SOMA" in methods(read(table))
    table["SOMA"] = table["DE"] + table["PSO"] + table["GA"]
    assert "SOMA" not in methods(read(table))


@pytest.mark.parametrize("name", ["SD", "Time-varying PSO", "GA rank"])
def test_a_method_with_a_misleading_name_is_missed_aloud(name):
    table = finals(["DE", name, "PSO", "GA"])
    assert f"*,{name}" in read(table)[0].alerts[0]
    cases = read(table, select={"method": [f"*,{name}"]})
    assert name in methods(cases)
    assert not cases[0].alerts


def test_a_true_statistic_or_a_time_is_left_out_quietly():
    table = finals(["DE", "PSO", "GA"])
    table.insert(0, "AVG", table[["DE", "PSO", "GA"]].mean(axis=1))
    table.insert(0, "CPU", table["AVG"] * 1000)
    assert not read(table)[0].alerts


def test_cec_2021_transformations_are_problems(tmp_path):
    for seed, code in enumerate(["000", "110"]):
        np.savetxt(tmp_path / f"Mine_({code})_3_10.txt", curves(8, seed).T)
    cases = read(tmp_path)
    assert methods(cases) == {"Mine"}
    assert [case.function for case in cases] == ["F3 (000)", "F3 (110)"]


def test_cec_methods_that_differ_in_a_number_are_doubted(tmp_path):
    for seed in (1, 2):
        np.savetxt(tmp_path / f"Mine-s{seed}_3_10.txt", curves(8, seed).T)
    pattern = "Mine-s*_{problem}_{dimension}.txt"
    assert pattern in read(tmp_path)[0].alerts[0]
    (case,) = read(tmp_path, pattern=pattern)
    assert len(case.lengths) == 16


def with_header(path, header, matrix):
    np.savetxt(path, matrix, delimiter=",", header=header, comments="")
    return path


def test_a_short_header_of_iterations_names_the_first_columns(tmp_path):
    path = with_header(tmp_path / "runs.csv", "Iter1,Iter2,Iter3,Iter4", curves(8))
    (case,) = read(path)
    assert case.lengths.tolist() == [4] * 8
    assert "4 names for 10 columns" in case.alerts[0]


def test_a_header_that_does_not_fit_is_not_dropped_in_silence(tmp_path):
    path = with_header(tmp_path / "runs.csv", "dim,seed,history", curves(8))
    assert "is not used" in read(path, layout="run-rows")[0].alerts[0]


def test_a_setting_before_curves_is_doubted(tmp_path):
    np.save(tmp_path / "runs.npy", np.column_stack([np.repeat([5000, 9000], 6), curves(12)]))
    assert "--column problem=1" in read(tmp_path / "runs.npy")[0].alerts[0]
    cases = read(tmp_path / "runs.npy", {"problem": "1"})
    assert [len(case.lengths) for case in cases] == [6, 6]


def test_a_narrow_terminal_keeps_the_median():
    class Table:
        header = ("method", "25%", "50%", "75%")
        numeric = (False, True, True, True)
        rows = text_rows = (("m" * 40, "1" * 40, "2" * 40, "3" * 40),)

    assert table_lines(Table, most=5)[0].split() == ["method", "50%"]


def warnings(source, columns=None, **options):
    cases = read(source, columns, **options)
    return " ".join([*cases[0].alerts, *doubts.of_reading(cases)])


def log(seed=0, **more):
    return pd.DataFrame({"iteration": range(1, 11), "best": curves(1, seed)[0], **more})


def logs_named(folder, names):
    for seed, name in enumerate(names):
        log(seed).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize("names", [("eil51", "eil76"), ("la01", "la02"), ("r101", "r102")])
def test_numbered_instances_are_not_pooled_in_silence(tmp_path, names):
    assert '--pattern "{problem}.csv"' in warnings(logs_named(tmp_path, names))


@pytest.mark.parametrize("names", [("1", "2"), ("log1", "log2"), ("1a0ef2", "77c3d0")])
def test_names_of_runs_need_no_warning(tmp_path, names):
    assert not warnings(logs_named(tmp_path, names))


def test_iterations_that_number_the_runs():
    table = finals(["Best"]).rename(columns={"run": "Iteration"})
    assert "--column run=Iteration" in warnings(table)


@pytest.mark.parametrize("twin", ["best.1", "Best 2", "best_pso"])
def test_curves_side_by_side_are_all_read(twin):
    table = log(**{twin: curves(1, 1)[0]})
    with pytest.raises(InputError, match="--layout run-columns"):
        read(table)
    assert len(read(table, layout="run-columns")[0].lengths) == 2


def test_a_coordinate_is_not_the_value_in_silence():
    table = log(x=1.5, energy=curves(1, 1)[0]).rename(columns={"best": "y"})
    assert "--column value=energy" in warnings(table)


def test_instances_beside_numbered_rows():
    table = finals(["cost"]).assign(method=np.repeat(["GA", "SA"], 6), map=list("uvwxyz") * 2)
    assert "--column problem=map" in warnings(table)


@pytest.mark.parametrize("unfilled", [slice(0, 1), slice(7, None)])
def test_zeros_that_were_never_filled_in(unfilled):
    table = log().assign(best=np.linspace(90.5, 40.5, 10))
    table.iloc[unfilled, 1] = 0
    assert "never filled in" in warnings(table, maximize=False)


def test_a_curve_that_comes_down_to_zero_is_not_doubted():
    assert not warnings(log().assign(best=[*np.geomspace(90, 1e-9, 8), 0, 0]))


def test_a_column_beside_numbered_runs():
    table = pd.DataFrame(curves(3).T, columns=["Exp1", "Exp2", "Baseline"]) + 100
    assert "not 'Baseline'" in warnings(table)
    assert len(read(table, {"iteration": "row"}, layout="method-columns")) == 3


def test_failed_runs_count_only_with_a_warning():
    table = finals(["cost"]).assign(status=["ok", "ok", "failed"] + ["ok"] * 9)
    assert "--column state=status" in warnings(table)
    assert len(read(table, {"state": "status"})[0].improvements) == 11


def test_a_state_of_running_spoils_no_curve():
    assert len(read(log(state="running"))[0].improvements) > 1


def test_the_best_of_a_maximised_logbook_is_its_highest():
    table = pd.DataFrame({"gen": range(3), "min_score": [1, 2, 3], "max_score": [7, 8, 9]})
    assert read(table, maximize=True)[0].improvements["value"][-1] == -9


def test_a_file_of_p_values_is_doubted(tmp_path):
    finals(["DE", "GA"]).to_csv(tmp_path / "wilcoxon.csv", index=False)
    assert "p-values" in warnings(tmp_path / "wilcoxon.csv")


def test_a_turned_matrix_and_dimensions_among_methods(tmp_path):
    values = np.random.default_rng(0).lognormal(size=(6, 9))
    for name, matrix in {"D10_DE": values, "D30_DE": values + 1, "D10_GA": values.T}.items():
        np.save(tmp_path / f"{name}.npy", matrix)
    said = warnings(tmp_path, {"problem": "row"}, layout="run-columns", pattern="{method}.npy")
    assert "D10_GA.npy' has as many rows" in said
    assert "differ in the dimension" in said


def test_one_row_for_each_case_with_its_own_count(tmp_path):
    for name, count in {"GA": 40, "SA": 900}.items():
        text = f"problem,iterations,cost\nu,{count},3.5\nv,{count},8.5\n"
        (tmp_path / f"{name}.csv").write_text(text)
    assert "--column iteration=" in warnings(tmp_path)


def test_a_line_of_settings_above_curves(tmp_path):
    rows = [" ".join(map(str, curve)) for curve in curves(8)]
    (tmp_path / "out.txt").write_text("\n".join(["9000 8000 0.6 0.4 0.1", *rows, ""]))
    assert "line 1 is shorter" in warnings(tmp_path / "out.txt", layout="run-rows")


def test_runs_are_not_cut_in_silence_and_a_budget_compares_their_ends():
    short = log().assign(method="GA", run=1)
    values = np.geomspace(5000, 0.001, 80)
    long = pd.DataFrame({"iteration": range(1, 81), "best": values, "method": "ILS", "run": 1})
    table = pd.concat([short, long])
    (warning,) = analyze(table).document.warnings
    assert "after 10 iterations" in str(warning)
    results = analyze(table, budget=800)
    assert not results.document.warnings
    medians = [case.median for case in results.reached]
    assert medians == pytest.approx([short["best"].min(), 0.001])


def test_a_file_for_each_run_with_a_row_for_each_problem(tmp_path):
    for name in ("ACO", "GEN"):
        for run in range(9, 13):
            (tmp_path / f"{name}{run}.csv").write_text(f"instance,cost\nu,{run}\nv,{run + 50}\n")
    with pytest.raises(InputError, match=r"\{method\}\{run\}.csv"):
        read(tmp_path)
    cases = read(tmp_path, pattern="{method}{run}.csv")
    assert methods(cases) == {"ACO", "GEN"}
    assert {(case.unit, len(case.lengths)) for case in cases} == {("final", 4)}


def test_an_unknown_count_beside_numbered_runs():
    table = pd.DataFrame(curves(3).T, columns=["Run1", "Run2", "Run3"])
    assert "--column evaluations=Spent" in warnings(table.assign(Spent=range(50, 550, 50)))


def test_seconds_among_whole_results():
    table = finals(["rs", "rt", "gs", "gt"])
    table[["rs", "gs"]] = (1000 * table[["rs", "gs"]] + 5000).round()
    assert "ignore=rt+gt" in warnings(table, layout="method-columns")


def test_problems_of_two_words_stay_whole(tmp_path):
    names = [f"{m}_{p}_run1" for m in ("DE", "GA") for p in ("bent_cigar", "spring", "truss")]
    logs_named(tmp_path, names)
    with pytest.raises(InputError, match="'bent_cigar' is a problem"):
        read(tmp_path)
    cases = read(tmp_path, pattern="{method}_{problem}_{run}.csv")
    assert {case.function for case in cases} == {"bent_cigar", "spring", "truss"}
    assert methods(cases) == {"DE", "GA"}


def test_a_run_field_that_takes_in_more_than_a_number(tmp_path):
    logs_named(tmp_path, ["run1", "run2", "run1 - Copy"])
    assert "'1 - Copy' alike for runs" in warnings(tmp_path, pattern="run{run}.csv")


def test_a_method_whose_files_are_not_opened(tmp_path):
    logs_named(tmp_path, ["GA_run1", "PSO_run1", "DE_run1"])
    (tmp_path / "DE_run1.csv").rename(tmp_path / "DE_run1.log")
    assert "'DE_run1.log'" in warnings(tmp_path)


def test_a_named_source_keeps_the_methods_of_its_pattern(tmp_path):
    logs_named(tmp_path, ["GA", "PSO"])
    assert methods(read({"old": tmp_path}, pattern="{method}.csv")) == {"GA (old)", "PSO (old)"}


def test_errors_beside_plain_values():
    sources = {"DE": log().rename(columns={"best": "error"}), "GA": log(1)}
    assert "only if the minimum is 0" in warnings(sources)


def test_a_run_that_broke_off():
    table = pd.concat([log(0, run=0), log(1, run=1), log(2, run=2).head(2)])
    assert "1 of 3 runs" in warnings(table)


def test_minus_one_among_positive_values():
    table = finals(["cost"])
    table.loc[3, "cost"] = -1
    assert "-1 counts as the best" in warnings(table)


def test_seconds_below_curves(tmp_path):
    slow = np.linspace(500, 400, 10)[:, None] + np.arange(8)
    np.save(tmp_path / "runs.npy", np.vstack([slow, np.linspace(0.5, 0.7, 8)]))
    assert "The last row" in warnings(tmp_path / "runs.npy", layout="run-columns")


def test_runs_that_are_named_as_iterations():
    table = pd.DataFrame(curves(6).T, columns=[f"Iteration_{run}" for run in range(6)])
    with pytest.raises(InputError, match="each column is a run"):
        read(table)
    assert len(read(table, layout="run-columns")[0].lengths) == 6


def test_a_table_without_a_named_column_is_missed_aloud(tmp_path):
    finals(["cost"]).rename(columns={"run": "copy"}).to_csv(tmp_path / "GA.csv", index=False)
    (tmp_path / "DE.csv").write_text("problem,cost\nproblem,3\n")
    assert "'DE.csv'" in warnings(tmp_path, {"run": "copy"}).replace(f"{tmp_path.name}/", "")


def test_a_table_without_an_ignored_column_is_read(tmp_path):
    finals(["cost"]).assign(hall="east").to_csv(tmp_path / "GA.csv", index=False)
    finals(["cost"]).to_csv(tmp_path / "DE.csv", index=False)
    assert methods(read(tmp_path, {"ignore": "hall"}, pattern="{method}.csv")) == {"DE", "GA"}


def test_a_column_of_winners_is_no_value():
    table = finals(["Fox", "Owl"]).rename(columns={"run": "function"}).assign(Best="Fox")
    with pytest.raises(InputError, match="--layout method-columns"):
        read(table)
    assert methods(read(table, layout="method-columns")) == {"Fox", "Owl"}


def test_a_repeated_column_is_not_dropped_in_silence(capsys):
    assert _joined("method", ["a", "a+b"]) == "a+b"
    assert not capsys.readouterr().err
    assert _joined("method", ["a", "b"]) == "b"
    assert "method=a+b" in capsys.readouterr().err


def test_a_pattern_that_misses_a_like_table(tmp_path):
    logs_named(tmp_path, ["fox_1", "fox_2", "owl-1", "mean"])
    assert "runs: 'owl-1.csv'." in warnings(tmp_path, pattern="{method}_{run}.csv")


def run_columns(runs=4):
    return pd.DataFrame(curves(runs).T, columns=[f"run_{run}" for run in range(runs)])


def test_a_count_that_wanders_beside_ordered_rows():
    table = run_columns().assign(evals=[50, 90, 400, 380, 420, 310, 500, 450, 470, 230])
    with pytest.raises(InputError, match="does not rise"):
        read(table)
    assert read(table, {"evaluations": ""})[0].unit == "checkpoint"


def test_instances_are_no_checkpoints():
    table = finals(["z0", "z1", "z2"]).drop(columns="run").assign(ID=list("abcdefghijkl"))
    with pytest.raises(InputError, match="--column problem=ID"):
        read(table, layout="run-columns", maximize=False)


def test_violations_beside_each_run(tmp_path):
    matrix = curves(8).T
    matrix[5:, 1::2] = 0
    np.save(tmp_path / "runs.npy", matrix)
    assert "ignore=2+4+6+8" in warnings(tmp_path / "runs.npy", layout="run-columns")


def test_an_optimizer_among_the_parameters_of_a_search():
    table = finals(["loss", "rate", "decay"]).rename(columns={"run": "trial_number"})
    table["optimizer"] = ["Adam", "SGD", "Adam"] * 4
    with pytest.raises(InputError, match="evaluations=trial_number --column method="):
        read(table)
    (case,) = read(table, {"evaluations": "trial_number", "method": ""}, maximize=False)
    assert case.lengths.tolist() == [12]


def test_a_star_that_joins_two_kinds(tmp_path):
    for name in ("cost_loss", "cost_volt", "heat_all"):
        finals(["DE", "GA"]).to_csv(tmp_path / f"{name}.csv", index=False)
    cases = read(tmp_path, pattern="{problem}_*.csv")
    assert "--pattern joins" in cases[0].alerts[0]


def test_headers_of_method_problem_and_run():
    names = [f"{m}_{p}_{run}" for m in ("de", "ga") for p in ("F1", "F2") for run in range(3)]
    cases = read(pd.DataFrame(curves(12).T, columns=names), layout="run-columns")
    assert [(case.function, case.method, len(case.lengths)) for case in cases[:2]] == [
        ("F1", "de", 3),
        ("F1", "ga", 3),
    ]


def test_lists_in_a_cell_do_not_hide_the_commas(tmp_path):
    rows = "".join(f"5,{7000 + run**2 % 7},1;5;46;19;10;57;67;44;100;\n" for run in range(6))
    (tmp_path / "ants.csv").write_text("ants,tour,stalls\n" + rows)
    with pytest.raises(InputError, match="--column value=tour"):
        read(tmp_path / "ants.csv")
