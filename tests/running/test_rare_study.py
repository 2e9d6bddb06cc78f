"""`rare = true`, from a study file to its numbers."""

import json
import math
import platform
import shutil
from pathlib import Path

import pytest

import emstudy
from emstudy.analysis.named.rates import verdict
from emstudy.running.pilot import Timing
from emstudy.study import starter_step
from tests.helpers import command, run
from tests.running.test_digests import NO_VECTORS

pytestmark = pytest.mark.usefixtures("no_figures")

PINNED = Path(__file__).parent / "pinned"
STUDY = PINNED / "rare.toml"
PIECES = json.loads((PINNED / "rare.json").read_text())  # never change these
BLIND = "sphere n=3 / random"


def pieces(results):
    return {case: [each.plain() for each in info.rare] for case, info in results.infos.items()}


def edited(results, tmp_path, change):
    """Copy a folder, and change the rare probabilities of one case in its manifest."""
    folder = shutil.copytree(results.directory, tmp_path / "copy")
    manifest = json.loads((folder / "manifest.json").read_text())
    change(next(case for case in manifest["cases"] if case["case"] == BLIND)["rare"])
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("emstudy.report.build.figure_files", lambda *_, **__: {})
        return emstudy.run_study(STUDY, tmp_path_factory.mktemp("rare") / "out", jobs=1)


def test_a_seed_keeps_its_pieces_and_they_change_no_run(made):
    assert {
        c: [[p["splitting"] for p in r["pieces"]] for r in f] for c, f in pieces(made).items()
    } == PIECES
    plain = emstudy.run_study(
        made.source.model_copy(update={"rare": None, "rare_effort": None}), jobs=1
    )
    assert plain.digest == made.digest
    assert not any(verdict(each.info, each.epsilon) for each in plain.outcomes)


def test_just_the_outcomes_with_few_hits_are_split(made):
    few = [each.values["hits"].value < 20 for each in made.outcomes]
    assert 0 < sum(few) < len(few)
    assert ["success-rare" in each.values for each in made.outcomes] == few


def test_the_numbers_of_blind_search_are_those_of_a_ball(made):
    share = 4 / 3 * math.pi * 0.01**1.5 / 10.24**3
    for key, truth in {
        "sphere-n3/random/0.01/success-rare": 1 - (1 - share) ** 31,
        "sphere-n3/random/0.01/rho-rare": 1 - (1 - share) ** (31 / 6),
        "sphere-n3/random/0.01/rate-rare": share,
        "sphere-n3/random/0.01/gain": 1,
        "sphere-n3/random/epsilon-exponent": 1.5,
        "sphere/random/0.01/fall-per-dimension": math.pi * 0.01 / 10.24**2 / share,
    }.items():
        number = made.numbers[f"rare/{key}"]
        assert not number.relation
        assert truth / 6 < number.low < truth < number.high < 6 * truth, key


def test_an_unreliable_verdict_gives_limits_and_feeds_no_law(made, tmp_path):
    def scatter(found):
        found[-1]["pieces"][0]["splitting"] *= 100

    results = emstudy.load_results(edited(made, tmp_path, scatter))
    (outcome,) = results.select("sphere n=3", "random", 0.01)
    assert verdict(outcome.info, 0.01).reason
    values = outcome.values
    assert [values[f"{name}-rare"].relation for name in ("success", "rho", "rate")] == ["≥"] * 3
    assert values["success-rare"].high == values["success"].high
    assert values["gain"].relation
    for key in ("sphere-n3/random/epsilon-exponent", "sphere/random/0.01/fall-per-dimension"):
        assert f"rare/{key}" not in results.numbers


def test_two_workers_and_dask_give_the_same_pieces(made):
    distributed = pytest.importorskip("distributed")
    (case := made.source.keys_given())["problem"][0]["dimension"] = 3
    case |= {"epsilon": 0.01, "method": case["method"][:1]}
    wanted = [pieces(made)["sphere n=3 / modified"][-1:]]
    assert list(pieces(emstudy.run_study(case, jobs=2)).values()) == wanted
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        found = emstudy.run_study(case, scheduler=cluster.scheduler_address)
    assert list(pieces(found).values()) == wanted


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="these are x86 features")
@pytest.mark.cold
def test_a_cpu_without_avx_or_fma_gives_the_same_pieces(made):
    from numpy._core._multiarray_umath import __cpu_dispatch__

    plain = NO_VECTORS | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    checked = command("verify", made.directory, "--jobs", 1, env=plain)
    assert checked.returncode == 0, checked.stderr
    assert "pieces" in checked.stderr


def test_an_interrupted_study_carries_on_from_its_pieces(tmp_path):
    keys = {"problem": "sphere", "epsilon": 1e-4, "iterations": 3, "runs": 8, "rho_state": False}
    keys |= {"method": {"name": "original", "population": 4}, "rare": True, "rare_effort": 0.05}
    seen = []

    def watch(state):
        if state.unit == "pieces":
            seen.append((state.reused, state.computed, state.damaged, state.total))
            if seen[-1] == (0, 4, 0, 10):
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        emstudy.run_study(keys, tmp_path, jobs=1, progress=watch)
    next(tmp_path.rglob("rare-*-2.npz")).write_bytes(b"damaged")
    resumed = emstudy.run_study(keys, tmp_path, jobs=1, progress=watch)
    assert seen[5:] == [(3, computed, 1, 10) for computed in range(8)]
    assert pieces(resumed) == pieces(emstudy.run_study(keys, jobs=1))
    emstudy.run_study(keys | {"rare_effort": 0.06}, tmp_path, jobs=1, progress=seen.append)
    assert (seen[-1].reused, seen[-1].computed) == (0, 10)


@pytest.mark.parametrize(
    ("change", "sample", "words"),
    [
        (lambda found: found[0]["pieces"][7].update(landings=0.5), None, "piece 7 of the rare"),
        (lambda found: found[0]["pieces"].pop(), 1, "not those of its runs"),
        (lambda found: found[0].update(hits=19), 1, "not those of its runs"),
        (lambda found: found.pop(), 1, "not those of its runs"),
        (lambda found: found[0]["pieces"][0].update(splitting="x"), 1, "is damaged"),
    ],
)
def test_verify_catches_a_change(made, tmp_path, change, sample, words):
    assert words in emstudy.verify(edited(made, tmp_path, change), sample, jobs=1)[0]


def test_a_step_and_a_rival_are_only_counted_and_say_so():
    methods = [{"step": starter_step.step, "population": 4}, "pso"]
    results = run(method=methods, runs=2, iterations=2, epsilon=1e-6, rare=True)
    for outcome in results.outcomes:
        *limits, reason = verdict(outcome.info, 1e-6)
        assert limits == [None, 0.0, None]
        assert "only a built-in method" in reason
        assert "success-rare" not in outcome.values


def test_plan_gives_a_cost_that_grows_with_the_effort(cli, monkeypatch):
    monkeypatch.setattr("emstudy.running.planning.time_runs", lambda *_: Timing(0.0, 1))
    minutes = []
    for effort in (5, 10):
        Path("a.toml").write_text(
            f"epsilon = 0.1\nrare = true\nrare_effort = {effort}\n"
            'problem = "griewank"\nmethod = ["modified", "pso"]'
        )
        said = " ".join(cli("plan", "a.toml", "--jobs", 1).stdout.split())
        assert "nothing for a step or a rival" in said
        minutes.append(int(said.split("rare = true adds about ")[1].split(" minutes")[0]))
    assert minutes[1] == pytest.approx(2 * minutes[0], abs=1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rare_effort": 2}, "needs rare = true"),
        ({"rare": True, "rare_effort": 0}, "0.05 to 1000"),
        ({"rare": True, "exact_budget": True, "evaluations": 99}, "cannot go with `exact_budget`"),
    ],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(emstudy.InputError, match=words):
        emstudy.Study(problem="sphere", epsilon=1, **keys)
