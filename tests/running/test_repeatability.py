import numpy as np

from tests.helpers import run


def jitter(x, f, objective, bounds, rng, state, seeded=True):
    if not state:
        state["own"] = np.random.default_rng(rng.integers(2**31) if seeded else None)
    x = state["own"].uniform(*bounds.T, x.shape)
    return x, objective(x)


def warnings(seeded):
    method = {"step": jitter, "population": 20, "options": {"seeded": seeded}}
    return run(method=method, runs=2, iterations=10, epsilon=1e-9).document.warnings


def test_a_method_with_an_unseeded_generator_gets_a_warning():
    (warning,) = warnings(seeded=False)
    assert "two runs from one seed differed" in warning
    assert not warnings(seeded=True)
