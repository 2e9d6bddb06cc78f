"""The folder of a user's code is settled before it runs."""

import os

import pytest

import emstudy
from emstudy.usercode.loading import load
from tests.helpers import study

READERS = {
    "literal": "def f(k): return open_text('data1.txt')",
    "f_string": "def f(k): return open_text(f'data{k}.txt')",
    "sum": "def f(k): return open_text('data' + str(k) + '.txt')",
    "percent": "def f(k): return open_text('data%d.txt' % k)",
    "format": "def f(k): return open_text('data{}.txt'.format(k))",
    "constant": "NAME = 'data1.txt'\ndef f(k): return open_text(NAME)",
    "helper": "from folder_helper import NAME\ndef f(k): return open_text(NAME)",
}
COUNTING = """
from pathlib import Path
calls = []
def open_text(name):
    calls.append(name)
    return Path(name).read_text()
"""


@pytest.fixture
def places(tmp_path, monkeypatch):
    for name in "code", "study", "current":
        (tmp_path / name).mkdir()
    (tmp_path / "code/folder_helper.py").write_text("NAME = 'data1.txt'")
    monkeypatch.chdir(tmp_path / "current")
    return tmp_path


def loaded(places, text):
    (places / "code/model.py").write_text(COUNTING + text)
    function = load("../code/model.py:f", places / "study").function
    return function, function.__wrapped__.__globals__["calls"]


@pytest.mark.parametrize("place", ["code", "study", "current"])
@pytest.mark.parametrize("reader", READERS)
def test_each_documented_place_is_found_by_the_first_call(places, place, reader):
    (places / place / "data1.txt").write_text(place)
    function, calls = loaded(places, READERS[reader])
    assert function(1) == place
    assert len(calls) == 1
    assert os.path.samefile(".", places / "current")


def test_a_missed_file_is_an_error_and_moves_no_later_call(places):
    (places / "study/unnamed").write_text("study")
    (places / "study/both").write_text("study")
    (places / "current/both").write_text("current")
    function, calls = loaded(places, "f = open_text")
    with pytest.raises(FileNotFoundError, match=r"runs in .*current, and that file is in .*study"):
        function("unnamed")
    assert calls == ["unnamed"]
    assert function("both") == "current"


def test_a_table_beside_the_code_and_an_argument_beside_the_study(places, no_figures):
    (places / "code/table.txt").write_text("2")
    (places / "study/case.txt").write_text("3")
    (places / "code/model.py").write_text(
        COUNTING + "a = float(open_text('table.txt'))\n"
        "def f(x, name): return a * float(open_text(name))"
    )
    problem = {"objective": "../code/model.py:f", "args": ["case.txt"], "bounds": [[0, 1]]}
    keys = study(problem=problem | {"target": 0}, runs=2, iterations=1)
    keys = emstudy.load_study(keys).with_keys(base=places / "study")
    assert set(emstudy.run_study(keys, jobs=1).runs["best"]) == {6}


def test_a_short_piece_of_text_names_no_file(places):
    function, _ = loaded(places, "import os\ndef f(k): return os.getcwd(), f'm{k}', k + 'y'")
    assert os.path.samefile(function("")[0], places / "current")
