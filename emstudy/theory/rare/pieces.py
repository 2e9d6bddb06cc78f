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
    epsilon, full = float(question.epsilon), size(question)
    course = Course(question.problem, question.method, question.start, question.iterations, epsilon)
    key = *_STREAM, int(np.float64(epsilon).view(np.uint64)), repeat
    first, second, third = (
        np.random.Generator(bit_generator(question.seed, *key, use)) for use in range(3)
    )
    small = full._replace(runs=_fewer(full.runs, 16), particles=_fewer(full.particles, 48))
    stages = pilot(course, small, first)
    found = descend(course, full, stages, second) if stages else Descent(0.0, 0.0)
    # Local aims its steps by the values, so its landings are far from even.
    checked = stages and not question.method.local
    return {
        "splitting": found.estimate,
        "ancestors": found.ancestors,
        "landings": by_landings(course, small.runs, full.particles, third) if checked else None,
        "copies": question.copies,
        "levels": len(stages),
        "evaluations": course.evaluations,
    }
