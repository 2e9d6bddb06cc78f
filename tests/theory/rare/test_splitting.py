"""Rare probabilities against exact laws, counts and the engine's own runs."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import emstudy
from emstudy.engine.method import METHODS, Start
from emstudy.simd.lanes import allocate
from emstudy.simd.streams import bit_generator
from emstudy.theory.rare.descent import Size, descend, pilot
from emstudy.theory.rare.landings import volume_ratio
from emstudy.theory.rare.pieces import measure
from emstudy.theory.rare.populations import Course, Flock, pack
from emstudy.theory.rare.question import repeats, seconds, shortened, size
from emstudy.theory.rare.verdict import judge
from tests.benchmarks.rare import blind_law, count, estimate, search, setting
from tests.helpers import RISK, covers


def course(case):
    return Course(case.problem, case.method, case.start, case.iterations, case.epsilon)


def agrees(values, truth, variance=0.0):
    """Student's test of a mean, against an answer that may have a variance of its own."""
    error = math.sqrt(np.var(values, ddof=1) / len(values) + variance)
    assert error < truth / 8, "too noisy to tell"
    return abs(np.mean(values) - truth) < stats.t.isf(RISK / 2, len(values) - 1) * error


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_given_a_runs_draws_a_flock_makes_that_run(method, local):
    case = setting("rastrigin", 3, method, 1e-300, 6, population=7, local=local)
    runs, way = search(case, 11), course(case)
    streams = [np.random.Generator(bit_generator(case.seed, run)) for run in range(11)]
    flock = Flock(way, way.first_points(np.array([each.random((7, 3)) for each in streams])))
    for iteration, _ in enumerate(runs):
        if iteration:
            flock.step(
                pack(np.array([each.random(way.draws) for each in streams])), np.full(11, True)
            )
        for run, (x, f) in enumerate(zip(*flock.rows(), strict=True)):
            assert (x.tolist(), f.tolist()) == tuple(a.tolist() for a in runs.population(run))
    assert iteration == 6


@pytest.mark.parametrize("method", METHODS)
def test_a_population_that_is_not_moving_stays(method):
    way, rng = course(setting("sphere", 2, method, 1e-9, local=True)), np.random.default_rng(0)
    flock = Flock(way, way.first_points(rng.random((9, 30, 2))))
    (before, _), moving, draws = flock.rows(), np.arange(9) % 2 == 0, allocate(2, way.draws)
    draws[:] = rng.random(draws.shape)
    flock.step(draws, moving)
    assert (flock.rows()[0] != before).any(axis=(1, 2)).tolist() == moving.tolist()


@pytest.mark.parametrize(
    "case",
    [
        setting("sphere", 3, "modified", 1e-2, 12, population=8),
        setting("griewank", 3, "original", 0.3, 12, population=8),
        setting("rastrigin", 2, "gaussian", 0.2, 12, population=8),
        setting("sphere", 2, "modified", 5e-4, 6, population=4, local=True, local_iterations=3),
        setting("himmelblau", 2, "modified", 0.1, 1, population=5),
    ],
    ids=["sphere", "griewank", "rastrigin", "local", "four-wells"],
)
def test_splitting_agrees_with_counting(case):
    rng, work, runs = np.random.default_rng(1), Size(256, 256, (3, 2)), 60_000
    stages = pilot(course(case), work, rng)
    assert len(stages) >= 3
    values = [descend(course(case), work, stages, rng).estimate for _ in range(30)]
    counted = count(case, runs) / runs
    assert agrees(values, counted, counted / runs)


def test_both_routes_find_the_law_of_random_search_near_1e_13():
    case = setting("sphere", 3, "random", 1e-8, 10, 0.3, population=4)
    (verdict, pieces), exact = estimate(case), blind_law(case)
    assert 1e-13 < exact < 2e-13
    assert exact / 3 < verdict.estimate < 3 * exact
    assert exact / 3 < np.mean([piece["landings"] for piece in pieces]) < 3 * exact


def test_the_limits_cover_a_known_law():
    case = setting("sphere", 2, "random", 1e-2, 3, 0.05, population=3)
    verdicts, exact = [estimate(replace(case, seed=seed))[0] for seed in range(12)], blind_law(case)
    assert covers([each.low <= exact for each in verdicts], 0.975)
    upper = [each.high >= exact for each in verdicts if each.high]
    assert len(upper) >= 6
    assert covers(upper, 0.975)


def test_the_ratio_of_volumes_is_that_of_balls():
    sphere = replace(emstudy.get_problem("sphere", 4), minimizer=None)  # the score is f / epsilon
    way, rng = course(setting(sphere, 4, "random", 0.01)), np.random.default_rng(2)
    assert agrees([volume_ratio(way, 50.0, 400, rng) for _ in range(12)], 1 / 50**2)


def test_a_set_that_cannot_be_reached_gets_no_estimate():
    """No force has a component out of the line that these points start on."""
    case = setting("sphere", 2, "original", 0.5, 5, 0.05, population=3)
    line = Start(case.start.box, np.array([[-2.0, 1.0], [0.5, 1.0], [3.0, 1.0]]))
    piece = measure(replace(case, start=line), 0)
    assert judge([piece] * 10) == (None, 0.0, None, "10 of the 10 repeats did not reach the set.")


def test_a_python_objective_gives_the_pieces_of_the_same_built_in_one():
    built_in = replace(emstudy.get_problem("sphere", 2), minimizer=None)
    own = emstudy.Problem.from_function(lambda x: x[0] * x[0] + x[1] * x[1], built_in.bounds, 0)
    first, second = (
        setting(p, 2, "modified", 1e-2, 4, 0.05, population=4) for p in (built_in, own)
    )
    assert measure(first, 3) == measure(second, 3)
    assert measure(second, 3)["splitting"] > 0
    assert seconds(second) > seconds(first)


def test_a_fixed_coordinate_changes_nothing():
    plane = emstudy.get_problem("sphere", 2)
    held = emstudy.get_problem("sphere", bounds=[(-5.12, 5.12), (0, 0), (-5.12, 5.12)])
    first, second = (setting(p, 2, "modified", 1e-3, 4, 0.05, population=4) for p in (plane, held))
    assert measure(first, 0) == measure(second, 0)


def test_a_piece_depends_on_its_seed_and_repeat():
    case = setting("sphere", 2, "gaussian", 1e-3, 4, 0.05, population=4)
    piece = measure(case, 2)
    assert json.loads(json.dumps(measure(case, 2))) == piece
    assert measure(case, 1) != piece != measure(replace(case, seed=2), 2)


def test_only_blind_search_from_a_uniform_start_is_shortened():
    case = setting("sphere", 2, "random", 1e-3, effort=0.3)
    verdict, exact = estimate(shortened(case))[0], blind_law(case)
    assert 0.5 < exact < 0.7  # where the copies' chances do not simply add
    assert verdict.low < exact < verdict.high < 1
    assert verdict.estimate == pytest.approx(exact, rel=0.4)
    for other in (
        replace(case, start=replace(case.start, chosen=True)),
        setting("sphere", 2, "random", 1e-3, local=True),
        setting("sphere", 2, "original", 1e-3),
    ):
        assert shortened(other) is other


def test_a_great_effort_buys_more_pieces_of_a_bounded_length():
    usual = setting("griewank", 10, "modified", 0.1)
    great = replace(usual, effort=50.0)
    assert seconds(great) / repeats(great) < 20
    particles = [repeats(each) * size(each).particles for each in (usual, great)]
    assert particles[1] / particles[0] == pytest.approx(50, rel=0.02)
