"""What editors, type checkers and notebooks see."""

import ast
import sys
from pathlib import Path
from types import SimpleNamespace

import emstudy
from tests.helpers import run


def test_type_checkers_see_the_very_names_that_a_program_gets():
    tree = ast.parse(Path(emstudy.__file__).read_text(encoding="utf-8"))
    (branch,) = [node for node in tree.body if isinstance(node, ast.If)]
    seen = {alias.name: line.module for line in branch.body for alias in line.names}
    assert set(seen) == set(emstudy.__all__)
    for name, module in seen.items():
        assert getattr(emstudy, name) is getattr(sys.modules[module], name)


def test_a_notebook_shows_a_quantity_as_its_text():
    shown = []
    emstudy.Quantity(0.5, 0.25, 0.75)._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert shown == ["0.50 [0.25, 0.75]"]


def test_a_notebook_shows_the_progress_of_a_long_study_alone(monkeypatch):
    lines = []

    def display(content, **_):
        lines.append(content["text/plain"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr("emstudy.api.notebook.QUIET_SECONDS", 1000)
    run()
    assert not lines
    monkeypatch.setattr("emstudy.api.notebook.QUIET_SECONDS", 0)
    run()
    assert (lines[0], lines[-1]) == ("0 of 40 runs", "40 of 40 runs")
