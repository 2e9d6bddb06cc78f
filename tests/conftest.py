import shutil

import matplotlib
import pytest
from hypothesis import settings
from typer.testing import CliRunner

from emstudy.cli.commands import app
from tests.helpers import run

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """The command line, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("sys.unraisablehook", None)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def no_figures(monkeypatch):
    """Leave figures undrawn, in tests that are about something else."""
    monkeypatch.setattr("emstudy.report.build.figure_files", lambda *_, **__: {})
    monkeypatch.setattr("emstudy.report.drawing._worker_count", lambda _: 0)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A small study with its whole report. Tests must not change it."""
    methods = [{"name": name, "population": 6} for name in ("modified", "gaussian", "random")]
    out = tmp_path_factory.mktemp("small") / "small"
    return run(
        out,
        name="small",
        runs=200,
        iterations=100,
        epsilon=1,
        method=methods,
        rho_state=True,
        rho=[1e-4, 0.5],
    )


@pytest.fixture
def folder(small, tmp_path):
    """A copy of that study's folder."""
    return shutil.copytree(small.directory, tmp_path / "copy")
