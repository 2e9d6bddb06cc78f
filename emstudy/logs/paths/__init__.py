"""What the paths of tables say of their methods, problems, dimensions and runs.

Begin with `explain` in `labels.py`. It follows the user's `patterns`, or else the `conventions` of
known tools. Failing both, `slots` finds what varies among the paths, and `inference` gives each
slot a role or raises one of the `questions`, whose answers `guesses` puts in order. `names` tells
a table that is named as a statistic of others.
"""

from emstudy.logs.paths.conventions import (
    beside_pycma,
    is_jmetal_result,
    is_mealpy_best_fit,
    jmetal_points,
)
from emstudy.logs.paths.labels import explain, readings
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.names import Names, has_run_number, kind_words, side_words, words
from emstudy.logs.paths.patterns import compiled, is_unnumbered_run, may_match, narrowed
from emstudy.logs.paths.questions import OTHER_ROLES, PathError, refuse_to_pool

__all__ = [
    "OTHER_ROLES",
    "Names",
    "PathError",
    "Table",
    "beside_pycma",
    "compiled",
    "explain",
    "has_run_number",
    "is_jmetal_result",
    "is_mealpy_best_fit",
    "is_unnumbered_run",
    "jmetal_points",
    "kind_words",
    "may_match",
    "narrowed",
    "readings",
    "refuse_to_pool",
    "side_words",
    "words",
]
