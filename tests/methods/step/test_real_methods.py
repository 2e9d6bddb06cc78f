"""What the report says of steps with a schedule, a changing population, or the wrong sign."""

import numpy as np
import pytest

import emstudy
from tests.helpers import study


def tried(x, objective, bounds, rng, width):
    y = np.clip(x + width * rng.normal(size=x.shape), *bounds.T)
    return y, objective(y)


def descend(x, f, objective, bounds, rng, state):
    y, g = tried(x, objective, bounds, rng, 0.3)
    return np.where((g < f)[:, None], y, x), np.minimum(f, g)


def climb(x, f, objective, bounds, rng, state):
    y, g = tried(x, objective, bounds, rng, 0.3)
    return np.where((g > f)[:, None], y, x), np.maximum(f, g)


def cool(x, f, objective, bounds, rng, state):
    y, g = tried(x, objective, bounds, rng, 1 - objective.progress)
    return np.where((g < f)[:, None], y, x), np.minimum(f, g)


def shrink(x, f, objective, bounds, rng, state):
    x, f = descend(x, f, objective, bounds, rng, state)
    kept = np.argsort(f)[: max(1, len(f) - 1)]
    return x[kept], f[kept]


def reported(tmp_path, step, population=5, **keys):
    keys = {"runs": 4, "iterations": 12, "epsilon": 1e-6} | keys
    keys["method"] = {"step": step, "population": population}
    results = emstudy.run_study(study(**keys), tmp_path, jobs=1)
    return results, " ".join((tmp_path / "README.md").read_text().split())


@pytest.mark.parametrize("step", [descend, climb])
def test_the_sign_is_named_only_where_a_step_climbs(tmp_path, no_figures, step):
    problem = {"formula": "10 - sum((x - 1)^2)", "dimension": 2, "bounds": [-5, 5]}
    _, text = reported(tmp_path, step, problem=problem | {"maximize": True, "maximum": 10})
    assert ("The likely cause is the sign" in text) == (step is climb)


@pytest.mark.parametrize("step", [descend, cool])
def test_a_schedule_breaks_time_homogeneity(tmp_path, no_figures, step):
    results, text = reported(tmp_path, step)
    counts = [n.value for key, n in results.numbers.items() if key.endswith("/scheduled")]
    assert counts == ([4] if step is cool else [])
    assert ("not time-homogeneous" in text) == (step is cool)


@pytest.mark.parametrize("n", [2, 10])
def test_a_shrinking_population_loses_its_affine_rank_with_n_points(tmp_path, no_figures, n):
    problem = {"name": "sphere", "dimension": n}
    results, _ = reported(tmp_path, shrink, population=n + 5, iterations=8, problem=problem)
    (info,) = results.infos.values()
    assert tuple(info.first_flat) == (0, 5)
    assert set(results.runs["affine_rank_deficient"]) == {4}
    path = results.replay(run=1)
    sizes = np.isfinite(path.values).sum(axis=1)
    assert sizes.tolist() == [max(1, n + 5 - k) for k in range(9)]
    assert np.array_equal(path.problem(path.best_points), np.nanmin(path.values, axis=1))
