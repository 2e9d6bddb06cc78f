"""`make study-griewank` in a new clone of the last commit."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.helpers import ROOT

WARM_TURNS = 5
_CACHES = "XDG_CACHE_HOME", "PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR"
_NOT_A_USERS = re.compile("MAKE|MFLAGS|ARGS|PYTHONPATH|NUMBA_|VIRTUAL_ENV|.*_NUM_THREADS")


class Clone:
    """A checkout with no packages, and empty caches of its own."""

    def __init__(self, home):
        self._path = home / "clone"
        subprocess.run(["git", "clone", "--quiet", ROOT, self._path], check=True)
        self._env = {key: value for key, value in os.environ.items() if not _NOT_A_USERS.match(key)}
        self._env |= {name: str(home / name) for name in _CACHES}

    def study(self, options=""):
        """Run the study, and give the seconds by the clock."""
        words = "make", "study-griewank", f"ARGS={options}"
        began = time.perf_counter()
        done = subprocess.run(words, cwd=self._path, env=self._env, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        return time.perf_counter() - began


def main():
    """`make study-griewank` in a new clone, set-up included; then again with --fresh."""
    with tempfile.TemporaryDirectory() as home:
        clone = Clone(Path(home))
        print(f"new clone: {clone.study():.1f} s", flush=True)
        turns = [clone.study("--fresh") for _ in range(WARM_TURNS)]
        print(f"again, with --fresh: {statistics.median(turns):.1f} s")
