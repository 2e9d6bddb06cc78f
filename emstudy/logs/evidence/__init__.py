"""Signs that a table means something else than it seems to, and the questions that they raise.

Each file holds one kind of sign. `runs` in ``logs/table.py`` looks for them in turn.
"""

from emstudy.logs.evidence.counts import (
    check_few_counts,
    check_one_run,
    check_repeats,
    check_repetitions,
    check_rows_as_runs,
    check_single_rows,
    check_standing_count,
)
from emstudy.logs.evidence.direction import (
    check_case,
    check_optimum,
    why_lower_is_better,
)
from emstudy.logs.evidence.early_values import check_early_bests, check_zeros, note_worse_ends
from emstudy.logs.evidence.other_columns import adopt_problems, check_constants, check_other_columns
from emstudy.logs.evidence.rows import Rows, only_worsen
from emstudy.logs.evidence.statistics import (
    check_odd_problems,
    drop_named_statistics,
    last_statistics,
)
from emstudy.logs.evidence.strangers import (
    ends_oddly,
    first_score,
    may_be_result,
    odd_methods,
    settings,
)
from emstudy.logs.evidence.trials import (
    adopt_states,
    are_trials,
    check_trials,
    doubt_failures,
    totals,
    unfinished,
)
from emstudy.logs.evidence.values import settle_value

__all__ = [
    "Rows",
    "adopt_problems",
    "adopt_states",
    "are_trials",
    "check_case",
    "check_constants",
    "check_early_bests",
    "check_few_counts",
    "check_odd_problems",
    "check_one_run",
    "check_optimum",
    "check_other_columns",
    "check_repeats",
    "check_repetitions",
    "check_rows_as_runs",
    "check_single_rows",
    "check_standing_count",
    "check_trials",
    "check_zeros",
    "doubt_failures",
    "drop_named_statistics",
    "ends_oddly",
    "first_score",
    "last_statistics",
    "may_be_result",
    "note_worse_ends",
    "odd_methods",
    "only_worsen",
    "settings",
    "settle_value",
    "totals",
    "unfinished",
    "why_lower_is_better",
]
