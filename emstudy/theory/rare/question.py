"""What is to be estimated, how that is cut into pieces, and what they cost."""

import math
from dataclasses import dataclass, replace

from emstudy.engine.method import Method, Start
from emstudy.problems.problem import Problem
from emstudy.simd.lanes import WIDTH
from emstudy.theory.rare.descent import Size

REPEATS = 10  # the fewest
PILOT = 0.25  # the pilot's size, and the runs whose landings are counted, over the descent's

_PARTICLES = 1280  # at an effort of 1
_FEWEST_PARTICLES = 64  # at any effort
_RUN_ITERATIONS = 200_000  # of the runs from the start, at an effort of 1
_FEWEST_RUNS = 32
_LONGEST = 12.0  # seconds for a piece, beyond which effort buys more pieces
_MOVES = {"modified": (16, 3), "original": (16, 3), "gaussian": (12, 8), "random": (12,)}
_USUAL_LEVELS = 18
_BLIND_ITERATIONS = 15
_PYTHON_CALL = 3e-6  # seconds


@dataclass(frozen=True)
class Question:
    """P(T <= iterations) is wanted for ``epsilon``. Callers validate the fields."""

    problem: Problem
    method: Method
    start: Start
    epsilon: float
    iterations: int
    seed: int
    effort: float = 1.0
    copies: float = 1.0  # the hit may come in any of so many independent runs


def shortened(question: Question) -> Question:
    """Pose blind search as many short runs, since its points are independent."""
    method = question.method
    m = question.method.population
    copies = (m + question.iterations * (m - 1)) / (2 + _BLIND_ITERATIONS)
    if method.name != "random" or method.local or question.start.chosen or copies <= 1:
        return question
    pair = replace(method, population=2)
    return replace(question, method=pair, iterations=_BLIND_ITERATIONS, copies=copies)


def _iteration_seconds(question: Question) -> float:
    """Guess the time of one iteration of one run, on a built-in problem."""
    method = question.method
    n = question.problem.box.shape[1]
    m = method.population
    pairs = 0 if method.name == "random" else m * m * (n + 2)
    return 0.17e-9 * pairs + 6e-9 * n * method.dearest_iteration(n) + 1e-6


def _iterations(question: Question, size: Size) -> float:
    """Guess the iterations of a piece. With Local most particles must run on at every level."""
    window = len(size.moves)
    shaking = sum((count + 1) * (window - place) for place, count in enumerate(size.moves))
    running = (10 if question.method.local else 2.5) * size.runs * question.iterations
    return (1 + PILOT) * (running + _USUAL_LEVELS * shaking * size.particles)


def _size_at(question: Question, effort: float) -> Size:
    particles = WIDTH * math.ceil(max(_FEWEST_PARTICLES, effort * _PARTICLES) / WIDTH)
    runs = max(_FEWEST_RUNS, effort * _RUN_ITERATIONS / max(question.iterations, 1))
    runs = WIDTH * math.ceil(min(runs, particles) / WIDTH)
    return Size(runs, particles, _MOVES[question.method.name])


def _piece_effort(question: Question) -> float:
    usual = _iterations(question, _size_at(question, 1.0)) * _iteration_seconds(question)
    return min(question.effort, _LONGEST / usual)


def size(question: Question) -> Size:
    """Give the size of each piece's descent."""
    return _size_at(question, _piece_effort(question))


def repeats(question: Question) -> int:
    """Count the pieces."""
    share = size(question).particles / _size_at(question, question.effort).particles
    return round(REPEATS / share)


def seconds(question: Question) -> float:
    """Guess the CPU time of all the pieces. It grows with the logarithm of the unknown answer."""
    each = _iteration_seconds(question)
    if not question.problem.portable:
        each += _PYTHON_CALL * question.method.dearest_iteration(question.problem.box.shape[1])
    return repeats(question) * _iterations(question, size(question)) * each
