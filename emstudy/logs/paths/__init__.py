"""What the paths of tables say of their methods, problems, dimensions and runs.

Begin with `explain` in `labels.py`. It follows the user's `patterns`, or else the `conventions` of
known tools. Failing both, `slots` finds what varies among the paths, and `inference` gives each
slot a role or raises one of the `questions`.
"""

from emstudy.logs.paths.conventions import is_mealpy_best_fit
from emstudy.logs.paths.labels import explain
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.patterns import compiled
from emstudy.logs.paths.questions import refuse_to_pool

__all__ = ["Table", "compiled", "explain", "is_mealpy_best_fit", "refuse_to_pool"]
