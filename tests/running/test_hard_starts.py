"""The search for hard starts: what it finds, that it invents nothing, and its checks."""

import hashlib
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emstudy
from emstudy.analysis.hard_starts import HardStart
from emstudy.running import hunt
from emstudy.running.pilot import Timing
from emstudy.running.planning import _time_of_hard_starts
from emstudy.stats.intervals import proportion
from tests.helpers import Z, case, covers, run, study

pytestmark = pytest.mark.usefixtures("no_figures")
PINNED = Path(__file__).parent / "pinned"
# Never change this: people cite the starts and their runs.
DIGEST = json.loads((PINNED / "hard-starts.json").read_text())["hard_starts"]
SAME = {"iterations": 40, "epsilon": 0.5}  # as in the pinned study
MAXIMUM = {"maximize": True, "maximum": 0}
DISC = {"name": "sphere", "dimension": 2, "bounds": [-1, 1]}


def digest_of(results):
    found = [case["hard_starts"] for case in results.manifest["cases"]]
    return hashlib.sha256(json.dumps(found, sort_keys=True).encode()).hexdigest()


def search(**keys):
    """One search alone, without a study around it."""
    (only,) = hunt.hunts(case(**keys), 40, [])
    return only._find()


@pytest.fixture(scope="module")
def pinned(tmp_path_factory):
    out = tmp_path_factory.mktemp("hard") / "pinned"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("emstudy.report.build.figure_files", lambda *_, **__: {})
        return emstudy.run_study(PINNED / "hard-starts.toml", out, jobs=1)


def test_a_seed_keeps_its_hard_starts_on_any_workers(pinned):
    assert digest_of(pinned) == DIGEST
    assert digest_of(emstudy.run_study(PINNED / "hard-starts.toml", jobs=2, chunk_size=7)) == DIGEST


def test_the_search_changes_no_run(pinned):
    plain = emstudy.run_study(pinned.source.with_keys(hard_starts=False), jobs=1)
    assert plain.digest == pinned.digest
    assert "hard_starts" not in plain.manifest["cases"][0]
    with pytest.raises(emstudy.InputError, match="Put `hard_starts = true`"):
        _ = plain.hard_starts


def test_starts_lie_outside_the_set_and_have_the_rank_that_they_claim(pinned):
    problem = emstudy.get_problem("rastrigin")
    assert len(pinned.hard_starts) == 6
    for row in pinned.hard_starts.itertuples():
        points = np.array(row.points)
        assert problem(points).min() > row.epsilon
        assert np.linalg.matrix_rank(points) == 2
        assert np.linalg.matrix_rank(points - points[0]) == (2 if row.full_rank else 1)


def test_de_is_caught_in_a_well_and_the_report_says_so(pinned):
    numbers = pinned.numbers
    assert numbers["hard-starts/rastrigin/de/0.5/success"].low > 0.5
    assert numbers["hard-starts/rastrigin/de/0.5/worst-success"].value == 0
    assert numbers["hard-starts/rastrigin/modified/0.5/flat-success"].value == 0
    # With no hit in R runs, the lower limit of P(T > N) is tail^(1/R). Two starts share 2.5%.
    limit = numbers["hard-starts/rastrigin/de/0.5/rho-star"]
    assert (limit.relation, limit.value) == ("≤", pytest.approx(1 - 0.0125 ** (1 / 100 / 40)))
    (said,) = [text for text in pinned.findings if "hard starts" in text]
    assert said == pinned.document.answer[-1]
    assert "de never hit from a cluster at (" in said
    assert "0 of 100 runs" in said
    assert "converge" not in said
    played = [each["case"] for each in pinned.playback["runs"] if each["kind"] == "hard"]
    assert played == ["rastrigin / de"]


def test_a_witness_can_be_pasted_and_replayed(pinned):
    row = pinned.hard_starts.iloc[0]
    witness = pinned.infos[row.case].hard_starts[0].worst
    problem = {"name": "rastrigin", "start": row.points}
    again = run(problem=problem, method="modified", seed=witness.seed, **SAME, runs=int(row.runs))
    assert list(again.runs["iteration"].where(again.runs["hit"], -1)) == witness.times
    trajectory = emstudy.load_results(pinned.directory).replay("modified", 3, start="worst")
    assert trajectory.points[0].tolist() == row.points
    assert (trajectory.points == again.replay(run=3).points).all()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"start": "wrost"}, "Did you mean 'worst'"),
        ({"start": "flat", "epsilon": 3}, "one of: 0.5"),
        ({"start": "flat", "run": 50}, "numbered 0 to 49"),
        ({"epsilon": 0.5}, "needs `start`"),
    ],
)
def test_replay_refuses_a_start_that_is_not_there(pinned, arguments, complaint):
    with pytest.raises(emstudy.InputError, match=complaint):
        pinned.replay("modified", **arguments)


def test_only_missing_searches_are_made_again(pinned, tmp_path):
    folder = shutil.copytree(pinned.directory, tmp_path / "copy")
    sorted(folder.rglob("hard-*.npz"))[0].write_bytes(b"damaged")
    seen = []
    again = emstudy.run_study(PINNED / "hard-starts.toml", folder, jobs=1, progress=seen.append)
    assert (seen[-1].total, seen[-1].reused, seen[-1].computed) == (3, 2, 1)
    assert digest_of(again) == DIGEST


def test_verify_finds_a_changed_witness(pinned, tmp_path):
    assert emstudy.verify(pinned.directory, jobs=1) == []
    folder = shutil.copytree(pinned.directory, tmp_path / "copy")
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    manifest["cases"][0]["hard_starts"][0]["flat"]["points"][0][0] += 1e-9
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    (fault,) = emstudy.verify(folder, sample=2, jobs=1)
    assert fault == "case rastrigin / modified: the hard starts at ε = 0.5 differ."


def test_no_weakness_is_invented_for_random_search(monkeypatch):
    monkeypatch.setattr("emstudy.theory.hard_starts.search.MOST_CLUSTERS", 10)
    monkeypatch.setattr("emstudy.theory.hard_starts.search._MOST_VARIATIONS", 5)
    monkeypatch.setattr("emstudy.theory.hard_starts.minima._descend", no_descent)
    step = 1 - (1 - math.pi * 0.04 / 4) ** 3
    exact = 1 - (1 - step) ** 6
    method = {"name": "random", "population": 4}
    witnesses = []
    for seed in range(60):
        found = search(problem=DISC, method=method, epsilon=0.04, iterations=6, seed=seed)
        witnesses.append(found.worst)
    intervals = [proportion(each.hits, each.runs) for each in witnesses]
    assert covers([each.low <= exact <= each.high for each in intervals])
    pooled = proportion(sum(w.hits for w in witnesses), sum(w.runs for w in witnesses))
    assert abs(pooled.estimate - exact) < Z * math.sqrt(exact * (1 - exact) / 6000)
    limits = [HardStart(None, "worst", each).rho_limit(0.025) for each in witnesses]
    assert covers([step <= limit for limit in limits], 0.975)


def no_descent(problem, rng):
    return np.zeros((0, 2)), np.zeros(0)


def blind_spot(x, f, objective, bounds, rng, state):
    """Go to the minimum, unless all points lie in a square that is 1% of the box."""
    if not (np.abs(x - [0.43, -0.61]) <= 0.1).all():
        x = 1e-3 * rng.random(x.shape)
    return x, objective(x)


def test_a_step_that_fails_in_one_small_region_is_caught():
    results = run(
        problem=DISC, method={"step": blind_spot, "population": 4}, epsilon=0.01, hard_starts=True
    )
    row = results.hard_starts.iloc[0]
    assert row.full_rank
    assert row.hits == 0
    assert (np.abs(np.array(row.points) - [0.43, -0.61]) <= 0.1).all()


def fragile(x, f, objective, bounds, rng, state):
    if (x == x[0]).all(axis=0).any():
        raise np.linalg.LinAlgError("singular covariance")
    x = 1e-3 * rng.random(x.shape)
    return x, objective(x)


def test_an_error_at_a_start_is_told_and_loses_nothing(monkeypatch):
    monkeypatch.setattr("emstudy.theory.hard_starts.search.MOST_CLUSTERS", 5)
    methods = [{"step": fragile, "population": 4}, "differential_evolution"]
    results = run(problem=DISC, method=methods, epsilon=0.01, runs=5, hard_starts=True)
    assert list(results.hard_starts["full_rank"]) == [True]
    assert "No start was found that is worse than a uniform one." in results.findings
    notes = " ".join(results.document.notes)
    assert "a flat population with coordinate 2 at 0.5" in notes
    assert "singular covariance" in notes
    assert "No hard starts were sought for differential_evolution: a rival chooses" in notes


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": {"name": "sphere", "dimension": 1}},
        {"problem": {"name": "sphere", "bounds": [[-5, 5], [0, 0], [-5, 5]]}},
        {"problem": {"name": "sphere", "scale": 2.0**-30}},
        {"problem": {"name": "sphere", "dimension": 7}},  # more coordinates than points
        {"problem": {"formula": "-sum(x^2)", "bounds": [[-5, 5]] * 2, **MAXIMUM}},
        {"problem": "sphere", "iterations": None, "evaluations": 32, "exact_budget": True},
        {"problem": "sphere", "stop": False},
    ],
)
def test_every_kind_of_study_has_starts_that_can_be_used(keys, monkeypatch):
    monkeypatch.setattr("emstudy.theory.hard_starts.search.MOST_CLUSTERS", 5)
    keys = {"iterations": 5, "epsilon": 0.1, "runs": 8} | keys
    results = run(hard_starts=True, **keys)
    problem = keys["problem"] if isinstance(keys["problem"], dict) else {"name": keys["problem"]}
    for name, row in zip(("worst", "flat"), results.hard_starts.itertuples(), strict=False):
        pasted = run(**keys | {"problem": problem | {"start": row.points}})
        assert (pasted.replay().points[0] == results.replay(start=name).points[0]).all()
        assert (pasted.runs["iteration"] > 0).all()


def test_a_set_that_fills_the_box_leaves_no_start():
    results = run(problem=DISC, epsilon=5, runs=8, hard_starts=True)
    assert any("found no start" in note for note in results.document.notes)
    with pytest.raises(emstudy.InputError, match="no such start outside"):
        _ = results.hard_starts


def test_where_it_does_not_apply_the_message_says_why():
    with pytest.raises(emstudy.InputError, match="`hard_starts` needs `epsilon`"):
        emstudy.Study(problem="sphere", hard_starts=True)
    with pytest.raises(emstudy.InputError, match="a rival chooses its own first points"):
        emstudy.Study(**study(method="dual_annealing", hard_starts=True))
    log = pd.DataFrame({"run": [0, 0, 1], "evaluations": [1, 5, 1], "value": [3.0, 0.0, 2.0]})
    with pytest.raises(emstudy.InputError, match="cannot be run from another start"):
        _ = emstudy.analyze(log, epsilon=1, minimum=0).hard_starts


def test_a_plan_counts_the_searches_and_the_fresh_runs():
    only = case(method={"step": fragile, "population": 4}, iterations=100)
    timing = Timing(1.0, 1, iteration_seconds={only.label: 1e-3})
    # Two ε, each with a search worth 256 runs, and 100 + 50 fresh runs.
    assert _time_of_hard_starts([only], 300, 2, timing) == (
        "hard_starts = true adds up to about 81,200 iterations, or 41 seconds."
    )


def never_moves(x, f, objective, bounds, rng, state):
    return x, objective(x)


def sentence_of(**keys):
    results = run(hard_starts=True, runs=40, iterations=2, rho_state=False, **keys)
    (sentence,) = [text for text in results.findings if text.startswith(("Among hard", "No start"))]
    return sentence


def test_a_failing_start_is_named_where_every_uniform_run_begins_in_the_set():
    method = {"step": never_moves, "population": 10}
    assert "never hit from" in sentence_of(problem=DISC, method=method, epsilon=1.5)


def test_no_start_is_cleared_by_runs_that_never_hit():
    method = {"step": never_moves, "population": 4}
    sentence = sentence_of(problem=DISC, method=method, epsilon=1e-9)
    assert sentence.endswith("too few of the study's runs hit to tell.")


def test_too_few_points_are_not_said_to_have_full_rank():
    methods = [{"step": never_moves, "population": 2, "label": label} for label in "ab"]
    methods[1]["population"] = 1
    sentence = sentence_of(problem=DISC, method=methods, epsilon=1.5)
    assert "never hit" in sentence
    assert "full rank" not in sentence


def stuck_when_close(x, f, objective, bounds, rng, state):
    """A batched step that samples the box, unless its points are close together."""
    close = np.ptp(x, axis=1).max(axis=1) < 0.01
    fresh = 2 * rng.random(x.shape) - 1
    x = np.where(close[:, None, None], x, fresh)
    return x, objective(x)


def test_a_witness_is_played_though_it_outlasts_the_runs_of_the_study(tmp_path):
    method = {"step": stuck_when_close, "batch": True, "population": 8}
    keys = {"problem": DISC, "epsilon": 0.2, "runs": 40, "iterations": 60, "rho_state": False}
    results = emstudy.run_study(study(method=method, hard_starts=True, **keys), tmp_path, jobs=1)
    assert '"kind":"hard"' in (tmp_path / "playback.json").read_text()
    assert not results.document.warnings
