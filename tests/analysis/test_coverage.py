"""Every interval on four laws. The benchmark `coverage` is the same with more studies."""

from collections import defaultdict

import numpy as np
import pytest

from tests.analysis import laws
from tests.helpers import covers

REPEATS = 50
ROWS = 19


@pytest.fixture(scope="module")
def found():
    """Whether claims held, by (row, key, law, runs)."""
    each = ((runs, laws.coverage(runs, REPEATS)) for runs in laws.RUNS)
    return {(row, k, law, runs): v for runs, cells in each for (row, law, k), v in cells.items()}


@pytest.mark.parametrize("apart", [(0, 1, 2, 3), (0, 1, 2), (0, 1)], ids=["cell", "law", "key"])
def test_every_interval_covers(found, apart):
    """One cell shows a gross fault, and the pooled ones a slight fault."""
    pooled = defaultdict(list)
    for cell, held in found.items():
        pooled[tuple(cell[i] for i in apart)] += held
    assert len({cell[0] for cell in pooled}) == ROWS
    assert not {cell: np.mean(held) for cell, held in pooled.items() if not covers(held)}


def test_a_trapped_minority_is_found_and_no_other_law_stalls(found):
    claimed = {cell[2:]: len(held) for cell, held in found.items() if cell[1] == "stalled"}
    assert claimed["trapped", 1000] == REPEATS
    assert claimed["trapped", 100] > 0.8 * REPEATS
    assert not [cell for cell in claimed if cell[0] in ("rising", "late")]


@pytest.mark.parametrize("runs", laws.RUNS)
def test_a_constant_hazard_is_seldom_called_a_stall(runs):
    for claimed in laws.false_stalls(runs, 500).values():
        assert covers(np.logical_not(claimed), 0.99)


def test_the_intervals_close_in():
    """An interval could cover by being of no use."""
    rng = np.random.default_rng(0)
    values = laws.Drawn(laws.LAWS["geometric"].draw(rng.random(4000)), np.ones(4000)).values
    for name in ("ert", "rho-fit", "rho-tail", "mean-failures", "restart-ert", "median-time"):
        assert values[name].high < 1.25 * values[name].low, name
    assert min(values["rho-supported"].value, values["rho-delayed"].value) > 0.006
