"""All the files of a report, from stored results."""

from emstudy.analysis.tables import Analysis
from emstudy.report.document import Document, figures_of
from emstudy.report.drawing import Artists
from emstudy.report.formats import data_files, latex, pages
from emstudy.report.page import assemble as page
from emstudy.report.text import methods


def number_files(results: Analysis, document: Document) -> dict[str, bytes]:
    """Make the files of numbers and tables, by their paths in the results folder."""
    files = {
        "summary.csv": data_files.frame_csv(results.summary),
        "curves.csv": data_files.frame_csv(results.curves, 7),
        "budgets.csv": data_files.frame_csv(results.budgets),
        "numbers.json": data_files.numbers_json(results),
        "numbers.tex": latex.numbers(results),
        f"tables/{latex.FIT_FILE}": latex.FIT,
    }
    for table in document.tables:
        files[f"tables/{table.name}.csv"] = data_files.table_csv(table)
        files[f"tables/{table.name}.md"] = pages.markdown_file(table)
        files[f"tables/{table.name}.tex"] = latex.tabular(table)
    return {name: text.encode() for name, text in files.items()}


def prose_files(results: Analysis, document: Document) -> dict[str, bytes]:
    """Make the files of running text."""
    return {
        "README.md": pages.markdown(document).encode(),
        "details.md": pages.details(document).encode(),
        "methods.tex": latex.methods_paragraph(results).encode(),
        "references.bib": methods.BIBTEX.encode(),
    }


def figure_files(
    results: Analysis, document: Document, artists: Artists, *, svg: bool = False
) -> dict[str, bytes]:
    """Draw the figures, and make the page that holds them."""
    formats = ["pdf", "png", "svg"] if svg else ["pdf", "png"]
    figures = figures_of(document.sections)
    # Begin with the slowest to draw, so that no worker is left with a long one at the end.
    dearest_first = sorted(figures, key=lambda figure: -len(figure.panels))
    names = [figure.name for figure in dearest_first]
    drawings = dict(zip(names, artists.draw(results, dearest_first, formats), strict=True))
    files: dict[str, bytes] = {}
    images = {}
    for figure in figures:
        drawn = dict(drawings[figure.name])
        images[figure.name] = drawn.pop("screen")
        for kind, content in drawn.items():
            files[f"figures/{figure.name}.{kind}"] = content
    return files | {"report.html": page.html(results, document, images).encode()}


def all_files(
    results: Analysis, document: Document, artists: Artists, *, svg: bool = False
) -> dict[str, bytes]:
    """Make every file of a report."""
    files = number_files(results, document) | prose_files(results, document)
    return files | figure_files(results, document, artists, svg=svg)
