"""One piece of work: an estimate by each route, independent of all others."""

import math
from typing import Any

import numpy as np

from emstudy.simd.lanes import WIDTH
from emstudy.simd.streams import bit_generator
from emstudy.theory.rare.descent import Descent, descend, pilot
from emstudy.theory.rare.landings import by_landings
from emstudy.theory.rare.populations import Course
from emstudy.theory.rare.question import PILOT, Question, size

_STREAM = 0, 15


def _fewer(count: int, fewest: int) -> int:
    return max(fewest, WIDTH * math.ceil(PILOT * count / WIDTH))


def measure(question: Question, repeat: int) -> dict[str, Any]:
    """Do one of the ``repeats(question)`` pieces."""
    epsilon = float(question.epsilon)
    full = size(question)
    course = Course(question.problem, question.method, question.start, question.iterations, epsilon)
    epsilon_bits = int(np.float64(epsilon).view(np.uint64))

    def generator(use: int) -> np.random.Generator:
        source = bit_generator(question.seed, *_STREAM, epsilon_bits, repeat, use)
        return np.random.Generator(source)

    small = full._replace(runs=_fewer(full.runs, 16), particles=_fewer(full.particles, 48))
    stages = pilot(course, small, generator(0))
    found = Descent(0.0, 0.0)
    if stages:
        found = descend(course, full, stages, generator(1))
    landings = None
    # Local aims its steps by the values, so its landings are far from even.
    if stages and not question.method.local:
        landings = by_landings(course, small.runs, full.particles, generator(2))
    return {
        "splitting": found.estimate,
        "ancestors": found.ancestors,
        "landings": landings,
        "copies": question.copies,
        "levels": len(stages),
        "evaluations": course.evaluations,
    }
