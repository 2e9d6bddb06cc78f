"""Habits of real result files that once misled the readers."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

from emstudy import logs
from emstudy.errors import InputError


def saved(folder, text, name="runs.csv"):
    (folder / name).write_text(text)
    return folder / name


def bests(log):
    lowest = pd.Series(log.improvements["value"]).groupby(log.improvements["run"]).min()
    return list(-lowest if log.maximize else lowest)


@pytest.mark.parametrize("name", ["Composition 1", "Update", "Candidate", "Resolution"])
def test_a_column_is_no_remark_for_a_part_of_a_word(tmp_path, name):
    path = saved(tmp_path, f"run,F1,{name},CpuTime\n1,5,7,0.1\n2,6,3,0.2\n")
    found = logs.read(path, layout="problem-columns")
    assert {log.problem: bests(log) for log in found} == {"F1": [5, 6], name: [7, 3]}
    assert "These columns are left out: 'CpuTime'." in found[0].notes


def test_trials_ranked_from_the_highest_are_not_minimised_unasked(tmp_path):
    table = pd.DataFrame({"number": [3, 0, 6, 2, 7, 1, 5, 4], "value": np.arange(900, 100, -100)})
    path = saved(tmp_path, table.to_csv(index=False))
    with pytest.raises(InputError, match=r"highest value first.*--maximize"):
        logs.read(path)
    assert bests(logs.read(path, maximize=True)[0]) == [900]
    assert bests(logs.read(table[::-1])[0]) == [200]


def test_trials_that_may_be_scores_are_not_minimised_unasked():
    values = [0.52, 0.58, 0.49, 0.55, 0.57, 0.51, 0.54]
    table = pd.DataFrame({"number": range(7), "value": values, "state": "COMPLETE"})
    with pytest.raises(InputError, match="--maximize"):
        logs.read(table)


def test_a_cell_of_several_lines_does_not_hide_the_delimiter(tmp_path):
    point = '"[' + "\n".join([" 1.25 -3.5 4.75 2.125"] * 5) + ']"'
    header = "Optimizer,objfname,ExecutionTime,Individual,Iter1,Iter2,Iter3\n"
    path = saved(tmp_path, f"{header}GWO,F1,0.1,{point},9,5,2\nGWO,F1,0.2,{point},8,7,4\n")
    (log,) = logs.read(path)
    assert bests(log) == [2, 4]


def test_cec_files_may_name_the_dimension_first(tmp_path):
    for function in range(1, 7):
        for dimension in (10, 100):
            matrix = np.outer([4.5, 3.5, 2.5, 1], [function, dimension])
            np.savetxt(tmp_path / f"DE_{dimension}_{function}.txt", matrix)
    found = logs.read(tmp_path)
    assert len(found) == 12
    for log in found:
        assert bests(log) == [int(log.function[1:]), log.dimension]


def test_metrics_are_measures(tmp_path):
    header = "Algorithm,Instance,MetricName,ExecutionId,MetricValue\n"
    path = saved(tmp_path, header + "A,p,EP,0,3\nA,p,HV,0,8\nA,p,EP,1,4\nA,p,HV,1,9\n")
    with pytest.raises(InputError, match="--select measure=EP"):
        logs.read(path)
    assert bests(logs.read(path, select={"measure": ["EP"]})[0]) == [3, 4]


@pytest.mark.parametrize("layout", [None, "run-rows"])
def test_settings_among_runs_are_not_taken_for_runs(tmp_path, layout):
    path = saved(tmp_path, "Budget\t5000\nRun 1\t2.5\nRun 2\t1.5\nRun 3\t3.5\n", "report.txt")
    with pytest.raises(InputError, match="no runs: 'Budget'"):
        logs.read(path, layout=layout)


@pytest.mark.parametrize("name", ["log.npz", "log.mat"])
def test_vectors_beside_a_count_are_one_table(tmp_path, name):
    vectors = {"gen": np.arange(4.0), "min": [0.0, 1, 1, 2], "max": [3.0, 4, 7, 6]}
    if name.endswith("npz"):
        np.savez(tmp_path / name, **vectors)
    else:
        scipy.io.savemat(tmp_path / name, vectors)
    (log,) = logs.read(tmp_path / name, maximize=True)
    assert bests(log) == [7]
    assert list(log.lengths) == [3]


def test_the_lowest_of_many_runs_is_not_taken_for_a_run(tmp_path):
    path = saved(tmp_path, "iter,avg_best_f,min_best_f\n1,9,4\n2,7,2\n3,6,1\n")
    with pytest.raises(InputError, match=r"(?s)statistics of several runs.*value=avg_best_f"):
        logs.read(path)
    assert bests(logs.read(path, {"value": "avg_best_f"})[0]) == [6]


def test_a_flat_coverage_is_not_minimised_unasked(tmp_path):
    path = saved(tmp_path, "iteration,coverage\n1,80\n2,80\n")
    with pytest.raises(InputError, match="--maximize"):
        logs.read(path, {"value": "coverage"})


@pytest.mark.parametrize(("header", "advice"), [("BestTour", "BestTour"), ("km", "km")])
def test_a_setting_is_not_offered_as_the_value(tmp_path, header, advice):
    path = saved(tmp_path, f"cities,run,evals,{header}\n50,1,10,900\n50,1,20,800\n")
    with pytest.raises(InputError, match=f"--column value={advice}"):
        logs.read(path)


def test_a_column_that_numbers_experiments_is_offered_as_the_run(tmp_path):
    rows = "DE,a,1,9,5\nDE,a,2,8,4\nDE,b,1,7,3\nDE,b,2,6,2\n"
    path = saved(tmp_path, "Optimizer,Data,Experiment,Iter1,Iter2\n" + rows)
    with pytest.raises(InputError, match="--column problem=Data --column run=Experiment"):
        logs.read(path)
    found = logs.read(path, {"problem": "Data", "run": "Experiment"})
    assert [bests(log) for log in found] == [[5, 4], [3, 2]]


def test_an_empty_column_of_evaluations_is_left_out(tmp_path):
    (log,) = logs.read(saved(tmp_path, "run,error,nfe\n1,5,\n2,3,\n"))
    assert (log.unit, bests(log)) == ("final", [5, 3])
    (log,) = logs.read(saved(tmp_path, "run,iter,error,nfe\n1,1,5,\n1,2,3,\n"))
    assert (log.unit, bests(log)) == ("iteration", [3])


def test_reaching_the_target_does_not_tell_methods_apart(tmp_path):
    rows = "1,0,True\n2,4,False\n3,0,True\n4,2,False\n"
    (log,) = logs.read(saved(tmp_path, "run,error,TargetReached\n" + rows))
    assert bests(log) == [0, 4, 0, 2]


@pytest.mark.parametrize(("first", "best", "warned"), [("1", 1, True), ("inf", 5, False)])
def test_checkpoints_that_get_worse_get_a_note(tmp_path, first, best, warned):
    path = saved(tmp_path, f"9 {first}\n7 8\n6 6\n5 5\n", "runs.txt")
    (log,) = logs.read(path, layout="run-columns")
    assert bests(log) == [5, best]
    assert any("runs end worse" in note for note in log.notes) == warned
