"""Plots of several problems and methods: on the caller's axes, and in panels."""

import inspect
import re

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import emstudy
from emstudy.errors import InputError
from tests.helpers import ROOT, run

PROBLEMS = ["rastrigin", "sphere"]  # not in the study's order
METHODS = ["original", "modified"]
PLOTS = [name for name in emstudy.__all__ if name.startswith("plot_")]


@pytest.fixture(autouse=True)
def close_figures():
    pyplot.close("all")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def plain():
    problems = [{"name": name, "dimension": 2} for name in ("sphere", "rastrigin")]
    methods = ["modified", "original", "dual_annealing"]
    return run(problem=problems, method=methods, epsilon=[8, 3], runs=8, iterations=20)


@pytest.fixture(scope="module")
def started():
    corner = {"dimension": 2, "start_bounds": [-5, -3]}
    problems = [{"name": name, **corner} for name in ("sphere", "rastrigin")]
    methods = ["modified", "original", {"name": "gaussian", "population": 5}]
    return run(problem=problems, method=methods, epsilon=3, iterations=5, start_samples=1000)


@pytest.fixture(scope="module")
def swept():
    problems = [{"name": name, "dimension": [1, 2]} for name in ("sphere", "rastrigin")]
    methods = [{"name": name, "population": [4, 8]} for name in ("modified", "original")]
    return run(problem=problems, method=[*methods, "random"], epsilon=3, runs=20, iterations=20)


def axes():
    return Figure().add_subplot()


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def titles(ax):
    return [panel.get_title().replace("\n", " ") for panel in ax.figure.axes]


def curve(ax, label):
    (line,) = [line for line in ax.lines if line.get_label().strip() == label]
    return line


def assert_in_view(figure):
    """Nothing is cut off at the figure's edge, and no legend covers a panel."""
    figure.canvas.draw()
    left, bottom, right, top = figure.get_tightbbox().extents
    assert min(left, bottom) > -0.01
    assert right < figure.get_figwidth() + 0.01
    assert top < figure.get_figheight() + 0.01
    for legend in figure.legends:
        for panel in figure.axes:
            assert not legend.get_window_extent().overlaps(panel.get_window_extent())


@pytest.mark.parametrize(
    "name", ["hitting", "hazard", "rank", "rhos", "failures", "convergence", "rate"]
)
def test_without_axes_each_problem_gets_a_panel(plain, name):
    ax = getattr(emstudy, f"plot_{name}")(plain, problem=PROBLEMS, method=METHODS)
    assert ax is ax.figure.axes[0]
    assert titles(ax) == PROBLEMS
    (legend,) = ax.figure.legends
    assert [label for label in texts(legend) if label in METHODS] == METHODS
    assert_in_view(ax.figure)


@pytest.mark.parametrize("name", ["ert", "runtime", "mean_ranks", "overview"])
def test_a_plot_across_problems_has_one_panel(plain, name):
    plot = getattr(emstudy, f"plot_{name}")
    own = plot(plain, problem=PROBLEMS, method=METHODS)
    given = plot(plain, problem=PROBLEMS, method=METHODS, ax=axes())
    assert len(own.figure.axes) == len(given.figure.axes)
    assert_in_view(own.figure)


def test_bounds_get_a_panel_for_each_case(plain):
    ax = emstudy.plot_bound(plain, PROBLEMS, method=METHODS)
    assert titles(ax) == [f"{problem}, {method}" for problem in PROBLEMS for method in METHODS]
    assert_in_view(ax.figure)
    assert titles(emstudy.plot_bound(plain, PROBLEMS)) == [f"{p}, modified" for p in PROBLEMS]


def test_bounds_on_one_axes_have_the_colour_of_their_case(plain):
    both = emstudy.plot_bound(plain, "rastrigin", method=METHODS, ax=axes())
    for method in METHODS:
        alone = emstudy.plot_bound(plain, "rastrigin", method=method, ax=axes())
        observed = curve(both, method)
        assert (observed.get_xdata() == curve(alone, "observed").get_xdata()).all()
        alike = [line for line in both.lines if line.get_color() == observed.get_color()]
        assert len(alike) == len(alone.lines) > 1


def test_methods_that_begin_alike_share_the_picture_of_their_start(started):
    assert titles(emstudy.plot_start(started, PROBLEMS, method=METHODS)) == PROBLEMS
    assert titles(emstudy.plot_start(started, method=METHODS, ax=axes())) == ["sphere, ε = 3"]
    ax = emstudy.plot_start(started, method=[*METHODS, "gaussian"])
    assert titles(ax) == ["sphere, original and modified", "sphere, gaussian"]
    assert len(curve(ax.figure.axes[1], "start of run 0").get_xdata()) == 5


def test_heat_maps_have_one_colour_scale(swept):
    ax = emstudy.plot_heatmap(swept, "dimension", "population", problem=PROBLEMS, method=METHODS)
    meshes = [panel.collections[0] for panel in ax.figure.axes]
    logs = np.ma.concatenate([mesh.get_array() for mesh in meshes])
    assert [mesh.get_clim() for mesh in meshes] == [(logs.min(), logs.max())] * 4
    assert "rastrigin, original" in titles(ax)[0]
    assert_in_view(ax.figure)


def test_pictures_that_would_hide_each_other_are_refused(started, swept):
    with pytest.raises(InputError, match=r"2 pictures.*Leave ax= out"):
        emstudy.plot_start(started, PROBLEMS, ax=axes())
    with pytest.raises(InputError, match=r"2 pictures.*Leave ax= out"):
        emstudy.plot_heatmap(swept, "dimension", "population", method=METHODS, ax=axes())


@pytest.mark.parametrize(
    ("plot", "key"), [(emstudy.plot_sweep, "population"), (emstudy.plot_rate, "dimension")]
)
def test_sweeps_of_several_problems_are_those_of_each(swept, plot, key):
    together = plot(swept, key, problem=PROBLEMS, method=METHODS, ax=axes())
    apart = plot(swept, key, problem=PROBLEMS, method=METHODS)
    assert_in_view(apart.figure)
    looks = set()
    for problem, panel in zip(PROBLEMS, apart.figure.axes, strict=True):
        alone = plot(swept, key, problem=problem, ax=axes())
        for method in METHODS:
            expected = curve(alone, method).get_xydata()
            line = curve(together, f"{problem} / {method}")
            np.testing.assert_array_equal(line.get_xydata(), expected)
            np.testing.assert_array_equal(curve(panel, method).get_xydata(), expected)
            looks.add((line.get_color(), line.get_linestyle()))
    assert len(looks) == 4


def test_each_problem_has_its_own_blind_search():
    problems = ["griewank", "rastrigin"]
    results = emstudy.load_results(ROOT / "reports" / "rivals")
    ax = emstudy.plot_rate(results, problem=problems, method="modified", ax=axes())
    for problem in problems:
        outcomes = results.select(problem, "modified")
        shares = [outcome.values["volume-share"].log10 for outcome in outcomes]
        assert list(curve(ax, f"{problem} / blind search").get_ydata()) == shares


def test_blind_search_shows_also_as_a_single_point(swept):
    ax = emstudy.plot_rate(swept, ax=axes())
    assert curve(ax, "blind search").get_marker() == "_"


def test_a_long_legend_stays_in_view(swept):
    assert_in_view(emstudy.plot_rhos(swept).figure)
    assert_in_view(emstudy.plot_hitting(swept).figure)


@pytest.mark.parametrize("plot", [emstudy.plot_hitting, emstudy.plot_hazard])
def test_a_named_rival_is_drawn_by_evaluations(plain, plot):
    ax = plot(plain, method=["modified", "dual_annealing"], ax=axes())
    assert texts(ax.get_legend())[:2] == ["modified", "dual_annealing"]
    assert ax.get_xlabel() == "evaluations"


@pytest.mark.parametrize("name", ["bound", "rank", "rhos", "failures", "start"])
def test_a_named_rival_is_not_dropped_in_silence(plain, name):
    with pytest.raises(InputError, match="Leave dual_annealing out"):
        getattr(emstudy, f"plot_{name}")(plain, method=["modified", "dual_annealing"])
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [
        ({"problem": ["sphere", "rastrign"]}, "Did you mean 'rastrigin'"),
        ({"fixed": {"dimensoin": 2}}, "Did you mean 'dimension'"),
        ({"epsilon": 0}, "unknown epsilon"),
        ({"quantity": "rho-paper", "method": METHODS}, "original has no rho-paper"),
    ],
)
def test_a_sweep_refuses_what_it_cannot_draw(swept, choice, complaint):
    with pytest.raises(InputError, match=complaint):
        emstudy.plot_sweep(swept, "population", **choice)


def test_an_epsilon_without_effect_is_pointed_out(swept):
    with pytest.warns(UserWarning, match="epsilon=3 has no effect"):
        emstudy.plot_rate(swept, epsilon=3, ax=axes())
    with pytest.warns(UserWarning, match="epsilon=3 has no effect"):
        emstudy.plot_sweep(swept, "population", "median-best", epsilon=3, ax=axes())


@pytest.mark.parametrize("name", PLOTS)
def test_help_explains_every_argument(name):
    plot = getattr(emstudy, name)
    explained = re.findall(r"^([\w, ]+) : .*\n    \S", inspect.getdoc(plot), re.MULTILINE)
    assert set(", ".join(explained).split(", ")) == set(inspect.signature(plot).parameters)
