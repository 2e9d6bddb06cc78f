"""Repeating one iteration of a step from one state, to measure its one-step probability."""

import numpy as np

from emstudy.errors import RunError
from emstudy.methods.base import Setting, Visit
from emstudy.methods.isolation import own_randomness
from emstudy.methods.step.checked_call import Step
from emstudy.methods.step.run_axis import select_runs
from emstudy.methods.step.saved_state import SavedState


def count_hits(step: Step, setting: Setting, visit: Visit, times: int, at_once: int) -> list[int]:
    """Count, for each of the setting's ε, the repeats that evaluate a point of its set.

    The repeats are made in rounds of ``at_once``. Each row of a round has a stream of the
    setting's seed, which goes on from one round to the next.
    """
    size = min(at_once, times)
    memory = visit.memory or SavedState({})
    rng = step.generator(setting.seed, range(size))
    objective = step.objective(setting, size, None)
    objective.spent_earlier = memory.evaluations or len(visit.points)
    meter = objective.meter
    meter.iteration = visit.iteration + 1
    copies = np.zeros(size, np.int64)
    x = visit.points[None][copies]
    f = visit.values[None][copies]
    reached = np.zeros(len(setting.epsilon) + 1, np.int64)  # repeats, by how many sets they hit

    def repeat() -> None:
        for done in range(0, times, size):
            meter.reset()
            state = memory.restore(objective, rng)
            if step.batched:
                state = select_runs(state, copies, 1)
            step.call(x, f, objective, rng, state)
            counted = meter.tally["reached"][: times - done]
            reached[:] += np.bincount(counted, minlength=reached.size)

    try:
        with own_randomness(setting.seed, 0):
            objective.run(repeat)
    except RunError as error:
        where = ""
        if visit.run >= 0:
            where = f"run {visit.run}, a repeat of iteration {visit.iteration + 1}: "
        raise type(error)(f"{where}{error}") from error.__cause__
    finally:
        meter.done = True
    if objective.uneven:
        return count_hits(step, setting, visit, times, 1)
    return [int(reached[level + 1 :].sum()) for level in range(len(setting.epsilon))]
