"""A folder with several kinds of files, or with unclear names, is read by its first offer."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from emstudy import InputError
from emstudy.logs import read

CURVE = "evaluations,value\n1,90\n50,{}\n"


def save(folder, files):
    for name, text in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder


def refusal(source, **options):
    with pytest.raises(InputError) as raised:
        read(source, **options)
    return str(raised.value)


def first_pattern(message):
    return shlex.split(re.search(r'--pattern ("[^"]+"|\S+\w)', message)[1])[0]


def sizes(cases):
    return {(case.method, case.problem): len(case.lengths) for case in cases}


def column(count, seed=0):
    return "\n".join(map(str, np.random.default_rng(seed).lognormal(size=count) + 200))


def finals(*values):
    return "run,error\n" + "".join(f"{run},{value}\n" for run, value in enumerate(values))


def test_the_question_is_first_of_the_raw_runs(tmp_path):
    raw = "algorithm,run,tour\nGA,0,570\nGA,1,561\nSA,0,590\nSA,1,583\n"
    tuning = "size,rate,spread\n2,0.5,40.1\n3,0.1,32.7\n4,0.3,51.9\n"
    save(tmp_path, {"raw_results.csv": raw, "ga_tuning.csv": tuning})
    message = refusal(tmp_path)
    assert first_pattern(message) == "raw_results.csv"
    assert "--column value=tour" in message


def test_a_sheet_of_runs_beside_summaries_is_offered_by_name(tmp_path):
    raw = pd.DataFrame({"algorithm": "GA", "run": range(4), "tour": [7.5, 9.1, 6.2, 8.4]})
    summary = pd.DataFrame({"left": [1.5, 0.2, 3], "right": [0.1, 7, 2.5]})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        summary.to_excel(book, sheet_name="Summary", index=False)
        raw.to_excel(book, sheet_name="Raw", index=False)
    assert refusal(tmp_path / "book.xlsx").splitlines()[1].endswith("--select sheet=Raw")


def test_a_layout_does_not_make_runs_of_other_files(tmp_path):
    files = {f"DE_F{number}.csv": column(9, number) for number in (1, 2, 3)}
    save(tmp_path, files | {"DE_weights.txt": column(20)})
    pattern = first_pattern(refusal(tmp_path, layout="run-rows"))
    assert pattern == "DE_{problem}.csv"
    assert list(sizes(read(tmp_path, layout="run-rows", pattern=pattern)).values()) == [9] * 3


def test_methods_may_each_have_their_own_kind_of_file(tmp_path):
    save(tmp_path, {"DE.csv": finals(1, 2), "PSO.tsv": "seed\tfitness\n1\t3\n2\t4\n"})
    assert sizes(read(tmp_path)) == {("DE", "problem"): 2, ("PSO", "problem"): 2}


def test_a_date_beside_a_method_and_a_run_has_no_role(tmp_path):
    for second, (method, run) in enumerate([("ES", 1), ("ES", 2), ("GA", 1), ("GA", 2)]):
        name = f"train_20240105-1200{second:02}_{method}_run{run}/log.csv"
        save(tmp_path, {name: CURVE.format(second)})
    assert sizes(read(tmp_path)) == {("ES", "problem"): 2, ("GA", "problem"): 2}


@pytest.mark.parametrize("names", [("2024-01-05", "2024-01-06"), ("batch1", "batch2")])
def test_numbered_folders_are_no_methods_unasked(tmp_path, names):
    for name in names:
        save(tmp_path, {f"{name}/F1.csv": finals(1, 2), f"{name}/F2.csv": finals(3, 4)})
    assert "{method}/{problem}.csv" in refusal(tmp_path)


def test_plain_words_are_methods_only_with_a_warning(tmp_path):
    for name in ("small", "large"):
        save(tmp_path, {f"{name}/F1.csv": finals(1, 2), f"{name}/F2.csv": finals(3, 4)})
    pattern = first_pattern(read(tmp_path)[0].alerts[0])
    assert len({case.problem for case in read(tmp_path, pattern=pattern)}) == 4


def test_numbered_cases_are_runs_only_with_a_warning(tmp_path):
    save(tmp_path, {f"GA/level-{number}.csv": CURVE.format(number) for number in (1, 2, 3)})
    assert first_pattern(read(tmp_path)[0].alerts[0]) == "{problem}.csv"


def test_a_usual_dimension_is_offered_first(tmp_path):
    table = "method,problem,run,error\nDE,F1,1,3\nDE,F1,2,4\n"
    save(tmp_path, {"results_10.csv": table, "results_30.csv": table})
    cases = read(tmp_path, pattern=first_pattern(refusal(tmp_path)))
    assert [case.dimension for case in cases] == [10, 30]


def test_a_lone_curve_does_not_hide_the_runs_ends(tmp_path):
    curve = "method,evaluations,value\nDE,1,9\nDE,50,2\n"
    ends = "method,run,value\nDE,1,1\nDE,2,3\nDE,3,2\n"
    save(tmp_path, {"curve.csv": curve, "ends.csv": ends})
    pattern = first_pattern(read(tmp_path)[0].alerts[0])
    assert sizes(read(tmp_path, pattern=pattern)) == {("DE", "problem"): 3}


def test_long_logs_are_read_beside_a_matrix_of_another_kind(tmp_path):
    log = "run,evaluations,value\n1,1,9\n1,50,2\n2,1,8\n2,50,3\n"
    save(tmp_path, {"log.csv": log, "spread.csv": "FEs,Run1,Run2\n1,7,6\n20,5,4\n50,1,0.5\n"})
    cases = read(tmp_path)
    assert sizes(cases) == {("log", "problem"): 2}
    assert "--pattern spread.csv" in " ".join(cases[0].alerts)
