"""The commands that work on stored results: report, verify and export."""

from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Folder, Jobs, Scheduler, Style, Svg
from emstudy.cli.progress import progress_bar
from emstudy.errors import DamagedError, InputError, unknown
from emstudy.filenames import MANIFEST


def _folders(directory: Path) -> list[Path]:
    """Give the folder itself or, if it holds no results, those of its subfolders that do."""
    if (directory / MANIFEST).exists():
        return [directory]
    inner = sorted(path.parent for path in directory.glob(f"*/{MANIFEST}"))
    return inner or [directory]


def _update_index(directory: Path, headlines: dict[str, str], check: bool) -> list[str]:
    """Write the README of a folder of reports or, with ``check``, say how it is stale."""
    from emstudy.api.checking import differing_files
    from emstudy.report.formats import pages

    index = pages.index(headlines).encode()
    page = directory / "README.md"
    if check:
        faults = differing_files(directory, {page.name: index})
        return [f"{directory}: {fault}" for fault in faults]
    if page.exists() and page.read_bytes().splitlines()[:3] != index.splitlines()[:3]:
        print(f"{page} is not an index of reports, and is left alone.")
    else:
        page.write_bytes(index)
    return []


def report(
    directory: Folder,
    svg: Svg = False,
    style: Style = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; fail if a report is stale.")
    ] = False,
) -> None:
    """Rebuild tables, figures and pages from stored results, with no simulation."""
    with console.plain_errors():
        from emstudy.api.checking import stale

        if check and style:
            raise InputError("--check writes nothing, so it cannot apply --style.")
        folders = _folders(directory)
        headlines = {}
        faults = []
        for path in folders:
            if check:
                results = emstudy.load_results(path)
                found = stale(results, path)
                faults += [f"{path}: {fault}" for fault in found]
                state = "stale" if found else "up to date"
            else:
                results = emstudy.write_report(path, svg=svg, style=style)
                state = "rebuilt"
            headlines[path.name] = f"{results.document.question} {results.document.answer[0]}"
            print(f"{path}: {state}")
        if folders != [directory]:
            faults += _update_index(directory, headlines, check)
        if faults:
            raise DamagedError("\n".join([*faults, f"`emstudy report {directory}` rebuilds them."]))


def _extent(path: Path, sample: int | None) -> str:
    """Say how much of some results `verify` has checked."""
    from emstudy.storage.manifest import read_manifest

    if any(case.get("origin") for case in read_manifest(path)["cases"]):
        return "digests and tables; the runs were made elsewhere, and cannot be repeated"
    if sample:
        return f"up to {sample:,} runs of each case, digests and tables"
    return "all runs, digests and tables"


def verify(
    directory: Folder,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="Recompute only N runs of each case.")
    ] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The study file, if it has moved.")
    ] = None,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
) -> None:
    """Recompute the runs, and compare them and the tables with what is stored."""
    with console.plain_errors():
        faults = []
        for path in _folders(directory):
            with progress_bar() as progress:
                found = emstudy.verify(
                    path, sample, jobs, study=study, scheduler=scheduler, progress=progress
                )
            faults += [f"{path}: {fault}" for fault in found]
            if found:
                print(f"{path}: differs")
            else:
                print(f"{path}: verified ({_extent(path, sample)})")
        if faults:
            raise DamagedError("\n".join(faults))


def export(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR2", help="A new or empty folder.")],
    kind: Annotated[str, typer.Option("--format", metavar="ioh", help="The format.")] = "ioh",
) -> None:
    """Write logs that IOHanalyzer and iohinspector read."""
    with console.plain_errors():
        if kind.lower() != "ioh":
            raise InputError(unknown("format", kind, ["ioh"]))
        emstudy.export_ioh(directory, out)
        print(f"IOHprofiler logs: {out}")
