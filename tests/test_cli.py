import re

import emstudy
from tests.helpers import ROOT, command


def test_from_init_to_a_report(cli, tmp_path):
    assert cli("init").exit_code == 0
    assert cli("init").exit_code == 2
    done = cli("run", "study.toml", "--runs", "2e1", "--jobs", 1)
    assert done.exit_code == 0
    assert "20 runs of each of modified" in done.stdout
    assert "40/40 runs" in done.stderr
    assert (tmp_path / "results/study/report.html").is_file()


def test_list_and_plan(cli):
    listed = cli("list").stdout
    assert all(
        name in listed for name in ("hartmann6", "gaussian", "dual_annealing", "centre-bias")
    )
    planned = cli("plan", "premature", "--half-width", 0.05, "--detect", 0.001).stdout
    assert "at most 0.05: 402 runs" in planned
    assert re.search(r"runs = 2995.*take about \d+ second", planned, re.DOTALL)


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


def test_the_readmes_numbers_are_the_reports():
    """A quoted number is a link to its report, with its key as the title."""
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    quoted = [
        found
        for page in pages
        for found in re.findall(
            r'\[((?:[^][]|\[[^][]*\])+)\]\(\S*reports/([\w-]+)\S* "(\S+)"\)', page.read_text()
        )
    ]
    assert len(quoted) > 10
    numbers = {
        name: emstudy.load_results(ROOT / "reports" / name).numbers
        for name in {each[1] for each in quoted}
    }
    assert not [
        (text, key)
        for text, name, key in quoted
        if text not in (str(numbers[name][key]), numbers[name][key].text)
    ]
