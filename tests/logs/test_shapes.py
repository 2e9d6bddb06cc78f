"""One set of runs, written in every shape and saved in the usual ways, gives the same numbers."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from emstudy.logs import read

METHODS = ("DE", "PSO")
PROBLEMS = ("F1", "F2", "F10")


def some_curves(seed, runs, steps, scale, offset):
    """Best values so far, by method, problem, run and step."""
    rng = np.random.default_rng(seed)
    shape = len(METHODS), len(PROBLEMS), runs, steps
    factors = rng.uniform(0.5, 1, shape)
    factors[rng.random(shape) < 0.3] = 1
    starts = rng.lognormal(0, 0.5, (*shape[:-1], 1))
    values = (np.cumprod(factors, axis=-1) * starts + offset) * scale
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values)  # as Excel can store them


def curves():
    return st.builds(
        some_curves,
        seed=st.integers(0, 2**32),
        runs=st.integers(5, 9),
        steps=st.integers(8, 17),
        scale=st.sampled_from([1e-9, 1.0, 1e7]),
        offset=st.sampled_from([0.0, -450.0]),
    )


def long_frame(values):
    index = pd.MultiIndex.from_product(
        [METHODS, PROBLEMS, range(1, values.shape[2] + 1), range(1, values.shape[3] + 1)],
        names=["algorithm", "instance", "run_id", "iteration"],
    )
    return pd.DataFrame({"best_fit": values.ravel()}, index).reset_index()


def matrices(values):
    """Yield each case's steps by runs."""
    for i, method in enumerate(METHODS):
        for j, problem in enumerate(PROBLEMS):
            yield method, problem, pd.DataFrame(values[i, j].T)


def long(values):
    return {"runs": long_frame(values)}


def run_columns(values):
    tables = {}
    for method, problem, frame in matrices(values):
        frame = frame.rename(columns=lambda run: f"Run {run + 1}")
        frame.insert(0, "FEs", range(1, len(frame) + 1))
        tables[f"{method}/{problem}"] = frame.assign(Mean=frame.iloc[:, 1:].mean(axis=1))
    return tables


def mealpy(values):
    return {
        f"{method}/{problem}_convergence": frame.rename(columns=lambda run: f"trial_{run + 1}")
        for method, problem, frame in matrices(values)
    }


def cec(values):
    return {
        f"{m}_{p[1:]}_10": frame.rename(columns=lambda _: "") for m, p, frame in matrices(values)
    }


def cec_2022(values):
    tables = cec(values)
    for frame in tables.values():
        frame.loc[len(frame)] = np.ceil(max(200_000, 2 * values.max()))
    return tables


def bare_rows(values):
    return {f"{m}_{p}": frame.T.rename(columns=lambda _: "") for m, p, frame in matrices(values)}


def evolopy(values):
    frame = long_frame(values).set_index(["algorithm", "instance", "run_id", "iteration"])
    frame = frame["best_fit"].unstack().rename(columns=lambda step: f"Iter{step}").reset_index()
    frame = frame.rename(columns={"algorithm": "Optimizer", "instance": "objfname"})
    frame["run_id"] = frame["run_id"] / 7
    return {"experiment_details": frame.rename(columns={"run_id": "ExecutionTime"})}


def finals(values):
    return long_frame(values[..., -1:]).drop(columns="iteration")


def final_long(values):
    return {"finals": finals(values)}


def final_without_runs(values):
    return {"finals": finals(values).drop(columns="run_id")}


def method_columns(values):
    frame = finals(values).pivot(index=["instance", "run_id"], columns="algorithm")
    return {"finals": frame["best_fit"].reset_index()}


def problem_columns(values):
    tables = {}
    for method, rows in finals(values).groupby("algorithm"):
        tables[method] = rows.pivot(index="run_id", columns="instance")["best_fit"].reset_index()
    return tables


def final_run_columns(values):
    frame = finals(values).pivot(index=["algorithm", "instance"], columns="run_id")["best_fit"]
    return {"finals": frame.rename(columns=lambda run: f"run{run}").reset_index()}


def summary(values):
    frame = pd.DataFrame(values[:, :, 0, -1].T, columns=METHODS)
    frame.insert(0, "Function", PROBLEMS)
    return {"table": frame}


SHAPES = {
    long: "iteration",
    run_columns: "evaluations",
    mealpy: "checkpoint",
    cec: "checkpoint",
    cec_2022: "checkpoint",
    bare_rows: "checkpoint",
    evolopy: "iteration",
    final_long: "final",
    final_without_runs: "final",
    method_columns: "final",
    problem_columns: "final",
    final_run_columns: "final",
    summary: "summary",
}


def text(frame, **options):
    return frame.to_csv(index=False, header=any(frame.columns), lineterminator="\n", **options)


def workbook(frame):
    file = io.BytesIO()
    frame.to_excel(file, index=False, header=any(frame.columns), startrow=2, startcol=1)
    return file.getvalue()


SAVINGS = {
    "plain.csv": lambda f: text(f).encode(),
    "marked.csv": lambda f: text(f).replace("\n", "\r\n").encode("utf-8-sig"),
    "wide.txt": lambda f: text(f, sep="\t").encode("utf-16"),
    "german.csv": lambda f: text(f, sep=";", decimal=",").encode("cp1252"),
    "titled.csv": lambda f: f"Résultats of 30 runs,,\n\n{text(f)}\n,,\n".encode("cp1252"),
    "padded.csv": lambda f: text(f).replace(",", ", ").encode(),
    "spaced.txt": lambda f: text(f, sep=" ").replace(" -", "   -").encode(),
    "book.xlsx": workbook,
}


def best_values(case, steps):
    """Give each run's best value after each step."""
    found = np.full((len(case.lengths), steps), np.inf)
    for run, count, value in case.improvements.tolist():
        found[run, count - 1 :] = value
    return found


def check(cases, values, unit):
    if unit in ("final", "summary"):
        values = values[:, :, : 1 if unit == "summary" else None, -1:]
    assert [(c.function, c.method) for c in cases] == [(p, m) for p in PROBLEMS for m in METHODS]
    for case in cases:
        expected = values[METHODS.index(case.method), PROBLEMS.index(case.function)]
        assert case.unit == unit
        assert set(case.lengths) == {expected.shape[1]}
        np.testing.assert_array_equal(best_values(case, expected.shape[1]), expected)


def check_saved(values, shape, saving):
    with tempfile.TemporaryDirectory() as folder:
        for stem, frame in shape(values).items():
            path = Path(folder, stem + Path(saving).suffix)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(SAVINGS[saving](frame))
        check(read(folder, maximize=False), values, SHAPES[shape])


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_every_shape_saved_in_every_way_gives_the_same_numbers(shape):
    values = some_curves(seed=1, runs=5, steps=9, scale=1.0, offset=0.0)
    for saving in SAVINGS:
        check_saved(values, shape, saving)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(values=curves(), shape=st.sampled_from(list(SHAPES)), name=st.sampled_from(list(SAVINGS)))
def test_any_runs_in_any_shape_give_the_same_numbers(values, shape, name):
    check_saved(values, shape, name)


@settings(max_examples=4, derandomize=True, deadline=None, database=None)
@given(values=curves())
def test_sheets_variables_and_arrays_give_the_same_numbers(values):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "arrays").mkdir()
        variables = {"runs": 30}
        with pd.ExcelWriter(folder / "book.xlsx") as book:
            for method, problem, frame in matrices(values):
                frame.to_excel(book, sheet_name=f"{method} {problem}")
                np.save(folder / "arrays" / f"{problem}_{method}.npy", frame.to_numpy())
                variables[f"{method}_{problem}"] = frame.to_numpy().T
        scipy.io.savemat(folder / "all.mat", variables, do_compression=True)
        np.savez(folder / "all.npz", **variables)
        for source in ("book.xlsx", "arrays", "all.mat", "all.npz"):
            check(read(folder / source), values, "checkpoint")
