"""Nothing that may be a result is dropped, and nothing merged, without a word."""

import numpy as np
import pandas as pd
import pytest

from emstudy.cli.layout import table_lines
from emstudy.logs import read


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
