"""A table that does not show its layout is offered the right one first."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from emstudy import logs
from emstudy.errors import InputError

NAMES = ["Shukla", "Ikeda", "Turau"]


def noise(*shape):
    return np.random.default_rng(0).uniform(100, 200, shape).round(4)


def falling(length, runs):
    return np.minimum.accumulate(noise(length, runs) / np.arange(1, length + 1)[:, None])


def saved(tmp_path, table, name="table.csv"):
    path = tmp_path / name
    pd.DataFrame(table).to_csv(path, index=False, header=isinstance(table, pd.DataFrame))
    return path


def read(path, options=""):
    keys = {"columns": {}, "select": {}, "maximize": False}
    words = shlex.split(options)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        role, _, name = value.partition("=")
        if flag == "--column":
            keys["columns"][role] = name
        elif flag == "--select":
            keys["select"][role] = [name]
        else:
            keys[flag[2:]] = value
    return logs.read(path, **keys)


def refusal(path, options=""):
    with pytest.raises(InputError) as error:
        read(path, options)
    return str(error.value)


def first_answers(path):
    """Give the first answer to each question of a refusal."""
    questions = re.split(r"\nAfter --", refusal(path))[0].split("\nAfter that")
    return " ".join(re.search(r"give (--.*)", each)[1] for each in questions)


def counts(found):
    """Count the methods, the problems and the runs."""
    runs = sum(len(log.lengths) for log in found)
    return len({log.method for log in found}), len({log.problem for log in found}), runs


SCALES = 10.0 ** np.array([3, 0, 5, 1, 4, 2, 6, 0])
CURVE = falling(30, 1)
EVALUATIONS = np.arange(100, 3100, 100)[:, None]
MATRICES = {
    "--layout run-columns --column problem=row": noise(8, 15) * SCALES[:, None],
    "--layout problem-columns --column run=row": noise(15, 14) * np.resize(SCALES, 14),
    "--layout run-rows": noise(25, 1),
    "--column evaluations=1 --column value=2": np.hstack([EVALUATIONS, CURVE * [1, 2, 3]]),
    "--column evaluations=1 --column value=2 --column run=restart": np.vstack(
        [np.hstack([EVALUATIONS, CURVE * scale]) for scale in (1, 2, 3)]
    ),
}


@pytest.mark.parametrize("answer", MATRICES)
def test_a_matrix_is_offered_its_reading_first(tmp_path, answer):
    path = saved(tmp_path, MATRICES[answer])
    assert first_answers(path) == answer
    assert read(path, answer)


def test_a_count_and_a_value_are_no_runs_of_two_checkpoints(tmp_path):
    table = np.hstack([EVALUATIONS + 200, CURVE])
    table[2, 0] = table[1, 0]
    assert "--column evaluations=1 --column value=2" in refusal(saved(tmp_path, table))


def test_unlike_columns_are_offered_the_objective_and_no_setting(tmp_path):
    table = pd.DataFrame({"run": range(12), "ants": 30, "km": noise(12), "tempo": noise(12) / 99})
    assert first_answers(saved(tmp_path, table)) == "--column value=km"


@pytest.mark.parametrize(("stem", "layout"), [("Test ", "run"), ("P", "problem")])
def test_numbered_headers_are_offered_in_their_likeliest_role(tmp_path, stem, layout):
    table = pd.DataFrame(noise(4, 12)).add_prefix(stem).assign(algorithm=[*NAMES, "Lee"])
    assert first_answers(saved(tmp_path, table)) == f"--layout {layout}-columns"


def test_all_settings_among_methods_are_named_at_once(tmp_path):
    table = pd.DataFrame(noise(24, 3), columns=NAMES)
    table.insert(0, "Size", np.repeat([100, 150], 12))
    table.insert(1, "Radius", np.tile([110, 120, 130], 8))
    path = saved(tmp_path, table)
    assert "--column problem=Size+Radius" in refusal(path, "--layout method-columns")
    assert counts(read(path, "--layout method-columns --column problem=Size+Radius")) == (3, 6, 72)


def test_a_deterministic_method_is_no_setting(tmp_path):
    table = pd.DataFrame(noise(12, 3), columns=NAMES).assign(function=np.repeat(["a", "b"], 6))
    table["Greedy"] = np.repeat([150.5, 160.5], 6)
    assert counts(read(saved(tmp_path, table), "--layout method-columns")) == (4, 2, 48)


@pytest.mark.parametrize("odd", ["Nodes", "Opt", "Sekunden"])
def test_another_quantity_among_unknown_methods_gets_a_warning(tmp_path, odd):
    table = pd.DataFrame(noise(6, 3), columns=NAMES).assign(function=list("abcdef"))
    table[odd] = noise(6) / 1000
    (alert,) = read(saved(tmp_path, table), "--layout method-columns")[0].alerts
    assert f"--column ignore={odd}" in alert


@pytest.mark.parametrize("form", ["{} - {}", "{1}_{0}", "{} ({})"])
def test_crossed_headers_are_asked_about_in_any_language(tmp_path, form):
    table = pd.DataFrame({"run": range(5)})
    for name, values in zip(NAMES, noise(3, 5), strict=True):
        table[form.format(name, "Koszt")] = values
        table[form.format(name, "Czas")] = values / 1000
    path = saved(tmp_path, table)
    found = read(path, first_answers(path))
    assert {log.method for log in found} == set(NAMES)
    assert min(log.improvements["value"].min() for log in found) == noise(3, 5).min()


def test_headers_may_give_dimensions(tmp_path):
    table = pd.DataFrame(noise(3, 4), columns=["Mean_D10", "Std_D10", "Mean_D30", "Std_D30"])
    path = saved(tmp_path, table.assign(function=["F1", "F2", "F3"]))
    found = read(path, first_answers(path))
    values = {(log.function, log.dimension): log.improvements["value"][0] for log in found}
    assert len(values) == 6
    assert values["F2", 30] == table["Mean_D30"][1]


def test_matrices_that_empty_lines_part_are_not_pooled(tmp_path):
    blocks = [pd.DataFrame(scale * falling(12, 4).T) for scale in (1, 50)]
    path = tmp_path / "runs.txt"
    path.write_text("\n".join(block.to_csv(index=False, header=False) for block in blocks))
    assert "runs.txt/{problem}" in refusal(path)
    assert counts(read(path, "--pattern runs.txt/{problem}")) == (1, 2, 8)


def test_a_rule_below_the_header_does_not_hide_it(tmp_path):
    path = tmp_path / "table.txt"
    path.write_text(
        "function | DE | PSO\n---------+----+----\n5 x 2 | 1.5 | 2.5\n5 x 3 | 4.5 | 3.5\n"
    )
    assert {log.method for log in read(path)} == {"DE", "PSO"}


def test_a_matrix_that_matlab_saved_as_text(tmp_path):
    np.savetxt(tmp_path / "runs.mat", falling(12, 6))
    assert counts(read(tmp_path / "runs.mat")) == (1, 1, 6)
