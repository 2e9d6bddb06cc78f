"""The compiled `pso` and `de` against the same methods in NumPy."""

import numpy as np
import pytest

from emstudy import transition_probability
from emstudy.errors import RunError
from emstudy.methods.step.textbook import _three_lowest
from emstudy.simd.lanes import allocate
from tests.helpers import case
from tests.methods.step import numpy_textbook

# The second of each method often leaves the box.
METHODS = [
    ("pso", {}),
    ("pso", {"inertia": -2, "cognitive": 0, "social": 4}),
    ("de", {}),
    ("de", {"weight": 2, "crossover": 0}),
]


@pytest.mark.parametrize(("n", "m"), [(1, 4), (3, 9), (10, 21)])
@pytest.mark.parametrize(("name", "options"), METHODS)
def test_they_make_the_same_populations(name, options, n, m):
    problem = {"name": "rastrigin", "bounds": [[-1 - k, 2 * k] for k in range(n)]}
    common = {"population": m, "options": options}
    in_numpy = {"step": getattr(numpy_textbook, name), "batch": True}
    watched = []
    for method in ({"name": name}, in_numpy):
        made = case(problem=problem, method=method | common, iterations=40, epsilon=0.5)
        watched.append(made.optimizer.watch(range(11)))
    (visits, records), (expected_visits, expected_records) = watched
    assert np.array_equal(records, expected_records)
    for visit, expected in zip(visits, expected_visits, strict=True):
        assert visit.points.tobytes() == expected.points.tobytes()


def test_of_equal_keys_the_earlier_wins():
    keys = np.random.default_rng(1).integers(4, size=(203, 6)).astype(float)
    found = np.empty((203, 3), np.int64)
    _three_lowest(keys, allocate(6), found)
    assert np.array_equal(found, keys.argsort(axis=1, kind="stable")[:, :3])


def chance(position, velocity):
    state = {"position": position, "velocity": velocity}
    keys = {"method": "pso", "state": state, "samples": 200, "rng": 1}
    return transition_probability("sphere", [[2.0], [3.0]], 1, **keys).estimate


def test_a_swarm_takes_a_state_of_any_type_that_broadcasts():
    full = np.full((2, 1), -1.0)
    expected = chance(full, full.copy())
    assert 0 < expected < 1
    assert chance(full, full) == expected
    assert chance(full.astype(int), -1) == expected


def test_a_swarm_refuses_a_state_that_does_not_fit():
    with pytest.raises(RunError, match="could not broadcast"):
        chance(np.zeros((3, 1)), 0.0)
    with pytest.raises(RunError, match="NaN in point 0"):
        chance(np.zeros((2, 1)), np.nan)
