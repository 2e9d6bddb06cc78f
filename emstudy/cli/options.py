"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")
]
Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="A results folder, or a folder of them.")
]
Jobs = Annotated[int, typer.Option(metavar="N", help="Worker processes; -1 is one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
]
Svg = Annotated[bool, typer.Option("--svg", help="Write the figures as SVG too.")]
Style = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A matplotlib style for the figures; kept with the results."),
]
Everything = Annotated[bool, typer.Option("--all", help="Print every finding and table.")]


def as_typed(text: str | list[str] | None) -> Any:
    """Pass numbers on as text, so that they are read by the rules of a study file."""
    return text
