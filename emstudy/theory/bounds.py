"""Lower bounds on the one-step probability, as base-10 logarithms, since they underflow.

Each takes the box as two rows, and a ball that lies inside both it and the optimal set.
"""

import math
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array

_LN10 = math.log(10)


class Ball(NamedTuple):
    """A ball inside the epsilon-optimal set.

    It is ``estimated`` where no inequality proves that. Its radius is then an upper limit on the
    one that a proof about the same minimiser could give, and supports no lower bound.
    """

    centre: Array
    radius: float
    estimated: bool


def _log_box_volume(box: Array) -> float:
    return float(np.log(box[1] - box[0]).sum())


def _log_ball_volume(n: int, radius: float) -> float:
    return n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1) + n * math.log(radius)


def log10_rho_paper(box: Array, radius: float, nu: float) -> float:
    """Equation (48): what Lemma 1 claims for the modified method. It rises with the radius."""
    n = box.shape[1]
    diagonal = math.hypot(*(box[1] - box[0]))
    delta = radius * math.sqrt(2 * n / (2 * n + 1))
    log_alpha = math.log(diagonal)  # (27)
    log_beta = -2 * n - log_alpha  # (30)
    log_side = (
        math.log(2) + log_beta + 2 * (math.log(delta) - math.log(math.hypot(diagonal, delta)))
    )
    kappa1 = n * math.log(min(nu, 1 - nu))  # (20)
    kappa2 = n * log_side - _log_box_volume(box)  # (40), (42)
    kappa3 = math.log(2 * radius / math.sqrt(2 * n + 1)) - log_alpha  # (45), (47)
    return (kappa1 + kappa2 + kappa3) / _LN10


def log10_rho_gaussian(box: Array, ball: Ball, sigma: float) -> float:
    """Bound the chance that the normal step alone lands in the ball, from anywhere."""
    width = box[1] - box[0]
    farthest = np.maximum(ball.centre - box[0], box[1] - ball.centre) + ball.radius
    log_density = -0.5 * (farthest / width / sigma) ** 2 - math.log(sigma * math.sqrt(2 * math.pi))
    log_share = _log_ball_volume(box.shape[1], ball.radius) - _log_box_volume(box)
    return (log_share + float(log_density.sum())) / _LN10


def log10_rho_random(box: Array, radius: float, population: int) -> float:
    """Give the chance that one of m - 1 uniform points lands in the ball."""
    log_share = _log_ball_volume(box.shape[1], radius) - _log_box_volume(box)
    if log_share < -700:
        return (log_share + math.log(population - 1)) / _LN10
    return math.log10(any_of(population - 1, math.exp(log_share)))


def any_of(trials: float, probability: float) -> float:
    """Give the chance of at least one success in independent trials."""
    return 1.0 if probability >= 1 else -math.expm1(trials * math.log1p(-probability))
