"""The runs that are recorded for the page's player."""

import itertools
import json
import string
import sys

import numpy as np
import pytest

from emstudy.running.playback.packing import pack
from emstudy.running.playback.recordings import flatness
from tests.helpers import run

pytestmark = pytest.mark.usefixtures("no_figures")
DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
BOX = {"bounds": [[-1, 1], [-1, 1]], "minimum": 0}


def unpack(text):
    steps, bits = [], ""
    for digit in map(DIGITS.index, text):
        bits = f"{digit % 32:05b}{bits}"
        if digit < 32:
            steps.append(int(bits[:-1], 2) * (-1) ** int(bits[-1]))
            bits = ""
    return np.cumsum(steps, dtype=int)


def test_numbers_are_packed_as_in_source_maps():
    assert pack(np.cumsum([0, 1, -1, 15, 16, 123, 123456789])) == "ACDegB2HqxmvrH"


@pytest.mark.parametrize("thickness", [1, 1e-3, 1e-12])
def test_flatness_is_the_ratio_of_singular_values(thickness):
    points = np.random.default_rng(1).normal(size=(7, 2)) * [1, thickness] @ [[3, 4], [-4, 3]]
    large, small = np.linalg.svd(points - points[2], compute_uv=False)
    assert flatness(points, points[2]) == pytest.approx(small / large, rel=1e-3)


def test_recorded_runs_are_typical_and_are_the_stored_ones(small):
    playback = small.playback
    assert len(json.dumps(playback, separators=(",", ":"))) <= 40_000
    assert {"hit", "stalled"} == {each["kind"] for each in playback["runs"]}
    for each in playback["runs"]:
        rows = small.runs[small.runs["case"] == each["case"]].set_index("run")
        own = rows.loc[each["run"]]
        assert (each["hit"], each["frames"][-1]) == (own["hit"], own["iteration"])
        if each["hit"]:
            times = rows["iteration"][rows["hit"] & (rows["iteration"] > 0)]
            assert each["end"] == times.quantile(0.5, interpolation="lower")
        true = small.replay(each["case"], each["run"]).points[each["frames"]]
        steps = unpack(each["points"]).reshape(2, 6, -1)
        for axis, knots in enumerate(playback["landscapes"][each["landscape"]]["knots"]):
            assert np.interp(steps[axis].T, *knots) == pytest.approx(true[..., axis], abs=1.6)
        assert min(each["flatness"]) >= 0.99 * own["affine_flatness"]
        if len(each["frames"]) == each["end"] + 1:
            assert min(each["flatness"]) == pytest.approx(own["affine_flatness"], rel=0.01)


def test_a_close_up_marks_the_set(tmp_path):
    problem = {"name": "sphere", "bounds": [[-5, 5], [0, 0], [-1, 7]]}
    (land,) = run(tmp_path, problem=problem, epsilon=0.01).playback["landscapes"]
    near = land["maps"][1]
    x, y = np.meshgrid(*(np.linspace(*side, near["fine"]) for side in near["box"]))
    inside = np.searchsorted(unpack(near["inside"]), np.arange(x.size), side="right") % 2
    assert land["axes"] == [1, 3]
    assert (inside == (x * x + y * y <= 0.01).ravel()).all()
    assert inside.sum() > 50


def test_a_start_on_a_line_comes_first_and_stays_flat(tmp_path):
    line = {"name": "griewank", "label": "line", "start_bounds": [[-600, 600], [300, 300]]}
    results = run(tmp_path, problem=["sphere", line], rho_state=True, runs=8, start_samples=1000)
    first = results.playback["runs"][0]
    assert (first["kind"], first["hits"], set(first["flatness"])) == ("counterexample", 0, {0})


def test_a_users_function_is_spared_and_may_return_anything(tmp_path):
    calls = itertools.count()

    def penalised(x):
        next(calls)
        return sys.float_info.max if x[0] > 0.8 else np.nan if x[1] > 0.8 else x @ x

    keys = {"problem": {"objective": penalised, **BOX}, "epsilon": 1e-3, "runs": 60}
    run(**keys)
    without = next(calls)
    results = run(tmp_path, **keys)
    assert results.playback["runs"]
    assert next(calls) - 2 * without <= 0.2 * results.runs["evaluations"].sum()


@pytest.mark.parametrize("fault", ["noise", "corner"])
def test_a_function_that_cannot_be_played_does_not_stop_the_study(tmp_path, fault):
    noise = np.random.default_rng(0)

    def objective(x):
        if fault == "corner" and (x == [1, -1]).all():
            raise ValueError("not here")
        return x @ x + (fault == "noise") * noise.random()

    results = run(tmp_path, problem={"objective": objective, **BOX}, epsilon=1e-4, runs=60)
    assert len(results.runs) == 60
    assert results.playback == {}
