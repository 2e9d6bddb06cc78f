"""The commands that work on stored results: report, verify and export."""

from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Folder, Jobs, Scheduler, Style, Svg
from emstudy.errors import DamagedError, InputError, unknown


def _folders(directory: Path) -> list[Path]:
    """Give the folder itself or, if it holds no results, those of its subfolders that do."""
    inner = sorted(path.parent for path in directory.glob("*/manifest.json"))
    return [directory] if (directory / "manifest.json").exists() else inner or [directory]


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
        from emstudy.api.checking import differing_files, stale
        from emstudy.report.formats import pages

        if check and style:
            raise InputError("--check writes nothing, so it cannot apply --style.")
        folders, headlines, faults = _folders(directory), {}, []
        for path in folders:
            if check:
                results = emstudy.load_results(path)
            else:
                results = emstudy.write_report(path, svg=svg, style=style)
            found = stale(results, path) if check else []
            faults += [f"{path}: {fault}" for fault in found]
            headlines[path.name] = f"{results.document.question} {results.document.answer[0]}"
            print(f"{path}: {'stale' if found else 'up to date' if check else 'rebuilt'}")
        if folders != [directory]:
            index, page = pages.index(headlines).encode(), directory / "README.md"
            if check:
                faults += [
                    f"{directory}: {f}" for f in differing_files(directory, {page.name: index})
                ]
            elif page.exists() and page.read_bytes().splitlines()[:3] != index.splitlines()[:3]:
                print(f"{page} is not an index of reports, and is left alone.")
            else:
                page.write_bytes(index)
        if faults:
            raise DamagedError("\n".join([*faults, f"`emstudy report {directory}` rebuilds them."]))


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
        from emstudy.storage.manifest import read_manifest

        faults = []
        for path in _folders(directory):
            with console.progress_bar() as progress:
                found = emstudy.verify(
                    path, sample, jobs, study=study, scheduler=scheduler, progress=progress
                )
            faults += [f"{path}: {fault}" for fault in found]
            extent = f"up to {sample:,} runs of each case" if sample else "all runs"
            extent += ", digests and tables"
            if not found and any(case.get("origin") for case in read_manifest(path)["cases"]):
                extent = "digests and tables; the runs were made elsewhere, and cannot be repeated"
            print(f"{path}: {'differs' if found else f'verified ({extent})'}")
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
