"""Reports of runs that find no finite value, or only zeros."""

import math

import numpy as np
import pytest

import emstudy
from emstudy.report.figures import layout, render
from emstudy.report.tables import journal
from emstudy.report.text.focus import Focus
from tests.report.suites import analysed


def corner(x):
    """Feasible in a hundredth of the unit square."""
    return x.sum() if x.max() < 0.1 else math.inf


def idle(x, f, objective, bounds, rng, state):
    return x, f


def speck(x):
    """Feasible only where no random point will fall."""
    return x.sum() if x.max() < 1e-9 else math.inf


def jump(x, f, objective, bounds, rng, state):
    x = x * 1e-10
    return x, objective(x)


def study(**keys):
    problem = {"objective": corner, "bounds": [[0, 1], [0, 1]]}
    return {"problem": problem, "runs": 10, "iterations": 10} | keys


def rows_of(results):
    table = journal.table(Focus(results))
    return {row[table.labels - 1]: row[table.labels :] for row in table.rows}


def draw_all(results):
    for section in results.document.sections:
        for figure in section.figures:
            assert render.render(figure, ["pdf"])["pdf"].startswith(b"%PDF")


def test_the_feasible_runs_are_counted_where_most_find_nothing():
    results = emstudy.run_study(study(method={"name": "random", "population": 4}), jobs=1)
    feasible = np.isfinite(results.runs["best"]).sum()
    assert 0 < feasible < 5
    assert f"{feasible} of 10 for random" in results.findings[0]
    assert "the median best value is ∞" in results.document.answer[0]
    assert rows_of(results) == {"median": ["∞"], "feasible": [f"{feasible}/10"]}
    assert [q.value for key, q in results.numbers.items() if "feasible-runs" in key] == [feasible]
    draw_all(results)


def test_a_method_that_finds_nothing_is_reported_beside_one_that_does(tmp_path, no_figures):
    methods = [{"step": idle, "population": 2}, {"step": jump, "population": 2}]
    problem = {"objective": speck, "bounds": [[0, 1], [0, 1]]}
    emstudy.run_study(study(problem=problem, method=methods), tmp_path, jobs=1)
    results = emstudy.load_results(tmp_path)
    assert rows_of(results)["feasible"] == ["0/10", "10/10"]
    assert rows_of(results)["median"][1].endswith("+")
    legend = emstudy.plot_convergence(results, ax=layout.Canvas().add_subplot()).get_legend()
    assert legend.get_texts()[0].get_text() == "idle (0 of 10 runs feasible)"


@pytest.mark.parametrize(("options", "text"), [({}, "0"), ({"minimum": 0, "epsilon": 1}, "≤ 1.00")])
def test_values_that_are_all_zero_are_drawn_and_tabulated(options, text):
    results = analysed(np.zeros((2, 1, 4)), **options)
    assert rows_of(results)["median"] == [text, f"{text} ≈"]
    draw_all(results)


def test_cited_medians_have_the_digits_that_tell_methods_apart():
    noise = np.random.default_rng(1).uniform(1, 1.2, (2, 1, 9))
    values = 2500 + noise * np.array([2e-4, 2e-7])[:, None, None]
    numbers = analysed(values).numbers
    texts = [q.text for key, q in numbers.items() if key.endswith("/median-best-at-1000")]
    assert [float(text) for text in texts] == pytest.approx(
        np.median(values, axis=2)[:, 0], abs=1e-5
    )
    assert texts[0] != texts[1]


def left_half(x):
    """To be maximised, and feasible in half of the unit square."""
    return x.sum() if x[0] < 0.5 else -math.inf


def test_each_problem_is_said_to_return_the_infinity_of_its_own_direction():
    square = [[0, 1], [0, 1]]
    problems = [
        {"objective": left_half, "bounds": square, "maximize": True},
        {"objective": corner, "bounds": square},
    ]
    method = {"name": "random", "population": 4}
    results = emstudy.run_study(study(problem=problems, method=method), jobs=1)
    warnings = " ".join(results.document.warnings)
    assert "left_half returned NaN or -inf" in warnings
    assert "corner returned NaN or +inf" in warnings
