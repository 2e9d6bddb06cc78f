"""Loading a user's file in a process where other things go on."""

import gc
import itertools
import sys
import types

import pytest

from emstudy.usercode.loading import load
from emstudy.usercode.randomness import detached


@pytest.fixture
def imports_at_any_time(monkeypatch):
    """Add a module at each garbage collection, as a finaliser or another thread may."""
    numbers = itertools.count()

    def add(phase, _):
        if phase == "start":
            name = f"late_module_{next(numbers)}"
            monkeypatch.setitem(sys.modules, name, types.ModuleType(name))

    usual = gc.get_threshold()
    gc.set_threshold(100)
    gc.callbacks.append(add)
    yield
    gc.callbacks.remove(add)
    gc.set_threshold(*usual)


def test_an_import_elsewhere_does_not_disturb_loading(tmp_path, imports_at_any_time):
    (tmp_path / "beside_model.py").write_text("ONE = 1\n")
    (tmp_path / "model.py").write_text("from beside_model import ONE\nf = lambda x: x + ONE\n")
    loaded = load("model.py:f", tmp_path)
    with detached("beside_model"):
        assert loaded.function(2) == 3
