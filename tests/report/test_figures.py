"""The figures of the shipped reports, as they are laid out for print."""

import re
from itertools import combinations, pairwise

import matplotlib.style
import pytest

import emstudy
from emstudy.report.figures import layout, style
from tests.helpers import ROOT
from tests.report.test_formats import tool

RELEASED = {  # file names that papers include
    "griewank": "bound ert failures hazard hitting rank rhos runtime",
    "lemma1": "bound ert failures hazard hitting rank rhos runtime start sweep-flatten",
    "parameters": "heatmap sweep-nu sweep-population",
}


def tick_labels(ax):
    low, high = sorted(ax.get_xlim())
    shown = (each for each in ax.get_xticklabels() if low <= each.get_position()[0] <= high)
    return sorted((each.get_window_extent() for each in shown), key=lambda box: box.x0)


@pytest.mark.parametrize("name", RELEASED)
def test_figures_keep_their_names_and_nothing_overlaps(name):
    document = emstudy.load_results(ROOT / "reports" / name).document
    figures = {each.name: each for section in document.sections for each in section.figures}
    assert figures.keys() >= set(RELEASED[name].split())
    for figure in figures.values():
        with matplotlib.style.context(["default", style.RC]):
            canvas = layout.compose(figure)
            boxes = [each.get_window_extent() for each in (*canvas.axes, *canvas.legends)]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), figure.name
            assert canvas.get_figheight() < 6
            for ax in canvas.axes:
                assert ax.has_data(), figure.name
                assert all(a.x1 <= b.x0 for a, b in pairwise(tick_labels(ax))), figure.name


@pytest.mark.parametrize("page", ["", "margin=2cm", "a4paper,margin=2cm"])
def test_figures_fit_a_two_column_page_as_the_manual_includes_them(tmp_path, page):
    manual = (ROOT / "docs" / "export.md").read_text(encoding="utf-8")
    (floats,) = re.findall(r"```latex\n(\\begin\{figure\}.*?)```", manual, re.DOTALL)
    geometry = rf"\usepackage[{page}]{{geometry}}" if page else ""
    (tmp_path / "reports").symlink_to(ROOT / "reports")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[twocolumn]{{article}}{geometry}\usepackage{{graphicx}}"
        rf"\begin{{document}}Text.{floats}\end{{document}}"
    )
    done = tool("pdflatex", "-interaction=nonstopmode", "paper", cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
