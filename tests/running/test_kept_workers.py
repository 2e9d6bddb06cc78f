"""One set of worker processes serves all the stages of a study, and ends with it."""

import psutil
import pytest

import emstudy
from tests.helpers import study

pytestmark = pytest.mark.usefixtures("no_figures")


def worker_ids():
    children = psutil.Process().children(recursive=True)
    return {child.pid for child in children if "LokyProcess" in " ".join(child.cmdline())}


def test_the_stages_share_their_workers():
    before = worker_ids()
    seen = {}

    def note(progress):
        if progress.computed:
            seen[progress.unit] = frozenset(worker_ids() - before)

    keys = study(runs=200, iterations=40, epsilon=1.0, follow=True, hard_starts=True)
    emstudy.run_study(keys, jobs=2, progress=note)
    assert len(seen) == 3
    (workers,) = set(seen.values())
    assert len(workers) == 2
    assert not worker_ids() & workers
