"""The walk over a user's code: edits are noticed, and generators and libraries are found."""

import sys

import numpy as np
import pytest

from emstudy.usercode.fingerprint import fingerprint
from emstudy.usercode.randomness import generators
from emstudy.usercode.reachable import Walk

IMPORTS = "import abc, collections, dataclasses, enum, functools, types, typing, numpy as np\n"
USE_C = "\ndef f(x): return C"
EDITS = [
    "class C:\n def __init__(self): self.a = @@" + USE_C,
    "class C:\n def __getitem__(self, i): return @@" + USE_C,
    "class C:\n __hidden__ = @@" + USE_C,
    "class C:\n a@@ = 0" + USE_C,
    "class C(abc.ABC):\n @classmethod\n def make(cls): return @@" + USE_C,
    "class C:\n a = property(lambda self: 0, lambda self, v: @@)" + USE_C,
    "class M(type):\n def __call__(cls): return @@\nclass C(metaclass=M): pass" + USE_C,
    "@dataclasses.dataclass\nclass C:\n a: int = dataclasses.field(default_factory=lambda: @@)"
    + USE_C,
    "class C(typing.NamedTuple):\n a: int = @@" + USE_C,
    "class C(enum.Enum):\n A = @@" + USE_C,
    "C = dataclasses.make_dataclass('C', [('a', int, @@)])" + USE_C,
    "C = {lambda: @@}" + USE_C,
    "C = types.ModuleType('settings')\nC.a = @@\ndef f(x): return C.a",
    "def f(x): return f.a\nf.a = @@",
    "a1 = @@\ndef f(x): return globals()['a' + str(x)]",
    "@functools.wraps(np.sum)\ndef f(x): return @@",
    "class C:\n def __call__(self, x): return @@\nf = functools.update_wrapper(C(), abs)",
    "from scipy import stats, special\nC = stats.norm(@@), special.gamma, np.sum" + USE_C,
    "import logging\nC = logging.getLogger('mine'), @@" + USE_C,
]
HOLDERS = [
    "C = [0.0] * 150 + [g]",
    "C = [[[i] for i in range(100)] for _ in range(150)]\nC.insert(0, g)",
    "C = dict(enumerate([None] * 150 + [g]))",
    "C = {g: 1}",
    "C = collections.deque([g])",
    "C = {g}",
    "C = np.array([g])",
    "C = types.SimpleNamespace(a=g)",
    "class S:\n __slots__ = ('a', 'b')\nC = S()\nC.a = g",
    "class C:\n a = property(lambda self: g)",
    "m = types.ModuleType('m')\nm.C = g\nC = {'m': m}",
]


def cell(text, **names):
    namespace = {"__name__": "__main__", **names}
    exec(IMPORTS + text, namespace)
    return namespace["f"]


@pytest.mark.parametrize("text", EDITS)
def test_an_edit_is_noticed_and_nothing_else(text):
    first, again, edited = (fingerprint(cell(text.replace("@@", digit))) for digit in "112")
    assert first is not None
    assert first == again
    assert first != edited


def test_a_helper_that_is_not_imported_yet_is_never_taken_as_unchanged(tmp_path, monkeypatch):
    (tmp_path / "late_helper.py").write_text("a = 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    f = cell("def f(x):\n import late_helper\n return late_helper.a")
    assert fingerprint(f) is None
    f(0)
    try:
        before = fingerprint(f)
        sys.modules["late_helper"].a = 2
        assert fingerprint(f) != before
    finally:
        del sys.modules["late_helper"]


@pytest.mark.parametrize("text", HOLDERS)
def test_generators_and_libraries_are_found_wherever_they_are_kept(text):
    kept = np.random.default_rng(0)
    assert generators(Walk(cell(text + USE_C, g=kept)).values) == (kept,)
    assert "pytest" in Walk(cell(text + USE_C, g=pytest)).packages()


def test_generators_keep_the_places_that_released_seeds_depend_on():
    many = [np.random.default_rng(seed) for seed in range(103)]
    f = cell("def f(x): return a, b, c", a=many[0], b=many[1:102], c=many[102])
    released = [many[102], *reversed(many[1:101]), many[0]]
    assert generators(Walk(f).values) == (*released, many[101])
