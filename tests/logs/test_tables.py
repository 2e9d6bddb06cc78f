"""Tables of runs, clean and as people save them."""

import gzip

import numpy as np
import pandas as pd
import pytest

from emstudy import InputError
from emstudy.logs import read


@pytest.fixture(scope="module")
def frame():
    """Every evaluation of runs that differ in length. The values are not running minima."""
    rng = np.random.default_rng(1)
    rows = [
        (method, problem, run, count, float(rng.lognormal(0, 5) - 0.01))
        for method in ("Évolution", "a, b; c")
        for problem in ("f2", "f10")
        for run in (1, 2, 10)
        for count in range(1, 8 + run)
    ]
    return pd.DataFrame(rows, columns=["method", "problem", "run", "evaluations", "value"])


def by_hand(frame):
    cases = {}
    for method, problem, run, count, value in frame.itertuples(index=False):
        runs = cases.setdefault((problem, method), {})
        length, found = runs.get(str(run), (0, []))
        if not found or value < found[-1][1]:
            found.append((count, value))
        runs[str(run)] = max(length, count), found
    return cases


def contents(cases):
    return {
        (case.problem, case.method): {
            name: (length, [(c, v) for r, c, v in case.improvements.tolist() if r == run])
            for run, (name, length) in enumerate(zip(case.run_names, case.lengths, strict=True))
        }
        for case in cases
    }


@pytest.fixture
def saved(tmp_path):
    def save(text, columns=None, name="runs.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / name, columns, **options)

    return save


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


FORMS = {
    "clean": csv,
    "mark": lambda f: csv(f).encode("utf-8-sig"),
    "utf-16 with tabs": lambda f: csv(f, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda f: csv(f).encode("utf-16-be"),
    "german": lambda f: ("sep=;\n" + csv(f, sep=";", decimal=",")).encode("cp1252"),
    "quoted decimal commas": lambda f: csv(f, decimal=","),
    "old mac": lambda f: csv(f, lineterminator="\r"),
    "capitals": lambda f: csv(f.rename(columns=lambda name: f" {name.upper()} ")),
    "other names": lambda f: csv(
        f.set_axis(["Algorithm", "Function", "seed", "nfev", "f(x)"], axis=1)
    ),
    "title": lambda f: "Best value of each run and method, by problem,,,,\n\n" + csv(f),
    "empty rows": lambda f: csv(f).replace("\n", "\n\n,,,,\n", 9) + " \n,,\n",
    "comments": lambda f: "# " + csv(f) + "# the end\n",
    "shuffled with an index": lambda f: csv(f.sample(frac=1, random_state=0), index=True),
    "row names": lambda f: csv(f, sep=" ", index=True, index_label=False, quoting=2),
    "aligned": lambda f: csv(f, sep=" ").replace(" 1", "    1"),
    "padded": lambda f: csv(f, sep="|", quoting=2).replace("|", ", "),
    "trailing delimiters": lambda f: csv(f).replace("\n", ",\n").replace(",\n", "\n", 1),
    "empty last column": lambda f: csv(f.assign(remark="")).rstrip(),
    "joined files": lambda f: csv(f[:20]) + csv(f[20:]),
    "counts as floats": lambda f: csv(f.astype({"evaluations": float, "run": float})),
    "minus signs": lambda f: csv(f).replace("-", "−"),
    "separate accents": lambda f: csv(f).replace("É", "E\u0301", 3),
    "parquet": lambda f: f.to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_gives_the_clean_result(frame, saved, form):
    cases = saved(FORMS[form](frame))
    assert contents(cases) == by_hand(frame)
    assert [case.problem for case in cases] == ["f2", "f2", "f10", "f10"]
    assert {(c.run_names, c.unit, c.minimum, c.sparse) for c in cases} == {
        (("1", "2", "10"), "evaluations", None, False)
    }


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.set_index(["method", "run"]),
        lambda f: f.astype({"method": "category", "run": float, "value": object}),
        lambda f: f.convert_dtypes().reindex(range(-2, len(f))),
    ],
)
def test_a_dataframe_is_read_and_left_as_it_was(frame, change):
    given = change(frame.copy())
    assert contents(read(given)) == by_hand(frame)
    assert given.equals(change(frame))


def test_files_name_the_methods_and_runs_that_no_column_does(frame, saved, tmp_path):
    for (method, run), rows in frame.groupby(["method", "run"]):
        (tmp_path / method).mkdir(exist_ok=True)
        (tmp_path / method / f"{run}.csv").write_text(csv(rows.drop(columns=["method", "run"])))
    (tmp_path / "lost.csv").touch()
    cases = read(tmp_path)
    assert contents(cases) == by_hand(frame)
    assert all("lost.csv' is empty" in " ".join(case.notes) for case in cases)
    (case,) = saved(gzip.compress(b"run,evals,f\n1,1,2\n"), name="DE.csv.gz")
    assert case.method == "DE"


def test_dimensions_make_different_problems(saved):
    cases = saved("problem,dim,run,gen,best\ns,10,1,0,5\ns,2,1,0,4\ns,2,1,1,3\ns,2,1,1,2\n")
    assert [(c.problem, c.function, c.dimension) for c in cases] == [
        ("s n=2", "s", 2),
        ("s n=10", "s", 10),
    ]
    assert cases[0].unit == "iteration"
    assert cases[0].improvements.tolist() == [(0, 0, 4), (0, 1, 2)]


def test_maximising_negates_the_values(saved):
    text = "run,evaluations,value\n1,1,2\n1,2,2\n1,3,5\n"
    (case,) = saved(text, maximize=True)
    assert case.maximize
    assert case.improvements.tolist() == [(0, 1, -2), (0, 3, -5)]
    assert "give --maximize" in " ".join(saved(text, maximize=False)[0].notes)
    with pytest.raises(InputError, match=r"mostly rise.*--maximize.*--minimize"):
        saved(text)


def test_missing_values_are_spent_and_named(saved):
    (case,) = saved("run,evaluations,value\n1,1,NaN\n1,2,3.5\n1,3,#N/A\n1,4,4\n2,1,Inf\n2,2,\n")
    assert (case.improvements.tolist(), case.lengths.tolist()) == ([(0, 2, 3.5)], [4, 2])
    assert "no value in 3 of its rows" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ("500;1.234,5\n1.000;2,5", [(500, 1234.5), (1000, 2.5)]),
        ("500;1,234.5\n1,000;2.5D-1", [(500, 1234.5), (1000, 0.25)]),
        ("1 000;12,345\n1 000 000;2", [(1000, 12.345), (10**6, 2)]),
        ("1.0;3\n1e+05;2", [(1, 3), (10**5, 2)]),
        ("0;3\n1;2", [(1, 3), (2, 2)]),
        ("0;3\n100;2", [(1, 3), (100, 2)]),
    ],
)
def test_numbers_in_other_spellings(saved, rows, found):
    (case,) = saved(f"evaluations;value\n{rows}\n")
    assert case.improvements[["evaluations", "value"]].tolist() == found


@pytest.mark.parametrize(
    ("counts", "values", "sparse"),
    [
        ([1, 2, 3, 4], [4, 5, 5, 1], False),
        ([1, 7, 30, 100], [4, 3, 2, 2], False),
        ([1, 7, 30, 100], [4, 4, 2, 2], True),
        ([100, 200, 300, 400], [4, 3, 2, 1], True),
        ([100], [4], True),
    ],
)
def test_rows_at_set_budgets_are_recognised(counts, values, sparse):
    assert read(pd.DataFrame({"evaluations": counts, "value": values}))[0].sparse == sparse


@pytest.mark.parametrize("last", ["1,3", "1,3,", "1,3,1.5e-"])
def test_a_cut_off_table_is_named(saved, last):
    (case,) = saved(f"run,evaluations,value\n1,1,9\n1,2,8\n{last}")
    assert case.lengths.tolist() == [2]
    assert "'runs.csv' is cut off" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        (
            "Title\nrun,evals,score\n1,1,2\n",
            "--column value=score",
            {"value": "Score"},
        ),
        ("run,t,value\n1,1,2\n1,2,3\n1,3,2\n", "--column evaluations=.*'t'", {"evaluations": "t"}),
        ("run,evals,f,best\n1,1,3,2\n", "(?s)'f', 'best'.*--column value=f", {"value": "best"}),
        ("run,evals,f,f\n1,1,3,2\n", "(?s)line 1: .*--column value=3", {"value": "4"}),
        (
            "kind,run,evals,f\na,1,1,2\n\nb,1,1,3\n",
            "(?s)'kind'.*--column method=kind",
            {"method": "kind"},
        ),
        ("run,evals,f,g\n1,1,ok,2\n", "line 2: 'ok'.*--column value=", {"value": "g"}),
    ],
)
def test_an_ambiguous_table_says_which_column_settles_it(saved, text, message, columns):
    with pytest.raises(InputError, match=message):
        saved(text)
    assert saved(text, columns)[0].improvements.tolist() == [(0, 1, 2)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "a header and no rows"),
        ("1,1,2\n\n,,\n1,2,0,5\n", "line 5: the header on line 1 has 3 columns, and this line 4"),
        ("1,1,2\n1,2\n1,3,1\n", "line 3: .*this line 2"),
        ('1,1,"1,234"\n', "line 2: '1,234'.*decimals or a separator"),
        ("1,1.000,2\n1,2.000,1\n", "line 2: '1.000'.*decimals or a separator"),
        ('1,1,0.5\n1,2,"0,4"\n', "line 3: '0,4'.*another decimal mark than line 2"),
        (",,\n\n1,1,2\n1,2.5,1\n", "line 5: '2.5'.*whole number"),
        ("1,-1,2\n", "line 2: '-1'"),
        ("1,1e30,2\n", "line 2: '1e30'"),
        ("1,1,2\n,2,1\n", "line 3: an empty cell in column 'run'"),
        ("1,1,-inf\n", "line 2: .*better than any number"),
        ("1,1,\n1,2,\n", "line 2: .*is no number"),
        ('1,1,2\n"1,2,1\n1,3,0\n', "line 3: a quotation mark"),
    ],
)
def test_a_wrong_cell_is_named_with_its_line(saved, rows, message):
    with pytest.raises(InputError, match=message):
        saved(f"run,evaluations,value\n{rows}")


def test_what_is_no_table_is_refused(frame, saved, tmp_path):
    for call, message in [
        (lambda: saved(""), "is empty"),
        (lambda: saved(b"PK\x03\x04\x14\0\0\0", name="runs.xlsx"), "cut off, damaged"),
        (lambda: saved(frame.to_parquet()[:-9]), "cut off"),
        (lambda: saved("1,1,2\n1,2,1\n"), "nothing says what they are"),
        (lambda: read(tmp_path / "absent"), "does not exist"),
        (lambda: read(frame, {"valeu": "f"}), "Did you mean 'value'"),
        (lambda: read(frame, {"value": "g"}), "names no column"),
        (lambda: read(frame.assign(value="x")), "row 1: 'x'"),
        (lambda: read(3), "a path or a DataFrame"),
        (lambda: read([frame, frame.rename(columns={"evaluations": "gen"})]), "others iterations"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_labels_are_cleaned_and_stay_apart():
    names = ["<b>$x_1$ & \\y", "NA", "007", "a\x1b[1m\nb\u202e", "m" * 150, "m" * 151]
    cases = read(pd.DataFrame({"method": names, "run": 1, "evaluations": 1, "value": 1.0}))
    assert {case.method for case in cases} == {*names[:3], "a[1m b", "m" * 100, "m" * 96 + " (2)"}


def test_names_that_look_alike_are_pointed_out(saved):
    cases = saved("method,evaluations,value\nDE,1,2\nde,2,1\n")
    assert [case.method for case in cases] == ["DE", "de"]
    assert "'DE', 'de' look alike" in " ".join(cases[0].notes)
