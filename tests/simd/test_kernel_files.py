"""The cache of compiled kernels, and a compiler that is switched off."""

import importlib
import pkgutil
import shutil

import pytest
from numba.extending import is_jitted

import emstudy
from emstudy.simd import jit
from tests.helpers import ROOT, command


def triple(x):
    return 3 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda: str(tmp_path))
    return tmp_path


def compilations():
    """Use the kernel as a new process would."""
    compiled = jit.kernel(triple)
    assert jit.direct(compiled)(2.0) == 6
    return sum(compiled.stats.cache_misses.values())


@pytest.mark.parametrize(
    "damage",
    [
        lambda raw: b"",
        lambda raw: raw[: len(raw) // 2],
        lambda raw: raw[:500] + bytes(100) + raw[600:],
        lambda raw: raw[:-900] + bytes([raw[-900] ^ 1]) + raw[-899:],
    ],
    ids=["empty", "cut", "zeroed", "one bit"],
)
def test_a_damaged_kernel_is_compiled_again(cache, damage):
    assert [compilations(), compilations()] == [1, 0]
    (path,) = cache.rglob("*.nb[ic]")
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_rehearsal_compiles_what_no_one_else_has_taken(cache):
    compiled = jit.kernel(triple)
    with jit.rehearsal():
        with jit.kernel(triple).files.turn(wait=False):
            jit.direct(compiled)(2.0)
        assert jit.awaited(compiled)
        jit.direct(compiled)(2.0)
    assert compilations() == 0


def test_without_the_compiler_a_study_says_why_not(tmp_path):
    done = command("run", "griewank", cwd=tmp_path, env={"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT is set" in done.stderr


def test_numba_still_has_the_private_names_that_make_kernels_quick(cache):
    compiled = jit.kernel(triple)
    assert hasattr(compiled, "files"), "kernels are no longer kept between processes"
    assert compiled.targetoptions["_nrt"] is False


def test_without_those_names_kernels_still_run(cache, monkeypatch):
    monkeypatch.setattr(jit, "CPUTargetOptions", object)
    monkeypatch.setattr("numba.core.caching.Cache.__init__", lambda *_: None)
    assert [compilations(), compilations()] == [1, 1]


def test_a_kernel_calls_only_code_whose_change_compiles_it_again():
    shared = tuple(f"emstudy.{folder}." for folder in jit.SHARED_SOURCE)
    calls = []
    for found in pkgutil.walk_packages(emstudy.__path__, "emstudy."):
        if found.name == "emstudy.running.cluster":  # needs an extra, and has no kernels
            continue
        names = vars(importlib.import_module(found.name))
        compiled = [each for each in names.values() if is_jitted(each)]
        if any(each.__module__ == found.name for each in compiled):
            calls += [(found.name, each.__module__) for each in compiled]
    assert ("emstudy.problems.functions", "emstudy.simd.elementary") in calls
    for caller, called in calls:
        assert called == caller or called.startswith(shared), caller


def test_only_the_kernels_own_sources_name_their_files(tmp_path):
    package = shutil.copytree(
        ROOT / "emstudy", tmp_path / "emstudy", ignore=shutil.ignore_patterns("__pycache__")
    )
    script = "from emstudy.problems.functions import sphere; print(sphere.files._path('any types'))"

    def place_after_a_comment_in(name):
        with (package / name).open("a") as file:
            file.write("# a comment\n")
        env = {"PYTHONPATH": str(tmp_path)}
        return command("-c", script, cwd=tmp_path, env=env, module=False, check=True).stdout

    first = place_after_a_comment_in("problems/catalogue.py")
    assert place_after_a_comment_in("problems/problem.py") == first
    assert place_after_a_comment_in("problems/functions.py") != first
