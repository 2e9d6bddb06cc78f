import re

from tests.helpers import command


def test_from_init_to_a_report(cli, tmp_path):
    assert cli("init").exit_code == 0
    assert cli("init").exit_code == 2
    done = cli("run", "study.toml", "--runs", "2e1", "--jobs", 1)
    assert done.exit_code == 0
    assert "20 runs of each case" in done.stdout
    assert "40/40 runs" in done.stderr
    assert (tmp_path / "results/study/report.html").is_file()


def test_list_and_plan(cli):
    listed = cli("list").stdout
    assert all(
        name in listed for name in ("hartmann6", "gaussian", "dual_annealing", "centre-bias")
    )
    planned = cli("plan", "premature", "--half-width", 0.05, "--detect", 0.001).stdout
    assert "at most 0.05: 402 runs" in planned
    assert re.search(r"runs = 2995.*take about \d+ (second|minute|hour)", planned, re.DOTALL)


def test_mistakes_exit_with_2(cli):
    assert "Did you mean 'griewank'" in cli("run", "griwank").stderr
    for words in (
        ["run", "no.toml"],
        ["report", "nowhere"],
        ["verify", "."],
        ["run", "griewank", "--jobs", 0],
        ["run", "griewank", "--runs", 0],
        ["plan", "griewank", "--detect", 2],
    ):
        assert cli(*words).exit_code == 2


def test_help_imports_nothing_heavy():
    imports = command("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not re.search(r"\| +(numpy|numba|pandas|matplotlib|pydantic)$", imports, re.MULTILINE)
