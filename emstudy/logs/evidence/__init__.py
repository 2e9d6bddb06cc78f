"""Signs that a table means something else than it seems to, and the questions that they raise.

Each file holds one kind of sign. `runs` in ``logs/table.py`` looks for them in turn.
"""

from emstudy.logs.evidence.direction import check_case, why_lower_is_better
from emstudy.logs.evidence.early_values import check_early_bests, note_worse_ends
from emstudy.logs.evidence.other_columns import check_constants, check_other_columns
from emstudy.logs.evidence.rows import Rows, only_worsen
from emstudy.logs.evidence.statistics import (
    check_odd_problems,
    drop_named_statistics,
    last_statistics,
)
from emstudy.logs.evidence.trials import check_trials, totals, unfinished

__all__ = [
    "Rows",
    "check_case",
    "check_constants",
    "check_early_bests",
    "check_odd_problems",
    "check_other_columns",
    "check_trials",
    "drop_named_statistics",
    "last_statistics",
    "note_worse_ends",
    "only_worsen",
    "totals",
    "unfinished",
    "why_lower_is_better",
]
