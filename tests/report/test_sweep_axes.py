"""Where a sweep draws a 0, for which a log axis has no place."""

import math

import pytest
from matplotlib.figure import Figure

from emstudy.analysis.quantity import Quantity
from emstudy.report.figures import sweep_axes
from emstudy.report.figures.looks import Look

LOOK = Look("b", "-", "o")


def crosses(ax):
    found = []
    for line in ax.lines:
        if line.get_marker() == "x":
            found += line.get_xydata().tolist()
    return found


@pytest.mark.parametrize("zero", [Quantity(0.0), Quantity.power(-math.inf)])
@pytest.mark.parametrize("power", [0, 1, 2])  # with 1, the 0 is drawn at a height of 0
def test_a_zero_stands_off_the_curve_a_decade_below_the_rest(zero, power):
    ax = Figure().add_subplot()
    other = Quantity(10.0**power)
    y_axis = sweep_axes.log_y_axis(ax, [zero, other])
    sweep_axes.draw_curve(ax, y_axis, [(1, zero), (2, other)], "method", LOOK)
    assert crosses(ax) == [[1, power - 1]]
    assert math.isnan(ax.lines[-1].get_ydata()[0])


def test_a_level_of_zero_is_marked_too():
    ax = Figure().add_subplot()
    y_axis = sweep_axes.log_y_axis(ax, [Quantity(0.0), Quantity(0.01)])
    sweep_axes.draw_level(ax, y_axis, [1, 2], Quantity(0.0), "method", LOOK)
    assert crosses(ax) == [[1, -3], [2, -3]]


def test_an_interval_that_reaches_zero_runs_off_the_axis():
    ax = Figure().add_subplot()
    gain = Quantity(3.0, 0.0, 5.0)
    y_axis = sweep_axes.log_y_axis(ax, [gain, Quantity(1.0)])
    sweep_axes.draw_curve(ax, y_axis, [(1, gain)], "method", LOOK)
    assert ax.lines[0].get_ydata()[0] == ax.get_ylim()[0] < 0


def test_on_a_linear_axis_zero_is_an_ordinary_point():
    ax = Figure().add_subplot()
    sweep_axes.draw_curve(ax, sweep_axes.linear_y_axis(ax), [(1, Quantity(0.0))], "method", LOOK)
    assert not crosses(ax)
    assert ax.lines[-1].get_xydata().tolist() == [[1, 0]]
