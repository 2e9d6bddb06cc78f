"""Finished work on disk, filed under a hash of everything that it depends on."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.running.tasks import engine
from emstudy.storage.manifest import versions
from emstudy.study.case import NAMES, Case, Chunk
from emstudy.usercode.fingerprint import fingerprint

Part = range | str | None  # some runs, a named piece of a rare probability, or the audit
_ARRAYS = {range: set(Chunk._fields), str: {"pieces"}, type(None): {"states", "measures"}}


def _hash(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def case_key(case: Case) -> str:
    """Hash what a case's runs depend on. Labels and the number of runs are not part of it."""
    settings = {key: value for key, value in case.info.plain().items() if key not in NAMES}
    optimizer = case.optimizer
    code: list[object] = []
    if not case.info.portable:
        # Code that cannot be hashed gets a new key each time, and so is never taken as unchanged.
        parts = [case.problem.function, type(optimizer), optimizer.code, optimizer.options]
        code = [fingerprint(parts) or uuid.uuid4().hex, versions([case])]
    return _hash(engine(), settings, case.epsilon, optimizer.setting.seed, code)


def _part(chunk: Chunk, span: range, wanted: range) -> Chunk:
    """Cut the chunk of the runs ``span`` down to some of them."""

    def within(rows: Array) -> Array:
        return np.asarray(rows[(rows["run"] >= wanted.start) & (rows["run"] < wanted.stop)])

    rows = slice(wanted.start - span.start, wanted.stop - span.start)
    early = chunk.lowest_runs < wanted.stop
    return Chunk(
        chunk.records[rows],
        within(chunk.improvements),
        chunk.lowest_runs[early],
        chunk.lowest_points[early],
        within(chunk.events),
        chunk.progress[rows],
    )


class Checkpoints:
    """The chunks and the audit of one case. Each is an .npz file, which carries checksums."""

    def __init__(self, root: Path, case: Case) -> None:
        self.folder = root / case_key(case)
        minimizer = np.asarray(case.problem.minimizer).tolist()
        self.audit_name = f"audit-{_hash(case.sampling.plain(), minimizer)}"
        self._spans: list[range] = []
        self.damaged = 0

    def _path(self, runs: Part) -> Path:
        if isinstance(runs, range):
            return self.folder / f"{runs.start}-{runs.stop}.npz"
        return self.folder / f"{runs or self.audit_name}.npz"

    def _stamp(self, runs: Part) -> str:
        return f"{self.folder.name}/{self._path(runs).name}"

    def save(self, runs: Part, arrays: dict[str, Array]) -> None:
        """Write a chunk, or the audit, so that it is either whole or absent."""
        self.folder.mkdir(parents=True, exist_ok=True)
        partial = self.folder / "partial"
        try:
            with partial.open("wb") as file:
                np.savez(file, allow_pickle=False, stamp=self._stamp(runs), **arrays)
            os.replace(partial, self._path(runs))
        finally:
            partial.unlink(missing_ok=True)
        if isinstance(runs, range):
            self._spans.append(runs)

    def load(self, runs: Part) -> dict[str, Array] | None:
        """Read a chunk, or the audit. A damaged file is removed, and counts as absent."""
        path = self._path(runs)
        if not path.exists():
            return None
        with suppress(Exception), path.open("rb") as raw, np.load(raw) as file:
            arrays = dict(file)
            names = _ARRAYS[type(runs)]
            in_place = arrays.pop("stamp") == self._stamp(runs)
            if in_place and arrays.keys() == names and not file.zip.testzip():
                return arrays
        path.unlink()
        self.damaged += 1
        return None

    def stored(self, runs: int) -> Iterator[tuple[range, Chunk]]:
        """Yield the undamaged chunks that begin below ``runs``."""
        for path in sorted(self.folder.glob("*.npz")):
            name = re.fullmatch(r"(\d+)-(\d+)", path.stem)
            if not name:
                continue
            span = range(int(name[1]), int(name[2]))
            if span.start >= runs:
                continue
            arrays = self.load(span)
            if arrays:
                yield span, Chunk(**arrays)

    def clear(self) -> None:
        """Remove all of this case's work."""
        shutil.rmtree(self.folder)

    def missing(self, runs: int) -> list[range]:
        """Check the stored chunks, and list the runs below ``runs`` that none holds."""
        self._spans = [span for span, _ in self.stored(runs)]
        gaps = []
        reached = 0
        # An empty span at the end closes the last gap.
        for span in sorted([*self._spans, range(runs, runs)], key=lambda span: span.start):
            if span.start > reached:
                gaps.append(range(reached, span.start))
            reached = max(reached, span.stop)
        return gaps

    def required(self, runs: Part) -> dict[str, Array]:
        """Read something that was just there."""
        arrays = self.load(runs)
        if arrays is None:
            raise RunError(f"the checkpoint {self._path(runs)} was damaged during the study.")
        return arrays

    def chunks(self, runs: int) -> Iterator[tuple[range, Chunk]]:
        """Yield runs 0 to ``runs`` - 1, in order and each once."""
        reached = 0
        for span in sorted(self._spans, key=lambda span: span.start):
            wanted = range(reached, min(span.stop, runs))
            if wanted:
                yield wanted, _part(Chunk(**self.required(span)), span, wanted)
                reached = wanted.stop


def discard(root: Path, keep: Iterable[Checkpoints] = ()) -> None:
    """Remove the checkpoints of all other cases."""
    for folder in set(root.glob("*")) - {checkpoints.folder for checkpoints in keep}:
        shutil.rmtree(folder, ignore_errors=True)
