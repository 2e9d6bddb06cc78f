"""The emstudy command. Each command imports what it needs, so that --help answers at once."""

import gc
import io
import sys
from typing import Annotated

import typer

import emstudy
from emstudy.cli import analyze, console, prepare, run, stored
from emstudy.installation import check_numpy

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"emstudy {emstudy.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Reproducible convergence studies of the electromagnetism-like optimiser.

    Exit status: 0 done, 1 a run failed or a check differs, 2 bad input, 130 interrupted.
    """
    with console.plain_errors():
        from emstudy.running import memory

        memory.prepare()
        check_numpy()


app.command("run")(run.run)
app.command("analyze")(analyze.analyze)
app.command("report")(stored.report)
app.command("verify")(stored.verify)
app.command("export")(stored.export)
app.command("plan")(prepare.plan)
app.command("init")(prepare.init)
app.command("list")(prepare.list_)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack ε and ρ
    # Libraries make many lasting objects, and it is slow to search them often for garbage.
    gc.set_threshold(50_000)
    app(prog_name="emstudy")
