"""Which column, or row, of a table has which role."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from emstudy import logs
from emstudy.errors import InputError

METHODS = ["DE", "GA", "PSO"]
PROBLEMS = ["F1", "F2", "F3", "F4", "F5"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).lognormal(size=shape).round(5)


def finals():
    index = pd.MultiIndex.from_product([METHODS, PROBLEMS, range(1, 7)])
    table = index.to_frame(index=False, name=["algorithm", "function", "run"])
    return table.assign(fitness=noise(len(table)))


def paper(names=PROBLEMS):
    values = noise(5, 3) ** 0.3 * [[10], [300], [2000], [70000], [900000]]
    return pd.DataFrame(values.round(3), pd.Index(names, name="function"), METHODS)


def curves(runs=6, length=20):
    return np.minimum.accumulate(100 * noise(runs, length), axis=1).round(3)


@pytest.fixture
def read(tmp_path):
    def reading(table, options="", header=True):
        path = tmp_path / "table.csv"
        table.to_csv(path, index=bool(table.index.name), header=header)
        keys = {"columns": {}}
        words = shlex.split(options)
        for flag, value in zip(words[::2], words[1::2], strict=True):
            if flag == "--layout":
                keys["layout"] = value
            else:
                role, name = value.split("=")
                keys["columns"][role] = name
        return logs.read(path, **keys)

    return reading


def bests(found):
    result = {}
    for log in found:
        lowest = pd.Series(log.improvements["value"]).groupby(log.improvements["run"]).min()
        result[log.method, log.function] = sorted(lowest)
    return result


def truth(table):
    if table.index.name:
        return {(method, problem): [x] for (problem, method), x in table.stack().items()}
    return table.groupby(["algorithm", "function"])["fitness"].apply(sorted).to_dict()


def quiet(found):
    assert not any(log.alerts for log in found)
    return bests(found)


def after_refusal(read, table, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(table)
    return quiet(read(table, advice))


def after_warning(read, table, advice, header=True):
    assert advice in " ".join(read(table, header=header)[0].alerts)
    return quiet(read(table, advice, header=header))


@pytest.mark.parametrize(
    "extra",
    [
        {"Fmin": 0},
        {"Best": paper().min(axis=1)},
        {"Error": noise(5)},
        {"n": [10, 20, 30, 40, 50], "Gap (%)": noise(5)},
        {"No.": range(1, 6)},
        {"DE rank": 1, "GA rank": 2, "PSO rank": 3},
        {"Winner": paper().idxmin(axis=1)},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_a_column_beside_methods_is_no_method_and_hides_none(read, extra):
    assert quiet(read(paper().assign(**extra))) == truth(paper())


@pytest.mark.parametrize("name", ["Proposed", "Powell", "K"])
def test_a_method_of_an_unknown_name_stays(read, name):
    table = paper().assign(**{name: (paper()["DE"] / 50).round(3)})
    assert quiet(read(table)) == truth(table)


def test_gaps_are_the_results_where_nothing_else_is(read):
    table = paper().add_suffix(" gap")
    assert quiet(read(table)) == truth(table)


def test_a_column_unlike_the_methods_gets_a_warning(read):
    table = paper().assign(Cities=[52, 76, 100, 150, 280])
    assert after_warning(read, table, "--column ignore=Cities") == truth(paper())


def test_the_best_of_numbered_runs_is_not_the_only_run(read):
    table = pd.DataFrame(curves().T, columns=range(1, 7))
    table["Best"] = table.min(axis=1)
    table.insert(0, "NFE", range(100, 2100, 100))
    found = after_refusal(read, table, "--layout run-columns")
    assert list(found.values()) == [sorted(curves()[:, -1])]


@pytest.mark.parametrize("name", ["fitness", "best_fit"])
def test_a_parameter_or_an_empty_column_is_no_rival_for_the_value(read, name):
    table = finals().rename(columns={"fitness": name})
    table.insert(0, "F", 0.5)
    assert quiet(read(table)) == truth(finals())
    assert quiet(read(table.assign(error=None))) == truth(finals())


@pytest.mark.parametrize(("name", "rival"), [("best_score", "y"), ("error_val", "cost")])
def test_two_columns_of_results_are_asked_about(read, name, rival):
    table = finals().rename(columns={"fitness": name}).assign(**{rival: noise(90, seed=1)})
    with pytest.raises(InputError, match=f"--column value={name}"):
        read(table)
    found = logs.read(table, {"value": name}, maximize=False)
    assert bests(found) == truth(finals())


def test_a_function_number_called_f_is_not_the_value(read):
    table = finals().rename(columns={"function": "F", "fitness": "final_error"})
    table["F"] = table["F"].str[1:]
    found = after_refusal(read, table, "--column problem=F")
    assert found["GA", "2"] == truth(finals())["GA", "F2"]


def test_a_rival_in_curves_gets_a_warning_unless_it_is_the_best_so_far(read):
    curve = curves()[0]
    table = pd.DataFrame({"iteration": range(1, 21), "fitness": 2 * curve, "gbest": curve})
    assert list(after_warning(read, table, "--column value=gbest").values()) == [[curve[-1]]]
    assert quiet(read(table.rename(columns={"fitness": "y", "gbest": "best_y"})))
    with pytest.raises(InputError, match="--column value=gbest"):
        read(table.drop(columns="fitness").assign(F=0.5))


@pytest.mark.parametrize("name", ["Ave. rank", "No. of best", "Time (s)", "+"])
def test_a_row_named_as_a_score_is_no_problem(read, name):
    table = paper(["berlin", "eil", "kro", "lin", "pr"])
    scored = table.copy()
    scored.loc[name] = [4, 7, 2]
    assert quiet(read(scored)) == truth(table)
    transposed = scored.T.rename_axis("algorithm")
    assert quiet(read(transposed, "--layout problem-columns")) == truth(table)


def test_ranks_and_wins_are_known_in_any_language(read):
    table = paper(["berlin", "eil", "kro", "lin", "pr"])
    ranks = table.rank(axis=1)
    for score in (ranks.mean(), (ranks == 1).sum()):
        scored = table.copy()
        scored.loc["Platz"] = score
        assert quiet(read(scored)) == truth(table)


def test_three_runs_that_fall_by_chance_are_offered_as_runs(read):
    table = pd.DataFrame({"F1": [2.9, 1.4, 1.3], "F2": [5.1, 4.8, 0.7]})
    assert after_refusal(read, table, "--column run=row")["table", "F1"] == [1.3, 1.4, 2.9]


def test_rows_of_different_sizes_are_no_runs(read):
    with pytest.raises(InputError, match=r"runs\.\n  If the rows are problems"):
        read(paper().reset_index(drop=True).iloc[[1, 0, 2]])


@pytest.mark.parametrize(
    ("name", "levels"),
    [("time_limit", [10, 60]), ("initial_solution", ["a", "b"]), ("params_F", [0.5, 0.9])],
)
def test_a_setting_with_an_incidental_name_is_not_pooled(read, name, levels):
    table = pd.concat([finals().assign(**{name: level}) for level in levels]).drop(columns="run")
    shuffled = table.sample(frac=1, random_state=0)
    found = after_refusal(read, shuffled, f"--column method=algorithm+{name}")
    assert len(found) == 30


def test_outcomes_and_workers_are_no_settings(read):
    rng = np.random.default_rng(0)
    table = finals().assign(
        status=rng.choice(["converged", "max_iter", "stalled"], 90),
        stop=rng.choice(["tol", "budget"], 90),
        worker=np.arange(90) % 2,
    )
    assert quiet(read(table)) == truth(finals())


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("trial_status", ["PRUNED", "COMPLETE"]),
        ("outcome", ["PRUNED", "COMPLETE"]),
        ("pruned", [True, False]),
    ],
)
def test_pruned_trials_are_known_by_their_cells(read, name, marks):
    table = pd.DataFrame({"number": range(4), "loss": [0.1, 5, 0.2, 3], name: marks * 2})
    assert list(quiet(read(table)).values()) == [[3]]


def test_final_values_with_the_evaluations_used_get_a_warning(read):
    table = finals().assign(evaluations=np.random.default_rng(0).integers(500, 9000, 90))
    assert after_warning(read, table, "--column evaluations=") == truth(finals())
    assert quiet(read(table.assign(evaluations=5000))) == truth(finals())


def test_hitting_times_get_no_such_warning(read):
    table = pd.DataFrame({"run": range(4), "evaluations": [70, 500, 90, 500]})
    assert quiet(read(table.assign(value=[0.01, 3, 0.02, 4])))


def test_an_iteration_without_a_trend_may_number_the_runs(read):
    table = pd.DataFrame({"Iteration": range(1, 11), "DE": noise(10), "GA": noise(10, seed=1)})
    found = after_refusal(read, table, "--column run=Iteration")
    assert found["DE", "problem"] == sorted(table["DE"])
    assert quiet(read(table, "--column iteration=Iteration"))["DE", "problem"] == [min(table["DE"])]


def test_seconds_after_each_curve_get_a_warning(read):
    table = pd.DataFrame(curves()).assign(seconds=noise(6) / 10)
    found = after_warning(read, table, "--column ignore=21", header=False)
    assert list(found.values()) == [sorted(curves()[:, -1])]


def test_a_last_column_of_evaluations_is_no_checkpoint(read):
    (log,) = read(pd.DataFrame(curves()).assign(used=10_000), header=False)
    assert list(log.lengths) == [20] * 6
    assert not log.alerts
    assert not any("worse" in note for note in log.notes)


def test_tables_whose_runs_end_worse_share_one_note(tmp_path):
    for function in (1, 2, 3):
        matrix = curves()
        matrix[:function, -1] += 0.5
        np.savetxt(tmp_path / f"DE_{function}_10.txt", matrix.T)
    notes = {note for log in logs.read(tmp_path, layout="run-columns") for note in log.notes}
    assert sum("end worse" in note for note in notes) == 1


def test_numbered_columns_of_each_method_may_be_runs(read):
    names = ["DE_1", "DE_2", "DE_3", "GA_1", "GA_2", "GA_3"]
    table = pd.DataFrame(curves().T, pd.RangeIndex(1, 21, name="iter"), names)
    found = after_refusal(read, table, "--layout run-columns")
    assert found["GA", "problem"] == sorted(curves()[3:, -1])
    assert len(read(table, "--layout method-columns")) == 6


@pytest.mark.parametrize("form", ["{0}_{1}", "{1} {0}"])
def test_a_header_may_name_both_method_and_problem(read, form):
    table = finals().pivot(index="run", columns=["algorithm", "function"], values="fitness")
    table.columns = [form.format(*pair) for pair in table.columns]
    assert quiet(read(table)) == truth(finals())


def test_a_run_appended_under_its_old_number_can_be_told_apart(read):
    parts = []
    for run, curve in zip([1, 2, 1], curves(3), strict=True):
        parts.append(pd.DataFrame({"run": run, "iteration": range(20), "best": curve}))
    found = after_warning(read, pd.concat(parts), "--column run=restart")
    assert list(found.values()) == [sorted(curves(3)[:, -1])]


def test_appended_logbooks_are_split_by_their_generations(read):
    logbook = pd.DataFrame({"gen": range(4), "nevals": [40, 29, 24, 31], "min": [9, 7, 4, 2]})
    (log,) = read(pd.concat([logbook, logbook.assign(min=[8, 6, 5, 3])]), "--column run=restart")
    assert list(log.lengths) == [124, 124]


def test_a_logbook_without_usable_generations_is_one_run(read):
    table = pd.DataFrame({"gen": "<object>", "evals": 100, "min": [9, 7, 4, 2]})
    assert list(after_refusal(read, table, "--column iteration=row").values()) == [[2]]


def test_a_column_of_well_known_functions_names_the_problem(read):
    table = finals().query("function < 'F3'").replace({"F1": "sphere", "F2": "cigar"})
    assert quiet(read(table.rename(columns={"function": "name"}))) == truth(table)


def test_a_seed_of_minus_one_names_no_run(read):
    assert quiet(read(finals().drop(columns="run").assign(seed=-1))) == truth(finals())


def test_one_refusal_names_all_open_doubts(read):
    table = finals().drop(columns="run").assign(iterations=1000)
    table = table.rename(columns={"function": "to_solve", "fitness": "optimum"})
    with pytest.raises(InputError) as refusal:
        read(table)
    questions = str(refusal.value).split("After that")
    first_answers = [re.search(r"--column \w+=\w*", each)[0] for each in questions]
    assert quiet(read(table, " ".join(first_answers))) == truth(finals())


def test_names_only_in_the_first_row_of_a_group_are_repeated(read):
    table = finals()
    table.loc[table["run"] > 1, ["algorithm", "function"]] = None
    assert quiet(read(table)) == truth(finals())


def test_optuna_may_name_its_metric(read):
    table = pd.DataFrame({"number": range(3), "value_rmse": [4, 2, 3], "state": "COMPLETE"})
    assert list(quiet(read(table)).values()) == [[2]]
