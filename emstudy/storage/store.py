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

# Each is NAME.parquet, with a column for the case.
TABLES = {"states": STATE, "improvements": IMPROVEMENT, "events": EVENT, "progress": PROGRESS}
_TABLES_OF_FORMAT_1 = ("states", "improvements")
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


def _check_columns(file: str, table: pd.DataFrame, needed: set[str]) -> None:
    missing = needed - set(table)
    if missing:
        raise DamagedError(f"{file} lacks the columns {', '.join(sorted(missing))}.")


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
        """Read a results folder. `emstudy.load_results` does so for a program.

        Parameters
        ----------
        directory : Path
        check : bool
            Whether the runs must match their digests.

        Returns
        -------
        Stored
            An instance of the class on which it is called.

        Raises
        ------
        InputError
            If the folder holds no results that this release can read.
        DamagedError
            If a file is missing or damaged.
        """
        manifest = read_manifest(directory)
        tables = {}
        for name, kind in TABLES.items():
            if manifest["format"] == 1 and name not in _TABLES_OF_FORMAT_1:
                tables[name] = pd.DataFrame(np.zeros(0, kind)).assign(case="")
            else:
                tables[name] = _read_table(directory / f"{name}.parquet")
        runs = _read_table(directory / RUNS)
        playback = _read_playback(directory)
        style = _read_style(directory)
        stored = cls(manifest, runs, directory=directory, playback=playback, style=style, **tables)
        faults = stored.mismatches() if check else []
        if faults:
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
        """Count a case's runs.

        Parameters
        ----------
        case : str
            The case's label.

        Returns
        -------
        int
        """
        return self.infos[case].runs or self.keys.runs

    @cached_property
    def _places(self) -> dict[str, slice]:
        """The rows of `runs` that belong to each case."""
        places = {}
        start = 0
        for case in self.infos:
            end = start + self.count(case) * len(self.keys.levels)
            places[case] = slice(start, end)
            start = end
        return places

    @cached_property
    def _columns(self) -> dict[str, Array]:
        """The records' fields as the engine has them, with -1 for a missing value."""
        columns = {}
        for name in FIELDS:
            column = self.runs[name]
            if column.hasnans:
                column = column.fillna(-1)
            columns[name] = column.to_numpy(RECORD[name])
        return columns

    def column(self, case: str, name: str) -> Array:
        """Give one field of a case's records.

        Parameters
        ----------
        case : str
            The case's label.
        name : str
            The field, such as "hit" or "evaluations".

        Returns
        -------
        array of shape (runs, levels)
            "best" is the value that was minimised, so it is negated for a maximised problem.
        """
        values = self._columns[name][self._places[case]].reshape(-1, len(self.keys.levels))
        return -values if name == "best" and self.infos[case].maximize else values

    def records(self, case: str, runs: range) -> Array:
        """Give some of a case's records, as the engine made them.

        Parameters
        ----------
        case : str
            The case's label.
        runs : range
            Consecutive run numbers.

        Returns
        -------
        structured array of shape (runs, levels)
        """
        block = np.zeros((len(runs), len(self.keys.levels)), RECORD)
        for name in FIELDS:
            block[name] = self.column(case, name)[runs.start : runs.stop]
        return block

    def blocks(self, case: str) -> Iterator[Array]:
        """Yield all of a case's records, a block of runs at a time.

        Parameters
        ----------
        case : str
            The case's label.

        Yields
        ------
        structured array of shape (runs, levels)
        """
        runs = range(self.count(case))
        for first in range(0, len(runs), GROUP):
            yield self.records(case, runs[first : first + GROUP])

    @cached_property
    def _groups(self) -> dict[str, Any]:
        """The row numbers of each case, in each table."""
        groups = {}
        for table in TABLES:
            groups[table] = getattr(self, table).groupby("case", observed=True).indices
        return groups

    @cached_property
    def _table_columns(self) -> dict[tuple[str, str], Array]:
        columns = {}
        for table, kind in TABLES.items():
            for name in kind.names or ():
                columns[table, name] = getattr(self, table)[name].to_numpy()
        return columns

    def rows(self, table: str, case: str) -> Array:
        """Give a case's part of a table, as it was made.

        Parameters
        ----------
        table : {"states", "improvements", "events", "progress"}
        case : str
            The case's label.

        Returns
        -------
        structured array
        """
        chosen = self._groups[table].get(case, [])
        rows = np.zeros(len(chosen), TABLES[table])
        for name in rows.dtype.names or ():
            rows[name] = self._table_columns[table, name][chosen]
        if table == "improvements":
            rows["value"] *= self.infos[case].sign
        return rows

    def improvements_of(self, case: str) -> Array:
        """Give a case's stored improvements, as the engine made them.

        Parameters
        ----------
        case : str
            The case's label.

        Returns
        -------
        structured array
            With "run", "evaluations" and "value". Empty for a case that every machine can replay.
        """
        return self.rows("improvements", case)

    def check_layout(self) -> None:
        """Check that there is one row for each case, run and epsilon, in that order.

        Raises
        ------
        DamagedError
            If a row or a column is missing or misplaced.
        """
        levels = self.keys.levels
        _check_columns(RUNS, self.runs, {*LABELS, "run", "epsilon", *FIELDS})
        for name, kind in TABLES.items():
            _check_columns(f"{name}.parquet", getattr(self, name), {"case", *(kind.names or ())})
        for case, info in self.infos.items():
            rows = self.runs.iloc[self._places[case]]
            run = np.arange(len(rows), dtype=np.int32) // len(levels)
            right = (rows["run"] == run) & (rows["epsilon"] == np.resize(levels, len(rows)))
            for name in LABELS:
                right &= rows[name] == getattr(info, name)
            if len(rows) < self.count(case) * len(levels) or not right.all():
                first_bad_row = len(rows) if right.all() else int(np.argmin(right))
                first = first_bad_row // len(levels)
                raise DamagedError(
                    f"{RUNS}: a row of case {case}, run {first} is missing or misplaced."
                )
        if len(self.runs) > sum(map(self.count, self.infos)) * len(levels):
            raise DamagedError(f"{RUNS} has rows beyond the study's last run.")

    def mismatches(self) -> list[str]:
        """Compare the runs with the digests in the manifest.

        Returns
        -------
        list of str
            A sentence for each digest that does not match.

        Raises
        ------
        DamagedError
            If a row or a column is missing or misplaced.
        """
        self.check_layout()
        faults = []
        for case, info in self.infos.items():
            if digest_records(self.blocks(case)) != info.digest:
                faults.append(f"the stored runs of case {case} do not match their digest.")
            for name in TABLES:
                kept = getattr(info, name, None)  # the table's digest, where one was stored
                if kept and kept != digest_rows(self.rows(name, case)):
                    faults.append(f"the stored {name} of case {case} do not match their digest.")
        if digest_study(info.digest for info in self.infos.values()) != self.digest:
            faults.append("the study's digest does not match those of its cases.")
        return faults
