"""A document as Markdown and as HTML."""

from collections.abc import Iterable, Mapping
from functools import cache

import jinja2

from emstudy.report.document import Document, Table
from emstudy.report.formats import escape
from emstudy.report.page.citing import Citations
from emstudy.report.tables.annotated import AnnotatedTable, Best

_LONGEST = 40  # rows of a table that a page shows unfolded


def _markdown_cell(text: str) -> str:
    escaped = escape.markdown_cell(text)
    return f"**{escaped}**" if isinstance(text, Best) else escaped


def _markdown_row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |\n"


def markdown_file(table: Table) -> str:
    """Write a table's own file, with its legend if it has one."""
    if isinstance(table, AnnotatedTable):
        return f"{markdown_table(table)}\n{escape.markdown(table.caption)}\n"
    return markdown_table(table)


def markdown_table(table: Table) -> str:
    """Write a table in GitHub's Markdown."""
    header = map(_markdown_cell, table.header)
    rule = ["--:" if numeric else ":--" for numeric in table.numeric]
    lines = [_markdown_row(header), _markdown_row(rule)]
    for row in table.text_rows:
        lines.append(_markdown_row(map(_markdown_cell, row)))
    return "".join(lines)


@cache
def environment() -> jinja2.Environment:
    """Give the templates of the report's pages."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("emstudy.report"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"md": escape.markdown, "table": markdown_table}
    templates.globals["longest"] = _LONGEST
    return templates


def markdown(document: Document) -> str:
    """Write a results folder's README.md."""
    return environment().get_template("report.md").render(document=document)


def details(document: Document) -> str:
    """Write a results folder's details.md."""
    return environment().get_template("details.md").render(document=document)


def html_summary(document: Document) -> str:
    """Write the findings alone, for a notebook."""
    template = environment().get_template("summary.html")
    return template.render(document=document, plain=Citations({}, document))


def index(headlines: Mapping[str, str]) -> str:
    """Write the README.md of a folder of reports, from each one's headline."""
    return environment().get_template("index.md").render(headlines=headlines)
