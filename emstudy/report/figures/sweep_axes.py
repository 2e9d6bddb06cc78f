"""The axes of a sweep, and how numbers with their intervals are drawn on them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis.quantity import Quantity
from emstudy.report.figures import style
from emstudy.report.figures.looks import Look
from emstudy.report.figures.subjects import axis_name, setting

OPEN: dict[str, Any] = {"mfc": "w", "markeredgewidth": 0.8, "linestyle": "none", "zorder": 3}
_LIMITS = {"≥": ("^", "lower limit"), "≤": ("v", "upper limit"), "": ("x", "exactly 0")}


def _is_finite_number(value: Any) -> bool:
    return not isinstance(value, bool | str) and math.isfinite(value)


def all_numbers(values: Sequence[Any]) -> bool:
    """Tell whether swept values have places on a number line."""
    return all(map(_is_finite_number, values))


def in_order(values: Sequence[Any]) -> list[Any]:
    """Give each value once: numbers by their size, and others as they come."""
    distinct = list(dict.fromkeys(values))
    return sorted(distinct) if all_numbers(distinct) else distinct


def x_axis(ax: Axes, key: str, values: Sequence[Any]) -> dict[Any, float]:
    """Mark the swept values on the x axis, and give their places.

    Values that span a decade in uneven steps are placed by their logarithms.
    """
    values = in_order(values)
    numeric = all_numbers(values)
    places = np.array(values if numeric else range(len(values)), float)
    least = places[places > 0].min(initial=math.inf)
    gaps = np.diff(places)
    uneven = len(values) == 2 or (len(values) > 2 and gaps.max() > 2.5 * gaps.min())
    by_ratio = places[0] >= 0 and places[-1] >= 10 * least and uneven
    if key == "epsilon" or (by_ratio and key not in ("nu", "dimension")):
        places = np.log10(np.maximum(places, least / 5))
    span = float(np.ptp(places)) or 1.0
    margin = 0.07 * span if numeric else 0.5
    ax.set(xlim=(places[0] - margin, places[-1] + margin))
    ticks: dict[float, str] = {}
    room = -math.inf  # where the last label ends; a number that would touch it is left out
    for place, value in zip(places.tolist(), values, strict=True):
        text = style.tick(value) if numeric else style.literal(setting(value), 20)
        half = span * (0.026 * len(text) + 0.015)
        if place - half >= room or not numeric:
            ticks[place] = text
            room = place + half
    ax.set_xticks(list(ticks), ticks.values())
    if not numeric and max(map(len, ticks.values())) * len(ticks) > 22:
        ax.set_xticks(list(ticks), ticks.values(), rotation=30, ha="right", rotation_mode="anchor")
    ax.set_xlabel("ε" if key == "epsilon" else style.literal(axis_name(key), 26))
    return dict(zip(values, places.tolist(), strict=True))


class YAxis(NamedTuple):
    """Where numbers lie on the y axis. A logarithmic one holds their base-10 logarithms."""

    logarithmic: bool
    zero: float = 0.0  # where a value of 0 is drawn
    bottom: float = 0.0  # where an interval that reaches 0 ends

    def height(self, value: float) -> float:
        """Place a value."""
        if not self.logarithmic:
            return value if math.isfinite(value) else math.nan
        return min(style.exponent(value), 300) if value > 0 else self.zero

    def place(self, quantity: Quantity) -> float:
        """Place a number, also one that is too small for a float."""
        if quantity.kind == "power" and quantity.log10 > -math.inf:
            return quantity.log10
        return self.height(quantity.value)

    def interval(self, quantity: Quantity) -> list[float]:
        """Place the two ends of a number's interval."""
        low, high = quantity.limits
        return [self.height(low) if low else self.bottom, self.height(high)]

    def stands_off(self, quantity: Quantity) -> bool:
        """Tell whether a number is a mere limit, or a 0 for which the axis has no true place."""
        return bool(quantity.relation) or (self.logarithmic and quantity.log10 == -math.inf)


def linear_y_axis(ax: Axes) -> YAxis:
    """Leave the y axis linear."""
    ax.locator_params(axis="y", nbins=4)
    return YAxis(logarithmic=False)


def log_y_axis(ax: Axes, numbers: Sequence[Quantity], far: Sequence[float] = ()) -> YAxis:
    """Fit the y axis to some numbers, and to logarithms that may lie ``far`` below them."""
    spots = []  # the logarithms that must be in view
    has_zero = False
    for quantity in numbers:
        if quantity.log10 == -math.inf:
            has_zero = True
            continue
        spots.append(quantity.log10)
        if quantity.relation:
            continue
        for end in map(style.exponent, quantity.limits):
            if abs(end - quantity.log10) < 1:  # a longer arm may run off the axis
                spots.append(end)
    zero = min(spots, default=0.0)
    if has_zero:
        zero -= 1
        spots.append(zero)
    style.exponent_axis(ax, "y", spots, far)
    return YAxis(logarithmic=True, zero=zero, bottom=ax.get_ylim()[0])


def _mark_limit(ax: Axes, x: Sequence[float], y: float, relation: str, look: Look) -> None:
    """Draw the open markers of a mere limit, or of a 0, and explain them in the legend."""
    marker, meaning = _LIMITS[relation]
    ax.plot(x, [y] * len(x), marker=marker, color=look.color, markersize=5, **OPEN)
    style.key(ax, meaning, marker=marker, color="k", markersize=5, **OPEN)


def draw_curve(
    ax: Axes, y_axis: YAxis, points: Sequence[tuple[float, Quantity]], label: str, look: Look
) -> None:
    """Draw one method's numbers with their intervals. A limit, or a 0, stands off the line."""
    places = []
    heights = []
    for x, quantity in points:
        places.append(x)
        if y_axis.stands_off(quantity):
            _mark_limit(ax, [x], y_axis.place(quantity), quantity.relation, look)
            heights.append(math.nan)
            continue
        heights.append(y_axis.place(quantity))
        if quantity.low is not None and quantity.high is not None:
            ax.plot([x, x], y_axis.interval(quantity), color=look.color, linewidth=0.7)
    (line,) = ax.plot(places, heights, **look._asdict())
    style.in_legend(line, label)


def draw_level(
    ax: Axes, y_axis: YAxis, places: Sequence[float], quantity: Quantity, label: str, look: Look
) -> None:
    """Draw the one number of a method that the sweep does not touch, across all the places."""
    level = y_axis.place(quantity)
    style.in_legend(ax.axhline(level, color=look.color, linestyle=look.linestyle), label)
    if y_axis.stands_off(quantity):
        _mark_limit(ax, places, level, quantity.relation, look)
    elif quantity.kind != "power":
        ax.axhspan(*y_axis.interval(quantity), color=look.color, **style.BAND)
