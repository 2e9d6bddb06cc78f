"""Which figures a report has, and what goes in their panels.

Begin with ``of_cases.py``. Where there are many problems it hands over to ``of_suites.py``, and
swept values are left to ``of_sweeps.py``. ``shown.py`` picks the cases and the epsilons to draw,
and ``leading.py`` the figure that opens the report.
"""

from emstudy.report.figures.choice.leading import lead
from emstudy.report.figures.choice.of_cases import (
    bounds,
    budget,
    evaluations,
    failures,
    hitting,
    one_step,
    rank,
    stalls,
)
from emstudy.report.figures.choice.of_sweeps import laws, sweeps

__all__ = [
    "bounds",
    "budget",
    "evaluations",
    "failures",
    "hitting",
    "laws",
    "lead",
    "one_step",
    "rank",
    "stalls",
    "sweeps",
]
