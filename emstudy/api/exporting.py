"""Logs in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emstudy.analysis.keys import slugs
from emstudy.api.results import Results, load_results
from emstudy.arrays import Array
from emstudy.errors import DamagedError, InputError
from emstudy.running.recompute import portable_case
from emstudy.storage.manifest import StoredCase

_IOH_VERSION = "0.3.3"  # readers take this for the version of the format
_FIRST_OWN_ID = 1001  # clear of the ids of ioh's own suites
_BLOCK = 4096


def _improvements(results: Results, label: str) -> Iterator[Array]:
    """Yield each run's improvements: those stored or, for a portable case, from a replay."""
    runs = range(results.count(label))
    case = portable_case(results, label) if results.infos[label].portable else None
    stored = results.improvements_of(label)
    for first in range(0, len(runs), _BLOCK):
        block = runs[first : first + _BLOCK]
        found = stored
        if case:
            records, _, found, _ = case.optimizer.run(block)
            if (records != results.records(label, block)).any():
                raise DamagedError(
                    f"case {label}: a replay differs from the stored runs. Try `emstudy verify`."
                )
        edges = np.searchsorted(found["run"], np.arange(block.start, block.stop + 1))
        for i in range(len(block)):
            yield found[edges[i] : edges[i + 1]]


def _write_runs(results: Results, label: str, path: Path, instance: int) -> list[dict[str, Any]]:
    """Write a case's data file. Readers need a header, and a row at evaluation 1, for each run."""
    info = results.infos[label]
    spent = results.column(label, "evaluations")[:, -1]
    sign = 1 if info.minimum_known else info.sign
    described = []
    with path.open("w", newline="\n") as file:
        for total, found in zip(spent.tolist(), _improvements(results, label), strict=True):
            # The largest number stands for NaN or +inf, until a finite value comes.
            rows = {1: sign * sys.float_info.max}
            for _, count, value in found.tolist():
                if count <= total:
                    rows[count] = sign * (value - info.minimum)
            best_at = max(rows)
            rows[total] = rows[best_at]  # the last row tells readers how long the run was
            file.write("evaluations raw_y\n")
            for count, gap in rows.items():
                file.write(f"{count} {gap!r}\n")
            best = {"evals": best_at, "y": rows[best_at], "x": []}
            described.append({"instance": instance, "evals": total, "best": best})
    return described


def _functions(infos: Mapping[str, StoredCase]) -> dict[str, tuple[int, str, int]]:
    """Give each case's id, name and instance. Readers pool the runs of one id and dimension.

    So BBOB's own id goes only to its problem as BBOB defines it, and only to the first such
    entry. A sweep over the dimension stays one function.
    """
    ids: dict[str, int] = {}
    owners: dict[tuple[str, int], str] = {}
    found = {}
    for label, info in infos.items():
        bbob = re.fullmatch(r"bbob-f(\d+)(?:-i(\d+))?", info.function)
        altered = info.start or info.minimum_given or any(pair != [-5, 5] for pair in info.bounds)
        place = info.function, info.dimension
        if bbob and not altered and owners.setdefault(place, info.problem) == info.problem:
            found[label] = int(bbob[1]), f"bbob-f{bbob[1]}", int(bbob[2] or 1)
        else:
            swept = "dimension" in info.swept or info.origin
            name = re.sub(r" n=\d+", "", info.problem) if swept else info.problem
            found[label] = ids.setdefault(name, _FIRST_OWN_ID + len(ids)), name, 1
    return found


def export_ioh(directory: str | Path, out: str | Path) -> None:
    """Write stored results as IOHprofiler logs, a folder for each case.

    ``raw_y`` is the value minus the minimum, so an epsilon is a target as it stands; with no
    minimum it is the value. None of the study's own code is run.

    Parameters
    ----------
    directory : path
        A folder of results.
    out : path
        The folder for the logs. It must be new or empty.

    Raises
    ------
    InputError
        If `directory` holds no results, `out` is not empty, or the runs do not count evaluations.
    DamagedError
        If the stored runs are damaged, or differ from a replay.
    """
    results = load_results(directory)
    target = Path(out).expanduser().absolute()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{out} is not an empty folder, and is left alone. Choose another with --out."
        )
    if any(info.unit == "iteration" for info in results.infos.values()):
        raise InputError("these runs count iterations, and IOHprofiler's logs need evaluations.")
    if results.unit != "evaluations":
        raise InputError("these runs come without counts, and IOHprofiler's logs need evaluations.")
    target.parent.mkdir(parents=True, exist_ok=True)
    functions = _functions(results.infos)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".emstudy-") as scratch:
        for label, place in slugs(results.infos).items():
            info = results.infos[label]
            home = Path(scratch, place)
            number, name, instance = functions[label]
            data = f"data_f{number}/IOHprofiler_f{number}_DIM{info.dimension}.dat"
            (home / data).parent.mkdir(parents=True)
            runs = _write_runs(results, label, home / data, instance)
            description = {
                "version": _IOH_VERSION,
                "suite": "emstudy" if info.minimum_known else "emstudy-values",
                "function_id": number,
                "function_name": name,
                "maximization": info.maximize and not info.minimum_known,
                "algorithm": {"name": info.method, "info": info.algorithm},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [{"dimension": info.dimension, "path": data, "runs": runs}],
            }
            (home / f"IOHprofiler_f{number}.json").write_text(json.dumps(description))
        target.mkdir(exist_ok=True)
        for home in list(Path(scratch).iterdir()):
            home.rename(target / home.name)
