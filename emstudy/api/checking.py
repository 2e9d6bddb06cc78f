"""A reader's checks: of the runs against the engine, and of the report against the runs."""

import hashlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from emstudy.api.results import Results
from emstudy.errors import DamagedError, InputError
from emstudy.report import build
from emstudy.running.recompute import differences, rebuild_cases
from emstudy.running.runner import Progress
from emstudy.running.schedule import open_workers
from emstudy.storage import folder
from emstudy.study.keys import Study, load_study
from emstudy.usercode.module_table import MODULES


def differing_files(directory: Path, files: Mapping[str, bytes]) -> Iterator[str]:
    """Compare text files with what they should hold, and name the first line that differs."""
    for name, content in files.items():
        path = directory / name
        if not path.is_file():
            yield f"{name} is missing."
            continue
        pairs = itertools.zip_longest(path.read_bytes().splitlines(), content.splitlines())
        for number, (found, right) in enumerate(pairs, 1):
            if found != right:
                line = (right or b"(the end of the file)").decode()[:160]
                yield (
                    f"{name}, line {number} does not follow from the stored runs, which give: "
                    f"{line}"
                )
                break


def _altered(directory: Path) -> Iterator[str]:
    """Name the report's files that do not match their checksums."""
    listed = folder.checksums(directory)
    if not listed:
        yield f"{folder.CHECKSUMS} is missing or damaged."
    for name, digest in listed.items():
        path = directory / name
        content = path.read_bytes() if path.is_file() else b""
        # A checkout on Windows may have changed the line endings.
        forms = content, content.replace(b"\r\n", b"\n")
        if digest not in (hashlib.sha256(form).hexdigest() for form in forms):
            yield f"{name} is missing, or was changed after it was written."


def stale(results: Results, directory: Path) -> list[str]:
    """Say how a folder's report differs from one built now. Figures are not drawn."""
    document = results.document
    files = build.number_files(results, document) | build.prose_files(results, document)
    return list(differing_files(directory, files)) or list(_altered(directory))


@MODULES.restored_afterwards()
def verify(
    directory: str | Path,
    sample: int | None = None,
    jobs: int = -1,
    *,
    study: Study | str | Path | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[str]:
    """Recompute stored results, and compare. This runs any code that the study names.

    Parameters
    ----------
    directory : path
        A folder of results.
    sample : int, optional
        Recompute only so many runs of each case. Digests and tables are still checked whole.
    study : Study or path, optional
        Needed where the study's function was given in Python, or its files have moved.
    jobs, scheduler, progress
        As for `run_study`.

    Returns
    -------
    list of str
        What differs, beginning with the first case and run. Empty if all agrees.

    Raises
    ------
    InputError
        If the folder holds no results, `sample` is below 1, or the study cannot be loaded.
    RunError
        If the study's own code fails.
    """
    path = Path(directory).expanduser()
    if sample is not None and sample < 1:
        raise InputError(f"sample = {sample}: it must be at least 1.")
    folder.settle(path)
    try:
        results = Results.read(path, check=False)
        digests = results.mismatches()
    except DamagedError as error:
        return [str(error)]
    faults = digests
    if not any(info.origin for info in results.infos.values()):
        cases = rebuild_cases(results, None if study is None else load_study(study))
        with open_workers(jobs, scheduler) as workers:
            report = progress or (lambda _: None)
            faults = differences(results, cases, workers, sample, report) + digests
    if faults:
        return faults
    number_files = build.number_files(results, results.document)
    return list(differing_files(path, number_files)) or list(_altered(path))
