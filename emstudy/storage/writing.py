"""Writing results in their stored form."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from emstudy.arrays import Array
from emstudy.filenames import RUNS, STYLE
from emstudy.storage import store
from emstudy.storage.manifest import BestPoint, RunSummary, StoredCase, write_manifest
from emstudy.storage.store import FIELDS, GROUP, LABELS, TABLES, Stored, digest_records
from emstudy.study.case import Chunk, Description
from emstudy.theory import curves

_OF_POPULATIONS = "rank_deficient", "affine_rank_deficient", "flatness", "affine_flatness"


def _regroup(blocks: Iterable[Array]) -> Iterator[Array]:
    """Yield blocks of ``GROUP`` runs, and then the rest, whatever the sizes that come in."""
    held: list[Array] = []
    for block in blocks:
        held.append(block)
        while sum(map(len, held)) >= GROUP:
            joined = np.concatenate(held)
            yield joined[:GROUP]
            held = [joined[GROUP:]]
    if sum(map(len, held)):
        yield np.concatenate(held)


def _repeated(label: str, rows: int) -> pa.Array:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int16), [label])


def _runs_table(info: Description, levels: list[float], block: Array, first: int) -> pa.Table:
    """Lay out the records of some runs, from run ``first`` on, with a row for each level."""
    rows = block.reshape(-1).copy()
    rows["best"] *= info.sign
    lacking: set[str] = set()  # fields that mean nothing for this method, and are stored as nulls
    if not info.population:
        lacking.update(_OF_POPULATIONS)
    if not info.iterations:
        lacking.add("iteration")

    columns = {name: _repeated(getattr(info, name), block.size) for name in LABELS}
    run_numbers = np.arange(first, first + len(block), dtype=np.int32)
    columns["run"] = run_numbers.repeat(block.shape[1])
    columns["epsilon"] = np.tile(levels, len(block))
    for name in FIELDS:
        is_null = np.ones(len(rows), bool) if name in lacking else None
        columns[name] = pa.array(rows[name].copy(), mask=is_null)
    return pa.table(columns)


class _RunsWriter:
    """Writes runs.parquet a case at a time, holding little in memory."""

    def __init__(self, directory: Path) -> None:
        self._path = directory / RUNS
        self._writer: Any = None

    def add(self, info: Description, levels: list[float], blocks: Iterable[Array]) -> str:
        """Write all the records of a case, and return their digest."""
        return digest_records(self._written(info, levels, blocks))

    def _written(
        self, info: Description, levels: list[float], blocks: Iterable[Array]
    ) -> Iterator[Array]:
        """Write each block, and pass it on to be hashed."""
        first = 0
        for block in _regroup(blocks):
            table = _runs_table(info, levels, block, first)
            self._writer = self._writer or pq.ParquetWriter(
                self._path, table.schema, compression="zstd", use_dictionary=[*LABELS, "epsilon"]
            )
            self._writer.write_table(table, row_group_size=len(table))
            first += len(block)
            yield block

    def close(self) -> None:
        """Finish the file."""
        if self._writer:
            self._writer.close()


def _write_by_case(path: Path, parts: dict[str, Array]) -> None:
    """Write the cases' structured arrays as one table, with a column for the case."""
    tables = []
    for label, part in parts.items():
        columns = {"case": _repeated(label, len(part))}
        for name in part.dtype.names or ():
            columns[name] = part[name].copy()
        tables.append(pa.table(columns))
    table = pa.concat_tables(tables).combine_chunks()
    pq.write_table(table, path, compression="zstd", compression_level=9, use_dictionary=["case"])


def write_playback(directory: Path, playback: dict[str, Any]) -> None:
    """Write the runs that the page can play."""
    text = json.dumps(playback, separators=(",", ":"), allow_nan=False)
    (directory / store.PLAYBACK).write_bytes(f"{text}\n".encode())


def write_style(directory: Path, style: str) -> None:
    """Keep the figures' style with the results, so that a rebuild gives the same figures."""
    (directory / STYLE).write_bytes(style.encode())


class _Seen:
    """What must be remembered of a case's chunks, whose records are too many to keep."""

    def __init__(self) -> None:
        self.chunks: list[Chunk] = []  # without their records
        self.best: BestPoint | None = None
        self.longest = 0  # the most evaluations of any run
        self._runs = 0

    def take(self, chunk: Chunk) -> Array:
        """Note the next chunk, and give its records."""
        last = chunk.records[:, -1]
        value = float(last["best"].min())
        if value < (self.best.value if self.best else math.inf):
            run = self._runs + int(last["best"].argmin())
            point = chunk.lowest_points[chunk.lowest_runs == run][0].tolist()
            self.best = BestPoint(value=value, run=run, point=point)
        self._runs += len(last)
        self.longest = max(self.longest, int(last["evaluations"].max()))
        self.chunks.append(chunk._replace(records=last[:0].copy()))
        return chunk.records


class Writer:
    """Writes results a case at a time, holding little in memory."""

    def __init__(self, directory: Path, levels: list[float]) -> None:
        self._directory = directory
        self._levels = levels
        self._runs = _RunsWriter(directory)
        self._tables: dict[str, dict[str, Array]] = {name: {} for name in TABLES}
        self._cases: list[dict[str, Any]] = []

    def add_runs(self, info: Description, chunks: Iterable[Chunk], states: Array) -> RunSummary:
        """Write a case's chunks, given in order."""
        seen = _Seen()
        digest = self._runs.add(info, self._levels, map(seen.take, chunks))
        best = seen.best or BestPoint(value=math.inf, run=0, point=[])
        progress = [chunk.progress for chunk in seen.chunks]
        tables = {
            "improvements": np.concatenate([chunk.improvements for chunk in seen.chunks]),
            "events": np.concatenate([chunk.events for chunk in seen.chunks]),
            "progress": curves.curve(progress, seen.longest, info.floor(self._levels)),
        }
        if not info.timed:
            tables["progress"] = tables["progress"][:0]
        digests = {}
        for name, rows in tables.items():
            if len(rows):
                digests[name] = store.digest_rows(rows)
        self._keep(info, tables | {"states": states})
        return RunSummary(lowest_value=best, digest=digest, **digests)

    def add_entry(self, entry: StoredCase) -> None:
        """List a case in the manifest, once its runs are written."""
        self._cases.append(entry.plain())

    def copy(self, stored: Stored, case: str) -> None:
        """Write a case of other results as it stands."""
        self._runs.add(stored.infos[case], self._levels, stored.blocks(case))
        tables = {name: stored.rows(name, case) for name in TABLES}
        self._keep(stored.infos[case], tables)
        self._cases.append(stored.cases[case])

    def _keep(self, info: Description, tables: dict[str, Array]) -> None:
        tables["improvements"]["value"] *= info.sign
        for name, rows in tables.items():
            self._tables[name][info.case] = rows

    def finish(self, **manifest: Any) -> None:
        """Write the other tables, and the manifest with the given entries."""
        for name, parts in self._tables.items():
            _write_by_case(self._directory / f"{name}.parquet", parts)
        digest = store.digest_study(entry["digest"] for entry in self._cases)
        write_manifest(self._directory, {"digest": digest, **manifest, "cases": self._cases})

    def close(self) -> None:
        """Let go of the files."""
        self._runs.close()


def save(stored: Stored, directory: Path, **changes: Any) -> None:
    """Write results again, with some entries of the manifest changed."""
    kept = dict(stored.manifest)
    del kept["digest"]  # the writer makes these two anew
    del kept["cases"]
    with closing(Writer(directory, stored.keys.levels)) as writer:
        for case in stored.infos:
            writer.copy(stored, case)
        writer.finish(**kept | changes)
    write_playback(directory, stored.playback)
    if stored.style:
        write_style(directory, stored.style)
