"""The results of a study, as Python sees them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from emstudy.analysis import hard_starts
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, RunError, unknown
from emstudy.report import build
from emstudy.report.compose import compose
from emstudy.report.document import Document
from emstudy.report.drawing import Artists
from emstudy.report.formats import pages
from emstudy.running.hunt import time_of, witness_case
from emstudy.running.playback import recordings
from emstudy.running.recompute import portable_case, rebuild_cases
from emstudy.running.replay import Trajectory, replay
from emstudy.running.runner import relative
from emstudy.storage import folder, writing
from emstudy.study.case import Case
from emstudy.study.expand import expand
from emstudy.study.keys import Study, load_study
from emstudy.usercode.module_table import MODULES


@dataclass(frozen=True, repr=False, eq=False)
class Results(Analysis):
    """The results of a study. Get them from `run_study` or `load_results`.

    Attributes
    ----------
    runs : DataFrame
        A row for each case, run and ε.
    summary : DataFrame
        A row for each case and ε, with its estimates and their intervals.
    curves, states, comparisons, runtime_distribution : DataFrame
    budgets, best_points, hard_starts : DataFrame
        The other tables.
    numbers : dict of str to Quantity
        Every reported number, under its key in numbers.tex.
    findings : list of str
        The report's warnings and findings.
    digest : str
        A hash of the runs, by which two sets of results can be compared.
    manifest : dict
        The content of manifest.json: the study, its cases and the versions of the packages.
    """

    source: Study | None = None  # the study itself, where this process ran it

    @cached_property
    def document(self) -> Document:
        """The report, in no format yet."""
        return compose(self)

    @property
    def findings(self) -> list[str]:
        """The study's warnings, then its findings."""
        warnings = [f"Warning. {text}" for text in self.document.warnings]
        return [*warnings, *self.document.findings]

    @cached_property
    def hard_starts(self) -> pd.DataFrame:
        """The hardest starts found: a row for each case, ε and start, measured on fresh runs.

        Its `points` can be given to a problem as `start`. Where there are no hard starts, an
        `InputError` says why.
        """
        return hard_starts.frame(self, self.outcomes)

    @MODULES.restored_afterwards()
    def replay(
        self,
        case: str | None = None,
        run: int = 0,
        *,
        study: Study | str | Path | None = None,
        start: str | None = None,
        epsilon: float | None = None,
    ) -> Trajectory:
        """Make one run again, with every population on its way.

        Parameters
        ----------
        case : str, optional
            A label from the `case` column, or a method's label. By default the first case.
        run : int
            The run's number, from 0.
        study : Study or path, optional
            Needed where stored results come from a function that was given in Python.
        start : {"worst", "flat"}, optional
            Follow one of the fresh runs from that hard start, in place of one of the study's.
        epsilon : float, optional
            With `start`, the ε whose hard start is meant. Needed if the study has several.

        Returns
        -------
        Trajectory
            The run's populations, iteration by iteration.

        Raises
        ------
        InputError
            If there is no such case, start or run.
        RunError
            If the run does not come out as it was stored.
        """
        label = self._label_of(case)
        if start is not None:
            chosen = hard_starts.select(self, label, start, epsilon)
            run = _run_number(run, chosen.witness.runs)
            made = witness_case(self._case(label, study), chosen.sample.epsilon, chosen.witness)
            trajectory = replay(made, run)
            is_same = time_of(trajectory.records[0]) == chosen.witness.times[run]
        elif epsilon is not None:
            raise InputError(f"epsilon = {epsilon}: it chooses a hard start, so it needs `start`.")
        else:
            run = _run_number(run, self.count(label))
            trajectory = replay(self._case(label, study), run)
            is_same = (trajectory.records == self.records(label, range(run, run + 1))[0]).all()
        if not is_same:
            raise RunError(
                f"case {label}, run {run}: the replay differs from the stored run. Has the "
                "objective changed?"
            )
        return trajectory

    def _label_of(self, case: str | None) -> str:
        """Find the one case that has this label or method; with no name, the first case."""
        named = []
        for label, info in self.infos.items():
            if case is None or case in (label, info.method):
                named.append(label)
        if not named:
            raise InputError(unknown("case", case, self.infos))
        if case is not None and len(named) > 1:
            raise InputError(f"{case!r} fits several cases. Choose one of: {', '.join(named)}.")
        return named[0]

    def _case(self, label: str, study: Study | str | Path | None) -> Case:
        """Make a case again: from the manifest if that is enough, and else from the study."""
        if self.infos[label].portable:
            return portable_case(self, label)
        source = self.source if study is None else load_study(study)
        return rebuild_cases(self, source)[label]

    @MODULES.restored_afterwards()
    def save(self, directory: str | Path, *, svg: bool = False, jobs: int = -1) -> "Results":
        """Write the results and their report to a folder, and give them as they lie there.

        Parameters
        ----------
        directory : path
            A new or empty folder, or one with earlier results of this study.
        svg : bool
            Write the figures as SVG too.
        jobs : int
            Processes that draw the figures; -1 is one for each core, and 1 starts no other.

        Returns
        -------
        Results
            The same results, with their `directory`.

        Raises
        ------
        InputError
            If the folder holds something else, cannot be written, or is in use.
        """
        home = Path(directory).expanduser()
        changes = {}
        if "base" in self.manifest:
            # The path to the study's own files is stored relative to the results, so it changes.
            if self.source:
                base = self.source.base
            else:
                base = Path(self.directory or "", self.manifest["base"])
            changes["base"] = relative(base, home)
        results = self
        if self.source and not self.playback:
            results = replace(self, playback=recordings.record(self, expand(self.source)))
        with folder.writing(home) as staging:
            functions = {info.formula or info.function for info in self.infos.values()}
            folder.check_related(home, self.keys.name, functions, "Choose another folder.")
            writing.save(results, staging, **changes)
            saved = replace(Results.read(staging), directory=home, source=self.source)
            put_report(saved, staging, svg, jobs)
        return saved

    def __repr__(self) -> str:
        lines = [f"Results of {self.keys.name}:"]
        for text in self.findings:
            lines.append(f"- {text}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        findings = pages.html_summary(self.document)
        table = self.summary.to_html(na_rep="", max_rows=30, index=False)
        return findings + table


def _run_number(run: object, runs: int) -> int:
    if not isinstance(run, int | np.integer) or not 0 <= run < runs:
        raise InputError(f"run = {run!r}: the runs are numbered 0 to {runs - 1}.")
    return int(run)


def put_report(results: Results, staging: Path, svg: bool, jobs: int = -1) -> None:
    """Write every file of a report, on up to ``jobs`` cores."""
    with Artists(jobs) as artists:
        files = build.all_files(results, results.document, artists, svg=svg)
    folder.write_files(staging, files)


def load_results(directory: str | Path) -> Results:
    """Open stored results. No simulation, and none of the study's own code, is run.

    Parameters
    ----------
    directory : path
        A folder of results, from this release or an earlier one.

    Returns
    -------
    Results
        Its tables, numbers and findings.

    Raises
    ------
    InputError
        If the folder holds no finished results, or their format is too new.
    DamagedError
        If a file is missing or damaged, or the runs do not match their digests.

    Examples
    --------
    >>> load_results("reports/griewank").numbers["griewank/modified/0.1/rho-paper"].text
    '1.47×10⁻³⁵'
    """
    path = Path(directory).expanduser()
    folder.settle(path)
    return Results.read(path)
