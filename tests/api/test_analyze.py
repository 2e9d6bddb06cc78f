"""`emstudy analyze`: from other tools' runs to results like any other."""

import json
import math

import ioh
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emstudy
from emstudy import InputError
from tests.helpers import covers, inside, run

pytestmark = pytest.mark.usefixtures("no_figures")

# A's runs come within 1 of 0 at 30, never (in 50), and at 10; B's never, in 200 each.
TABLE = pd.DataFrame(
    [
        *[("A", "r1", 1, 9.0), ("A", "r1", 30, 0.5), ("A", "r1", 100, 7.0)],
        *[("A", "r2", 1, 8.0), ("A", "r2", 50, 4.0)],
        *[("A", "r3", 1, 7.0), ("A", "r3", 10, 0.25), ("A", "r3", 100, 0.125)],
        *[("B", "r1", 1, 9.0), ("B", "r1", 100, 6.0), ("B", "r1", 200, 2.0)],
        *[("B", "r2", 1, 9.0), ("B", "r2", 101, 3.0), ("B", "r2", 200, 3.0)],
    ],
    columns=["method", "run", "evaluations", "value"],
)
METHODS = [{"name": "modified", "population": 6}, {"name": "random", "population": 6}, "de"]


def values(results, *names):
    """The numbers with those names, by method and what follows it."""
    found = {}
    for key, number in results.numbers.items():
        parts = key.split("/")
        if parts[-1].startswith(names) and len(parts) > 3:
            found["/".join(parts[2:])] = (number.relation, pytest.approx(number.value, abs=1e-12))
    assert found
    return found


def test_a_table_gives_the_numbers_worked_by_hand():
    results = emstudy.analyze(TABLE, epsilon=1, minimum=0)
    numbers = {key.removeprefix("runs/problem/"): q for key, q in results.numbers.items()}
    assert (numbers["a/1/hits"].value, numbers["a/1/ert"].value) == (2, (30 + 50 + 10) / 2)
    assert (numbers["b/1/runs"].value, numbers["b/1/ert"].relation) == (2, "≥")
    assert (numbers["a/1/vs-b/wins"].value, numbers["a/1/vs-b/losses"].value) == (4, 0)
    # B went further, and is judged where A ended.
    assert numbers["a/budget"].value == numbers["b/budget"].value == 100
    assert numbers["a/median-best-at-100"].value == 0.5
    assert numbers["a/median-best-at-10"].value == 8
    assert numbers["b/mean-best-at-100"].value == (6 + 9) / 2
    assert results.budgets.iloc[-1][["evaluations", "median"]].tolist() == [200, 2.5]
    assert results.best_points[["value", "run"]].to_numpy().tolist() == [[0.125, "r3"], [2, "r1"]]


def test_maximising_mirrors_minimising():
    low = emstudy.analyze(TABLE, epsilon=1, minimum=0)
    high = emstudy.analyze(TABLE.assign(value=10 - TABLE["value"]), 1, 10, maximize=True)
    assert values(high, "ert", "hits", "best-wins") == values(low, "ert", "hits", "best-wins")
    for name, mirror in (("q25", "q75"), ("median", "median"), ("mean", "mean")):
        assert high.budgets[name].tolist() == pytest.approx((10 - low.budgets[mirror]).tolist())
        assert high.numbers[f"runs/problem/a/{name}-best-at-100"].value == pytest.approx(
            10 - low.numbers[f"runs/problem/a/{mirror}-best-at-100"].value
        )
    assert high.best_points["value"].tolist() == [9.875, 8]


def test_a_method_that_stopped_at_the_target_is_not_beaten_below_it():
    rows = [("stops", r, e, v) for r in range(9) for e, v in ((1, 5), (20 + r, 9e-9))]
    rows += [("goes on", r, e, v) for r in range(9) for e, v in ((1, 5 + r), (60, 1e-15), (999, 0))]
    results = emstudy.analyze(pd.DataFrame(rows, columns=TABLE.columns), minimum=0)
    assert values(results, "median-best-at-999") == {
        f"{method}/median-best-at-999": ("≤", 1e-8) for method in ("stops", "goes-on")
    }
    assert results.duels[0].test.p_value == 1


def test_a_table_of_iterations():
    results = emstudy.analyze(TABLE.rename(columns={"evaluations": "generation"}), 1, 0)
    assert results.numbers["runs/problem/a/1/median-time"].value == 30
    assert results.curves.query("case == 'problem / A' and k == 30")["probability"].item() == 2 / 3


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "branin", "epsilon": [1.0, 0.3]},
        {"problem": "branin", "epsilon": [1.0, 0.3], "stop": False},
        {"problem": {"formula": "7 - sum(x^2)", "bounds": [[-2, 2]] * 2, "maximize": True}},
    ],
    ids=["stopping", "going on", "no maximum"],
)
def test_our_export_and_our_results_give_our_numbers(tmp_path, keys):
    study = {"runs": 12, "evaluations": 150, "exact_budget": True, "rho_state": False} | keys
    ours = emstudy.run_study(study | {"method": METHODS}, tmp_path / "ours", jobs=1)
    emstudy.export_ioh(ours.directory, tmp_path / "logs")
    read, taken = emstudy.analyze(tmp_path / "logs", keys.get("epsilon")), emstudy.analyze(ours)
    counts = ("hits", "ert", "evaluations", "median-evaluations", "success") * ("epsilon" in keys)

    def alone(results, *names):
        return {k: v for k, v in values(results, *names).items() if "vs-" not in k}

    names = *counts, "runs", "sd-best", "budget"
    quartiles = "q25-best", "median-best", "q75-best"
    assert alone(read, *names) == alone(taken, *names) == alone(ours, *names)
    assert alone(taken, *quartiles) == alone(ours, *quartiles)
    minimum = next(iter(ours.infos.values())).minimum  # the export has gaps to it
    for key, (relation, gap) in alone(read, "mean-best-at", *quartiles).items():
        (own,) = (q for name, q in ours.numbers.items() if name.endswith(f"/{key}"))
        assert (own.relation, own.value - minimum) == (relation, gap)


def test_sources_stand_side_by_side(tmp_path):
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="logs", algorithm_name="random")
    rng = np.random.default_rng(0)
    for instance in (1, 2, 3):
        problem = ioh.get_problem(1, instance, 2)
        problem.attach_logger(logger)
        problem(rng.uniform(-5, 5, (80, 2)))
        problem.reset()
    logger.close()
    problem = {"name": "bbob", "function": 1, "instance": [1, 2], "dimension": 2}
    ours = run(name="ours", runs=5, problem=problem, method=METHODS[:2])
    sources = [tmp_path / "logs", ours, TABLE.assign(problem="BBOB-F1")]
    with pytest.raises(InputError, match="'A' come with no minimum"):
        emstudy.analyze(sources)
    with pytest.raises(InputError, match=r"'ours' stopped at ε = 0\.1"):
        emstudy.analyze(sources, 0.01, 0)
    summary = emstudy.analyze(sources, minimum=0).summary.query("epsilon == 1")
    assert set(summary["problem"]) == {"bbob-f1 n=2"}
    runs = {"random": 3, "modified": 10, "random (ours)": 10, "A": 3, "B": 2}
    assert dict(zip(summary["method"], summary["runs"], strict=True)) == runs
    hits = ours.summary.query("epsilon == 1 and method == 'modified'")["hits"].sum()
    assert summary.query("method == 'modified'")["hits"].item() == hits > 0


def test_a_table_with_no_problem_joins_the_only_one():
    results = emstudy.analyze([TABLE, run(runs=3)], minimum=0)
    assert list(results.of_problem) == ["griewank n=2"]


def test_one_method_in_several_files_is_joined(tmp_path):
    for name, rows in TABLE.groupby("run"):
        rows.to_csv(tmp_path / f"{name}.csv")
    assert emstudy.analyze(sorted(tmp_path.iterdir())).digest == emstudy.analyze(TABLE).digest


def test_the_commands_on_a_spreadsheet(cli, tmp_path):
    source = tmp_path / "My runs.csv"
    table = TABLE.rename(columns={"value": "Güte"}).sample(frac=1, random_state=0)
    table.to_csv(source, sep=";", decimal=",", encoding="cp1252")
    assert "--column value=Güte" in cli("analyze", source).stderr
    options = "--column", "value=Güte", "--minimum", 0, "--epsilon", 1, "--epsilon", 0.2
    done, digest = cli("analyze", source, *options), emstudy.analyze(TABLE, [1, 0.2], 0).digest
    assert done.stdout.endswith(f"Digest: {digest}\n")
    assert cli("analyze", tmp_path, *options).stdout.endswith(f"Digest: {digest}\n")
    source.unlink()
    out = tmp_path / "results" / "my-runs"
    numbers = (out / "numbers.json").read_text()
    assert json.loads(numbers)["my-runs/problem/a/1/ert"]["value"] == 45
    (out / "numbers.json").unlink()
    assert cli("verify", out).exit_code == 1
    assert cli("report", out).exit_code == 0
    assert (out / "numbers.json").read_text() == numbers
    assert "made elsewhere" in cli("verify", out).stdout
    with pytest.raises(InputError, match="made elsewhere"):
        emstudy.load_results(out).replay()
    assert cli("export", out, "--out", "logs").exit_code == 0
    assert emstudy.analyze("logs", [1, 0.2]).digest == digest


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--epsilon", 1], "needs the minimum"),
        (["--epsilon", 0, "--minimum", 0], "above 0"),
        (["--minimum", "0,5"], "decimal comma"),
        (["--column", "loss"], "ROLE=NAME"),
        (["absent.csv"], "does not exist"),
        (["--out", "."], "left alone"),
    ],
)
def test_bad_options_are_named(cli, words, cause):
    TABLE.to_csv("runs.csv")
    done = cli("analyze", "runs.csv", *words)
    assert done.exit_code == 2
    assert cause in done.stderr


def test_a_study_is_never_replaced(tmp_path):
    digest = run(tmp_path, runs=3).digest
    with pytest.raises(InputError, match="holds the runs of the study"):
        emstudy.analyze(tmp_path, out=tmp_path)
    assert emstudy.load_results(tmp_path).digest == digest


def test_text_from_a_log_stays_text(tmp_path):
    name = r"<img src=x> \input{a} $_%&#|`"
    emstudy.analyze(TABLE.replace({"A": name, "r3": name}).assign(problem=name), 1, 0, tmp_path)
    for path in [*tmp_path.glob("*.html"), tmp_path / "README.md"]:
        assert "<img src=x" not in path.read_text().replace(r"\<", "")
    tables = [path.read_text() for path in tmp_path.rglob("*.tex")]
    assert any("src=x" in text for text in tables)
    assert not any(r"\input{a}" in text for text in tables)


def test_intervals_cover_for_runs_of_unequal_length():
    """Hitting times are geometric, and each method has its own spread of budgets."""
    rng, rate, rows, trials = np.random.default_rng(14), 0.01, [], 100
    for trial in range(trials):
        for method, runs, budgets in (("a", 15, (20, 400)), ("b", 25, (100, 150))):
            for number in range(runs):
                time, length = rng.geometric(rate), rng.integers(*budgets)
                end = (time, 0.0) if time <= length else (length, 5.0)
                rows.append((f"p{trial}", method, number, *end))
    results = emstudy.analyze(pd.DataFrame(rows, columns=["problem", *TABLE.columns]), 1, 0)
    truths = {
        "ert": 1 / rate,
        "median-evaluations": stats.geom.median(rate),
        "reached-in-10": stats.geom.cdf(10, rate),
    }
    for name, truth in truths.items():
        found = [outcome.values[name] for outcome in results.outcomes]
        assert covers([q.limits[0] <= truth <= q.limits[1] for q in found]), name
        assert np.median([q.limits[1] for q in found]) < 4 * truth
    assert len(results.contrasts) == trials
    assert covers([inside(c.values["ert-ratio"], 1) for c in results.contrasts])
    assert covers([inside(c.result.ratio, 1) for c in results.contrasts])
    assert covers([c.result.p_value >= 0.05 for c in results.contrasts])
    assert all(math.isfinite(c.result.ratio.high) for c in results.contrasts)
