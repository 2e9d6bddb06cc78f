"""A refusal's advice leads to the right reading, and in one more try."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from emstudy import InputError
from emstudy.logs import doubts, read


def refusal(source, columns=None, **options):
    with pytest.raises(InputError) as raised:
        read(source, columns, **options)
    return str(raised.value)


def patterns(message):
    return [shlex.split(text)[0] for text in re.findall(r'--pattern ("[^"]+")', message)]


def sizes(cases):
    return {(case.method, case.function): len(case.lengths) for case in cases}


def save(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def logbook(top):
    gains = np.array([0.0, 2, 3, 3, 5])
    return pd.DataFrame({"gen": range(5), "nevals": 20, "min": gains - 9, "max": top - 5 + gains})


def noise(count, seed=0):
    return np.random.default_rng(seed).lognormal(size=count) + 200


@pytest.fixture
def appended(tmp_path):
    for crossover in ("blend", "swap"):
        for level in (2, 3, 6):
            runs = pd.concat([logbook(10 * level + run) for run in range(4)])
            save(tmp_path / f"exp_{crossover}_level-{level}.csv", runs.drop(columns="min").to_csv())
    return tmp_path


@pytest.fixture
def logbooks(tmp_path):
    for run in range(5):
        folder = tmp_path / "tuned" / f"try_e2{run}"
        save(folder / "logbook.csv", logbook(50 + run).to_csv(index=False))
        save(folder / "best.txt", "\n".join(map(str, noise(30, run))))
    return tmp_path / "tuned"


def test_a_path_names_no_run_where_files_hold_several(appended):
    message = refusal(appended, {"run": "restart"}, maximize=True)
    assert "*" not in patterns(message)[0]
    assert "exp_{method}_{problem}.csv" in patterns(message)


def test_one_refusal_gives_restart_pattern_and_direction(appended):
    message = refusal(appended)
    assert "--column run=restart" in message
    assert "--maximize" in message
    pattern = "exp_{method}_{problem}.csv"
    assert pattern in patterns(message)
    cases = read(appended, {"run": "restart"}, pattern=pattern, maximize=True)
    assert list(sizes(cases).values()) == [4] * 6


def test_restart_leaves_a_file_for_each_run_alone(tmp_path):
    for run in range(3):
        save(tmp_path / "GA" / f"log-{run}.csv", logbook(run).to_csv())
    assert sizes(read(tmp_path / "GA", {"run": "restart"}, maximize=True)) == {("GA", "problem"): 3}


def test_a_letter_and_number_name_no_run_where_files_hold_several(tmp_path):
    for scenario in (1, 2):
        table = pd.DataFrame({"method": "GA", "run": range(4), "error": noise(4, scenario)})
        save(tmp_path / f"s{scenario}.csv", table.to_csv(index=False))
    assert patterns(refusal(tmp_path))[0] == "{problem}.csv"


def test_such_names_give_the_methods_of_long_logs(tmp_path):
    for name in ("s1", "s2"):
        save(tmp_path / f"{name}.csv", "run,evaluations,value\n1,1,9\n1,5,2\n2,1,8\n2,5,3\n")
    assert sizes(read(tmp_path)) == {("s1", "problem"): 2, ("s2", "problem"): 2}


@pytest.mark.parametrize("pattern", ["try_e{run}/logbook.csv", "*/logbook.csv"])
def test_a_folder_that_the_pattern_uses_names_no_method(logbooks, pattern):
    assert sizes(read(logbooks, pattern=pattern, maximize=True)) == {("tuned", "problem"): 5}


def test_a_file_that_the_pattern_uses_names_no_method(tmp_path):
    save(tmp_path / "mine" / "beam.csv", "run,error\n1,3\n2,5\n")
    assert sizes(read(tmp_path / "mine", pattern="{problem}.csv")) == {("mine", "beam"): 2}


def test_numbered_methods_with_one_run_each_get_a_warning(logbooks):
    pattern = patterns(read(logbooks, maximize=True)[0].alerts[0])[0]
    named = read(logbooks, pattern=pattern, maximize=True)
    assert sizes(named) == {("tuned", "problem"): 5}
    assert not doubts.of_reading(named)


def test_the_question_is_of_the_logbooks_and_not_of_their_weights(logbooks):
    assert "best.txt" not in refusal(logbooks)


@pytest.mark.parametrize(
    ("name", "text"),
    [("weights_{}.txt", "0.3\n-0.2\n0.9\n"), ("summary_{}.csv", "run,value,cost\n1,2\n2,x,4,5\n")],
)
def test_side_files_do_not_refuse_a_folder(tmp_path, name, text):
    save(tmp_path / "results.csv", "method,run,error\nGA,1,3\nGA,2,5\n")
    for kind in ("a", "b"):
        save(tmp_path / name.format(kind), text)
    (case,) = read(tmp_path)
    assert len(case.lengths) == 2
    assert "may hold runs" in case.alerts[0]


def paper(headers):
    table = pd.DataFrame({header: noise(6, seed) for seed, header in enumerate(headers)})
    table.insert(0, "problem", list("uvwxyz"))
    return table


def test_gaps_beside_results_are_no_methods():
    table = paper(["MK exact", "MK random", "GAP Random", "MK Grasp", "GAP GRASP"])
    assert {case.method for case in read(table)} == {"MK exact", "MK random", "MK Grasp"}


@pytest.mark.parametrize("form", ["{measure} {method}", "{method}_{measure}"])
def test_headers_of_a_measure_and_a_method(form):
    pairs = [(measure, method) for measure in ("Cost", "Evals") for method in ("GA", "PSO")]
    table = paper([form.format(measure=measure, method=method) for measure, method in pairs])
    assert "--select measure=Cost" in refusal(table)
    cases = read(table, select={"measure": ["Cost"]})
    assert [case.method for case in cases[:2]] == ["GA", "PSO"]
    assert cases[0].improvements["value"][0] == table.iloc[0, 1]


def test_variants_of_methods_are_no_measures():
    headers = ["DE best", "DE rand", "GA best", "GA rand"]
    assert {case.method for case in read(paper(headers))} == set(headers)


def test_a_named_value_without_run_or_time_gives_final_values():
    (case,) = read(pd.DataFrame({"tour": noise(20), "heat": noise(20, 1)}), {"value": "tour"})
    assert case.unit == "final"
    assert len(case.lengths) == 20


@pytest.mark.parametrize(
    "curve", [[9, 7, 7, 7], noise(60) - np.arange(60), noise(60) + abs(np.arange(60) - 30)]
)
def test_a_named_value_that_looks_like_a_curve_is_asked_about(curve):
    assert "--layout run-columns" in refusal(pd.DataFrame({"tour": curve}), {"value": "tour"})


@pytest.mark.parametrize("columns", [{}, {"value": "bins"}])
@pytest.mark.parametrize("order", [1, -1])
def test_two_columns_get_separate_roles_the_likelier_first(columns, order):
    names = {"heuristica": ["bee"] * 3 + ["bat"] * 3, "arquivo": ["n1.bpp", "n2.bpp", "n4.txt"] * 2}
    table = pd.DataFrame(dict(list(names.items())[::order]) | {"bins": noise(6)})
    message = refusal(table, columns)
    right = message.index("--column method=heuristica --column problem=arquivo")
    assert right < message.index("--column method=arquivo --column problem=heuristica")
    assert message.endswith("--maximize.")


def test_a_settled_direction_and_a_damaged_file_get_no_word_of_it(tmp_path):
    assert "--maximize" not in refusal(pd.DataFrame({"tour": noise(6)}), maximize=False)
    assert "--maximize" not in refusal(tmp_path / "missing.csv")


def test_an_unnamed_index_of_functions_names_the_problems():
    functions = ["Ackley", "Alpine", "Qing", "Salomon", "Trid"]
    table = pd.DataFrame({"DE": noise(5), "PSO": noise(5, 1)}, index=functions)
    assert {case.function for case in read(table)} == set(functions)


def test_true_and_false_in_no_order_are_an_outcome():
    kept = [letter == "t" for letter in "ttftffftftft"]
    (case,) = read(pd.DataFrame({"run": range(12), "error": noise(12), "kept": kept}))
    assert len(case.lengths) == 12
    assert "taken for an outcome" in " ".join(case.notes)


@pytest.mark.parametrize("elitism", [[True, False] * 6, [True] * 6 + [False] * 6])
def test_true_and_false_in_order_are_a_setting(elitism):
    table = pd.DataFrame({"run": range(12), "error": noise(12), "elitism": elitism})
    assert "--column method=elitism" in refusal(table)


def test_a_long_name_keeps_its_end(tmp_path):
    path = tmp_path / f"start{'_long' * 30}_level-2.csv"
    save(path, "1.5\n0.2\n0.9\n")
    assert re.match(r"'start.*….*_level-2.csv'", refusal(path))


def test_older_iohprofiler_logs_convert_as_the_refusal_says(tmp_path):
    header = '"function evaluation" "current f(x)" "best-so-far f(x)"\n'
    data = tmp_path / "old" / "data_f1" / "IOHprofiler_f1_DIM8.dat"
    save(data, f"{header}1 3 3\n4 6 6\n9 8 8\n{header}1 2 2\n5 7 7\n")
    save(
        tmp_path / "old" / "IOHprofiler_f1.info",
        'suite = "PBO", funcId = 1, DIM = 8, maximization = "T", algId = "RLS"\n%\n'
        "data_f1/IOHprofiler_f1_DIM8.dat, 1:9|8, 1:5|7\n",
    )
    assert "pandas.read_csv" in refusal(data)
    message = refusal(tmp_path / "old")
    assert 'pandas.read_csv(FILE, sep=" ").to_csv(' in message
    (tmp_path / "RLS").mkdir()
    pd.read_csv(data, sep=" ").to_csv(tmp_path / "RLS" / "OneMax.csv")
    columns = dict(re.findall(r'--column "?(\w+)=([^",]+)', message))
    (case,) = read(tmp_path / "RLS", columns, pattern=patterns(message)[0], maximize=True)
    assert (case.method, case.function) == ("RLS", "OneMax")
    assert case.lengths.tolist() == [9, 5]
    assert case.improvements["value"].tolist() == [-3, -6, -8, -2, -7]
