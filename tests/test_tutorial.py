"""The tutorial, followed as it is printed."""

import shlex

from tests.report.test_formats import tool
from tests.test_docs import blocks


def printed(language):
    return blocks("tutorial.md", language)


def words(text):
    return " ".join(text.split())


def emstudy(cli, command):
    program, *arguments = shlex.split(command)
    assert program == "emstudy"
    done = cli(*arguments)
    assert done.exit_code == 0, done.output
    return done.output


def test_the_tutorial_ends_with_a_compiled_page(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    _install, run, compile_page, verify = printed("sh")  # .ci/run tries the install
    (study,) = printed("toml")
    (paper,) = printed("latex")
    answer, first_sentence = printed("text")
    (tmp_path / "first.toml").write_text(study, encoding="utf-8")
    (tmp_path / "paper.tex").write_text(paper, encoding="utf-8")

    output = words(emstudy(cli, run))
    for line in answer.splitlines():
        assert words(line) in output
    emstudy(cli, verify)

    for command in compile_page.splitlines():
        done = tool(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, done.stdout
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert "undefined" not in log
    assert "Overfull" not in log
    assert "figures/hitting.pdf" in log
    page = words(tool("pdftotext", "-layout", "paper.pdf", "-", cwd=tmp_path).stdout)
    assert page.startswith(words(first_sentence))
    assert "Table 1" in page
    assert "0.055 [0.027, 0.097]" in page
    assert "Figure 1" in page
