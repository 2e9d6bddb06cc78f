"""The command that reads runs which were made elsewhere."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Everything, Style, Svg, as_typed
from emstudy.errors import InputError


def _source(text: str) -> Path | dict[str, Path]:
    """Read PATH or NAME=PATH. A path that exists is a path, even with "=" in it."""
    name, _, path = text.partition("=")
    if name and path and not os.path.exists(text):
        return {name: Path(path)}
    return Path(text)


def _by_role(flag: str, given: list[str] | None, example: str) -> dict[str, list[str]]:
    """Gather the values of an option that is written ROLE=NAME."""
    found: dict[str, list[str]] = {}
    for text in given or []:
        if "=" not in text:
            raise InputError(f"{flag} {text}: write ROLE=NAME, as in {flag} {example}={text}.")
        role, name = text.split("=", 1)
        found.setdefault(role, []).append(name)
    return found


def _joined(role: str, names: list[str]) -> str:
    """Settle a repeated --column. A later answer may widen an earlier one, or take it back."""
    if role == "ignore":
        return "+".join(names)
    last = names[-1]
    lost = set("+".join(names).split("+")) - set(last.split("+"))
    if role in ("method", "problem") and last and lost - {""}:
        print(
            f"WARNING: Only the last --column {role}= counts. To join columns, write "
            f"{role}={'+'.join(names)}.",
            file=sys.stderr,
        )
    return last


def analyze(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...",
            help="Tables, logs of COCO or IOHprofiler, or results of emstudy. NAME=PATH names "
            "the method.",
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
    minimize: Annotated[
        bool, typer.Option("--minimize", help="Lower values are better, whatever a table suggests.")
    ] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="A table's column for a role, as in value=loss."),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(
            metavar="SHAPE",
            help="long, run-columns, run-rows, method-columns or problem-columns.",
        ),
    ] = None,
    pattern: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Roles from paths: {problem}/{method}/seed{run}.csv."),
    ] = None,
    budget: Annotated[
        str | None, typer.Option(metavar="E", help="The evaluations that each run was allowed.")
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=VALUE",
            help="Only this method, problem, dimension, sheet or measure. May be repeated.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/NAME.")
    ] = None,
    svg: Svg = False,
    style: Style = None,
    everything: Everything = False,
) -> None:
    """Write results and a report for runs that were made elsewhere."""
    # At exit Python searches every object for garbage, which is slow. No user's code runs here,
    # so none of it holds a file that is still to be closed.
    atexit.register(gc.freeze)
    gc.set_threshold(1_000_000)  # nearly all that an analysis makes is kept to the end
    with console.plain_errors():
        from emstudy.analysis.keys import slug
        from emstudy.api.analyzing import default_name
        from emstudy.logs.sources import named_sources

        if maximize and minimize:
            raise InputError("give --maximize or --minimize, not both.")
        columns = {}
        for role, names in _by_role("--column", column, example="value").items():
            columns[role] = _joined(role, names)
        sources = [_source(text) for text in paths]
        out = out or Path("results", slug(default_name([s for _, s in named_sources(sources)])))
        results = emstudy.analyze(
            sources,
            as_typed(epsilon),
            as_typed(minimum),
            out,
            maximize=maximize if maximize or minimize else None,
            columns=columns,
            layout=layout,
            pattern=pattern,
            budget=budget,
            select=_by_role("--select", select, example="method"),
            svg=svg,
            style=style,
        )
        console.show(results.document, everything=everything)
        print(f"\nReport: {out / 'report.html'}\nDigest: {results.digest}")
