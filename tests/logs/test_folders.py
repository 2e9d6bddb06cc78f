"""What a folder's paths say, what is left out of it, and how that is told."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
import scipy.io

import emstudy
from emstudy import InputError
from emstudy.logs import read
from emstudy.report.text import imported

P = "problem"
CASES = {("F1", "DE"): 1, ("F2", "DE"): 10, ("F1", "PSO"): 100, ("F2", "PSO"): 1000}
THREE_RUNS = {case: [size, size + 1, size + 5] for case, size in CASES.items()}


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, content in files.items():
            path = tmp_path / "all" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if name.endswith(".mat"):
                scipy.io.savemat(path, content)
            elif name.endswith(".npz"):
                np.savez(path, **content)
            else:
                path.write_text(content)
        return tmp_path / "all"

    return write


def finals(cases):
    found = {}
    for case in cases:
        best = {run: value for run, _, value in case.improvements.tolist()}
        found[case.problem, case.method] = list(best.values())
    return found


def alerts(cases):
    return " ".join(dict.fromkeys(alert for case in cases for alert in case.alerts))


def patterns(source, **options):
    """Give the patterns that a refusal offers."""
    with pytest.raises(InputError) as refusal:
        read(source, **options)
    offered = re.findall(r'--pattern ("[^"]+")', str(refusal.value))
    return [shlex.split(pattern)[0] for pattern in offered]


def run(value):
    return f"evaluations,value\n1,{value * 9}\n50,{value}\n"


def runs(*values):
    rows = [f"{number},50,{value}\n" for number, value in enumerate(values)]
    return "run,evaluations,value\n" + "".join(rows)


def curves(ends, steps=6):
    """Give a row for each run, which falls to its end."""
    return np.outer(ends, np.arange(steps, 0, -1.0))


def trials(ends, steps=6):
    """Write a column for each run, as mealpy does."""
    table = pd.DataFrame(curves(ends, steps).T).add_prefix("trial_")
    return table.to_csv(index=False)


def lines(values):
    return "".join(f"{value}\n" for value in values)


def run_files():
    files = {}
    for (problem, method), values in THREE_RUNS.items():
        for number, value in enumerate(values):
            files[f"{method}/{problem}/run_{number}.csv"] = run(value)
    return files


def files_named_after_columns():
    files = {}
    for function in (1, 2, 3):
        for n in (10, 30):
            rows = [f"{function},{n},{r},50,{function * n + r}\n" for r in (1, 2)]
            files[f"results_{function}_{n}.txt"] = "funcid,dim,run,evals,error\n" + "".join(rows)
    return files


NAMED_AFTER_COLUMNS = {
    (f"{f} n={n}", "all"): [f * n + 1, f * n + 2] for f in (1, 2, 3) for n in (10, 30)
}


def test_a_part_of_the_path_that_repeats_a_column_has_no_other_role(write):
    cases = read(write(files_named_after_columns()))
    assert finals(cases) == NAMED_AFTER_COLUMNS
    assert not alerts(cases)


def test_mean_curves_are_known_under_other_names_of_the_problems(write):
    files = files_named_after_columns()
    for n in (10, 30):
        means = ",".join(str(function * n + 1.5) for function in (1, 2, 3))
        files[f"results_cec_{n}.csv"] = (
            f"evals,dim,F01,F02,F03\n1,{n},900,900,900\n50,{n},{means}\n"
        )
    assert finals(read(write(files))) == NAMED_AFTER_COLUMNS


def test_bare_numbers_are_not_taken_for_methods_without_asking(write):
    source = write({f"res_{k}_F{f}.csv": runs(k, k + f) for k in (10, 30) for f in (1, 2)})
    assert patterns(source)[:2] == ["res_{dimension}_{problem}.csv", "res_{method}_{problem}.csv"]


def test_long_tables_named_by_a_number_alone_are_methods_with_a_warning(write):
    cases = read(write({"1.csv": runs(1, 2), "2.csv": runs(3, 4)}))
    assert finals(cases) == {(P, "1"): [1, 2], (P, "2"): [3, 4]}
    assert 'is a problem, give --pattern "{problem}.csv"' in alerts(cases)


def test_methods_that_share_no_problem_are_doubted(write):
    header = "problem,run,value\n"
    files = {"AX.csv": header + "beam,1,1\nbeam,2,2\n", "BX.csv": header + "truss,1,3\ntruss,2,4\n"}
    results = emstudy.analyze(write(files))
    assert "not all methods share" in " ".join(imported.warnings(results))


def test_a_stray_folder_does_not_hide_mealpys_paths(write):
    files = {"error/WOA/WOA_single_error.csv": trials([7, 8])}
    for (problem, method), values in THREE_RUNS.items():
        files[f"convergence/{method}/{problem}_convergence.csv"] = trials(values)
    cases = read(write(files))
    assert finals(cases) == THREE_RUNS
    assert "may hold runs: 'all/error/WOA/WOA_single_error.csv'" in alerts(cases)


def test_methods_with_other_numbers_of_checkpoints_are_compared_at_their_ends(write):
    source = write({"DE.csv": trials([1, 2, 6], 40), "PSO.csv": trials([3, 4, 8], 5)})
    results = emstudy.analyze(source)
    assert results.summary["median"].tolist() == [2, 4]
    assert "'PSO' has 5 and 'DE' has 40" in " ".join(imported.warnings(results))
    assert "After 40 checkpoints" not in str(results)


def test_equal_numbers_of_checkpoints_need_no_warning(write):
    source = write({"DE.csv": trials([1, 2, 6]), "PSO.csv": trials([3, 4, 8])})
    assert not list(imported.warnings(emstudy.analyze(source)))


IN_STEP = "F1,F2\n3,30\n1,10\n4,40\n2,20\n"  # by chance, each row is high or low in both columns
MIXED = "F1,F2\n5,80\n8,50\n6,60\n7,70\n"


@pytest.mark.parametrize("name", ["{}.csv", "best_fit/{}_best_fit.csv"])
def test_a_file_is_read_as_its_siblings_are(write, name):
    cases = read(write({name.format("DE"): IN_STEP, name.format("PSO"): MIXED}))
    assert finals(cases) == {
        ("F1", "DE"): [3, 1, 4, 2],
        ("F2", "DE"): [30, 10, 40, 20],
        ("F1", "PSO"): [5, 8, 6, 7],
        ("F2", "PSO"): [80, 50, 60, 70],
    }
    assert not alerts(cases)


@pytest.mark.parametrize("text", ["run,value\n1,3\n2,4\n", "3\n1\n4\n", "a,b\n3,1\n1,5\n"])
def test_a_method_that_is_left_out_gets_a_warning(write, text):
    cases = read(write({"DE.csv": runs(1, 2), "PSO.csv": runs(3, 4), "GA.csv": text}))
    assert re.search(r"may hold runs: 'all/GA\.csv'", alerts(cases))


def test_what_only_describes_the_runs_gets_no_warning(write):
    files = {"DE.csv": runs(1, 2), "PSO.csv": runs(3, 4), "config.csv": "a,b\n3,1\n"}
    files["table.csv"] = "method,run,value\nDE,1,1\nDE,2,2\nPSO,1,3\nPSO,2,4\n"
    cases = read(write(files))
    assert finals(cases) == {(P, "DE"): [1, 2], (P, "PSO"): [3, 4]}
    assert not alerts(cases)


@pytest.mark.parametrize("pattern", [None, "{method}/{problem}/{run}.csv"])
@pytest.mark.parametrize("name", ["mean", "best_run", "average_convergence", "summary", "all_runs"])
def test_a_file_beside_the_runs_is_no_run(write, name, pattern):
    files = run_files()
    for (problem, method), values in THREE_RUNS.items():
        gathers = name in ("summary", "all_runs")
        files[f"{method}/{problem}/{name}.csv"] = runs(*values) if gathers else run(min(values))
    cases = read(write(files), pattern=pattern)
    assert finals(cases) == THREE_RUNS
    assert not alerts(cases)


@pytest.mark.parametrize("other", ["DE_best", "DE_mean", "DE_time"])
def test_a_long_table_of_runs_is_kept_whatever_its_name(write, other):
    cases = read(write({"DE.csv": runs(1, 2), f"{other}.csv": runs(3, 4)}))
    assert finals(cases) == {(P, "DE"): [1, 2], (P, other): [3, 4]}


def test_best_may_be_part_of_a_methods_name(write):
    cases = read(write({"DE.csv": trials([1, 2]), "DE_best.csv": trials([3, 4])}))
    assert finals(cases) == {(P, "DE"): [1, 2], (P, "DE_best"): [3, 4]}


def test_matrices_of_means_are_left_out_with_a_warning(write):
    arrays = {"ga_best": curves([1, 2]), "ga_mean": curves([5, 6])}
    arrays |= {"rs_best": curves([3, 4]), "rs_mean": curves([7, 8])}
    cases = read(write({"curves.npz": arrays}) / "curves.npz")
    assert finals(cases) == {(P, "ga_best"): [1, 2], (P, "rs_best"): [3, 4]}
    assert "'ga_mean' is named as a statistic" in alerts(cases)


def test_times_beside_the_values_are_left_out(write):
    files = {}
    for (problem, method), values in THREE_RUNS.items():
        files[f"{method}_{problem}_fitness.txt"] = lines(values)
        files[f"{method}_{problem}_time.txt"] = lines([0.3, 0.1, 0.2])
    assert finals(read(write(files), layout="run-rows")) == THREE_RUNS


def test_matlabs_other_variables_are_left_out(write):
    files = {}
    for (problem, method), values in THREE_RUNS.items():
        files[f"{method}_{problem}.mat"] = {
            "Convergence_curve": curves(values),
            "Best_score": np.array(values, float),
            "Best_pos": np.random.default_rng(1).random((3, 5)),
            "time": [0.3, 0.1, 0.2],
        }
    cases = read(write(files))
    assert finals(cases) == THREE_RUNS
    assert not alerts(cases)


def test_kinds_of_numbers_are_offered_as_a_choice_and_not_as_a_role(write):
    files = {}
    for (problem, method), values in THREE_RUNS.items():
        files[f"{method}_{problem}_fitness.csv"] = trials(values)
        files[f"{method}_{problem}_score.csv"] = trials([7, 8, 9])
    source = write(files)
    assert finals(read(source, pattern=patterns(source)[0])) == THREE_RUNS


def test_several_parts_of_a_path_may_make_one_name(write):
    names = [f"{a}/{b}/{c}.csv" for a in ("up", "down") for b in ("hot", "cold") for c in "xy"]
    source = write({name: runs(1, 2) for name in names})
    pattern = "{method}/{method2}/{problem}.csv"
    assert pattern in patterns(source)
    assert finals(read(source, pattern=pattern))["x", "up hot"] == [1, 2]


def test_a_row_of_final_values_in_a_folder_for_each_problem(write):
    values = {"1": [3, 1, 4, 2], "2": [50, 90, 20, 60]}
    files = {}
    for function, row in values.items():
        files[f"function={function}/errors.mat"] = {"errors": np.array(row, float)}
        files[f"function={function}/results.txt"] = "best_error:\n 0\n\nmean_error:\n 1.5\n"
    source = write(files)
    expected = {(function, "errors"): row for function, row in values.items()}
    (pattern,) = patterns(source, layout="run-columns")
    assert finals(read(source, layout="run-columns", pattern=pattern)) == expected
    options = {"select": {"sheet": ["errors"]}, "columns": {"problem": "row"}}
    assert finals(read(source, layout="run-columns", **options)) == expected


def test_files_named_after_a_setting_are_not_pooled(write):
    source = write({"pop50.csv": run(1), "pop100.csv": run(2)})
    cases = read(source, pattern=patterns(source)[0])
    assert finals(cases) == {(P, "pop50"): [1], (P, "pop100"): [2]}


@pytest.mark.parametrize(
    ("numbers", "warned"), [((1, 2), False), ((42, 123), False), ((50, 100), True)]
)
def test_round_numbers_are_runs_only_with_a_warning(write, numbers, warned):
    cases = read(write({f"out{number}.csv": run(number) for number in numbers}))
    assert finals(cases) == {(P, "all"): list(numbers)}
    assert ('--pattern "{method}.csv"' in alerts(cases)) == warned


def test_an_n_after_a_methods_name_may_be_either_size(write):
    source = write({f"GA_n{n}_run{r}.csv": run(n + r) for n in (50, 100) for r in (0, 1)})
    population, dimension = patterns(source)
    assert finals(read(source, pattern=population)) == {
        (P, "GA_n50"): [50, 51],
        (P, "GA_n100"): [100, 101],
    }
    assert finals(read(source, pattern=dimension)) == {
        ("problem n=50", "GA"): [50, 51],
        ("problem n=100", "GA"): [100, 101],
    }


@pytest.mark.parametrize("setting", ["n", "pop"])
def test_long_tables_of_a_method_and_its_setting_are_named_by_their_files(write, setting):
    names = [f"{method}_{setting}{size}" for method in ("DE", "GA") for size in (50, 100)]
    cases = read(write({f"{name}.csv": runs(i, i + 9) for i, name in enumerate(names)}))
    assert finals(cases) == {(P, name): [i, i + 9] for i, name in enumerate(names)}


def test_a_path_may_state_its_roles(write):
    files = {}
    for method, size in (("ours", 1), ("theirs", 5)):
        for seed in (0, 1):
            files[f"algo={method}/seed={seed}/log.csv"] = run(size + seed)
    assert finals(read(write(files))) == {(P, "ours"): [1, 2], (P, "theirs"): [5, 6]}


def test_jmetals_folders_need_no_option(write):
    files = {}
    for (problem, method), values in THREE_RUNS.items():
        for number, value in enumerate(values):
            files[f"{method}/{problem}/FUN.{number}.tsv"] = f"{value} \n"
            files[f"{method}/{problem}/VAR.{number}.tsv"] = "0.1 0.5 0.7 \n"
    cases = read(write(files))
    assert finals(cases) == THREE_RUNS
    assert not alerts(cases)


@pytest.mark.parametrize("other", ["average", "time", "GA_median"])
def test_a_folder_of_numbered_runs_is_kept_whatever_its_name(write, other):
    files = {"GA/run1.csv": run(1), "GA/run2.csv": run(2)}
    files |= {f"{other}/run1.csv": run(3), f"{other}/run2.csv": run(4)}
    assert finals(read(write(files))) == {(P, "GA"): [1, 2], (P, other): [3, 4]}


def test_a_last_row_of_counts_is_left_out_as_in_the_other_files(write):
    ends = {1: [0.25, 0.75], 2: [1.25, 1.75], 3: [3e9, 4e9]}  # the last are whole, like counts
    files = {}
    for function, values in ends.items():
        matrix = np.vstack([curves(values, 16).T, [200_000, 200_000]])
        files[f"DE_{function}_10.txt"] = pd.DataFrame(matrix).to_csv(header=False, index=False)
    assert finals(read(write(files))) == {(f"F{f} n=10", "DE"): ends[f] for f in ends}
