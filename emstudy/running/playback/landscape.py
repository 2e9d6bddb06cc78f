"""Maps of an objective of one or two coordinates, for the page to play runs on."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.running.playback.packing import pack, rounded
from emstudy.storage.manifest import StoredBall, StoredCase
from emstudy.theory.geometry import enclosing_box

_SIDE = {1: 241, 2: 49}  # grid points along an axis, by dimension
_LEAST_SIDE = 12
_FINER = 4  # B's grid against that one, where evaluations are free
_HEIGHTS = {1: 500, 2: 120}
_STEPS = 400  # to which a point is rounded, across each window
_VISIBLE = {1: 0.02, 2: 0.005}  # the share of the box from which B needs no close-up
_LEAST_RADII = 14  # half a close-up's width, in radii of the ball inside B
_MOST_RADII = 50


@dataclass(frozen=True)
class Landscape:
    """The whole box and, where B is small, a close-up."""

    windows: list[Array]  # lower bounds, then upper
    plain: dict[str, Any]

    def pack(self, points: Array) -> str:
        """Round populations, more finely inside the close-up. Each coordinate's path is a row."""
        return pack(np.rint(_warp(points, self.windows)).transpose(2, 1, 0))


def _warp(points: Array, windows: list[Array]) -> Array:
    """Rescale each axis so that every window adds ``_STEPS`` steps across its own width."""
    shares = [np.clip((points - low) / (high - low), 0, 1) for low, high in windows]
    return np.asarray(_STEPS * sum(shares))


def _gaps(problem: Problem, window: Array, side: int) -> Array:
    """Give f - minimum on a grid, along which the first coordinate changes fastest."""
    share = np.arange(side) / (side - 1)
    axes = [np.clip(low + share * (high - low), low, high) for low, high in window.T]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    with np.errstate(all="ignore"):  # a grid has corners and zeros, which runs seldom meet
        return evaluate(problem.objective, points) - problem.minimum


def _map(
    problem: Problem, window: Array, epsilon: float, side: int, fine: int
) -> tuple[dict[str, Any], float]:
    """Give a window's map, and the share of it that B fills.

    A map has heights, with -1 where there is no value, and the grid points at which B begins or
    ends. In the plane a height is a rank, so that contours enclose equal areas at any scale of f.
    """
    n = window.shape[1]
    gaps = _gaps(problem, window, side)
    inside = (gaps if fine == side else _gaps(problem, window, fine)) <= epsilon
    finite = np.isfinite(gaps)
    known = np.sort(gaps[finite]) if finite.any() else np.zeros(1)
    if n == 1:
        shares = (gaps[finite] / 2 - known[0] / 2) / (known[-1] / 2 - known[0] / 2 or 1.0)
    else:
        shares = np.searchsorted(known, gaps[finite]) / len(known)
    heights = np.full(len(gaps), -1)
    heights[finite] = np.rint(shares * _HEIGHTS[n])
    plain = {
        "box": window.T.tolist(),
        "side": side,
        "heights": pack(heights),
        "top": _HEIGHTS[n],
        "range": [rounded(gap, 4) for gap in known[[0, -1]].clip(-1e300, 1e300)],
        "fine": fine,
        "inside": pack(np.flatnonzero(np.diff(inside, prepend=False, append=False))),
    }
    return plain, float(inside.mean())


def _close_up(problem: Problem, centre: Array, ball: StoredBall | None, epsilon: float) -> Array:
    """Choose a window about the centre: one with all of B in it, if B can still be made out."""
    box = problem.box
    radius = ball.radius if ball else 0.0
    whole = np.abs(enclosing_box(problem, epsilon) - centre).max()
    reach = _LEAST_RADII * radius
    if whole <= _MOST_RADII * radius:
        reach = max(reach, 1.05 * whole)
    half = float(f"{reach:.2g}") or (box[1] - box[0]) / 20
    return np.asarray(np.clip([centre - half, centre + half], *box))


def survey(
    problem: Problem, info: StoredCase, level: int, epsilon: float, most: float
) -> Landscape | None:
    """Map a problem in at most so many evaluations. Give None if they are too few."""
    box = problem.box
    n = info.dimension
    side = _SIDE[n]
    fine = (side - 1) * _FINER + 1
    if most < 2 * (side**n + fine**n):
        side = fine = min(side, int(most / 2) if n == 1 else math.isqrt(int(most / 2)))
    if side < _LEAST_SIDE:
        return None
    best = info.lowest_value.point if problem.minimizer is None else problem.minimizer
    centre = floats(best)[problem.free] if len(best) else box.mean(axis=0)
    whole, share = _map(problem, box, epsilon, side, fine)
    windows = [box]
    maps = [whole]
    near = _close_up(problem, centre, info.sets[level].ball, epsilon)
    widths = near[1] - near[0]
    if share < _VISIBLE[n] and (widths > 0).all() and (widths < (box[1] - box[0]) / 2).any():
        windows.append(near)
        maps.append(_map(problem, near, epsilon, side, fine)[0])
    knots = np.sort(np.concatenate(windows), axis=0)
    aim = "target" if info.target else "f*"
    plain = {
        "axes": (np.flatnonzero(problem.free) + 1).tolist(),
        "centre": centre.tolist(),
        "known": problem.minimizer is not None,
        "epsilon": epsilon,
        "gap": f"{aim} − f" if info.maximize else f"f − {aim}",
        "maps": maps,
        "knots": np.stack([_warp(knots, windows).round(3).T, knots.T], axis=1).tolist(),
    }
    return Landscape(windows, plain)
