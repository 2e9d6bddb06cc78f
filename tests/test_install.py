"""The set-up: scripts/install.py, the Makefile and the lock files."""

import importlib.util
import os
import re
import shutil
import subprocess
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.helpers import ROOT, command


@pytest.fixture
def script(monkeypatch):
    spec = importlib.util.spec_from_file_location("install", ROOT / "scripts" / "install.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    monkeypatch.setattr(module, "start_compiling", lambda: None)
    return module


def test_uv_is_set_up_as_pip_is(script, tmp_path, monkeypatch):
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = file:///first\nfind-links =\n  /a\n  /b\n"
        "extra-index-url = file:///c file:///d\n[install]\nindex-url = file:///second\n"
    )
    clean = {key: value for key, value in os.environ.items() if not key.startswith("PIP_")}
    monkeypatch.setattr(os, "environ", clean | {"PIP_CONFIG_FILE": str(tmp_path / "pip.conf")})
    listed = script.attempt(*script.pip(), "config", "list").stdout
    wanted = {
        "UV_DEFAULT_INDEX": "file:///second",
        "UV_INDEX": "file:///c file:///d",
        "UV_FIND_LINKS": "/a,/b",
    }
    assert wanted.items() <= script.uv_settings(listed).items()
    overridden = script.uv_settings(":env:.index-url='file:///third'\n" + listed)
    assert overridden["UV_DEFAULT_INDEX"] == "file:///third"
    assert script.uv_settings(listed + "global.no-index='true'\n") is None


def test_pip_installs_where_two_of_its_files_name_different_indexes(script):
    first, second = "global.index-url='file:///a'\n", "global.index-url='file:///b'\n"
    assert script.uv_settings(first + second) is None
    assert script.uv_settings(first + first) == {"UV_DEFAULT_INDEX": "file:///a"}
    settled = script.uv_settings(first + second + ":env:.index-url='file:///c'\n")
    assert settled == {"UV_DEFAULT_INDEX": "file:///c"}
    assert script.uv_settings(first + "install.index-url=''\n") == {"UV_DEFAULT_INDEX": "file:///a"}


def test_a_lowered_numpy_is_named_with_its_cure(tmp_path):
    program = (
        "import numpy; numpy.__version__ = '1.26.4'; from emstudy.cli.commands import main; main()"
    )
    done = command("-c", program, "run", "griewank", cwd=tmp_path, module=False)
    assert done.returncode == 2
    assert "NumPy 1.26.4 is installed" in done.stderr
    assert 'pip install "numpy>=2.2"' in done.stderr


def installs(script, monkeypatch, fails):
    """Install with tools that only pretend, and give the last command."""
    commands = []

    def attempt(*words):
        commands.append(line := " ".join(words))
        return subprocess.CompletedProcess(words, int(fails(line)), "", "ERROR: no wheel of numba")

    monkeypatch.setattr(script, "attempt", attempt)
    monkeypatch.setattr(script, "find_uv", lambda: "UV")
    script.install("requirements-cma.lock", "cma")
    return commands[-1]


def test_pip_takes_over_where_uv_fails(script, monkeypatch, capsys):
    last = installs(script, monkeypatch, lambda line: line.startswith("UV"))
    assert re.search("-m pip install .* -r requirements-cma.lock", last)
    assert "Falling back" not in capsys.readouterr().err


def test_a_lock_without_wheels_gives_way_to_the_ranges(script, monkeypatch, capsys):
    assert installs(script, monkeypatch, lambda line: "numba==" in line).endswith("-e .[cma]")
    assert re.search(r"no wheel of numba\nFalling back .* pyproject\.toml", capsys.readouterr().err)
    with pytest.raises(SystemExit, match="Try another Python"):
        installs(script, monkeypatch, lambda line: " install " in line)


def pins(name):
    lines = (ROOT / name).read_text().splitlines()
    assert not [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]*)?", line)]
    return dict(line.split()[0].split("==") for line in lines)


def test_each_lock_fits_pyproject_and_the_whole_lock():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for extra, needs in {"base": [], **project["optional-dependencies"]}.items():
        locked = pins("requirements.lock" if extra == "dev" else f"requirements-{extra}.lock")
        assert locked.items() <= pins("requirements.lock").items()
        for need in map(Requirement, project["dependencies"] + needs):
            assert need.name == "emstudy" or locked[need.name] in need.specifier


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("words", "locks"),
    [
        (["study-griewank"], {"-base"}),
        (["study-rivals"], {"-base", "-cma"}),
        (["study-griewank", "ARGS=--scheduler x"], {"-base", "-cluster"}),
        (["test"], {""}),
    ],
)
def test_a_target_installs_only_what_it_needs(words, locks):
    env = {
        key: value for key, value in os.environ.items() if not re.match("M(AKE|FLAGS)|ARGS", key)
    }
    plan = subprocess.check_output(["make", "-nB", *words], cwd=ROOT, env=env, text=True)
    assert set(re.findall(r"install\.py requirements(\S*)\.lock", plan)) == locks
