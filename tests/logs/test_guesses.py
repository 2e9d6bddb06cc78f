"""Where a table can be read in two ways, it is refused, and the advice gives the right result."""

import io
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

import emstudy
from emstudy import InputError
from emstudy.logs import read


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path if len(files) > 1 else tmp_path / name

    return write


def finals(cases):
    """Give each case's best values, in the user's sign."""
    found = {}
    for case in cases:
        best = {run: value for run, _, value in case.improvements.tolist()}
        sign = -1 if case.maximize else 1
        found[case.problem, case.method] = [sign * value for value in best.values()]
    return found


def options(advice):
    words = shlex.split(advice)
    given = {}
    while words:
        flag = words.pop(0).removeprefix("--")
        if flag in ("maximize", "minimize"):
            given["maximize"] = flag == "maximize"
        elif flag in ("column", "select"):
            role, name = words.pop(0).split("=", 1)
            group = given.setdefault("columns" if flag == "column" else flag, {})
            group[role] = name if flag == "column" else [name]
        else:
            given[flag] = words.pop(0)
    return given


def run(value):
    return f"evaluations,value\n1,{value * 9}\n50,{value}\n"


NESTED = {
    f"{problem}/{method}/seed{seed}.csv": run(size * quality + seed)
    for problem, size in (("beam", 1), ("truss", 1000))
    for method, quality in (("good", 1), ("poor", 2))
    for seed in (0, 1)
}
P = "problem"
QUESTIONS = {
    "two levels of folders": (
        NESTED,
        '--pattern "{problem}/{method}/{run}.csv"',
        {
            ("beam", "good"): [1, 2],
            ("beam", "poor"): [2, 3],
            ("truss", "good"): [1000, 1001],
            ("truss", "poor"): [2000, 2001],
        },
    ),
    "files that may be runs": (
        {"x/ours.csv": run(1), "x/theirs.csv": run(2)},
        '--pattern "{method}.csv"',
        {(P, "ours"): [1], (P, "theirs"): [2]},
    ),
    "files that may be problems": (
        {"beam.csv": "method,run,value\nA,1,1\n", "truss.csv": "method,run,value\nA,1,9\n"},
        '--pattern "{problem}.csv"',
        {("beam", "A"): [1], ("truss", "A"): [9]},
    ),
    "folders of settings": (
        {f"pop{m}/all.csv": f"method,problem,run,value\nA,f,1,{m}\n" for m in (5, 9)},
        '--pattern "{method}/all.csv"',
        {("f", "A pop5"): [5], ("f", "A pop9"): [9]},
    ),
    "an unused column over iterations": (
        {"t.csv": "run,gen,best,city\n1,0,9,Rome\n1,1,8,Rome\n1,0,90,Oslo\n1,1,80,Oslo\n"},
        "--column problem=city",
        {("Oslo", "t"): [80], ("Rome", "t"): [8]},
    ),
    "a setting beside the method": (
        {"t.csv": "method,m,seed,evals,f\nA,5,1,9,1\nA,5,2,9,2\nA,7,3,9,3\nA,7,4,9,4\n"},
        "--column method=method+m",
        {(P, "A m=5"): [1, 2], (P, "A m=7"): [3, 4]},
    ),
    "a column that makes no difference": (
        {"t.csv": "lab,seed,value\nx,1,1\nx,2,2\ny,3,3\ny,4,4\n"},
        "--column ignore=lab",
        {(P, "t"): [1, 2, 3, 4]},
    ),
    "nevergrad": (
        {
            "t.csv": "loss,name,budget,optimizer_name,seed\n"
            "1,hm,10,CMA,\n2,hm,10,CMA,\n3,hm,99,CMA,\n4,hm,99,CMA,\n"
            "5,cigar,10,CMA,\n6,cigar,10,CMA,\n7,cigar,99,CMA,\n0,cigar,99,CMA,\n"
        },
        "--column problem=name+budget",
        {
            ("hm budget=10", "CMA"): [1, 2],
            ("hm budget=99", "CMA"): [3, 4],
            ("cigar budget=10", "CMA"): [5, 6],
            ("cigar budget=99", "CMA"): [7, 0],
        },
    ),
    "jMetal": (
        {
            "t.csv": "Algorithm,Problem,ExecutionId,IndicatorName,IndicatorValue\n"
            "A,ZDT1,0,IGD,1\nA,ZDT1,0,HV,7\nA,ZDT1,1,IGD,2\nA,ZDT1,1,HV,8\n"
        },
        "--select measure=IGD",
        {("ZDT1", "A"): [1, 2]},
    ),
    "means above spreads": (
        {"t.csv": "F,,DE,GA\nF1,Mean,1,2\n,Std,8,9\nF2,Mean,4,3\n,Std,8,9\n"},
        "--select measure=Mean",
        {("F1", "DE"): [1], ("F1", "GA"): [2], ("F2", "DE"): [4], ("F2", "GA"): [3]},
    ),
    "means beside spreads": (
        {"t.csv": "Function,DE,,GA,\n,Mean,Std,Mean,Std\nF1,1,8,2,9\nF2,4,8,3,9\n"},
        "--select measure=Mean",
        {("F1", "DE"): [1], ("F1", "GA"): [2], ("F2", "DE"): [4], ("F2", "GA"): [3]},
    ),
    "statistics of runs": (
        {"t.csv": "method,function,runs,best,mean,std\nA,F1,30,1,2,3\n"},
        "--column value=mean",
        {("F1", "A"): [2]},
    ),
    "rows that are problems": (
        {"t.csv": "DE,GA\n1,2\n900,800\n30,40\n"},
        "--column problem=row",
        {
            **{("1", "DE"): [1], ("2", "DE"): [900], ("3", "DE"): [30]},
            **{("1", "GA"): [2], ("2", "GA"): [800], ("3", "GA"): [40]},
        },
    ),
    "unknown columns": (
        {"t.csv": "run,ours,theirs\n1,1,4\n2,2,3\n"},
        "--layout method-columns",
        {(P, "ours"): [1, 2], (P, "theirs"): [4, 3]},
    ),
    "one column": ({"t.txt": "3.5\n1.5\n2.5\n"}, "--layout run-rows", {(P, "t"): [3.5, 1.5, 2.5]}),
    "one named column": ({"t.csv": "fitness\n3\n1\n2\n"}, "--layout run-columns", {(P, "t"): [1]}),
    "a count without a header": (
        {"t.txt": "10 9.5 8.5\n20 7.5 6.5\n50 5.5 6.5\n90 1.5 2.5\n"},
        "--column evaluations=1",
        {(P, "t"): [1.5, 2.5]},
    ),
    "ends of runs": (
        {"t.csv": "method,nfev,best\nA,900,3\nA,700,1\nA,800,2\n"},
        "--column evaluations=",
        {(P, "A"): [3, 1, 2]},
    ),
    "a constant count": (
        {"t.csv": "run,iter,FEs,best\n1,1,500,3\n1,2,500,2\n"},
        "--column iteration=iter",
        {(P, "t"): [2]},
    ),
    "DEAP": (
        {"t.txt": "gen\tnevals\tmin\tmax\n0  \t30\t[1.]\t[4.]\n1  \t18\t[0.]\t[6.]\n"},
        "--maximize",
        {(P, "t"): [6]},
    ),
    "noisy values that rise": (
        {"t.csv": "gen,best\n" + "".join(f"{i},{i + 3 * (i % 2)}\n" for i in range(30))},
        "--maximize",
        {(P, "t"): [32]},
    ),
    "accuracies": (
        {"t.csv": "dataset,SVM,KNN\na,.91,.83\nb,.72,.75\nc,.99,.97\n"},
        "--maximize",
        {
            **{("a", "SVM"): [0.91], ("b", "SVM"): [0.72], ("c", "SVM"): [0.99]},
            **{("a", "KNN"): [0.83], ("b", "KNN"): [0.75], ("c", "KNN"): [0.97]},
        },
    ),
    "appended runs": (
        {"t.txt": "funcid,milestone,error\n1,1,9\n1,50,3\n1,1,8\n1,50,2\n"},
        "--column run=restart",
        {("1", "t"): [3, 2]},
    ),
    "a count beside problems": (
        {"t.csv": "percent,F1,F2,dim\n1,9.5,8.5,2\n5,4.5,3.5,2\n100,1.5,2.5,2\n"},
        "--column evaluations=percent",
        {("F1 n=2", "t"): [1.5], ("F2 n=2", "t"): [2.5]},
    ),
    "functions with offsets": (
        {"t.txt": "101.5 102.5 103.5\n203.5 201.5 202.5\n301.5 303.5 302.5\n"},
        "--layout run-columns --column problem=row",
        {
            ("1", "t"): [101.5, 102.5, 103.5],
            ("2", "t"): [203.5, 201.5, 202.5],
            ("3", "t"): [301.5, 303.5, 302.5],
        },
    ),
    "a setting with more runs than another": (
        {"t.csv": "run,size,value\n" + "".join(f"{i},{5 + (i > 2)},{i}\n" for i in range(9))},
        "--column problem=size",
        {("5", "t"): [0, 1, 2], ("6", "t"): [3, 4, 5, 6, 7, 8]},
    ),
    "one row for each setting": (
        {"t.csv": "method,size,value\nA,5,1\nA,9,2\nB,5,3\nB,9,4\n"},
        "--column problem=size",
        {("5", "A"): [1], ("9", "A"): [2], ("5", "B"): [3], ("9", "B"): [4]},
    ),
    "a setting that differs between files": (
        {f"A/run{i}.csv": f"evals,f,city\n1,{i},{'XY'[i % 2]}\n" for i in range(4)},
        "--column problem=city",
        {("X", "A"): [0, 2], ("Y", "A"): [1, 3]},
    ),
    "folders on different scales": (
        {"all/beam/seed0.csv": run(1), "all/truss/seed0.csv": run(1000)},
        '--pattern "{problem}/seed0.csv"',
        {("beam", "all"): [1], ("truss", "all"): [1000]},
    ),
    "trials": (
        {"t.csv": "trial,value,rate\n0,3,0.1\n1,1,0.2\n2,2,0.3\n"},
        "--column evaluations=trial",
        {(P, "t"): [1]},
    ),
}


@pytest.mark.parametrize("kind", QUESTIONS)
def test_the_advice_of_a_refusal_gives_the_right_result(write, kind):
    files, advice, expected = QUESTIONS[kind]
    source = write(files)
    with pytest.raises(InputError, match=re.escape(advice)):
        read(source)
    assert finals(read(source, **options(advice))) == expected


def test_the_part_of_a_path_on_which_the_scale_depends_is_offered_first_as_the_problem(write):
    with pytest.raises(InputError, match=r"for\.\n  If 'beam' is a problem"):
        read(write(NESTED))


def test_paths_whose_words_are_known_need_no_pattern(write):
    names = [
        (m, f, d, r) for m in ("DE", "L_SHADE") for f in (1, 2) for d in (5, 9) for r in (1, 2)
    ]
    cases = read(write({f"D{d}/{m}_f{f}_run{r}.csv": run(f * d + r) for m, f, d, r in names}))
    assert finals(cases) == {(f"f{f} n={d}", m): [f * d + 1, f * d + 2] for m, f, d, _ in names}


def test_costs_of_generations_are_added_up(write):
    (case,) = read(write({"t.csv": "gen,nevals,best\n0,50,9\n1,30,5\n2,31,5\n3,29,1\n"}))
    assert case.improvements[["evaluations", "value"]].tolist() == [(50, 9), (80, 5), (140, 1)]


def test_optunas_pruned_and_failed_trials_are_spent(write):
    text = ",number,value,params_x,state\n0,0,5,1,COMPLETE\n1,1,0,2,PRUNED\n"
    text += "2,2,3,1,COMPLETE\n3,3,,2,FAIL\n"
    (case,) = read(write({"t.csv": text}))
    assert (case.improvements.tolist(), case.lengths.tolist()) == ([(0, 1, 5), (0, 3, 3)], [4])


def test_a_run_that_failed_to_reach_its_target_keeps_its_value(write):
    cases = read(write({"t.csv": "run,evals,f,status\n1,9,0,solved\n2,9,4,failed\n"}))
    assert finals(cases) == {(P, "t"): [0, 4]}


def test_pycmas_own_log_gives_its_own_result(tmp_path):
    cma = pytest.importorskip("cma")
    settings = {"seed": 1, "verbose": -1, "verb_disp": 0, "maxiter": 20}
    settings["verb_filenameprefix"] = f"{tmp_path}/out/"
    strategy = cma.CMAEvolutionStrategy([3, 3, 3], 1, settings)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [float(x @ x) for x in points])
        strategy.logger.add(modulo=1)
    (case,) = read(tmp_path / "out")
    assert case.lengths.tolist() == [strategy.result.evaluations]
    assert case.improvements["value"][-1] == pytest.approx(strategy.result.fbest)


@pytest.mark.parametrize(("header", "minima"), [("best_fit", [100, 200]), ("error", [0, 0])])
def test_a_column_gives_each_problems_minimum(write, header, minima):
    cases = read(write({"t.csv": f"func_id,run,f_min,{header}\n1,1,100,101\n2,1,200,203\n"}))
    assert [case.minimum for case in cases] == minima


def test_f_min_alone_is_the_value(write):
    assert finals(read(write({"t.csv": "run,f_min\n1,3\n2,4\n"}))) == {(P, "t"): [3, 4]}


def test_remarks_below_a_matrix_and_its_empty_ends_are_no_runs(write):
    text = "9.5 8.5 7.5\n5.5 6.5 7.5\n4.5 3.5 2.5\n1.5 0.5\n\nBest 0.5\nMean 1.5\nStd 1.0\nRuns 3\n"
    (case,) = read(write({"t.txt": text}))
    assert (finals([case]), case.lengths.tolist()) == ({(P, "t"): [1.5, 0.5, 2.5]}, [4, 4, 3])


def test_a_mean_with_its_spread_gives_the_mean(write):
    cases = read(write({"t.csv": "func_id,DE,GA\n1,4.8e+06 ± 7.3e+06,2.5 (0.1) +\n"}))
    assert finals(cases) == {("1", "DE"): [4.8e6], ("1", "GA"): [2.5]}


def test_a_matrix_that_shows_no_layout_takes_that_of_its_neighbours(write):
    falling = "9 8\n7 6\n5 4\n1 2\n"
    cases = read(write({"A_1_10.txt": falling, "A_2_10.txt": "0 0\n" * 4}))
    assert finals(cases) == {("F1 n=10", "A"): [1, 2], ("F2 n=10", "A"): [0, 0]}


def test_a_large_matrix_is_read_like_a_small_one(write):
    values = np.minimum.accumulate(np.random.default_rng(0).random((2000, 3)))
    text = "Title\n\n" + pd.DataFrame(values, columns=["Run1", "Run2", "Run3"]).to_csv(index=False)
    (case,) = read(write({"t.csv": text}))
    assert (finals([case])[P, "t"], set(case.lengths)) == (values[-1].tolist(), {2000})


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def far_cell(file):
    book = openpyxl.Workbook()
    book.active["A1"] = 1
    book.active["XFD1000000"] = 1
    book.save(file)


def huge_header(file):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(file, header)


def no_workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.txt", "1")


@pytest.mark.parametrize(
    ("name", "save", "message"),
    [
        ("a.pkl", pd.DataFrame({"value": [1]}).to_pickle, "a pickle"),
        ("a.npy", lambda file: np.save(file, np.array([{}, {}])), "pickled objects"),
        ("a.npy", lambda file: np.save(file, np.ones((2, 3, 4))), r"shape \(2, 3, 4\)"),
        ("a.npy", huge_header, "the limit"),
        ("a.mat", lambda file: scipy.io.savemat(file, {"s": {"a": 1}}), "Structures"),
        ("a.mat", lambda file: file.write(b"MATLAB 7.3 MAT-file"), "-v7"),
        ("a.mat", lambda file: file.write(b"MATLAB 5.0"), "damaged"),
        ("a.xlsx", far_cell, "the limit"),
        ("a.xlsx", no_workbook, "damaged"),
        ("a.db", lambda file: file.write(b"SQLite format 3\0"), "trials_dataframe"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(write, name, save, message):
    with pytest.raises(InputError, match=message):
        read(write({name: saved(save)}))


def test_sources_are_named_and_cases_chosen(write, cli, no_figures):
    rows = "".join(f"{f},{r},50,{f + r}\n" for f in (1, 2, 3) for r in (1, 2))
    folder = write(dict.fromkeys(("a/t.csv", "b/t.csv"), f"function,run,evals,f\n{rows}"))
    named = {"Ours": folder / "a/t.csv", "Theirs": folder / "b/t.csv"}
    results = emstudy.analyze(named, select={"problem": [1, 3]}, budget=80)
    assert list(results.infos) == ["1 / Ours", "1 / Theirs", "3 / Ours", "3 / Theirs"]
    assert {info.given_budget for info in results.infos.values()} == {80}
    sources = [f"{name}={path}" for name, path in named.items()]
    chosen = "--select", "method=ours", "--select", "problem=2,3", "--minimize"
    assert cli("analyze", *sources, *chosen, "--out", folder / "out").exit_code == 0
    assert list(emstudy.load_results(folder / "out").infos) == ["2 / Ours", "3 / Ours"]
    with pytest.raises(InputError, match=r"matches no method.*'Ours', 'Theirs'"):
        emstudy.analyze(named, select={"method": "Mine"})


def test_an_empty_cell_among_final_values_is_no_run(write):
    cases = read(write({"t.csv": "function,run,DE,GA\nF1,1,1,2\nF1,2,3,\nF2,1,4,\n"}))
    assert [(len(c.lengths), len(c.improvements)) for c in cases] == [
        (2, 2),
        (1, 1),
        (1, 1),
        (1, 0),
    ]


def test_mealpys_folders_need_no_option(write):
    files = {"best_fit/Ours_best_fit.csv": "Beam,Truss\n1,30\n2,40\n"}
    files["convergence/Ours/Beam_convergence.csv"] = "trial_1,trial_2\n9,8\n1,2\n"
    files["convergence/Ours/Truss_convergence.csv"] = "trial_1,trial_2\n90,80\n30,40\n"
    folder = write(files)
    for source in (folder, folder / "best_fit"):
        assert finals(read(source)) == {("Beam", "Ours"): [1, 2], ("Truss", "Ours"): [30, 40]}


def test_tables_at_different_depths_are_not_pooled_unasked(write):
    files = {}
    for place, errors in {"DE": (1, 2), "PSO": (3, 4), "old/DE": (5, 6)}.items():
        for problem in ("F1", "F2"):
            files[f"{place}/{problem}.csv"] = f"run,error\n1,{errors[0]}\n2,{errors[1]}\n"
    folder = write(files)
    with pytest.raises(InputError, match="2 kinds of tables"):
        read(folder)
    pooled = read({"DE": [folder / "DE", folder / "old"]})
    assert sorted(finals(pooled)["F1", "DE"]) == [1, 2, 5, 6]


def test_a_misnamed_matrix_is_left_out_with_a_warning(write):
    matrix = "9.5 8.5 7.5\n5.5 6.5 4.5\n1.5 3.5 2.5\n"
    names = ["DE_1_10.txt", "DE_2_10.txt", "GA_1_10.txt", "GA_2_10.txt", "ES1_10_pop_x.txt"]
    cases = read(write(dict.fromkeys(names, matrix)), layout="run-columns")
    assert {case.method for case in cases} == {"DE", "GA"}
    assert "ES1_10_pop_x.txt' is not named" in cases[0].alerts[0]


def test_names_of_rows_give_the_evaluations(write):
    text = ",Run 1,Run 2\nError at FEs = 100,9,8\nError at FEs = 500,4,5\nError at FEs = 900,1,2\n"
    (case,) = read(write({"runs.csv": text}))
    assert case.unit == "evaluations"
    assert case.improvements["evaluations"].tolist() == [100, 500, 900] * 2


def test_headers_with_accents(write):
    text = "Método,Función,Ejecución,Error\nDE,F1,1,0.5\nDE,F1,2,0.25\n"
    assert finals(read(write({"runs.csv": text}))) == {("F1", "DE"): [0.5, 0.25]}
