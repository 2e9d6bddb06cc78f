"""Study files as people really write them."""

import pytest

import emstudy
from emstudy.study import shipped
from emstudy.study.expand import expand
from tests.helpers import ROOT

CLEAN = """# Größe: a comment
seed = 3
runs = 10
iterations = 5
epsilon = [1.0, 0.1]
rho_state = false

[[problem]]
name = "six-hump-camel"
bounds = [-2, 2]

[[method]]
name = "modified"
population = 4
nu = 0.25
"""


def digest(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return emstudy.run_study(tmp_path / "s.toml", jobs=1).digest


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("six-hump-camel", "Six-Hump Camel").replace("modified", "MODIFIED"),
        CLEAN.replace("runs = 10", "runs = 1e1"),
        CLEAN.replace("10", '"10"').replace("0.25", '"0.25"').replace("[-2, 2]", '["-2", "2"]'),
        CLEAN.replace("[1.0, 0.1]", "[0.1, 1, 0.1]"),
        CLEAN.replace("[-2, 2]", "[-2,2]"),
        CLEAN.replace("[[", "[").replace("]]", "]"),
    ],
    ids=range(11),
)
def test_the_same_study_in_another_dress(tmp_path, content):
    assert digest(tmp_path, content) == digest(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[-2, 2]", "[2, -2]", ["line 10", "bounds = [2", "lower bound is above"]),
        ("[-2, 2]", "[-inf, 2]", ["line 10", "bounds", "inf", "finite"]),
        ("[-2, 2]", "[1, 2]", ["line 10", "shut out", "minimum"]),
        ("0.25", "1.5", ["line 15", "nu = 1.5", "between 0 and 1"]),
        ("[1.0, 0.1]", "[1, 0]", ["line 5", "epsilon = [1, 0]", "above 0"]),
        ("= 4", "= 1", ["line 14", "population = 1", "at least 2"]),
        ("population", "populaton", ["line 14", "Did you mean 'population'", "nu, sigma"]),
        ("six-hump-camel", "griwank", ["line 9", "Did you mean 'griewank'", "rastrigin"]),
        ("runs = 10", "runs = 2.5", ["line 3", "whole number"]),
        ("runs = 10", "runs = 10.000", ["line 3", "thousands separator"]),
        ('"modified"', "“modified”", ["line 13", "curly quotes"]),
        ("0.25", "0,25", ["line 15", "decimal comma"]),
        ("0.25", '"0,25"', ["line 15", "decimal comma"]),
        ("[1.0, 0.1]", "[0,1, 0,01]", ["line 5", "decimal comma"]),
        ("[1.0, 0.1]", "[1,5, 2,5]", ["line 5", "decimal comma"]),
        ("[-2, 2]", "[-2,5, 2,5]", ["line 10", "decimal comma"]),
        ("bounds = [-2, 2]", "shift = [0,5, 1,5]", ["line 10", "decimal comma"]),
        ("nu = 0.25", "seed = 1", ["line 15", "top of the file"]),
        ("runs = 10", "runs = 1e10", ["line 3", "limit"]),
        ("iterations = 5", "iterations = 1e10", ["line 4", "limit"]),
        ("= 4", "= 1_000_000", ["line 14", "limit"]),
        ("bounds = [-2, 2]", "dimension = 5000", ["line 10", "limit"]),
        ("[-2, 2]", "[" * 500 + "]" * 500, ["line 10", "nesting", "limit"]),
        ("a comment", "x" * 2**20, ["limit", "1 MiB"]),
        (
            "4\nnu = 0.25",
            f"{list(range(2, 50))}\nnu = {[k / 50 for k in range(1, 50)]}",
            ["2,352 cases"],
        ),
    ],
    ids=range(25),
)
def test_bad_input_gets_one_message_before_any_work(cli, tmp_path, old, new, words):
    (tmp_path / "s.toml").write_text(CLEAN.replace(old, new), encoding="utf-8")
    refused = cli("run", "s.toml", "--out", "out")
    assert refused.exit_code == 2
    assert not [word for word in ["s.toml", *words] if word not in refused.stderr], refused.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [("runs = 10", "runs = 1e9"), ('six-hump-camel"', 'sphere"\ndimension = 2000')],
)
def test_a_study_that_cannot_fit_in_memory(cli, tmp_path, monkeypatch, old, new):
    monkeypatch.setattr("emstudy.running.memory.available", lambda: 16e9)
    (tmp_path / "s.toml").write_text(CLEAN.replace(old, new).replace("= 4", "= 100_000"))
    refused = cli("run", "s.toml")
    assert refused.exit_code == 2
    assert "GB of memory" in refused.stderr


def test_a_backslash_path_is_read_rightly(tmp_path):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "new.py").write_text("def f(x):\n    return x @ x\n")
    text = CLEAN.replace('name = "six-hump-camel"', 'objective = "tools/new.py:f"\nminimum = 0')
    assert digest(tmp_path, text.replace("/", "\\")) == digest(tmp_path, text)


def test_every_shipped_study_expands_and_has_a_report():
    for name in shipped.studies():
        stored = emstudy.load_results(ROOT / "reports" / name)
        cases = expand(emstudy.load_study(name))
        assert [case.label for case in cases] == list(stored.infos)
        stated = [(c.label, key, v) for c in cases for key, v in c.info if key != "library"]
        assert all(getattr(stored.infos[label], key) == v for label, key, v in stated)
        assert {
            key: stored.study[key] for key in ("seed", "runs", "epsilon")
        } == emstudy.load_study(name).model_dump(include={"seed", "runs", "epsilon"})
        files = [path for path in stored.directory.rglob("*") if ".work" not in path.parts]
        assert sum(path.stat().st_size for path in files) < 6e6
