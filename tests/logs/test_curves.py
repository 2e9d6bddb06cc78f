"""Tables whose curves or cells are not what they seem: means, settings, shares of a budget."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy import logs
from emstudy.errors import InputError
from emstudy.logs import claims, matching

SHARES = [
    "A_1_10.txt   0.1 MaxFEs   0.5 MaxFEs   1.0 MaxFEs \n"
    " Run  1    9.0e+000 \t5.0e+000 \t2.0e+000 \t\n Run  2    8.0e+000 \t8.0e+000 \t3.0e+000 \t\n",
    "0.1 MaxFEs  0.5 MaxFEs  1.0 MaxFEs\n9.0\t5.0\t2.0\t\n8.0\t8.0\t3.0\t\n",
    "0.1 MaxFEs  0.5 MaxFEs  1.0 MaxFEs\n9.0 5.0 2.0\n8.0 8.0 3.0\n",
    "run,10% MaxFES,0.5*MaxFES,1*MaxFES\n1,9,5,2\n2,8,8,3\n",
]


def saved(folder, text):
    (folder / "runs.txt").write_text(text)
    return folder / "runs.txt"


def has_note(log, words):
    return any(words in note for note in log.notes)


@pytest.mark.parametrize(("more", "noted"), [("", True), ("PSO,F1,8,4,3\n", False)])
def test_a_single_curve_may_be_a_mean(tmp_path, more, noted):
    path = saved(tmp_path, "Optimizer,objfname,Iter1,Iter2,Iter3\nPSO,F1,9,5,2\n" + more)
    (log,) = claims.supported(logs.read(path), [])
    assert has_note(log, "Each case has one curve") == noted


def test_settings_above_the_curves_are_refused(tmp_path):
    path = saved(tmp_path, "50 50\n0.9 0.9\n90 80\n70 60\n50 40\n30 20\n10 15\n")
    with pytest.raises(InputError, match=r"first 2, .* settings"):
        logs.read(path, layout="run-columns")


def test_settings_above_values_that_are_no_running_minima_are_refused(tmp_path):
    path = saved(tmp_path, "50 50\n0.9 0.9\n" + "70 60\n90 80\n" * 10)
    with pytest.raises(InputError, match=r"same best value among its first 2.* settings"):
        logs.read(path, layout="run-columns", maximize=False)


@pytest.mark.parametrize(("first", "alerted"), [("1", True), ("inf", False), ("7", False)])
def test_a_best_value_before_an_early_rise_gets_an_alert(tmp_path, first, alerted):
    path = saved(tmp_path, f"FEs,Run1,Run2\n10,9,{first}\n20,7,8\n30,6,6\n40,5,5\n50,4,3\n")
    (log,) = logs.read(path, maximize=False)
    assert any("infeasible" in alert for alert in log.alerts) == alerted


def test_methods_by_problems_without_a_header(tmp_path):
    path = saved(tmp_path, "23.5,7.5,104.5\n24.5,6.5,109.5\n22.5,8.5,101.5\n")
    with pytest.raises(InputError, match="--layout problem-columns --column method=row"):
        logs.read(path)
    found = logs.read(path, {"method": "row"}, layout="problem-columns")
    values = {(log.method, log.problem): list(log.improvements["value"]) for log in found}
    assert len(values) == 9
    assert values["2", "3"] == [109.5]
    assert has_note(logs.read(path, layout="problem-columns")[0], "--column method=row")


def test_a_mean_and_a_median_are_not_pooled_in_silence(tmp_path):
    path = saved(tmp_path, "9.5 5.5 2.5\n8.5 4.5 1.5\n")
    assert has_note(logs.read(path, layout="run-rows")[0], "a mean and a median")
    path = saved(tmp_path, "Mean,Median\n9.5,8.5\n5.5,4.5\n2.5,1.5\n")
    with pytest.raises(InputError, match="--column value=Mean"):
        logs.read(path, layout="run-columns")
    (log,) = logs.read(path, {"value": "Mean"}, layout="run-columns")
    assert list(log.improvements["value"]) == [9.5, 5.5, 2.5]


@pytest.mark.parametrize("text", SHARES)
def test_shares_of_the_budget(tmp_path, text):
    (log,) = logs.read(saved(tmp_path, text))
    assert (log.unit, list(log.lengths)) == ("checkpoint", [3, 3])
    assert has_note(matching.side_by_side([log], None)[0], "give --budget")
    (counted,) = matching.side_by_side([replace(log, budget=500)], None)
    assert (counted.unit, list(counted.lengths)) == ("evaluations", [500, 500])
    assert list(counted.improvements["evaluations"]) == [50, 250, 500, 50, 500]
    assert list(counted.improvements["value"]) == [9, 5, 2, 8, 3]


def test_analyze_counts_shares_of_the_given_budget(tmp_path, no_figures):
    path = saved(tmp_path, SHARES[0])
    results = emstudy.analyze(path, budget=500, minimum=0, epsilon=[5])
    assert list(results.summary["ert"]) == [(250 + 500) / 2]
    with pytest.raises(InputError, match="too small"):
        emstudy.analyze(path, budget=2)


def test_trials_that_all_failed(tmp_path):
    table = pd.DataFrame({"number": range(3), "value": np.nan, "state": "FAIL"})
    with pytest.raises(InputError, match="all 3 trials were pruned, failed") as raised:
        logs.read(saved(tmp_path, table.to_csv(index=False)))
    assert "--column" not in str(raised.value)
