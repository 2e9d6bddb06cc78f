"""manifest.json: its records, its format, and the reading of earlier formats."""

import json
import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError

from emstudy import __version__
from emstudy.engine.method import METHODS, Method
from emstudy.errors import DamagedError, InputError
from emstudy.filenames import MANIFEST
from emstudy.methods.base import Record
from emstudy.methods.compiled import BOUNDS
from emstudy.problems.suites import needs_ioh
from emstudy.storage.followed import Followed
from emstudy.storage.witnesses import HardStarts
from emstudy.study.case import Case, Description, Sampling, levels_of

FORMAT = 2
STATE = np.dtype(
    [
        ("epsilon", np.float64),
        ("run", np.int64),
        ("iteration", np.int64),
        ("estimate", np.float64),
        ("low", np.float64),
        ("high", np.float64),
        ("exact", np.bool_),
    ]
)


class Measured(Record):
    """A probability with its interval or, where it is exact, its proof."""

    estimate: float
    low: float
    high: float
    exact: bool
    proof: str
    run: int | None = None  # with the iteration, the population that it is about
    iteration: int | None = None


class StoredBall(Record):
    """A ball about the minimiser; see ``theory.bounds.Ball``."""

    centre: list[float]
    radius: float
    estimated: bool


class SetMeasures(Record):
    """What was measured of one ε-optimal set."""

    ball: StoredBall | None = None
    enclosure: list[list[float]] | None = None  # a box that is proved to contain it
    volume: Measured | None = None  # over that of the box
    step: Measured | None = None  # the one-step probability, where all populations share it
    start: Measured | None = None  # that of run 0's chosen start
    lowest: Measured | None = None  # the least among the sampled populations

    @property
    def starts_trapped(self) -> bool:
        """Whether run 0's chosen start is proved to have no chance of a hit in one step."""
        return self.start is not None and self.start.exact and self.start.estimate == 0


class Measures(Record):
    """What a study measures of a case, besides its runs."""

    sets: list[SetMeasures]
    sampling: Sampling
    start_points: Sequence[list[float]] = ()
    profile: Sequence[float | None] = ()  # the objective's graph, for n = 1
    noisy: bool = False  # whether the objective gave two values at one point
    unrepeatable: bool = False  # whether the method made two different runs from one seed
    climbs: bool = False  # whether, with `maximize`, a step's values of -f rose in a trial


class BestPoint(Record):
    """The best point of all a case's runs."""

    value: float
    run: int
    point: list[float]  # empty for runs that were made elsewhere
    run_name: str = ""  # what their source calls the run


class Piece(Record):
    """One repeat of a rare probability; see ``theory.rare.pieces``."""

    splitting: float = Field(ge=0, allow_inf_nan=False)
    ancestors: float = Field(ge=0)
    landings: float | None = Field(ge=0, le=1)
    copies: float = Field(ge=1)
    levels: int
    evaluations: int


class Rare(Record):
    """An epsilon at which too few runs hit. It has no pieces if the case cannot be split."""

    epsilon: float
    hits: int
    runs: int = Field(gt=0)
    pieces: Sequence[Piece]


class RunSummary(Record):
    """What is learnt of a case's runs as they are written."""

    lowest_value: BestPoint
    digest: str
    improvements: str | None = None  # their digest
    events: str | None = None  # likewise
    progress: str | None = None


class StoredCase(RunSummary, Measures, Description):
    """A finished case."""

    rare: Sequence[Rare] = ()
    followed: Sequence[Followed] = ()
    hard_starts: Sequence[HardStarts] = ()
    runs: int = 0  # where they are not the study's
    first_flat: tuple[int, int] | None = None  # a run and an iteration without affine rank

    @classmethod
    def of(cls, info: Description, measures: Measures, summary: RunSummary) -> Self:
        """Join the parts of a case's entry."""
        return cls(**info.plain(), **measures.plain(), **summary.plain())


class StoredStudy(Record):
    """The keys of a study that its analysis needs."""

    name: str
    seed: int
    runs: int
    epsilon: Sequence[float] = ()
    stop: bool = True
    follow: bool = False
    hard_starts: bool = False
    rare: bool = False
    rare_effort: float = 1.0
    iterations: int = 0
    evaluations: int = 0
    rho: tuple[float, ...] = ()

    @property
    def levels(self) -> list[float]:
        """The sets of a run's records."""
        return levels_of(self.epsilon, self.stop)


def _with_facts(info: dict[str, Any]) -> dict[str, Any]:
    """Add what the first release left to be told from a method's name."""
    if info["rival"] or "bound" in info or info["algorithm"] not in METHODS:
        return info
    cost = {}
    for key in ("population", "local", "local_iterations"):
        if key in info:
            cost[key] = info[key]
    dearest = Method(**cost).dearest_iteration(info["dimension"])
    return info | {"bound": BOUNDS.get(info["algorithm"]), "dearest_iteration": dearest}


def records(manifest: dict[str, Any]) -> tuple[StoredStudy, dict[str, StoredCase]]:
    """Read the study and its cases, by label, from a manifest of any format."""
    try:
        cases = [StoredCase(**_with_facts(info)) for info in manifest["cases"]]
        return StoredStudy(**manifest["study"]), {case.case: case for case in cases}
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except (KeyError, TypeError) as error:
        cause = f"a case lacks {error}"
    raise DamagedError(f"{MANIFEST} is damaged: {cause}.")


def versions(cases: list[Case]) -> dict[str, str]:
    """List the packages whose versions could matter to a study's numbers."""
    names = ["numpy", "scipy", "numba", "pandas"]
    if any(case.info.algorithm == "cma" for case in cases):
        names.append("cma")
    if any(needs_ioh(case.info.function) for case in cases):
        names.append("ioh")
    found = {"emstudy": __version__}
    for name in names:
        found[name] = metadata.version(name)
    # Python's version matters to users' code: from 3.12 on, sum() rounds differently.
    if not all(case.info.portable for case in cases):
        found["python"] = "{}.{}".format(*sys.version_info)
    return found


def _in_strict_json(item: Any) -> Any:
    """Spell out the numbers that JSON lacks, as in "Infinity". Records read them as numbers."""
    if isinstance(item, dict):
        return {key: _in_strict_json(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_in_strict_json(value) for value in item]
    if isinstance(item, float) and not math.isfinite(item):
        return json.dumps(item)
    return item


def write_manifest(directory: Path, manifest: dict[str, Any]) -> None:
    """Write manifest.json."""
    content = _in_strict_json({"format": FORMAT, **manifest})
    text = json.dumps(content, indent=1, ensure_ascii=False)
    (directory / MANIFEST).write_bytes(f"{text}\n".encode())


def _restore_infinities(manifest: dict[str, Any]) -> None:
    """Turn a best value of "Infinity" back into a number, for users who read the plain dict."""
    with suppress(KeyError, TypeError, ValueError):  # `records` names what is damaged
        for info in manifest["cases"]:
            best = info["lowest_value"]
            best["value"] = float(best["value"])


def read_manifest(directory: Path) -> dict[str, Any]:
    """Read manifest.json, and refuse one that is not ours or is too new."""
    path = directory / MANIFEST
    if not path.is_file():
        raise InputError(f"{directory} holds no finished results: it has no {MANIFEST}.")
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError as error:
        raise DamagedError(f"{path} is damaged: {error}.") from None
    if not isinstance(manifest, dict) or not isinstance(manifest.get("format"), int):
        raise InputError(f"{path} was not written by emstudy.")
    if manifest["format"] > FORMAT:
        raise InputError(
            f"{directory} holds results of format {manifest['format']}, from a newer emstudy. "
            f"This one ({__version__}) reads up to format {FORMAT}: upgrade it."
        )
    missing = {"study", "cases", "digest", "versions"} - manifest.keys()
    if missing:
        raise InputError(
            f"{path} was not written by emstudy: it lacks {', '.join(sorted(missing))}."
        )
    _restore_infinities(manifest)
    return manifest
