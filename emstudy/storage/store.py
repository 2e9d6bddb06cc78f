"""The stored form of results: runs.parquet, its companions and manifest.json."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.lib.recfunctions import repack_fields

from emstudy.arrays import Array
from emstudy.engine.records import IMPROVEMENT, RECORD
from emstudy.errors import DamagedError
from emstudy.filenames import RUNS, STYLE
from emstudy.methods.base import EVENT
from emstudy.storage.manifest import STATE, StoredCase, StoredStudy, read_manifest, records
from emstudy.theory.curves import PROGRESS

# Each is NAME.parquet, with a column for the case. Format 1 has the first two.
TABLES = {"states": STATE, "improvements": IMPROVEMENT, "events": EVENT, "progress": PROGRESS}
PLAYBACK = "playback.json"
LABELS = ("case", "problem", "method")
FIELDS = tuple(RECORD.names or ())

_PACKED = repack_fields(RECORD).newbyteorder("<")
GROUP = 100_000  # runs in a row group; fixed, so that the file does not depend on chunks


def digest_records(blocks: Iterable[Array]) -> str:
    """Hash the values of a case's records, run by run and from the largest epsilon down."""
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block.astype(_PACKED).tobytes())
    return digest.hexdigest()


def digest_rows(rows: Array) -> str:
    """Hash the values of a case's rows in one of ``TABLES``."""
    return hashlib.sha256(rows.astype(rows.dtype.newbyteorder("<")).tobytes()).hexdigest()


def digest_study(case_digests: Iterable[str]) -> str:
    """Hash the cases' digests. Neither their labels nor their order matters."""
    return hashlib.sha256("".join(sorted(case_digests)).encode()).hexdigest()


def _read_table(path: Path) -> pd.DataFrame:
    """Read a column at a time, so that only one is ever held twice."""
    try:
        with pq.ParquetFile(path) as file:
            columns = {}
            for name in file.schema_arrow.names:
                column = file.read([name], use_threads=False)[name]
                nullable = {pa.int32(): pd.Int32Dtype()} if column.null_count else {}
                columns[name] = column.to_pandas(types_mapper=nullable.get)
                pa.default_memory_pool().release_unused()
    except (OSError, pa.ArrowException) as error:
        raise DamagedError(f"{path} is missing, truncated or damaged: {error}") from None
    return pd.DataFrame(columns, copy=False)


def _read_playback(directory: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((directory / PLAYBACK).read_bytes()))
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError) as error:
        raise DamagedError(f"{directory / PLAYBACK} is damaged: {error}.") from None


def _read_style(directory: Path) -> str:
    try:
        return (directory / STYLE).read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        return ""
    except UnicodeDecodeError:
        raise DamagedError(f"{directory / STYLE} is not text in UTF-8.") from None


@dataclass(frozen=True, repr=False, eq=False)
class Stored:
    """Results as they are stored.

    Attributes
    ----------
    manifest : dict
    runs : DataFrame
        A row per case, run and epsilon.
    states : DataFrame
        A row per sampled population and epsilon, with its one-step probability.
    improvements : DataFrame
        Every new best value, for the cases that cannot be replayed on every machine.
    events : DataFrame
        A row per run and kind of event; see ``methods.base.EVENT``.
    progress : DataFrame
        The best value's quartiles and mean at each mark; see `budgets`.
    directory : Path or None
    """

    manifest: dict[str, Any]
    runs: pd.DataFrame
    states: pd.DataFrame
    improvements: pd.DataFrame
    directory: Path | None
    events: pd.DataFrame = field(kw_only=True)
    progress: pd.DataFrame = field(kw_only=True)
    playback: dict[str, Any] = field(default_factory=dict, kw_only=True)  # runs for the page
    style: str = field(default="", kw_only=True)  # the text of the figures' matplotlib style

    @classmethod
    def read(cls, directory: Path, *, check: bool = True) -> Self:
        """Read a results folder. With ``check``, the runs must match their digests."""
        manifest = read_manifest(directory)
        names = list(TABLES)[: 2 if manifest["format"] == 1 else None]
        tables = {
            name: pd.DataFrame(np.zeros(0, kind)).assign(case="") for name, kind in TABLES.items()
        }
        tables |= {name: _read_table(directory / f"{name}.parquet") for name in names}
        runs, playback = _read_table(directory / RUNS), _read_playback(directory)
        style = _read_style(directory)
        stored = cls(manifest, runs, directory=directory, playback=playback, style=style, **tables)
        if check and (faults := stored.mismatches()):
            raise DamagedError(
                f"{directory}: {faults[0]} `emstudy verify` names the first run that differs."
            )
        return stored

    @property
    def study(self) -> dict[str, Any]:
        """The study's keys."""
        return dict(self.manifest["study"])

    @property
    def digest(self) -> str:
        """The hash of all the run records' values."""
        return str(self.manifest["digest"])

    @cached_property
    def cases(self) -> dict[str, dict[str, Any]]:
        """Each case's settings and measures, by label."""
        return {info["case"]: info for info in self.manifest["cases"]}

    @cached_property
    def _records(self) -> tuple[StoredStudy, dict[str, StoredCase]]:
        return records(self.manifest)

    @property
    def keys(self) -> StoredStudy:
        """`study` as a typed record."""
        return self._records[0]

    @property
    def infos(self) -> dict[str, StoredCase]:
        """`cases` as typed records."""
        return self._records[1]

    @cached_property
    def of_problem(self) -> dict[str, list[StoredCase]]:
        """The cases of each problem."""
        groups: dict[str, list[StoredCase]] = {}
        for info in self.infos.values():
            groups.setdefault(info.problem, []).append(info)
        return groups

    def count(self, case: str) -> int:
        """Count a case's runs."""
        return self.infos[case].runs or self.keys.runs

    @cached_property
    def _places(self) -> dict[str, slice]:
        ends = np.cumsum([0, *map(self.count, self.infos)]) * len(self.keys.levels)
        return dict(zip(self.infos, map(slice, ends.tolist(), ends[1:].tolist()), strict=False))

    @cached_property
    def _columns(self) -> dict[str, Array]:
        filled = {n: c.fillna(-1) if (c := self.runs[n]).hasnans else c for n in FIELDS}
        return {name: column.to_numpy(RECORD[name]) for name, column in filled.items()}

    def column(self, case: str, name: str) -> Array:
        """Give one field of a case's records, by [run, epsilon]. Values are those minimised."""
        values = self._columns[name][self._places[case]].reshape(-1, len(self.keys.levels))
        return -values if name == "best" and self.infos[case].maximize else values

    def records(self, case: str, runs: range) -> Array:
        """Give some of a case's records, as the engine made them."""
        block = np.zeros((len(runs), len(self.keys.levels)), RECORD)
        for name in FIELDS:
            block[name] = self.column(case, name)[runs.start : runs.stop]
        return block

    def blocks(self, case: str) -> Iterator[Array]:
        """Yield all of a case's records, a few at a time."""
        runs = range(self.count(case))
        return (self.records(case, runs[first : first + GROUP]) for first in runs[::GROUP])

    @cached_property
    def _groups(self) -> dict[str, Any]:
        return {n: getattr(self, n).groupby("case", observed=True).indices for n in TABLES}

    @cached_property
    def _table_columns(self) -> dict[tuple[str, str], Array]:
        return {
            (table, name): getattr(self, table)[name].to_numpy()
            for table, kind in TABLES.items()
            for name in kind.names or ()
        }

    def rows(self, table: str, case: str) -> Array:
        """Give a case's part of one of ``TABLES``, as it was made."""
        chosen = self._groups[table].get(case, [])
        rows = np.zeros(len(chosen), TABLES[table])
        for name in rows.dtype.names or ():
            rows[name] = self._table_columns[table, name][chosen]
        if table == "improvements":
            rows["value"] *= self.infos[case].sign
        return rows

    def improvements_of(self, case: str) -> Array:
        """Give a case's stored improvements, as the engine made them."""
        return self.rows("improvements", case)

    def check_layout(self) -> None:
        """Raise unless there is one row for each case, run and epsilon, in that order."""
        levels = self.keys.levels
        columns = {RUNS: {*LABELS, "run", "epsilon", *FIELDS} - set(self.runs)}
        for name, kind in TABLES.items():
            columns[f"{name}.parquet"] = {"case", *(kind.names or ())} - set(getattr(self, name))
        for file, missing in (item for item in columns.items() if item[1]):
            raise DamagedError(f"{file} lacks the columns {', '.join(sorted(missing))}.")
        for case, info in self.infos.items():
            rows = self.runs.iloc[self._places[case]]
            run = np.arange(len(rows), dtype=np.int32) // len(levels)
            right = (rows["run"] == run) & (rows["epsilon"] == np.resize(levels, len(rows)))
            for name in LABELS:
                right &= rows[name] == getattr(info, name)
            if len(rows) < self.count(case) * len(levels) or not right.all():
                first = (len(rows) if right.all() else int(np.argmin(right))) // len(levels)
                raise DamagedError(
                    f"{RUNS}: a row of case {case}, run {first} is missing or misplaced."
                )
        if len(self.runs) > sum(map(self.count, self.infos)) * len(levels):
            raise DamagedError(f"{RUNS} has rows beyond the study's last run.")

    def mismatches(self) -> list[str]:
        """Compare the runs with the digests in the manifest."""
        self.check_layout()
        faults = []
        for case, info in self.infos.items():
            if digest_records(self.blocks(case)) != info.digest:
                faults.append(f"the stored runs of case {case} do not match their digest.")
            for name in TABLES:
                if (kept := getattr(info, name, None)) and kept != digest_rows(
                    self.rows(name, case)
                ):
                    faults.append(f"the stored {name} of case {case} do not match their digest.")
        if digest_study(info.digest for info in self.infos.values()) != self.digest:
            faults.append("the study's digest does not match those of its cases.")
        return faults
