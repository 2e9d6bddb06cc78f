"""Running a study, and writing its report."""

import json
import platform
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from emstudy.api.notebook import default_progress
from emstudy.api.results import Results, put_report
from emstudy.errors import InputError
from emstudy.report import build
from emstudy.report.drawing import Artists
from emstudy.report.figures import user_style
from emstudy.running import memory
from emstudy.running.playback import recordings
from emstudy.running.runner import Progress, Runner
from emstudy.running.schedule import open_workers
from emstudy.storage import folder, writing
from emstudy.storage.manifest import read_manifest
from emstudy.study.expand import expand
from emstudy.study.keys import Study, load_study
from emstudy.usercode.module_table import MODULES


@contextmanager
def home_of(out: str | Path | None) -> Iterator[Path]:
    """Give the folder for results: the user's, or one that lasts as long as the block."""
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch)
    else:
        yield Path(out).expanduser()


@MODULES.restored_afterwards()
def run_study(
    path_or_study: str | Path | Mapping[str, Any] | Study,
    out: str | Path | None = None,
    jobs: int = -1,
    *,
    runs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    chunk_size: int | None = None,
    svg: bool = False,
    style: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Results:
    """Run a study.

    Parameters
    ----------
    path_or_study : path, str, dict or Study
        A study file, the name of a shipped study, or the keys of one.
    out : path, optional
        The folder for results and report. Work that is already there is used again. Without
        it nothing is kept on disk.
    jobs : int
        Worker processes; -1 is one for each core.
    runs : int, optional
        In place of the study's own number.
    fresh : bool
        Discard earlier work in `out`.
    scheduler : str, optional
        The address of a Dask scheduler to do the work.
    chunk_size : int, optional
        Runs in a task; by default about a second's worth. Results do not depend on it.
    svg : bool
        Write the figures as SVG too.
    style : path, optional
        A matplotlib style for the figures. It is kept in `out`, for later runs and rebuilds.
    progress : callable, optional
        Called as work arrives, with the runs `total`, `reused` and `computed`.
        Without it, a notebook shows the progress of a long study.

    Returns
    -------
    Results
        The study's tables, numbers and findings.

    Raises
    ------
    InputError
        If the study or an argument is not valid, or `out` holds something else or is in use.
    ObjectiveError
        If the objective fails.
    RunError
        If a method or a worker fails.

    Examples
    --------
    >>> study = {"problem": "sphere", "epsilon": 0.1, "runs": 50}
    >>> run_study(study, jobs=1).summary[["runs", "hits"]]
       runs  hits
    0    50    50
    """
    began = time.perf_counter()
    study = load_study(path_or_study).with_keys(runs=runs)
    if chunk_size is not None and chunk_size < 1:
        raise InputError(f"chunk size = {chunk_size}: it must be at least 1.")
    style_text = None if style is None else user_style.read(style)
    cases = expand(study)
    with ExitStack() as stack:
        computing = stack.enter_context(ExitStack())
        workers = computing.enter_context(open_workers(jobs, scheduler))
        memory.check(cases, study.runs, 0 if scheduler else workers.count)
        home = stack.enter_context(home_of(out))
        with folder.writing(home) as staging:
            if not fresh:
                functions = {case.info.formula or case.info.function for case in cases}
                folder.check_related(home, study.name, functions)
            runner = Runner(study, cases, home / folder.WORK / "chunks", fresh=fresh)
            done = runner.compute(workers, chunk_size, progress or default_progress())
            computing.close()  # idle workers would hold their memory while the report is written
            artists = stack.enter_context(Artists(1 if out is None else jobs))
            runner.write(staging, home)
            if style_text is not None:
                writing.write_style(staging, style_text)
            stored = Results.read(staging, check=False)
            results = replace(stored, directory=None if out is None else home, source=study)
            if out is not None:
                results = replace(results, playback=recordings.record(results, cases))
                writing.write_playback(staging, results.playback)
                files = build.all_files(results, results.document, artists, svg=svg)
                folder.write_files(staging, files)
            runner.prune()
            timing = {
                "seconds": time.perf_counter() - began,
                "host": platform.platform(),
                "workers": workers.count,
            }
            (home / folder.WORK / "last-run.json").write_text(json.dumps(timing | asdict(done)))
    return results


def write_report(
    directory: str | Path, *, svg: bool = False, style: str | Path | None = None
) -> Results:
    """Rebuild every table, figure and page of a results folder, with no simulation.

    Parameters
    ----------
    directory : path
        A folder of results.
    svg : bool
        Write the figures as SVG too.
    style : path, optional
        A matplotlib style for the figures. It is kept in the folder, for later rebuilds.

    Returns
    -------
    Results
        Those of the folder.

    Raises
    ------
    InputError
        If the folder holds no finished results or is in use, or the style cannot be read.
    DamagedError
        If the stored results are damaged.
    """
    style_text = None if style is None else user_style.read(style)
    path = Path(directory).expanduser()
    folder.settle(path)
    read_manifest(path)  # refuses a folder without results, before anything is written to it
    with folder.writing(path) as staging:
        results = Results.read(path)
        if style_text is not None:
            results = replace(results, style=style_text)
            writing.write_style(staging, style_text)
        put_report(results, staging, svg)
    return results
