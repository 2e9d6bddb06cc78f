"""The manual against the product."""

import re
import tomllib

from matplotlib import pyplot

import emstudy
from emstudy.report.formats import escape, pages
from emstudy.study.expand import expand
from emstudy.study.keys import MethodEntry, ProblemEntry
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language, below=""):
    """Give a page's code blocks in one language, from the heading ``below`` on."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    text = text[text.index(below) :]
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_layout_is_the_import_contract():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    (contract,) = settings["tool"]["importlinter"]["contracts"]
    layers = " | ".join(contract["layers"]).split(" | ")
    page = (ROOT / "docs" / "development.md").read_text()
    layout = page[page.index("## Layout") : page.index("## Commands")]
    first_cells = re.findall(r"^\| (.*?) \|", layout, re.MULTILINE)
    listed = re.findall(r"`(\w+)", " ".join(first_cells))
    assert listed == layers[::-1]


def test_the_python_examples_run(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    names = {}
    exec("".join(blocks("python.md", "python")), names)
    pyplot.close("all")
    assert names["own"].summary["hits"].item() > 0
    assert names["result"].fun < 0.01
    assert 0 < names["rho"].low < names["rho"].high


def test_the_study_file_page_has_a_valid_example_and_every_key():
    (example,) = blocks("study-files.md", "toml")
    assert len(expand(emstudy.Study(**tomllib.loads(example)))) == 6
    page = (ROOT / "docs" / "study-files.md").read_text()
    tables = emstudy.Study, ProblemEntry, MethodEntry
    assert not [k for t in tables for k in t.model_fields if not re.search(rf"`\[*{k}\]*`", page)]


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^\s#)]*)#?([^\s)]*)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, page.name


def test_the_readme_has_the_flagships_verdict_and_table():
    document = emstudy.load_results(ROOT / "reports" / "griewank").document
    readme = (ROOT / "README.md").read_text()
    assert pages.markdown_table(document.opening) in readme
    assert escape.markdown(" ".join(document.answer)) in " ".join(readme.split())


def test_the_manuals_numbers_are_the_reports():
    """A quoted number is a link to its report, with its key as the title."""
    quoted = [
        found
        for page in PAGES
        for found in re.findall(
            r'\[((?:[^][]|\[[^][]*[])])+)\]\(\S*reports/([\w-]+)\S* "(\S+)"\)', page.read_text()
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
