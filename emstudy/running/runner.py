"""Running a study: compute what the checkpoints lack, then write the stored results."""

import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from emstudy.errors import ObjectiveError
from emstudy.methods.base import DEFAULT_ITERATIONS
from emstudy.problems.problem import code_name
from emstudy.running import following, hard_starts, rare, spot_check
from emstudy.running.checkpoints import Checkpoints, discard
from emstudy.running.flatness import first_flat
from emstudy.running.probes import was_lucky
from emstudy.running.schedule import Work, Workers, carry_out
from emstudy.running.tasks import Done
from emstudy.storage.manifest import Measures, Piece, Rare, StoredCase, versions
from emstudy.storage.writing import Writer
from emstudy.study.case import Case
from emstudy.study.keys import Study
from emstudy.study.problem_entries import written_out

IN_PYTHON = "<python>"  # stands in the manifest for a function that came from no file
_HOPELESS = 100_000  # evaluations without one finite value, after which a case is given up


@dataclass
class Progress:
    """How far a study has come, in runs or in pieces of rare probabilities."""

    total: int
    reused: int = 0
    computed: int = 0
    damaged: int = 0  # checkpoints that were found damaged
    unit: str = "runs"


def _never_finite(case: Case, evaluations: int) -> ObjectiveError:
    return ObjectiveError(
        f"case {case.label}: the objective returned NaN or +inf at all {evaluations:,} points "
        "tried."
    )


class Runner:
    """Takes one study from its checkpoints to its stored results."""

    def __init__(self, study: Study, cases: list[Case], root: Path, *, fresh: bool = False) -> None:
        if fresh:
            discard(root)
        self._study = study
        self._cases = cases
        self._root = root
        # Cases that differ only in their labels share their checkpoints, and so run only once.
        keys = []
        shared = {}
        for case in cases:
            own = Checkpoints(root, case)
            key = own.folder, own.audit_name
            keys.append(key)
            shared[key] = own
        self._checkpoints = [shared[key] for key in keys]

    def _missing_work(self) -> list[Work]:
        """List what each case still needs. Shared checkpoints are filled by their first case."""
        runs = self._study.runs
        work = []
        seen = set()
        for case, saved in zip(self._cases, self._checkpoints, strict=True):
            if saved in seen:
                work.append(Work(case, [], audit=False))
                continue
            seen.add(saved)
            if spot_check.objective_differs(case, saved, runs):
                saved.clear()
            work.append(Work(case, saved.missing(runs), audit=not saved.load(None)))
        return work

    def compute(
        self, workers: Workers, chunk_size: int | None, report: Callable[[Progress], None]
    ) -> Progress:
        """Make the runs and audits that are missing, and save each as it arrives."""
        runs = self._study.runs
        work = self._missing_work()
        damaged = sum(saved.damaged for saved in set(self._checkpoints))
        progress = Progress(runs * len(work), damaged=damaged)
        progress.reused = progress.total - sum(item.runs for item in work)
        fruitless = [0.0] * len(work)  # each case's evaluations so far
        hopeful: set[str] = set()  # the problems on which a finite value has been seen

        def receive(done: Done) -> None:
            self._checkpoints[done.position].save(done.runs, done.arrays)
            if done.runs:
                last = done.arrays["records"][:, -1]
                problem = work[done.position].case.info.problem
                if (last["best"] < math.inf).any():
                    hopeful.add(problem)
                fruitless[done.position] += last["evaluations"].sum()
                hopeless = fruitless[done.position] >= _HOPELESS and problem not in hopeful
                if hopeless and not progress.reused:
                    raise _never_finite(work[done.position].case, int(fruitless[done.position]))
                progress.computed += len(done.runs)
                report(progress)

        report(progress)
        carry_out(work, workers, receive, chunk_size)
        for case, saved in zip(self._cases, self._checkpoints, strict=True):
            if not workers.in_process:
                spot_check.check_workers_agree(case, saved, runs)
        if self._study.rare:
            self._split(workers, report)
        if self._study.follow:
            self._follow(workers, report)
        if self._study.hard_starts:
            self._search(workers, report)
        return progress

    def _follow(self, workers: Workers, report: Callable[[Progress], None]) -> None:
        """Take the few runs that missed beyond the limit."""

        def tell(total: int, reused: int, computed: int) -> None:
            report(Progress(total, reused, computed, unit="followed runs"))

        cases = dict(zip(self._checkpoints, self._cases, strict=True))
        following.compute(cases, self._study.runs, workers, tell)

    def _search(self, workers: Workers, report: Callable[[Progress], None]) -> None:
        """Search for the hard starts of each case and ε."""

        def tell(total: int, reused: int, computed: int) -> None:
            report(Progress(total, reused, computed, unit="searches for hard starts"))

        cases = dict(zip(self._checkpoints, self._cases, strict=True))
        hard_starts.compute(cases, self._study.runs, workers, tell)

    def _uncounted(
        self, case: Case, saved: Checkpoints
    ) -> Iterator[tuple[float, int, rare.Splitting | None]]:
        """Give each epsilon with too few hits, the hits, and its splitting if there can be one."""
        study = self._study
        hits_of_chunks = []
        for _, chunk in saved.chunks(study.runs):
            hits_of_chunks.append(chunk.records["hit"].sum(axis=0))
        hits = np.sum(hits_of_chunks, axis=0)
        noisy = json.loads(saved.required(None)["measures"].item()).get("noisy")
        for epsilon, count in rare.uncounted(study.epsilon, hits):
            splitting = None if noisy else rare.splitting(case, epsilon, study.rare_effort)
            yield epsilon, count, splitting

    def _split(self, workers: Workers, report: Callable[[Progress], None]) -> None:
        """Make the missing pieces of the probabilities that the runs are too few to count."""
        cases = dict(zip(self._checkpoints, self._cases, strict=True))
        jobs = []
        for saved, case in cases.items():
            for _, _, splitting in self._uncounted(case, saved):
                if splitting:
                    jobs.append((splitting, saved))
        before = sum(saved.damaged for saved in cases)
        work = []
        for each, saved in jobs:
            missing = [index for index in each.indices if not saved.load(each.name(index))]
            work.append(each.work(missing))
        progress = Progress(sum(len(each.indices) for each, _ in jobs), unit="pieces")
        progress.reused = progress.total - sum(len(item.gaps) for item in work)
        progress.damaged = sum(saved.damaged for saved in cases) - before

        def receive(done: Done) -> None:
            each, saved = jobs[done.position]
            index = done.runs[0] if done.runs else 0
            saved.save(each.name(index), done.arrays)
            progress.computed += 1
            report(progress)

        if jobs:
            report(progress)
            carry_out(work, workers, receive, 1)

    def _rare(self, case: Case, saved: Checkpoints) -> Iterator[Rare]:
        for epsilon, hits, each in self._uncounted(case, saved):
            pieces = []
            if each:
                for index in each.indices:
                    text = saved.required(each.name(index))["pieces"][0]
                    pieces.append(Piece.model_validate(json.loads(text)))
            yield Rare(epsilon=epsilon, hits=hits, runs=self._study.runs, pieces=pieces)

    def _first_flat(self, case: Case, saved: Checkpoints) -> tuple[int, int] | None:
        """Find the first run that lost affine rank, and the iteration at which it did."""
        for span, chunk in saved.chunks(self._study.runs):
            flat = np.flatnonzero(chunk.records[:, -1]["affine_rank_deficient"] > 0)
            if len(flat):
                run = span[flat[0]]
                iteration = first_flat(case, run)
                return None if iteration is None else (run, iteration)
        return None

    def _write_case(self, writer: Writer, case: Case, saved: Checkpoints) -> float:
        """Write a case, and give its lowest value."""
        audit = saved.required(None)
        runs = self._study.runs
        chunks = (chunk for _, chunk in saved.chunks(runs))
        summary = writer.add_runs(case.info, chunks, audit["states"])
        measures = Measures(**json.loads(audit["measures"].item()))
        entry = StoredCase.of(case.info, measures, summary)
        if self._study.rare:
            entry = entry.model_copy(update={"rare": list(self._rare(case, saved))})
        if self._study.follow:
            entry = entry.model_copy(update={"followed": following.collect(case, saved, runs)})
        if self._study.hard_starts:
            entry = entry.model_copy(update={"hard_starts": hard_starts.collect(case, saved, runs)})
        best = summary.lowest_value
        if best.point and was_lucky(case, np.array(best.point), best.value):
            entry = entry.model_copy(update={"noisy": True})
        flat = self._first_flat(case, saved)
        if flat is not None:
            entry = entry.model_copy(update={"first_flat": flat})
        writer.add_entry(entry)
        return best.value

    def _check_finite(self, finite: set[str]) -> None:
        """Refuse a problem that is not among those on which some method found a finite value."""
        for case, saved in zip(self._cases, self._checkpoints, strict=True):
            if case.info.problem not in finite:
                chunks = saved.chunks(self._study.runs)
                spent = sum(chunk.records[:, -1]["evaluations"].sum() for _, chunk in chunks)
                raise _never_finite(case, spent)

    def write(self, staging: Path, home: Path) -> None:
        """Gather the checkpoints into stored results, which will lie in ``home``."""
        with closing(Writer(staging, self._cases[0].epsilon)) as writer:
            finite = set()
            for case, saved in zip(self._cases, self._checkpoints, strict=True):
                if self._write_case(writer, case, saved) < math.inf:
                    finite.add(case.info.problem)
            self._check_finite(finite)
            manifest = {"versions": versions(self._cases), "study": self._resolved()}
            if any(any(case.info.sources) for case in self._cases):
                manifest["base"] = relative(self._study.base, home)
            writer.finish(**manifest)

    def prune(self) -> None:
        """Remove the checkpoints that this study has no use for."""
        discard(self._root, self._checkpoints)

    def _resolved(self) -> Any:
        keys = self._study.keys_given()
        keys["problem"] = list(map(written_out, keys["problem"]))
        if "evaluations" not in keys:
            keys.setdefault("iterations", DEFAULT_ITERATIONS)

        def plain(value: Any) -> Any:
            if isinstance(value, np.ndarray | np.generic):
                return value.tolist()
            return f"{IN_PYTHON}:{code_name(value)}"

        return json.loads(json.dumps(keys, default=plain))


def relative(path: Path, start: Path) -> str:
    """Spell a path from ``start``, where that can be done."""
    try:
        return Path(os.path.relpath(path.resolve(), start.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
