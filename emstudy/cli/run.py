"""The command that runs a study."""

from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Everything, Jobs, Scheduler, StudyName, Style, Svg, as_typed
from emstudy.cli.progress import progress_bar


def run(
    study: StudyName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/NAME.")
    ] = None,
    jobs: Jobs = -1,
    runs: Annotated[
        str | None, typer.Option(metavar="R", help="In place of the study's number.")
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Discard earlier work in the folder.")
    ] = False,
    scheduler: Scheduler = None,
    chunk_size: Annotated[int | None, typer.Option(metavar="R", help="Runs in a task.")] = None,
    svg: Svg = False,
    style: Style = None,
    everything: Everything = False,
) -> None:
    """Run a study, write its results and report, and print the findings."""
    with console.plain_errors(resumable=True):
        from emstudy.analysis.keys import slug

        loaded = emstudy.load_study(study)
        out = out or Path("results", slug(loaded.name))
        with progress_bar() as progress:
            results = emstudy.run_study(
                loaded,
                out,
                jobs,
                runs=as_typed(runs),
                fresh=fresh,
                scheduler=scheduler,
                chunk_size=chunk_size,
                svg=svg,
                style=style,
                progress=progress,
            )
        console.show(results.document, everything=everything)
        print(f"\nReport: {out / 'report.html'}\nDigest: {results.digest}")
