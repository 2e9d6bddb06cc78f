"""A user's type checker, on the package as it is installed."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import ROOT

PROGRAM = """\
import emstudy

results: emstudy.Results = emstudy.run_study("griewank", jobs=3)
emstudy.run_study("griewank", jbos=3)
emstudy.run_stduy("griewank")
"""


@pytest.mark.cold
def test_mypy_catches_a_wrong_keyword_and_a_wrong_name(tmp_path):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tmp_path, ROOT]
    subprocess.run(build, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "installed")
    (tmp_path / "program.py").write_text(PROGRAM)
    # mypy takes PYTHONPATH for installed packages, and reads those only if they have py.typed.
    env = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    check = [sys.executable, "-m", "mypy", "program.py"]
    done = subprocess.run(check, cwd=tmp_path, env=env, capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error: " in line]
    assert len(errors) == 2, done.stdout
    assert 'Unexpected keyword argument "jbos"' in errors[0]
    assert 'no attribute "run_stduy"' in errors[1]
