"""The command that reads runs which were made elsewhere."""

from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Everything, Svg, as_typed
from emstudy.errors import InputError


def analyze(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", help="Tables, logs of COCO or IOHprofiler, or results of emstudy."
        ),
    ],
    epsilon: Annotated[
        list[str] | None,
        typer.Option(metavar="E", help="A run hits within E of the minimum. May be repeated."),
    ] = None,
    minimum: Annotated[
        str | None, typer.Option(metavar="F", help="The optimum, where a source gives none.")
    ] = None,
    maximize: Annotated[
        bool, typer.Option("--maximize", help="Higher values in a table are better.")
    ] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="A table's column for a role, as in value=loss."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/NAME.")
    ] = None,
    svg: Svg = False,
    everything: Everything = False,
) -> None:
    """Write results and a report for runs that were made elsewhere."""
    with console.plain_errors():
        from emstudy.analysis.keys import slug
        from emstudy.api.analyzing import default_name

        for text in (text for text in column or [] if "=" not in text):
            raise InputError(f"--column {text}: write ROLE=NAME, as in --column value={text}.")
        columns = dict(text.split("=", 1) for text in column or [])
        out = out or Path("results", slug(default_name(paths)))
        results = emstudy.analyze(
            paths,
            as_typed(epsilon),
            as_typed(minimum),
            out,
            maximize=maximize,
            columns=columns,
            svg=svg,
        )
        console.show(results.document, everything=everything)
        print(f"\nReport: {out / 'report.html'}\nDigest: {results.digest}")
